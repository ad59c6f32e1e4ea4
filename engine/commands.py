"""The acts of a technician. Each is a frozen value that checks itself and becomes an event.

`Session.execute` calls `check`, compares the session's status with `statuses`, and records what
`event` returns. A command only reads the session. The command line and the API show the docstring
of each command in ACTS as its help. The commands of rule packs are in `packs/commands.py`.
"""

from dataclasses import dataclass, replace
from inspect import get_annotations
from typing import TYPE_CHECKING, Any, ClassVar, get_args

from ..kb.case import Facts
from ..kb.messages import Message, codes_of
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

if TYPE_CHECKING:  # `ruleout --help` lists the commands, and must not load the solver
    from .session_view import SessionView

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
        """Return the names of the command's fields, in order."""
        return list(get_annotations(cls))

    @classmethod
    def offered(cls, session: "SessionView") -> bool:
        """Whether a screen should offer this act now."""
        return session.status in cls.statuses

    def check(self, kb: KnowledgeBase) -> None:
        """Raise SessionError if the fields are invalid, whatever state a session is in."""
        given = vars(self)
        checked_text(given.get("reason"))
        if "text" in given and not checked_text(given["text"]):
            raise SessionError(Message("input.empty"))
        if given.get("test") == ACKNOWLEDGEMENT and ACKNOWLEDGEMENT not in kb.tree.nodes:
            if (self.kind, given.get("result")) != ("answered", "done"):
                raise SessionError(Message("input.must_acknowledge"))
            return
        if "test" in given:
            checked_test(kb, given["test"])
        if "result" in given:
            checked_result(kb, given["test"], given["result"])
        if "reading" in given:
            checked_reading(kb, given["test"], given["reading"])

    def event(self, session: "SessionView") -> Event | None:
        """Return the event to record, or None if nothing is new. Raise SessionError to refuse."""
        return self.draft()

    def further_events(self, session: "SessionView") -> list[Event]:
        """Return any events to record in the same transaction as the command's own."""
        return []

    def photos(self) -> dict[str, bytes]:
        """Return the pictures to store with the event, by their stored names."""
        return {}

    def draft(self, **details: Any) -> Event:
        """Build an event from this command's fields. The session later sets its number and user."""
        given = vars(self)
        text = given.get("text", given.get("reason"))
        if codes := codes_of(text):
            details["messages"] = codes
        return Event(
            number=0,
            user="",
            kind=self.kind,
            test=given.get("test"),
            result=given.get("result"),
            text=checked_text(text),
            details=details,
        )


def require(session: "SessionView", statuses: tuple[Status, ...], *more: Message) -> None:
    """Raise SessionError unless the session has one of these statuses.

    The messages in `more` are added to the error.
    """
    if (status := session.status) in statuses:
        return
    if status in ("open", "abandoned"):
        refusal = Message("status.open" if status == "open" else "status.abandoned")
    elif "open" not in statuses:
        refusal = Message("status.other_ending", status=status, needed=statuses)
    elif session.can_keep_looking:
        refusal = Message("status.ended_can_go_on", status=status)
    else:
        refusal = Message("status.ended", status=status)
    raise SessionError(refusal, *more)


@dataclass(frozen=True)
class Answer(Command):
    """Record the result of the proposed test, of another allowed one, or of the confirmation."""

    test: str
    result: str
    reason: str = ""
    kind, statuses = "answered", ANY

    def event(self, session: "SessionView") -> Event:
        """Return the event for this answer.

        Raises SessionError if the step cannot be answered now. If it was already answered, the
        error names the user and the result.
        """
        if self.test == ACKNOWLEDGEMENT and session.unacknowledged:
            titles = [step.title for step in session.unacknowledged]
            return Event(number=0, user="", kind="acknowledged", details={"titles": titles})
        if self.test == ACKNOWLEDGEMENT and self.test not in session.kb.tree.nodes:
            raise SessionError(Message("act.nothing_to_acknowledge"))
        if not session.takes(self.test):
            first = []
            if earlier := session.history.latest(self.test):
                e = session.events[earlier[0] - 1]
                time = f"{e.at:%F %T}"
                first = [Message("step.answered_by", user=e.user, result=e.result, time=time)]
            if self.test not in session.kb.tree.reverts:
                require(session, ("open",), *first)
            raise SessionError(*session.objection_messages(self.test), *first)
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

    def event(self, session: "SessionView") -> Event:
        """Record the answer that the reading stands for, together with the reading."""
        result = checked_reading(session.kb, self.test, self.reading)
        event = Answer(self.test, result, self.reason).event(session)
        return replace(event, details={**event.details, "reading": float(self.reading)})


@dataclass(frozen=True)
class Skip(Command):
    """Plan around a test that cannot be done now."""

    test: str
    reason: str = ""
    kind, statuses = "skipped", ("open",)

    def event(self, session: "SessionView") -> Event:
        """Record the skip. A second skip is allowed only when the test is offered again."""
        if self.test in session.history.symptoms and not session.used_up(self.test):
            raise SessionError(Message("step.already_skipped", step=self.test))
        if (
            self.test not in session.state.problem.costs
            and self.test not in session.kb.tree.symptoms
        ):
            raise SessionError(*session.objection_messages(self.test))
        if used_up := session.used_up_messages(self.test):
            raise SessionError(*used_up)
        if session.state.skips.get(self.test) and self.test != session.log.outcome.test:
            raise SessionError(Message("step.already_skipped", step=self.test))
        return self.draft()


@dataclass(frozen=True)
class Undo(Command):
    """Take back the last answer or skip."""

    reason: str = ""
    kind, statuses, rechecks = "undone", ANY, True

    @classmethod
    def offered(cls, session: "SessionView") -> bool:
        """Whether undo is available.

        In an abandoned session, only putting a step back can be undone.
        """
        last = session.history.last
        return session.status != "abandoned" or (last is not None and leaves_ending(last))

    def event(self, session: "SessionView") -> Event:
        """Record the number of the event that is taken back."""
        if not self.offered(session):
            require(session, NOT_ABANDONED)
        if (last := session.history.last) is None:
            raise SessionError(Message("act.nothing_to_undo"))
        details = {"undoes": last.number} | ({"rechecks": True} if self.rechecks else {})
        details |= {key: True for key in ("put_back", "for_fix") if key in last.details}
        return replace(self.draft(**details), test=last.test, result=last.result)


class ExactUndo(Undo):
    """An undo for programs that explore a plan.

    It restores the earlier state exactly, and never marks steps as needing a check.
    """

    rechecks = False


@dataclass(frozen=True)
class Correct(Command):
    """Change any earlier answer. The later ones stay."""

    test: str
    result: str
    reason: str = ""
    kind = "corrected"

    def event(self, session: "SessionView") -> Event:
        """Record the new result, and the number of the answer that it replaces."""
        number, result = _answer_to_correct(session, self.test)
        if (new := checked_result(session.kb, self.test, self.result)) == result:
            raise SessionError(Message("act.same_result", test=self.test, result=new))
        return replace(self.draft(corrects=number), result=new)


@dataclass(frozen=True)
class CorrectReading(Command):
    """Change an earlier answer to the one that a new reading stands for."""

    test: str
    reading: float
    reason: str = ""
    kind = "corrected"

    def event(self, session: "SessionView") -> Event:
        """Record the new reading. It must differ from the old one, but its result need not."""
        number, _ = _answer_to_correct(session, self.test)
        if session.history.readings.get(number) == self.reading:
            raise SessionError(Message("act.same_reading", test=self.test, value=self.reading))
        draft = self.draft(corrects=number, reading=float(self.reading))
        return replace(draft, result=checked_reading(session.kb, self.test, self.reading))


def _answer_to_correct(session: "SessionView", test: str) -> tuple[int, str]:
    """The number and the result of a test's last answer that still counts."""
    if earlier := session.history.latest(test):
        return earlier[0], earlier[1].result
    if test in dict(session.answers):
        raise SessionError(Message("act.answer_superseded", test=test))
    raise SessionError(Message("act.nothing_to_correct", test=test))


@dataclass(frozen=True)
class Repeat(Command):
    """Discard a test's result, and ask for the test again."""

    test: str
    reason: str = ""
    kind = "repeated"

    def event(self, session: "SessionView") -> Event:
        """Record the number of the answer that no longer counts."""
        earlier = session.history.latest(self.test)
        if self.test in session.kb.tree.symptoms:
            raise SessionError(Message("act.repeat_symptom", test=self.test))
        if earlier is None or not earlier[1].has_result(session.state.problem):
            raise SessionError(Message("act.nothing_to_repeat", test=self.test))
        if self.test in session.history.blocks:
            raise SessionError(*session.used_up_messages(self.test))
        return self.draft(repeats=earlier[0])


@dataclass(frozen=True)
class KeepLooking(Command):
    """Go on looking: after a fix that did not help, a group with no cause, or a failed job."""

    reason: str = ""
    kind, statuses = "kept_looking", ANY

    @classmethod
    def offered(cls, session: "SessionView") -> bool:
        """Offer the act when the session can go on looking."""
        return session.can_keep_looking

    def event(self, session: "SessionView") -> Event:
        """Record the causes that were fixed, or the positive tests that are set aside."""
        if session.plan.strategy == "repair":
            if session.can_keep_looking:
                return self.draft(fixed=[], how={})
            if session.gives_up:
                raise SessionError(Message("act.nothing_to_look_for"))
            raise SessionError(Message("act.retest_decides"))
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

    def event(self, session: "SessionView") -> Event:
        """Return the event, which lists the steps that are still in force."""
        return self.draft(in_force=steps) if (steps := session.in_force) else self.draft()


@dataclass(frozen=True)
class LeaveLockedOut(Command):
    """Record that the steps in force stay so, because the machine is not known to work."""

    reason: str = ""
    kind, statuses = "left_in_force", tuple(status for status in ANY if status != "open")

    @classmethod
    def offered(cls, session: "SessionView") -> bool:
        """Offer the act after an ending that leaves steps in force, until it is recorded."""
        return super().offered(session) and bool(session.in_force) and not session.left_locked_out

    def event(self, session: "SessionView") -> Event:
        """Record the steps that stay in force. They can still be put back later."""
        if not session.in_force:
            raise SessionError(Message("act.nothing_locked_out"))
        if earlier := session.left_locked_out:
            raise SessionError(Message("act.already_locked_out", user=earlier.user))
        return self.draft(in_force=session.in_force)


@dataclass(frozen=True)
class Note(Command):
    """Add a remark to the record, with or without a photo."""

    text: str
    photo: Picture | None = None
    kind, statuses = "noted", ANY

    def check(self, kb: KnowledgeBase) -> None:
        """Check the text, which may be empty if there is a photo."""
        if checked_text(self.text) or not self.photo:
            super().check(kb)

    def event(self, session: "SessionView") -> Event:
        """Record the note with the step at which it was written."""
        draft = self.draft(photo=self.photo.name) if self.photo else self.draft()
        return replace(draft, test=session.log.outcome.test)

    def photos(self) -> dict[str, bytes]:
        """Return the note's photo, if it has one."""
        return {self.photo.name: self.photo.data} if self.photo else {}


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

    def event(self, session: "SessionView") -> Event | None:
        """Return the event for these facts, or None if they are all known already."""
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

    def further_events(self, session: "SessionView") -> list[Event]:
        """Return an answer or a correction for each fact whose key is a symptom's id."""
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
    def offered(cls, session: "SessionView") -> bool:
        """Offer the act until the first step has been answered, skipped or blocked."""
        return session.status == "open" and not session.history.begun

    def event(self, session: "SessionView") -> Event | None:
        """Record how the complaint changes each weight, so that resuming needs no text model."""
        if " ".join(self.text.split()) == session.complaint:
            return None
        if not self.offered(session):
            raise SessionError(Message("act.complaint_too_late"))
        case = checked_case(session.kb, None, self.text, self.text_model)
        read: dict[str, Any] = {
            "factors": [list(pair) for pair in case.factors],
            "notes": list(case.notes),
        }
        read |= {"note_messages": list(map(codes_of, case.notes))} if case.notes else {}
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
