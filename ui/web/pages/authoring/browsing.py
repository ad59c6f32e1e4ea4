"""The list of knowledge bases, and the entries and the plan of one."""

from typing import Annotated

from fastapi import APIRouter, Form, Query, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from .....kb.editing.diff import name_of
from .....kb.errors import RuleoutError
from .....service.knowledge import outline, revisions
from .....service.knowledge.approval import draft_notice
from .....service.knowledge.entry_forms import by_field
from .....service.knowledge.release import releases
from .....service.knowledge.version_ref import VersionRef
from .....service.planning import plans
from ...security.permissions import needs
from ...shared.context import catalog_of, page, server_of
from .addresses import KbName, frame, kb_address, opened

router = APIRouter(include_in_schema=False, dependencies=needs("see_knowledge"))

PageNumber = Annotated[int, Query(alias="page")]


class NewForm(BaseModel):
    """The form for a new knowledge base, which must have at least one cause."""

    title: str = ""
    unit: str = ""
    cause: str = ""
    cost: str = ""


@router.get("/kb")
def knowledge_bases(request: Request) -> Response:
    """Show the stored knowledge bases and the examples."""
    return _list_page(request, NewForm(unit="min"), [])


@router.post("/kb", dependencies=needs("edit"))
def create(request: Request, form: Annotated[NewForm, Form()]) -> Response:
    """Store a new knowledge base."""
    try:
        version = revisions.create(catalog_of(request), **form.model_dump())
    except RuleoutError as error:
        return _list_page(request, form, by_field(error, ())[""])
    return RedirectResponse(kb_address(version.name, saved=version.number), 303)


def _list_page(request: Request, form: NewForm, mistakes: list[str]) -> Response:
    catalog = catalog_of(request)
    return page(
        request,
        "kb_list",
        422 if mistakes else 200,
        stored=list(releases(catalog.workspace).values()),
        examples=[offer for offer in catalog.offers() if offer.number is None],
        kb_address=kb_address,
        form=form,
        mistakes=mistakes,
    )


@router.get("/kb/{name}")
def knowledge(
    request: Request,
    name: KbName,
    version: int | None = None,
    find: str = "",
    under: str = "",
    kind: str = "",
    number: PageNumber = 1,
    saved: int | None = None,
) -> Response:
    """Show the entries of one version. The page number applies to the list of this `kind`."""
    found = opened(request, name, version)
    kb, findings = found.kb, server_of(request).previews.findings(found)
    under = under if under in kb.tree.children else ""
    lists = {
        own: outline.paged(items, number if own == kind else 1)
        for own, items in outline.listed(kb, find, under).items()
    }
    remarks: dict[str, list[str]] = {}
    for finding in findings:
        for id in () if finding.note else finding.ids:
            remarks.setdefault(id, []).append(finding.message)
    saved = saved if saved and 0 < saved <= (found.version or 0) else None
    catalog = catalog_of(request)
    warnings = revisions.warnings_of_version(catalog, VersionRef(kb.name, saved)) if saved else []
    draft = draft_notice(catalog, found.ref)
    return page(
        request,
        "kb",
        **frame(request, found),
        lists=lists,
        weights=outline.weights(kb),
        above=lambda id: outline.above(kb, id),
        name_of=name_of,
        folded=outline.is_folded(kb) and not find.strip(),
        find=find.strip(),
        under=under,
        findings=findings,
        remarks=remarks,
        saved=saved,
        warnings=warnings,
        draft=draft,
    )


@router.get("/kb/{name}/plan")
def plan(
    request: Request, name: KbName, version: int | None = None, number: PageNumber = 1
) -> Response:
    """The plan of one version, after a short search."""
    found = opened(request, name, version)
    side = server_of(request).previews.planned(found)
    return page(
        request,
        "kb_plan",
        **frame(request, found, "plan"),
        side=side,
        order=outline.paged(list(enumerate(side.plan.order if side.plan else (), 1)), number),
        others=side.plan and plans.compare(side.plan, None, 1.0),
    )
