"""Multinomial logistic regression with a Gaussian prior, in numpy alone.

The prior's mean is what earlier cases taught, and its precision grows with their number. That is
how a model takes in a new batch without the earlier texts.
"""

from collections.abc import Callable

import numpy as np

from .model import Trust
from .ngrams import Floats, Sparse

_MOST_STEPS, _MEMORY = 40, 6


def log_chances(scores: Floats) -> Floats:
    """The logarithm of each row's softmax."""
    shifted = scores - scores.max(axis=-1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True)))


def product(matrix: Sparse, dense: Floats, height: int) -> Floats:
    """`matrix @ dense`, for a matrix of `height` rows."""
    rows, columns, values = matrix
    return np.array(
        [np.bincount(rows, values * part[columns], height) for part in dense.T.copy()], np.float64
    ).T


def fitted(
    features: Sparse | Floats, targets: Floats, offsets: Floats, mean: Floats, precision: Floats
) -> Floats:
    """Return the maximum a posteriori weights, a row for each feature.

    Cases whose targets are all 0 are ignored.
    """
    counted = targets.sum(axis=1, keepdims=True)
    spread = precision**-0.5  # the search runs in these units, where the prior is the same for all

    def loss(point: Floats) -> tuple[float, Floats]:
        weights = mean + point * spread
        if isinstance(features, Sparse):
            logs = log_chances(product(features, weights, len(targets)) + offsets)
            turned = Sparse(features.columns, features.rows, features.values)
            slope = product(turned, np.exp(logs) * counted - targets, len(mean))
        else:
            logs = log_chances(features @ weights + offsets)
            slope = features.T @ (np.exp(logs) * counted - targets)
        return float((point**2).sum() / 2 - (targets * logs).sum()), point + slope * spread

    return mean + _minimum(loss, np.zeros(mean.shape)) * spread


def _minimum(loss: Callable[[Floats], tuple[float, Floats]], point: Floats) -> Floats:
    """Limited-memory BFGS with backtracking, for a strictly convex loss."""
    value, slope = loss(point)
    past: list[tuple[Floats, Floats, float]] = []
    for _ in range(_MOST_STEPS):
        if np.abs(slope).max(initial=0) < 1e-6:
            break
        direction, shares = -slope, []
        for moved, change, curve in reversed(past):
            shares.append((moved * direction).sum() / curve)
            direction = direction - shares[-1] * change
        direction = direction * (past[-1][2] / (past[-1][1] ** 2).sum() if past else 0.1)
        for (moved, change, curve), share in zip(past, reversed(shares), strict=True):
            direction = direction + (share - (change * direction).sum() / curve) * moved
        while (tried := loss(point + direction))[0] > value + 1e-4 * (slope * direction).sum():
            direction = direction / 2
        point, change, gain = point + direction, tried[1] - slope, value - tried[0]
        value, slope = tried
        if gain <= 1e-4 * value:
            break
        past = [*past[1 - _MEMORY :], (direction, change, float((direction * change).sum()))]
    return point


def trusted(scores: Floats, targets: Floats, offsets: Floats, prior: Trust) -> Trust:
    """Fit a non-negative multiplier for each source, so that the scores best predict the targets.

    `scores` has the axes case, leaf and source, and must come from models that did not see the
    case. Newton's method runs on the multipliers that are not held at 0.
    """

    def loss(values: Floats) -> float:
        away = values - prior.values
        fit = (targets * log_chances(scores @ values + offsets)).sum()
        return float(away @ prior.precision @ away / 2 - fit)

    values, curvature = prior.values, prior.precision
    for _ in range(_MOST_STEPS):
        chances = np.exp(log_chances(scores @ values + offsets))
        centred = scores - np.einsum("cl,cls->cs", chances, scores)[:, None]
        slope = prior.precision @ (values - prior.values) - np.einsum("cl,cls->s", targets, centred)
        curvature = prior.precision + np.einsum("cl,cls,clt->st", chances, centred, centred)
        free, step = (values > 0) | (slope < 0), np.zeros(len(values))
        step[free] = -np.linalg.solve(curvature[np.ix_(free, free)], slope[free])
        before = loss(values)
        while loss(tried := np.maximum(values + step, 0)) > before and np.abs(step).max() > 1e-6:
            step /= 2
        values, moved = tried, np.abs(tried - values).max()
        if moved < 1e-3:
            break
    return Trust(values, curvature)
