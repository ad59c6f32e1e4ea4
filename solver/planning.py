"""The way into the solver: choose the strategy, make the plan, and get a guide for it."""

import math

from ..kb.errors import KnowledgeError, RuleoutError, quoted
from ..kb.model import KnowledgeBase
from .budget import Budget
from .levels.guide import LevelGuide
from .levels.planner import plan_levels
from .result import Plan
from .situation import Guide

TIME_LIMIT = 10.0


class OptionError(RuleoutError, ValueError):
    """A strategy or limit that makes no sense."""


def plan(kb: KnowledgeBase, strategy: str | None = None, time_limit: float = TIME_LIMIT) -> Plan:
    """The cheapest plan, or the best one found in `time_limit` seconds with a bound on the best.

    The same input gives the same plan, unless the time runs out.

    >>> import ruleout
    >>> ruleout.plan(ruleout.example("vacuum")).optimal
    True
    """
    return search(kb, strategy, Budget(time_limit))


def search(kb: KnowledgeBase, strategy: str | None, budget: Budget) -> Plan:
    """`plan`, for a caller that wants to watch the search or stop it."""
    if math.isnan(budget.seconds) or budget.seconds < 0:
        raise OptionError(f"The time limit must be 0 seconds or more, not {budget.seconds:g}.")
    strategy_for(kb, strategy)
    return plan_levels(kb, budget)


def strategy_for(kb: KnowledgeBase, strategy: str | None) -> str:
    """The strategy asked for, or the default for this knowledge base. It must be able to work."""
    if strategy not in (None, "levels"):
        raise OptionError(f"The strategy must be levels, not {quoted(strategy)}.")
    if obstacle := levels_obstacle(kb):
        raise KnowledgeError(kb.name, f"strategy 'levels' cannot work: {obstacle}")
    return "levels"


def levels_obstacle(kb: KnowledgeBase) -> str:
    """Why strategy `levels` cannot diagnose with this knowledge base, or ""."""
    tree = kb.tree
    if tree.imperfect:
        id = next(id for id, node in tree.nodes.items() if node.imperfect)
        return f"it trusts every result, and test {quoted(id)} has an error rate."
    if tree.untested:
        return (
            f"it names a cause only on its own test, and {quoted(tree.untested[0])} has no 'cost'."
        )
    return ""


def guide_for(plan: Plan) -> Guide:
    """What a session consults to follow this plan."""
    return LevelGuide(plan)
