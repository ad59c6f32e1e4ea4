"""Limit concurrent writing requests, so that some threads stay free for reading."""

from anyio import Semaphore, to_thread
from starlette.types import ASGIApp, Receive, Scope, Send

MOST_WRITING = 40
_FOR_READING = 40
_WITH_OWN_THREADS = ("/start", "/api/sessions")  # see WorkerThreads


class WriteLimit:
    """ASGI middleware that runs up to MOST_WRITING writing requests at once.

    The others wait here without taking a thread.
    """

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._places = app, Semaphore(MOST_WRITING)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method", "GET") in ("GET", "HEAD") or scope["path"] in _WITH_OWN_THREADS:
            return await self._app(scope, receive, send)
        to_thread.current_default_thread_limiter().total_tokens = MOST_WRITING + _FOR_READING
        async with self._places:
            return await self._app(scope, receive, send)
