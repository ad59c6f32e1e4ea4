"""Observations: the evidence from one case, in terms of a knowledge base's current leaves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from ..model import KnowledgeBase
from .chances import Cure

Leaves = frozenset[str]
"""A set of leaves: a scenario, or what a test covers. The empty scenario is "no fault"."""

NOTHING: Leaves = frozenset()


class Result(NamedTuple):
    """One run of a test, and the leaves that had been repaired by then."""

    test: str
    positive: bool
    repaired: Leaves = NOTHING


class Factor(NamedTuple):
    """A result's chance if any of `leaves` is present (`inside`), and if none is (`outside`)."""

    leaves: Leaves
    inside: float
    outside: float


class Shown(Protocol):
    """The answer that a test with several answers gave."""

    @property
    def leaves(self) -> Leaves:
        """The leaves that can affect the answer."""

    def chance(self, present: Leaves) -> float:
        """The chance of the answer when exactly these leaves are present."""


class Course(NamedTuple):
    """One possible course of a job: which repairs cured their cause, and which failed.

    `chance` is the chance of the observed results, given that course.
    """

    chance: float
    cured: tuple[Cure, ...]
    failed: tuple[Cure, ...]


class Job(Protocol):
    """The results of a session in which repairs changed what later tests saw."""

    @property
    def certain(self) -> Leaves:
        """The leaves that were present beyond doubt."""

    @property
    def indicated(self) -> Leaves:
        """The leaves that some result points to. Empty if any cause could explain the results."""

    @property
    def cured(self) -> bool:
        """Whether the machine worked in the end."""

    @property
    def failures(self) -> frozenset[Cure]:
        """The repairs after which a result showed that their own cause was still there."""

    def courses(self, scenario: Leaves, unlisted: bool = False) -> list[Course]:
        """Return each way in which the job's repairs can have gone, if these causes were present.

        With `unlisted`, a cause that the knowledge base does not have was present too.
        """

    def partial_courses(self, scenario: Leaves) -> list[Course]:
        """Return the courses that fit if further faults are assumed to explain other results."""


@dataclass(frozen=True, slots=True)
class Observation:
    """One case's evidence. Its likelihood is 0 if an `absent` leaf is present.

    Otherwise the likelihood is the product of `factors`.
    """

    # What each negative test covers. Cases share these sets, where a union would be large.
    absent: tuple[Leaves, ...] = ()
    factors: tuple[Factor, ...] = ()
    # Leaves that were repaired while the problem stayed, so something else is present too.
    repaired: Leaves = NOTHING
    # All the leaves that the diagnosis named, if it ended by naming one.
    named: Leaves = NOTHING
    # Every cause of the case, from a record or as written in. Only `job` may go with it.
    exactly: Leaves | None = None
    # A cause was found that the knowledge base no longer has.
    gone: bool = False
    # The chance of each multiplies the likelihood of the scenarios that hold one of its leaves.
    answers: tuple[Shown, ...] = ()
    # A session under strategy `repair`. It takes the place of `absent`, `factors` and `answers`.
    job: Job | None = None
    # How likely each leaf, and "" for nothing, made the symptoms and the complaint, up to a factor.
    case: tuple[tuple[str, float], ...] = ()


class Translation:
    """Translates results recorded with an older version to the leaves of the current one."""

    def __init__(self, then: KnowledgeBase, now: KnowledgeBase) -> None:
        self._then, self._now = then.tree, now.tree
        self.now = now
        self._covers: dict[str, Leaves] = {}
        self._added = now.tree.weights.keys() - self.leaves(then.tree.weights)

    def observation(
        self,
        results: Iterable[Result],
        repaired: Sequence[str] = (),
        found: Sequence[str] = (),
        answers: Sequence[Shown] = (),
    ) -> Observation:
        """Build the observation for these results, with each test's error rates at the time."""
        absent = []
        factors = []
        for test, positive, before in results:
            node, leaves = self._then.nodes[test], self.covered(test)
            if before:
                leaves -= self.leaves(before)
            if positive:
                factors.append(Factor(leaves, 1 - node.miss, node.false_alarm))
            elif node.miss or node.false_alarm == 1:
                factors.append(Factor(leaves, node.miss, 1 - node.false_alarm))
            else:
                absent.append(leaves)
        for answer in answers:
            fitting = frozenset(leaf for leaf in answer.leaves if answer.chance(frozenset([leaf])))
            if answer.chance(NOTHING):
                absent.append(answer.leaves - fitting)
            else:
                factors.append(Factor(fitting, 1.0, 0.0))
        named = self.leaves([*repaired, *found])
        return Observation(
            absent=tuple(absent),
            factors=tuple(factors),
            repaired=self.leaves(repaired),
            named=named if found else NOTHING,
            gone=bool(repaired or found) and not named,
            answers=tuple(answers),
        )

    def leaves(self, old: Iterable[str]) -> Leaves:
        """Map leaves of the older version to current leaves.

        A leaf that has become a group gives all its leaves, and a removed leaf gives none.
        """
        now = self._now
        return NOTHING.union(*(now.covers(id) for id in old if id in now.causes))

    def covered(self, test: str) -> Leaves:
        """The leaves that a test covered when it was run, plus those added below it since.

        An added cause could have been present before it was listed, and the test would have shown
        it.
        """
        if test not in self._covers:
            leaves = self.leaves(self._then.covers(test))
            if self._added and test in self._now.nodes:
                leaves |= self._now.covers(test) & self._added
            self._covers[test] = leaves
        return self._covers[test]
