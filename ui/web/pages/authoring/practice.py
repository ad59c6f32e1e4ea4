"""Practice sessions, shown on the technician's pages. The URL holds the session's whole state."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse

from .....engine.session import Session
from .....kb.errors import RuleoutError
from .....service.sessions.acts import is_remark, perform
from .....service.sessions.practice import Practice
from ...security.caller import actor_of
from ...security.permissions import needs
from ...shared.context import catalog_of, page, server_of
from ..technician.sessions import ActForm, session_page, tests_page
from .addresses import KbName, VersionNumber, frame, kb_address, opened

router = APIRouter(include_in_schema=False, dependencies=needs("see_knowledge"))


@router.get("/kb/{name}/practice")
def start_form(request: Request, name: KbName, version: int | None = None) -> Response:
    """Ask for the complaint."""
    return page(
        request, "kb_practice", **frame(request, opened(request, name, version), "practice")
    )


@router.post("/kb/{name}/practice")
def start(
    name: KbName, version: Annotated[VersionNumber, Form()], complaint: Annotated[str, Form()] = ""
) -> Response:
    """Redirect to the first step of a new practice session."""
    return RedirectResponse(_address(name, Practice(version, complaint.strip())), 303)


@router.get("/kb/{name}/practice/{state}")
def show(request: Request, name: KbName, state: str, test: str = "") -> Response:
    """Show the current step of a practice session, or its ending."""
    practice = Practice.read(state)
    return session_page(
        request, _session(request, name, practice), test, practice=_links(name, practice)
    )


@router.get("/kb/{name}/practice/{state}/tests")
def other_tests(request: Request, name: KbName, state: str, find: str = "") -> Response:
    """Show the tests that may be run instead of the proposed one."""
    practice = Practice.read(state)
    return tests_page(request, _session(request, name, practice), find, _address(name, practice))


@router.post("/kb/{name}/practice/{state}")
def act(request: Request, name: KbName, state: str, form: Annotated[ActForm, Form()]) -> Response:
    """Redirect to the URL that also holds this act. If the act is refused, show the reason."""
    practice = Practice.read(state)
    session = _session(request, name, practice)
    if form.must_ask(session):
        return RedirectResponse(_address(name, practice) + "?undo=1", 303)
    try:
        later = practice._replace(acts=(*practice.acts, form.act()))
        address = _address(name, later, form.shown if is_remark(form.verb) else "")
        perform(session, form.act(), server_of(request).text_model)
    except RuleoutError as error:
        links = _links(name, practice)
        return session_page(
            request, session, form.shown, error=str(error), typed=form, practice=links
        )
    return RedirectResponse(address, 303)


def _address(name: str, practice: Practice, test: str = "") -> str:
    return kb_address(name, f"practice/{practice.text()}", test=test)


def _links(name: str, practice: Practice) -> dict[str, str]:
    version = practice.version or None
    return {
        "label": f"version {version}" if version else "the example",
        "here": _address(name, practice),
        "again": kb_address(name, "practice", version=version),
        "back": kb_address(name, version=version),
    }


def _session(request: Request, name: str, practice: Practice) -> Session:
    catalog = catalog_of(request)
    found = opened(request, name, practice.version) if practice.version else catalog.example(name)
    planned = server_of(request).previews.planned(found)
    return practice.replayed(planned, actor_of(request).name, server_of(request).text_model)
