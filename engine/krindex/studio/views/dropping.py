"""A place to drop files. Nothing is sent that would be refused, and nothing is replaced unasked."""

import os
from collections.abc import Callable
from urllib.parse import urlencode

from nicegui import ui
from nicegui.events import GenericEventArguments

from krindex.studio import uploads
from krindex.studio.session import Studio
from krindex.studio.views.widgets import ask, complain, errors_told, text
from krindex.words import common
from krindex.words import studio as words


class DropZone(ui.element, component="drop_zone.js"):
    """`on_stored` is given the names of the files that arrived."""

    def __init__(self, studio: Studio, purpose: str, invitation: str, on_stored: Callable[[list[str]], object]) -> None:
        super().__init__()
        self._studio, self._purpose, self._on_stored = studio, purpose, on_stored
        self.classes("drop-zone").props["multiple"] = purpose == uploads.DATA
        self.on("offer", self._offered).on("sent", self._sent)
        folder = studio.workspace.shown(uploads.folder_for(studio, purpose))
        with self:
            ui.icon("upload_file")
            text(invitation, "strong")
            text(words.DROP_LIMITS(limit=uploads.MAX_MEGABYTES, folder=folder), "caption")

    async def _offered(self, event: GenericEventArguments) -> None:
        targets = {}
        for index, file in enumerate(event.args["files"]):
            with errors_told():
                targets[index] = uploads.target_of(self._studio, self._purpose, file["name"], file["size"])
        taken = [index for index, path in targets.items() if os.path.lexists(path)]
        if taken:
            question = words.REPLACE_FILES(files=common.first_few(targets[index].name for index in taken))
            if not await ask(words.REPLACE_TITLE(), question, {"replace": words.REPLACE()}):
                targets = {index: path for index, path in targets.items() if index not in taken}
        queries = {
            index: urlencode({"purpose": self._purpose, "name": path.name, "replace": index in taken})
            for index, path in targets.items()
        }
        self.run_method("send", [{"index": index, "url": f"/upload?{query}"} for index, query in queries.items()])

    def _sent(self, event: GenericEventArguments) -> object:
        answers = event.args["answers"]
        for answer in answers:
            if not answer["is_stored"]:
                complain(answer["message"] or words.NOT_UPLOADED(file=answer["name"]))
        stored = [answer["name"] for answer in answers if answer["is_stored"]]
        return self._on_stored(stored) if stored else None
