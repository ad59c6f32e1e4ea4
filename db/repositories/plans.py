"""Store and reuse plans, so that the same search is not run twice."""

import hashlib
import json
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, func, select

from ...kb.case import Case, floor_for
from ...kb.model import KnowledgeBase
from ...solver.clock import SearchClock
from ...solver.plan import Plan, PlanOptions
from ...solver.planning.storage import plan_from_data, plan_to_data
from ...solver.planning.symptoms import seconds_for_case
from .. import chain
from ..connection.database import Database, next_id
from ..tables import plans, versions

PLANNED = "planned"
"""The kind of trail row that records a new plan."""

GIVEN = "given"
"""The `purpose` of a plan that a caller supplied. It is never reused as the best plan."""

Searcher = Callable[[KnowledgeBase, PlanOptions, SearchClock], Plan]
"""A replacement for the solver's search, for example one that runs in another process."""

_FOR_EVER = 1e9  # stands for an endless time limit, which JSON cannot hold
_DATA = select(plans.c.data).where(plans.c.id == bindparam("id"))
_BEST = (
    select(plans.c.id, func.max(plans.c.seconds).over())
    .join(versions)
    .where(versions.c.digest == bindparam("digest"), plans.c.purpose == bindparam("purpose"))
    .order_by(plans.c.optimal.desc(), plans.c.expected_cost, plans.c.lower_bound.desc(), plans.c.id)
    .limit(1)
)


class Found(NamedTuple):
    """A plan, the `purpose` that it is stored under, and the seconds that its search was given."""

    plan: Plan
    purpose: str
    seconds: float = 0.0

    def settles(self, seconds: float) -> bool:
        """Whether this plan can be reused instead of searching for `seconds`.

        That is so if it is proven optimal, or if its own search was given at least as long.

        A negative or NaN limit gives False, so that the search gets to refuse it.
        """
        return seconds >= 0 and (self.plan.optimal or self.seconds >= seconds)


def purpose_of(options: PlanOptions) -> str:
    """The key under which the plans for a strategy and a case are stored."""
    return (
        f"{options.strategy} for case {_mark(options.case)}"
        if options.case
        else str(options.strategy)
    )


def _kept_as(kb: KnowledgeBase, purpose: str) -> str:
    """Return the key to store a plan under.

    It has a suffix if symptom chances get a floor (see `floor_for`), so that plans made without
    that floor are not reused.
    """
    return f"{purpose}, with a floor" if floor_for(kb) else purpose


def _mark(case: Case) -> str:
    return hashlib.sha256(
        json.dumps([case.answers, case.complaint, case.factors, case.notes]).encode()
    ).hexdigest()[:32]


@dataclass(frozen=True)
class StoredCasePlans:
    """Gives a session's plan for a case, once its symptoms are answered.

    `first` is the plan that the session started with. The first plan stored for a case is always
    reused, so every process that resumes the session gets the same plan.
    """

    database: Database
    first: Plan
    first_id: int
    user: str
    searcher: Searcher | None

    def __call__(self, case: Case) -> Plan:
        from ...solver.planning import planner as planning

        kb, purpose = self.first.plain_kb, f"after plan {self.first_id}, for case {_mark(case)}"
        own = select(plans.c.version_id).where(plans.c.id == self.first_id).scalar_subquery()
        stored = select(func.min(plans.c.id)).where(
            plans.c.version_id == own, plans.c.purpose == purpose
        )
        with self.database.reading() as connection:
            if id := connection.scalar(stored):
                return read(connection, kb, id)
        seconds = seconds_for_case(self.first, planning.TIME_LIMIT)
        plan = planning.search_again(self.first, case, SearchClock(seconds), self.searcher)
        found = Found(plan, purpose, seconds)
        with self.database.writing() as connection:
            if id := connection.scalar(stored):
                return read(connection, kb, id)
            version = connection.execute(
                select(versions.c.id, versions.c.digest).where(versions.c.id == own)
            ).one()
            keep(connection, version.id, version.digest, found, self.user, datetime.now(UTC))
        return found.plan


def search(
    kb: KnowledgeBase,
    options: PlanOptions,
    clock: SearchClock,
    stored: Found | None,
    by: Searcher | None,
) -> Found:
    """Search for a plan, and return the better of the result and the `stored` plan."""
    from ...solver.planning import planner as planning

    began = time.monotonic()
    plan = (by or planning.search)(kb, options, clock)
    seconds = min(clock.seconds, time.monotonic() - began if clock.stopped else _FOR_EVER)
    if stored:
        plan = min(
            stored.plan, plan, key=lambda p: (not p.optimal, p.expected_cost, -p.lower_bound)
        )
    return Found(plan, _kept_as(kb, purpose_of(options)), seconds)


def best(connection: Connection, kb: KnowledgeBase, digest: str, purpose: str) -> Found | None:
    """Return the best stored plan for this digest and purpose, or None if none is stored.

    The result has the longest search time that was spent on any of these plans.
    """
    purpose = _kept_as(kb, purpose)
    row = connection.execute(_BEST, {"digest": digest, "purpose": purpose}).first()
    return Found(read(connection, kb, row[0]), purpose, row[1]) if row else None


def read(connection: Connection, kb: KnowledgeBase, id: int) -> Plan:
    """Load the stored plan with this id."""
    data = connection.execute(_DATA, {"id": id}).scalar_one()
    return plan_from_data(kb, json.loads(data))


def keep(
    connection: Connection, version_id: int, digest: str, found: Found, user: str, at: datetime
) -> int:
    """Store a plan and return its id. An equal plan, searched at least as long, is reused."""
    plan = found.plan
    data = json.dumps(plan_to_data(plan), separators=(",", ":"))
    data_digest = hashlib.sha256(data.encode()).hexdigest()
    same = (
        select(func.min(plans.c.id))
        .join_from(plans, versions)
        .where(versions.c.digest == digest, plans.c.digest == data_digest)
    )
    if found.purpose != GIVEN:
        same = same.where(plans.c.purpose == found.purpose)
        if not plan.optimal:
            same = same.where(plans.c.seconds >= found.seconds)
    id: int | None = connection.scalar(same)
    if id is None:
        id = next_id(connection, plans)
        row = {
            "id": id,
            "version_id": version_id,
            "purpose": found.purpose,
            "seconds": found.seconds,
            "expected_cost": float(plan.expected_cost),
            "lower_bound": float(plan.lower_bound),
            "optimal": plan.optimal,
            "digest": data_digest,
            "data": data,
        }
        connection.execute(plans.insert(), row)
        figures = {name: row[name] for name in ("purpose", "expected_cost", "optimal")}
        entry = {
            "kind": PLANNED,
            "actor": user,
            "at": chain.time_text(at),
            "text": "",
            "details": chain.canonical({"plan": id, **figures}),
            "version_id": version_id,
            "seal": chain.row_seal(connection, plans, id),
        }
        chain.append(connection, [entry])
    return id
