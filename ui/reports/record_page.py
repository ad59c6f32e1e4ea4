"""A session's record as one printable page."""

from datetime import UTC, datetime
from functools import partial

from ...db.repositories.records import Head
from ...db.store import Store
from ...service.sessions.work import put_back, work_done
from ..html import render
from ..serializers import written_in
from ..text.case import known, weight_rows
from ..text.event import HOW, describe, labels, struck_out
from ..text.machine import fix_lines, put_back_advice
from ..text.step import JOB_ENDINGS, KIND_NAMES, answer_images, outcome, repair_lines
from .page_pictures import PagePictures

_STATUS = {
    "open": "Still open",
    "found": "Cause found",
    "not_found": "Nothing found",
    "inconclusive": "Inconclusive",
    "abandoned": "Abandoned",
    **JOB_ENDINGS,
}


def record_page(store: Store, id: int) -> tuple[str, Head]:
    """Return a session's record as HTML, and the head of the trail that is printed on it."""
    session = store.resume(id)
    head = store.head()
    while store.refresh(session):  # so that the page shows all that the head vouches for
        head = store.head()
    kb, events = session.kb, session.events
    page = render(
        "record.html",
        session=session,
        version=store.version(kb.name, store.summary(id).version),
        status=_STATUS[session.status],
        causes=[kb.tree.causes[cause] for cause in session.found],
        how=HOW,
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
        pictures=PagePictures(store.picture),
        head=head,
        now=datetime.now(UTC),
        user=store.user,
    )
    return page, head
