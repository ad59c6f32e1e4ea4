"""The Versions tab: the history, a comparison, restoring, downloads and approval."""

from collections.abc import Callable
from typing import Annotated, Literal
from urllib.parse import quote

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from .....kb.errors import RuleoutError
from .....kb.validation.safety import safety_warnings
from .....service.authoring.diff import compare
from .....service.knowledge import approval, release, revisions
from .....service.knowledge.catalog import Catalog, NotFound
from .....service.knowledge.version_ref import VersionRef
from .....service.reporting.output import ENDINGS, exported
from ....text.plan import cost_change
from ...security.caller import actor_of
from ...security.permissions import needs
from ...shared.context import catalog_of, page, server_of
from .addresses import KbName, frame, kb_address, opened
from .version_view import change_rows, plan_view

router = APIRouter(include_in_schema=False, dependencies=needs("see_knowledge"))

_PER_PAGE = 50

Done = Literal["restored", "approved", "switched", "learned"]


class VersionForm(BaseModel):
    """A form on the Versions tab. `latest` is the latest version's number when it was shown."""

    latest: int
    version: int = 0
    on: bool = False
    reason: str = ""


@router.get("/kb/{name}/versions")
def history(request: Request, name: KbName, done: Done | None = None, skip: int = 0) -> Response:
    """Show the versions, newest first."""
    return _history_page(request, name, done, max(0, skip))


@router.get("/kb/{name}/compare")
def comparison(
    request: Request, name: KbName, old: int, new: int, everything: bool = False
) -> Response:
    """What changed between two versions. If `new` is a draft, it can be approved here."""
    return _comparison_page(request, name, old, new, everything)


@router.get("/kb/{name}/download")
def download(
    request: Request, name: KbName, format: str, version: int | None = None, pictures: bool = False
) -> Response:
    """One version as a knowledge file, or with `pictures` as a ZIP of that and its pictures."""
    kb = opened(request, name, version).kb
    content = exported(kb, format, pictures)
    file = quote(f"{kb.name.replace('/', '-')[:100]}.{'zip' if pictures else format}", safe="")
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{file}"}
    return Response(content, headers=headers, media_type="application/octet-stream")


@router.post("/kb/{name}/restore", dependencies=needs("edit"))
def restore(request: Request, name: KbName, form: Annotated[VersionForm, Form()]) -> Response:
    """Store an earlier version again."""

    def act(catalog: Catalog) -> None:
        revisions.require_unchanged(catalog, name, form.latest)
        revisions.restore(catalog, VersionRef(name, form.version), form.reason, form.latest)

    if error := _refusal(request, name, act):
        latest = opened(request, name).version or 0
        return _comparison_page(request, name, latest, form.version, error=error, typed=form.reason)
    return _to_history(name, "restored")


@router.post("/kb/{name}/approve", dependencies=needs("approve"))
def approve(request: Request, name: KbName, form: Annotated[VersionForm, Form()]) -> Response:
    """Put a draft into use."""
    draft = VersionRef(name, form.version)
    if error := _refusal(request, name, lambda own: approval.approve(own, draft, form.reason)):
        in_use = catalog_of(request).version(VersionRef(name)).number
        return _comparison_page(request, name, in_use, form.version, error=error, typed=form.reason)
    return _to_history(name, "approved")


@router.post("/kb/{name}/approval", dependencies=needs("approve"))
def switch(request: Request, name: KbName, form: Annotated[VersionForm, Form()]) -> Response:
    """Turn approval on or off.

    This puts the latest version into use, so it is refused if a version was saved after the page
    was shown.
    """

    def act(catalog: Catalog) -> None:
        revisions.require_unchanged(catalog, name, form.latest)
        release.switch_approval(catalog.workspace, name, form.on, form.reason)

    if error := _refusal(request, name, act):
        return _history_page(request, name, error=error, typed=form.reason)
    return _to_history(name, "switched")


def require_stored(request: Request, name: str) -> None:
    """Raise NotFound unless a knowledge base is stored under this name.

    This keeps the name from being taken for a file or an example.
    """
    if not catalog_of(request).latest(name):
        raise NotFound(f"{opened(request, name).label} is not stored under this name.")


def _refusal(request: Request, name: str, act: Callable[[Catalog], object]) -> str:
    """Call `act` with the caller's catalog. Returns the error's message, or "" on success."""
    require_stored(request, name)
    try:
        act(catalog_of(request))
    except RuleoutError as error:
        return str(error)
    return ""


def _to_history(name: str, done: Done) -> Response:
    return RedirectResponse(kb_address(name, "versions", done=done), 303)


def _history_page(
    request: Request,
    name: str,
    done: Done | None = None,
    skip: int = 0,
    error: str = "",
    typed: str = "",
) -> Response:
    require_stored(request, name)
    catalog = catalog_of(request)
    versions = release.visible_history(catalog.workspace, name)[::-1]
    return page(
        request,
        "kb_versions",
        409 if error else 200,
        **frame(request, opened(request, name), "versions"),
        versions=versions,
        listed=versions[skip : skip + _PER_PAGE],
        skip=skip,
        per_page=_PER_PAGE,
        in_use=catalog.version(VersionRef(name)).number,
        formats=ENDINGS,
        done=done,
        error=error,
        typed=typed,
    )


def _comparison_page(
    request: Request,
    name: str,
    old: int,
    new: int,
    everything: bool = False,
    error: str = "",
    typed: str = "",
) -> Response:
    require_stored(request, name)
    catalog = catalog_of(request)
    older, newer = (catalog.find_version(VersionRef(name, number)) for number in (old, new))
    before, after, changes = compare(older, newer, server_of(request).previews.short_plan)
    versions = [catalog.version(found.ref) for found in (older, newer)]
    return page(
        request,
        "kb_compare",
        409 if error else 200,
        **frame(request, opened(request, name), "versions"),
        sides=list(zip(versions, map(plan_view, (before, after)), strict=True)),
        changes=change_rows(changes, everything),
        warnings=safety_warnings(after.found.kb, before.found.kb),
        everything=everything,
        effect=cost_change(before.plan, after.plan) if before.plan and after.plan else "",
        unproven=any(side.plan and not side.plan.optimal for side in (before, after)),
        in_use=catalog.version(VersionRef(name)).number,
        own_draft=release.is_own(actor_of(request), versions[1]),
        error=error,
        typed=typed,
    )
