"""Read observations from stored sessions, and record which ones have been learned from."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache, lru_cache, partial
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, exists, select

from ...engine.acts import acts_after
from ...engine.events import OUTCOMES, Event
from ...engine.history import History
from ...kb.case import case_of, for_case, symptom_answers
from ...kb.formats.document import digest
from ...kb.learning.cause_names import leaf_named
from ...kb.learning.observations import Leaves, Observation, Translation
from ...kb.learning.weights import weights_mark
from ...kb.model import KnowledgeBase
from ...solver.analysis.observing import observe, with_case
from ...solver.model.problem import Problem
from .. import chain, tables
from ..audit import evidence
from ..records import SessionSummary, Version
from ..repositories import summaries, versions
from ..store import Store
from ..tables import sessions, trail

COUNTED = "counted"
"""The kind of trail row that records which sessions and log rows went into learned weights."""

_BATCH = 500
_ACTS = select(*trail.c["session_id", "number", "kind", "test", "result", "details"]).where(
    trail.c.kind.not_in(OUTCOMES)
)


@dataclass
class Counted:
    """The sessions and log rows that have already been counted in some weights.

    `marks` has the fingerprints of the rows. `position` is that of the latest trail row that
    records this.
    """

    sessions: set[int] = field(default_factory=set)
    marks: list[str] = field(default_factory=list)
    position: int | None = None


@dataclass
class Seen:
    """The observations from ended sessions by id, and counts of the sessions that were left out."""

    observations: dict[int, Observation] = field(default_factory=dict)
    # For those that started from a case: the answer to each symptom, and the complaint.
    reported: dict[int, tuple[dict[str, str], str]] = field(default_factory=dict)
    # The cause that was written in, by session. It includes those that were counted before.
    written: dict[int, str] = field(default_factory=dict)
    open: int = 0
    counted: int = 0
    without_results: int = 0


def read_sessions(store: Store, kb: KnowledgeBase, counted: Counted) -> Seen:
    """Read the uncounted sessions on all versions of `kb`, as observations about its leaves."""
    seen, ended = Seen(), dict[int, list[SessionSummary]]()
    with evidence.snapshot(store.database) as connection:
        seen.written = _written_in(connection, kb.name)
        for session in reversed(summaries.matching(connection, None, kb.name, None, None, None)):
            if session.id in counted.sessions:
                seen.counted += 1
            elif session.status == "open":
                seen.open += 1
            else:
                ended.setdefault(session.version, []).append(session)
        for number, group in ended.items():
            then = store.load(kb.name, number)
            translation = Translation(then, kb)
            scenario_of = cache(partial(_scenario_named, then, kb))
            diagnosis = Problem(then, "adaptive")
            job = Problem(then, "repair") if then.tree.repairs else diagnosis
            distinct: dict[Observation, Observation] = {}  # many are alike, and some are large
            for session, events in _events(connection, group):
                problem = job if events[0].details.get("strategy") == "repair" else diagnosis
                history, start = History(problem, acts_after((), events)), events[0].details
                text = seen.written.get(session.id)
                written = None if text is None else scenario_of(text)
                if own := observe(history.state, translation, session.found, written):
                    answers = _answers(then, start, history)
                    start = next(
                        (e.details for e in events[::-1] if "complaint" in e.details), start
                    )
                    if (complaint := start.get("complaint", "")) or answers:
                        seen.reported[session.id] = answers, complaint
                        if not own.named or then.tree.imperfect:  # else the results say it all
                            own = with_case(own, translation, then, answers, _factors(then, start))
                    seen.observations[session.id] = distinct.setdefault(own, own)
            seen.without_results += sum(s.id not in seen.observations for s in group)
    return seen


def _scenario_named(then: KnowledgeBase, now: KnowledgeBase, text: str) -> Leaves:
    """Return the leaf that a technician's free text names, as a set of one.

    The text may use the name from either version. The set is empty if the text names no current
    leaf.
    """
    leaf = leaf_named(now, text) or leaf_named(then, text)
    return frozenset([leaf] if leaf and leaf in now.tree.weights else [])


def _answers(kb: KnowledgeBase, start: Mapping[str, Any], history: History) -> dict[str, str]:
    """Each symptom's final answer: the last one given, or else the one from the starting facts."""
    asked = {id: answer for id, (_, answer) in history.symptoms.items() if answer}
    return symptom_answers(kb, start.get("facts")) | asked


def _factors(kb: KnowledgeBase, start: Mapping[str, Any]) -> dict[str, float]:
    """The complaint's factor for each leaf, from the session's stored factors or weights."""
    if "factors" in start:
        return dict(start["factors"])
    if not (start.get("complaint") and (weights := start.get("weights"))):
        return {}
    # Only releases without the floor listed the weights and not the factors.
    without = for_case(kb, case_of(kb, start.get("facts")), floor=0).tree.weights
    return {leaf: weights[leaf] / weight for leaf, weight in without.items() if weight}


def _events(
    connection: Connection, group: Sequence[SessionSummary]
) -> Iterator[tuple[SessionSummary, list[Event]]]:
    """Yield each session with its events. Proposals, users and times are left out as unneeded."""
    now, details = datetime.now(UTC), lru_cache(maxsize=4096)(json.loads)
    for start in range(0, len(group), _BATCH):
        batch = {session.id: session for session in group[start : start + _BATCH]}
        query = _ACTS.where(trail.c.session_id.in_(batch)).order_by(
            *trail.c["session_id", "number"]
        )
        for id, rows in groupby(connection.execute(query), key=lambda row: row[0]):
            yield (
                batch[id],
                [
                    Event(
                        number=n,
                        kind=kind,
                        user="",
                        at=now,
                        test=test,
                        result=result,
                        details=details(text),
                    )
                    for _, n, kind, test, result, text in rows
                ],
            )


def _written_in(connection: Connection, name: str) -> dict[int, str]:
    """Map each session to the real cause that a technician last typed in.

    A cause is left out if the session continued afterwards.
    """
    later = trail.alias()
    went_on = exists().where(
        later.c.session_id == trail.c.session_id,
        later.c.number > trail.c.number,
        later.c.kind.in_(OUTCOMES),
    )
    query = (
        select(trail.c.session_id, trail.c.text)
        .join_from(trail, sessions, trail.c.session_id == sessions.c.id)
        .join(tables.versions, sessions.c.version_id == tables.versions.c.id)
        .where(tables.versions.c.name == name, trail.c.kind == "written_in", ~went_on)
        .order_by(trail.c.position)
    )
    return {row.session_id: row.text for row in connection.execute(query)}


def counted_by(store: Store, kb: KnowledgeBase, earlier: Sequence[Version]) -> Counted:
    """Find the sessions and log rows that the weights of `kb` already include.

    `earlier` are the versions before it. A version includes the same as the previous one, with
    three exceptions: learning made it, it restores an earlier version, or it restores the weights
    from just before or after some learning.
    """
    query = (
        select(trail.c.position, trail.c.details)
        .join_from(trail, tables.versions, trail.c.version_id == tables.versions.c.id)
        .where(tables.versions.c.name == kb.name, trail.c.kind == COUNTED)
        .order_by(trail.c.position)
    )
    with store.database.reading() as connection:
        records: dict[int, Any] = {at: json.loads(text) for at, text in connection.execute(query)}
    if not records:
        return Counted()
    latest: int | None = None
    by_digest: dict[str, int | None] = {record["digest"]: at for at, record in records.items()}
    for content in (*(version.digest for version in earlier), digest(kb)):
        latest = by_digest.setdefault(content, latest)
    by_weights = {record["old_weights"]: record["follows"] for record in records.values()}
    by_weights |= {record["new_weights"]: at for at, record in records.items()}
    counted = Counted(position=(at := by_weights.get(weights_mark(kb), latest)))
    while at is not None:
        counted.sessions.update(_ids(records[at]["sessions"]))
        counted.marks += records[at]["case_rows"]
        at = records[at]["follows"]
    return counted


def save_learned(
    store: Store,
    old: KnowledgeBase,
    new: KnowledgeBase,
    reason: str,
    *,
    expected: int,
    worth: float,
    added: Counted,
) -> Version:
    """Store learned weights as a new version, and record which cases they include.

    `added` has the newly counted sessions and rows, and the position of the previous record.

    The record is written before the version, and names it by digest. If storing the version then
    fails, the record does no harm. In the other order, sessions could be counted twice.
    """
    details = {
        "digest": digest(new),
        "old_weights": weights_mark(old),
        "new_weights": weights_mark(new),
        "worth": worth,
        "sessions": _ranges(added.sessions),
        "case_rows": added.marks,
        "follows": added.position,
    }
    with store.database.writing() as connection:
        versions.require_latest(new.name, versions.latest(connection, new.name), expected)
        id, _ = versions.find(connection, new.name, expected)
        entry = chain.entry(COUNTED, store.user, datetime.now(UTC), details, version_id=id)
        chain.append(connection, [entry])
    return store.save(new, reason, expected=expected)


def _ranges(ids: Iterable[int]) -> str:
    """Format ids as ranges, such as '1-40,42'."""
    runs = groupby(enumerate(sorted(ids)), key=lambda pair: pair[1] - pair[0])
    lists = ([id for _, id in run] for _, run in runs)
    return ",".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in lists)


def _ids(ranges: str) -> Iterator[int]:
    for run in filter(None, ranges.split(",")):
        first, _, last = run.partition("-")
        yield from range(int(first), int(last or first) + 1)
