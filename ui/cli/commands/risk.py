"""`ruleout risk`: the spread of a plan's cost, and how far it depends on its estimates."""

from functools import partial
from typing import Annotated

from ...serializers import held_back_json, result_json
from ...terminal.console import print_json
from ..options import AtHand, Common, Everything, Kb, Planning, TimeLimit, checked_cost, option
from ..searching import searching


def risk(
    common: Common,
    kb: Kb,
    options: Planning,
    known: AtHand,
    over: Annotated[
        float | None,
        option("COST", "Show the chance of exceeding this cost.", callback=checked_cost),
    ] = None,
    time_limit: TimeLimit = None,
    seed: Annotated[int, option("N", "The random seed. Default: 0.", min=0)] = 0,
    samples: Annotated[
        int | None, option("N", "How often to sample the uncertain estimates.", min=1, max=100_000)
    ] = None,
    everything: Everything = False,
) -> None:
    """Show how widely the cost may vary, and which estimates matter."""
    from ....service.planning.plans import plan_for
    from ....service.planning.risk import risk_of
    from ...terminal.risk_view import show_risk

    found = common.catalog.find(kb)
    planner = partial(plan_for, common.workspace, found, known.added_to(options, found.kb))
    with searching(time_limit) as clock:
        result = risk_of(planner, clock, over, seed, samples)
    if common.json:
        print_json(result_json(result) | held_back_json(result.plan))
    else:
        show_risk(result, everything)
