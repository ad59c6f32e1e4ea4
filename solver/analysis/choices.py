"""Check whether each choice in a plan stays the same when the uncertain estimates change."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from ...kb.tree import TOP
from ..methods.levels.layout import Layout
from ..model.scenarios import Scenarios
from ..plan import Plan
from ..policies.decision_tree import END, DecisionTree
from ..policies.orders import orders_of
from .estimates import Estimate, with_values

LIKELY = 0.8
"""A choice counts as likely if at least this share of the samples agrees with it."""


@dataclass(frozen=True)
class Choice:
    """One choice of a plan: it runs `test` before `rival`, on a `level` or at a tree's `step`.

    `samples` counts the sampled plans that face the same choice, and `agreeing` those that make it
    the same way. A `proven` choice is right for all values in the ranges.
    """

    test: str
    rival: str | None
    agreeing: int
    samples: int
    proven: bool
    level: str | None = None
    step: int | None = None

    @property
    def verdict(self) -> Literal["holds", "likely", "toss-up"]:
        """Whether the choice is proven, made by most samples, or neither."""
        if self.proven:
            return "holds"
        return "likely" if self.samples and self.agreeing >= LIKELY * self.samples else "toss-up"


def level_choices(
    plan: Plan, others: Sequence[Plan], figures: Sequence[Estimate], all_proven: bool
) -> list[Choice]:
    """A `Choice` for each pair of neighbouring tests on each level, the top level first."""
    agreeing, orders = Counter[str](), orders_of(plan.policy)
    for other in others:
        for level, order in orders.items():
            place = {id: at for at, id in enumerate(orders_of(other.policy)[level])}
            agreeing.update(a for a, b in pairwise(order) if place[a] < place[b])
    proven = _by_ratio(plan, figures) if figures[0].span else set()
    choices, pending = [], [TOP]
    while pending:
        order = orders[level := pending.pop()]
        for a, b in pairwise(order):
            sure = all_proven or a in proven
            choices.append(Choice(a, b, agreeing[a], len(others), sure, level=level))
        pending += (id for id in reversed(order) if id in orders)
    return choices


def _by_ratio(plan: Plan, figures: Sequence[Estimate]) -> set[str]:
    """Return the tests that the ratio rule puts before the next test for every value in the ranges.

    That proves their order only where the ratio rule is optimal: on a level without overlaps
    between its tests and without `after` or `without`.
    """
    low, high = (
        with_values(plan.kb, figures, [e.span[end] for e in figures if e.span]) for end in (0, 1)
    )
    light, heavy = (Layout(kb, Scenarios.prior(kb)) for kb in (low, high))
    tree = plan.kb.tree
    if heavy.reaches_across():
        return set()
    return {
        a
        for level, order in orders_of(plan.policy).items()
        if level not in heavy.crossing
        and level not in heavy.wanted
        and tree.needs.keys().isdisjoint(order)
        and tree.excludes.keys().isdisjoint(order)
        for a, b in pairwise(order)
        if high.tree.costs[a] * heavy.alone[b] <= low.tree.costs[b] * light.alone[a]
    }


def tree_choices(plan: Plan, others: Sequence[Plan], all_proven: bool) -> list[Choice]:
    """Return a `Choice` for each node of the plan's tree, by comparing it with the `others`."""
    mine, *trees = (p.policy.nodes for p in (plan, *others) if isinstance(p.policy, DecisionTree))
    votes: list[Counter[str | None]] = [Counter() for _ in mine]
    for nodes in trees:
        reached = {0: 0 if nodes else END}
        for at, node in enumerate(mine):
            if (there := reached.get(at)) is None:
                continue
            theirs = None if there == END else nodes[there]
            votes[at][theirs.test if theirs else None] += 1
            if theirs and theirs.test == node.test:
                for child, their_child in zip(node.children, theirs.children, strict=True):
                    reached.setdefault(child, their_child)
    choices = []
    for step, (node, vote) in enumerate(zip(mine, votes, strict=True), 1):
        rival = next((id for id, _ in vote.most_common() if id and id != node.test), None)
        choices.append(
            Choice(node.test, rival, vote[node.test], vote.total(), all_proven, step=step)
        )
    return choices
