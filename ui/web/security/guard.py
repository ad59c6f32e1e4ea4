"""Middleware that checks each request's sender and origin. `protect` installs it on an app."""

import asyncio
import logging
from typing import NamedTuple
from urllib.parse import quote, urlencode

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ....db.errors import StoreError
from ....service.access.accounts import Logins, managed_accounts
from ....service.access.actor import Actor
from ....service.access.workspace import Workspace
from . import health, login
from .caller import LOGIN, Caller, caller_of
from .origins import READING, RefusedError, Settings, check_local, check_site

__all__ = ["Opening", "Settings", "csrf_token", "logged_in", "opening_of", "protect"]

MOST_BYTES = 2 * 2**20
"""The longest note has 100,000 characters, and each takes up to 12 bytes in a form or in JSON."""
MOST_UPLOAD_BYTES = 32 * 2**20
"""For a form with a file, and for a note with a photo in JSON."""
MOST_LOGIN_BYTES = 2**15
BODY_SECONDS = 60

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "object-src 'none'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Frame-Options": "DENY",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # with no-referrer, our own forms would send Origin: null
    "Cross-Origin-Resource-Policy": "same-origin",
}


class Opening(NamedTuple):
    """Access without a log-in, on a server that has no accounts.

    `local_user` is the name that requests then act under, or None if a log-in is needed.

    This access ends once an account is added, which changes `last_added`.
    """

    local_user: str | None = None
    last_added: str = ""


def opening_of(server: Workspace, settings: Settings) -> Opening:
    """Decide whether the server is open without a log-in: only if local and without accounts.

    Call this once at start-up and pass the result to every worker. A worker that starts later must
    not open the server because the accounts have since been removed.
    """
    accounts = managed_accounts(server)
    last_added = accounts.last_added()
    closed = settings.shared or accounts.exist()
    return Opening() if closed else Opening(server.actor.name, last_added)


def protect(
    app: FastAPI, server: Workspace, settings: Settings, opening: Opening | None = None
) -> None:
    """Guard every route of `app`, and add /login, /logout and /healthz."""
    login.add_routes(app, Logins(server), settings)
    opening = opening or opening_of(server, settings)
    app.add_middleware(_Guard, server=server, settings=settings, opening=opening)


def csrf_token(request: Request) -> str:
    """Return the token that every form must post in its field `csrf`."""
    return caller_of(request).token()


def logged_in(request: Request) -> bool:
    """Whether a page should offer a form that posts to /logout."""
    return caller_of(request).login is not None


class _Guard:
    """ASGI middleware that checks each request's origin, sender, size and CSRF token.

    It also adds the security headers, and answers HEAD as a GET without a body.
    """

    def __init__(
        self, app: ASGIApp, server: Workspace, settings: Settings, opening: Opening
    ) -> None:
        self._app, self._logins, self._settings = app, Logins(server), settings
        self._local_user, self._last_added = opening
        self._health = health.HealthCheck(server)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._app(scope, receive, send)
        elif scope["type"] == "http":
            await self._serve(Request(scope, receive), send)
        else:
            await send({"type": "websocket.close"})

    async def _serve(self, request: Request, send: Send) -> None:
        caller, head = Caller(request, self._settings), request.method == "HEAD"

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message.setdefault("headers", [])
                self._add_headers(MutableHeaders(scope=message), request, caller)
            elif head:
                message = {**message, "body": b""}
            await send(message)

        app, body = self._app, b""
        try:
            if request.scope["path"] == health.PATH:  # a load balancer names any host
                app = await self._health.reply(request.method)
            else:
                body = await self._admit(request, caller)
        except ClientDisconnect:
            return
        except RefusedError as refusal:
            app = _refuse(request, refusal)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def receive_again() -> Message:
            return unread.pop() if unread else await request.receive()

        scope = {**request.scope, "method": "GET"} if head else request.scope
        await app(self._as_addressed(scope), receive_again, send_guarded)

    async def _admit(self, request: Request, caller: Caller) -> bytes:
        """Check a request and return its body, or raise RefusedError.

        The body of an unidentified sender is not read, except at /login.
        """
        check_site(request, self._settings)
        path, reading = request.scope["path"], request.method in READING
        if reading and path.startswith("/static/"):
            return b""
        try:
            await run_in_threadpool(self._identify, request, caller)
        except StoreError as error:
            # The message names the database, so it goes to the log and not to the client.
            logging.getLogger("uvicorn.error").error("%s", error)
            raise RefusedError(503, "The database cannot be used. Nothing was done.", 5) from None
        if caller.actor is None and path != "/login":
            raise RefusedError(401, "Log in, or send a valid token as Authorization: Bearer TOKEN.")
        upload = request.headers.get("content-type", "").startswith("multipart/form-data")
        upload |= _is_api(request) and path.endswith("/note")
        most = MOST_LOGIN_BYTES if path == "/login" else MOST_UPLOAD_BYTES if upload else MOST_BYTES
        body = await _read(request, most)
        if reading:
            return body
        if _is_api(request):
            _check_call(request, caller, body)
        elif not caller.sent_token(body, logging_in=path == "/login"):
            raise RefusedError(
                403,
                "This form is out of date or from another site, so nothing was done. Open the "
                "page again. The browser must accept this site's cookies.",
            )
        return body

    def _identify(self, request: Request, caller: Caller) -> None:
        if self._local_user is not None and self._logins.last_account_added() != self._last_added:
            self._local_user = None  # for good, so that removing accounts opens nothing
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if (local_user := self._local_user) is not None:
            check_local(request)
            caller.actor = Actor.with_all_rights(local_user)
        elif scheme.lower() == "bearer":
            caller.actor = self._logins.actor_with("token", token.strip())
        elif secret := caller.cookie(LOGIN):
            caller.actor = self._logins.actor_with("login", secret)
            caller.login = secret if caller.actor else None

    def _as_addressed(self, scope: Scope) -> Scope:
        """Use the scheme and host of --origin, so that redirects work behind a proxy."""
        if not self._settings.origin:
            return scope
        scheme, _, host = self._settings.origin.partition("://")
        others = [header for header in scope["headers"] if header[0] != b"host"]
        return {**scope, "scheme": scheme, "headers": [(b"host", host.encode()), *others]}

    def _add_headers(self, headers: MutableHeaders, request: Request, caller: Caller) -> None:
        for name, value in _HEADERS.items():
            headers.setdefault(name, value)  # a report brings a stricter policy of its own
        if self._settings.secure:
            headers["Strict-Transport-Security"] = "max-age=31536000"
        if not request.scope["path"].startswith("/static/"):
            headers.setdefault("Cache-Control", "no-store")
        for cookie in caller.new_cookies:
            headers.append("Set-Cookie", cookie)


async def _read(request: Request, most: int) -> bytes:
    """Read the whole body before any route runs. Raises RefusedError if it is too large or slow."""
    too_large = RefusedError(413, f"The request is over the limit of {most:,} bytes.")
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and (len(stated) > 20 or int(stated) > most):
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(BODY_SECONDS):
            async for piece in request.stream():
                body += piece
                if len(body) > most:
                    raise too_large
    except TimeoutError:
        raise RefusedError(408, "The request took too long to arrive. Send it again.") from None
    return bytes(body)


def _check_call(request: Request, caller: Caller, body: bytes) -> None:
    """Require a JSON content type, so that a cross-site request needs a CORS preflight."""
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    unproven = caller.login is not None and "origin" not in request.headers
    if kind != "application/json" and (kind or body or unproven):
        raise RefusedError(415, "Send JSON, with the header Content-Type: application/json.")


def _is_api(request: Request) -> bool:
    return f"{request.scope['path']}/".startswith("/api/")


def _refuse(request: Request, refusal: RefusedError) -> Response:
    if _is_api(request):
        return JSONResponse({"detail": str(refusal)}, refusal.status, refusal.headers)
    if request.method in READING:
        query = request.scope["query_string"].decode("latin-1").replace("\\", "%5C")
        target = login.own_path(quote(request.scope["path"]) + (query and f"?{query}"))
        if refusal.status == 401:
            return RedirectResponse(f"/login?{urlencode({'next': target})}", 303)
        return login.refusal_page(request, refusal, "/")
    form_page = login.own_path("/" + "".join(request.headers.get("referer", "").split("/", 3)[3:]))
    if refusal.status == 401:
        ended = RefusedError(401, "You are not logged in, so nothing was recorded.")
        return login.login_page(request, form_page, ended)
    return login.refusal_page(request, refusal, form_page)
