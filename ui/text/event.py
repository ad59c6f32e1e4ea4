"""What happened in a session, in plain words. The caller escapes the text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from ...engine.events import Event, leaves_ending
from ...engine.left_steps import news_messages
from ...engine.pack_messages import pack_sentence, unknown_event
from ...engine.step import step_for
from ...kb.figures import amount, reading
from ...kb.messages import Message, at_most, say, sentences
from ...kb.model import KnowledgeBase
from ...kb.pictures.names import label
from ...service.sessions.acts import confirmation_cost, moves_since
from .step import JOB_ENDINGS, answer_word, meaning

if TYPE_CHECKING:
    from ...engine.session import Session

_MOST_MISSED = _MOST_WEIGHTS = 3
_DONE = {
    "preparation": "history.done",
    "repair": "history.repair_done",
    "revert": "history.put_back",
    "escalate": "history.handed_on",
}
_UNDONE = {
    "answered": "history.undid_answer",
    "skipped": "history.undid_skip",
    "corrected": "history.undid_correction",
    "repeated": "history.undid_repeat",
}
_FOUND = {
    "test": "history.found",
    "elimination": "history.found_by_elimination",
    "belief": "history.found_likeliest",
    "cure": "history.found_by_cure",
}
_FOUND_IN_RECORD = {
    "test": "record.found",
    "elimination": "record.found_by_elimination",
    "belief": "record.found_likeliest",
    "cure": "record.found_by_cure",
}


@dataclass(frozen=True)
class Fate:
    """Why an event no longer holds: a `word` such as "undone", and the event that did this."""

    word: str
    number: int

    def __str__(self) -> str:
        return say("history.struck_out", fate=self.word, number=self.number)


def when(at: datetime) -> str:
    """Write a time to the minute, in UTC."""
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M}"


def around_cause(how: str) -> list[str]:
    """Return the record's words before and after the title of a cause that was named in this way.

    The entry is split so that the page can set the title in bold.
    """
    return say(_FOUND_IN_RECORD[how], cause="\0").split("\0")


def labels(kb: KnowledgeBase, ids: Iterable[str]) -> str:
    """List the titles of these entries, each in quotes."""
    return ", ".join(f"'{title}'" for title in _titles(kb, ids))


def _titles(kb: KnowledgeBase, ids: Iterable[str]) -> list[str]:
    return [kb.tree.nodes[id].label for id in ids]


def describe(event: Event, kb: KnowledgeBase, events: Sequence[Event]) -> str:
    """Write the line of the history for one of a session's `events`, with any reason given."""
    if "pack" in event.details:
        return pack_sentence(event, kb)
    details, step = event.details, kb.tree.nodes[event.test].label if event.test else ""
    lines: Sequence[Message | str | None]
    match event.kind:
        case "started":
            lines = [_start(event, kb), _facts(event), _complaint(event), _weights(event, kb)]
        case "proposed":
            steps = _titles(kb, details.get("stage", ())) or [step]
            return say("history.proposed", steps=steps, count=len(steps))
        case "answered" | "corrected":
            lines = _answer(event, kb)
        case "skipped" if event.test in kb.tree.symptoms:
            lines = [Message("history.symptom_unknown", symptom=step)]
        case "skipped":
            lines = [Message("history.skipped", step=step)]
        case "undone":
            lines = [_undo(events[details["undoes"] - 1], step, kb, events)]
        case "repeated":
            lines = [Message("history.repeated", step=step)]
        case "kept_looking" if details["fixed"]:
            lines = [Message("history.still_there", causes=_titles(kb, details["fixed"]))]
        case "kept_looking" if "set_aside" in details:
            lines = [Message("history.other_groups", groups=_titles(kb, details["set_aside"]))]
        case "kept_looking":
            lines = [Message("history.further_fault")]
        case "noted":
            return _note(event.text, label(details.get("photo")))
        case "flagged":
            lines = [Message("history.flagged", step=step)]
        case "written_in":
            return say("history.real_cause", text=event.text)
        case "concluded":
            return sentences([*_ending(event, kb), _left_to_put_back(event, kb)])
        case "told":
            return sentences([_complaint(event) or _facts(event)])
        case "abandoned":
            lines = [Message("history.abandoned"), _left_to_put_back(event, kb)]
        case "machine_changed":
            return sentences(news_messages(details))
        case "acknowledged":
            lines = [Message("history.acknowledged", steps=details["titles"])]
        case "left_in_force":
            lines = [Message("history.locked_out", steps=_titles(kb, details["in_force"][::-1]))]
        case _:
            return str(unknown_event(event))
    return sentences([*lines, event.text and Message("history.reason", text=event.text)])


def _start(event: Event, kb: KnowledgeBase) -> Message:
    cost = event.details.get("expected_cost", 0), kb.unit
    if subject := event.details.get("subject"):
        return Message("history.started_on", subject=subject, cost=cost)
    return Message("history.started", cost=cost)


def _answer(event: Event, kb: KnowledgeBase) -> list[Message | None]:
    """Describe an answer or a correction: what was said, what it means, and why it was done."""
    step, result, details = step_for(kb, event.test or ""), event.result or "", event.details
    test, answer = step.title, answer_word(kb, step, result)
    value = (details["reading"], step.reading_unit) if "reading" in details else None
    if value and not step.answer_titles:  # the technician gave the reading, and not yes or no
        answer, value = reading(*value), None
    if event.kind == "corrected" and value:
        said = Message("history.corrected_reading", test=test, value=value, answer=answer)
    elif event.kind == "corrected":
        said = Message("history.corrected", test=test, answer=answer)
    elif details.get("rechecked"):
        said = Message("history.rechecked", step=test)
    elif step.kind == "symptom":
        said = Message("history.symptom", symptom=test, answer=answer)
    elif step.kind in _DONE:
        said = Message(_DONE[step.kind], step=test)
    elif value:
        said = Message("history.reading_means", test=test, value=value, answer=answer)
    else:
        said = Message("history.answer", test=test, answer=answer)
    messages = [said, meaning(kb, step, result)]
    if (other := details.get("instead_of")) and step.kind != "symptom":
        messages.append(Message("history.instead_of", step=kb.tree.nodes[other].label))
    return [*messages, Message("history.to_confirm")] if "confirms" in details else messages


def _undo(undone: Event, step: str, kb: KnowledgeBase, events: Sequence[Event]) -> Message:
    on_machine = kb.tree.kinds.get(undone.test or "") in ("repair", "revert", "escalate")
    if undone.kind == "answered" and on_machine:
        return Message("history.undid_work", step=step)
    if undone.kind in _UNDONE:
        return Message(_UNDONE[undone.kind], step=step)
    if undone.kind == "kept_looking" and undone.details["fixed"]:
        return Message("history.undid_fix")
    return Message("history.undid", entry=describe(undone, kb, events))


def _note(text: str, photo: str) -> str:
    if not photo:
        return say("history.note", text=text)
    if not text:
        return say("history.photo", photo=photo)
    return say("history.note_with_photo", text=text, photo=photo)


def _ending(event: Event, kb: KnowledgeBase) -> Sequence[Message | str]:
    named = event.details.get("how", {}).items()
    found = [Message(_FOUND[how], cause=kb.tree.nodes[id].label) for id, how in named]
    if event.result in JOB_ENDINGS:
        if suspected := _titles(kb, event.details.get("suspected", ())):
            found.append(Message("history.suspected", causes=suspected))
        return [f"{JOB_ENDINGS[event.result]}.", *found]
    nothing = event.result == "not_found"
    return found or [Message("history.nothing_found" if nothing else "history.inconclusive")]


def _left_to_put_back(event: Event, kb: KnowledgeBase) -> Message | None:
    reverts = [kb.tree.revert_of[id] for id in event.details.get("in_force", ())]
    return Message("history.to_put_back", steps=_titles(kb, reverts)) if reverts else None


def _facts(event: Event) -> Message | None:
    facts = [f"{name} = {value}" for name, value in event.details.get("facts", {}).items()]
    return Message("history.facts", facts=facts) if facts else None


def _complaint(event: Event) -> Message | None:
    text = event.details.get("complaint")
    return Message("history.complaint", text=text) if text else None


def _weights(event: Event, kb: KnowledgeBase) -> Message | None:
    if not (weights := event.details.get("weights")):
        return None
    ids = sorted(weights, key=lambda id: -weights[id])
    listed = (f"{labels(kb, [id])} {amount(weights[id])}" for id in ids)
    return Message("history.weights", weights=at_most(_MOST_WEIGHTS + 1, listed))


def struck_out(events: Sequence[Event]) -> dict[int, Fate]:
    """Find the events that no longer hold. Return what became of each, by its number."""
    struck = {e.details["undoes"]: Fate("undone", e.number) for e in events if e.kind == "undone"}
    latest: dict[int, int] = {}  # for each corrected answer, the event that last set its result
    ending: list[int] = []
    for event in events:
        if event.kind == "corrected" and event.number not in struck:
            answer = event.details["corrects"]
            struck[latest.get(answer, answer)] = Fate("corrected", event.number)
            latest[answer] = event.number
        if event.kind == "repeated" and event.number not in struck:
            answer = event.details["repeats"]
            struck[latest.get(answer, answer)] = Fate("doubted", event.number)
        if event.kind in ("concluded", "written_in"):
            ending.append(event.number)
        elif leaves_ending(event):
            continue
        elif event.kind in ("undone", "corrected", "repeated", "answered", "kept_looking"):
            if event.kind != "kept_looking":
                fate = "superseded" if "confirms" in event.details else "withdrawn"
                struck |= dict.fromkeys(ending, Fate(fate, event.number))
            ending = []
    return struck


def latest_acts(kb: KnowledgeBase, events: Sequence[Event], most: int) -> list[str]:
    """List the most recent acts of people, oldest first. Those of rule packs are left out."""
    own = [e for e in _acts(events) if "pack" not in e.details and e.kind != "machine_changed"]
    return [describe(event, kb, events) for event in own[-most:]]


def handover(kb: KnowledgeBase, events: Sequence[Event], most: int | None = None) -> list[str]:
    """List what was done, by whom and when. If only `most` lines fit, notes are kept first."""
    done, struck = _acts(events), struck_out(events)
    shown = done
    if most is not None and len(done) > most:
        notes = [e for e in done if e.kind == "noted" or _complaint(e)][-(most - 2) :]
        others = [e for e in done if e.kind != "noted" and not _complaint(e)][len(notes) - most :]
        shown = sorted([*notes, *others], key=lambda event: event.number)
    lines = [say("history.more", count=len(done) - len(shown))] if len(shown) < len(done) else []
    for event in [events[0], *shown]:
        fate = f" ({struck[event.number].word})" if event.number in struck else ""
        lines.append(f"{when(event.at)} {event.user}: {describe(event, kb, events)}{fate}")
    return lines


def missed(session: "Session", position: int) -> list[str]:
    """List what was done in the session since event number `position`, and by whom."""
    kb, events, moves = session.kb, session.events, moves_since(session, position)
    lines = [f"{e.user}, {when(e.at)} UTC: {describe(e, kb, events)}" for e in moves[:_MOST_MISSED]]
    more = len(moves) - len(lines)
    return [*lines, say("history.more_missed", count=more)] if more else lines


def confirmation_offer(session: "Session") -> str:
    """Describe the test that would confirm the cause, with its cost and the steps that it needs.

    Returns "" if there is no such test.
    """
    if not (steps := session.confirmation_steps):
        return ""
    test, cost = steps[-1].title, (confirmation_cost(session), session.kb.unit)
    if first := [step.title for step in steps[:-1]]:
        return say("screen.confirmation_after", test=test, cost=cost, steps=first)
    return say("screen.confirmation", test=test, cost=cost)


def _acts(events: Sequence[Event]) -> list[Event]:
    shown_elsewhere = ("started", "proposed", "concluded", "written_in", "fired")
    return [event for event in events if event.kind not in shown_elsewhere]
