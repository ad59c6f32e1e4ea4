"""What every route needs: the server's sessions and worker threads, and a way to send a page."""

from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse

from ...html import render
from ..security.caller import caller_of
from ..security.guard import csrf_token, logged_in, user_of
from .session_cache import SessionCache
from .worker_threads import WorkerThreads


def cache_of(request: Request) -> SessionCache:
    """The sessions."""
    cache: SessionCache = request.app.state.cache
    return cache


def workers_of(request: Request) -> WorkerThreads:
    """What starts sessions and draws reports."""
    workers: WorkerThreads = request.app.state.workers
    return workers


def page(request: Request, name: str, code: int = 200, /, **values: Any) -> HTMLResponse:
    """A page that the browser must not keep, so that Back shows where things stand now."""
    who = {"user": user_of(request), "csrf": csrf_token(request), "logged_in": logged_in(request)}
    html = render(f"web/{name}.html", **who, may=caller_of(request).may, **values)
    return HTMLResponse(html, code, {"Cache-Control": "no-store"})
