"""The form of one entry: showing it, previewing its change, and saving that."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Form, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from pydantic import BaseModel
from starlette.datastructures import FormData

from .....db.errors import StoreError
from .....kb.errors import RuleoutError
from .....kb.fields import EntryKind
from .....kb.model import KnowledgeBase
from .....service.knowledge import editing, entry_forms, outline, pictures, revisions
from .....service.knowledge.catalog import Found
from .....service.knowledge.entry_forms import ANSWERS_AT_ONCE, EntryForm
from .....service.knowledge.version_ref import VersionRef
from ....text.plan import cost_change
from ...security.caller import actor_of
from ...security.permissions import needs
from ...shared.context import catalog_of, page, server_of
from .addresses import KbName, VersionNumber, frame, kb_address, opened
from .controls import MOST_ANSWER_ROWS, Controls, read_form
from .version_view import change_rows

router = APIRouter(include_in_schema=False, dependencies=needs("see_knowledge"))

Layout = Literal[
    "top", "cause", "test", "step", "repair", "symptom", "overlap", "retest", "escalate"
]
"""The kinds of entry that have a form. A step is a test whose form shows other fields first."""


class Sent(BaseModel):
    """What a form holds besides its entry's fields. `version` is 0 for an example."""

    kind: Layout
    version: VersionNumber
    entry: str = ""
    do: Literal["preview", "save", "answer", "preview-removal", "remove"] = "preview"
    reason: str = ""
    keep_causes: bool = False


def _kind(layout: Layout) -> EntryKind:
    return "test" if layout == "step" else layout


@router.get("/kb/{name}/edit")
def show(
    request: Request,
    name: KbName,
    id: str = "",
    kind: Layout | None = None,
    parent: str = "",
    version: int | None = None,
    find: str = "",
    page: int = 1,
) -> Response:
    """Show the form for the entry `id`, or for a new entry of `kind`.

    `find` and `page` choose which of its answers are shown.
    """
    found = opened(request, name, version)
    own = (
        entry_forms.entry(found.kb, id, kind and _kind(kind))[0] if id or not kind else _kind(kind)
    )
    layout = "step" if found.kb.tree.kinds.get(id) == "preparation" else kind or own
    form = entry_forms.form_of(found.kb, own, id)
    words = find.casefold().split()
    rows = [
        r for r in form.answers if all(w in f"{r['id']} {r['title']}".casefold() for w in words)
    ]
    listing = outline.paged(rows, page, ANSWERS_AT_ONCE)
    many = listing if len(form.answers) > ANSWERS_AT_ONCE else None
    form = replace(form, answers=list(listing.items))
    if form.new:
        form = replace(form, texts={"parent": parent}, answers=[{}, {}] * (own == "symptom"))
    form = replace(form, texts=form.texts | {"inside": "yes"}) if own == "cause" else form
    sent = Sent.model_validate({"kind": layout, "version": found.version or 0, "entry": id})
    return _form_page(request, found, sent, form, many=many, find=find)


@router.post("/kb/{name}/edit", dependencies=needs("edit"))
async def submit(request: Request, name: KbName, sent: Annotated[Sent, Form()]) -> Response:
    """Preview or save a change.

    If nothing is saved, the form is shown again with the typed values.
    """
    return await run_in_threadpool(_submit, request, name, sent, await request.form())


def _submit(request: Request, name: str, sent: Sent, data: FormData) -> Response:
    catalog = catalog_of(request)
    base = catalog.stored(VersionRef(name, sent.version)) if sent.version else catalog.example(name)
    upload = partial(pictures.upload, catalog.workspace)
    form, refused = read_form(data, _kind(sent.kind), sent.entry, upload)
    if refused:
        return _form_page(request, base, sent, form, 422, mistakes=refused)
    kb = None
    try:
        if sent.do == "answer":
            count = (1 if form.answers else 2) * (len(form.answers) < MOST_ANSWER_ROWS)
            more: list[dict[str, str]] = [{} for _ in range(count)]
            form = replace(form, answers=[*form.answers, *more])
            return _form_page(request, base, sent, form, focus=len(form.answers) - len(more))
        if sent.do in ("preview-removal", "remove"):
            kb = editing.remove(base.kb, form.id, cascade=True, keep_causes=sent.keep_causes)
        else:
            kb = entry_forms.applied(base.kb, form)
        if not revisions.changed_since(catalog, base):
            if sent.do in ("save", "remove") and kb != base.kb:
                return _saved(revisions.save(catalog, base, kb, sent.reason))
            preview = server_of(request).previews.of(revisions.Revision(base, kb, None))
            return _form_page(request, base, sent, form, preview=preview)
    except RuleoutError as error:
        if kb is None or not revisions.changed_since(catalog, base):
            mistakes = entry_forms.by_field(error, form.texts)
            code = 503 if isinstance(error, StoreError) else 422
            return _form_page(request, base, sent, form, code, mistakes=mistakes)
    return _conflict(request, base, kb, sent, form)


def _saved(revision: revisions.Revision) -> Response:
    number = revision.version and revision.version.number
    return RedirectResponse(kb_address(revision.kb.name, saved=number), 303)


def _conflict(
    request: Request, base: Found, kb: KnowledgeBase, sent: Sent, form: EntryForm
) -> Response:
    """Show a conflict: what others saved after the form was opened.

    The form is shown again, with the typed changes applied to the latest version.
    """
    catalog = catalog_of(request)
    last, changes = revisions.changed_since(catalog, base) or (None, [])
    latest = catalog.find_latest(base.kb.name)
    if latest.kb == kb and sent.do in ("save", "remove"):  # the form was sent twice
        return _saved(revisions.Revision(base, kb, last))
    moved, clashes = entry_forms.moved_to(form, base.kb, latest.kb)
    conflict = {"version": last, "changes": changes, "gone": moved.id != form.id}
    return _form_page(request, latest, sent, moved, 409, conflict=conflict, clashes=clashes)


def _form_page(
    request: Request,
    found: Found,
    sent: Sent,
    form: EntryForm,
    code: int = 200,
    *,
    mistakes: Mapping[str, list[str]] | None = None,
    clashes: Mapping[str, str] | None = None,
    **values: Any,
) -> Response:
    around, checked = (
        frame(request, found),
        [] if form.new else server_of(request).previews.findings(found),
    )
    findings = entry_forms.findings_by_field(checked, form)
    remarks = {**findings, **(mistakes or {}), **(clashes or {})}
    # A form that was sent stays open for typing, even if a later version has come meanwhile.
    current = request.method == "POST" or not around["earlier_version"]
    absent = {"preview": None, "conflict": None, "many": None, "find": "", "focus": None}
    return page(
        request,
        "kb_entry",
        code,
        **around,
        **absent | values,
        form=form,
        sent=sent,
        controls=Controls(found.kb, form, sent.kind, remarks),
        above=outline.above(found.kb, form.id),
        editable=current and "edit" in actor_of(request).may,
        mistakes=mistakes or {},
        clashes=clashes or {},
        findings=findings,
        change_rows=change_rows,
        cost_change=cost_change,
    )
