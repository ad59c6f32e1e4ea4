"""What a rule of thumb costs: exactly if its tree is narrow, and else from a seeded sample."""

import math
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from ...clock import OutOfTime, SearchClock
from ...evaluation import Figures
from ...policies.policy import Ending
from ..arrays import TAIL, resampled
from .rules import Chooser

_FEWEST, _MOST, _RUNS = 16, 4096, 6
_POWER = 0.3  # of the rough cost, which ignores questions; this gave the least spread


class Sample(NamedTuple):
    """The figures of one run, and the costs with which its branches end."""

    figures: Figures
    costs: list[Ending]


def sample(
    choose: Chooser, most: int, seed: int = 0, first: str | None = None, depth: float = math.inf
) -> Sample:
    """Follow every result in about `most` states. `first` is a move that is already chosen.

    A rare job may cost far more than a usual one, so under `repair` a state's chance of being kept
    also grows with a rough cost. Beyond `depth` moves, that cost is taken for the rest.
    """
    space, random, scale = choose.space, np.random.default_rng(seed), math.inf
    states, mass, paid, exact = space.start, np.ones(1), np.zeros(1), True
    cost, faults, ended = 0.0, np.zeros(2), list[Ending]()
    while len(mass):
        moves = (
            space.first_gates(states, choose(states))
            if first is None
            else np.array([space.arrays.number[first]])
        )
        steps, machines = space.machine.route_of(states.machine, moves)
        branches, first = space.branches(states, np.arange(len(mass)), moves, machines), None
        cost += float(mass @ (prices := steps + space.arrays.costs[moves]))
        mass, paid, on = (
            mass[branches.source] * branches.chance,
            (paid + prices)[branches.source],
            branches.on,
        )
        faults += mass @ branches.faults
        ended += zip(paid[~on].tolist(), mass[~on].tolist(), strict=True)
        states, mass, paid, depth = branches.states, mass[on], paid[on], depth - 1
        if space.repairing and depth <= 0 and len(mass):
            cost, exact = cost + float(mass @ choose.rough_costs(states)), False
            break
        if not (exact := exact and len(mass) <= most) and len(mass):
            stakes = np.ones(len(mass))
            if space.repairing:
                stakes = (choose.rough_costs(states) + 1e-100) ** _POWER
                stakes /= (scale := min(scale, float(stakes @ mass / mass.sum())))
            kept, weighed = resampled(mass * stakes, most, random)
            states, mass, paid = states.take(kept), (weighed / stakes)[kept], paid[kept]
    wrong, unfinished = faults.clip(0, 1).tolist()
    return Sample(Figures(cost, wrong, unfinished, exact), ended)


def estimate(choose: Chooser, clock: SearchClock, first_seed: int = 0) -> Figures | None:
    """The best estimate that the time allows, or None if the chooser's own clock ran out first."""
    most, runs = _FEWEST, list[Figures]()
    try:
        started, runs = clock.now(), [sample(choose, most, first_seed).figures]
        seconds = clock.now() - started
        if not runs[0].exact and (scale := clock.left / (_RUNS * seconds)) > 2:
            most, runs = min(_MOST, int(most * scale)), []
        while not (runs and runs[0].exact) and (
            len(runs) < 2 or (len(runs) < 4 * _RUNS and seconds < clock.left)
        ):
            started = clock.now()
            runs.append(sample(choose, most, first_seed + len(runs)).figures)
            seconds = clock.now() - started
    except OutOfTime:
        if len(runs) < 2:
            return None
    if runs[0].exact:
        return runs[0]
    costs, wrongs, unfinished, *_ = zip(*runs, strict=True)
    # The runs may all have dropped the same light tail, which their spread would not show.
    error = math.hypot(stdev(costs) / len(runs) ** 0.5, fmean(costs) * TAIL / most / 4)
    return Figures(fmean(costs), fmean(wrongs), fmean(unfinished), False, error)
