"""The most probable weights, given the present ones and cases that were seen only in part.

The likelihood of a case is the sum, over scenarios, of weight times the chance of its results.
Which tests were run, and when the technician gave up, depend only on earlier results, so they
drop out. The prior is a Dirichlet whose mode is the present weights. Expectation-maximisation
shares each case among the scenarios that fit it, and adds the shares to the prior's cases.

One choice does depend on what was not seen: to keep looking after a repair. Taking those who
kept looking as proof of an overlap, and those who stopped as no evidence against one, would give
overlaps all the weight. So the chance of going on when more is wrong is estimated too.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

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


class Estimator:
    """Fits weights to any selection of these observations. The prior is in cases."""

    def __init__(
        self, shares: Mapping[Leaves, float], worth: float, observations: Sequence[Observation]
    ) -> None:
        distinct = dict.fromkeys(observations)
        space = Space(shares, distinct)
        self._scenarios = space.scenarios
        rows = {o: row for o in distinct if not o.gone and (row := space.row(o))}
        self._numbers = {observation: number for number, observation in enumerate(rows)}
        self.usable = [o for o in observations if o in rows]
        present = np.array([shares.get(scenario, 0.0) for scenario in space.scenarios])
        traces = [_TRACE_SINGLE if len(s) == 1 else _TRACE_OTHER for s in space.scenarios]
        self._prior, self._start = present * worth, np.where(present > 0, present, traces)
        self._set_matrix(rows)

    def _set_matrix(self, rows: Mapping[Observation, Row]) -> None:
        """A sparse matrix: each row is its `rest` everywhere, plus the entries."""
        listed = [row.listed for row in rows.values()]
        self._row = np.repeat(np.arange(len(rows)), [len(entries) for entries in listed])
        self._column = np.fromiter((n for entries in listed for n in entries), np.intp)
        self._rest = np.array([row.rest for row in rows.values()])
        self._value = np.fromiter((v for entries in listed for v in entries.values()), np.float64)
        self._went_on = np.array([float(row.went_on) for row in rows.values()])
        # The entries by which a diagnosis stopped although more was wrong.
        self._stopped = np.fromiter(
            (o.named < self._scenarios[n] and bool(o.named) for o in rows for n in rows[o].listed),
            np.bool_,
        )

    def fit(self, observations: Sequence[Observation]) -> "Fit":
        """The weights for these of the usable observations."""
        times = self._times(observations)
        point = np.append(self._start, 0.5 if times @ self._went_on else 1.0)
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
        """SQUAREM: go on along the curve of two steps, and keep that only if it is no worse.

        It works on logarithms, which keeps weights positive and keeps equal ratios equal.
        """
        second, score = self._step(first, times)
        slope, bend = np.log(first / point), np.log(second / first) - np.log(first / point)
        curvature = float(second @ bend**2)
        length = min(reach, max(1.0, (second @ slope**2 / curvature) ** 0.5)) if curvature else 1.0
        logs = np.log(point) + 2 * length * slope + length**2 * bend
        far = np.exp(np.clip(logs, np.log(_TINY), 0))
        far[:-1] /= far[:-1].sum()
        settled, _ = self._step(far, times)
        after, far_score = self._step(settled, times)
        if far_score >= score:
            return after, reach * 4 if length == reach else reach
        return second, max(1.0, length / 4)

    def _step(self, point: Vector, times: Vector) -> tuple[Vector, float]:
        """One round, and the log posterior before it.

        A point is the shares, followed by the chance of stopping although more is wrong.
        """
        cases, stopped, chances = self._share_out(point, times)
        went_on, total = float(times @ self._went_on), self._prior + cases
        score = times @ np.log(chances) + self._prior @ np.log(point[:-1])
        score += went_on * np.log(max(1 - point[-1], _TINY))
        stopping = stopped / (stopped + went_on) if went_on else 1.0
        return np.maximum(np.append(total / total.sum(), stopping), _TINY), float(score)

    def _share_out(self, point: Vector, times: Vector) -> tuple[Vector, float, Vector]:
        """Each scenario's expected cases, the stops with more wrong, and each row's chance."""
        shares = point[:-1]
        value = self._value * np.where(self._stopped, point[-1], 1.0)
        own, rest = shares[self._column], self._rest[self._row]
        chances = self._rest + np.bincount(self._row, (value - rest) * own, len(times))
        chances = np.maximum(chances, np.maximum(self._rest * 1e-15, _TINY**2.5))
        scale = times / chances
        spread = scale[self._row] * own
        cases = shares * (scale @ self._rest)
        cases += np.bincount(self._column, (value - rest) * spread, len(shares))
        return np.maximum(cases, 0), float((value * spread)[self._stopped].sum()), chances

    def _times(self, observations: Sequence[Observation]) -> Vector:
        times = np.zeros(len(self._numbers))
        for observation, count in Counter(observations).items():
            times[self._numbers[observation]] = count
        return times


class Fit:
    """The result of an estimate."""

    def __init__(self, estimator: Estimator, point: Vector, times: Vector) -> None:
        self._estimator, self._point = estimator, point.copy()
        prior = estimator._prior
        unneeded = (prior == 0) & (estimator._share_out(point, times)[0] < _NEGLIGIBLE)
        self._point[:-1][unneeded] *= _TINY
        total = prior + estimator._share_out(self._point, times)[0]
        self.weights = self._named(np.where(unneeded & (total < _TRACE_SINGLE), 0, total))
        """In cases: the prior's, and each scenario's share of those observed."""

    def cases(self, observations: Sequence[Observation]) -> Weights:
        """How many of these cases each scenario is expected to account for."""
        times = self._estimator._times(observations)
        return self._named(self._estimator._share_out(self._point, times)[0])

    def _named(self, values: Vector) -> Weights:
        pairs = zip(self._estimator._scenarios, values.tolist(), strict=True)
        return {scenario: value for scenario, value in pairs if value}
