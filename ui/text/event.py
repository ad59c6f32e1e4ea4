"""What happened in a session, in plain words. The text is raw: each medium escapes it."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from ...engine.events import Event, leaves_ending
from ...engine.left_steps import news_sentences
from ...engine.pack_messages import pack_sentence, unknown_sentence
from ...engine.step import step_for
from ...kb.figures import amount, reading
from ...kb.model import KnowledgeBase
from ...kb.pictures.names import label
from ...service.sessions.acts import confirmation_cost, moves_since
from .step import JOB_ENDINGS, answer_word

if TYPE_CHECKING:
    from ...engine.session import Session

_MOST_MISSED = _MOST_WEIGHTS = 3
_DONE = {"repair": "Repair done:", "revert": "Put back:", "escalate": "Handed the job on:"}

HOW = {
    "test": "",
    "elimination": " by elimination",
    "belief": " as the likeliest",
    "cure": " by its cure",
}
"""What is added to "found" for each way of naming a cause."""


def when(at: datetime) -> str:
    """A time to the minute, in UTC."""
    return f"{at.astimezone(UTC):%Y-%m-%d %H:%M}"


def labels(kb: KnowledgeBase, ids: Iterable[str]) -> str:
    """Titles in quotes."""
    return ", ".join(f"'{kb.tree.nodes[id].label}'" for id in ids)


def describe(event: Event, kb: KnowledgeBase, events: Sequence[Event]) -> str:
    """One line for one of a session's `events`, with the reason that was given for it."""
    if "pack" in event.details:
        return pack_sentence(event, kb)
    test = labels(kb, [event.test] if event.test else [])
    match event.kind:
        case "started":
            subject = event.details.get("subject")
            cost = amount(event.details.get("expected_cost", 0), kb.unit)
            line = f"Started{f' on {subject}' if subject else ''}, expecting to spend {cost}."
            line += f" Facts: {_facts(event)}." if "facts" in event.details else ""
            line = " ".join(filter(None, [line, _complaint(event), _weights(event, kb)]))
        case "proposed":
            if (stage := event.details.get("stage", ()))[1:]:
                return f"Proposed {labels(kb, stage)} at the same time."
            return f"Proposed {test}."
        case "answered" if event.test in kb.tree.symptoms:
            line = f"Symptom {test}: {_result(event, kb)}."
        case "skipped" if event.test in kb.tree.symptoms:
            line = f"Symptom {test}: not known."
        case "answered":
            done = _DONE.get(kb.tree.kinds[event.test or ""])
            line = f"{done} {test}" if done else f"{test}: {_result(event, kb)}"
            if event.details.get("rechecked"):
                line = f"Checked that {test} is in force"
            if other := event.details.get("instead_of"):
                line += f", instead of {labels(kb, [other])}"
            line += ", to confirm the cause." if "confirms" in event.details else "."
        case "skipped":
            line = f"Skipped {test}."
        case "undone":
            undone = (earlier := events[event.details["undoes"] - 1]).kind
            what = {"answered": "answer to", "skipped": "skip of", "corrected": "correction of"}
            what["repeated"] = "request to repeat"
            if undone == "answered" and kb.tree.kinds[event.test or ""] in _DONE:
                line = f"Took back the entry that {test} was done."
            elif undone in what:
                line = f"Took back the {what[undone]} {test}."
            elif undone == "kept_looking" and earlier.details["fixed"]:
                line = "Took back 'still there'."
            else:
                line = f"Took back: {describe(earlier, kb, events)}"
        case "corrected":
            line = f"Corrected {test} to {_result(event, kb)}."
        case "repeated":
            line = f"Asked to repeat {test}."
        case "kept_looking" if not (event.details["fixed"] or "set_aside" in event.details):
            line = "Went on to look for a further fault."
        case "kept_looking" if not event.details["fixed"]:
            aside = labels(kb, event.details.get("set_aside", ()))
            line = f"No cause was found under {aside}. Went on through the other groups."
        case "kept_looking":
            line = f"Fixed {labels(kb, event.details['fixed'])}, and the problem is still there."
        case "noted":
            photo = label(event.details.get("photo"))
            return " ".join(filter(None, ["Note:", event.text, photo and f"(photo: {photo})"]))
        case "flagged":
            line = f"Flagged {test} as wrong or unclear."
        case "written_in":
            return f"The real cause: {event.text}"
        case "concluded":
            return _ending(event, kb) + _left_to_put_back(event, kb)
        case "told":
            return _complaint(event) or f"Facts: {_facts(event)}."
        case "abandoned":
            line = "Abandoned." + _left_to_put_back(event, kb)
        case "machine_changed":
            return " ".join(news_sentences(event.details))
        case "acknowledged":
            line = f"Acknowledged what another job left: {'; '.join(event.details['titles'])}."
        case "left_in_force":
            steps = labels(kb, reversed(event.details["in_force"]))
            line = f"Left the machine locked out, with {steps} in force."
        case _:
            return unknown_sentence(event)
    return f"{line} Reason: {event.text}" if event.text else line


def _ending(event: Event, kb: KnowledgeBase) -> str:
    named = event.details.get("how", {}).items()
    found = f"Found {', '.join(labels(kb, [id]) + HOW[how] for id, how in named)}." if named else ""
    if event.result in JOB_ENDINGS:
        suspected = labels(kb, event.details.get("suspected", ()))
        words = [f"{JOB_ENDINGS[event.result]}.", found, suspected and f"Suspected: {suspected}."]
        return " ".join(filter(None, words))
    return found or ("Nothing found." if event.result == "not_found" else "Inconclusive.")


def _left_to_put_back(event: Event, kb: KnowledgeBase) -> str:
    reverts = [kb.tree.revert_of[id] for id in event.details.get("in_force", ())]
    return f" Still to put back: {labels(kb, reverts)}." if reverts else ""


def _facts(event: Event) -> str:
    return ", ".join(f"{name} = {value}" for name, value in event.details["facts"].items())


def _complaint(event: Event) -> str:
    return f'Complaint: "{text}".' if (text := event.details.get("complaint")) else ""


def _weights(event: Event, kb: KnowledgeBase) -> str:
    if not (weights := event.details.get("weights")):
        return ""
    ids = sorted(weights, key=lambda id: -weights[id])[:_MOST_WEIGHTS]
    listed = ", ".join(f"{labels(kb, [id])} {amount(weights[id])}" for id in ids)
    more = f", and {len(weights) - len(ids):,} more" * (len(weights) > len(ids))
    return f"Starting weights: {listed}{more}."


def _result(event: Event, kb: KnowledgeBase) -> str:
    step, result = step_for(kb, event.test or ""), event.result or ""
    if step.preparation:
        return "done"
    shown = word = answer_word(kb, step, result)
    if step.kind == "retest":
        shown = "the machine works" if result == "negative" else "the fault is still there"
    elif not step.answer_titles:
        shown = result
    if "reading" in event.details:
        return f"{shown} (reading: {reading(event.details['reading'], step.reading_unit)})"
    return shown if step.answer_titles else f"{shown} (answer: {word})"


def struck_out(events: Sequence[Event]) -> dict[int, str]:
    """The events that no longer hold, by number, each with what became of it."""
    struck = {
        e.details["undoes"]: f"undone by no. {e.number}" for e in events if e.kind == "undone"
    }
    latest: dict[int, int] = {}  # for each corrected answer, the event that last set its result
    ending: list[int] = []
    for event in events:
        if event.kind == "corrected" and event.number not in struck:
            answer = event.details["corrects"]
            struck[latest.get(answer, answer)] = f"corrected by no. {event.number}"
            latest[answer] = event.number
        if event.kind == "repeated" and event.number not in struck:
            answer = event.details["repeats"]
            struck[latest.get(answer, answer)] = f"doubted by no. {event.number}"
        if event.kind in ("concluded", "written_in"):
            ending.append(event.number)
        elif leaves_ending(event):
            continue
        elif event.kind in ("undone", "corrected", "repeated", "answered", "kept_looking"):
            if event.kind != "kept_looking":
                fate = "superseded" if "confirms" in event.details else "withdrawn"
                struck |= dict.fromkeys(ending, f"{fate} by no. {event.number}")
            ending = []
    return struck


def latest_acts(kb: KnowledgeBase, events: Sequence[Event], most: int) -> list[str]:
    """The latest things that people did, oldest first."""
    own = [e for e in _acts(events) if "pack" not in e.details and e.kind != "machine_changed"]
    return [describe(event, kb, events) for event in own[-most:]]


def handover(kb: KnowledgeBase, events: Sequence[Event], most: int | None = None) -> list[str]:
    """What was done and noted, by whom and when. If not all fits, notes are the last to go."""
    done, struck = _acts(events), struck_out(events)
    shown = done
    if most is not None and len(done) > most:
        notes = [e for e in done if e.kind == "noted" or _complaint(e)][-(most - 2) :]
        others = [e for e in done if e.kind != "noted" and not _complaint(e)][len(notes) - most :]
        shown = sorted([*notes, *others], key=lambda event: event.number)
    lines = [f"({len(done) - len(shown)} more in the history)"] if len(shown) < len(done) else []
    for event in [events[0], *shown]:
        fate = f" ({struck[event.number].split()[0]})" if event.number in struck else ""
        lines.append(f"{when(event.at)} {event.user}: {describe(event, kb, events)}{fate}")
    return lines


def missed(session: "Session", position: int) -> list[str]:
    """Who has moved the session on from a position, and how."""
    kb, events, moves = session.kb, session.events, moves_since(session, position)
    lines = [f"{e.user}, {when(e.at)} UTC: {describe(e, kb, events)}" for e in moves[:_MOST_MISSED]]
    return lines + ([f"And {len(moves) - len(lines)} more."] if moves[_MOST_MISSED:] else [])


def confirmation_offer(session: "Session") -> str:
    """The test that would confirm the cause, with its cost and the steps that it needs, or ""."""
    if not (steps := session.confirmation_steps):
        return ""
    first = f", with {labels(session.kb, (s.id for s in steps[:-1]))} first" if steps[1:] else ""
    return f"{steps[-1].title} (costs {amount(confirmation_cost(session), session.kb.unit)}{first})"


def _acts(events: Sequence[Event]) -> list[Event]:
    shown_elsewhere = ("started", "proposed", "concluded", "written_in", "fired")
    return [event for event in events if event.kind not in shown_elsewhere]
