"""The commands: one frozen value for each act, which checks itself and becomes an event.

`Session.execute` calls `check`, compares the session's status with `statuses`, and records what
`event` returns. A command changes nothing by itself.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from inspect import get_annotations
from typing import TYPE_CHECKING, Any, ClassVar, get_args

from ..kb.case import Facts
from ..kb.errors import quoted
from ..kb.model import KnowledgeBase
from ..kb.pictures.content import Picture
from .checks import (
    checked_case,
    checked_facts,
    checked_reading,
    checked_result,
    checked_symptoms,
    checked_test,
    checked_text,
)
from .errors import SessionError
from .events import Event, Kind, Status, leaves_ending
from .step import ACKNOWLEDGEMENT

if TYPE_CHECKING:
    from .session import Session

ANY: tuple[Status, ...] = get_args(Status)
NOT_ABANDONED: tuple[Status, ...] = tuple(status for status in ANY if status != "abandoned")


class Command:
    """An act on a session. The fields that several commands share are checked here."""

    kind: ClassVar[Kind]
    """The kind of the event that records it."""
    statuses: ClassVar[tuple[Status, ...]] = NOT_ABANDONED
    """The statuses in which a session takes it."""

    @classmethod
    def field_names(cls) -> list[str]:
        """What the act takes, in order."""
        return list(get_annotations(cls))

    @classmethod
    def offered(cls, session: "Session") -> bool:
        """Whether a screen should offer this act now."""
        return session.status in cls.statuses

    def check(self, kb: KnowledgeBase) -> None:
        """Raise SessionError for what would be wrong in any state of a session."""
        given = vars(self)
        checked_text(given.get("reason"))
        if "text" in given and not checked_text(given["text"]):
            raise SessionError("The text cannot be empty. Type some text first.")
        if given.get("test") == ACKNOWLEDGEMENT and ACKNOWLEDGEMENT not in kb.tree.nodes:
            if (self.kind, given.get("result")) != ("answered", "done"):
                raise SessionError(
                    "What another job left in force must be acknowledged: answer done."
                )
            return
        if "test" in given:
            checked_test(kb, given["test"])
        if "result" in given:
            checked_result(kb, given["test"], given["result"])
        if "reading" in given:
            checked_reading(kb, given["test"], given["reading"])

    def event(self, session: "Session") -> Event | None:
        """The event to record, or None for nothing new. SessionError if the state forbids it."""
        return self.draft()

    def further_events(self, session: "Session") -> list[Event]:
        """What is recorded together with that event."""
        return []

    def draft(self, **details: Any) -> Event:
        """An event with this command's fields. The session gives it its number and its user."""
        given = vars(self)
        return Event(
            number=0,
            user="",
            kind=self.kind,
            test=given.get("test"),
            result=given.get("result"),
            text=checked_text(given.get("text", given.get("reason"))),
            details=details,
        )


def require(session: "Session", statuses: tuple[Status, ...], more: str = "") -> None:
    """Raise SessionError unless the session has one of these statuses. `more` ends the message."""
    if session.status not in statuses:
        now = "is still open" if session.status == "open" else f"has ended as {session.status}"
        needs = "not abandoned" if statuses == NOT_ABANDONED else " or ".join(statuses)
        raise SessionError(f"The diagnosis {now}, and this needs one that is {needs}.{more}")


@dataclass(frozen=True)
class Answer(Command):
    """Record the result of the proposed test, of another allowed one, or of the confirmation."""

    test: str
    result: str
    reason: str = ""
    kind, statuses = "answered", ANY

    def event(self, session: "Session") -> Event:
        """If the step is already answered, the SessionError names the user and the result."""
        if self.test == ACKNOWLEDGEMENT and session.unacknowledged:
            titles = [step.title for step in session.unacknowledged]
            return Event(number=0, user="", kind="acknowledged", details={"titles": titles})
        if self.test == ACKNOWLEDGEMENT and self.test not in session.kb.tree.nodes:
            raise SessionError("There is nothing to acknowledge.")
        if not session.takes(self.test):
            first = ""
            if earlier := session.history.latest(self.test):
                e = session.events[earlier[0] - 1]
                first = f" {quoted(e.user)} recorded it as {e.result} at {e.at:%F %T} UTC."
            if self.test not in session.kb.tree.reverts:
                require(session, ("open",), first)
            raise SessionError(session.objection(self.test) + first)
        details: dict[str, Any] = {"cost": session.step(self.test).cost}
        if self.test in session.state_to_go_on.machine.in_doubt:
            details["rechecked"] = True
        if session.status != "open" and self.test in session.kb.tree.reverts:
            details["put_back"] = True
        elif session.confirmation and session.confirmation.id == self.test:
            details["confirms"] = session.unconfirmed
        elif session.status != "open":
            details |= {"for_fix": True, "cost": 0.0}
        elif all(step.id != self.test for step in session.stage):
            details["instead_of"] = session.log.outcome.test
        result = checked_result(session.kb, self.test, self.result)
        return replace(self.draft(**details), result=result)


@dataclass(frozen=True)
class Measure(Command):
    """Answer with a reading. It is positive if it lies outside the test's limits."""

    test: str
    reading: float
    reason: str = ""
    kind, statuses = "answered", ANY

    def event(self, session: "Session") -> Event:
        """That of the answer which the reading stands for, with the reading."""
        result = checked_reading(session.kb, self.test, self.reading)
        event = Answer(self.test, result, self.reason).event(session)
        return replace(event, details={**event.details, "reading": float(self.reading)})


@dataclass(frozen=True)
class Skip(Command):
    """Plan around a test that cannot be done now."""

    test: str
    reason: str = ""
    kind, statuses = "skipped", ("open",)

    def event(self, session: "Session") -> Event:
        """A second skip is taken only when the test is offered again."""
        if self.test in session.history.symptoms and not session.used_up(self.test):
            raise SessionError(f"{quoted(self.test)} is already skipped.")
        if (
            self.test not in session.state.problem.costs
            and self.test not in session.kb.tree.symptoms
        ):
            raise SessionError(session.objection(self.test))
        if used_up := session.used_up(self.test):
            raise SessionError(used_up)
        if session.state.skips.get(self.test) and self.test != session.log.outcome.test:
            raise SessionError(f"{quoted(self.test)} is already skipped.")
        return self.draft()


@dataclass(frozen=True)
class Undo(Command):
    """Take back the last answer or skip."""

    reason: str = ""
    kind, statuses, rechecks = "undone", ANY, True

    @classmethod
    def offered(cls, session: "Session") -> bool:
        """In an abandoned session, only a put-back can be undone."""
        last = session.history.last
        return session.status != "abandoned" or (last is not None and leaves_ending(last))

    def event(self, session: "Session") -> Event:
        """It names the act that it takes back."""
        if not self.offered(session):
            require(session, NOT_ABANDONED)
        if (last := session.history.last) is None:
            raise SessionError("There is nothing to undo.")
        details = {"undoes": last.number} | ({"rechecks": True} if self.rechecks else {})
        details |= {key: True for key in ("put_back", "for_fix") if key in last.details}
        return replace(self.draft(**details), test=last.test, result=last.result)


class ExactUndo(Undo):
    """An undo for a program that explores a plan: no ending that it takes back leaves a doubt."""

    rechecks = False


@dataclass(frozen=True)
class Correct(Command):
    """Change any earlier answer. The later ones stay."""

    test: str
    result: str
    reason: str = ""
    kind = "corrected"

    def event(self, session: "Session") -> Event:
        """It names the answer that it changes."""
        number, result = _answer_to_correct(session, self.test)
        if (new := checked_result(session.kb, self.test, self.result)) == result:
            raise SessionError(f"{quoted(self.test)} is already recorded as {new}.")
        return replace(self.draft(corrects=number), result=new)


@dataclass(frozen=True)
class CorrectReading(Command):
    """Change an earlier answer to the one that a new reading stands for."""

    test: str
    reading: float
    reason: str = ""
    kind = "corrected"

    def event(self, session: "Session") -> Event:
        """The result may stay the same, as long as the reading is another."""
        number, _ = _answer_to_correct(session, self.test)
        if session.history.readings.get(number) == self.reading:
            raise SessionError(f"{quoted(self.test)} already has the reading {self.reading:g}.")
        draft = self.draft(corrects=number, reading=float(self.reading))
        return replace(draft, result=checked_reading(session.kb, self.test, self.reading))


def _answer_to_correct(session: "Session", test: str) -> tuple[int, str]:
    """The number and the result of a test's last answer that still counts."""
    if earlier := session.history.latest(test):
        return earlier[0], earlier[1].result
    if test in dict(session.answers):
        raise SessionError(
            f"The answer to {quoted(test)} no longer counts, because it is being repeated or the "
            "job went on after a fix. To change it, undo back to it."
        )
    raise SessionError(f"{quoted(test)} has no answer to correct.")


@dataclass(frozen=True)
class Repeat(Command):
    """Doubt a test's result, and have it asked for again."""

    test: str
    reason: str = ""
    kind = "repeated"

    def event(self, session: "Session") -> Event:
        """It names the answer that is in doubt."""
        earlier = session.history.latest(self.test)
        if self.test in session.kb.tree.symptoms:
            raise SessionError(
                f"{quoted(self.test)} is a symptom. To change its answer, correct it."
            )
        if earlier is None or not earlier[1].has_result(session.state.problem):
            raise SessionError(f"{quoted(self.test)} has no result to doubt.")
        if self.test in session.history.blocks:
            raise SessionError(session.used_up(self.test))
        return self.draft(repeats=earlier[0])


@dataclass(frozen=True)
class KeepLooking(Command):
    """Go on after a fix that did not help or an empty group, or look for a further fault."""

    reason: str = ""
    kind, statuses = "kept_looking", ANY

    @classmethod
    def offered(cls, session: "Session") -> bool:
        """The session says when."""
        return session.can_keep_looking

    def event(self, session: "Session") -> Event:
        """It names the causes that were fixed, or the positives that are set aside."""
        if session.plan.strategy == "repair":
            if session.can_keep_looking:
                return self.draft(fixed=[], how={})
            if session.gives_up:
                raise SessionError(
                    "There is nothing more to look for. No cause that is still possible has a "
                    "repair and a retest that can be done."
                )
            raise SessionError(
                "Under strategy 'repair' a job goes on until the retest shows that the machine "
                "works. If that answer was wrong, undo or correct it."
            )
        if not session.can_keep_looking:
            require(session, ("found",))
        if session.status != "found":
            return self.draft(fixed=[], how={}, set_aside=session.state.unexplained)
        named = session.log.outcome.details
        return self.draft(fixed=named["found"], how=named["how"])


@dataclass(frozen=True)
class Abandon(Command):
    """End an open session for good, without a result."""

    reason: str = ""
    kind, statuses = "abandoned", ("open",)

    def event(self, session: "Session") -> Event:
        """Like every ending, it names the steps that are left in force."""
        return self.draft(in_force=steps) if (steps := session.in_force) else self.draft()


@dataclass(frozen=True)
class LeaveLockedOut(Command):
    """Record that the steps in force stay so, because the machine is not known to work."""

    reason: str = ""
    kind, statuses = "left_in_force", tuple(status for status in ANY if status != "open")

    @classmethod
    def offered(cls, session: "Session") -> bool:
        """After an ending with steps in force, until that is recorded."""
        return super().offered(session) and bool(session.in_force) and not session.left_locked_out

    def event(self, session: "Session") -> Event:
        """It names the steps. They can still be put back later."""
        if not session.in_force:
            raise SessionError("No step is in force, so there is nothing to leave locked out.")
        if earlier := session.left_locked_out:
            raise SessionError(f"{quoted(earlier.user)} has already recorded that.")
        return self.draft(in_force=session.in_force)


@dataclass(frozen=True)
class Note(Command):
    """Add a remark to the record, with or without a photo."""

    text: str
    photo: Picture | None = None
    kind, statuses = "noted", ANY

    def check(self, kb: KnowledgeBase) -> None:
        """A photo needs no words."""
        if checked_text(self.text) or not self.photo:
            super().check(kb)

    def event(self, session: "Session") -> Event:
        """It names the step at which it was written. The journal finds the photo in the log."""
        if self.photo:
            session.log.photos[self.photo.name] = self.photo.data
        draft = self.draft(photo=self.photo.name) if self.photo else self.draft()
        return replace(draft, test=session.log.outcome.test)


@dataclass(frozen=True)
class Flag(Command):
    """Tell the author that a step is wrong or unclear. The session stays where it is."""

    test: str
    reason: str = ""
    kind, statuses = "flagged", ANY


@dataclass(frozen=True)
class WriteIn(Command):
    """Record the real cause, when none was found."""

    text: str
    kind, statuses = (
        "written_in",
        ("not_found", "inconclusive", "repaired", "escalated", "unresolved"),
    )


@dataclass(frozen=True)
class Tell(Command):
    """Add to what is known about the case, or change it."""

    facts: Facts
    kind = "told"

    def event(self, session: "Session") -> Event | None:
        """Facts that are all known already are not recorded again."""
        facts = checked_facts(self.facts)
        if facts.items() <= session.facts.items():
            return None
        lifts = [
            block.number
            for block, _ in session.history.acts
            for name, value in block.details.get("grounds", {}).get("facts", ())
            if facts.get(name, value) != value
        ]
        return self.draft(facts=facts, lifts=lifts) if lifts else self.draft(facts=facts)

    def further_events(self, session: "Session") -> list[Event]:
        """A fact whose key is a symptom's id answers that symptom, or corrects its answer."""
        events = []
        for id, answer in checked_symptoms(session.kb, self.facts).items():
            if (earlier := session.history.latest(id)) is None:
                events.append(Answer(id, answer).draft(cost=0.0, fact=True))
            elif earlier[1].result != answer:
                events.append(Correct(id, answer).draft(corrects=earlier[0], fact=True))
        return events


@dataclass(frozen=True)
class Complain(Command):
    """Give the complaint, or another in its place, before the first test."""

    text: str
    text_model: str | None = None
    kind, statuses = "told", ("open",)

    @classmethod
    def offered(cls, session: "Session") -> bool:
        """Only while the plan has not been acted on."""
        return session.status == "open" and not session.history.begun

    def event(self, session: "Session") -> Event | None:
        """It holds the factors, so that the session resumes without a text model."""
        if " ".join(self.text.split()) == session.complaint:
            return None
        if not self.offered(session):
            raise SessionError("A complaint is taken only before the first test. Add a note.")
        case = checked_case(session.kb, None, self.text, self.text_model)
        read = {"factors": [list(pair) for pair in case.factors], "notes": list(case.notes)}
        return replace(self.draft(facts={}, complaint=case.complaint, **read), text="")


ACTS: dict[str, type[Command]] = {
    "answer": Answer,
    "skip": Skip,
    "undo": Undo,
    "correct": Correct,
    "repeat": Repeat,
    "keep-looking": KeepLooking,
    "abandon": Abandon,
    "leave-locked-out": LeaveLockedOut,
    "note": Note,
    "flag": Flag,
    "write-in": WriteIn,
}
"""A technician's acts by name. Each is a `session` command, a form's verb and an API route."""


@dataclass(frozen=True)
class Block(Command):
    """A rule pack forbids a test, and so all that must come after it, while its grounds hold.

    The grounds are what the rule matched: pairs under `facts` and `results`, steps under
    `in_force`, and under `since` the act from which a conclusion followed.
    """

    test: str
    text: str
    grounds: Mapping[str, Any] = field(default_factory=dict)
    kind, statuses = "blocked", ANY

    def event(self, session: "Session") -> Event | None:
        """It counts after an ending too: a cause may be confirmed, and the search may go on."""
        standing = (block for block in session.history.all_blocks if block.test == self.test)
        repeated = any(block.details.get("grounds") in ({}, self.grounds) for block in standing)
        if session.status == "abandoned" or repeated:
            return None
        tree = session.kb.tree
        # These may be needed again, though they cannot be done now.
        returns = self.test in tree.reverts or self.test in tree.revert_of
        returns |= session.state.problem.repairing and tree.results(self.test) != ("done",)
        if returns or self.test in tree.symptoms or not session.state.used_up(self.test):
            return self.draft(grounds=self.grounds)
        return self.draft(grounds=self.grounds, too_late=True)  # unless its answer is undone


@dataclass(frozen=True)
class Warn(Command):
    """A rule pack has a warning shown whenever this test is asked for."""

    test: str
    text: str
    kind, statuses = "warned", ANY


@dataclass(frozen=True)
class PackNote(Command):
    """A rule pack adds a remark, which belongs to no step."""

    text: str
    kind, statuses = "noted", ANY


@dataclass(frozen=True)
class Stop(Command):
    """A rule pack has failed, and takes no further part in this session."""

    reason: str
    kind, statuses = "stopped", ANY


@dataclass(frozen=True)
class Fire(Command):
    """A rule pack's rules have run. `details` says which, and what they offer and remember."""

    details: Mapping[str, Any]
    kind, statuses = "fired", ANY

    def event(self, session: "Session") -> Event:
        """It holds the details as they are."""
        return self.draft(**self.details)
