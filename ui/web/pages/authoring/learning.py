"""The Learn tab: reviewing and storing new weights from the sessions that have ended."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from .....kb.errors import RuleoutError, quoted
from .....kb.learning.cases import CaseLayout
from .....service.knowledge import revisions
from .....service.learning.learner import Learned, learn
from ....text.learning import left_out, saving_sentences
from ...security.permissions import needs
from ...shared.context import catalog_of, page, server_of, workspace_of
from .addresses import KbName, frame, kb_address, opened
from .versions import require_stored

router = APIRouter(include_in_schema=False, dependencies=needs("see_knowledge"))

_MOST_ROWS = 100


class LearnForm(BaseModel):
    """The form that stores learned weights.

    `latest` and `cases` are the version and the number of sessions that the user reviewed.
    """

    latest: int = 0
    cases: int = 0
    worth: str = ""
    smooth: bool = False
    reason: str = ""


@router.get("/kb/{name}/learn")
def review(request: Request, name: KbName, worth: str = "", smooth: bool = False) -> Response:
    """Show the proposed weights. Nothing is stored."""
    require_stored(request, name)
    return _page(request, name, LearnForm(worth=worth, smooth=smooth))


@router.post("/kb/{name}/learn", dependencies=needs("edit"))
def apply(request: Request, name: KbName, form: Annotated[LearnForm, Form()]) -> Response:
    """Store the proposal, if it is still the one that was reviewed."""
    require_stored(request, name)
    try:
        revisions.require_unchanged(catalog_of(request), name, form.latest)
        if not _learned(request, name, form, apply=True).new_version:
            raise RuleoutError("There is nothing to learn, so nothing was saved.")
    except RuleoutError as error:
        return _page(request, name, form, str(error))
    return RedirectResponse(kb_address(name, "versions", done="learned"), 303)


def _learned(request: Request, name: str, form: LearnForm, apply: bool = False) -> Learned:
    try:
        worth = float(form.worth) if form.worth.strip() else None
    except ValueError:
        raise RuleoutError(f"Give a number of cases, not {quoted(form.worth)}.") from None
    return learn(
        workspace_of(request),
        opened(request, name, form.latest if apply else None),
        server_of(request).previews.short_plan,
        None,
        CaseLayout(),
        worth,
        apply,
        form.reason,
        smooth=form.smooth,
        text_model=server_of(request).text_model,
        reviewed=form.cases if apply else None,
    )


def _page(request: Request, name: str, form: LearnForm, error: str = "") -> Response:
    new = None
    try:
        new = _learned(request, name, form)
    except RuleoutError as failure:
        error = str(failure)
    return page(
        request,
        "kb_learn",
        422 if error else 200,
        **frame(request, opened(request, name), "learn"),
        new=new,
        notes=[*new.notes, *left_out(new, "session")] if new else [],
        savings=saving_sentences(new) if new and new.cases else [],
        most=_MOST_ROWS,
        form=form,
        error=error,
    )
