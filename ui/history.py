"""What happened in a session, in plain words. The text is raw: each medium escapes it."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime

from ..engine.events import Event
from ..engine.step import step_for
from ..kb.figures import amount
from ..kb.model import KnowledgeBase


def when(at: datetime) -> str:
    """A time to the minute, in UTC."""
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M}"


def labels(kb: KnowledgeBase, ids: Iterable[str]) -> str:
    """Titles in quotes."""
    return ", ".join(f"'{kb.tree.nodes[id].label}'" for id in ids)


def describe(event: Event, kb: KnowledgeBase, events: Sequence[Event]) -> str:
    """One line for one of a session's `events`, with the reason that was given for it."""
    test = labels(kb, [event.test] if event.test else [])
    match event.kind:
        case "started":
            subject = event.details.get("subject")
            cost = amount(event.details.get("expected_cost", 0), kb.unit)
            line = f"Started{f' on {subject}' if subject else ''}, expecting to spend {cost}."
        case "proposed":
            return f"Proposed {test}."
        case "answered":
            line = f"{test}: {_result(event, kb)}"
            if other := event.details.get("instead_of"):
                line += f", instead of {labels(kb, [other])}"
            line += "."
        case "skipped":
            line = f"Skipped {test}."
        case "undone":
            undone = events[event.details["undoes"] - 1].kind
            what = {"answered": "answer to", "skipped": "skip of", "corrected": "correction of"}
            line = f"Took back the {what[undone]} {test}." if test else "Took back 'still there'."
        case "corrected":
            line = f"Corrected {test} to {_result(event, kb)}."
        case "kept_looking":
            line = f"Fixed {labels(kb, event.details['fixed'])}, and the problem is still there."
        case "noted":
            return f"Note: {event.text}"
        case "written_in":
            return f"The real cause: {event.text}"
        case "concluded":
            if event.result == "found":
                return f"Found {labels(kb, event.details.get('found', ()))}."
            return "Nothing found." if event.result == "not_found" else "Inconclusive."
        case "abandoned":
            line = "Abandoned."
    return f"{line} Reason: {event.text}" if event.text else line


def _result(event: Event, kb: KnowledgeBase) -> str:
    if event.result == "done":
        return "done"
    yes = step_for(kb, event.test or "").result_of(True) == event.result
    return f"{event.result} (answer: {'yes' if yes else 'no'})"


def deeds(kb: KnowledgeBase, events: Sequence[Event], most: int) -> list[str]:
    """The latest things that people did, oldest first."""
    shown_elsewhere = ("started", "proposed", "concluded", "written_in")
    done = [event for event in events if event.kind not in shown_elsewhere]
    return [describe(event, kb, events) for event in done[-most:]]
