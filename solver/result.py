"""What the solver returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from ..kb.model import KnowledgeBase

Orders = Mapping[str, tuple[str, ...]]
"""For each level, its leaves and groups in the order in which they are tested."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How to diagnose one knowledge base, and what that is expected to cost.

    `expected_cost` is exact for the plan that a session follows. No plan of the same strategy
    costs less than `lower_bound`. `optimal` is true only when the two are proven equal. `order`
    holds the tests and steps that are run while every result is negative. The other fields are
    internal.
    """

    strategy: str
    expected_cost: float
    lower_bound: float
    optimal: bool
    order: list[str]
    kb: KnowledgeBase = field(repr=False, compare=False)
    levels: Orders = field(default_factory=dict, repr=False)


def plan_to_data(plan: Plan) -> dict[str, Any]:
    """A plan as JSON values, for storage. Later releases must go on reading this."""
    return {f.name: getattr(plan, f.name) for f in fields(plan) if f.name != "kb"}


def plan_from_data(kb: KnowledgeBase, data: Mapping[str, Any]) -> Plan:
    """The plan that `plan_to_data` wrote."""
    levels = {level: tuple(order) for level, order in data["levels"].items()}
    return Plan(**{**data, "levels": levels}, kb=kb)
