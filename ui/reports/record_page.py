"""A session's record as one printable page."""

from datetime import UTC, datetime
from functools import partial

from ...service.sessions.jobs import SessionRecord
from ...service.sessions.work import put_back, work_done
from ..html import render
from ..text.case import complaint_notes, known, weight_rows, weights_left_out
from ..text.event import around_cause, describe, labels, struck_out
from ..text.machine import fix_lines, put_back_advice
from ..text.step import JOB_ENDINGS, KIND_NAMES, answer_images, outcome, repair_lines
from ..views import written_in
from .page_pictures import PagePictures

_STATUS = {
    "open": "Still open",
    "found": "Cause found",
    "not_found": "Nothing found",
    "inconclusive": "Inconclusive",
    "abandoned": "Abandoned",
    **JOB_ENDINGS,
}


def record_page(record: SessionRecord) -> str:
    """Return the record as a page of HTML."""
    session = record.session
    kb, events = session.kb, session.events
    return render(
        "record.html",
        session=session,
        version=record.version,
        status=_STATUS[session.status],
        causes=[kb.tree.causes[cause] for cause in session.found],
        around_cause=around_cause,
        complaint_notes=complaint_notes(session),
        weights_left_out=weights_left_out,
        known=known(session.plan),
        weights=weight_rows(session),
        written_in=written_in(session),
        repairs=repair_lines(session),
        put_back=put_back(session),
        left_locked_out=session.left_locked_out and put_back_advice(session),
        fix_lines=partial(fix_lines, session),
        suspected=labels(kb, session.suspected),
        work=[
            (KIND_NAMES[w.step.kind], w.step, outcome(kb, w), answer_images(w.step).get(w.result))
            for w in work_done(session)
        ],
        people=list(dict.fromkeys(event.user for event in events)),
        lines=[(event, describe(event, kb, events)) for event in events],
        struck=struck_out(events),
        pictures=PagePictures(record.picture),
        head=record.head,
        now=datetime.now(UTC),
        user=record.user,
    )
