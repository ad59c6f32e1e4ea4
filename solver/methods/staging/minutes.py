"""How long tests and plans take."""

from collections.abc import Iterable
from math import fsum

from ....kb.model import KnowledgeBase
from ....kb.units import minutes_in
from ...plan import Plan


def minutes_of(kb: KnowledgeBase, id: str) -> float | None:
    """How long a test takes: its `minutes`, or else its cost if that is counted in time."""
    minutes, scale = kb.tree.nodes[id].minutes, minutes_in(kb.unit)
    return kb.tree.costs[id] * scale if minutes is None and scale else minutes


def duration(kb: KnowledgeBase, stages: Iterable[Iterable[str]]) -> float:
    """How long all these stages take. A test without a duration counts as none."""
    return fsum(max(minutes_of(kb, id) or 0.0 for id in stage) for stage in stages)


def minutes_in_all(plan: Plan) -> float | None:
    """How long a plan takes if every result is negative. None if a test has no duration."""
    staged = {id for stage in plan.stages for id in stage}
    total = 0.0
    for stage in [*plan.stages, *([id] for id in plan.order if id not in staged)]:
        lengths = [minutes_of(plan.kb, id) for id in stage]
        if None in lengths:
            return None
        total += max(length or 0.0 for length in lengths)
    return total
