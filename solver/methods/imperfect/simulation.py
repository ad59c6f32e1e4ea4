"""What it costs to always take the most information for the price, and how often that errs."""

import math
from collections.abc import Iterator
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from ...clock import SearchClock
from ...evaluation import Figures
from ...model.problem import Problem
from ...model.scenarios import Scenarios
from ...policies.policy import Endings
from ..arrays import TAIL, resampled
from ..trees.dependency_matrix import Flags, Floats
from .belief_arrays import BeliefArrays

_RUNS = 8
_FEWEST, _MOST = 4, 65_536
_MOST_CELLS = 10_000_000
_QUICK_CELLS = 500_000
_FREE_CELLS = 30_000  # so little work is done whatever the time limit


class _Ended(NamedTuple):
    """Side by side: what was paid, and the probability of ending so, wrongly, inconclusively."""

    paid: Floats
    mass: Floats
    wrong: Floats
    inconclusive: Floats
    exact: bool


def _layers(
    model: BeliefArrays, most: int, seed: int, first: str | None = None
) -> Iterator[_Ended]:
    """Follow both results of every test, a layer at a time, in about `most` states at most.

    When there are more, light states are dropped at random and the others made heavier to match,
    so each figure is still right on average. `first` is a test that has been chosen already.
    """
    random = np.random.default_rng(seed)
    states, mass, paid, exact = model.start, np.ones(1), np.zeros(1), True
    while True:  # also with no state left: the last layer says whether any was dropped
        top, options = model.top(states), model.options(states)
        sure = top >= model.threshold
        ended = sure | ~options.ready.any(1)
        wrong, inconclusive = mass * (1 - top).clip(0) * sure, mass * ~sure
        yield _Ended(paid[ended], mass[ended], wrong[ended], inconclusive[ended], exact)
        if not len(going := np.flatnonzero(~ended)):
            return
        tests = model.by_information(options)[going]
        if first in model.ids:
            tests[:], first = model.ids.index(first), None
        chance = model.chance(options.present[going, tests], tests)
        mass = np.concatenate([mass[going] * (1 - chance), mass[going] * chance])
        kept: Flags = mass > 0
        if not (exact := exact and len(mass) <= most):
            kept, mass = resampled(mass, most, random)
        moves = np.flatnonzero(kept)
        source, test = going[moves % len(going)], tests[moves % len(going)]
        mass, paid = mass[moves], paid[source] + options.prices[source, test]
        states = model.after(states.take(source), test, moves >= len(going))


def greedy_figures(model: BeliefArrays, clock: SearchClock) -> Figures:
    """Exact figures if the tree is small. If not, the best estimate that the time allows."""
    width, most = _width(model), _FEWEST
    while True:
        started, runs = clock.now(), [_run(model, most, 0)]
        if runs[0].exact:
            return runs[0]
        seconds = clock.now() - started
        wider = most < _MOST and 4 * most * width < _MOST_CELLS
        instant = 4 * most * width < _FREE_CELLS
        if not wider or (not instant and 4 * seconds * _RUNS > clock.left):
            break
        most *= 4
    while len(runs) < 2 or (len(runs) < _RUNS and seconds < clock.left):
        runs.append(_run(model, most, len(runs)))
    costs, wrongs, inconclusives, *_ = zip(*runs, strict=True)
    # The runs may all have dropped the same light tail, which their spread would not show.
    error = math.hypot(stdev(costs) / len(runs) ** 0.5, fmean(costs) * TAIL / most)
    return Figures(fmean(costs), fmean(wrongs), fmean(inconclusives), False, error)


def greedy_endings(model: BeliefArrays, first: str | None) -> Endings:
    """Every cost with which the policy can end. If there are too many, a seeded sample."""
    for cells in (_MOST_CELLS, _QUICK_CELLS):
        costs: list[tuple[float, float]] = []
        for layer in _layers(model, min(_MOST, max(_FEWEST, cells // _width(model))), 0, first):
            if cells == _MOST_CELLS and not layer.exact:
                break
            costs += zip(layer.paid.tolist(), layer.mass.tolist(), strict=True)
        else:
            break
    return Endings(costs, layer.exact)


def quick_cost(model: BeliefArrays, first: str | None) -> float:
    """The expected cost, exact for a small problem and otherwise a quick estimate."""
    most = 512 if model.size <= 100 else min(64, max(_FEWEST, _MOST_CELLS // 10 // model.size))
    return _run(model.shortlisted(model.options(model.start)), most, 0, first).expected_cost


def negative_tests(model: BeliefArrays) -> list[str]:
    """The tests that the policy takes while every result is negative."""
    states, ids = model.start, []
    while model.top(states)[0] < model.threshold and (options := model.options(states)).ready.any():
        test = model.by_information(options)
        ids.append(model.ids[test[0]])
        states = model.after(states, test, np.zeros(1, bool))
    return ids


def _width(model: BeliefArrays) -> int:
    """The memory that one state takes, in numbers."""
    return model.start.beliefs.size + 8 * model.start.runs.size


def simulated_cost(model: BeliefArrays, problem: Problem, truth: Scenarios) -> float:
    """The policy's mean cost in seeded cases from other scenarios than those it believes in."""
    random = np.random.default_rng(0)
    present, weights = zip(*truth, strict=True)
    count = min(4000, max(100, 100 * _MOST_CELLS // model.size))
    cases = np.searchsorted(np.cumsum(weights), (np.arange(count) + 0.5) / count * truth.total)
    covers = [problem.move(id).detects for id in model.ids]
    shows = np.array([[not c.isdisjoint(present[case]) for c in covers] for case in cases], float)
    states, paid = model.start.take(np.zeros(count, np.intp)), 0.0
    while True:
        options = model.options(states)
        going = np.flatnonzero((model.top(states) < model.threshold) & options.ready.any(1))
        if not len(going):
            return paid / count
        tests = model.by_information(options)[going]
        paid += float(options.prices[going, tests].sum())
        positive = random.random(len(going)) < model.chance(shows[going, tests], tests)
        states, shows = model.after(states.take(going), tests, positive), shows[going]


def _run(model: BeliefArrays, most: int, seed: int, first: str | None = None) -> Figures:
    totals, exact = np.zeros(4), True
    for paid, mass, wrong, inconclusive, exact in _layers(model, most, seed, first):  # noqa: B007
        totals += paid @ mass, wrong.sum(), inconclusive.sum(), mass.sum()
    cost, wrong_share, inconclusive_share = (totals[:3] / (totals[3] or 1)).tolist()
    return Figures(cost, wrong_share, inconclusive_share, exact)
