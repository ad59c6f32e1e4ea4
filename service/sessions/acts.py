"""Convert what a technician typed into an engine command, run it, and read the result."""

from typing import TYPE_CHECKING, Any, NamedTuple

from ...engine import commands
from ...engine.errors import SessionError
from ...engine.events import OUTCOMES, REMARKS, Event
from ...engine.step import ACKNOWLEDGEMENT
from ...kb.messages import Message, MessageError
from ...kb.pictures.content import Picture
from .answers import means_reading, opposite, reading_for, require_agreement, result_for

if TYPE_CHECKING:
    from ...engine.session import Session

VERBS: dict[str, type[commands.Command]] = {
    **commands.ACTS,
    "measure": commands.Measure,
    "complain": commands.Complain,
}
_WITH_READING: dict[type[commands.Command], type[commands.Command]] = {
    commands.Answer: commands.Measure,
    commands.Correct: commands.CorrectReading,
}


class Refused(MessageError):
    """The act is valid, but the session's present state does not allow it."""


class Stale(Refused):
    """Someone has acted on the session since the `position` that the sender saw."""

    def __init__(self, session: "Session", position: int) -> None:
        super().__init__(Message("moved.on", session=session.id))
        self.position = position


class Act(NamedTuple):
    """A technician's act as it was typed. `verb` is one of VERBS.

    Without `test`, it is about the proposed step. `result` is a word or a reading. A correction
    without a result changes the answer to its opposite. `text` is the reason, the note or the
    cause. If both `reading` and `result` are typed, they must agree.
    """

    verb: str
    test: str | None = None
    result: str | float | None = None
    text: str = ""
    photo: Picture | None = None
    reading: str = ""


def command_for(session: "Session", act: Act, text_model: str | None = None) -> commands.Command:
    """Return the engine's command for an act. Raises SessionError if it is invalid in any state."""
    kind, test, result = VERBS[act.verb], act.test, "" if act.result is None else act.result
    values: dict[str, Any] = {"reason": act.text, "text": act.text, "photo": act.photo}
    values["text_model"] = text_model
    if act.photo and "photo" not in kind.field_names():
        raise SessionError(Message("picture.only_on_note"))
    if "test" in kind.field_names():
        if test is None:
            if session.next is None:
                raise SessionError(
                    Message(
                        "act.no_step_left", session=session.id, status=session.status, act=act.verb
                    )
                )
            test = session.next.id
        if test == ACKNOWLEDGEMENT and session.unacknowledged:
            agreed = act.verb == "answer" and str(result).casefold() in ("done", "d", "yes", "y")
            return commands.Answer(test, "done") if agreed else commands.Skip(test)
        if act.reading.strip():
            require_agreement(session.kb, test, act.reading, act.result)
            kind, result = _WITH_READING.get(kind, kind), act.reading
        elif kind is commands.Correct and act.result is None:
            latest = session.history.latest(test)
            result = opposite(session.kb, test, latest[1].result if latest else None)
        elif kind in _WITH_READING and means_reading(session.kb, test, result):
            kind = _WITH_READING[kind]
        values["test"] = test
        if "result" in kind.field_names():
            values["result"] = result_for(session.kb, test, result)
        if "reading" in kind.field_names():
            values["reading"] = reading_for(session.kb, test, result)
    command = kind(**{name: values[name] for name in kind.field_names()})
    command.check(session.kb)
    return command


def perform(session: "Session", act: Act, text_model: str | None = None) -> None:
    """Record an act, or raise and record nothing of it. `text_model` reads a complaint."""
    session.execute(command_for(session, act, text_model))


def accepts(session: "Session", command: commands.Command) -> bool:
    """Whether the session would take a command now. Nothing is recorded."""
    try:
        command.check(session.kb)
        return session.status in command.statuses and command.event(session) is not None
    except SessionError:
        return False


def is_remark(verb: str) -> bool:
    """Return whether an act, such as a note or a flag, leaves the next step unchanged."""
    return VERBS[verb].kind in REMARKS


def position_of(session: "Session") -> int:
    """The number of the session's last event."""
    return len(session.log.events)


def moves_since(session: "Session", position: int) -> list[Event]:
    """Return the events after `position` that changed the session's state.

    Notes and flags are left out.
    """
    moves = [e for e in session.events[position:] if e.kind not in REMARKS]
    return [e for e in moves if e.kind == "abandoned" or e.kind not in OUTCOMES] or moves


def named_causes(session: "Session") -> dict[str, str]:
    """Map each cause in the ending to how it was found. Causes fixed earlier are left out."""
    if session.plan.strategy == "repair":
        return session.found_by
    return dict(session.log.outcome.details.get("how", {}))


def shows_beliefs(session: "Session") -> bool:
    """Return whether the probabilities of the causes are still worth showing."""
    if session.plan.strategy == "repair":
        return session.status != "repaired"
    return session.status in ("open", "inconclusive") or session.kb.tree.imperfect


def confirmation_cost(session: "Session") -> float:
    """What it costs to confirm the cause: its own test, and the steps that this still needs."""
    return sum(step.cost for step in session.confirmation_steps)
