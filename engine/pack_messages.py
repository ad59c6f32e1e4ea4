"""What rule packs have done in a session, in plain words."""

from collections.abc import Sequence

from ..kb.figures import reading
from ..kb.model import KnowledgeBase
from .events import KINDS, OUTCOMES, Event


def unknown_sentence(event: Event) -> str:
    """An event of a kind that a later release has stored."""
    return f"An event of the unknown kind {event.kind!r}{f': {event.text}' if event.text else '.'}"


def pack_sentence(event: Event, kb: KnowledgeBase) -> str:
    """One event of a pack."""
    if event.kind not in KINDS:
        return unknown_sentence(event)
    who = f"Rule pack {event.details['pack']} {event.details['version']}"
    node = kb.tree.nodes.get(event.test or "")
    test = f"'{node.label}'" if node else ""
    words = event.text + "." * event.text[-1:].isalnum()  # other sentences may follow it
    if event.kind == "answered":
        value = event.details.get("reading")
        measured = (
            f" from the reading {reading(value, node.reading_unit)}"
            if node and value is not None
            else ""
        )
        titles = {
            answer.id: f"'{answer.label}'" for answer in kb.tree.named_answers(event.test or "")
        }
        result = titles.get(event.result or "", event.result)
        return f"{who} answered {test} as {result}{measured}. {words}".rstrip()
    if event.kind == "fired":
        return f"{who} ran {', '.join(event.details['rules'])}."
    verb = {"blocked": f"blocked {test}", "warned": f"warns about {test}", "noted": "notes"}
    return f"{who} {verb.get(event.kind, 'was stopped')}: {words}"


def lately(events: Sequence[Event]) -> list[Event]:
    """What packs have done since a person last moved the session."""
    found = []
    for event in reversed(events):
        if "pack" in event.details:
            found.append(event)
        elif event.kind not in (*OUTCOMES, "noted", "flagged", "machine_changed"):
            break
    return [event for event in reversed(found) if event.kind not in ("fired", "warned")]
