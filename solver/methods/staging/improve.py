"""Local search for any policy that runs stages, scored by the costs of its sessions."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from ....kb.model import KnowledgeBase
from ...clock import SearchClock
from ...evaluation import endings
from ...model.state import State
from ...policies.policy import Endings
from ...policies.stages import Stages
from .minutes import duration
from .task import ROUNDING, Limits

S = TypeVar("S", bound=Stages)
Staging = tuple[tuple[str, ...], ...]

_MOST_ENDINGS = 10_000  # walked in all, so that the result seldom depends on the clock


def improved(
    policy: S,
    start: State,
    limits: Limits,
    score: Callable[[Endings], tuple[float, ...]],
    clock: SearchClock,
) -> S:
    """Move one test at a time to another stage, for as long as that lowers the score."""
    if not clock.left:
        return policy
    found = endings(policy, start)
    best, work, improving = _rounded(score(found)), _MOST_ENDINGS, found.exact
    while improving:
        improving = False
        for level in policy.schedule:
            for stages in _neighbours(policy.schedule[level]):
                if not keeps(start.problem.kb, stages, limits):
                    continue
                if not clock.left or (work := work - len(found.costs) - 5) < 0:
                    return policy
                other = replace(policy, schedule={**policy.schedule, level: stages})
                if (value := _rounded(score(found := endings(other, start)))) < best:
                    policy, best, improving = other, value, True
                    break
    return policy


def _rounded(score: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(float(f"{part:.11g}") for part in score)


def _neighbours(stages: Staging) -> Iterator[Staging]:
    for source, stage in enumerate(stages):
        for id in stage:
            rest = [*stages[:source], tuple(i for i in stage if i != id), *stages[source + 1 :]]
            for target, other in enumerate([*rest, ()]):
                if other and target != source and id not in other:
                    yield tuple(filter(None, (*rest[:target], (*other, id), *rest[target + 1 :])))
                yield tuple(filter(None, (*rest[:target], (id,), *rest[target:])))


def keeps(kb: KnowledgeBase, stages: Sequence[Sequence[str]], limits: Limits) -> bool:
    """Whether stages are within the limits, in an order that `after` and `without` allow."""
    if len(stages) > limits.stages or max(map(len, stages)) > limits.benches:
        return False
    first = {id: n for n, stage in reversed(list(enumerate(stages))) for id in stage}
    if any(first.get(need, -1) >= first[id] for id in first for need in kb.tree.needs.get(id, ())):
        return False
    barred = (
        (n, step)
        for n, stage in enumerate(stages)
        for id in stage
        for step in kb.tree.excludes.get(id, ())
    )
    if any(first.get(step, math.inf) <= n for n, step in barred):
        return False
    return duration(kb, stages) <= limits.deadline * ROUNDING
