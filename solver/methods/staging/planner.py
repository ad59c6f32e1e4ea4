"""A plan whose every level is staged under the same limits."""

from ....kb.tree import TOP
from ...clock import SearchClock
from ...evaluation import Figures, expected_cost
from ...model.problem import Problem
from ...model.state import State
from ...plan import Plan
from ...policies.stages import LevelStages
from .level import StagedLevel
from .task import Limits


def plan_stages(problem: Problem, limits: Limits, clock: SearchClock) -> Plan:
    """Stage each level by itself. The plan's lower bound is that of the top level."""
    tree, found = problem.tree, {}
    unstaged = sum(len(members) ** 2 for members in tree.levels.values())
    for level, members in tree.levels.items():
        share = clock.share(len(members) ** 2 / unstaged)
        found[level] = StagedLevel(problem.kb, level, limits.benches, share).cheapest(limits)
        unstaged -= len(members) ** 2
    policy = LevelStages({level: tuple(map(tuple, s.stages)) for level, s in found.items()})
    cost = expected_cost(policy, State(problem)) if len(found) > 1 else found[TOP].expected_cost
    return Plan.of(problem, policy, Figures(cost), found[TOP].lower_bound)
