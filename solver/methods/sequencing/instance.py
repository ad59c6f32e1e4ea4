"""One level as a scheduling problem: min-sum set cover with precedence."""

import math
from collections.abc import Callable, Container, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

Jobs = tuple[int, ...]

Onward = Callable[[int, Jobs], float]
"""Takes a job and those of its `touch` jobs that came before it, all by their `names`. Returns the
extra cost of the levels below that job, over their least. More jobs before it never add cost."""


class Solution(NamedTuple):
    """An order, and by how much it may exceed the least cost. A gap of 0 proves it optimal."""

    order: list[int]
    gap: float = 0.0


@dataclass(frozen=True)
class Instance:
    """A scheduling problem: order the jobs to minimise the weighted cost of finding each weight.

    Weight that no job finds pays for all of them in any order, so it is left out. Jobs are
    numbered so that each comes after those it needs.
    """

    costs: tuple[float, ...]
    # The weight that only this job finds, and the weights that any of several jobs finds.
    alone: tuple[float, ...]
    shared: tuple[tuple[Jobs, float], ...]
    needs: tuple[Jobs, ...]
    # For a group's test: the jobs that change the cost of the group's level if they come first.
    touch: tuple[Jobs, ...]
    # Each job's number in the instance that this one was cut from.
    names: Jobs = field(compare=False)

    @classmethod
    def of(
        cls,
        costs: Sequence[float],
        weights: Iterable[tuple[Iterable[int], float]],
        needs: Sequence[Jobs] = (),
        touch: Sequence[Jobs] = (),
        names: Sequence[int] = (),
    ) -> "Instance":
        """Build an instance from pairs of jobs and the weight they find. Equal sets are merged."""
        alone = [0.0] * len(costs)
        shared: dict[Jobs, float] = {}
        for finders, weight in weights:
            jobs = tuple(sorted(finders))
            if len(jobs) == 1:
                alone[jobs[0]] += weight
            elif jobs and weight:
                shared[jobs] = shared.get(jobs, 0.0) + weight
        none = ((),) * len(costs)
        return cls(
            tuple(costs),
            tuple(alone),
            tuple(shared.items()),
            tuple(needs) or none,
            tuple(touch) or none,
            tuple(names or range(len(costs))),
        )

    def __len__(self) -> int:
        return len(self.costs)

    @cached_property
    def entries(self) -> int:
        """The total length of the instance's lists, which measures the work of one pass."""
        return len(self) + sum(len(jobs) for jobs, _ in self.shared) + sum(map(len, self.needs))

    @cached_property
    def finds(self) -> list[list[int]]:
        """For each job, the indices of the weights in `shared` that it finds."""
        finds: list[list[int]] = [[] for _ in self.costs]
        for place, (jobs, _) in enumerate(self.shared):
            for job in jobs:
                finds[job].append(place)
        return finds

    @cached_property
    def full(self) -> list[float]:
        """The weight that each job finds if it comes first."""
        full = list(self.alone)
        for jobs, weight in self.shared:
            for job in jobs:
                full[job] += weight
        return full

    def by_density(self) -> list[tuple[float, float, float]]:
        """For each weight: (best density of its jobs, weight, least cost), the densest first."""
        best = list(map(density, self.full, self.costs))
        pieces = [(best[job], w, self.costs[job]) for job, w in enumerate(self.alone) if w]
        pieces += [
            (max(best[job] for job in jobs), weight, min(self.costs[job] for job in jobs))
            for jobs, weight in self.shared
        ]
        return sorted(pieces, reverse=True)

    def totals(self, jobs: Sequence[int]) -> tuple[float, float]:
        """The weight that these jobs find alone, and their cost."""
        return sum(self.alone[job] for job in jobs), sum(self.costs[job] for job in jobs)

    def gains(self, order: Iterable[int]) -> list[float]:
        """The weight that each job of an order is the first to find."""
        left = [weight for _, weight in self.shared]
        gains = []
        for job in order:
            gain = self.alone[job]
            for place in self.finds[job]:
                gain += left[place]
                left[place] = 0.0
            gains.append(gain)
        return gains

    def cost(self, order: Sequence[int], onward: Onward | None = None) -> float:
        """The cost of an order: each weight times the cost paid until it is found, summed."""
        paid = total = 0.0
        for job, gain in zip(order, self.gains(order), strict=True):
            paid += self.costs[job]
            total += gain * paid
        if onward:
            place = {job: i for i, job in enumerate(order)}
            for job, others in enumerate(self.touch):
                if others:
                    first = tuple(self.names[o] for o in others if place[o] < place[job])
                    total += onward(self.names[job], first)
        return total

    def part(self, jobs: Sequence[int], earlier: Container[int] = ()) -> "Instance":
        """Return the subproblem of ordering only `jobs`, once the `earlier` jobs have run.

        `jobs` must be sorted by number.
        """
        new = {job: i for i, job in enumerate(jobs)}
        weights: list[tuple[Iterable[int], float]] = [((new[j],), self.alone[j]) for j in jobs]
        for place in sorted({place for job in jobs for place in self.finds[job]}):
            finders, weight = self.shared[place]
            if not any(job in earlier for job in finders):
                weights.append(([new[job] for job in finders if job in new], weight))
        return Instance.of(
            [self.costs[job] for job in jobs],
            weights,
            [tuple(new[o] for o in self.needs[job] if o in new) for job in jobs],
            [tuple(new[o] for o in self.touch[job] if o in new) for job in jobs],
            [self.names[job] for job in jobs],
        )

    def feasible(self, preferred: Iterable[int]) -> list[int]:
        """Return the preferred order, with each job's prerequisites moved in front of it."""
        placed: dict[int, None] = {}
        for wanted in preferred:
            stack = [wanted]
            while stack:
                if stack[-1] not in placed:
                    unmet = [need for need in self.needs[stack[-1]] if need not in placed]
                    if unmet:
                        stack += reversed(unmet)
                        continue
                placed.setdefault(stack.pop())
        return list(placed)

    def clusters(self, *, overlaps: bool) -> list[list[int]]:
        """The connected components of the jobs under `needs`, `touch` and, if asked, overlaps."""
        leader = list(range(len(self)))

        def find(job: int) -> int:
            while leader[job] != job:
                leader[job] = job = leader[leader[job]]
            return job

        ties = [
            (job, *jobs) for links in (self.needs, self.touch) for job, jobs in enumerate(links)
        ]
        for tie in ties + ([jobs for jobs, _ in self.shared] if overlaps else []):
            for other in tie[1:]:
                leader[find(other)] = find(tie[0])
        clusters: dict[int, list[int]] = {}
        for job in range(len(self)):
            clusters.setdefault(find(job), []).append(job)
        return list(clusters.values())


def density(weight: float, cost: float) -> float:
    """The weight found per unit of cost. It is infinite for a job that costs nothing."""
    return weight / cost if cost else math.inf
