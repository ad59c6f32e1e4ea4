"""The pages to print: a session's record, and the report of a plan."""

from urllib.parse import urlencode

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from .....kb.model import KnowledgeBase
from .....service.sessions.jobs import record_of
from .....solver.plan import PlanOptions
from ....html import render
from ....reports.record_page import record_page
from ...security.permissions import needs
from ...shared.context import catalog_of, server_of, session_of, workspace_of

router = APIRouter(include_in_schema=False)


def _origin(request: Request) -> str:
    """Return the server's public address. The guard has checked the host, or applied `--origin`."""
    return f"{request.url.scheme}://{request.url.netloc}"


def _printable(html: str, back: str) -> Response:
    """Send a printable page with a Back link added, for tablets that have no Back button."""
    html = html.replace("<body>", "<body>" + render("web/on_screen.html", back=back), 1)
    return HTMLResponse(html, headers={"Cache-Control": "no-store"})


@router.get("/sessions/{id}/record", dependencies=needs("see_sessions"))
def record(request: Request, id: int) -> Response:
    """Show the session's printable record."""
    with session_of(request, id):
        html = record_page(record_of(workspace_of(request), id))
    return _printable(html, f"/sessions/{id}")


@router.get("/sessions/{id}/plan", dependencies=needs("see_sessions"))
async def session_plan(request: Request, id: int, card: bool = False) -> Response:
    """Show the report, or only the job `card`, for the session's version, strategy and case.

    It shows the best plan without limits, because a report cannot draw stages or a budget.
    """
    workers = server_of(request).workers

    def basis() -> tuple[KnowledgeBase, PlanOptions]:
        with session_of(request, id) as session:
            return session.kb, PlanOptions(session.plan.strategy, case=session.plan.options.case)

    html = await workers.report(workspace_of(request), basis, _origin(request), card)
    return _printable(html, f"/sessions/{id}")


@router.get("/report", dependencies=needs("see_sessions"))
async def report(request: Request, kb: str, card: bool = False) -> Response:
    """The report of a knowledge base's best plan, or with `card` only its job card."""
    workers = server_of(request).workers
    html = await workers.report(
        workspace_of(request),
        lambda: (catalog_of(request).find(kb).kb, PlanOptions()),
        _origin(request),
        card,
    )
    return _printable(html, f"/start?{urlencode({'kb': kb})}")
