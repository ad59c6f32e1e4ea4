"""Policies that run stages: sets of tests and steps that run at the same time."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ...kb.tree import TOP
from ..model.scenarios import Scenarios
from ..model.state import State
from .policy import Decision, Ending, Endings, Policy
from .unfound import Unfound

Schedule = Mapping[str, tuple[tuple[str, ...], ...]]
"""For each level, its stages."""


@dataclass(frozen=True)
class Stages(Policy):
    """Run the first stage that is not finished. Skipped tests follow one by one."""

    schedule: Schedule

    def to_data(self) -> dict[str, Any]:
        return {"levels": self.schedule}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        return cls({level: tuple(map(tuple, stages)) for level, stages in data["levels"].items()})

    @staticmethod
    def _first(stages: Iterator[Sequence[str]]) -> Decision | None:
        return next((Decision(tuple(due), n) for n, due in enumerate(stages, 1) if due), None)

    def _left(self, state: State, level: str, tests: list[str]) -> Iterator[Sequence[str]]:
        """Yield, for each stage of a level, the moves that are still to run for these `tests`.

        A step is kept only if a wanted test needs it. A repeatable test is listed in several
        stages, and each run removes it from the first of them.
        """
        tree, runs = state.problem.tree, Counter[str]()
        due = set(tests) - state.postponed
        if tree.needs:
            due = set(tree.with_prerequisites(due, state.done))
        for stage in self.schedule[level]:
            runs.update(stage)
            yield [id for id in stage if id in due and runs[id] > len(state.results.get(id, ()))]
        yield from ([id] for id in tests if id in state.postponed)


@dataclass(frozen=True)
class AdaptiveStages(Stages):
    """Stages under strategy `adaptive`. Each leaves out the tests that can no longer tell anything.

    A test that is in no stage is run only when a skip has made it necessary.
    """

    kind = "adaptive stages"

    @property
    def most_runs(self) -> int:
        return max(Counter(id for s in self.schedule[TOP] for id in s).values(), default=1)

    def decide(self, state: State) -> Decision | None:
        listed = dict.fromkeys(id for stage in self.schedule[TOP] for id in stage)
        if decision := self._first(self._left(state, TOP, list(state.telling(listed)))):
            return decision
        others = state.telling(state.problem.tree.costs)
        return Decision((min(others, key=lambda id: (id in state.postponed, state.price(id))),))

    def stages(self, state: State) -> list[list[str]]:
        stages: list[list[str]] = []
        while proposal := self.propose(state):
            stages += [[]] * (not state.running)
            stages[-1].append(proposal.move)
            state = proposal.after(state, state.problem.move(proposal.move).results[-1])
        return stages


@dataclass(frozen=True)
class LevelStages(Stages):
    """Stages under strategy `levels`: each level has its own."""

    kind = "stages"

    def decide(self, state: State) -> Decision | None:
        return self._first(self._stages_left(state, state.level))

    def _stages_left(self, state: State, level: str) -> Iterator[Sequence[str]]:
        tree = state.problem.tree
        tests = [
            id
            for stage in self.schedule[level]
            for id in stage
            if tree.kinds[id] != "preparation"
            and not (id in state.results or id in state.given_up or tree.all_in(id, state.absent))
        ]
        return self._left(state, level, tests)

    def endings(self, state: State, truth: Scenarios | None = None) -> Endings | None:
        """Compute the costs and weights of all endings, stage by stage.

        A positive leaf ends the diagnosis. Otherwise the level of the stage's first positive group
        is run next.
        """
        if state.problem.tree.reverts and state.left_plan_at is not None:  # it may need a revert
            return None
        tree, costs = state.problem.tree, list[Ending]()
        running = state.running.moves if state.running else ()
        named = any(tree.kinds[id] == "leaf" for id in state.positives)
        scenarios = state.working_scenarios if truth is None else truth
        branches = [(state.level, scenarios, 0.0, state.done)]
        while branches:
            level, fitting, paid, before = branches.pop()
            left, done = Unfound(fitting), set(before)
            later = (
                [i for i in due if i not in running] for due in self._stages_left(state, level)
            )
            for due in (running, *(() if named else later)):
                for wanted in due:
                    if tree.kinds[wanted] != "preparation" or wanted not in done:
                        steps = [*tree.prerequisites(wanted, done), wanted]
                        paid += sum(tree.costs[id] for id in steps)
                        done.update(id for id in steps if id in tree.needed_by)
                costs += ((paid, left.take_leaf(id)) for id in due if tree.kinds[id] == "leaf")
                for id in () if named else due:
                    opens = tree.kinds[id] == "group" and tree.level_of[id] == level
                    if opens and (caught := left.take(tree.covers(id))).total:
                        branches.append((id, caught, paid, frozenset(done)))
            costs.append((paid, left.weight))
            running = ()
        return Endings(costs)

    def stages(self, state: State) -> list[list[str]]:
        return [list(due) for due in self._stages_left(state, TOP) if due]

    def negative_path(self, state: State) -> list[str]:
        tests = (id for stage in self.stages(state) for id in stage if id not in state.done)
        return state.problem.tree.with_prerequisites(tests, state.done)
