"""Lower bounds on the expected cost, for when the exact search cannot finish."""

import numpy as np

from ..arrays import Floats
from .space import States, StateSpace
from .worth import worth_of

_BATCH = 4096  # states


def lower_bound(space: StateSpace, states: States) -> Floats:
    """A lower bound on the cost from each of these states. None of them may have a verdict.

    A diagnosis with error rates must still pay for its cheapest move at least.
    """
    if not space.by_belief:
        return known_cause_bound(space, states)
    parts = (states.take(slice(at, at + _BATCH)) for at in range(0, len(states.beliefs), _BATCH))
    prices = (np.where(space.ready(part), space.prices(part)[0], np.inf) for part in parts)
    return np.concatenate([of_part.min(1) for of_part in prices])


def known_cause_bound(space: StateSpace, states: States) -> Floats:
    """Return a lower bound for each state: the cost of repair if the cause were already known.

    This is the bound of Vomlelová and Vomlel.

    Free knowledge never costs more. With one known cause and free retests, it is best to try its
    repairs by falling chance per cost, and to escalate once that is cheaper. The job cannot end
    while one of these repairs is left. Steps and overlaps count as free. The bound is 0 unless the
    strategy is `repair`.
    """
    if not space.repairing:
        return np.zeros(len(states.beliefs))
    arrays, worth = space.arrays, worth_of(space.arrays)
    escalating = space.escalate >= 0 and bool(space.start.wanted[0, space.escalate])
    cap = arrays.costs[space.escalate] if escalating else np.inf
    costs = np.full(states.beliefs.shape, cap if escalating else 0.0)
    for fixers, chances in zip(worth.fixers.T[::-1], worth.fix_chances.T[::-1], strict=True):
        repairs = arrays.repairs[fixers]
        trying = arrays.costs[repairs] + (1 - chances) * costs
        costs = np.where(
            (chances > 0) & (states.left[:, repairs] > 0), np.minimum(trying, cap), costs
        )
    single = np.array([len(leaves) == 1 for leaves in arrays.sets])
    bound: Floats = (states.beliefs * costs) @ single
    return bound


def no_test_bound(space: StateSpace) -> float:
    """A bound from Smith's ratio rule. It is 0 if there are tests, overlaps or escalation.

    A repair's chance of a cure can only fall as others are tried. So the job costs at least what it
    would if each repair kept its present chance and they came in the best order, counted until the
    curable probability is used up.
    """
    arrays, start = space.arrays, space.start
    testing = (start.wanted & arrays.is_test).any()
    if not space.repairing or testing or space.escalate >= 0 or space.problem.prior.overlaps:
        return 0.0
    repairs = np.flatnonzero(start.wanted[0] & arrays.is_repair)
    gains, costs = arrays.cure[repairs] @ start.beliefs[0], arrays.costs[repairs]
    order = np.argsort(costs / gains)
    curable = 1 - (1 - arrays.cure[repairs]).prod(0) @ start.beliefs[0]
    ends = np.minimum(np.cumsum(gains[order]), curable)
    # Each repair is taken to cure evenly while it is paid for, which only lowers the bound.
    starts, paid = np.concatenate([[0], ends[:-1]]), np.cumsum(costs[order]) - costs[order]
    times = paid + costs[order] * (ends - starts) / gains[order] / 2
    return float((ends - starts) @ times)
