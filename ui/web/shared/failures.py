"""Turn errors into replies: JSON under /api, and an HTML page elsewhere."""

import logging
import re
from collections.abc import Iterable, Mapping
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ....db.errors import NotApproved, StoreError
from ....kb.errors import RuleoutError, quoted
from ....kb.text import MOST_TEXT
from ....service.access.permissions import NotAllowed
from ....service.knowledge.catalog import NotFound
from .context import page

_MOST_MISTAKES = 5
_LONG_FIELD = (
    "A field of this form is too long, so nothing was done. "
    f"A text may have up to {MOST_TEXT:,} characters. Go back and shorten it."
)
_CODES = {NotAllowed: 403, NotFound: 404, NotApproved: 409, StoreError: 503}  # the first that fits
_HEADINGS = {
    403: "Not allowed",
    404: "Not found",
    500: "Something went wrong",
    503: "The database cannot be used",
}
_UNFORESEEN = (
    "ruleout met an error that it did not expect. What was recorded before is safe. Go back and "
    "check whether your last entry went in. The server's log has the details."
)


def explain_failures(app: FastAPI) -> None:
    """Install handlers that answer errors with a sentence.

    FastAPI's own handler would echo the bad input, which may not be encodable as JSON.
    """
    for kind in (RuleoutError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _reply)
    app.add_middleware(_UnforeseenErrors)


class _UnforeseenErrors:
    """Logs any other error and answers 500. It runs inside the guard, which adds the headers."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        begun = False

        async def sending(message: Message) -> None:
            nonlocal begun
            begun = True
            await send(message)

        try:
            await self._app(scope, receive, sending)
        except Exception as error:
            if begun or scope["type"] != "http" or isinstance(error, ClientDisconnect):
                raise
            logging.getLogger("uvicorn.error").exception("Unforeseen error at %r", scope["path"])
            await _reply(Request(scope), HTTPException(500, _UNFORESEEN))(scope, receive, send)


def mistakes(errors: Iterable[Mapping[str, Any]]) -> str:
    """Turn pydantic's validation errors into a message that names each field."""
    lines: dict[str, str] = {}
    for error in errors:
        place = [part for part in error["loc"] if part not in ("body", "query", "path", "header")]
        if error["type"] == "json_invalid":
            return "The body is not valid JSON."
        if not place:
            return "The body must be a JSON object of valid text, sent as application/json."
        lines.setdefault(quoted(place[0]), error["msg"])
    return " ".join(f"{name}: {words}." for name, words in list(lines.items())[:_MOST_MISTAKES])


def _reply(request: Request, error: Exception) -> Response:
    headers: Mapping[str, str] = {}
    if isinstance(error, HTTPException):
        code, words, headers = error.status_code, error.detail, error.headers or {}
        words = "There is nothing at this address." if code == 404 else words
        if code == 400 and "exceeded maximum size" in words:  # the form parser's own words
            code, words = 413, _LONG_FIELD
    elif isinstance(error, RequestValidationError):
        code, words = 422, mistakes(error.errors())
    else:
        codes = (code for kind, code in _CODES.items() if isinstance(error, kind))
        code, words = next(codes, 422), str(error)
    words = words.encode(errors="backslashreplace").decode()
    section = request.scope["path"].lstrip("/").partition("/")[0]
    if section == "api":
        return JSONResponse({"detail": words}, code, headers)
    if section == "static":  # open to all, so there may be no user to draw a page for
        return PlainTextResponse(words, code, headers)
    heading = _HEADINGS.get(code, "That cannot be done")
    session = re.match(r"/sessions/\d+", request.scope["path"]) if code != 404 else None
    reply = page(
        request, "failure", code, heading=heading, error=words, back=session and session[0]
    )
    reply.headers.update(headers)
    return reply
