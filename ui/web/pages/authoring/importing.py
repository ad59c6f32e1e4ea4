"""The pages that turn an uploaded file into a stored version.

The file travels in the form from one request to the next. So the server keeps nothing until the
version is stored, and any of several processes can answer.
"""

import base64
import hashlib
import secrets
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse
from starlette.datastructures import FormData, UploadFile

from .....kb.errors import RuleoutError, quoted
from .....kb.formats.options import TableOptions
from .....service.authoring import uploads
from .....service.authoring.uploads import Attempt, Choices, Upload
from .....service.knowledge import approval
from .....service.knowledge.version_ref import VersionRef
from ...security.guard import MOST_UPLOAD_BYTES
from ...security.permissions import needs
from ...shared.context import catalog_of, page, server_of
from ...shared.models import Count
from . import import_view
from .addresses import kb_address

router = APIRouter(include_in_schema=False, dependencies=needs("edit"))

_MOST_FIELDS = 5_000  # two for each column of the widest table, and the options


@router.get("/import")
def choose_file(request: Request, kb: str = "") -> Response:
    """Show the upload form. If `kb` is given, the file will become a new version of it."""
    return _file_page(request, kb)


@router.post("/import")
async def read_or_store(request: Request) -> Response:
    """Show how the file is read, or store it if the user has seen this reading and confirms it."""
    limits = {"max_files": 1, "max_fields": _MOST_FIELDS, "max_part_size": MOST_UPLOAD_BYTES}
    async with request.form(**limits) as form:
        file = form.get("file")
        new = (file.filename, await file.read()) if isinstance(file, UploadFile) else None
        try:
            upload = Upload.of(new[0], new[1]) if new and new[0] else _kept(form)
        except RuleoutError as error:
            return _file_page(request, _text(form, "name"), str(error))
        return await run_in_threadpool(_answer, request, upload, form, new is not None)


@router.get("/import/stored")
def stored(request: Request, kb: str, version: Count, same: bool = False) -> Response:
    """Show the version that was stored, with a button to start a session on it."""
    catalog, ref = catalog_of(request), VersionRef(kb, version)
    catalog.find_version(ref)  # raises NotFound
    return page(
        request,
        "import_stored",
        version=catalog.version(ref),
        same=same,
        kb_address=kb_address,
        draft=approval.draft_notice(catalog, ref),
        ticket=secrets.token_urlsafe(12),
    )


def _file_page(request: Request, name: str, error: str = "") -> Response:
    most = uploads.MOST_BYTES // 2**20
    return page(request, "import_file", 422 if error else 200, name=name, most=most, error=error)


def _text(form: FormData, name: str) -> str:
    return next(iter(_texts(form, name)), "")


def _texts(form: FormData, name: str) -> list[str]:
    return [value for value in form.getlist(name) if isinstance(value, str)]


def _kept(form: FormData) -> Upload:
    try:
        data = base64.b64decode(_text(form, "content"), validate=True)
    except ValueError:
        data = b""
    if not _text(form, "source"):
        raise RuleoutError("Choose a file first.")
    return Upload.of(_text(form, "source"), data)


def _choices(form: FormData) -> tuple[Choices, RuleoutError | None]:
    """Read the import choices from the form.

    Returns them, together with an error if the cost or the layout is invalid.
    """
    uses = dict(zip(_texts(form, "column"), _texts(form, "use"), strict=False))
    pairs = zip(_texts(form, "where"), _texts(form, "value"), strict=False)
    given: dict[str, Any] = {
        name: _text(form, name) or None for name in ("sheet", "scale", "encoding", "decimal")
    }
    given["scale"] = _text(form, "own_scale").strip() or given["scale"]
    options = TableOptions.of(where=[pair for pair in pairs if pair[0]], **given)
    kind: uploads.Kind = "log" if _text(form, "kind") == "log" else "table"
    if _text(form, "kind_shown") != kind:  # the two kinds have other uses for a column
        uses = {}
    cost, error = _text(form, "default_cost").strip(), None
    try:
        options = replace(options, layout=_text(form, "layout") or None)
        options = replace(options, default_cost=float(cost) if cost else None)
    except ValueError:
        error = RuleoutError(f"The default cost must be a number, such as 2.5, not {quoted(cost)}.")
    except RuleoutError as refused:
        error = refused
    used = {column: use for column, use in uses.items() if use}
    return Choices(kind, _text(form, "name").strip(), used, options), error


def _mark(choices: Choices) -> str:
    """Hash the choices for reading the file, to detect a change since they were shown."""
    settings = choices.kind, sorted(choices.uses.items()), choices.options.arguments()
    return hashlib.sha256(repr(settings).encode()).hexdigest()


def _answer(request: Request, upload: Upload, form: FormData, new: bool) -> Response:
    catalog, short_plan = catalog_of(request), server_of(request).previews.short_plan
    choices, error = _choices(form)
    if new:
        tried = uploads.first_attempt(upload, choices.name, catalog.mappings(), short_plan)
    else:
        tried = uploads.attempt(upload, choices, short_plan)
    if error:
        tried = replace(tried, read=None, error=error)
    if not tried.read or _text(form, "verb") != "store":
        return _reading_page(request, upload, tried, form)
    if _text(form, "mark") != _mark(tried.choices):
        refusal = "You changed how the file is read. Look at the result, and then store it."
        return _reading_page(request, upload, tried, form, refusal)
    latest = _text(form, "latest")[:9]
    seen = _text(form, "name_shown"), int(latest) if latest.isdecimal() else 0
    try:
        done = uploads.store_attempt(catalog, tried, _text(form, "reason"), seen)
    except RuleoutError as failure:
        return _reading_page(request, upload, tried, form, str(failure))
    query = {"kb": done.read.kb.name, "version": done.number, "same": int(not done.new)}
    return RedirectResponse(f"/import/stored?{urlencode(query)}", 303)


def _reading_page(
    request: Request, upload: Upload, tried: Attempt, form: FormData, refusal: str = ""
) -> Response:
    return page(
        request,
        "import_reading",
        409 if refusal else 422 if tried.error else 200,
        **import_view.view(catalog_of(request), tried, server_of(request).previews.short_plan),
        source=upload.source,
        content=base64.b64encode(upload.data).decode(),
        mark=_mark(tried.choices),
        reason=_text(form, "reason"),
        typed_cost=_text(form, "default_cost"),
        refusal=refusal,
    )
