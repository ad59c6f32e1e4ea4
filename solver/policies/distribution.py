"""The probability distribution of a policy's cost, with its percentiles and its histogram."""

import math
import sys
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple, Self

from ...kb.model import KnowledgeBase
from .policy import Ending, Endings

_UNSEEN = 1e-20  # an ending this unlikely can only come from a scenario of weight `TRACE`


class Bin(NamedTuple):
    """A histogram bin for costs above `low` up to `high`. The first bin includes `low` too."""

    low: float
    high: float
    chance: float


@dataclass(frozen=True)
class Distribution:
    """The costs that a diagnosis can end with, and their probabilities.

    `outcomes` is sorted by cost, and has no probability of 0. `worst` also counts scenarios of
    weight 0, which are unseen but possible. If `worst_proven` is false, a dearer case may exist. If
    `exact` is false, all figures come from a seeded sample. Two costs count as equal if their
    relative difference is at most `rounding`.
    """

    outcomes: tuple[Ending, ...]
    worst: float
    exact: bool = True
    worst_proven: bool = True
    rounding: float = 0.0

    @classmethod
    def of(cls, endings: Endings, kb: KnowledgeBase, worst: float = 0.0) -> Self:
        """Sort the endings and merge equal costs. `worst` is another cost that can occur."""
        found, exact = endings
        slack, least = rounding(kb), _UNSEEN * math.fsum(weight for _, weight in found)
        worst = max(worst, *(cost for cost, weight in found if weight))
        outcomes = _merged([ending for ending in found if ending[1] > least], slack)
        return cls(outcomes, max(_tidy(worst, slack), outcomes[-1][0]), exact, exact, slack)

    @property
    def best(self) -> float:
        """The lowest cost with a probability above 0."""
        return self.outcomes[0][0]

    @property
    def worst_seen(self) -> float:
        """The highest cost with a probability above 0."""
        return self.outcomes[-1][0]

    @cached_property
    def mean(self) -> float:
        """The expected cost."""
        return math.fsum(cost * chance for cost, chance in self.outcomes)

    @cached_property
    def std(self) -> float:
        """The standard deviation. It is computed around the median to avoid rounding errors."""
        middle = self.percentile(0.5)
        shift = math.fsum((cost - middle) * chance for cost, chance in self.outcomes)
        return math.hypot(*((cost - middle - shift) * p**0.5 for cost, p in self.outcomes))

    def percentile(self, share: float) -> float:
        """The lowest cost within which at least this share of the cases end."""
        if share >= 1:
            return self.worst_seen
        at = bisect_left(self._reached, share * (1 - 1e-11))
        return self.outcomes[min(at, len(self.outcomes) - 1)][0]

    def over(self, cost: float) -> float:
        """The probability of paying strictly more than this."""
        return self._chance(self._up_to(cost), len(self.outcomes))

    def within(self, cost: float) -> float:
        """The probability of paying this or less."""
        return self._chance(0, self._up_to(cost))

    def bins(self, most: int) -> list[Bin]:
        """A histogram of at most `most` bins: one for each cost, or else bins of a round width."""
        if len(self.outcomes) <= most:
            return [Bin(cost, cost, chance) for cost, chance in self.outcomes]
        edges = _round_edges(self.best, self.worst_seen, most)
        ends = [0, *map(self._up_to, edges[1:-1]), len(self.outcomes)]
        return [
            Bin(edges[at], edges[at + 1], self._chance(ends[at], ends[at + 1]))
            for at in range(len(edges) - 1)
        ]

    @cached_property
    def _reached(self) -> list[float]:
        return list(accumulate(chance for _, chance in self.outcomes))

    def _up_to(self, cost: float) -> int:
        return bisect_right(self.outcomes, (cost * (1 + self.rounding), math.inf))

    def _chance(self, start: int, end: int) -> float:
        if end - start == len(self.outcomes):
            return 1.0
        return min(1.0, math.fsum(chance for _, chance in self.outcomes[start:end]))


def rounding(kb: KnowledgeBase) -> float:
    """The largest relative rounding error in a sum of this knowledge base's costs."""
    return sys.float_info.epsilon * (2 + sum(node.repeats for node in kb.tree.nodes.values()))


def _merged(found: list[Ending], slack: float) -> tuple[Ending, ...]:
    total = math.fsum(weight for _, weight in found)
    costs: list[float] = []
    weights: list[float] = []
    for cost, weight in sorted(found):
        if weight <= 0:
            continue
        if costs and cost <= costs[-1] * (1 + slack):
            weights[-1] += weight
        else:
            costs.append(cost)
            weights.append(weight)
    pairs = zip(costs, weights, strict=True)
    return tuple((_tidy(cost, slack), min(1.0, weight / total)) for cost, weight in pairs)


def _tidy(cost: float, slack: float) -> float:
    """Remove rounding noise from a cost, so that 0.1 + 0.2 gives 0.3."""
    short = float(f"{cost:.11g}")
    return short if abs(short - cost) <= slack * cost / 2 else cost


def _round_edges(low: float, high: float, most: int) -> list[float]:
    """The edges of at most `most` bins whose width is 1, 2 or 5 times a power of ten."""
    power = math.floor(math.log10((high - low) / most))
    for width in (step * 10.0**power for step in (1, 2, 5, 10, 20)):
        first, last = math.floor(low / width + 1e-9), math.ceil(high / width - 1e-9)
        if 0 < last - first <= most:
            return [float(f"{at * width:.15g}") for at in range(first, last + 1)]
    return [low, high]
