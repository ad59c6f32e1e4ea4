"""Read from the trail which steps, such as a lock-out, jobs have left in force on each machine.

A machine is a session's subject, whatever its letter case and spacing. Nothing is stored for it:
its state follows from the steps and reverts of all its jobs, in the order of the trail.
"""

import json
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, and_, bindparam, case, func, or_, select

from ...engine.events import Event
from ...engine.left_steps import LeftStep, machine_of
from ...kb.model import KnowledgeBase
from ..connection.database import Database
from ..tables import sessions, trail
from . import summaries

_MOST_FILTERED = 500  # subjects in one query. For more, all machines are read.
_MOST_JOBS = 20  # the most jobs that are listed as open, or told of a change at once
_HEAD = select(func.max(trail.c.position))
_ROWS = (
    select(*trail.c["position", "session_id", "number", "kind", "test", "actor", "at", "details"])
    .add_columns(case((trail.c.kind == "left_in_force", trail.c.text), else_="").label("reason"))
    .add_columns(sessions.c.subject, sessions.c.version_id)
    .join_from(trail, sessions, trail.c.session_id == sessions.c.id)
    .where(trail.c.position > bindparam("after"), trail.c.position <= bindparam("head"))
    .where(sessions.c.subject != "")
    .where(
        or_(
            and_(trail.c.kind == "answered", trail.c.result == "done"),
            and_(trail.c.kind == "undone", trail.c.result == "done"),
            and_(
                trail.c.kind.in_(("concluded", "abandoned", "left_in_force")),
                trail.c.details.contains('"in_force"', autoescape=True),
            ),
        )
    )
    .order_by(trail.c.position)
)


class _Mention(NamedTuple):
    """An event in which a job did a step, took it back, or ended with it in force."""

    what: str  # "done", "taken back", "listed" or "kept"
    step: LeftStep
    number: int


@dataclass
class _StepState:
    """The state of one step on one machine.

    `change` is the event that set its state. `latest` is the last event that other jobs must be
    told of.
    """

    change: _Mention
    latest: _Mention
    others: dict[int, str] = field(default_factory=dict)  # by session, who confirmed the step
    jobs: list[int | None] = field(default_factory=list)  # jobs that may think it is in force

    @property
    def in_force(self) -> bool:
        return self.change.what == "done"


class Machines:
    """The machines of a store. Threads may share it. Each row of the trail is read once."""

    def __init__(self, database: Database, knowledge: Callable[[int], KnowledgeBase]) -> None:
        self._database, self._knowledge, self._lock = database, knowledge, threading.Lock()
        self._spellings: dict[str, set[str]] = defaultdict(set)
        self._last_session = 0
        self._mentions: dict[str, list[_Mention]] = defaultdict(list)
        self._read_to: dict[str, int] = {}  # a position in the trail, by machine
        self._all_read_to = 0
        self._steps: dict[int, tuple[str, dict[str, tuple[str, str]]]] = {}

    def left_in_force(self, subjects: Iterable[str] | None = None) -> dict[str, list[LeftStep]]:
        """The steps in force on these machines, or on all, by `machine_of`. Oldest step first."""
        wanted = None if subjects is None else set(map(machine_of, subjects)) - {""}
        steps = (
            (machine, [state.change.step for state in states.values() if state.in_force])
            for machine, states in self._states(wanted).items()
        )
        return {machine: left for machine, left in steps if left}

    def open_jobs(self, subject: str) -> list[int]:
        """The ids of the latest open sessions on a machine, the newest first."""
        if not machine_of(subject):
            return []
        with self._lock, self._database.reading() as connection:
            self._read_spellings(connection)
            spellings = sorted(self._spellings.get(machine_of(subject), ()))[:_MOST_FILTERED]
            return summaries.open_ids(connection, spellings, _MOST_JOBS) if spellings else []

    def jobs_concerned(self, subject: str) -> list[int]:
        """List the sessions that must be told of a change on a machine.

        These are the open sessions, and those that once had a step in force there.
        """
        machine = machine_of(subject)
        had = {id for state in self._states({machine})[machine].values() for id in state.jobs if id}
        return sorted({*self.open_jobs(subject), *sorted(had)[-_MOST_JOBS:]})

    def news(
        self, subject: str, id: int | None, kb: str, events: Sequence[Event], own: Sequence[str]
    ) -> dict[str, Any]:
        """See `MachineRecord.news`.

        `id`, `events` and `own` (steps in force) describe the session.
        """
        known: dict[tuple[str, str], list[Any]] = {}
        for told in (event.details for event in events if event.kind == "machine_changed"):
            known |= {(row["kb"], row["step"]): row["event"] for row in told.get("left", ())}
            for row in told.get("taken_back", ()):
                known.pop((row["kb"], row["step"]), None)
        news: dict[str, Any] = {}
        machine = machine_of(subject)
        for key, state in self._states({machine})[machine].items():
            latest = [state.latest.step.session, state.latest.number]
            held = key[1] in own if key[0] == kb else key in known
            if latest[0] != id and (known.get(key) != latest if state.in_force else held):
                others = [[user, job] for job, user in state.others.items() if job != id][-3:]
                step = state.change.step
                row = step._asdict() | {"others": others, "kept": step.kept and list(step.kept)}
                row["event"] = latest
                news.setdefault("left" if state.in_force else "taken_back", []).append(row)
        return news

    def _states(self, machines: set[str] | None) -> dict[str, dict[tuple[str, str], _StepState]]:
        """For these machines or for all: the state of each step, by knowledge base and id."""
        with self._lock:
            self._catch_up(machines)
            names = list(self._mentions) if machines is None else machines
            return {name: _fold(self._mentions.get(name, ())) for name in names}

    def _catch_up(self, machines: set[str] | None) -> None:
        if machines == set():
            return
        read_to = {name: self._position_of(name) for name in machines or ()}
        after, query = min(read_to.values(), default=self._all_read_to), _ROWS
        with self._database.reading() as connection:
            head = connection.scalar(_HEAD) or 0
            if machines and not after:
                self._read_spellings(connection)
                spellings = [s for name in machines for s in self._spellings.get(name, ())]
                if len(spellings) <= _MOST_FILTERED:
                    query = query.where(sessions.c.subject.in_(spellings))
            rows = connection.execute(query, {"after": after, "head": head}).all()
        new = [
            (name, row, self._steps_of(row.version_id))
            for name, row in ((machine_of(row.subject), row) for row in rows)
            if (machines is None or name in machines) and row.position > self._position_of(name)
        ]
        for name, row, (kb, steps) in new:
            if steps:
                self._enter(self._mentions[name], row, kb, steps)
        if machines is None:
            self._all_read_to, self._read_to = head, {}
        else:
            self._read_to |= dict.fromkeys(machines, head)

    def _position_of(self, machine: str) -> int:
        return self._read_to.get(machine, self._all_read_to)

    def _read_spellings(self, connection: Connection) -> None:
        newer = select(sessions.c.subject, func.max(sessions.c.id)).group_by(sessions.c.subject)
        for subject, id in connection.execute(newer.where(sessions.c.id > self._last_session)):
            self._spellings[machine_of(subject)].add(subject)
            self._last_session = max(self._last_session, id)

    def _steps_of(self, version_id: int) -> tuple[str, dict[str, tuple[str, str]]]:
        """Return a version's name and its revertible steps.

        The steps are a map from each step's id, and from its revert's id, to the step's id and
        title.
        """
        if version_id not in self._steps:
            kb = self._knowledge(version_id)
            steps = {id: (id, kb.tree.nodes[id].label) for id in kb.tree.revert_of}
            reverts = {revert: steps[id] for revert, id in kb.tree.reverts.items()}
            self._steps[version_id] = kb.name, steps | reverts
        return self._steps[version_id]

    @staticmethod
    def _enter(
        mentions: list[_Mention], row: Any, kb: str, steps: dict[str, tuple[str, str]]
    ) -> None:
        if row.kind == "undone":
            undone = row.session_id, json.loads(row.details)["undoes"]
            mentions[:] = [m for m in mentions if (m.step.session, m.number) != undone]
            return
        moves = (
            [row.test] if row.kind == "answered" else json.loads(row.details).get("in_force", ())
        )
        for move in filter(steps.__contains__, moves):
            id, title = steps[move]
            what = "listed" if row.kind != "answered" else "done" if move == id else "taken back"
            at = datetime.fromisoformat(row.at).isoformat()
            step = LeftStep(kb, id, title, row.actor, at, row.session_id)
            if row.kind == "left_in_force":
                what, step = "kept", step._replace(kept=(row.actor, row.reason))
            mentions.append(_Mention(what, step, row.number))


def _fold(mentions: Iterable[_Mention]) -> dict[tuple[str, str], _StepState]:
    """Replay events to get each step's state. If two jobs did a step, the first one owns it."""
    states: dict[tuple[str, str], _StepState] = {}
    for mention in mentions:
        key, job = mention.step[:2], mention.step.session
        state = states.get(key)
        if mention.what == "taken back":
            states[key] = _StepState(mention, mention, jobs=state.jobs if state else [])
        elif state and state.in_force:
            joins = mention.what == "done" and job not in (state.change.step.session, *state.others)
            if joins and job:
                state.others[job] = mention.step.user
            if mention.what == "kept":
                step = state.change.step._replace(kept=mention.step.kept)
                state.change = state.change._replace(step=step)
            if joins or mention.what != "done":
                state.latest = mention
            state.jobs.append(job)
        elif mention.what == "done":
            states.pop(key, None)  # so that the steps stay in the order in which they were done
            states[key] = _StepState(mention, mention, jobs=[job])
    return states
