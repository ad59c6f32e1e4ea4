"""The facts that outside rules match. They are public, unlike those of ruleout's own rules."""

from collections.abc import Container, Iterable, Iterator
from typing import Any

from ...kb.case import answer_ids
from ...solver.model.evidence import Run
from ..experta_compat import Fact, KnowledgeEngine
from ..session_view import SessionView
from ..step import step_for


class Case(Fact):
    """Facts about the diagnosis: the name of its `kb`, its `subject` and its `complaint`.

    The complaint is "" if none was given.
    """


class CaseFact(Fact):
    """Something that is known about the case: its `name` and `value`, both text."""


class Proposed(Fact):
    """A `test`, or any other move, that is asked for now, with its `question` and `cost`.

    `kind` and `answers` are those of its `Step`. `preparation` says that it has no result, `run`
    counts its runs from 1, and `turn` is new each time that something is answered or skipped.
    """


class Result(Fact):
    """An answer in force: the `test`, its `kind`, its `result` and which `run` it was."""


class InForce(Fact):
    """A `step` that is done and still to be taken back, and the id of its `revert`."""


class RuledOut(Fact):
    """A `cause`, leaf or group, that cannot be present."""


class Found(Fact):
    """A `cause` that is named, and `how`: by "test", "elimination", "belief" or "cure"."""


class Ended(Fact):
    """The diagnosis is over, with this `status`."""


def facts_of(session: SessionView, kinds: Container[type[Fact]]) -> Iterator[Fact]:
    """The facts of these kinds that hold for a session."""
    facts: list[Fact] = [
        Case(kb=session.kb.name, subject=session.subject, complaint=session.complaint)
    ]
    facts += (CaseFact(name=name, value=value) for name, value in session.facts.items())
    case = session.plan.options.case
    for id, answer in case.answers:
        shown = answer_ids(session.kb.tree.symptoms[id], answer)
        facts += (Result(test=id, kind="symptom", result=each, run=1) for each in shown)
    runs: dict[str, int] = {}
    standing = session.history.standing()
    for number, run in session.history.entries.items():
        if isinstance(run, Run):
            runs[run.move] = runs.get(run.move, 0) + 1
            if number in standing:
                kind = step_for(session.kb, run.move).kind
                facts.append(
                    Result(test=run.move, kind=kind, result=run.result, run=runs[run.move])
                )
    facts += (InForce(step=id, revert=session.kb.tree.revert_of[id]) for id in session.in_force)
    if RuledOut in kinds:
        facts += (RuledOut(cause=cause) for cause in session.ruled_out)
    last = session.history.last
    facts += (
        Proposed(
            test=step.id,
            kind=step.kind,
            answers=step.answers,
            question=step.question,
            cost=step.cost,
            preparation=step.preparation,
            run=runs.get(step.id, 0) + 1,
            turn=last.number if last else 0,
        )
        for step in session.stage
    )
    if session.status != "open" or session.plan.strategy != "repair":
        facts += (Found(cause=cause, how=how) for cause, how in session.found_by.items())
    facts += [Ended(status=session.status)] if session.status != "open" else []
    return (fact for fact in facts if type(fact) in kinds)


def grounds_of(facts: Iterable[Fact], session: SessionView) -> dict[str, Any]:
    """Convert the facts that a rule matched into a block's grounds.

    The block is lifted when they no longer hold.

    The proposed step and a pack's own facts are left out.
    """
    grounds: dict[str, list[Any]] = {"facts": [], "results": [], "in_force": []}
    since = {}
    for fact in facts:
        if isinstance(fact, CaseFact):
            kind = "results" if fact["name"] in session.kb.tree.symptoms else "facts"
            grounds[kind].append([fact["name"], fact["value"]])
        elif isinstance(fact, Result):
            grounds["results"].append([fact["test"], fact["result"]])
        elif isinstance(fact, InForce):
            grounds["in_force"].append(fact["step"])
        elif isinstance(fact, RuledOut | Found | Ended) and session.history.last:
            since = {"since": session.history.last.number}
    return {kind: sorted(listed) for kind, listed in grounds.items() if listed} | since


KINDS = (Case, CaseFact, Proposed, Result, InForce, RuledOut, Found, Ended)


class SessionFacts:
    """Keeps a session's facts in an engine. Unchanged facts stay, so no rule fires twice."""

    def __init__(self, engine: KnowledgeEngine, kinds: Container[type[Fact]] = KINDS) -> None:
        self._engine, self._kinds = engine, kinds
        self._held: dict[object, Fact] = {}

    def show(self, session: SessionView) -> None:
        """Declare the session's current facts in the engine, and retract outdated ones.

        Call this while the engine is running, so that it matches all changes at once.
        """
        now: dict[object, Fact] = {(type(f), *f.items()): f for f in facts_of(session, self._kinds)}
        self.clear(keep=now)
        for key, fact in now.items():
            if key not in self._held:
                self._held[key] = fact
                self._engine.declare(fact)
        self._held = {key: self._held[key] for key in now}

    def places(self) -> dict[int, int]:
        """Map each fact's id in the engine to its position among the session's current facts."""
        held = enumerate(self._held.values())
        return {fact["__factid__"]: place for place, fact in held if "__factid__" in fact}

    def clear(self, keep: Container[object] = ()) -> None:
        """Retract this session's facts except those in `keep`.

        Facts that are already gone are skipped.
        """
        for key in [key for key in self._held if key not in keep]:
            fact = self._held.pop(key)
            if self._engine.facts.get(fact.get("__factid__", -1)) is fact:
                self._engine.retract(fact)
