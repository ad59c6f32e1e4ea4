"""Limits on guessing passwords, and on the work that guesses cause."""

import asyncio
import hashlib
import math
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from starlette.concurrency import run_in_threadpool

from ....db.accounts.login_tries import Limits, LoginTries
from ....db.accounts.names import likeness
from ....db.accounts.repository import Accounts
from .origins import RefusedError

BY_ACCOUNT, BY_ADDRESS = 5, 20
HASHES, WAITING = 2, 100
"""For each process: how many passwords are checked at a time, and how many may wait for that."""

_PAUSE_SECONDS = 0.1
_MOST_PAUSES = 300


class LoginRateLimiter:
    """Tries passwords, a few at a time. All servers on a database share the counts of failures."""

    def __init__(self, accounts: Accounts) -> None:
        self._accounts, self._tries = accounts, LoginTries(accounts.database)
        self._places = threading.Semaphore(WAITING)
        # Threads of its own, so that many log-ins at once keep no answer waiting.
        self._hashers = ThreadPoolExecutor(HASHES, "ruleout-login")

    async def log_in(self, name: str, password: str, client: str) -> str | None:
        """The secret of a new log-in, or None. Unknown names are limited like known ones."""
        account = _key(f"name {likeness(name)}")
        limits = {account: BY_ACCOUNT, _key(f"from {client}"): BY_ADDRESS}
        if seconds := await run_in_threadpool(self._tries.locked_seconds, limits):
            raise _locked(seconds)
        if not self._places.acquire(blocking=False):
            raise _busy()
        try:
            tried = self._hashers.submit(self._try, name, password, limits, account)
            return await asyncio.wrap_future(tried)
        finally:
            self._places.release()

    def _try(self, name: str, password: str, limits: Limits, account: str) -> str | None:
        id = self._admitted(limits)
        if secret := self._accounts.log_in(name, password):
            # The address keeps its other failures, or one good account would wipe them.
            self._tries.succeed(id, forgiven=account)
        else:
            self._tries.fail(id)
        return secret

    def _admitted(self, limits: Limits) -> str:
        """The id of a new try. It waits while undecided tries might still reach a limit."""
        for _ in range(_MOST_PAUSES):
            admission = self._tries.begin(limits)
            if admission.id:
                return admission.id
            if admission.locked_seconds:
                raise _locked(admission.locked_seconds)
            if admission.full:
                break
            time.sleep(_PAUSE_SECONDS)
        raise _busy()


def _key(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def _locked(seconds: float) -> RefusedError:
    words = f"Too many failed log-ins. Try again in {math.ceil(seconds / 60)} min."
    return RefusedError(429, words, math.ceil(seconds))


def _busy() -> RefusedError:
    return RefusedError(503, "Too many are logging in at once. Try again in a moment.", 5)
