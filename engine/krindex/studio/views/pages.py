"""The studio's one address, and what its pages have in common."""

from functools import partial
from importlib import resources

from nicegui import ui

from krindex.errors import KrindexError, Problem
from krindex.studio.gallery import path_of
from krindex.studio.guard import language_cookie
from krindex.studio.session import Studio
from krindex.studio.views.bench import Bench
from krindex.studio.views.gallery import Gallery
from krindex.studio.views.widgets import box, named, show_problems, text
from krindex.translation import ENGLISH, KOREAN, current_language
from krindex.words import studio as words

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><rect width="24" height="24" rx="6" fill="#1f5fbf"/>'
    '<path d="M5 16.5l4.5-5 3.5 3L19 7" fill="none" stroke="#fff" stroke-width="2.2" stroke-linecap="round" '
    'stroke-linejoin="round"/></svg>'
)
_LANGUAGES = {KOREAN: "한국어", ENGLISH: "English"}
_ON_LOAD = """
const address = new URL(location);  // the cookie has the token now, so it need not stay in sight
address.searchParams.delete("token");
history.replaceState(null, "", address);
// A file that is dropped beside its place would take the page's place.
for (const kind of ["dragover", "drop"]) {
  window.addEventListener(kind, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
"""


def _language_switch(port: int) -> None:
    other = ENGLISH if current_language() == KOREAN else KOREAN
    cookie = f"{language_cookie(port)}={other}; path=/; samesite=strict"
    with box("row-button language", "button").props(f"lang={other}") as switch:
        ui.icon("language")
        text(_LANGUAGES[other])
    switch.on("click", js_handler=f"() => {{ document.cookie = '{cookie}'; location.reload(); }}")


def _top_bar() -> ui.element:
    with box("top", "header") as bar, box("home", "a").props("href=/") as home:
        ui.html(ICON, sanitize=False)
        text(words.PRODUCT(), "product")
    named(home, words.ALL_SPECS())
    return bar


def add_pages(studio: Studio, port: int) -> None:
    style = resources.files(__package__).joinpath("studio.css").read_text("utf-8")

    def page(spec: str = "", view: str = "") -> None:
        ui.context.client.page.language = "ko-KR" if current_language() == KOREAN else "en-US"
        ui.add_head_html(f"<style>{style}</style><script>{_ON_LOAD}</script>")
        ui.colors(primary="#1f5fbf")
        bar = _top_bar()
        problems: tuple[Problem, ...] = ()
        if spec:
            try:
                session = studio.open(path_of(studio.workspace, spec))
            except KrindexError as error:
                problems = error.problems
            else:
                Bench(session, bar.classes("has-spec"), view, partial(_language_switch, port))
                return
        with bar, box("top-end"):
            _language_switch(port)
        with box("scrolls sheet gallery", "main"):
            show_problems(problems)
            Gallery(studio)

    ui.page("/")(page)
