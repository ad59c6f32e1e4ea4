"""The pages of one session. A posted form is answered with a redirect, unless it has a mistake."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Query, Request, Response, UploadFile
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from .....db.errors import StoreError
from .....engine.session import Session
from .....kb.errors import RuleoutError
from .....kb.pictures.content import checked
from .....service.sessions.acts import VERBS, Act, Stale, is_remark, moves_since
from .....service.sessions.retries import perform_once
from ....actions import NOT_DONE, RESULT_MARK, View, offered, undo_question
from ....text.event import missed
from ....text.machine import machine_lines
from ...security.permissions import needs
from ...shared.context import page, server_of, session_of, workspace_of
from ...shared.models import Count
from .screen import choices, chosen_step, screen

router = APIRouter(include_in_schema=False)

_MOST_LISTED = 100


class ActForm(BaseModel):
    """Any form on a session's page. `shown` is the step that was on the screen."""

    verb: Literal[tuple(VERBS)]  # type: ignore[valid-type]
    position: Count
    test: str = ""
    result: str = ""
    results: list[str] = []  # several answers to a symptom
    reading: str = ""
    text: str = ""
    shown: str = ""
    photo: UploadFile | Literal[""] = ""

    def act(self) -> Act:
        """Convert the form to an act. Raises RuleoutError if an answer is missing."""
        test, mark, picked = (
            self.test.partition(RESULT_MARK) if self.verb == "correct" else (self.test, "", "")
        )
        result = picked or self.result or "\t".join(self.results) or None
        if (mark or self.verb == "answer") and not (result or self.reading.strip()):
            raise RuleoutError("Choose an answer, or type the reading.")
        return Act(self.verb, test, result, self.text.replace("\r\n", "\n"), reading=self.reading)

    def must_ask(self, session: Session) -> bool:
        """Return whether this undoes work on the machine, and so needs to be confirmed."""
        return self.verb == "undo" and self.result != NOT_DONE and bool(undo_question(session))


@router.get("/sessions/{id}", dependencies=needs("see_sessions"))
def show(
    request: Request, id: int, test: str = "", since: Annotated[Count | None, Query()] = None
) -> Response:
    """Show the current step or the ending.

    If a form was refused as out of date, `since` is its position, and the page lists what has
    happened since.
    """
    with session_of(request, id) as session:
        return session_page(request, session, test, late=since)


@router.post("/sessions/{id}", dependencies=needs("diagnose"))
def act(request: Request, id: int, form: Annotated[ActForm, Form()]) -> Response:
    """Carry out a form's act, unless someone has acted on the session since the form was drawn."""
    server, remark = server_of(request), is_remark(form.verb)
    with session_of(request, id, acting=True) as session:
        if form.must_ask(session) and not moves_since(session, form.position):
            return _to_session(id, undo=1)
        try:
            typed = form.act()
            if form.photo and (form.photo.filename or form.photo.size):
                photo = checked(form.photo.file.read(), form.photo.filename or "")
                typed = typed._replace(photo=photo)
            perform_once(
                workspace_of(request),
                session,
                typed,
                form.position,
                server.packs,
                None,
                server.text_model,
            )
        except StoreError:
            raise
        except RuleoutError as error:
            if isinstance(error, Stale) or (not remark and moves_since(session, form.position)):
                return _to_session(id, since=form.position)
            return session_page(request, session, form.shown, error=str(error), typed=form)
        if not remark:
            test = next_to_confirm(session, form)
            return _to_session(id, test=test) if test else _to_session(id)
        # A note leaves the technician at the same step, or tells why it does not.
        if moves_since(session, form.position):
            return _to_session(id, since=form.position, noted=form.verb)
        step = chosen_step(session, form.shown)
        return _to_session(id, test=step.id) if step and step != session.next else _to_session(id)


def next_to_confirm(session: Session, form: ActForm) -> str:
    """Return the id of the next step if the form completed a preparation for a confirming test.

    Otherwise return "".
    """
    preparing = form.verb == "answer" and form.shown and form.result == "done"
    return step.id if preparing and (step := session.confirmation) else ""


def _to_session(id: int, **query: object) -> Response:
    return RedirectResponse(f"/sessions/{id}{'?' if query else ''}{urlencode(query)}", 303)


def _typed_reading(form: ActForm) -> dict[str, str]:
    """Return the reading from a refused form, so that it can be shown again.

    It is keyed by verb.
    """
    return {"answer": form.result} if form.verb == "measure" else {form.verb: form.reading}


def session_page(
    request: Request,
    session: Session,
    test: str,
    *,
    late: int | None = None,
    error: str = "",
    typed: ActForm | None = None,
    practice: dict[str, str] | None = None,
) -> Response:
    """Render a session's page. `practice` holds the label and the links of a practice session."""
    query = request.query_params
    return page(
        request,
        "session",
        422 if error else 200,
        **screen(session, test, query.get("find", ""), "undo" in query),
        missed=missed(session, late) if late else [],
        practice=practice,
        here=practice["here"] if practice else f"/sessions/{session.id}",
        noted={None: "", "flag": "flag"}.get(query.get("noted"), "note"),
        error=error,
        typed={typed.verb: typed.text} if typed else {},
        typed_reading=_typed_reading(typed) if typed else {},
        picked=typed.test if typed else "",
    )


@router.get("/sessions/{id}/tests", dependencies=needs("diagnose"))
def other_tests(request: Request, id: int, find: str = "") -> Response:
    """Show the tests that may be run instead of the proposed one."""
    with session_of(request, id) as session:
        return tests_page(request, session, find, f"/sessions/{id}")


def tests_page(request: Request, session: Session, find: str, here: str) -> Response:
    """Show the tests that can be run instead of the proposed one.

    `here` is the session page's URL.
    """
    words, view = find.casefold().split(), View(session)
    allowed = [test for a in offered(view) if a.word == "test" for test in choices(view, a)]
    what = "test or repair" if session.plan.strategy == "repair" else "test"
    tests = [t for t in allowed if all(word in " ".join(t).casefold() for word in words)]
    more = max(0, len(tests) - _MOST_LISTED)
    return page(
        request,
        "tests",
        id=session.id,
        here=here,
        tests=tests[:_MOST_LISTED],
        more=more,
        find=find,
        what=what,
        machine=machine_lines(session),
    )
