"""`ruleout plan`: the order of tests, what it costs and what it saves."""

from ...kb.figures import amount, percent
from ...solver.result import Plan
from ..console import print_json, say
from ..lookup import find_kb
from ..options import Common, Everything, Kb, Strategy, TimeLimit
from ..searching import searching
from ..shapes import plan_json

_SECONDS_TO_COMPARE = 1.0


def plan(
    common: Common,
    kb: Kb,
    strategy: Strategy = None,
    time_limit: TimeLimit = None,
    everything: Everything = False,
) -> None:
    """Show the cheapest order of tests, and what it saves."""
    from ...solver import explain
    from ..plan_view import show_plan

    best = plan_for(common, kb, strategy, time_limit)
    seconds = min(_SECONDS_TO_COMPARE, 0.05 * (10 if time_limit is None else time_limit))
    other = explain.other_strategy(best, seconds)
    every_test = explain.cost_of_everything(best.kb)
    file_order = explain.cost_in_file_order(best.kb)
    if common.json:
        others = {
            "cost_of_everything": every_test,
            "cost_in_file_order": file_order,
            "cost_of_other_strategy": other and other.expected_cost,
        }
        print_json(plan_json(best) | others)
        return
    say(f"{best.kb.title or best.kb.name} (strategy {best.strategy})", "bold")
    if best.kb.notes:
        say(best.kb.notes.strip())
    show_plan(best, everything)
    say(_verdict(best), "bold")
    if best.kb.tree.imperfect or best.p_inconclusive:
        wrong, unclear = percent(best.p_wrong), percent(best.p_inconclusive)
        about = "" if best.exact else "about "
        say(f"It ends wrongly in {about}{wrong} of cases, and inconclusive in {about}{unclear}.")
    say(_saving(best, "Running every test", every_test))
    if file_order is not None:
        say(_saving(best, "The file's own order", file_order))
    if other and other.strategy == "levels":
        say(_saving(best, "Strategy levels", other.expected_cost))
    elif other and (saved := best.expected_cost - other.expected_cost) > 1e-9 * best.expected_cost:
        say(
            f"--strategy adaptive would save {amount(saved, best.kb.unit)} more "
            f"({percent(saved / best.expected_cost)}). It may skip a group test, and name a cause "
            "by elimination."
        )


def plan_for(common: Common, name: str, strategy: str | None, time_limit: float | None) -> Plan:
    """The plan for KB. A stored one's plan is kept in the database; a file needs none."""
    from ...solver import planning

    kb, version = find_kb(common, name)
    with searching(time_limit) as budget:
        if version is None:
            return planning.search(kb, planning.strategy_for(kb, strategy), budget)
        return common.store.plan(kb, strategy, budget.seconds, budget=budget)


def _verdict(best: Plan) -> str:
    cost = f"Expected cost: {amount(best.expected_cost, best.kb.unit)}"
    if best.optimal:
        return f"{cost}, proven cheapest."
    if not best.exact:
        cost += f", estimated by simulation (standard error {amount(best.standard_error)})"
    gap = 1 - best.lower_bound / best.expected_cost if best.expected_cost else 0.0
    return (
        f"{cost}, the best found. No plan costs less than "
        f"{amount(best.lower_bound, best.kb.unit)}: a gap of {percent(gap)}. "
        "A longer --time-limit may narrow it."
    )


def _saving(best: Plan, what: str, cost: float) -> str:
    words, saved = f"{what} costs {amount(cost, best.kb.unit)}", cost - best.expected_cost
    if abs(saved) <= 1e-9 * cost:
        return f"{words}, the same."
    if saved < 0:
        return f"{words}, which is less."
    return f"{words}: the plan saves {amount(saved, best.kb.unit)} ({percent(saved / cost)})."
