"""A knowledge base as a decision problem: its scenarios, its moves and their results."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum, prod

from ...kb.errors import quoted
from ...kb.model import KnowledgeBase
from .scenarios import UNLISTED, Scenarios

POSITIVE, NEGATIVE, DONE = "positive", "negative", "done"


@dataclass(frozen=True, slots=True)
class Move:
    """A test, step or repair, with its cost and its results. The last result means "no fault"."""

    id: str
    cost: float
    results: tuple[str, ...]
    # The leaves on which the result depends.
    detects: frozenset[str] = frozenset()
    miss: float = 0.0
    false_alarm: float = 0.0
    most_runs: int = 1
    # With several answers: for each leaf, its chance of drawing each answer or a later one.
    tails: Mapping[str, tuple[float, ...]] | None = None
    # For a repair: the chance with which it cures each leaf.
    fixes: Mapping[str, float] = field(default_factory=dict)

    def likelihood(self, result: str) -> tuple[float, float]:
        """A yes-or-no result's chance if a detected leaf is present, and its chance if none is."""
        if result == POSITIVE:
            return 1 - self.miss, self.false_alarm
        return (self.miss, 1 - self.false_alarm) if result == NEGATIVE else (1.0, 1.0)

    def chance(self, result: str, present: Iterable[str]) -> float:
        """The chance of a result when exactly these leaves are present."""
        if self.tails is None:
            return self.likelihood(result)[self.detects.isdisjoint(present)]
        # Noisy-MAX: every leaf draws this answer or a later one, and not all draw a later one.
        at, tails = (
            self.results.index(result),
            [self.tails[id] for id in present if id in self.tails],
        )
        later = prod(tail[at + 1] for tail in tails) if self.results[at + 1 :] else 0.0
        return prod(tail[at] for tail in tails) - later

    def chances(self, scenarios: Scenarios) -> list[float]:
        """The chance of each of its results, when the truth is one of these scenarios."""
        if len(self.results) == 1:
            return [1.0]
        if self.tails is not None:
            weights = (fsum(w * self.chance(r, s) for s, w in scenarios) for r in self.results)
            return [weight / (scenarios.total or 1) for weight in weights]
        there = scenarios.chance(self.detects)
        not_there = 1 - there if there < 0.999 else _rest(scenarios, self.detects)
        pairs = map(self.likelihood, self.results)
        return [there * inside + not_there * outside for inside, outside in pairs]

    def update(self, scenarios: Scenarios, result: str, doubt: float = 0.0) -> Scenarios:
        """Bayes' rule: the scenarios that fit a result, each multiplied by that result's chance.

        The test is assumed to be wrong with a chance of at least `doubt`.
        """
        if self.tails is not None:
            return scenarios.times(lambda present: max(doubt, self.chance(result, present)))
        if result == DONE:
            return scenarios.repaired(self.fixes) if self.fixes else scenarios
        inside, outside = (min(max(p, doubt), 1 - doubt) for p in self.likelihood(result))
        return scenarios.weighed(self.detects, inside, outside)

    def rules_out(self, result: str) -> bool:
        """Whether this result proves that none of the leaves in `detects` is present."""
        inside, outside = self.likelihood(result)
        return self.tails is None and not inside and bool(outside)

    def ruled_out_by(self, result: str) -> frozenset[str]:
        """The leaves that this result proves absent, whichever other leaves are present."""
        if self.tails is None:
            return self.detects if self.rules_out(result) else frozenset()
        return frozenset(id for id in self.detects if not self.chance_to_hide(result, id))

    def chance_to_hide(self, result: str, leaf: str) -> float:
        """Return the chance of getting this result although the leaf is present."""
        if self.tails is not None:
            return self.tails[leaf][self.results.index(result)] if leaf in self.tails else 1.0
        return self.chance(result, (leaf,)) if result == NEGATIVE else 1.0

    def only_cause(self, result: str) -> str | None:
        """The leaf without which this result cannot occur, if there is one."""
        if self.chance(result, ()):
            return None
        causes = (id for id in self.detects if self.chance(result, (id,)))
        first = next(causes, None)
        return first if next(causes, None) is None else None

    def tells(self, scenarios: Scenarios) -> bool:
        """Whether this move's result could make some of these scenarios likelier than others."""
        if self.tails is not None:
            odds = (tuple(self.chance(r, s) for r in self.results) for s, _ in scenarios)
            first = next(odds, None)
            return any(other != first for other in odds)
        return abs(self.miss + self.false_alarm - 1) > 1e-12 and scenarios.split_by(self.detects)


def _rest(scenarios: Scenarios, leaves: frozenset[str]) -> float:
    """The probability that none of the leaves is present, without the rounding of 1 - p."""
    return scenarios.without(leaves).total / scenarios.total


class Problem:
    """The scenarios and moves of a knowledge base under one strategy."""

    def __init__(self, kb: KnowledgeBase, strategy: str, most_runs: int = 0) -> None:
        self.kb, self.tree, self.strategy = kb, kb.tree, strategy
        self.repairing = strategy == "repair"
        self.prior = self.as_prior(Scenarios.prior(kb))
        self._most_runs = most_runs  # limits on stages may leave no room for every repeat
        self._moves: dict[str, Move] = {}

    def as_prior(self, scenarios: Scenarios) -> Scenarios:
        """Adapt scenarios to the strategy. Under `repair`, "no fault" becomes an unlisted cause."""
        if not self.repairing:
            return scenarios
        unlisted = {UNLISTED: scenarios.nothing} if scenarios.nothing else {}
        return Scenarios(scenarios.singles | unlisted, scenarios.overlaps, 0.0).traced()

    @cached_property
    def costs(self) -> dict[str, float]:
        """Every move of this strategy, with its cost."""
        tree = self.tree
        if self.repairing or tree.moves is tree.costs:
            return tree.moves
        return tree.costs | {id: tree.moves[id] for id in tree.reverts}

    @cached_property
    def yes_or_no(self) -> bool:
        """Whether every test has two results, and no move undoes another or changes the fault."""
        several = self.tree.answers and self.strategy != "levels"
        return not (self.repairing or self.tree.stateful or several)

    def move(self, id: str) -> Move:
        """The move with this id."""
        if (move := self._moves.get(id)) is None:
            move = self._moves[id] = self._build(id)
        return move

    def _build(self, id: str) -> Move:
        tree = self.tree
        node, kind, cost = tree.nodes[id], tree.kinds[id], tree.moves[id]
        if kind == "repair":
            return Move(id, cost, (DONE,), fixes=tree.by_leaf(tree.repairs[id].fixes))
        if kind == "retest":
            return Move(id, cost, (POSITIVE, NEGATIVE), frozenset((*tree.weights, UNLISTED)))
        if (results := tree.results(id)) == (DONE,):
            return Move(id, cost, results)
        runs = min(node.repeats, self._most_runs or node.repeats) if node.imperfect else 1
        tails = self._tails(id) if id in tree.answers else None
        return Move(id, cost, results, tree.covers(id), node.miss, node.false_alarm, runs, tails)

    def _tails(self, id: str) -> dict[str, tuple[float, ...]]:
        draws = [self.tree.by_leaf(answer.when) for answer in self.tree.answers[id]]
        return {
            leaf: tuple(
                max(0.0, round(1 - fsum(draw.get(leaf, 0.0) for draw in draws[:at]), 14))
                for at in range(len(draws))
            )
            for leaf in self.tree.covers(id)
        }

    @cached_property
    def confidence(self) -> float:
        """The belief that ends a diagnosis with imperfect tests, less a margin for rounding."""
        return self.kb.confidence * (1 - 1e-12)


def default_strategy(kb: KnowledgeBase) -> str:
    """The strategy that is used for this knowledge base when the caller names none."""
    if kb.tree.repairs:
        return "repair"
    extras = kb.tree.imperfect or any(test.detects or test.answers for test in kb.tests)
    return "adaptive" if extras else "levels"


def levels_obstacle(kb: KnowledgeBase) -> str:
    """Return why strategy `levels` cannot be used, or "" if it can.

    The result is a clause for an error message.
    """
    tree = kb.tree
    if tree.imperfect:
        id = next(id for id, node in tree.nodes.items() if node.imperfect)
        return f"it needs tests that are always right, but {quoted(id)} has an error rate."
    if tree.untested:
        leaf = quoted(tree.untested[0])
        return f"it needs a test for each cause, but {leaf} has no 'cost'."
    return ""
