"""Estimate the most probable weights from the present weights and partly observed cases.

The likelihood of a case is the sum, over scenarios, of weight times the chance of its results.
Which tests were run, and when the technician gave up, depend only on earlier results, so they
drop out. The prior is a Dirichlet whose mode is the present weights. Expectation-maximisation
shares each case among the scenarios that fit it, and adds the shares to the prior's cases.

One choice does depend on what was not seen: to keep looking after a repair. Taking those who
kept looking as proof of an overlap, and those who stopped as no evidence against one, would give
overlaps all the weight. So the chance of going on when more is wrong is estimated too.

In a job with repairs, it is also unseen which repair cured which leaf. Each course that the job
may have taken gets its share of the case, and its cures and failures are added to those of the
prior, a Beta whose mode is the present chance.

A failure that no result showed may have been a second fault instead. It keeps a chance from rising,
since counting only the cures would drive every chance to 1. But it never lowers one.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from .chances import NO_FURTHER_FAULT, Cure
from .likelihood import Row, Space
from .observations import Leaves, Observation

Weights = dict[Leaves, float]
Vector = NDArray[np.float64]

# A weight of 0 would stay 0, so it starts as a trace. Where cases cannot choose between such
# scenarios, a single cause is preferred to an overlap or to "nothing".
_TRACE_SINGLE, _TRACE_OTHER = 1e-9, 1e-14
_NEGLIGIBLE = 1e-3  # of a case: what is left of a trace that no case needed
_TOLERANCE, _MOST_ROUNDS, _MOST_WORK = 1e-9, 2000, 1e8
_TINY = 1e-100
_FIRST_DOUBT = 0.01  # a chance of 1 would stay 1, so it starts this far below
_DIGITS = 4


class Estimator:
    """Fits weights to any subset of the observations, by expectation-maximisation.

    The prior of the weights is `shares`, counted as `worth` cases. `tries` is the prior of each
    repair's chance, as numbers of cures and failures.
    """

    def __init__(
        self,
        shares: Mapping[Leaves, float],
        worth: float,
        observations: Sequence[Observation],
        tries: Mapping[Cure, tuple[float, float]],
    ) -> None:
        distinct = dict.fromkeys(observations)
        space = Space(shares, distinct)
        self.scenarios = space.scenarios
        rows = {o: row for o in distinct if not o.gone and (row := space.row(o))}
        self._numbers = {observation: number for number, observation in enumerate(rows)}
        self.usable = [o for o in observations if o in rows]
        present = np.array([shares.get(scenario, 0.0) for scenario in space.scenarios])
        traces = [_TRACE_SINGLE if len(s) == 1 else _TRACE_OTHER for s in space.scenarios]
        self.prior, self._start = present * worth, np.where(present > 0, present, traces)
        self._set_matrix(rows)
        self._set_tries(rows, tries)

    def _set_matrix(self, rows: Mapping[Observation, Row]) -> None:
        """Store the likelihoods as a sparse matrix.

        Cells without an entry hold their row's `rest`.
        """
        listed = [
            [*row.listed.items(), *((n, course.chance) for n, course in row.courses)]
            for row in rows.values()
        ]
        self._row = np.repeat(np.arange(len(rows)), [len(entries) for entries in listed])
        self._column = np.fromiter((n for entries in listed for n, _ in entries), np.intp)
        self._rest = np.array([row.rest for row in rows.values()])
        self._value = np.fromiter((v for entries in listed for _, v in entries), np.float64)
        self._went_on = np.array([float(row.went_on) for row in rows.values()])
        # The entries in which a diagnosis stopped although another fault was present.
        self._stopped = np.fromiter(
            (
                o.named < self.scenarios[n] and bool(o.named)
                for o, entries in zip(rows, listed, strict=True)
                for n, _ in entries
            ),
            np.bool_,
        )

    def _set_tries(
        self, rows: Mapping[Observation, Row], prior: Mapping[Cure, tuple[float, float]]
    ) -> None:
        """Index each try of a repair by its matrix entry and its outcome.

        The outcome is 2n if chance n cured the fault, and 2n + 1 if it did not.
        """
        numbers: dict[Cure, int] = {}
        tries, entry, unshown = list[tuple[int, int]](), 0, list[bool]()
        for observation, row in rows.items():
            entry += len(row.listed)
            shown = observation.job.failures if observation.job else frozenset()
            for _, course in row.courses:
                for failed, cures in enumerate((course.cured, course.failed)):
                    own = (numbers.setdefault(cure, len(numbers)) for cure in cures)
                    tries += ((entry, 2 * number + failed) for number in own)
                    unshown += (bool(failed) and cure not in shown for cure in cures)
                entry += 1
        self.cures, self._unshown = list(numbers), np.array(unshown, np.bool_)
        self._try_entry, self._try_outcome = np.array(tries, np.intp).reshape(-1, 2).T
        self.prior_tries = np.array([prior[cure] for cure in numbers], np.float64).ravel()
        self.shares, self._outcomes = slice(len(self.prior)), slice(len(self.prior), -1)

    def fit(self, observations: Sequence[Observation]) -> "Fit":
        """Fit the weights to these observations, which must be among `usable`."""
        times = self.times(observations)
        outcomes = _in_pairs(self.prior_tries)
        outcomes = _in_pairs(np.where(outcomes > 0, outcomes, _FIRST_DOUBT))
        point = np.concatenate([self._start, outcomes, [0.5 if times @ self._went_on else 1.0]])
        rounds = int(min(_MOST_ROUNDS, max(50, _MOST_WORK / (len(self._value) + len(point)))))
        reach = 4.0
        for _ in range(rounds):
            first, _ = self._step(point, times)
            change = first / point - 1
            if np.all((change < _TOLERANCE) & (-change * point < _TOLERANCE**1.5)):
                break
            point, reach = self._leap(point, first, times, reach)
        return Fit(self, point, times)

    def _leap(
        self, point: Vector, first: Vector, times: Vector, reach: float
    ) -> tuple[Vector, float]:
        """One SQUAREM step: extrapolate from two EM steps, and keep the result if it is no worse.

        It works on logarithms, which keeps weights positive and keeps equal ratios equal.
        """
        second, score = self._step(first, times)
        slope, bend = np.log(first / point), np.log(second / first) - np.log(first / point)
        curvature = float(second @ bend**2)
        length = min(reach, max(1.0, (second @ slope**2 / curvature) ** 0.5)) if curvature else 1.0
        logs = np.log(point) + 2 * length * slope + length**2 * bend
        far = np.exp(np.clip(logs, np.log(_TINY), 0))
        far[self.shares] /= far[self.shares].sum()
        far[self._outcomes] = _in_pairs(far[self._outcomes])
        settled, _ = self._step(far, times)
        after, far_score = self._step(settled, times)
        if far_score >= score:
            return after, reach * 4 if length == reach else reach
        return second, max(1.0, length / 4)

    def _step(self, point: Vector, times: Vector) -> tuple[Vector, float]:
        """Do one EM step. Returns the new point, and the log posterior of the old one.

        A point holds the scenarios' shares, each repair's chances to cure and to fail, and the
        chance that a technician stops although another fault is present.
        """
        cases, stopped, chances, tries = self.share_out(point, times)
        went_on, total = float(times @ self._went_on), self.prior + cases
        score = times @ np.log(chances) + self.prior @ np.log(point[self.shares])
        score += self.prior_tries @ np.log(point[self._outcomes])
        score += went_on * np.log(max(1 - point[-1], _TINY))
        stopping = stopped / (stopped + went_on) if went_on else 1.0
        parts = total / total.sum(), _in_pairs(self.prior_tries + tries), [stopping]
        return np.maximum(np.concatenate(parts), _TINY), float(score)

    def share_out(
        self, point: Vector, times: Vector, only_shown: bool = False
    ) -> tuple[Vector, float, Vector, Vector]:
        """The E step: share the cases among the scenarios that fit them.

        Returns the expected cases of each scenario, the expected number of jobs that stopped with a
        fault left, each row's likelihood, and the expected cures and failures. With `only_shown`,
        failures that no test result showed are not counted.
        """
        shares, outcomes = point[self.shares], point[self._outcomes]
        value = self._value * np.where(self._stopped, point[-1], 1.0)
        if self.cures:
            logs = np.log(outcomes)[self._try_outcome]
            value *= np.exp(np.bincount(self._try_entry, logs, len(value)))
        own, rest = shares[self._column], self._rest[self._row]
        chances = self._rest + np.bincount(self._row, (value - rest) * own, len(times))
        chances = np.maximum(chances, np.maximum(self._rest * 1e-15, _TINY**2.5))
        scale = times / chances
        spread = scale[self._row] * own
        cases = shares * (scale @ self._rest)
        cases += np.bincount(self._column, (value - rest) * spread, len(shares))
        entries = value * spread
        tries = np.zeros(len(outcomes))
        each = entries[self._try_entry]
        tries += np.bincount(
            self._try_outcome, each * ~self._unshown if only_shown else each, len(tries)
        )
        return np.maximum(cases, 0), float(entries[self._stopped].sum()), chances, tries

    def times(self, observations: Sequence[Observation]) -> Vector:
        """How often each usable observation occurs among these, by its row in the matrix."""
        times = np.zeros(len(self._numbers))
        for observation, count in Counter(observations).items():
            times[self._numbers[observation]] = count
        return times


def _in_pairs(counts: Vector) -> Vector:
    """Normalise an array of alternating cures and failures, so that each pair adds up to 1."""
    return counts / np.repeat(counts[::2] + counts[1::2], 2)


class Fit:
    """The result of an estimate."""

    def __init__(self, estimator: Estimator, point: Vector, times: Vector) -> None:
        self._estimator, self._point = estimator, point.copy()
        prior = estimator.prior
        unneeded = (prior == 0) & (estimator.share_out(point, times)[0] < _NEGLIGIBLE)
        self._point[estimator.shares][unneeded] *= _TINY
        cases, _, _, tries = estimator.share_out(self._point, times)
        total = prior + cases
        self.weights = self._named(np.where(unneeded & (total < _TRACE_SINGLE), 0, total))
        """Each scenario's weight in cases: its prior plus its share of the observed cases."""
        self.chances: dict[Cure, float] = {}
        """The new chance of each repair that was tried on a cause that it can cure."""
        self.tries: dict[Cure, float] = {}
        """The expected number of times that each repair was tried with its cause present."""
        shown = estimator.share_out(self._point, times, only_shown=True)[3]
        present, likeliest, by_shown = (
            _in_pairs(estimator.prior_tries + more)[::2] for more in (0, tries, shown)
        )
        chances, least = np.maximum(likeliest, np.minimum(present, by_shown)), 10.0**-_DIGITS
        for cure, chance, count, failed in zip(
            estimator.cures,
            chances.tolist(),
            (tries[::2] + tries[1::2]).tolist(),
            shown[1::2].tolist(),
            strict=True,
        ):
            if count >= _NEGLIGIBLE and cure != NO_FURTHER_FAULT:
                # Rounding must not turn a repair that has failed into one that never does.
                most = 1 - least if failed >= 0.5 else 1.0
                self.chances[cure] = round(min(most, max(least, chance)), _DIGITS)
                self.tries[cure] = count

    def cases(self, observations: Sequence[Observation]) -> Weights:
        """How many of these cases each scenario is expected to account for."""
        times = self._estimator.times(observations)
        return self._named(self._estimator.share_out(self._point, times)[0])

    def _named(self, values: Vector) -> Weights:
        pairs = zip(self._estimator.scenarios, values.tolist(), strict=True)
        return {scenario: value for scenario, value in pairs if value}
