"""What a session's page shows. It offers the terminal's own actions, so the two stay alike."""

from typing import Any

from .....engine.errors import SessionError
from .....engine.rules.job_reasons import unshown_certainty
from .....engine.session import Session
from .....engine.step import Step, step_for
from .....kb.messages import sentences
from .....kb.model import Answer, Node
from .....service.sessions.acts import VERBS, named_causes, position_of, shows_beliefs
from .....service.sessions.answers import is_searched, matching_answers
from .....service.sessions.work import put_back
from ....actions import (
    NOT_DONE,
    READING,
    RESULT_MARK,
    UNDO_ADVICE,
    Action,
    Choices,
    View,
    offered,
    undo_question,
)
from ....serializers import bars
from ....text.case import known, opening
from ....text.event import confirmation_offer, describe, labels, latest_acts, struck_out, when
from ....text.machine import fix_lines, machine_lines, put_back_advice
from ....text.step import (
    JOB_ENDINGS,
    answer_images,
    answer_labels,
    found_heading,
    limits,
    looking_on_offer,
    purpose,
    repair_lines,
    subheading,
)
from ....views import written_in

_MOST_HISTORY = 30
_MOST_NOTES = 3
_MOST_FOUND = 5
_UNLISTED = ("proposed", "fired")


def chosen_step(session: Session, test: str) -> Step | None:
    """The step with this id, if it can be answered now."""
    if not test:
        return None
    in_stage = next((step for step in session.stage if step.id == test), None)
    return in_stage or next((step for step in session.allowed if step.id == test), None)


def choices(view: View, action: Action) -> Choices:
    """Return the options that a user can pick for an action, or [] if there are none now."""
    try:
        return action.choices(view) if action.choices else []
    except SessionError:
        return []


def _may_be_negative(session: Session, step: Step) -> bool:
    """Whether a reading may need a minus sign, which a phone's number pad can lack."""
    limited: tuple[Node | Answer, ...] = (
        session.kb.tree.nodes[step.id],
        *session.kb.tree.answers.get(step.id, ()),
    )
    ends = (end for entry in limited for end in (entry.reading_min, entry.reading_max))
    return any(end is not None and end <= 0 for end in ends)


def _answers(session: Session, step: Step | None, find: str) -> dict[str, Any]:
    """Return the template values for the answer buttons.

    If the answers are too many to show, only the first that match `find` are included.
    """
    titles = answer_labels(session.kb, step) if step else {}
    searched = bool(step and is_searched(step))
    ids = matching_answers(step, find) if step and searched else list(titles)
    shown = ids[:_MOST_FOUND] if searched else ids
    return {
        "answers": {id: titles[id] for id in shown},
        "answer_images": answer_images(step) if step else {},
        "searched": searched,
        "find": find,
        "more_answers": len(ids) - len(shown),
    }


def screen(session: Session, test: str, find: str = "", undo: bool = False) -> dict[str, Any]:
    """The values for the template. `test` is a step to show instead of the proposed one."""
    undoing = undo_question(session) if undo else ""
    view = View(session, chosen_step(session, test), undoing=bool(undoing))
    measured = bool(view.step and view.phase == "test" and READING.when(view))
    kb, events, step, stage = session.kb, session.events, view.step, session.stage
    listed = [event for event in events if event.kind not in _UNLISTED]
    struck, named = struck_out(events), named_causes(session)
    # A long list is corrected by typing, and not from a button for each of its answers.
    symptoms = (step_for(kb, id) for id, _ in session.plan.options.case.answers)
    long = list(filter(is_searched, symptoms))
    typed = tuple(symptom.id + RESULT_MARK for symptom in long)
    return {
        "session": session,
        "position": position_of(session),
        "step": step,
        "stage": stage if stage[1:] and step in stage else [],
        "aside": step is not None and step not in stage,
        "in_order": step and limits(step.reading_min, step.reading_max, step.reading_unit),
        "subheading": step and subheading(step),
        "purpose": step and purpose(kb, step),
        **_answers(session, step, find),
        "opening": opening(session),
        "known": known(session.plan),
        "long_symptoms": long,
        "measured": measured,
        "signed": step and measured and _may_be_negative(session, step),
        "machine": machine_lines(session),
        "put_back_advice": put_back_advice(session),
        "looking_on": looking_on_offer(session),
        "undoing": undoing,
        "undo_advice": UNDO_ADVICE,
        "not_done": NOT_DONE,
        "new_reading": RESULT_MARK,
        "belief_note": sentences(unshown_certainty(session.state)),
        "put_back": put_back(session),
        "repairs": [] if step else repair_lines(session),
        "job_ending": JOB_ENDINGS.get(session.status),
        "actions": [
            (a, [c for c in choices(view, a) if not c[0].startswith(typed)] if a.verb else [])
            for a in offered(view)
        ],
        "about_step": [verb for verb, kind in VERBS.items() if "test" in kind.field_names()],
        "confirmation": confirmation_offer(session),
        "bars": bars(session) if shows_beliefs(session) else [],
        "causes": [
            (kb.tree.causes[id], found_heading(how), fix_lines(session, id))
            for id, how in named.items()
        ],
        "fixed": labels(kb, [id for id in session.found if id not in named]),
        "written_in": written_in(session),
        "latest": "".join(latest_acts(kb, events, 1)),
        "notes": [(e, when(e.at)) for e in events if e.kind == "noted"][-_MOST_NOTES:],
        "history": [
            (event, when(event.at), describe(event, kb, events), struck.get(event.number))
            for event in listed[-_MOST_HISTORY:]
        ],
        "earlier": max(0, len(listed) - _MOST_HISTORY),
    }
