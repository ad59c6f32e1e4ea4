"""Lower bounds, from Huffman codes, on the cost of telling a set of scenarios apart.

Scenarios that give the same result in every test form a class. A cell is the set of classes that
are still possible at some point of a diagnosis.
"""

from functools import cached_property
from heapq import heapify, heappop, heapreplace
from typing import NamedTuple

import numpy as np

from ..bitsets import bits
from .dependency_matrix import DependencyMatrix

_DEEPEST = 150
_MOST_STEPS = 64


class Cell(NamedTuple):
    """The weight of a cell and its lower bounds. `tests` and the costs are multiplied by weight."""

    weight: float
    # No tree runs fewer tests. It is 0 exactly when the diagnosis has ended or weighs nothing.
    tests: float
    # No tree pays less for its tests.
    bound: float
    # No tree whose first test costs c pays less than bound - slack + c * weight.
    slack: float


class HuffmanBounds:
    """Computes and caches the bounds for the cells of a matrix, with cells held as bit masks.

    Its jobs are the matrix's useful tests, cheapest first, followed by the steps that they need.
    """

    def __init__(self, matrix: DependencyMatrix) -> None:
        tests = np.flatnonzero(matrix.telling)
        tests = tests[np.argsort(matrix.costs[tests], kind="stable")].tolist()
        needed = matrix.telling[matrix.waiting]
        self.jobs: list[int] = list(dict.fromkeys([*tests, *matrix.awaited[needed].tolist()]))
        self.costs: list[float] = matrix.costs[self.jobs].tolist()
        job = {test: place for place, test in enumerate(self.jobs)}
        self.needs = [0] * len(tests)
        for test, need in zip(*(a[needed].tolist() for a in (matrix.waiting, matrix.awaited))):  # noqa: B905
            self.needs[job[test]] |= 1 << job[need]
        self._classify(matrix, tests)
        self.all = (1 << len(self.weights)) - 1
        size = len(self.weights)
        self._wide = [mask for mask in self.masks if 1 < mask.bit_count() < size - 1]
        self.known: dict[int, Cell] = {}
        self.work = 0  # a measure of the time that the bounds have taken

    def _classify(self, matrix: DependencyMatrix, tests: list[int]) -> None:
        telling = matrix.telling[matrix.hit_tests]
        hit_tests, hit_rows = matrix.hit_tests[telling], matrix.hit_rows[telling]
        by_row = np.argsort(hit_rows, kind="stable")
        signatures = np.split(hit_tests[by_row], hit_rows[by_row].searchsorted(matrix.rows[1:]))
        classes: dict[bytes, int] = {}
        class_of = np.zeros(len(matrix.present), np.intp)
        self.weights: list[float] = []
        # The leaves that are present in all of a class's scenarios.
        self._common: list[frozenset[str]] = []
        # The classes that hold a leaf alone, or "nothing". No two of them can end together.
        self.plain = 0
        for row, signature in zip(matrix.rows.tolist(), signatures, strict=True):
            class_of[row] = number = classes.setdefault(signature.tobytes(), len(classes))
            if number == len(self.weights):
                self.weights.append(0.0)
                self._common.append(frozenset(matrix.present[row]))
            self.weights[number] += float(matrix.weights[row])
            self._common[number] &= frozenset(matrix.present[row])
            if len(matrix.present[row]) < 2:
                self.plain |= 1 << number
        # For each job that is a test, the classes in which it is positive.
        self.masks: list[int] = []
        for test in tests:
            flags = np.zeros(len(classes), bool)
            flags[class_of[hit_rows[slice(*hit_tests.searchsorted((test, test + 1)))]]] = True
            self.masks.append(int.from_bytes(np.packbits(flags, bitorder="little"), "little"))

    def ended(self, cell: int) -> bool:
        """Whether a diagnosis ends with this set of classes left.

        It does if only one class is left, or if some leaf is present in all of them.
        """
        if not cell & (cell - 1):
            return True
        if (plain := cell & self.plain) & (plain - 1):
            return False
        return bool(frozenset.intersection(*(self._common[number] for number in bits(cell))))

    def narrow(self, cell: int) -> bool:
        """Whether each test separates at most one class of the cell from the others."""
        size = cell.bit_count()
        return size < 4 or not any(1 < (m & cell).bit_count() < size - 1 for m in self._wide)

    def __call__(self, cell: int, start: int = 0, depth: int = 0) -> Cell:
        """The bounds for a cell. No test with an index below `start` may split the cell.

        Why the bound holds: the cost of a tree is the integral, over thresholds c, of the expected
        number of its tests that cost more than c. Give away the results of all tests that cost up
        to c. They cut the cell into parts, and within each part the dearer tests must do the rest,
        which takes at least `tests` of them. As c rises, the parts split one test at a time, so
        the integral can be put together from the two halves that the cheapest test leaves.

        Why the slack holds: at a threshold below its cost, the first test counts for all of the
        weight, and spares at most one test for each scenario in a part that has not ended.
        """
        if (known := self.known.get(cell)) is not None:
            return known
        self.work += 15 + cell.bit_count()
        weight, tests = self._count(cell)
        bound = slack = 0.0
        if tests:
            masks = self.masks
            while not (positive := masks[start] & cell) or positive == cell:
                start += 1
            cost = self.costs[start]
            bound, slack = cost * tests, cost * weight
            if depth < _DEEPEST:  # any deeper, the rest of the integral is left out
                for half in (positive, cell ^ positive):
                    part = self.known.get(half) or self(half, start + 1, depth + 1)
                    if part.tests:
                        bound += part.bound - cost * part.tests
                        slack += part.slack - cost * part.weight
        self.known[cell] = known = Cell(weight, tests, bound, slack)
        return known

    def _count(self, cell: int) -> tuple[float, float]:
        """Return a cell's weight, and a lower bound on its number of tests, multiplied by weight.

        Each plain class needs its own ending, so the results form a prefix code, and no prefix code
        is shorter than Huffman's. If each test separates only one class, the best code is a chain
        with the heaviest class first. Every other class needs at least one test.
        """
        weights, plain, mixed = self.weights, [], 0.0
        rest = cell & self.plain
        while rest:
            bit = rest.bit_length() - 1
            plain.append(weights[bit])
            rest ^= 1 << bit
        if cell & ~self.plain:
            mixed = sum(weights[number] for number in bits(cell & ~self.plain))
        weight = sum(plain) + mixed
        if self.ended(cell):
            return weight, 0.0
        if len(plain) < 3:
            return weight, weight
        tests = mixed
        if self.narrow(cell):
            plain.sort(reverse=True)
            return weight, tests + sum(n * w for n, w in enumerate(plain, 1)) - plain[-1]
        heapify(plain)
        for _ in range(len(plain) - 1):
            joined = heappop(plain) + plain[0]
            heapreplace(plain, joined)
            tests += joined
        return weight, tests

    def steps_bound(self, cell: int, done: int) -> float:
        """A lower bound on the cost of steps, which can be added to the bound for tests.

        Give away the results of all tests that do not need a step. Each part that has not ended
        then still needs a test that does, so its scenarios pay for that step.
        """
        total = 0.0
        for step, parts in self._stuck.items():
            if not done >> step & 1:
                for part in parts:
                    if (both := part & cell) & (both - 1) and (figures := self(both)).tests:
                        total += self.costs[step] * figures.weight
        return total

    @cached_property
    def _stuck(self) -> dict[int, list[int]]:
        """Find the scenarios that can be told apart only after doing a costly step.

        Maps each of the costliest steps to the sets of classes that remain once every test that
        does not need the step has been run.
        """
        steps = sorted(range(len(self.masks), len(self.jobs)), key=self.costs.__getitem__)
        stuck = {}
        for step in steps[-_MOST_STEPS:] if len(self.weights) <= 1000 else ():
            parts = [self.all]
            for mask, needs in zip(self.masks, self.needs, strict=True):
                if not needs >> step & 1:
                    parts = [
                        p for part in parts for p in (part & mask, part & ~mask) if p & (p - 1)
                    ]
            stuck[step] = parts
        return stuck
