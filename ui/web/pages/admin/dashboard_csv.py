"""The dashboard's figures and jobs as CSV. Numbers stay numbers, and users' text stays text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

from .....db.history.jobs import Job
from .....kb.formats.cells import as_text
from .....service.reporting.dashboard import Dashboard, Figure, remarks

Rows = Iterator[Sequence[object]]


def as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """Encode rows as CSV.

    Text is quoted, so a spreadsheet that splits at semicolons keeps it whole.
    """
    file = io.StringIO()
    cells = ([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(cells)
    return file.getvalue().encode("utf-8-sig")  # Excel needs the mark to read UTF-8


def figure_rows(board: Dashboard, figure: Figure) -> Rows:
    """Yield the header and then the rows of a figure."""
    if figure == "jobs":
        yield from job_rows(board.behind("jobs"))
    elif figure == "statuses":
        yield "status", "jobs"
        yield from ((count.key, len(count.jobs)) for count in board.statuses)
    elif figure == "costs":
        yield (
            *("kb", "unit", "finished_jobs", "mean_real_cost", "mean_promised_cost"),
            *("jobs_that_looked_on", "mean_real_cost_of_others"),
        )
        for cost in board.costs:
            others = "" if cost.real_of_others is None else cost.real_of_others
            yield (
                cost.kb,
                cost.key,
                len(cost.jobs),
                cost.real,
                cost.promised,
                cost.looked_on,
                others,
            )
    elif figure == "causes":
        yield "kb", "cause", "title", "jobs"
        yield from ((c.kb, "" if c.unlisted else c.key, c.title, len(c.jobs)) for c in board.causes)
    elif figure in ("skips", "flags"):
        yield "kb", "step", "title", "jobs_with_this_step", "session", "user", "at", "words"
        for c in getattr(board, figure):
            for job, remark in remarks(figure, c.jobs, c.key):
                yield c.kb, c.key, c.title, len(c.jobs), job.id, remark.user, remark.at, remark.text
    else:
        yield "kb", "cause" if figure == "written" else "subject", "jobs"
        yield from ((c.kb, c.title, len(c.jobs)) for c in getattr(board, figure))


def job_rows(jobs: Iterable[Job]) -> Rows:
    """A row for each job, under a header."""
    yield (
        *("session", "kb", "version", "subject", "user", "started_at", "ended_at", "status"),
        *("real_cost", "promised_cost", "unit", "found", "written_in"),
    )
    for j in jobs:
        yield (
            *(j.id, j.kb, j.version, j.subject, j.user, j.started_at, j.ended_at, j.status),
            *(j.spent, j.promised, j.unit, "; ".join(j.found), j.written_in),
        )
