"""A spec's text in the editor, beside the file that it came from. Opening, copying and saving."""

import codecs
import os
import re
import threading
from dataclasses import dataclass, replace
from pathlib import Path

from krindex.errors import SpecError, UsageError
from krindex.output.files import write_whole
from krindex.spec.document import MAX_BYTES
from krindex.spec.templates import KINDS, new_spec_text
from krindex.studio.workspace import SPEC_ENDINGS, Workspace, plain_name
from krindex.text import decode
from krindex.words import commands as command_words
from krindex.words import spec as spec_words
from krindex.words import studio as words

TEMPLATES = KINDS
_writing = threading.Lock()


@dataclass(frozen=True)
class Draft:
    """`stored` is the file as it was last read or written, and `saved` its text. Lines end in a line feed alone."""

    path: Path
    stored: bytes
    saved: str
    text: str

    @property
    def is_edited(self) -> bool:
        return self.text != self.saved

    def encoded(self) -> bytes:
        """The text with the file's own line ends and byte-order mark. Any other encoding becomes UTF-8."""
        text = self.text.replace("\n", "\r\n") if "\r\n" in decode(self.stored) else self.text
        return text.encode("utf-8-sig" if self.stored.startswith(codecs.BOM_UTF8) else "utf-8", "replace")


def stored_bytes(path: Path) -> bytes | None:
    """None if there is no such file."""
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise SpecError(spec_words.UNREADABLE(path=path, reason=error.strerror)) from None


def open_draft(workspace: Workspace, path: Path) -> Draft:
    stored = stored_bytes(workspace.readable(path))
    if stored is None:
        raise SpecError(spec_words.UNKNOWN_SPEC(name=workspace.shown(path)))
    if len(stored) > MAX_BYTES:
        raise SpecError(spec_words.TOO_LARGE(path=workspace.shown(path), limit=MAX_BYTES))
    try:
        text = re.sub(r"\r\n?", "\n", decode(stored))
    except UnicodeDecodeError:
        raise SpecError(spec_words.NOT_TEXT(path=workspace.shown(path))) from None
    return Draft(path, stored, text, text)


def replace_unchanged(workspace: Workspace, path: Path, expected: bytes | None, content: bytes) -> None:
    """Write a file whole, unless it is no longer as `expected`. None expects that there is no file."""

    def write(partial: Path) -> None:
        partial.write_bytes(content)
        # Checked last, to leave another program the least time in which to write unseen.
        if expected is None and os.path.lexists(path):
            raise UsageError(command_words.EXISTS_ALREADY(path=workspace.shown(path)))
        if stored_bytes(path) != expected:
            raise UsageError(words.CHANGED_OUTSIDE(file=workspace.shown(path)))

    with _writing:
        write_whole(workspace.writable(path), write)


def save(workspace: Workspace, draft: Draft) -> Draft:
    content = draft.encoded()
    if len(content) > MAX_BYTES:
        raise SpecError(spec_words.TOO_LARGE(path=workspace.shown(draft.path), limit=MAX_BYTES))
    replace_unchanged(workspace, draft.path, draft.stored, content)
    return replace(draft, stored=content, saved=draft.text)


def save_as(workspace: Workspace, draft: Draft, path: Path) -> Draft:
    content = draft.encoded()
    replace_unchanged(workspace, path, None, content)
    return Draft(path, content, draft.text, draft.text)


def own_copy(workspace: Workspace, draft: Draft) -> Draft:
    """A bundled spec's file, copied into the folder as it is. The copy has another name, so that it hides nothing."""
    path = workspace.free_path(f"my_{draft.path.stem}")
    replace_unchanged(workspace, path, None, draft.stored)
    return replace(draft, path=path)


def spec_path(workspace: Workspace, name: str) -> Path:
    name = plain_name(name.strip())
    return workspace.folder / (name if name.endswith(SPEC_ENDINGS) else f"{name}.yaml")


def new_spec(workspace: Workspace, name: str, kind: str) -> Path:
    """From one of the TEMPLATES."""
    path = spec_path(workspace, name)
    text = new_spec_text(kind, path)
    replace_unchanged(workspace, path, None, text.encode())
    return path
