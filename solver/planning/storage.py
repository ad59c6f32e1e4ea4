"""A plan as JSON values, for storage. Every later release must go on reading them."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ...kb.case import Case, floor_for, for_case
from ...kb.model import KnowledgeBase
from ..methods.belief_space.policy import InformationPolicy
from ..plan import BudgetFigures, Plan, PlanOptions
from ..policies.decision_tree import DecisionTree
from ..policies.orders import LevelOrders
from ..policies.policy import Policy
from ..policies.stages import AdaptiveStages, LevelStages
from .method_table import METHODS

POLICIES: dict[str, type[Policy]] = {
    LevelStages.kind: LevelStages,
    AdaptiveStages.kind: AdaptiveStages,
    **{policy.kind: policy for method in METHODS for policy in method.policies},
}


def plan_to_data(plan: Plan) -> dict[str, Any]:
    """A plan as JSON values, without its knowledge base."""
    data = plan.__getstate__()
    del data["kb"], data["source"]
    options = plan.options._asdict()
    case = options.pop("case")
    if not (plan.options.floored and floor_for(plan.kb, plan.strategy)):
        del options["floored"]  # such a plan is written as earlier releases wrote it
    return data | {
        "policy": {"kind": plan.policy.kind, **plan.policy.to_data()},
        "options": options | ({"case": asdict(case)} if case else {}),
        "budget": plan.budget and plan.budget._asdict(),
    }


def plan_from_data(kb: KnowledgeBase, data: Mapping[str, Any]) -> Plan:
    """The plan that `plan_to_data` wrote, in this release or an earlier one."""
    fields = dict(data)
    policy = fields.pop("policy", None) or _first_format(kb, fields)
    limits, budget = dict(fields.pop("options", {})), fields.pop("budget", None)
    limits.setdefault("floored", not floor_for(kb, fields["strategy"]))
    options = PlanOptions(case=_case(**limits.pop("case", {})), **limits)
    return Plan(
        **fields,
        kb=for_case(kb, options.case, options.floor(kb, fields["strategy"])),
        source=kb if options.case else None,
        policy=POLICIES[policy["kind"]].from_data(policy),
        options=options,
        budget=BudgetFigures(**budget) if budget else None,
    )


def _case(answers: Any = (), complaint: str = "", factors: Any = (), notes: Any = ()) -> Case:
    return Case(tuple(map(tuple, answers)), complaint, tuple(map(tuple, factors)), tuple(notes))


def _first_format(kb: KnowledgeBase, fields: dict[str, Any]) -> dict[str, Any]:
    """Convert the first release's keys `levels`, `forks` and `schedule` to a stored policy."""
    levels, forks, schedule = (fields.pop(key, None) for key in ("levels", "forks", "schedule"))
    if schedule or levels:
        kind = LevelStages.kind if schedule else LevelOrders.kind
        return {"kind": kind, "levels": schedule or levels}
    if kb.tree.imperfect and not fields["optimal"]:
        return {"kind": InformationPolicy.kind}
    nodes = [
        (test, price, remaining, (chance, 1 - chance), (positive, negative))
        for test, price, chance, remaining, negative, positive in forks or ()
    ]
    return {"kind": DecisionTree.kind, "nodes": nodes}
