"""New weights and chances for a knowledge base, from sessions or from the cases in a file."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import fsum

from ..model import KnowledgeBase
from .cases import Case, History
from .cause_names import find_causes
from .chances import prior_tries, with_chances
from .estimate import Estimator, Fit, Weights
from .marks import counted_rows
from .observations import NOTHING, Factor, Observation
from .weights import shares_of, weights_of, with_weights

LEAST_WORTH = 20.0
"""Weights count as at least this many cases, since 3 and 1 are a judgement and not a count."""

_UNLIKELY = 1e-6


def usual_worth(kb: KnowledgeBase, known_counts: bool = False) -> float:
    """Return how many cases the current weights are worth by default, which is their sum.

    The result is at least LEAST_WORTH, unless `known_counts` is set. Learned weights are written as
    counts, so they count as that many cases in the next round.
    """
    return max(0.0 if known_counts else LEAST_WORTH, round(fsum(weights_of(kb).values()), 2))


class Proposal:
    """New weights and repair chances, fitted to the observations. The result is `kb`.

    The current weights count as `worth` cases. With `faults_only`, cases without a fault were not
    recorded, so `no_fault` keeps its share.
    """

    def __init__(
        self,
        kb: KnowledgeBase,
        observations: Sequence[Observation],
        worth: float,
        faults_only: bool = False,
    ) -> None:
        self._old = kb
        shares = shares_of(weights_of(kb))
        self._held = shares[NOTHING] if faults_only and shares[NOTHING] < 1 else 0.0
        if self._held:
            shares = shares_of(shares | {NOTHING: 0.0})
        worth *= 1 - self._held
        tries = prior_tries(kb, {s: p * worth for s, p in shares.items()})
        self._estimator = Estimator(shares, worth, observations, tries)
        self.used = self._estimator.usable
        """The observations that some scenario fits."""
        self._fit = self._estimator.fit(self.used) if self.used else None
        self.kb = self._fitted(self._fit) if self._fit else kb
        self.tries = self._fit.tries if self._fit else {}
        """The expected number of times that each repair was tried with its cause present."""

    def fitted_to(self, observations: Sequence[Observation]) -> KnowledgeBase:
        """The knowledge base fitted to only these observations, which must be among `used`."""
        return self._fitted(self._estimator.fit(observations))

    def cases(self, observations: Sequence[Observation]) -> Weights:
        """The expected number of these observations that each scenario accounts for."""
        return self._fit.cases(observations) if self._fit else {}

    def scenarios(self, observation: Observation) -> Weights:
        """The chance of each scenario in one case. A single cause that was named counts as sure."""
        if observation.exactly is not None:
            return {observation.exactly: 1.0}
        if len(observation.named) == 1 and not observation.case:
            return {observation.named: 1.0}
        return {s: p for s, p in self.cases([observation]).items() if p > _UNLIKELY}

    def _fitted(self, fit: Fit) -> KnowledgeBase:
        weights = fit.weights
        if self._held:
            weights = weights | {NOTHING: fsum(weights.values()) * self._held / (1 - self._held)}
        return with_chances(with_weights(self._old, weights), fit.chances)


def new_cases(history: History, marks: Iterable[str]) -> list[Case]:
    """Return the cases that are not yet counted. `marks` has fingerprints of the counted rows."""
    old = {history.first_rows.get(row, row) for row in counted_rows(history.table, marks)}
    return [case for case in history.cases if case.row not in old]


def observe_cases(
    kb: KnowledgeBase, cases: Sequence[Case]
) -> tuple[dict[Case, Observation], Counter[str]]:
    """Return each case's observation, and a count of the names that match no cause.

    A case with only such names is left out. If a case names a group, some cause in that group was
    present.
    """
    times = Counter(case.causes for case in cases)
    ids = find_causes(kb, NOTHING.union(*times))
    observations: dict[frozenset[str], Observation] = {}
    unknown: Counter[str] = Counter()
    for names, count in times.items():
        unknown.update(dict.fromkeys(sorted(names.difference(ids)), count))
        known = frozenset(ids[name] for name in names if name in ids)
        if all(id in kb.tree.weights for id in known):
            seen = Observation(exactly=known)
        else:
            covers = [kb.tree.covers(id) for id in sorted(known)]
            others = frozenset(kb.tree.weights).difference(*covers)
            seen = Observation((others,), tuple(Factor(leaves, 1.0, 0.0) for leaves in covers))
        if known or not names:
            observations[names] = seen
    return {c: observations[c.causes] for c in cases if c.causes in observations}, unknown
