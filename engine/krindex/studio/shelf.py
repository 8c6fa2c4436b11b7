"""Specs as the studio reads them: the one in the editor from its unsaved text, and none from outside the workspace."""

import os
from pathlib import Path

from krindex.errors import Span, SpecError
from krindex.spec.document import MAX_BYTES
from krindex.spec.library import Shelf
from krindex.studio.workspace import Workspace, real
from krindex.words import spec as spec_words
from krindex.words import studio as words


class DraftShelf(Shelf):
    def __init__(self, workspace: Workspace, path: Path, text: str) -> None:
        self._workspace, self._path, self._text = workspace, path, text

    def find(self, name: str | Path, beside: Path | None = None, span: Span | None = None) -> Path:
        if beside is None:
            return self._path
        # A name that leads outside is refused before it is looked for, so the answer tells nothing of what is there.
        asked = beside.parent / str(name).replace("\\", "/")
        if "\0" not in str(name) and self._workspace.may_read(asked):
            found = super().find(name, beside, span)
            if self._workspace.may_read(found):
                return found
        raise SpecError(words.OUTSIDE_FOLDER(span, path=name))

    def read(self, path: Path) -> str:
        if real(path) != real(self._path):
            return super().read(self._workspace.readable(path))
        if len(self._text.encode(errors="replace")) > MAX_BYTES:
            raise SpecError(spec_words.TOO_LARGE(path=path.name, limit=MAX_BYTES))
        return self._text

    def same(self, one: Path, other: Path) -> bool:
        return real(one) == real(other) or (os.path.exists(one) and os.path.exists(other) and one.samefile(other))
