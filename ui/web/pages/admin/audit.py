"""The auditor's page: search the trail, verify it and export it."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Annotated, Any, BinaryIO, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from .....db.errors import StoreError
from .....kb.errors import RuleoutError, quoted
from .....service.reporting import audit
from .....service.reporting.periods import period
from ....text.audit import entry_kind, entry_time, entry_words, verdict_lines
from ...security.permissions import needs
from ...shared.context import page, server_of, workspace_of
from ...shared.models import Count
from ...shared.worker_process import in_child

router = APIRouter(include_in_schema=False)

_PAGE = 100
_TYPES = {"jsonl": "application/jsonl", "csv": "text/csv"}


class Search(BaseModel):
    """The search form, with the filters of `audit log`.

    `below` pages back from a row's position.
    """

    session: str = ""
    user: str = ""
    kb: str = ""
    subject: str = ""
    since: str = ""
    until: str = ""
    below: Count | None = None

    def filters(self) -> dict[str, Any]:
        """Return the arguments for `audit.entries`. Raises RuleoutError if one is not valid."""
        session = self.session.strip()
        if session and not (session.isdecimal() and len(session) < 20):
            raise RuleoutError(f"A session is given by its number, not {quoted(session)}.")
        since, before = period(self.since, self.until)
        texts = {"user": self.user.strip(), "kb": self.kb, "subject": self.subject.strip()}
        return {name: text or None for name, text in texts.items()} | {
            "session": int(session) if session else None,
            "since": since,
            "before": before,
            "below": self.below,
        }

    def link(self, below: int | None = None) -> str:
        """The address of another page of this search."""
        query = self.model_dump() | {"below": below}
        return f"/audit?{urlencode({name: value for name, value in query.items() if value})}"


@router.get("/audit", dependencies=needs("audit"))
def search(request: Request, form: Annotated[Search, Query()]) -> Response:
    """One page of the rows that meet every filter, the latest first."""
    return _audit_page(request, form)


@router.get("/audit/verify", dependencies=needs("audit"))
async def verify(request: Request, head: str = "") -> Response:
    """Check the whole trail, and that it holds the row with this hash."""
    work = partial(audit.verify, workspace_of(request), head.strip() or None, in_child)
    try:
        verdict = await server_of(request).workers.audit(work)
    except StoreError:
        raise
    except RuleoutError as error:
        return await run_in_threadpool(_audit_page, request, Search(), head, str(error))
    found = verdict.ok, verdict_lines(verdict, "a check against that head")
    return await run_in_threadpool(_audit_page, request, Search(), head, "", found)


@router.get("/audit/export", dependencies=needs("audit"))
async def export(request: Request, format: Literal["jsonl", "csv"] = "jsonl") -> Response:
    """Download the file that `audit export` writes. It is written in full before it is sent."""

    def write() -> tuple[int, BinaryIO, str]:
        folder = tempfile.mkdtemp(prefix="ruleout-")
        try:
            path = os.path.join(folder, f"trail.{format}")
            head = audit.export(workspace_of(request), path, in_child)
            return head.position, open(path, "rb"), folder
        finally:  # where an open file can be removed, a broken download then leaves nothing
            shutil.rmtree(folder, ignore_errors=True)

    rows, file, folder = await server_of(request).workers.audit(write)

    def pieces() -> Iterator[bytes]:
        with file:
            yield from iter(partial(file.read, 2**20), b"")
        shutil.rmtree(folder, ignore_errors=True)

    headers = {
        "Content-Disposition": f'attachment; filename="ruleout-trail-{rows}.{format}"',
        "Content-Length": str(os.fstat(file.fileno()).st_size),
    }
    return StreamingResponse(pieces(), media_type=_TYPES[format], headers=headers)


def _audit_page(
    request: Request,
    form: Search,
    head: str = "",
    error: str = "",
    verdict: tuple[bool, list[str]] | None = None,
) -> Response:
    workspace, entries = workspace_of(request), None
    try:
        with closing(audit.entries(workspace, **form.filters(), last=_PAGE + 1)) as log:
            entries = list(log)[::-1]
    except StoreError:
        raise
    except RuleoutError as mistake:
        error = str(mistake)
    return page(
        request,
        "audit",
        422 if error else 200,
        form=form,
        head=head,
        error=error,
        verdict=verdict,
        searched=entries is not None,
        rows=[(e, entry_time(e), entry_kind(e), entry_words(e)) for e in (entries or [])[:_PAGE]],
        older=entries and entries[_PAGE:] and form.link(entries[_PAGE - 1].position),
    )
