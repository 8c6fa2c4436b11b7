"""The studio's web server: on loopback, behind the guard."""

import os
import secrets
import socket
import tempfile
import threading
from collections.abc import Callable
from urllib.parse import quote, urlencode

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from nicegui import core, ui
from starlette.requests import ClientDisconnect

from krindex.errors import KrindexError, UsageError
from krindex.studio import uploads
from krindex.studio.guard import LOOPBACK, Guard
from krindex.studio.session import Studio
from krindex.studio.views.pages import ICON, add_pages
from krindex.translation import current_language
from krindex.words import studio as words

_RECONNECT_SECONDS = 20.0


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        raise UsageError(words.PORT_TAKEN(port=port, reason=os.strerror(error.errno or 0))) from None


def _files_app(studio: Studio) -> FastAPI:
    app = FastAPI(openapi_url=None)

    @app.put("/upload")
    async def upload(request: Request, purpose: str, name: str, replace: bool = False) -> Response:
        try:
            path = uploads.target_of(studio, purpose, name, int(request.headers.get("content-length", 0)))
            await uploads.receive(path, request.stream(), replace)
        except KrindexError as error:
            status = 413 if error.problems[0].code == words.UPLOAD_TOO_LARGE.code else 409
            return JSONResponse(error.problems[0].to_dict(), status, headers={"Connection": "close"})
        except ClientDisconnect:
            return Response(status_code=400)
        return Response(status_code=204)

    @app.get("/download/{key}")
    def download(key: str) -> Response:
        if (found := studio.downloads.take(key)) is None:
            return Response(status_code=404)
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(found.name, safe='')}"}
        return Response(found.content, media_type="application/octet-stream", headers=headers)

    return app


class _Server(uvicorn.Server):
    on_answering: Callable[[], object]

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        if self.started:
            self.on_answering()


def serve(studio: Studio, spec: str | None, port: int, announce: Callable[[str], object]) -> None:
    """Until the program is interrupted. `announce` is given the link once the server answers. Port 0 is any port."""
    listener, token = _listening(port), secrets.token_urlsafe(32)
    port = listener.getsockname()[1]
    os.chdir(studio.workspace.folder)
    if os.access(studio.workspace.folder, os.W_OK):
        tempfile.tempdir = str(studio.workspace.folder)  # so that even our libraries' passing files stay inside it
    app = _files_app(studio)
    add_pages(studio, port)
    ui.run_with(
        app,
        title=words.PRODUCT(),
        favicon=ICON,
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=_RECONNECT_SECONDS,
        cache_control_directives="private, max-age=31536000, immutable",
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    core.sio.eio.cors_allowed_origins = None  # the page's own origin alone, where NiceGUI's default is every one
    guarded = Guard(app, port, token, current_language())
    server = _Server(uvicorn.Config(guarded, log_level="error", proxy_headers=False, timeout_graceful_shutdown=2))
    query = urlencode({"token": token} | ({"spec": spec} if spec else {}))
    server.on_answering = lambda: announce(f"http://{LOOPBACK}:{port}/?{query}")
    threading.Thread(target=studio.data.warm_up, daemon=True).start()
    server.run([listener])
