"""A plan's figures as sentences, the same wherever they are shown."""

from ...kb.figures import amount, counted, percent
from ...solver.plan import BudgetFigures, Plan


def proof(
    cost: float, bound: float, optimal: bool, unit: str, remark: str = "", provable: bool = True
) -> str:
    """State the expected cost, and either that it is proven cheapest or its lower bound."""
    words = f"Expected cost: {amount(cost, unit)}{remark}"
    if optimal:
        return f"{words}, proven cheapest."
    if not provable:
        known = f" No plan costs less than {amount(bound, unit)}." if bound else ""
        return f"{words}, the best found. No proof is attempted for such stages.{known}"
    return (
        f"{words}, the best found. No plan costs less than {amount(bound, unit)}: a gap of "
        f"{percent(1 - bound / cost if cost else 0.0)}. A longer --time-limit may narrow it."
    )


def verdict(plan: Plan) -> str:
    """What the plan achieves: its chance of keeping to a budget, or else its expected cost."""
    if plan.budget:
        return _within_budget(plan, plan.budget)
    error = amount(plan.standard_error)
    remark = "" if plan.exact else f", estimated by simulation (standard error {error})"
    cost, bound = plan.expected_cost, plan.lower_bound
    remark += " on the fitted weights" * bool(plan.held_back_status and plan.exact)
    return proof(cost, bound, plan.optimal, plan.kb.unit, remark, plan.provable)


def held_back(plan: Plan) -> str:
    """Say what new cases should cost if the weights were learned. Otherwise return ''."""
    kb, status = plan.plain_kb, plan.held_back_status
    if status is None:
        return ""
    fitted = "All other figures are fitted to past cases, and new ones may cost more."
    if kb.held_back is None:
        return f"No held-back cost is known. {fitted}"
    if status == "outdated":
        return f"The held-back cost is outdated: weights, costs or tests have changed. {fitted}"
    kept = kb.held_back
    what = "a job" if kb.tree.repairs else "finding a fault"
    words = (
        f"{what} costs {amount(kept.cost, kb.unit)} ({held_back_range(kept.low, kept.high)}), "
        f"going by {counted(round(kept.cases), 'held-back case')}."
    )
    if status == "other_plan":
        return f"This plan is untried on new cases. With the plain plan, {words} {fitted}"
    sound = " That leaves out cases with nothing wrong, which the expected cost includes."
    return f"On new cases, {words}{sound * bool(kb.no_fault)} {fitted}"


def held_back_range(low: float, high: float) -> str:
    """The interval of a held-back cost."""
    return f"95% interval {amount(low)} to {amount(high)}"


def unseen_saving(before: float, after: float, unit: str) -> str:
    """Describe the saving between two costs that were measured on the same held-back cases."""
    if (saved := before - after) <= 1e-6 * before:
        return "no saving"
    return f"a saving of {amount(saved, unit)} ({percent(saved / before)})"


def error_rates(plan: Plan) -> str:
    """The chances of a wrong and of an inconclusive ending. Empty if neither can happen.

    For a job with repairs, it is the chance of ending without a cure.
    """
    about = "" if plan.exact else "about "
    if plan.strategy == "repair":
        how = "escalated" if plan.kb.escalate else "unresolved"
        return f"The job ends {how} in {about}{percent(plan.p_inconclusive)} of cases."
    if not (plan.kb.tree.imperfect or plan.p_inconclusive):
        return ""
    wrong, unclear = about + percent(plan.p_wrong), about + percent(plan.p_inconclusive)
    return f"It ends wrongly in {wrong} of cases, and inconclusive in {unclear}."


def by_case(cases: dict[str, float], unit: str) -> str:
    """State the average cost of a case with a fault, and of a case without one."""
    faulty, sound = (amount(cases[key], unit) for key in ("cost_faulty", "cost_sound"))
    return f"A faulty case costs {faulty} on average, and one with nothing wrong {sound}."


def _within_budget(plan: Plan, budget: BudgetFigures) -> str:
    """Two lines: the chance of keeping to the budget, and what that chance costs."""
    unit = plan.kb.unit
    before, chance, bound = _told_apart(budget.cheapest_chance, budget.chance, budget.bound)
    words = f"Chance of finishing within {amount(budget.limit, unit)}: {chance}"
    if budget.proven:
        words += ", proven the best." if budget.chance else ". No plan can."
    elif budget.bound < 1:
        words += f", the best found. No plan has more than {bound}."
    else:
        words += ", the best found, not proven."
    which = "cheapest plan" if budget.cheapest_proven else "cheapest plan found"
    cost = amount(plan.expected_cost, unit)
    if plan.expected_cost == budget.cheapest_cost:
        return f"{words}\nThis is also the {which}. Expected cost: {cost}."
    return (
        f"{words}\nExpected cost: {cost}. The {which} costs {amount(budget.cheapest_cost, unit)}, "
        f"with a chance of {before}."
    )


def _told_apart(*chances: float) -> list[str]:
    """Write chances in percent, with enough digits for different chances to look different."""
    shown, digits = list(map(percent, chances)), 0
    while len(set(shown)) < len({round(chance, 10) for chance in chances}) and digits < 8:
        digits += 1
        shown = [f"{chance:.{digits}%}" for chance in chances]
    return shown


def cost_change(before: Plan, after: Plan) -> str:
    """What a change of the knowledge does to the expected cost."""
    old, rise = before.expected_cost, after.expected_cost - before.expected_cost
    if before.kb.unit and after.kb.unit and before.kb.unit != after.kb.unit:
        cost = "The units differ, so the costs are not compared."
    elif abs(rise) <= 1e-9 * old:
        cost = "The expected cost is the same."
    else:
        share = f" ({percent(abs(rise) / old)})" if old else ""
        way = "rises" if rise > 0 else "falls"
        cost = f"The expected cost {way} by {amount(abs(rise), after.kb.unit)}{share}."
    return cost
