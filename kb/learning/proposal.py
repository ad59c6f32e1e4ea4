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
"""Weights such as 0.6 and 0.4, or 3 and 1, are someone's judgement and not a count of so few."""

_UNLIKELY = 1e-6


def usual_worth(kb: KnowledgeBase, known_counts: bool = False) -> float:
    """How many cases the weights are worth if the author does not say: they are taken as counts.

    Learned weights are written as counts, so the next round counts them as that many cases.
    """
    return max(0.0 if known_counts else LEAST_WORTH, round(fsum(weights_of(kb).values()), 2))


class Proposal:
    """The knowledge base with the most probable weights, in cases, given these observations.

    With `faults_only`, cases with nothing wrong could not be observed, so their share stays.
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
        """How often each repair is expected to have met the cause that its chance is for."""

    def fitted_to(self, observations: Sequence[Observation]) -> KnowledgeBase:
        """What would be proposed from only these of the observations used."""
        return self._fitted(self._estimator.fit(observations))

    def cases(self, observations: Sequence[Observation]) -> Weights:
        """These observations, each shared among the scenarios that fit it."""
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
    """The cases that have no row among those which these marks identify."""
    old = {history.first_rows.get(row, row) for row in counted_rows(history.table, marks)}
    return [case for case in history.cases if case.row not in old]


def observe_cases(
    kb: KnowledgeBase, cases: Sequence[Case]
) -> tuple[dict[Case, Observation], Counter[str]]:
    """What each case says, and how often each name came up that is no cause's id or title.

    A case that has only such names is left out. One that names a group had some cause in it.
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
