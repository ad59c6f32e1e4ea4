"""A plan's figures as sentences, the same wherever they are shown."""

from ...kb.figures import percent
from ...kb.messages import Message, say, sentences
from ...solver.plan import BudgetFigures, Plan

_HELD_BACK = {  # by whether the cost is that of another plan, and whether there are repairs
    (False, False): "held_back.fault",
    (False, True): "held_back.job",
    (True, False): "held_back.plain_fault",
    (True, True): "held_back.plain_job",
}


def proof(cost: float, bound: float, optimal: bool, unit: str) -> str:
    """State the expected cost, and either that it is proven cheapest or its lower bound."""
    expected = Message("plan.plain_proven" if optimal else "plan.plain_best", cost=(cost, unit))
    return sentences([expected, None if optimal else _gap(cost, bound, unit)])


def _gap(cost: float, bound: float, unit: str) -> Message:
    return Message("plan.gap", bound=(bound, unit), gap=1 - bound / cost if cost else 0.0)


def verdict(plan: Plan) -> str:
    """What the plan achieves: its chance of keeping to a budget, or else its expected cost."""
    if plan.budget:
        return _within_budget(plan, plan.budget)
    expected, bound, unit = _expected_cost(plan), plan.lower_bound, plan.kb.unit
    if plan.optimal:
        return str(expected)
    if plan.provable:
        return sentences([expected, _gap(plan.expected_cost, bound, unit)])
    known = Message("plan.bound", bound=(bound, unit)) if bound else None
    return sentences([expected, Message("plan.not_provable"), known])


def _expected_cost(plan: Plan) -> Message:
    cost, proven = (plan.expected_cost, plan.kb.unit), plan.optimal
    if not plan.exact:
        error = plan.standard_error, ""
        return Message(
            "plan.simulated_proven" if proven else "plan.simulated_best", cost=cost, error=error
        )
    if plan.held_back_status:
        return Message("plan.fitted_proven" if proven else "plan.fitted_best", cost=cost)
    return Message("plan.plain_proven" if proven else "plan.plain_best", cost=cost)


def held_back(plan: Plan) -> str:
    """Say what new cases should cost if the weights were learned. Otherwise return ''."""
    kb, status = plan.plain_kb, plan.held_back_status
    if status is None:
        return ""
    fitted, kept = Message("held_back.others_fitted"), kb.held_back
    if kept is None:
        return sentences([Message("held_back.unknown"), fitted])
    if status == "outdated":
        return sentences([Message("held_back.outdated"), fitted])
    other_plan = status == "other_plan"
    cost = Message(
        _HELD_BACK[other_plan, bool(kb.tree.repairs)],
        cost=(kept.cost, kb.unit),
        low=(kept.low, ""),
        high=(kept.high, ""),
        count=round(kept.cases),
    )
    faults_only = Message("held_back.faults_only") if kb.no_fault and not other_plan else None
    return sentences([cost, faults_only, fitted])


def held_back_range(low: float, high: float) -> str:
    """The interval of a held-back cost."""
    return say("held_back.interval", low=(low, ""), high=(high, ""))


def saving_between(before: float, after: float) -> float:
    """Return how much less `after` is than `before`, or 0 if it is not noticeably less."""
    return before - after if before - after > 1e-6 * before else 0.0


def unseen_saving(before: float, after: float, unit: str) -> str:
    """Describe the saving between two costs that were measured on the same held-back cases."""
    if saved := saving_between(before, after):
        return say("held_back.saving", saving=(saved, unit), share=saved / before)
    return say("held_back.no_saving")


def error_rates(plan: Plan) -> str:
    """The chances of a wrong and of an inconclusive ending. Empty if neither can happen.

    For a job with repairs, it is the chance of ending without a cure.
    """
    exact, chance = plan.exact, plan.p_inconclusive
    if plan.strategy == "repair" and plan.kb.escalate:
        return say("plan.escalated" if exact else "plan.escalated_about", chance=chance)
    if plan.strategy == "repair":
        return say("plan.unresolved" if exact else "plan.unresolved_about", chance=chance)
    if not (plan.kb.tree.imperfect or chance):
        return ""
    return say("plan.errors" if exact else "plan.errors_about", wrong=plan.p_wrong, unclear=chance)


def by_case(cases: dict[str, float], unit: str) -> str:
    """State the average cost of a case with a fault, and of a case without one."""
    faulty, sound = ((cases[key], unit) for key in ("cost_faulty", "cost_sound"))
    return say("plan.by_case", faulty=faulty, sound=sound)


def _within_budget(plan: Plan, budget: BudgetFigures) -> str:
    """Two lines: the chance of keeping to the budget, and what that chance costs."""
    unit, proven = plan.kb.unit, budget.cheapest_proven
    limit, cost = (budget.limit, unit), (plan.expected_cost, unit)
    before, chance, bound = _told_apart(budget.cheapest_chance, budget.chance, budget.bound)
    if budget.proven:
        first = say(
            "budget.proven" if budget.chance else "budget.impossible", limit=limit, chance=chance
        )
    elif budget.bound < 1:
        first = say("budget.bounded", limit=limit, chance=chance, bound=bound)
    else:
        first = say("budget.best", limit=limit, chance=chance)
    if plan.expected_cost == budget.cheapest_cost:
        second = say("budget.also_proven" if proven else "budget.also_best", cost=cost)
    else:
        second = say(
            "budget.other_proven" if proven else "budget.other_best",
            cost=cost,
            other=(budget.cheapest_cost, unit),
            chance=before,
        )
    return f"{first}\n{second}"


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
        return say("change.other_units")
    if abs(rise) <= 1e-9 * old:
        return say("change.same")
    cost = abs(rise), after.kb.unit
    if not old:
        return say("change.rises_from_zero", cost=cost)
    return say("change.rises" if rise > 0 else "change.falls", cost=cost, share=abs(rise) / old)
