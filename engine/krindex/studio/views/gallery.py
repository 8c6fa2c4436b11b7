"""The first page: the folder's specs, a new one, and the bundled books, examples and recipes."""

from functools import partial
from urllib.parse import urlencode

from nicegui import ui

from krindex.spec.library import GROUPS
from krindex.studio import drafts
from krindex.studio.gallery import Card, bundled_cards, key_of, own_cards, path_of
from krindex.studio.session import Studio
from krindex.studio.views.widgets import ask_for_name, box, field, heading, row_button, text
from krindex.translation import current_language
from krindex.words import studio as words

_GROUPS = {
    "book": (words.BOOKS, words.ABOUT_BOOKS),
    "example": (words.EXAMPLES, words.ABOUT_EXAMPLES),
    "recipe": (words.RECIPES, words.ABOUT_RECIPES),
}
_TEMPLATES = {
    "rate": ("percent", words.NEW_RATE, words.ABOUT_NEW_RATE),
    "basket": ("view_list", words.NEW_BASKET, words.ABOUT_NEW_BASKET),
    "blend": ("donut_small", words.NEW_BLEND, words.ABOUT_NEW_BLEND),
}


def link_to(key: str) -> str:
    return f"/?{urlencode({'spec': key})}"


class Gallery:
    def __init__(self, studio: Studio) -> None:
        self._studio = studio
        self._sections: list[tuple[ui.element, list[tuple[ui.element, str]]]] = []
        with box("gallery-head"):
            with box():
                heading(words.WELCOME(), 1)
                text(words.ABOUT_STUDIO(), "lead")
            field(words.FIND_SPEC(), "", self._filter, words.FIND_SPEC()).props("clearable").classes("is-medium")
        with box("starts") as self._starts:
            for kind in drafts.TEMPLATES:
                icon, title, about = _TEMPLATES[kind]
                with row_button("card start", partial(self._new, kind, title())):
                    ui.icon(icon)
                    with box():
                        text(title(), "strong")
                        text(about(), "caption")
        self._section(words.IN_THIS_FOLDER(), str(studio.workspace.folder), own_cards(studio.workspace))
        for group in GROUPS:
            title, about = _GROUPS[group]
            self._section(title(), about(), bundled_cards(group))
        self._nothing = text(words.NOTHING_MATCHES(), "empty")
        self._nothing.set_visibility(False)

    def _section(self, title: str, about: str, cards: list[Card]) -> None:
        if not cards:
            return
        with box("shelf", "section") as section:
            with box("shelf-head"):
                heading(title)
                text(about, "caption")
            with box("cards"):
                self._sections.append((section, list(map(self._card, cards))))

    def _card(self, card: Card) -> tuple[ui.element, str]:
        """With the words that find it."""
        language = current_language()
        with box("card spec-card", "a") as link:
            text(card.name.text(language), "strong")
            text(card.description.text(language), "spec-about")
            with box("spec-foot"):
                text(card.key, "code faint clipped")
                if path_of(self._studio.workspace, card.key) in self._studio.unsaved:
                    text(words.UNSAVED(), "tag is-warning")
        link.props["href"] = link_to(card.key)
        return link, " ".join((card.key, card.name.en, card.name.ko, card.description.text(language))).casefold()

    def _filter(self, wanted: str) -> None:
        for section, cards in self._sections:
            for link, searched in cards:
                link.set_visibility(all(word in searched for word in wanted.casefold().split()))
            section.set_visibility(any(link.visible for link, _ in cards))
        self._starts.set_visibility(not wanted.strip())
        self._nothing.set_visibility(not any(section.visible for section, _ in self._sections))

    async def _new(self, kind: str, title: str) -> None:
        workspace = self._studio.workspace

        def create(name: str) -> None:
            ui.navigate.to(link_to(key_of(workspace, drafts.new_spec(workspace, name, kind))))

        await ask_for_name(title, workspace.free_path("my_index").stem, create)
