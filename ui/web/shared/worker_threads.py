"""Runs the requests that can take seconds: starting a session, drawing a report, an audit."""

from collections.abc import Callable
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from ....db.new_job import NewJob
from ....db.repositories.request_keys import RequestKey
from ....engine.packs.loading import Pack
from ....kb.model import KnowledgeBase
from ....service.access.workspace import Workspace
from ....service.knowledge.catalog import Catalog
from ....service.planning.plans import clock_for, reusable_plan
from ....service.sessions import jobs
from ....service.sessions.retries import session_started_by
from ....solver.plan import PlanOptions
from . import worker_process
from .locks import KeyedLocks
from .models import Start
from .session_cache import SessionCache

T = TypeVar("T")
_MOST_THREADS = 64
_MOST_AUDITS = 2


class WorkerThreads:
    """Runs slow requests on threads of their own, so that a technician's answer never waits."""

    def __init__(self, cache: SessionCache, packs: list[Pack], text_model: str | None) -> None:
        self._cache, self._packs, self._text_model = cache, packs, text_model
        self._reports = CapacityLimiter(_MOST_THREADS)
        self._audits = CapacityLimiter(_MOST_AUDITS)
        self._starts = CapacityLimiter(_MOST_THREADS)  # separate, since starts wait for writers
        self._locks = KeyedLocks()

    async def start(
        self, workspace: Workspace, body: Start, key: RequestKey | None, *, alone: bool = False
    ) -> int:
        """Return the id of a new session, or of the one that was already started with this key.

        With `alone`, raises MachineBusy if a job on the same machine is still open.
        """

        def start() -> int:
            if id := session_started_by(workspace, key):
                return id
            job = NewJob(
                Catalog(workspace).find(body.kb).kb,
                PlanOptions(**body.model_dump(include=set(PlanOptions._fields))),
                body.time_limit,
                subject=body.subject,
                facts=body.facts,
                complaint=body.complaint,
                text_model=self._text_model,
                key=key,
            )
            # A request that waits here then finds the plan stored, and does not search again.
            with self._locks.holding((body.kb, job.options)):
                session = jobs.start(workspace, job, alone=alone)
            session.add_packs(self._packs)  # outside the lock, since a pack may be slow
            return self._cache.keep(session)

        return await to_thread.run_sync(start, limiter=self._starts)

    async def report(
        self,
        workspace: Workspace,
        basis: Callable[[], tuple[KnowledgeBase, PlanOptions]],
        server: str,
        card: bool = False,
    ) -> str:
        """Return the HTML of a plan's report, or only of its job `card`.

        `basis` is called on the worker thread, and returns what to plan.
        """

        def draw() -> str:
            kb, options = basis()
            with self._locks.holding(kb.name):
                plan = reusable_plan(workspace, kb, options, clock_for(None))
                return worker_process.report(plan, server, card)

        return await to_thread.run_sync(draw, limiter=self._reports)

    async def audit(self, work: Callable[[], T]) -> T:
        """Run work that reads the whole trail. Only a few run at a time, and the others wait."""
        return await to_thread.run_sync(work, limiter=self._audits)
