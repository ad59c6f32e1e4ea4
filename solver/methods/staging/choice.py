"""Choose the tests to put in stages under strategy `adaptive`.

The tests must fit the limits and be *enough*, which means that every diagnosis has ended once they
are all run. Adding tests keeps a set enough, and removing tests keeps it within the limits. Neither
property depends on the weights.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from ....kb.errors import KnowledgeError
from ....kb.model import KnowledgeBase
from ...clock import SearchClock
from ...model.problem import Problem
from ..sequencing.instance import Instance
from .level import MOST_TESTS
from .minutes import minutes_of
from .precedence import precedence
from .shortest import closest_staging
from .task import Limits, Task

Named = list[list[str]]
"""Stages, each with the ids of its tests and steps."""


def fitted(
    kb: KnowledgeBase, tests: Iterable[str], limits: Limits, clock: SearchClock
) -> Named | None:
    """Return some staging of these tests and their prerequisites that meets the limits.

    Cost is ignored. A result of None proves that there is no such staging, unless the clock has run
    out.
    """
    try:
        earlier = precedence(kb, kb.tree.with_prerequisites(tests))
    except KnowledgeError:  # a step would have to be taken back
        return None
    ids, job = list(earlier), {id: number for number, id in enumerate(earlier)}
    clock.spend(5e-5 * len(ids))
    minutes = [minutes_of(kb, id) for id in ids]
    if len(ids) > MOST_TESTS or (None in minutes and limits.deadline < math.inf):
        return None
    needs = [tuple(job[need] for need in earlier[id]) for id in ids]
    task = Task(Instance.of([0.0] * len(ids), (), needs), [time or 0.0 for time in minutes], 1.0)
    stages, _ = closest_staging(task, limits, clock)
    named = [[ids[job] for job in sorted(stage)] for stage in stages]
    return named if task.keeps(stages, limits) else None


class Choice:
    """Searches for a set of tests that ends every diagnosis and can be staged within limits."""

    def __init__(self, problem: Problem) -> None:
        self._kb, tree = problem.kb, problem.tree
        self._scenarios = [frozenset(present) for present, _ in problem.prior]
        holding: dict[str, list[int]] = {}
        for number, present in enumerate(self._scenarios):
            for leaf in present:
                holding.setdefault(leaf, []).append(number)
        # For each scenario, the tests to which it looks unlike a sound machine, and how it looks.
        self._looks: list[dict[str, tuple[float, ...]]] = [{} for _ in self._scenarios]
        for move in map(problem.move, tree.costs):
            sound = tuple(move.chance(result, ()) for result in move.results)
            for number in {number for leaf in move.detects for number in holding[leaf]}:
                look = tuple(move.chance(r, self._scenarios[number]) for r in move.results)
                if look != sound:
                    self._looks[number][move.id] = look
        telling = {id for looks in self._looks for id in looks}
        self._imperfect = {id for id in telling if tree.nodes[id].imperfect}
        self._work = 1e-5 + sum(3e-6 + 1e-6 * len(looks) for looks in self._looks)
        # The tests that can tell anything, by their cost with all that they need.
        self.tests = sorted(
            (id for id in tree.costs if id in telling),
            key=lambda id: sum(map(tree.costs.__getitem__, tree.with_prerequisites([id]))),
        )

    def within(self, limits: Limits, clock: SearchClock) -> Named | None:
        """A staging of enough tests within the limits.

        With perfect tests, None is a proof that there is none, unless the clock has run out.
        """
        usable = [id for id in self.tests if fitted(self._kb, [id], limits, clock)]
        if not self._enough(usable, clock):
            return None
        stages = fitted(self._kb, usable, limits, clock.share(0.3))
        if not (stages := stages or self._search(usable, limits, clock)):
            return None
        kept = {id for stage in stages for id in stage}.intersection(self.tests)
        for id in reversed(self.tests):  # the dearest first
            if id in kept and clock.left and self._enough(kept - {id}, clock):
                kept.remove(id)
        ids = set(self._kb.tree.with_prerequisites(kept))
        return list(filter(None, ([id for id in stage if id in ids] for stage in stages)))

    def _search(self, usable: list[str], limits: Limits, clock: SearchClock) -> Named | None:
        """Search depth first for a set of tests that is enough and fits the limits.

        Each step picks a case that the chosen tests cannot settle, and tries each test that would
        help there. Any set that is enough must hold one of those. Later branches leave out the
        tests already tried, and are dropped if the remaining tests are not enough.
        """
        stack: list[tuple[tuple[str, ...], set[str]]] = [((), set(usable))]
        while stack and clock.left:
            chosen, allowed = stack.pop()
            stages = fitted(self._kb, chosen, limits, clock) if chosen else []
            if stages is None or not self._enough(allowed, clock):
                continue
            wanted = ([id for id in ids if id in allowed] for ids in self._wanted(chosen, clock))
            if (tests := min(wanted, key=len, default=None)) is None:
                return stages
            clock.spend(5e-8 * len(tests) * len(allowed))
            for tried, id in reversed(list(enumerate(tests))):
                stack.append(((*chosen, id), allowed.difference(tests[:tried])))
        return None

    def _enough(self, tests: Collection[str], clock: SearchClock) -> bool:
        return not any(self._wanted(tests, clock))

    def _wanted(self, tests: Collection[str], clock: SearchClock) -> Iterator[list[str]]:
        """Yield, for each case that these tests cannot settle, the other tests that would help.

        Such a case is a set of scenarios that the perfect tests do not tell apart, and that have
        no leaf in common. The tests that split it most evenly come first.
        """
        clock.spend(self._work)
        run = set(self._kb.tree.with_prerequisites(tests))
        sure, alike = run - self._imperfect, dict[object, list[int]]()
        for number, looks in enumerate(self._looks):
            results = frozenset(pair for pair in looks.items() if pair[0] in sure)
            alike.setdefault(results, []).append(number)
        for case in alike.values():
            if case[1:] and not frozenset.intersection(*(self._scenarios[n] for n in case)):
                counts = Counter(pair for number in case for pair in self._looks[number].items())
                ranked = sorted(counts, key=lambda pair: abs(2 * counts[pair] - len(case)))
                splitting = (pair[0] for pair in ranked if counts[pair] < len(case))
                if others := [id for id in dict.fromkeys(splitting) if id not in run]:
                    yield others
