"""Limits the work that log-ins cause. The limits on failed log-ins are in the service."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

from starlette.concurrency import run_in_threadpool

from ....service.access.accounts import LockedOut, Logins, TooManyLogins
from .origins import RefusedError

HASHES, WAITING = 2, 100
"""For each process: how many passwords are checked at a time, and how many may wait for that."""


class LoginRateLimiter:
    """Checks a few passwords at a time, on threads that other requests do not need."""

    def __init__(self, logins: Logins) -> None:
        self._logins, self._places = logins, threading.Semaphore(WAITING)
        self._hashers = ThreadPoolExecutor(HASHES, "ruleout-login")

    async def log_in(self, name: str, password: str, client: str) -> str | None:
        """Like `Logins.log_in`, but raises RefusedError: 429 if locked out, and 503 if busy."""
        try:
            await run_in_threadpool(self._logins.require_unlocked, name, client)
            if not self._places.acquire(blocking=False):
                raise TooManyLogins
            try:
                tried = self._hashers.submit(self._logins.log_in, name, password, client)
                return await asyncio.wrap_future(tried)
            finally:
                self._places.release()
        except LockedOut as error:
            raise RefusedError(429, str(error), error.seconds) from None
        except TooManyLogins as error:
            raise RefusedError(503, str(error), 5) from None
