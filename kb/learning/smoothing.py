"""Smooth counted weights, to allow for faults that the history has not shown yet."""

from math import fsum
from typing import NamedTuple

from ..model import KnowledgeBase
from .observations import NOTHING
from .weights import weights_of, with_weights


class Smoothing(NamedTuple):
    """How much to smooth.

    `overlaps` is the share of each overlap's weight that goes to its single causes. `even` is the
    share of all faults' weight that is spread evenly over the leaves.
    """

    overlaps: float
    even: float


AMOUNTS = (Smoothing(0, 0), Smoothing(0.2, 0), Smoothing(0.2, 0.03), Smoothing(0.4, 0.15))
"""The candidates for cross-validation, from the least smoothing to the most."""


def smoothed(kb: KnowledgeBase, amount: Smoothing) -> KnowledgeBase:
    """A copy of the knowledge base with smoothed weights. Their sum and `no_fault` do not change.

    Without smoothing, one test finds every case of an overlap, so a plan would neglect the
    overlap's other causes.
    """
    if not any(amount):
        return kb
    faults = {s: weight for s, weight in weights_of(kb).items() if s}
    even, kept = amount.even * fsum(faults.values()) / len(kb.tree.weights), 1 - amount.even
    weights = {s: w * kept + even for s, w in faults.items() if len(s) == 1}
    for scenario, weight in faults.items():
        if len(scenario) > 1:
            weights[scenario] = weight * kept * (1 - amount.overlaps)
            for leaf in scenario:
                weights[frozenset([leaf])] += weight * kept * amount.overlaps / len(scenario)
    return with_weights(kb, weights | {NOTHING: kb.no_fault})
