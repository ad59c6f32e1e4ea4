"""The work of requests that can take seconds: starting a session, a report, an audit."""

from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from ....db.repositories.request_keys import RequestKey
from ....kb.model import KnowledgeBase
from ....service.knowledge.catalog import Catalog
from ....service.sessions import acts as sessions
from ....service.sessions.retries import receipt_for
from ....solver.clock import SearchClock
from ....solver.plan import PlanOptions
from ....solver.planning.planner import TIME_LIMIT
from . import worker_process
from .models import Start
from .session_cache import SessionCache, Slots

T = TypeVar("T")

_MOST_THREADS = 64
_MOST_AUDITS = 2


class WorkerThreads:
    """Starts sessions and draws reports, on threads of its own so that no answer waits for one."""

    def __init__(self, cache: SessionCache) -> None:
        self._cache, self._store, self.text_model = cache, cache.store, cache.text_model
        self.catalog = Catalog(lambda: cache.store)  # it never reads the server's own files
        self._threads = CapacityLimiter(_MOST_THREADS)
        self._audits = CapacityLimiter(_MOST_AUDITS)
        self._starting = CapacityLimiter(_MOST_THREADS)  # apart, since these wait for writers
        self._locks: Slots[None] = Slots(0)

    async def start(
        self, user: str, body: Start, key: RequestKey | None = None, *, alone: bool = False
    ) -> int:
        """The id of a new session, or of the one that was already started with this key.

        With `alone`, MachineBusy is raised if a job on the same machine is still open.
        """
        return await to_thread.run_sync(self._start, user, body, key, alone, limiter=self._starting)

    async def report(
        self,
        user: str,
        basis: Callable[[], tuple[KnowledgeBase, PlanOptions]],
        server: str,
        card: bool = False,
    ) -> str:
        """The report, or only the job `card`, for the knowledge base, strategy and case given."""

        def draw() -> str:
            kb, options = basis()
            with self._locks.holding(kb.name):
                if options.case:
                    plan = worker_process.search(kb, options, SearchClock(TIME_LIMIT))
                else:
                    plan = self._store.acting_as(user).plan(kb, options.strategy)
                return worker_process.report(plan, server, card)

        return await self._in_thread(draw)

    async def audit(self, work: Callable[[], T]) -> T:
        """Do work that reads the whole trail. Beyond a few at a time, it waits its turn."""
        return await to_thread.run_sync(work, limiter=self._audits)

    async def _in_thread(self, work: Callable[[], T]) -> T:
        return await to_thread.run_sync(work, limiter=self._threads)

    def _start(self, user: str, body: Start, key: RequestKey | None, alone: bool) -> int:
        if receipt := receipt_for(self._store, key):
            return receipt.session_id
        options = PlanOptions(**body.model_dump(include=set(PlanOptions._fields)))
        store, found = self._store.acting_as(user), self.catalog.find(body.kb)
        # Whoever waits here then finds the plan stored, and does not search for it again.
        with self._locks.holding((body.kb, options)):
            if alone and store.machines.open_jobs(body.subject) and not receipt_for(store, key):
                raise sessions.MachineBusy("A job on this machine is still open.")
            clock = SearchClock(body.time_limit)
            session = sessions.start(
                store,
                found,
                options,
                clock,
                body.subject,
                body.facts,
                (),
                body.complaint,
                self.text_model,
                key,
            )
        session.add_packs(self._cache.packs)  # outside the lock, since a pack may be slow
        return self._cache.keep(session)
