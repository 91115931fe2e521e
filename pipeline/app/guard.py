"""Let in only the browser of the user who started the app.

The token is the first part of every path. A cookie would also be sent to every other server on
this machine, since cookies know no ports.
"""

import secrets

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pipeline.loopback import HOST

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # nothing of the user's stays in the browser's cache
}


class Guard:
    """Passes a request on to ``app`` if it has the token, our host's name and no other origin."""

    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._token = app, secrets.token_urlsafe(24)
        self._ticket: str | None = secrets.token_urlsafe(24)
        suffix = f":{port}" * (port != 80)
        self._hosts = {HOST + suffix, "localhost" + suffix}
        self.link = f"http://{HOST}:{port}/{self._token}/"
        #: Leads to ``link`` once. It is for a browser's command line, which other users can read.
        self.single_use_link = f"http://{HOST}:{port}/{self._ticket}/"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._own_answer(scope) or self._app
        await answer({**scope, "root_path": f"/{self._token}"}, receive, send_with_headers)

    def _own_answer(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host, origin = headers.get("host"), headers.get("origin")
        is_foreign = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        is_visit = scope["method"] == "GET" and headers.get("sec-fetch-dest") == "document"
        if host not in self._hosts:
            return PlainTextResponse("jrd app answers only at its own address.", 403)
        if origin not in (None, f"http://{host}") or (is_foreign and not is_visit):
            return PlainTextResponse("jrd app answers only its own page.", 403)
        given = scope["path"].removeprefix("/").partition("/")[0].encode(errors="replace")
        if secrets.compare_digest(given, self._token.encode()):
            return None
        if self._ticket and secrets.compare_digest(given, self._ticket.encode()):
            self._ticket = None
            return RedirectResponse(f"/{self._token}/", 303)
        return PlainTextResponse(
            "This link is not, or no longer, valid. Open the one that jrd app printed as it "
            "started.",
            403,
        )
