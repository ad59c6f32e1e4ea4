"""HiGHS on a linear-ordering model, started from the greedy order.

For i < j, the binary x[i, j] is 1 when test i comes before test j, and a row for each triple
keeps that transitive. A lone cause pays for its own test and those before it, which is linear in
x. An overlap s pays for test j unless one of its tests comes earlier, which takes a continuous
y[s, j] ≥ 1 − Σ (i before j) over the i in s.
"""

import math
import time
from itertools import combinations

import highspy
import numpy as np

from . import greedy
from .instance import Answer, Instance, TooLarge

MOST_ROWS = 2_000_000
"""More would take gigabytes, so the model is refused before it is built."""


def solve(instance: Instance, seconds: float) -> Answer:
    deadline, n = time.perf_counter() + seconds, len(instance.ids)
    if math.comb(n, 3) + n * sum(len(s) > 1 for s, _ in instance.scenarios) > MOST_ROWS:
        raise TooLarge
    order = greedy.solve(instance).order
    highs = build(instance, order)
    if (left := deadline - time.perf_counter()) <= 0:
        raise TooLarge
    highs.setOptionValue("time_limit", left)
    highs.run()
    if highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible:
        first, second = np.triu_indices(n, 1)
        x = np.array(highs.getSolution().col_value[: len(first)]) > 0.5
        order = np.argsort(np.bincount(np.where(x, second, first), minlength=n)).tolist()
    return Answer(order, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def build(instance: Instance, start: list[int]) -> highspy.Highs:
    costs, n = np.array(instance.costs), len(instance.ids)
    first, second = np.triu_indices(n, 1)
    pairs, place = len(first), np.argsort(start)
    column = np.zeros((n, n), np.int32)
    column[first, second] = column[second, first] = np.arange(pairs)
    alone = np.zeros(n)
    for tests, weight in instance.scenarios:
        if len(tests) == 1:
            alone[min(tests)] += weight

    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9}.items():
        highs.setOptionValue(option, value)

    def add_columns(prices: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        highs.addCols(len(prices), prices, lower, upper, 0, [], [], [])

    def add_rows(lower: np.ndarray, upper: np.ndarray, index: np.ndarray, by: np.ndarray) -> None:
        starts = np.arange(len(index)) * index.shape[1]
        highs.addRows(len(index), lower, upper, index.size, starts, index.ravel(), by.ravel())

    precedes = np.zeros((n, n), bool)  # `after`, closed under transitivity
    for test in start:
        for need in instance.after[test]:
            precedes[:, test] |= precedes[:, need]
            precedes[need, test] = True
    forward, backward = costs[first] * alone[second], costs[second] * alone[first]
    add_columns(forward - backward, 1.0 * precedes[first, second], 1.0 - precedes[second, first])
    highs.changeObjectiveOffset(float(backward.sum() + costs @ alone))
    highs.changeColsIntegrality(pairs, np.arange(pairs), np.ones(pairs, np.uint8))
    values = [place[first] < place[second]]

    i, j, k = np.fromiter(combinations(range(n), 3), np.dtype((int, 3))).T
    triples = np.column_stack([column[i, j], column[j, k], column[i, k]])
    add_rows(np.zeros(len(i)), np.ones(len(i)), triples, np.tile([1.0, 1.0, -1.0], len(i)))

    for tests, weight in instance.scenarios:
        if len(tests) == 1:
            continue
        members, y = np.array(sorted(tests)), highs.getNumCol() + np.arange(n)
        add_columns(weight * costs, np.zeros(n), np.ones(n))
        values.append(place <= place[members].min())
        # "i before j" is x[i, j] for i < j, and 1 − x[j, i] for i > j.
        signs = np.sign(np.arange(n)[:, None] - members)
        for rows in (members, np.setdiff1d(np.arange(n), members)):
            if len(rows):
                others = signs[rows] != 0
                index = column[np.ix_(rows, members)][others].reshape(len(rows), -1)
                by = signs[rows][others].reshape(len(rows), -1)
                add_rows(
                    1.0 - (by < 0).sum(axis=1),
                    np.full(len(rows), highspy.kHighsInf),
                    np.column_stack([y[rows], index]),
                    np.column_stack([np.ones(len(rows)), by]),
                )

    solution = highspy.HighsSolution()
    solution.col_value = np.concatenate(values).astype(float).tolist()
    highs.setSolution(solution)
    return highs
