"""Work out which of a session's events still count after every undo."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .events import OUTCOMES, Event, leaves_ending

UNDOABLE = ("answered", "skipped", "corrected", "repeated", "kept_looking")
"""The kinds of event that an undo can take back."""


class Act(NamedTuple):
    """An event that changes the state, with the proposal or ending that was current before it."""

    event: Event
    outcome: Event | None


def acts_after(
    acts: Sequence[Act], events: Iterable[Event], outcome: Event | None = None
) -> tuple[Act, ...]:
    """Apply `events` to `acts`, and return the acts that then count.

    `outcome` is the proposal or ending that stood before the events. An ending that listed steps
    to put back becomes an act when the job goes on, because those steps are then in doubt.

    An undo removes a person's latest act, but keeps what is known about the machine: news from
    other jobs, blocks whose grounds still hold and, if the undo has `rechecks`, such an ending.
    """
    stack = list(acts)
    for event in events:
        if event.kind in OUTCOMES:
            outcome = event
            continue
        going_on = event.kind in UNDOABLE or "lifts" in event.details
        if event.kind == "undone":
            rechecks = event.details.get("rechecks", False)
            undone = _undo(stack, event.details["undoes"], rechecks)
            going_on = rechecks and not leaves_ending(undone)
        elif leaves_ending(event) or _continues_confirmation(stack, event):
            going_on = False
        if going_on and outcome and _lists_steps(outcome, stack):
            stack.append(Act(outcome, None))
        if lifted := event.details.get("lifts"):
            stack = [act for act in stack if act.event.number not in lifted]
        if lifted or event.kind in (*UNDOABLE, "blocked", "machine_changed", "acknowledged"):
            stack.append(Act(event, outcome))
    return tuple(stack)


def confirming(acts: Sequence[Act]) -> bool:
    """Whether the last act was a preparation for the test that confirms a cause."""
    last = next((act.event for act in reversed(acts) if act.event.kind != "blocked"), None)
    return last is not None and last.details.get("confirms") not in (None, last.test)


def _lists_steps(outcome: Event, acts: Sequence[Act]) -> bool:
    """Whether this is an ending that told the technician to put something back."""
    if outcome.kind != "concluded":
        return False
    return "in_force" in outcome.details or any("for_fix" in e.details for e, _ in acts)


def _continues_confirmation(acts: Sequence[Act], event: Event) -> bool:
    return "confirms" in event.details and confirming(acts)


def _undo(stack: list[Act], number: int, keep_endings: bool) -> Event:
    """Remove the act with this number from `stack`, with the acts that depend on it.

    Returns the event that was undone.
    """
    at = len(stack) - 1
    while at and stack[at].event.number != number:
        at -= 1
    undone, ending = stack[at]
    later = [act for act in stack[at + 1 :] if _outlasts(act.event, undone)]
    if not keep_endings:
        later = [act for act in later if act.event.kind != "concluded"]
        at -= bool(at and stack[at - 1].event is ending)
    stack[at:] = later
    return undone


def _outlasts(event: Event, undone: Event) -> bool:
    if event.kind != "blocked":
        return event.kind not in UNDOABLE
    # Without recorded grounds, a block goes with the act that brought it about.
    grounds = event.details.get("grounds")
    if grounds is None or grounds.get("since", 0) >= undone.number:
        return False
    return undone.test not in (*dict(grounds.get("results", ())), *grounds.get("in_force", ()))
