"""Carrying out a request exactly once, even if it arrives several times or at several processes."""

from collections.abc import Sequence
from itertools import takewhile

from ...db.repositories.request_keys import RequestKey
from ...engine.errors import ConflictError, SessionError
from ...engine.packs.loading import Pack
from ...engine.session import Session
from ...kb.messages import Message
from ..access.workspace import Workspace
from . import acts
from .acts import Act, Refused, Stale, is_remark, moves_since, position_of


def session_started_by(workspace: Workspace, key: RequestKey | None) -> int | None:
    """Return the id of the session that was started with this key, if there is one."""
    receipt = workspace.store("diagnose").receipt(key)
    return receipt.session_id if receipt else None


def perform_once(
    workspace: Workspace,
    session: Session,
    act: Act,
    position: int | None,
    packs: Sequence[Pack],
    key: RequestKey | None = None,
    text_model: str | None = None,
) -> None:
    """Record an act for a sender who has seen `position` events, and may send it twice.

    Raises Stale if someone has acted since, and Refused if the session does not allow the act. A
    note or flag is never stale. A repeat of one, or of any act with a `key`, is ignored.
    """

    store = workspace.store("diagnose")
    session.user = store.user
    if store.receipt(key):
        return
    seen = position_of(session) if position is None else position
    if seen > position_of(session):
        raise SessionError(
            Message("session.position_not_reached", session=session.id, position=seen)
        )
    command = acts.command_for(session, act, text_model)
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
        with store.under_key(session, key):
            session.execute(command)
    except ConflictError:  # another process came in between
        store.refresh(session)
        raise Stale(session, seen) from None
    except SessionError as error:
        raise Refused(*error.messages or [str(error)]) from None


def as_first_answered(workspace: Workspace, session: Session, key: RequestKey | None) -> Session:
    """Return the session as it was just after the request with this key, for a repeated reply.

    Events that rule packs added in response to that request are included.
    """
    store = workspace.store("diagnose")
    if (receipt := store.receipt(key)) is None:
        return session
    if receipt.position > len(session.events):
        store.refresh(session)
    events = session.events
    by_packs = takewhile(lambda event: event.user.startswith("pack:"), events[receipt.position :])
    if (end := receipt.position + len(list(by_packs))) == len(events):
        return session
    then = Session.restore(session.first_plan, events[:end], session.user, session.log.planner)
    then.id = session.id
    return then
