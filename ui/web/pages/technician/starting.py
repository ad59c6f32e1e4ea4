"""The form that starts a session."""

import secrets
from typing import Annotated
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from pydantic import BaseModel, ValidationError

from .....db.errors import StoreError
from .....db.repositories.request_keys import RequestKey
from .....kb.errors import RuleoutError
from .....kb.model import KnowledgeBase
from .....service.planning.links import facts_of, read_facts
from .....service.sessions import listing
from .....service.sessions.jobs import MachineBusy
from ....text.machine import left_words
from ...security.caller import actor_of
from ...security.permissions import needs
from ...shared.context import catalog_of, page, server_of, workspace_of
from ...shared.failures import mistakes
from ...shared.models import Start

router = APIRouter(include_in_schema=False)


class StartForm(BaseModel):
    """The start form as typed.

    `ticket` is a new random value each time the form is shown, to detect a double submit.
    """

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
        """Validate the form as a `Start` request.

        With `kb`, a repeated symptom keeps all its answers.
        """
        given = {n: v for n, v in self if n not in ("ticket", "fact", "another") and v.strip()}
        return Start.model_validate(given | {"facts": facts_of(self.fact, kb)}, strict=False)

    def address(self) -> str:
        """Return the URL that shows the start form again with these values."""
        given = self.model_dump(exclude={"ticket", "another"}, exclude_defaults=True)
        return f"/start?{urlencode(given, doseq=True)}"


@router.get("/start", dependencies=needs("diagnose"))
def start_form(request: Request, form: Annotated[StartForm, Query()]) -> Response:
    """Ask for the complaint and the subject. A link may fill them in. Nothing is recorded."""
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
        found = await run_in_threadpool(catalog_of(request).find, form.kb)
        body = form.checked(found.kb)
        user = actor_of(request).name
        key = RequestKey.of(user, [form.ticket, body.model_dump()]) if form.ticket else None
        workers = server_of(request).workers
        id = await workers.start(workspace_of(request), body, key, alone=not form.another)
        return RedirectResponse(f"/sessions/{id}", 303)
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
    kb, ticket = catalog_of(request).find(form.kb).kb, secrets.token_urlsafe(12)
    facts = read_facts(kb, form.fact)
    error = error or " ".join(fact.mistake for fact in facts if fact.mistake)
    code = 422 if error else 200
    workspace = workspace_of(request)
    machine = {
        "sessions": listing.open_on(workspace, form.subject),
        "left": left_words(listing.left_on(workspace, form.subject)),
    }
    given = {"form": form, "facts": facts, "ticket": ticket}
    return page(request, "start", code, kb=kb, error=error, **given, **machine)
