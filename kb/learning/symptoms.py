"""Learn the `seen` counts of symptoms from cases in which the symptoms were answered.

Each answer's counts are shrunk towards a prior by adding imagined cases (pseudo-counts). The prior
is the symptom's current counts, or else the overall weights. Cross-validation chooses how many to
add. A symptom with no counts gets some only if they clearly lower the cost on held-back cases, so a
useless symptom changes no plan.
"""

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..case import answer_chances, answer_ids
from ..model import KnowledgeBase, Symptom
from .reported import Example
from .weights import weights_of

Array = NDArray[np.float64]
Shown = tuple[int, ...]
"""The numbers of the answers that a case gave to a symptom. Each of them counts it as seen."""

_IMAGINED = (1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0)
_FOLDS, _MOST_TRIED = 5, 20_000
# To count as clear, a saving is this many standard errors, and this share of the cost.
_ERRORS, _LEAST_SAVING = 2.5, 0.02


class Taught(NamedTuple):
    """What was learned for one symptom, from the `cases` that answered it.

    `shrinkage` is the number of imagined cases for each answer. It is None if the symptom was of no
    clear use and got no counts.
    """

    id: str
    cases: int
    shrinkage: float | None


def learn_symptoms(
    kb: KnowledgeBase, examples: Sequence[Example]
) -> tuple[KnowledgeBase, list[Taught]]:
    """Add these cases to the symptoms' counts. Returns the new `kb` and a summary for each.

    Each symptom is judged together with the earlier ones, so one that only repeats them gets no
    counts.
    """
    answered = [e for e in examples if e.answers and any(e.scenarios)]
    random.Random(0).shuffle(answered)
    trial, symptoms, taught = _Trial(kb, answered), list(kb.symptoms), []
    for place, symptom in sorted(enumerate(kb.symptoms), key=lambda pair: not _counted(pair[1])):
        counts = _Counts(trial, symptom)
        if not counts.cases:
            continue
        tried = {imagined: counts.without_each_fold(imagined) for imagined in _IMAGINED}
        results = {imagined: trial.run(counts.given, each) for imagined, each in tried.items()}
        best = min(_IMAGINED, key=lambda imagined: round(results[imagined].surprise.sum(), 9))
        useful = _counted(symptom) or trial.clearly_better(results[best])
        taught.append(Taught(symptom.id, counts.cases, best if useful else None))
        if useful:
            trial.keep(counts.given, tried[best])
            symptoms[place] = counts.symptom(best)
    return replace(kb, symptoms=tuple(symptoms)), taught


def _counted(symptom: Symptom) -> bool:
    return any(count for answer in symptom.answers for _, count in answer.seen)


class _Result(NamedTuple):
    """Two scores for each held-back case.

    `surprise` is the negative log-likelihood of its cause, and `costs` is the cost of finding that
    cause.
    """

    surprise: Array
    costs: Array


class _Trial:
    """Cross-validates symptoms: the cost of each case, using counts from the other folds.

    Leaves are tested in falling order of weight over cost. That is the best plan for one level
    without overlaps, and an approximation otherwise.
    """

    def __init__(self, kb: KnowledgeBase, examples: Sequence[Example]) -> None:
        self.kb, self.examples = kb, examples
        self.leaves = {leaf: number for number, leaf in enumerate(kb.tree.weights)}
        self.shares = [self._by_leaf(example.scenarios) for example in examples]
        self.weights = np.zeros(len(self.leaves))
        for leaf, weight in self._by_leaf(weights_of(kb)).items():
            self.weights[leaf] = weight
        self.weights += 1e-9 * (self.weights.sum() or 1.0)
        self.weights /= self.weights.sum()
        self._costs = np.array([kb.tree.costs.get(leaf, 1.0) for leaf in self.leaves], np.float64)
        self._kept: list[tuple[list[Shown], list[Array]]] = []

    def _by_leaf(self, scenarios: Mapping[frozenset[str], float]) -> dict[int, float]:
        shares: dict[int, float] = {}
        for scenario, weight in scenarios.items():
            for number in map(self.leaves.__getitem__, sorted(scenario)):
                shares[number] = shares.get(number, 0.0) + weight / len(scenario)
        return shares

    def keep(self, given: list[Shown], chances: list[Array]) -> None:
        """Accept a symptom, so that later symptoms are evaluated together with it."""
        self._kept.append((given, chances))

    def run(self, given: list[Shown], chances: list[Array]) -> _Result:
        """Evaluate one more symptom, given each case's answers and each fold's chances."""
        return self._run([*self._kept, (given, chances)])

    def clearly_better(self, result: _Result) -> bool:
        """Whether a symptom saves enough cost, and its gain in cost or log loss is significant."""
        before = self._run(self._kept)
        gains = (old - new for old, new in zip(before, result, strict=True))
        return bool(result.costs.sum() < (1 - _LEAST_SAVING) * before.costs.sum()) and any(
            gain.mean() * np.sqrt(len(gain) - 1) > _ERRORS * gain.std() for gain in gains
        )

    def _run(self, symptoms: Sequence[tuple[list[Shown], list[Array]]]) -> _Result:
        costs, surprise = np.zeros((2, min(len(self.shares), _MOST_TRIED)))
        alike: dict[tuple[int, tuple[Shown, ...]], list[int]] = {}
        for case in range(len(costs)):
            answers = tuple(given[case] for given, _ in symptoms)
            alike.setdefault((case % _FOLDS, answers), []).append(case)
        for (fold, answers), cases in alike.items():
            weights = self.weights
            for answer, (_, chances) in zip(answers, symptoms, strict=True):
                if answer:
                    weights = weights * (chances[fold][list(answer)].sum(axis=0) + 1e-9)
                    weights /= weights.sum()
            order = np.argsort(self._costs / weights, kind="stable")
            paid, logs = np.empty(len(order)), np.log(weights)
            paid[order] = np.cumsum(self._costs[order])
            for case in cases:
                shares = self.shares[case].items()
                costs[case] = sum(paid[leaf] * share for leaf, share in shares)
                surprise[case] = -sum(logs[leaf] * share for leaf, share in shares)
        return _Result(surprise, costs)


class _Counts:
    """A symptom's present counts and those of the new cases, by answer and leaf."""

    def __init__(self, trial: _Trial, symptom: Symptom) -> None:
        self._trial, self._symptom = trial, symptom
        numbers = {answer.id: number for number, answer in enumerate(symptom.answers)}
        texts = [example.answers.get(symptom.id, "") for example in trial.examples]
        shown = {
            text: tuple(map(numbers.__getitem__, answer_ids(symptom, text))) for text in {*texts}
        }
        self.given = [shown[text] for text in texts]
        self.cases = sum(map(bool, self.given))
        self._new = np.zeros((_FOLDS, len(numbers), len(trial.leaves)))
        for case, answers in enumerate(self.given):
            for answer, (leaf, share) in product(answers, trial.shares[case].items()):
                self._new[case % _FOLDS, answer, leaf] += share
        kb, totals = trial.kb, Counter[str]()
        for entry in symptom.answers:
            totals.update(kb.tree.by_leaf(entry.seen))
        chances = np.array(
            [[each[leaf] for leaf in trial.leaves] for _, each in answer_chances(kb, symptom)]
        )
        # A leaf that no answer names has the mean chances, and keeps them until cases show others.
        usual = np.maximum(trial.weights * totals.total(), 1.0) * bool(totals)
        self._old = chances * [totals[leaf] or usual[n] for leaf, n in trial.leaves.items()]
        expected = (chances + 1e-12) * trial.weights
        self._expected = expected / expected.sum(axis=1, keepdims=True)

    def _seen(self, new: Array, imagined: float) -> Array:
        cases = new.sum(axis=1, keepdims=True)
        seen: Array = self._old + (new + imagined * self._expected) * cases / (cases + imagined)
        return seen

    def without_each_fold(self, imagined: float) -> list[Array]:
        """For each fold, the chance of each answer given each leaf, from the other folds."""
        total = self._new.sum(axis=0)
        each = (self._seen(np.maximum(total - fold, 0), imagined) for fold in self._new)
        return [seen / np.maximum(seen.sum(axis=0), 1e-300) for seen in each]

    def symptom(self, imagined: float) -> Symptom:
        """The symptom with counts from all cases. Leaves with a negligible count are left out."""
        seen = self._seen(self._new.sum(axis=0), imagined)
        seen[:, seen.sum(axis=0) < 1e-4] = 0
        answers = []
        for answer, row in zip(self._symptom.answers, seen.tolist(), strict=True):
            pairs = zip(self._trial.leaves, row, strict=True)
            counts = tuple((leaf, float(f"{count:.6g}")) for leaf, count in pairs if count > 1e-7)
            answers.append(replace(answer, seen=counts))
        return replace(self._symptom, answers=tuple(answers))
