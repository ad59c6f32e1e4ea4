"""The use cases of a session: start one, find and resume one, act in it, and say how it ended."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ...db.errors import StoreError
from ...engine import commands
from ...engine.checks import checked_case, checked_symptoms, checked_text
from ...engine.errors import ConflictError, SessionError
from ...engine.events import OUTCOMES, REMARKS, Event
from ...engine.step import ACKNOWLEDGEMENT
from ...kb.case import Facts
from ...kb.errors import RuleoutError
from ...kb.pictures.content import Picture
from ..knowledge.catalog import Catalog, Found, NotFound
from .answers import means_reading, opposite, reading_for, require_agreement, result_for

if TYPE_CHECKING:
    from ...db.repositories.records import SessionSummary
    from ...db.repositories.request_keys import RequestKey
    from ...db.store import Store
    from ...engine.packs.loading import Pack
    from ...engine.session import Session
    from ...solver.clock import SearchClock
    from ...solver.plan import PlanOptions

MOST_SEARCHED = 2_000

VERBS: dict[str, type[commands.Command]] = {
    **commands.ACTS,
    "measure": commands.Measure,
    "complain": commands.Complain,
}
_WITH_READING: dict[type[commands.Command], type[commands.Command]] = {
    commands.Answer: commands.Measure,
    commands.Correct: commands.CorrectReading,
}


class Refused(RuleoutError):
    """The act makes sense, but not where the session stands."""


class MachineBusy(Refused):
    """A job on the machine is still open, and nobody has asked for a second one."""


class Stale(Refused):
    """The session has moved on from the `position` that the sender saw."""

    def __init__(self, session: "Session", position: int) -> None:
        super().__init__(f"Session {session.id} has moved on.")
        self.position = position


def start(
    store: "Store",
    found: Found,
    options: "PlanOptions",
    clock: "SearchClock",
    subject: str = "",
    facts: Facts | None = None,
    packs: Sequence["Pack"] = (),
    complaint: str | None = None,
    text_model: str | None = None,
    key: "RequestKey | None" = None,
) -> "Session":
    """Plan, and begin a stored session. Without limits, a stored plan is used if there is one."""
    from ..planning.plans import plan_for

    kb, subject, plan = found.kb, checked_text(subject), None
    if options.staged or options.budget is not None:
        options = options._replace(case=checked_case(kb, facts, complaint, text_model))
        complaint = None  # the plan has it
        if store.searcher:
            plan = store.searcher(kb, options, clock)
        else:
            plan = plan_for(Catalog(lambda: store), found, options, clock)
    return store.start(
        kb,
        options.strategy,
        plan=plan,
        subject=subject,
        facts=facts,
        packs=packs,
        budget=clock,
        complaint=complaint,
        text_model=text_model,
        request_key=key,
    )


def stored(store: "Store", id: int) -> "Session":
    """A stored session. Raises NotFound if there is none, and StoreError if it cannot be read."""
    try:
        return store.resume(id)
    except StoreError:
        # Ids have no gaps, so trouble with one up to the newest is the database's.
        if any(0 < id <= newest.id for newest in store.sessions(limit=1)):
            raise
        raise NotFound(f"There is no session {id}.") from None


def resume(
    session: "Session",
    facts: Mapping[str, str],
    packs: Sequence["Pack"],
    complaint: str | None = None,
    text_model: str | None = None,
) -> list[str]:
    """Tell a stored session new facts or its complaint, and let the rule packs take part.

    Returns the names of the packs that took part before and are not among these. A file is never
    run because the record names it.
    """
    checked_symptoms(session.kb, facts)  # so that a bad fact leaves no complaint behind
    if complaint and complaint.strip():
        session.complain(complaint, text_model)
    if facts:
        session.tell(facts)
    session.add_packs(packs)
    took_part = {event.details["pack"] for event in session.events if event.kind == "fired"}
    return sorted(took_part - {pack.name for pack in packs})


def require_same(session: "Session", kb: str | None, subject: str, options: "PlanOptions") -> None:
    """A resumed session keeps what it was started with, so nothing else may be asked for."""
    if options.staged or options.budget is not None:
        raise RuleoutError("A resumed session keeps its own plan. Leave out the limits.")
    for what, given, own in (
        ("knowledge base", kb, session.kb.name),
        ("subject", subject.strip(), session.subject),
        ("strategy", options.strategy, session.plan.strategy),
    ):
        if given and given != own:
            raise RuleoutError(
                f"Session {session.id} has the {what} {own!r}, not {given!r}. "
                "Leave that out, or leave out --resume."
            )


def matching(
    store: "Store", status: str | None, text: str, most: int
) -> tuple[list["SessionSummary"], bool]:
    """Up to `most` sessions that hold all the words, and whether older ones were left out.

    Words are looked for in the latest MOST_SEARCHED sessions, and a whole subject in all.
    """
    if not (words := text.casefold().split()):
        return store.sessions(status=status, limit=most), False
    latest = store.sessions(status=status, limit=MOST_SEARCHED)
    texts = ((s, f"{s.id} {s.kb} {s.subject} {s.user}".casefold()) for s in latest)
    found = store.sessions(status=status, subject=text.strip(), limit=most)
    found += [s for s, about in texts if all(word in about for word in words)]
    return list({s.id: s for s in found}.values())[:most], len(latest) == MOST_SEARCHED


class Act(NamedTuple):
    """A technician's act as it was typed. `verb` is one of VERBS.

    With no `test` it is about the proposed step. `result` is a word or a reading; a correction
    with None turns the answer round. `text` is the reason, the note or the cause. A `reading` that
    is typed beside a result must agree with it.
    """

    verb: str
    test: str | None = None
    result: str | float | None = None
    text: str = ""
    photo: Picture | None = None
    reading: str = ""


def command_for(session: "Session", act: Act, text_model: str | None = None) -> commands.Command:
    """The engine's command for an act. What would be wrong in any state is refused here."""
    kind, test, result = VERBS[act.verb], act.test, "" if act.result is None else act.result
    values: dict[str, Any] = {"reason": act.text, "text": act.text, "photo": act.photo}
    values["text_model"] = text_model
    if act.photo and "photo" not in kind.field_names():
        raise SessionError("Only a note takes a photo.")
    if "test" in kind.field_names():
        if test is None:
            if session.next is None:
                ended = f"Session {session.id} has ended as {session.status}"
                raise SessionError(f"{ended}: nothing is left to {act.verb}.")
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


def perform_once(
    store: "Store",
    session: "Session",
    act: Act,
    position: int | None,
    packs: Sequence["Pack"],
    key: "RequestKey | None" = None,
    text_model: str | None = None,
) -> None:
    """`perform` for a sender who has seen `position` events, and may send the same act twice.

    Raises Stale if the session has moved on since, and Refused if it does not allow the act. A
    remark is never stale, and is recorded once. So is any act with a `key`.
    """
    from ...db.repositories.request_keys import RequestKey
    from .retries import receipt_for, under_key

    if receipt_for(store, key):
        return
    seen = position_of(session) if position is None else position
    if seen > position_of(session):
        raise SessionError(f"Session {session.id} has not reached position {seen}.")
    command = command_for(session, act, text_model)
    session.add_packs(packs)  # first, since they may have a step of their own to catch up on
    if is_remark(act.verb) and key is None:
        same = (command.kind, session.user, act.text.strip(), act.photo and act.photo.name)
        since = (e for e in session.events[seen:] if e.test == vars(command).get("test", e.test))
        if any((e.kind, e.user, e.text, e.details.get("photo")) == same for e in since):
            return
        if position is not None:  # another process may be storing the same form just now
            about = [session.id, position, vars(command).get("test"), *same]
            key = RequestKey.of(session.user, about)
    elif not is_remark(act.verb) and moves_since(session, seen):
        raise Stale(session, seen)
    try:
        with under_key(store, session, key):
            session.execute(command)
    except ConflictError:  # another process came in between
        store.refresh(session)
        raise Stale(session, seen) from None
    except SessionError as error:
        raise Refused(str(error)) from None


def is_remark(verb: str) -> bool:
    """Whether an act leaves the session where it stands."""
    return VERBS[verb].kind in REMARKS


def position_of(session: "Session") -> int:
    """The number of the session's last event."""
    return len(session.log.events)


def moves_since(session: "Session", position: int) -> list[Event]:
    """The acts that have moved the session on from a position. Remarks move nothing."""
    moves = [e for e in session.events[position:] if e.kind not in REMARKS]
    return [e for e in moves if e.kind == "abandoned" or e.kind not in OUTCOMES] or moves


def named_causes(session: "Session") -> dict[str, str]:
    """How each cause of the present ending was named. Those fixed on the way are left out."""
    if session.plan.strategy == "repair":
        return session.found_by
    return dict(session.log.outcome.details.get("how", {}))


def shows_beliefs(session: "Session") -> bool:
    """Whether the probabilities of the causes still say something."""
    if session.plan.strategy == "repair":
        return session.status != "repaired"
    return session.status in ("open", "inconclusive") or session.kb.tree.imperfect


def confirmation_cost(session: "Session") -> float:
    """What it costs to confirm the cause: its own test, and the steps that this still needs."""
    return sum(step.cost for step in session.confirmation_steps)
