"""`ruleout report`: the plan as a page to print, or as one diagram."""

from functools import partial
from typing import Annotated

from ....kb.errors import RuleoutError
from ....service.reporting.reports import write_report
from ....solver.plan import Plan
from ...serializers import result_json
from ..options import AtHand, Common, Kb, Output, Planning, TimeLimit, flag, option
from ..searching import searching

Diagram = Annotated[
    str | None, option("NAME", "For .svg: flowchart (the default), fishbone, costs or stages.")
]
Card = Annotated[bool, flag("--card", "For .html: only the job card.")]
Url = Annotated[
    str | None,
    option("ADDRESS", "The server's address. The job card gets a QR code that starts the job."),
]


def report(
    common: Common,
    kb: Kb,
    output: Output,
    options: Planning,
    known: AtHand,
    diagram: Diagram = None,
    time_limit: TimeLimit = None,
    url: Url = None,
    card: Card = False,
) -> None:
    """Draw the plan: a page to print (.html), or a diagram (.svg, .dot, .mmd)."""
    from ....service.planning.links import server_address
    from ....service.planning.plans import clock_for, plan_for
    from ...reports.report import Report

    if card and diagram is not None:
        raise RuleoutError("Give either --card or --diagram: a file holds one of them.")

    def planner(seconds: float) -> Plan:
        found = common.catalog.find(kb)
        for_case = known.added_to(options, found.kb)
        with searching(seconds) as clock:
            return plan_for(common.workspace, found, for_case, clock)

    draw = partial(Report, server=None if url is None else server_address(url))
    written = write_report(
        planner, draw, output, "card" if card else diagram, clock_for(time_limit), kb
    )
    lines = [
        f"Wrote the {'job card' if card else written.diagram or 'report'} to {output}.",
        *written.remarks,
    ]
    common.report(result_json(written), "\n".join(lines))
