"""Run a session's rule packs after every move, and execute the commands that they give."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from ...kb.messages import Message, MessageError, Worded
from ...solver.model import evidence
from ..checks import checked_reading
from ..commands import Answer, Command, Measure
from ..errors import ConflictError
from ..event_log import EventLog
from ..events import Event
from ..session_view import SessionView
from ..step import ACKNOWLEDGEMENT
from .commands import Fire, Stop, Warn
from .guard import PackFailure
from .loading import Pack, as_pack
from .pack import RulePack
from .runner import PackHistory, Run, Runner

_MOST_TURNS = 3

Execute = Callable[[Command, Mapping[str, Any]], None]
"""`Session.execute`: records a command under the name and version of a pack."""


class PackDispatcher:
    """Runs a session's packs.

    Every pack sees a step before any pack answers it, so that a block always takes effect in time.
    """

    def __init__(self) -> None:
        self._runners: list[Runner] = []
        self._busy = False

    def add(self, packs: Iterable[Pack | type[RulePack]]) -> None:
        """Add packs, ignoring repeats. Raise RuleoutError if two share a name and a version."""
        for pack in map(as_pack, packs):
            namesake = next((r.pack for r in self._runners if r.pack.label == pack.label), None)
            if namesake is None:
                self._runners.append(Runner(pack))
            elif namesake.source != pack.source:
                raise MessageError(Message("pack.same_name", pack=pack.label))

    def consult(self, session: SessionView, execute: Execute, since: int) -> None:
        """Run the packs on the events after number `since`, until none gives a command."""
        if self._busy:  # a listener has acted while the packs do
            return
        self._busy = True
        try:
            # The person's own act is on record. If someone else was quicker, their packs go on.
            with suppress(ConflictError):
                self._consult(session, execute, since)
        finally:
            self._busy = False

    def _consult(self, session: SessionView, execute: Execute, since: int) -> None:
        while True:
            runs = [
                (runner, self._run(session, execute, runner, since)) for runner in self._runners
            ]
            since = session.log.last_move
            for runner, run in runs:
                if run:
                    _carry_out(session, execute, runner.pack, run, since)
            if session.log.last_move == since and not self._answer(session, execute):
                return

    def _run(
        self, session: SessionView, execute: Execute, runner: Runner, since: int
    ) -> Run | None:
        pack = runner.pack
        if runner.is_idle(session):
            return None
        own = _events_of(session, pack)
        if any(event.kind == "stopped" for event in own):
            return None
        if runner.seen == session.log.last_move:
            return None
        history, fired = None, [event for event in own if event.kind == "fired"]
        if fired and runner.seen != since:  # a pack that never fired can see all facts as new
            memories = (e.details["memory"] for e in reversed(fired) if "memory" in e.details)
            log = session.log
            then, before = (
                SessionView(EventLog(log.first_plan, log.planner, log.events[:n]), session.user)
                for n in (fired[-1].details["at"], since)
            )
            history = PackHistory(then, next(memories, None), before)
        runner.seen = session.log.last_move
        try:
            return runner.run(session, history)
        except PackFailure as failure:
            execute(Stop(failure.reason), _signature(pack))
            return None

    def _answer(self, session: SessionView, execute: Execute) -> bool:
        """Record the oldest answer that a pack has offered and that is allowed now.

        Returns whether there was one.
        """
        events, in_doubt = session.events, session.in_doubt
        taken_back = (
            e.details.get(key) for e in events for key in ("undoes", "corrects", "repeats")
        )
        # Once a person has taken back a pack's answer, no pack answers that test again.
        vetoed = {events[n - 1].test for n in taken_back if n and "pack" in events[n - 1].details}
        for event in (e for runner in self._runners for e in _events_of(session, runner.pack)):
            for offer in event.details.get("offers", ()):
                test = offer["test"]
                # Only a person can look at the machine, and so end a doubt about it.
                if {test, session.kb.tree.reverts.get(test)} & {ACKNOWLEDGEMENT, *in_doubt}:
                    continue
                if _stale(session, event, offer) or test in vetoed or not session.takes(test):
                    continue
                pack = {name: event.details[name] for name in ("pack", "version")}
                pack |= {key: offer[key] for key in ("rule", "reading", "messages") if key in offer}
                execute(Answer(test, offer["result"], offer["text"]), pack)
                _stop_if_circling(session, execute, event, test)
                return True
        return False


def _stale(session: SessionView, fired: Event, offer: dict[str, Any]) -> bool:
    """Whether an answer that a pack offered is out of date.

    It is if the test has been answered since, or if the fault that it reports may have been
    repaired.
    """
    test, problem = offer["test"], session.state.problem
    if any(e.kind == "answered" and e.test == test for e in session.log.events[fired.number :]):
        return True
    if test in session.kb.tree.symptoms:
        return False
    if not problem.repairing or offer["result"] == problem.move(test).results[-1]:
        return False
    later = (e for n, e in session.history.entries.items() if n > fired.number)
    made = (problem.move(entry.move) for entry in later if isinstance(entry, evidence.Run))
    return any(not problem.move(test).detects.isdisjoint(move.fixes) for move in made)


def _stop_if_circling(session: SessionView, execute: Execute, fired: Event, test: str) -> None:
    """Stop a pack that keeps doing a step and taking it back, which would loop for ever."""
    tree, times = session.kb.tree, 0
    for event in reversed(session.log.events):
        if event.kind == "answered":
            step = event.test in tree.reverts or event.test in tree.revert_of
            if not step or "pack" not in event.details:
                break
            times += event.test == test
    if times > _MOST_TURNS:
        why = Worded(Message("stopped.circles", step=test))
        execute(Stop(why), {name: fired.details[name] for name in ("pack", "version")})


def _signature(pack: Pack, **details: str) -> dict[str, str]:
    return {"pack": pack.name, "version": pack.version, **details}


def _events_of(session: SessionView, pack: Pack) -> list[Event]:
    own = _signature(pack).items()
    return [event for event in session.events if own <= event.details.items()]


def _carry_out(session: SessionView, execute: Execute, pack: Pack, run: Run, position: int) -> None:
    """Record which rules fired and the answers that they offer, then run their other commands."""
    if not run.rules:
        return
    details: dict[str, Any] = {"rules": run.rules, "at": position}
    rest = []
    for rule, command in run.commands:
        if isinstance(command, Answer | Measure):
            details.setdefault("offers", []).append(_offer(session, rule, command))
        else:
            rest.append((rule, command))
    if run.memory is not None:
        details["memory"] = run.memory
    execute(Fire(details), _signature(pack))
    for rule, command in rest:
        if not (isinstance(command, Warn) and _has_warned(session, pack, command.draft())):
            execute(command, _signature(pack, rule=rule))


def _offer(session: SessionView, rule: str, command: Answer | Measure) -> dict[str, Any]:
    draft = command.draft()  # its details hold the codes of its text, if that has any
    offer = {"test": command.test, "text": draft.text, "rule": rule, **draft.details}
    if isinstance(command, Answer):
        return offer | {"result": command.result}
    result = checked_reading(session.kb, command.test, command.reading)
    return {**offer, "result": result, "reading": float(command.reading)}


def _has_warned(session: SessionView, pack: Pack, new: Event) -> bool:
    said = ((event.kind, event.test, event.text) for event in _events_of(session, pack))
    return (new.kind, new.test, new.text) in said
