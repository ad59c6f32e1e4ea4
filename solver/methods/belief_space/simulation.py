"""The cost of a rule of thumb: exact if its tree is narrow, and otherwise a seeded estimate."""

import math
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from ...clock import OutOfTime, SearchClock
from ...evaluation import Figures
from ...model.scenarios import Scenarios
from ...policies.policy import Ending
from ..arrays import TAIL, resampled
from .moves import arrays_for
from .rules import Chooser
from .space import StateSpace

_FEWEST, _MOST, _RUNS = 16, 65_536, 6  # states in a layer, and runs that the time should allow
_MOST_IN_JOB = 4096  # with repairs, `without` or several answers, where a state takes longer
_MOST_CELLS = 10_000_000  # in one layer
_FREE_CELLS = 30_000  # a layer of this size is allowed whatever the time limit
_POWER = 0.3  # of the rough cost, which ignores questions; this gave the least spread


class Sample(NamedTuple):
    """The result of one call of `sample`: its figures, and each ending's cost and chance."""

    figures: Figures
    costs: list[Ending]


def widest(space: StateSpace, cells: int = _MOST_CELLS) -> int:
    """How many states a layer of a sample may have, if its arrays may hold this many numbers."""
    if not space.yes_or_no:
        return _MOST_IN_JOB
    return min(_MOST, max(4, cells // (len(space.arrays.sets) + 8 * len(space.arrays.ids))))


def sample(
    choose: Chooser,
    most: int,
    seed: int = 0,
    first: str | None = None,
    depth: float = math.inf,
    truth: Scenarios | None = None,
    only_exact: bool = False,
) -> Sample:
    """Follow a rule through every result, a layer at a time, keeping about `most` states.

    A wider layer is thinned by systematic resampling, and the figures are then not `exact`. With
    `only_exact`, the run stops there and its figures are useless. `first` is a move that is already
    chosen. With `truth`, results occur as they would in those scenarios; this does not work for
    repairs.

    A rare job may cost far more than a usual one, so under `repair` a state's chance of being kept
    also grows with a rough estimate of its cost. Beyond `depth` moves, that estimate stands in for
    the rest.
    """
    space, random, scale = choose.space, np.random.default_rng(seed), math.inf
    states, mass, paid, exact = space.start, np.ones(1), np.zeros(1), True
    cost, faults, ended = 0.0, np.zeros(2), list[Ending]()
    # With `truth`, each state also has the true probability of each scenario.
    arrays = space.arrays if truth is None else arrays_for(space.problem, truth)
    real = np.zeros((1, 0)) if truth is None else arrays.beliefs(truth)
    while len(mass):
        rows = np.arange(len(mass))
        moves = (
            space.first_gates(states, choose(states))
            if first is None
            else np.array([arrays.number[first]])
        )
        prices, machines = space.price_of(states, rows, moves)
        branches, first = space.branches(states, rows, moves, machines), None
        source, chance, on, states = branches.source, branches.chance, branches.on, branches.states
        real = real[source]
        if truth is not None:
            real *= arrays.likelihood[arrays.results[moves[source], branches.result]]
            real /= np.maximum(chance := real.sum(1), 1e-300)[:, None]
            states, on = states.take(chance[on] > 0), on & (chance > 0)
        cost += float(mass @ prices)
        mass, paid = mass[source] * chance, (paid + prices)[source]
        faults += mass @ branches.faults
        ended += zip(paid[~on].tolist(), mass[~on].tolist(), strict=True)
        mass, paid, real, depth = mass[on], paid[on], real[on], depth - 1
        if space.repairing and depth <= 0 and len(mass):
            cost, exact = cost + float(mass @ choose.rough_costs(states)), False
            break
        if not (exact := exact and len(mass) <= most) and len(mass):
            if only_exact:
                break
            stakes = np.ones(len(mass))
            if space.repairing:
                stakes = (choose.rough_costs(states) + 1e-100) ** _POWER
                stakes /= (scale := min(scale, float(stakes @ mass / mass.sum())))
            kept, weighed = resampled(mass * stakes, most, random)
            states, mass = states.take(kept), (weighed / stakes)[kept]
            paid, real = paid[kept], real[kept]
    wrong, unfinished = faults.clip(0, 1).tolist()
    return Sample(Figures(cost, wrong, unfinished, exact), ended)


def estimate(choose: Chooser, clock: SearchClock, first_seed: int = 0) -> Figures | None:
    """Price a rule: exactly if the time allows, and otherwise as the mean of several samples.

    Returns None if the chooser's own clock runs out before there are two samples.
    """
    space, runs, limit = choose.space, list[Figures](), widest(choose.space)
    most = min(limit, widest(space, _FREE_CELLS) if space.yes_or_no else _FEWEST)
    seconds = 0.0
    try:
        while len(runs) < 2 or (len(runs) < 4 * _RUNS and seconds < clock.left):
            started = clock.now()
            runs.append(sample(choose, most, first_seed + len(runs)).figures)
            seconds = clock.now() - started
            if runs[0].exact:
                return runs[0]
            if len(runs) == 1 and most < limit and 4 * seconds * _RUNS < clock.left:
                most, runs = min(limit, 4 * most), []
            if space.yes_or_no and most == limit and len(runs) == _RUNS:
                break  # layers this wide leave almost no spread
    except OutOfTime:
        if len(runs) < 2:
            return None
    costs, wrongs, unfinished, *_ = zip(*runs, strict=True)
    # The runs may all have dropped the same light tail, which their spread would not show.
    tail = fmean(costs) * TAIL / most / (1 if space.yes_or_no else 4)
    error = math.hypot(stdev(costs) / len(runs) ** 0.5, tail)
    return Figures(fmean(costs), fmean(wrongs), fmean(unfinished), False, error)


def negative_tests(choose: Chooser) -> list[str]:
    """List the yes-or-no tests that a rule takes while every result is negative."""
    space, states, ids = choose.space, choose.space.start, []
    row, negative = np.zeros(1, np.intp), np.ones(1, np.intp)
    while len(states.beliefs):
        move = space.first_gates(states, choose(states))
        ids.append(space.arrays.ids[move[0]])
        states = space.branches(states, row, move, states.machine, negative).states
    return ids
