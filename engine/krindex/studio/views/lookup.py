"""Look up a name or a function, and put it into the spec at the cursor."""

from functools import partial

from nicegui import ui

from krindex.studio.session import Session
from krindex.studio.views.components import Editor
from krindex.studio.views.widgets import box, empty, field, row_button, text
from krindex.studio.vocabulary import Entry, vocabulary
from krindex.words import studio as words

_MOST_SHOWN = 40
_ARROWS = """(event) => {
  const stops = [...event.currentTarget.querySelectorAll("input, .entry")];
  const step = {ArrowDown: 1, ArrowUp: -1}[event.key];
  if (step) { event.preventDefault(); stops[stops.indexOf(document.activeElement) + step]?.focus(); }
}"""


class Lookup:
    def __init__(self, session: Session, editor: Editor) -> None:
        self._session, self._editor = session, editor
        self._found: list[Entry] = []
        self._dialog = ui.dialog().props("position=top transition-duration=0 no-refocus")
        self._dialog.on("hide", lambda: editor.run_method("focus"), [])
        with self._dialog, box("dialog lookup").on("keydown", js_handler=_ARROWS):
            self._search = field(words.LOOK_UP(), hint=words.LOOK_UP_HINT()).props("autofocus")
            self._search.on_value_change(self._list).on("keydown.enter.prevent", self._insert_first, [])
            self._entries = box("entries")

    def open(self) -> None:
        self._search.value = ""
        self._list()
        self._dialog.open()

    def _list(self) -> None:
        wanted = (self._search.value or "").strip().casefold()
        entries = [
            entry for entry in vocabulary(self._session.spec) if wanted in f"{entry.name} {entry.doc}".casefold()
        ]
        if wanted:
            entries.sort(key=lambda entry: _distance(entry.name.casefold(), wanted))
        self._found = entries[:_MOST_SHOWN]
        self._entries.clear()
        with self._entries:
            for entry in self._found:
                with row_button("entry", partial(self._insert, entry)):
                    with box("entry-head"):
                        text(entry.name, "code strong")
                        text(entry.detail, "code faint clipped")
                        text(entry.kind, "tag")
                    if entry.doc:
                        text(entry.doc, "caption")
            if not self._found:
                empty("search_off", words.NOTHING_MATCHES())

    def _insert_first(self) -> None:
        if self._found:
            self._insert(self._found[0])

    def _insert(self, entry: Entry) -> None:
        self._dialog.close()
        self._editor.run_method("insert", entry.name, entry.is_function)


def _distance(name: str, wanted: str) -> tuple[bool, ...]:
    return name != wanted, not name.startswith(wanted), wanted not in name
