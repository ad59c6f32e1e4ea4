"""Messages that say what rule packs have done in a session."""

from collections.abc import Sequence

from ..kb.messages import Message, as_parameter, restored, sentences
from ..kb.model import KnowledgeBase
from .events import KINDS, OUTCOMES, Event


def unknown_event(event: Event) -> Message:
    """Describe an event of a kind that only a later release knows."""
    if event.text:
        return Message("history.unknown_with_text", kind=event.kind, text=event.text)
    return Message("history.unknown", kind=event.kind)


def pack_messages(event: Event, kb: KnowledgeBase) -> list[Message]:
    """Describe an event that a rule pack recorded, including the pack's own text."""
    if event.kind not in KINDS:
        return [unknown_event(event)]
    pack = f"{event.details['pack']} {event.details['version']}"
    node = kb.tree.nodes.get(event.test or "")
    test = node.label if node else ""
    words = restored(event.text, event.details.get("messages", ()))
    text = f"{words}." if words[-1:].isalnum() else as_parameter(words)  # sentences may follow it
    match event.kind:
        case "answered":
            own = (a.label for a in kb.tree.named_answers(event.test or "") if a.id == event.result)
            result = next((Message("item.title", title=label) for label in own), event.result)
            answer = Message("pack.answered", pack=pack, test=test, result=result)
            if node and event.details.get("reading") is not None:
                value = event.details["reading"], node.reading_unit
                answer = Message("pack.measured", pack=pack, test=test, result=result, value=value)
            return [answer, Message("pack.text", text=text)] if text else [answer]
        case "fired":
            return [Message("pack.fired", pack=pack, rules=event.details["rules"])]
        case "blocked":
            return [Message("pack.blocked", pack=pack, test=test, text=text)]
        case "warned":
            return [Message("pack.warned", pack=pack, test=test, text=text)]
        case "noted":
            return [Message("pack.noted", pack=pack, text=text)]
    return [Message("pack.stopped", pack=pack, text=text)]


def pack_sentence(event: Event, kb: KnowledgeBase) -> str:
    """Return `pack_messages` as English text."""
    return sentences(pack_messages(event, kb))


def recent_pack_events(events: Sequence[Event]) -> list[Event]:
    """List the packs' answers, blocks, notes and failures since a person last answered or acted."""
    found = []
    for event in reversed(events):
        if "pack" in event.details:
            found.append(event)
        elif event.kind not in (*OUTCOMES, "noted", "flagged", "machine_changed"):
            break
    return [event for event in reversed(found) if event.kind not in ("fired", "warned")]
