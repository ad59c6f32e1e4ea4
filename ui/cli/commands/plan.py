"""`ruleout plan`: the order of tests, what it costs and what it saves."""

from typing import TYPE_CHECKING, Annotated, Any

from ....kb.errors import RuleoutError
from ....kb.figures import amount, percent
from ....solver.plan import Plan
from ...serializers import plan_json
from ...terminal.console import print_json, say
from ...text.plan import by_case, error_rates, held_back, verdict
from ..options import AtHand, Common, Everything, Kb, Planning, TimeLimit, option
from ..searching import searching

if TYPE_CHECKING:
    from ....service.planning.plans import Comparison


def plan(
    common: Common,
    kb: Kb,
    options: Planning,
    known: AtHand,
    time_limit: TimeLimit = None,
    order: Annotated[
        str | None, option("A,B,C+D", "Show what your own order costs. + runs tests together.")
    ] = None,
    everything: Everything = False,
) -> None:
    """Show the cheapest order of tests, and what it saves."""
    from ....service.planning.plans import compare, costs_by_case, plan_for
    from ...terminal.plan_view import show_case, show_plan, show_symptoms

    if options.budget is not None and order is not None:
        raise RuleoutError("--budget looks for an order, and --order gives one. Leave one out.")
    found = common.catalog.find(kb)
    options = known.added_to(options, found.kb)
    with searching(time_limit) as clock:
        best = plan_for(common.workspace, found, options, clock)
    others = None if best.budget else compare(best, order, clock.seconds)
    cases = costs_by_case(best)
    if common.json:
        print_json(plan_json(best) | cases | (_comparison_json(others) if others else {}))
        return
    say(f"{best.kb.title or best.kb.name} (strategy {best.strategy})", "bold")
    if unseen := held_back(best):
        say(unseen, "bold")
    if best.kb.notes:
        say(best.kb.notes.strip())
    show_case(best)
    show_plan(best, everything)
    say(verdict(best), "bold")
    if errors := error_rates(best):
        say(errors)
    if cases:
        say(by_case(cases, best.kb.unit))
    if others:
        _show_comparison(best, others)
    show_symptoms(best)


def _comparison_json(others: "Comparison") -> dict[str, Any]:
    value = {
        "cost_of_everything": others.cost_of_everything,
        "cost_in_file_order": others.cost_in_file_order,
        "cost_of_other_strategy": others.other_strategy and others.other_strategy.expected_cost,
    }
    if others.cost_of_everything is None:
        value["cost_diagnosing_first"] = others.cost_diagnosing_first
    if others.given_cost is not None:
        value |= {"given_cost": others.given_cost, "given_minutes": others.given_minutes}
    return value | {f"given_{key}": cost for key, cost in others.given_by_case.items()}


def _show_comparison(best: Plan, others: "Comparison") -> None:
    if others.given_cost is not None:
        say(_saving(best, "Your order", others.given_cost), "bold")
        if others.given_by_case:
            say(f"  {by_case(others.given_by_case, best.kb.unit)}")
        mine, theirs = others.minutes, others.given_minutes
        if mine is not None and theirs is not None:
            taken = amount(theirs, "minutes")
            say(f"  If all are negative: {taken}, against {amount(mine)} planned.")
    if others.cost_of_everything is not None:
        say(_saving(best, "Running every test", others.cost_of_everything))
    if others.cost_diagnosing_first is not None:
        say(_saving(best, "Diagnosing first and then repairing", others.cost_diagnosing_first))
    if others.cost_in_file_order is not None:
        how = ", without stages," if best.options.staged else ""
        say(_saving(best, f"The file's own order{how}", others.cost_in_file_order))
    other = others.other_strategy
    if other and other.strategy == "levels":
        say(_saving(best, "Strategy levels", other.expected_cost))
    elif other and best.held_back_status:
        say(_saving(best, "Strategy adaptive", other.expected_cost))
    elif other and (saved := best.expected_cost - other.expected_cost) > 1e-9 * best.expected_cost:
        say(
            f"--strategy adaptive would save {amount(saved, best.kb.unit)} more "
            f"({percent(saved / best.expected_cost)}). It may skip a group test, and name a cause "
            "by elimination."
        )


def _saving(best: Plan, what: str, cost: float) -> str:
    words, saved = f"{what} costs {amount(cost, best.kb.unit)}", cost - best.expected_cost
    if best.held_back_status:  # the plan was chosen for these very cases, so it would win unfairly
        return f"{words} on the fitted weights."
    if abs(saved) <= 1e-9 * cost:
        return f"{words}, the same."
    if saved < 0:
        return f"{words}, which is less."
    return f"{words}: the plan saves {amount(saved, best.kb.unit)} ({percent(saved / cost)})."
