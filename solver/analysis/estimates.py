"""The figures of a knowledge base that are uncertain, and the values that they may take."""

import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import fmean
from typing import Literal, TypeVar

from ...kb.model import Cause, KnowledgeBase, Node, Procedure, Span

Field = Literal["weight", "cost", "overlap", "no_fault"]
_Node = TypeVar("_Node", bound=Node)

# Quantiles. The slices are thin at both ends, since extreme values are the ones that change a plan.
_SLICES = (0.0, 0.02, 0.15, 0.5, 0.85, 0.98, 1.0)
_DRAWS = 1000


@dataclass(frozen=True)
class Estimate:
    """An uncertain figure: uniform over its range `span`, or a count of cases if there is none.

    A count is drawn from a gamma distribution of this `shape`. As weights are divided by their
    sum, the shares then follow a Dirichlet distribution: the Bayesian bootstrap.
    """

    field: Field
    ids: tuple[str, ...]
    value: float
    span: Span | None = None
    shape: float = 0.0

    @property
    def spread(self) -> float:
        """The standard deviation."""
        return (self.span[1] - self.span[0]) / math.sqrt(12) if self.span else math.sqrt(self.shape)

    def draw(self, rng: random.Random) -> float:
        """Draw a random value for this figure."""
        return rng.uniform(*self.span) if self.span else rng.gammavariate(self.shape, 1)

    def slices(self, rng: random.Random) -> list[tuple[float, float]]:
        """Cut the distribution into slices, lowest first, each as its mean and probability."""
        if self.span:
            low, high = self.span
            return [(low + (high - low) * (a + b) / 2, b - a) for a, b in pairwise(_SLICES)]
        draws = sorted(self.draw(rng) for _ in range(_DRAWS))
        return [
            (fmean(draws[round(a * _DRAWS) : round(b * _DRAWS)]), b - a)
            for a, b in pairwise(_SLICES)
        ]


def estimates(kb: KnowledgeBase, repairing: bool = False) -> list[Estimate]:
    """List the uncertain figures.

    These are the ranges, or if there are none, the weights that are whole numbers, read as counts.

    The costs of repairs, the retest and escalation count only if the plan is `repairing`.
    """
    figures = [*_figures(kb), *_move_costs(kb, repairing)]
    if ranges := [e for e in figures if e.span and e.span[0] < e.span[1]]:
        return ranges
    weights = [e for e in figures if e.field != "cost"]
    given = kb.no_fault or kb.overlaps or any(cause.weight for cause in kb.causes)
    if not given or any(e.value % 1 or e.span for e in weights):
        return []
    # So that a count of 0 can turn up, each gets half a case more (Jeffreys' prior). With many
    # causes that would drown the real cases, so together they get at most the root of their number.
    extra = min(0.5, math.sqrt(sum(e.value for e in weights)) / len(weights))
    return [Estimate(e.field, e.ids, e.value, shape=e.value + extra) for e in weights]


def _figures(kb: KnowledgeBase) -> Iterator[Estimate]:
    for id, weight in kb.tree.weights.items():
        yield Estimate("weight", (id,), weight, kb.tree.causes[id].weight_span)
    for overlap in kb.overlaps:
        yield Estimate("overlap", overlap.causes, overlap.weight, overlap.weight_span)
    if kb.no_fault:
        yield Estimate("no_fault", (), kb.no_fault, kb.no_fault_span)
    for id, cost in kb.tree.costs.items():
        if span := kb.tree.nodes[id].cost_span:
            yield Estimate("cost", (id,), cost, span)


def _move_costs(kb: KnowledgeBase, repairing: bool) -> Iterator[Estimate]:
    """Yield an `Estimate` for each revert, repair, retest or escalation whose cost is a range."""
    spans = {kb.tree.revert_of[t.id]: t.revert_cost_span for t in kb.tests if t.revertible}
    if repairing:
        spans |= {f"fix-{c.id}": c.fix_cost_span for c in kb.causes if c.fix_cost is not None}
        spans |= {n.id: n.cost_span for n in (*kb.repairs, kb.retest, kb.escalate) if n}
    return (Estimate("cost", (id,), kb.tree.moves[id], span) for id, span in spans.items() if span)


def with_values(
    kb: KnowledgeBase, figures: Sequence[Estimate], values: Sequence[float]
) -> KnowledgeBase:
    """Return a copy of the knowledge base in which each estimate in `figures` has its new value."""
    new = {(e.field, e.ids): value for e, value in zip(figures, values, strict=True)}

    def costed(node: _Node) -> _Node:
        cost = new.get(("cost", (node.id,)))
        return node if cost is None else replace(node, cost=cost)

    def weighed(cause: Cause) -> Cause:
        weight = new.get(("weight", (cause.id,)))
        return cause if weight is None else replace(cause, weight=weight)

    def with_fix(cause: Cause) -> Cause:
        cost = None if cause.fix_cost is None else new.get(("cost", (f"fix-{cause.id}",)))
        return cause if cost is None else replace(cause, fix_cost=cost)

    def with_revert(test: Procedure) -> Procedure:
        cost = new.get(("cost", (kb.tree.revert_of.get(test.id, ""),)))
        return test if cost is None else replace(test, revert_cost=cost)

    return replace(
        kb,
        causes=tuple(with_fix(weighed(costed(cause))) for cause in kb.causes),
        tests=tuple(with_revert(costed(test)) for test in kb.tests),
        repairs=tuple(map(costed, kb.repairs)),
        retest=kb.retest and costed(kb.retest),
        escalate=kb.escalate and costed(kb.escalate),
        overlaps=tuple(
            replace(o, weight=new.get(("overlap", o.causes), o.weight)) for o in kb.overlaps
        ),
        no_fault=new.get(("no_fault", ()), kb.no_fault),
    )
