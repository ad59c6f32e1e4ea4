"""The outcome of each stored session, read from its events without running the rules."""

import json
import threading
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from datetime import UTC, datetime
from functools import cache, lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select, tuple_

from ...engine.acts import acts_after
from ...engine.events import OUTCOMES, Event, Status, status_of
from ...engine.history import History
from ...kb.learning.cause_names import leaf_named
from ...solver.model.problem import Problem
from ...solver.model.verdict import causes_shown
from .. import chain
from ..repositories import knowledge
from ..store import Store
from ..tables import sessions, trail, versions

_BATCH = 400
_JOB_ENDINGS = ("repaired", "escalated", "unresolved")
_NEVER = datetime.min.replace(tzinfo=UTC)
_SESSIONS = select(
    *sessions.c["id", "version_id", "subject", "started_by", "started_at"],
    *versions.c["name", "number", "unit"],
).join_from(sessions, versions)
_EVENTS = (
    select(*trail.c["session_id", "number", "kind", "test", "result", "details", "at"])
    .where(trail.c.kind.not_in(("proposed", "fired", "noted", "warned", "stopped")))
    .order_by(*trail.c["session_id", "number"])
)
_WORDS = select(*trail.c["session_id", "number", "actor", "text"]).where(
    trail.c.kind.in_(("skipped", "flagged", "written_in"))
)


class Remark(NamedTuple):
    """A skip or a flag of a step, with the words that were given for it."""

    step: str
    text: str
    user: str
    at: str


class Job(NamedTuple):
    """A summary of one session, without the actions that were undone. Times are stored text.

    `promised` is the plan's expected cost, with the symptoms as last answered. `ended_at` is ""
    while the job is open. `looked_on` is true if the job went on to look for a further fault, which
    no plan's cost includes.

    `found` includes the causes that were fixed on the way. For a job with repairs, it leaves out
    causes that were only inferred, and is empty if the job is open or abandoned. A cause that is
    written in replaces all others: `found` is then that leaf, or empty if it is not listed.
    """

    id: int
    kb: str
    version: int
    version_id: int
    unit: str
    subject: str
    user: str
    started_at: str
    ended_at: str
    status: Status
    spent: float
    promised: float
    found: tuple[str, ...]
    written_in: str
    skips: tuple[Remark, ...]
    flags: tuple[Remark, ...]
    looked_on: bool = False


class Jobs:
    """All the jobs of a store. Threads may share it.

    The trail only grows, so after the first call only sessions with new events are read again.
    """

    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._jobs: dict[int, Job] = {}
        self._position = 0
        self._titles: dict[int, dict[str, str]] = defaultdict(dict)  # both by the version's id
        self._symptoms: dict[int, set[str]] = {}

    def all(self) -> list[Job]:
        """Every job as it stands now, oldest first."""
        with self._lock:
            try:
                self._catch_up()
            except (ValueError, KeyError, TypeError) as error:
                why = "a record in it is damaged. Restore it from a backup"
                raise self._store.database.unusable(why) from error
            return list(self._jobs.values())

    def titles(self, version_id: int, ids: Sequence[str]) -> dict[str, str]:
        """The titles of these entries in a version. Entries without a title are left out."""
        known = self._titles[version_id]
        if missing := [id for id in ids if id not in known]:
            with self._store.database.reading() as connection:
                nodes = knowledge.read(connection, version_id).tree.nodes
            known |= {id: nodes[id].title if id in nodes else "" for id in missing}
        return {id: known[id] for id in ids if known[id]}

    def kb_titles(self) -> dict[str, str]:
        """By name, the title of each knowledge base's latest version, or else its name."""
        latest = select(func.max(versions.c.id)).group_by(versions.c.name)
        query = select(*versions.c["name", "title"]).where(versions.c.id.in_(latest))
        with self._store.database.reading() as connection:
            return {name: title or name for name, title in connection.execute(query)}

    def _catch_up(self) -> None:
        late: list[int] = []
        with self._store.database.reading() as connection:
            # Rows that come after this are read again next time, so none is missed.
            position, query = chain.head(connection).position, select(sessions.c.id)
            if self._position:
                newer = select(trail.c.session_id).where(trail.c.position > self._position)
                query = query.where(sessions.c.id.in_(newer))
            ids = connection.scalars(query.order_by(sessions.c.id)).all()
            reader = _Reader(connection, late.append, self._symptoms)
            for start in range(0, len(ids), _BATCH):
                self._jobs |= {job.id: job for job in reader.jobs(ids[start : start + _BATCH])}
        for id in late:
            promised = self._store.resume(id).plan.expected_cost
            self._jobs[id] = self._jobs[id]._replace(promised=promised)
        self._position = position


class _Reader:
    """Builds jobs from rows.

    If a job's symptoms or complaint changed after its first move, no event holds its expected cost.
    `late` is then called with the job's id, so that the caller can resume the session to compute
    that cost.
    """

    def __init__(
        self, connection: Connection, late: Callable[[int], None], symptoms: dict[int, set[str]]
    ) -> None:
        self._connection, self._late, self._symptoms = connection, late, symptoms
        self._details = lru_cache(maxsize=4096)(json.loads)
        self._shared: dict[Any, Any] = {}  # one copy of each value that many jobs have
        kb = self._kb = lru_cache(maxsize=8)(lambda id: knowledge.read(connection, id))
        self._leaf_named = cache(lambda version_id, text: leaf_named(kb(version_id), text))
        self._shown = lru_cache(maxsize=4096)(self._replayed)

    def jobs(self, ids: Sequence[int]) -> Iterator[Job]:
        """The jobs with these ids, which are in ascending order."""
        execute, own = self._connection.execute, _among(trail.c.session_id, ids)
        rows = execute(_EVENTS.where(own)).all()
        words = {(id, n): rest for id, n, *rest in execute(_WORDS.where(own)).all()}
        proposals: dict[int, list[int]] = defaultdict(list)
        proposed = select(*trail.c["session_id", "number"]).where(own, trail.c.kind == "proposed")
        for id, number in execute(proposed).all():
            proposals[id].append(number)
        heads = {row[0]: row for row in execute(_SESSIONS.where(_among(sessions.c.id, ids))).all()}
        for version_id in {head[1] for head in heads.values()} - self._symptoms.keys():
            symptoms = self._kb(version_id).symptoms
            self._symptoms[version_id] = {symptom.id for symptom in symptoms}
        jobs, promises = [], []
        for id, events in groupby(rows, itemgetter(0)):
            job, replanned_before = self._job(heads[id], list(events), proposals[id], words)
            jobs.append(job)
            if replanned_before:
                promises.append((id, replanned_before))
        figures = self._expected_at(promises, own) if promises else {}
        for job in jobs:
            yield job._replace(promised=figures[job.id]) if job.id in figures else job

    def _expected_at(self, proposals: list[tuple[int, int]], own: Any) -> dict[int, float]:
        place = tuple_(*trail.c["session_id", "number"])
        query = select(trail.c.session_id, trail.c.details).where(own, place.in_(proposals))
        rows = self._connection.execute(query).all()
        return {id: self._details(details)["expected_remaining"] for id, details in rows}

    def _job(
        self, head: Any, rows: list[Any], proposals: list[int], words: dict[tuple[int, int], Any]
    ) -> tuple[Job, int]:
        """Return a job, and the number of the event that holds its expected cost.

        That number is 0 if the cost from the start of the session applies.
        """
        id, version_id, subject, user, started_at, kb, version, unit = head
        details, symptoms, undone = self._details, self._symptoms[version_id], self._undone(rows)
        spent, fixed, skips, flags = 0.0, [], [], []
        ending = written = first_move = case_changed = 0
        status: Status = "open"
        outcome, ended_at, looked_on = dict[str, Any](), "", False
        first_proposal = min(proposals, default=0)
        for _, number, kind, test, result, text, at in rows:
            if kind == "flagged":
                flags.append(Remark(test, words[id, number][1], words[id, number][0], at))
            elif test in symptoms or kind == "told":
                if number > first_proposal and (result or '"complaint"' in text):
                    case_changed = number
            elif number in undone:
                continue
            elif kind in OUTCOMES:
                ending, status, ended_at = number, status_of(kind, result), at
                outcome = details(text)
            elif kind == "written_in":
                written = number
            elif kind in ("answered", "skipped", "blocked"):
                first_move = first_move or number
                if kind == "answered":
                    spent += details(text)["cost"]
                elif kind == "skipped":
                    skips.append(Remark(test, words[id, number][1], words[id, number][0], at))
            elif kind == "kept_looking":
                fixed += details(text)["fixed"]
                looked_on = True
        if max(proposals, default=0) > ending:
            status, outcome, ended_at = "open", {}, ""
        found = [*fixed, *outcome.get("found", ())]
        if written_in := words[id, written][1] if ended_at and written > ending else "":
            found = [leaf] if (leaf := self._leaf_named(version_id, written_in)) else []
        elif status in _JOB_ENDINGS and _may_be_inferred(outcome):
            acts = tuple(row[1:6] for row in rows if row[2] not in ("started", *OUTCOMES))
            found = [leaf for leaf in found if leaf in self._shown(version_id, acts)]
        promise = 0
        if 0 < case_changed < first_move and (
            since := [n for n in proposals if case_changed < n < first_move]
        ):
            promise = max(since)
        elif case_changed:
            self._late(id)
        shared, causes = self._shared.setdefault, tuple(dict.fromkeys(found))
        job = Job(
            id,
            shared(kb, kb),
            version,
            version_id,
            shared(unit, unit),
            subject,
            shared(user, user),
            started_at,
            ended_at,
            status,
            spent,
            details(rows[0][5])["expected_cost"],
            shared(causes, causes),
            written_in,
            tuple(skips),
            tuple(flags),
            looked_on or bool(outcome.get("further_faults")),
        )
        return job, promise

    def _replayed(self, version_id: int, acts: tuple[Any, ...]) -> Container[str]:
        """Replay a job's actions, and return the causes that its results have shown."""
        problem = Problem(self._kb(version_id), "repair")
        return causes_shown(History(problem, acts_after((), map(self._event, acts))).state)

    def _event(self, row: Sequence[Any]) -> Event:
        number, kind, test, result, text = row
        details = self._details(text)
        return Event(
            number=number, kind=kind, user="", at=_NEVER, test=test, result=result, details=details
        )

    def _undone(self, rows: list[Any]) -> set[int]:
        """The event numbers of the actions that were undone."""
        if all(row[2] != "undone" for row in rows):
            return set()
        events = [self._event(row[1:6]) for row in rows]
        every = acts_after((), (event for event in events if event.kind != "undone"))
        in_force = {act.event.number for act in acts_after((), events)}
        return {act.event.number for act in every} - in_force


def _may_be_inferred(ending: dict[str, Any]) -> bool:
    """Whether an ending from an earlier release may list causes that were only inferred.

    Those releases wrote "elimination" for both inferred and cured causes.
    """
    return "suspected" not in ending and "elimination" in ending.get("how", {}).values()


def _among(column: Any, ids: Sequence[int]) -> Any:
    """Build the SQL condition that `column` is one of these sorted ids.

    Uses a range if possible.
    """
    return column.between(ids[0], ids[-1]) if ids[-1] - ids[0] < len(ids) else column.in_(ids)
