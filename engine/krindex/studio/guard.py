"""The one door to the server. Every request and socket passes it, whoever serves it behind."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from krindex.translation import LANGUAGES, speaking
from krindex.words import studio as words

LOOPBACK = "127.0.0.1"
_POLICY_VIOLATION = 1008


def language_cookie(port: int) -> str:
    return f"krindex_language_{port}"


class Guard:
    """A browser sends a host's cookies to all its ports, so each studio's cookies have its port in their names."""

    def __init__(self, app: ASGIApp, port: int, token: str, language: str) -> None:
        self._app, self._port, self._token, self._language = app, port, token, language
        self._hosts = {f"{LOOPBACK}:{port}", f"localhost:{port}"}
        self._cookie = f"krindex_token_{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            return await self._app(scope, receive, send)
        request = HTTPConnection(scope)
        chosen = request.cookies.get(language_cookie(self._port))
        with speaking(chosen if chosen in LANGUAGES else self._language):
            if self._admits(request):
                # Nothing stands between the browser and this server, so no header may claim that something does.
                headers = [(name, value) for name, value in scope["headers"] if not name.startswith(b"x-forwarded-")]
                await self._app({**scope, "headers": headers}, receive, self._adding_headers(request, send))
            elif scope["type"] == "websocket":
                await send({"type": "websocket.close", "code": _POLICY_VIOLATION})
            else:
                await PlainTextResponse(words.OPEN_THE_LINK(), status_code=403)(scope, receive, send)

    def _is_token(self, given: str | None) -> bool:
        return given is not None and secrets.compare_digest(given.encode(errors="replace"), self._token.encode())

    def _admits(self, request: HTTPConnection) -> bool:
        hosts = request.headers.getlist("host")
        if len(hosts) != 1 or hosts[0] not in self._hosts:
            return False
        if any(origin != f"http://{hosts[0]}" for origin in request.headers.getlist("origin")):
            return False
        if self._is_token(request.query_params.get("token")):
            return True
        # A page on another port of this machine gets our cookie sent with its images and scripts, and no Origin.
        is_from_here = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return is_from_here and self._is_token(request.cookies.get(self._cookie))

    def _adding_headers(self, request: HTTPConnection, send: Send) -> Send:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = (
                    "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
                    f"connect-src 'self' ws://{request.headers['host']}; frame-ancestors 'none'; form-action 'self'"
                )
                headers["Referrer-Policy"] = "same-origin"
                headers["X-Content-Type-Options"] = "nosniff"
                if self._is_token(request.query_params.get("token")):
                    headers.append("Set-Cookie", f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        return sending
