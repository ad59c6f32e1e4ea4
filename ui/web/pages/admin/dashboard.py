"""The dashboard, the jobs behind each of its figures, and both as CSV."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import accumulate, islice
from typing import Annotated, Any, NamedTuple
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, Query, Request, Response

from .....db.errors import StoreError
from .....db.history.jobs import Job, Remark
from .....kb.errors import RuleoutError
from .....service.reporting.dashboard import CAME_BACK_DAYS, Count, Dashboard, Figure, remarks
from ...security.caller import actor_of
from ...security.permissions import needs
from ...shared.context import page, server_of
from ...shared.models import Count as Number
from .dashboard_csv import Rows, as_csv, figure_rows, job_rows

router = APIRouter(include_in_schema=False)

_MOST_BARS = 10
_MOST_ROWS = 8
_MOST_WORDS = 3
_PAGE = 100
_HEADINGS: dict[Figure, str] = {
    "jobs": "All jobs",
    "statuses": "Jobs",
    "costs": "Finished jobs",
    "causes": "Jobs with a cause",
    "skips": "Jobs with a skipped step",
    "flags": "Jobs with a flagged step",
    "written": "Jobs with a cause written in",
    "returns": "Jobs on a subject that came back",
}


class Scope(NamedTuple):
    """The knowledge base and the period, as they were typed."""

    kb: str = ""
    since: str = ""
    until: str = ""

    def link(self, path: str = "", **more: object) -> str:
        """The address of a page of the dashboard for this scope."""
        own = {name: value for name, value in self._asdict().items() if value}
        query = urlencode(own | {name: v for name, v in more.items() if v is not None})
        return f"/dashboard{path}{'?' if query else ''}{query}"


class Bar(NamedTuple):
    """A cause in the Pareto chart, with its share of all causes found and the running share."""

    cause: Count
    share: float
    running: float


def _scope(kb: str = "", since: str = "", until: str = "") -> Scope:
    return Scope(kb, since, until)


Scoped = Annotated[Scope, Depends(_scope)]


def _board(request: Request, scope: Scope) -> Dashboard:
    return server_of(request).dashboards.for_actor(actor_of(request), *scope)


@router.get("/dashboard", dependencies=needs("see_knowledge"))
def dashboard(request: Request, scope: Scoped) -> Response:
    """Show every figure. If the period is not valid, show the form again with the error."""
    today = datetime.now(UTC).date()
    starts = {f"Last {n} days": str(today - timedelta(n - 1)) for n in (7, 30, 90, 365)}
    periods = {name: Scope(scope.kb, since) for name, since in (starts | {"All time": ""}).items()}
    values: dict[str, Any] = {"scope": scope, "periods": periods}
    try:
        board = _board(request, scope)
    except StoreError:
        raise
    except RuleoutError as error:
        whole = _board(request, Scope())
        values |= {"names": whole.names, "kb_titles": whole.kb_titles}
        return page(request, "dashboard", 422, **values, board=None, error=str(error))
    sizes = [len(cause.jobs) for cause in board.causes]
    bars = [
        Bar(cause, len(cause.jobs) / sum(sizes), running / sum(sizes))
        for cause, running in zip(board.causes[:_MOST_BARS], accumulate(sizes), strict=False)
    ]
    values |= {"bars": bars, "most": _MOST_ROWS, "words": _latest_words, "days": CAME_BACK_DAYS}
    values |= {"names": board.names, "kb_titles": board.kb_titles}
    return page(request, "dashboard", **values, board=board, error="")


def _latest_words(figure: Figure, step: Count) -> Iterator[tuple[Job, Remark]]:
    """Return the latest few distinct reasons that were given for skipping or flagging a step."""
    said = remarks(figure, reversed(step.jobs), step.key)
    seen = {""}

    def unlike() -> Iterator[tuple[Job, Remark]]:
        for job, remark in said:
            if remark.text not in seen:
                seen.add(remark.text)
                yield job, remark

    return islice(unlike(), _MOST_WORDS)


@router.get("/dashboard/sessions", dependencies=needs("see_knowledge"))
def sessions(
    request: Request,
    scope: Scoped,
    figure: Figure = "jobs",
    of: str = "",
    key: str | None = None,
    number: Annotated[Number, Query(alias="page")] = 1,
) -> Response:
    """Show the jobs that a figure counts.

    `of` and `key` pick one row: its knowledge base and key.
    """
    board = _board(request, scope)
    jobs = board.behind(figure, of, key)
    rows = (row for row in board.rows(figure) if (row.kb, row.key) == (of, key))
    title = next((r.title if isinstance(r, Count) else board.kb_titles[r.kb] for r in rows), key)
    shown = jobs[(number - 1) * _PAGE : number * _PAGE]
    return page(
        request,
        "dashboard_sessions",
        scope=scope,
        row={"figure": figure, "of": of or None, "key": key},
        heading=_HEADINGS[figure],
        title=title,
        total=len(jobs),
        jobs=[(job, [remark for _, remark in remarks(figure, [job], key)]) for job in shown],
        titles=board.titles(shown),
        kb_titles=board.kb_titles,
        number=number,
        pages=-(-len(jobs) // _PAGE),
    )


@router.get("/dashboard/sessions.csv", dependencies=needs("see_knowledge"))
def sessions_csv(
    request: Request, scope: Scoped, figure: Figure = "jobs", of: str = "", key: str | None = None
) -> Response:
    """Download all the jobs of a figure or of one row, as CSV."""
    return _download("sessions", job_rows(_board(request, scope).behind(figure, of, key)))


@router.get("/dashboard/figure.csv", dependencies=needs("see_knowledge"))
def figure_csv(request: Request, scope: Scoped, figure: Figure = "jobs") -> Response:
    """Download all the rows of a figure as CSV."""
    return _download(figure, figure_rows(_board(request, scope), figure))


def _download(name: str, rows: Rows) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="ruleout-{name}.csv"'}
    return Response(as_csv(rows), media_type="text/csv", headers=headers)
