"""The pages. Every form posts, and is answered with a redirect unless it has a mistake."""

import secrets
from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Query, Request, Response, UploadFile
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, ValidationError

from .....db.repositories.request_keys import RequestKey
from .....db.store import StoreError
from .....engine.events import Status
from .....engine.session import Session
from .....kb.errors import RuleoutError
from .....kb.model import KnowledgeBase
from .....kb.pictures.content import checked
from .....service.planning.links import facts_of, read_facts
from .....service.sessions.acts import (
    MOST_SEARCHED,
    VERBS,
    Act,
    MachineBusy,
    Stale,
    is_remark,
    matching,
    moves_since,
)
from .....service.sessions.listing import listed, machines_left, open_on
from ....actions import NOT_DONE, RESULT_MARK, View, offered, undo_question
from ....text.event import missed
from ....text.machine import left_words, machine_lines
from ...security.guard import user_of
from ...security.permissions import needs
from ...shared.context import cache_of, page, workers_of
from ...shared.failures import mistakes
from ...shared.models import Count, Start
from .screen import choices, chosen_step, screen

router = APIRouter(include_in_schema=False)

_AT_HOME = 6
_MOST_LISTED = 100
_MOST_MACHINES = 500


class StartForm(BaseModel):
    """The fields as typed. `ticket` is new each time that the form is drawn."""

    kb: str
    ticket: str = ""
    subject: str = ""
    complaint: str = ""
    strategy: str = ""
    deadline: str = ""
    max_stages: str = ""
    benches: str = ""
    budget: str = ""
    fact: list[str] = []
    another: str = ""  # set by the button that starts a second job on a machine

    def checked(self, kb: KnowledgeBase | None = None) -> Start:
        """The same as the API takes. With `kb`, a repeated symptom gets all its answers."""
        given = {n: v for n, v in self if n not in ("ticket", "fact", "another") and v.strip()}
        return Start.model_validate(given | {"facts": facts_of(self.fact, kb)}, strict=False)

    def address(self) -> str:
        """The link that brings this form up again."""
        given = self.model_dump(exclude={"ticket", "another"}, exclude_defaults=True)
        return f"/start?{urlencode(given, doseq=True)}"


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
        """What the form asks for."""
        test, mark, picked = (
            self.test.partition(RESULT_MARK) if self.verb == "correct" else (self.test, "", "")
        )
        result = picked or self.result or "\t".join(self.results) or None
        if (mark or self.verb == "answer") and not (result or self.reading.strip()):
            raise RuleoutError("Choose an answer, or type the reading.")
        return Act(self.verb, test, result, self.text.replace("\r\n", "\n"), reading=self.reading)

    def must_ask(self, session: Session) -> bool:
        """Whether it would undo work on the machine, and has not said that this was not done."""
        return self.verb == "undo" and self.result != NOT_DONE and bool(undo_question(session))


@router.get("/", dependencies=needs("see_sessions"))
def home(request: Request) -> Response:
    """What can be started, what can be taken over, and which machines have a step in force."""
    store, offers = cache_of(request).store, workers_of(request).catalog.offers()
    waiting = listed(store, store.sessions(status="open", limit=_AT_HOME))
    machines, more = machines_left(store, _AT_HOME)
    return page(request, "home", offers=offers, waiting=waiting, machines=machines, more=more)


@router.get("/left-in-force", dependencies=needs("see_sessions"))
def left_in_force(request: Request) -> Response:
    """The machines on which a job has left a step in force."""
    machines, more = machines_left(cache_of(request).store, _MOST_MACHINES)
    return page(request, "left_in_force", sessions=machines, more=more)


@router.get("/start", dependencies=needs("diagnose"))
def start_form(request: Request, form: Annotated[StartForm, Query()]) -> Response:
    """Ask for the complaint and the subject, or show those of a link. Nothing is recorded."""
    try:
        form.checked()
    except ValidationError as error:
        return _start_page(request, form, mistakes(error.errors()))
    except RuleoutError as error:
        return _start_page(request, form, str(error))
    return _start_page(request, form)


@router.post("/start", dependencies=needs("diagnose"))
async def start(request: Request, form: Annotated[StartForm, Form()]) -> Response:
    """Start one session, however often the form is sent."""
    try:
        found = await run_in_threadpool(workers_of(request).catalog.find, form.kb)
        body = form.checked(found.kb)
        user = user_of(request)
        key = RequestKey.of(user, [form.ticket, body.model_dump()]) if form.ticket else None
        return _to_session(await workers_of(request).start(user, body, key, alone=not form.another))
    except MachineBusy:
        words = ""
    except ValidationError as error:
        words = mistakes(error.errors())
    except StoreError:
        raise
    except RuleoutError as error:
        words = str(error)
    return await run_in_threadpool(_start_page, request, form, words)


def _start_page(request: Request, form: StartForm, error: str = "") -> Response:
    kb, ticket = workers_of(request).catalog.find(form.kb).kb, secrets.token_urlsafe(12)
    facts = read_facts(kb, form.fact)
    error = error or " ".join(fact.mistake for fact in facts if fact.mistake)
    code = 422 if error else 200
    store = cache_of(request).store
    machine = {
        "sessions": open_on(store, form.subject),
        "left": left_words(store.left_in_force(form.subject)),
    }
    given = {"form": form, "facts": facts, "ticket": ticket}
    return page(request, "start", code, kb=kb, error=error, **given, **machine)


@router.get("/sessions", dependencies=needs("see_sessions"))
def sessions(
    request: Request, status: Status | Literal["all"] = "open", find: str = ""
) -> Response:
    """The latest sessions that hold all the words. A whole subject also finds older ones."""
    wanted = None if status == "all" else status
    found, cut = matching(store := cache_of(request).store, wanted, find, _MOST_LISTED + 1)
    rows = {"sessions": listed(store, found[:_MOST_LISTED]), "more": len(found) > _MOST_LISTED}
    searched = MOST_SEARCHED if cut else 0
    return page(request, "sessions", **rows, searched=searched, status=status, find=find)


@router.get("/sessions/{id}", dependencies=needs("see_sessions"))
def show(
    request: Request, id: int, test: str = "", since: Annotated[Count | None, Query()] = None
) -> Response:
    """One step, or the end. `since` is the position of a tap that came too late."""
    with cache_of(request).session(id, user_of(request)) as session:
        return session_page(request, session, test, late=since)


@router.post("/sessions/{id}", dependencies=needs("diagnose"))
def act(request: Request, id: int, form: Annotated[ActForm, Form()]) -> Response:
    """Carry out a form, if the session still stands where it did when that was drawn."""
    cache, remark = cache_of(request), is_remark(form.verb)
    with cache.session(id, user_of(request), acting=True) as session:
        if form.must_ask(session) and not moves_since(session, form.position):
            return _to_session(id, undo=1)
        try:
            typed = form.act()
            if form.photo and (form.photo.filename or form.photo.size):
                photo = checked(form.photo.file.read(), form.photo.filename or "")
                typed = typed._replace(photo=photo)
            cache.perform(session, typed, form.position)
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
    """After a step that the confirming test needs first: the next step towards that test, or ""."""
    preparing = form.verb == "answer" and form.shown and form.result == "done"
    return step.id if preparing and (step := session.confirmation) else ""


def _to_session(id: int, **query: object) -> Response:
    return RedirectResponse(f"/sessions/{id}{'?' if query else ''}{urlencode(query)}", 303)


def _typed_reading(form: ActForm) -> dict[str, str]:
    """The reading of a refused form, by the verb of the form that shows it again."""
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
    """A session's page. A practice session comes with its label and addresses."""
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
    """The tests that may be run instead of the proposed one."""
    with cache_of(request).session(id, user_of(request)) as session:
        return tests_page(request, session, find, f"/sessions/{id}")


def tests_page(request: Request, session: Session, find: str, here: str) -> Response:
    """The list of a session's other tests. `here` is the address of its own page."""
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
