"""One level as a staging problem, and the limits that a staging must keep."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..sequencing.instance import Instance

Stages = list[list[int]]

ROUNDING = 1 + 1e-9


class Limits(NamedTuple):
    """Limits on a staging: its total minutes, its number of stages, and the tests in one stage."""

    deadline: float = math.inf
    stages: float = math.inf
    benches: float = math.inf


@dataclass(frozen=True)
class Task:
    """A staging problem: the jobs of one level, and the minutes that each takes.

    `never` is the weight that no job finds. Together with the instance's weights it adds up to 1.
    """

    instance: Instance
    minutes: Sequence[float]
    never: float

    def __len__(self) -> int:
        return len(self.minutes)

    def cost(self, stages: Stages) -> float:
        """The expected cost: a stage is paid in full if those before it found nothing."""
        gains = iter(self.instance.gains(job for stage in stages for job in stage))
        paid = total = 0.0
        for stage in stages:
            paid += sum(self.instance.costs[job] for job in stage)
            total += paid * sum(next(gains) for _ in stage)
        return total + paid * self.never

    def duration(self, stages: Stages) -> float:
        """The minutes until the last stage ends."""
        return math.fsum(max(self.minutes[job] for job in stage) for stage in stages)

    def keeps(self, stages: Stages, limits: Limits) -> bool:
        """Whether a staging is within the limits, with every need in an earlier stage."""
        place = {job: number for number, stage in enumerate(stages) for job in stage}
        return (
            len(stages) <= limits.stages
            and all(len(stage) <= limits.benches for stage in stages)
            and self.duration(stages) <= limits.deadline * ROUNDING
            and all(place[need] < place[job] for job in place for need in self.instance.needs[job])
        )

    @cached_property
    def followers(self) -> list[list[int]]:
        """For each job, those that need it."""
        followers: list[list[int]] = [[] for _ in self.minutes]
        for job, needs in enumerate(self.instance.needs):
            for need in needs:
                followers[need].append(job)
        return followers

    def tails(self, lengths: Sequence[float]) -> list[float]:
        """For each job, the length of the longest chain of needs that starts with it."""
        tails = list(lengths)
        for job in reversed(range(len(self))):
            tails[job] += max((tails[other] for other in self.followers[job]), default=0)
        return tails

    def together(self, order: Sequence[int], benches: float) -> Stages:
        """Put each job of an order in the first stage that has room and comes after its needs.

        The order must meet the precedence. Jobs that are not in it count as done.
        """
        stages: Stages = []
        place: dict[int, int] = {}
        first_with_room = 0
        for job in order:
            at = max([first_with_room, *(place.get(n, -1) + 1 for n in self.instance.needs[job])])
            while at < len(stages) and len(stages[at]) >= benches:
                first_with_room += at == first_with_room
                at += 1
            if at == len(stages):
                stages.append([])
            stages[at].append(job)
            place[job] = at
        return stages
