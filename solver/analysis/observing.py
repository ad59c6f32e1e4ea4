"""Convert a session's history to an `Observation` that weights can be learned from."""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import fmean

from ...kb.case import answer_chances
from ...kb.learning.chances import Cure, cures_of
from ...kb.learning.observations import NOTHING, Course, Leaves, Observation, Result, Translation
from ...kb.model import KnowledgeBase
from ...kb.tree import RETEST
from ..model.evidence import KeptLooking, Run
from ..model.problem import DONE, NEGATIVE, POSITIVE, Move, Problem
from ..model.scenarios import UNLISTED
from ..model.state import State
from ..model.verdict import causes_shown

# In a larger overlap, only one try that should never fail may have failed. Else the ways to
# follow would double with each of its leaves.
_SMALL_OVERLAP = 4
_LEAST_FACTOR = 1e-3


def observe(
    state: State, translation: Translation, found: Sequence[str], written: Leaves | None = None
) -> Observation | None:
    """Turn a session's answers into an observation for learning. None if it has no answers.

    `found` lists the leaves that it named, those repaired on the way first. If a cause was written
    in, `written` has its present leaf, or no leaf for one that is not listed. That is then the
    cause of the case, whatever the results suggest.
    """
    problem = state.problem
    job = _job(state, translation, written or NOTHING) if problem.repairing else None
    if written is not None:
        return Observation(exactly=written, job=job)
    if problem.repairing:
        # Earlier releases also listed causes as found that were only inferred.
        gone = found and not translation.leaves(found) and causes_shown(state)
        return Observation(job=job, gone=bool(gone)) if job else None
    results, answers, fixed = [], [], NOTHING
    for entry in state.history:
        if isinstance(entry, KeptLooking):
            fixed = fixed.union(entry.fixed)
        # A positive that a fix has since explained still tells what was wrong at first.
        elif isinstance(entry, Run) and _has_result(problem, entry):
            if entry.move in problem.tree.answers:
                answers.append(_result(problem, entry, translation, translation.leaves(fixed)))
            else:
                results.append(Result(entry.move, entry.result == POSITIVE, fixed))
    if not results and not answers:
        return None
    return translation.observation(results, state.fixed, found[len(state.fixed) :], answers)


def with_case(
    observation: Observation,
    translation: Translation,
    then: KnowledgeBase,
    answers: Mapping[str, str],
    complaint: Mapping[str, float],
) -> Observation:
    """Add the evidence from the symptoms' answers and the complaint to an observation.

    This evidence never rules a leaf out completely. Test results can then still show that a
    symptom's counts were wrong.
    """
    factors = {leaf: complaint.get(leaf, 1.0) for leaf in (*then.tree.weights, UNLISTED)}
    for id, answer in answers.items():
        for _, chances in answer_chances(then, then.tree.symptoms[id], answer):
            factors = {leaf: factor * chances[leaf] for leaf, factor in factors.items()}
    mean = fmean(factors.values()) or 1.0
    case = {
        new: max(_LEAST_FACTOR, factor / mean)
        for old, factor in factors.items()
        for new in (sorted(translation.leaves([old])) if old else [old])
    }
    return replace(observation, case=tuple(case.items()))


def _has_result(problem: Problem, run: Run) -> bool:
    return not run.doubted and problem.tree.results(run.move) != (DONE,)


@dataclass(frozen=True)
class _Result:
    """A test's result, and the leaves that can affect it. Leaves fixed earlier are left out."""

    test: str
    result: str
    leaves: Leaves
    # Results are equal only if they were recorded with the same version.
    translation: Translation
    move: Move = field(compare=False)

    def chance(self, present: Leaves) -> float:
        return self.move.chance(self.result, present & self.leaves)


def _result(
    problem: Problem, run: Run, translation: Translation, fixed: Leaves = NOTHING
) -> _Result:
    """Translate a run to the current version's leaves, keeping the chances of the old version."""
    move = problem.move(run.move)
    if problem.tree.kinds[move.id] == "retest":
        move = replace(move, detects=frozenset((*translation.now.tree.weights, UNLISTED)))
    elif move.tails is None:
        move = replace(move, detects=translation.covered(move.id))
    else:
        tails = {new: t for old, t in move.tails.items() for new in translation.leaves([old])}
        move = replace(move, detects=frozenset(tails), tails=tails)
    leaves = move.detects - fixed if fixed else move.detects
    return _Result(move.id, run.result, leaves, translation, move)


@dataclass(frozen=True)
class _Repair:
    """A repair that was done.

    `cures` maps each leaf to the key and value of its chance of a cure.
    """

    id: str
    translation: Translation
    cures: Mapping[str, tuple[Cure | None, float]] = field(compare=False)


def _repair(problem: Problem, id: str, translation: Translation) -> _Repair:
    """Translate a repair to the current version. A removed one keeps its old chances."""
    now = translation.now
    if id in now.tree.repairs:
        chances = dict(now.tree.repairs[id].fixes)
        cures = cures_of(now, id).items()
        return _Repair(id, translation, {leaf: (c, chances[c.cause]) for leaf, c in cures})
    fixes = problem.move(id).fixes.items()
    gone = {new: (None, chance) for old, chance in fixes for new in translation.leaves([old])}
    return _Repair(id, translation, gone)


def _job(state: State, translation: Translation, written: Leaves) -> "_Job | None":
    problem, acts = state.problem, list[_Result | _Repair]()
    for entry in state.history:
        if isinstance(entry, Run) and entry.move in problem.tree.repairs:
            acts.append(_repair(problem, entry.move, translation))
        elif isinstance(entry, Run) and _has_result(problem, entry):
            acts.append(_result(problem, entry, translation))
    while acts and isinstance(acts[-1], _Repair):  # no result shows what came of it
        acts.pop()
    return _Job(tuple(acts), written) if acts else None


@dataclass(frozen=True)
class _Job:
    """The results and repairs of a session under strategy `repair`, in their order."""

    acts: tuple[_Result | _Repair, ...]
    # The leaf that was written in as the real cause, if any.
    written: Leaves

    @cached_property
    def _suspects(self) -> dict[int, Leaves]:
        """Map the index of each result that shows a fault to the leaves that may have caused it.

        The listed scenarios are not used. A leaf is left out only if a test ruled it out, either
        before this result, or after it with no repair for that leaf in between.
        """
        suspects, cleared = {}, set[str]()
        for at, act in reversed(list(enumerate(self.acts))):
            if isinstance(act, _Repair):
                cleared.difference_update(act.cures)
                continue
            if act.result != act.move.results[-1]:
                sound = act.chance(NOTHING)
                left = act.leaves - cleared
                suspects[at] = frozenset(x for x in left if act.chance(frozenset([x])) > sound)
            cleared |= act.move.ruled_out_by(act.result)
        cleared = set()
        for at, act in enumerate(self.acts):
            if at in suspects:
                suspects[at] -= cleared
            if isinstance(act, _Result):
                cleared |= act.move.ruled_out_by(act.result)
        return suspects

    @cached_property
    def _needed(self) -> list[Leaves]:
        """For each result that a sound machine cannot give, the leaves that may have caused it."""
        results = ((at, act) for at, act in enumerate(self.acts) if isinstance(act, _Result))
        return [self._suspects.get(at, NOTHING) for at, act in results if not act.chance(NOTHING)]

    @cached_property
    def certain(self) -> Leaves:
        """The leaves that must have been present, because nothing else explains some result."""
        return NOTHING.union(*(leaves for leaves in self._needed if len(leaves) == 1)) - {UNLISTED}

    @property
    def indicated(self) -> Leaves:
        needed = [leaves for leaves in self._needed if UNLISTED not in leaves]
        if self.cured:
            needed += (frozenset(act.cures) for act in self.acts if isinstance(act, _Repair))
        return NOTHING.union(*needed)

    @property
    def cured(self) -> bool:
        last = self.acts[-1]
        return isinstance(last, _Result) and (last.test, last.result) == (RETEST, NEGATIVE)

    @property
    def failures(self) -> frozenset[Cure]:
        """The repairs that are known to have failed on a cause.

        A repair failed if a later result pointed to that cause alone, or to the cause that the
        technician typed in. If the machine was cured in the end, every suspect of a later result
        counts. So needing a second repair for a leaf is evidence against the first.
        """
        failures = set()
        for at, suspects in self._suspects.items():
            leaves = suspects & self.written or suspects
            if len(leaves) == 1 or self.cured:
                repairs = (act for act in self.acts[:at] if isinstance(act, _Repair))
                failures |= {act.cures[x][0] for act in repairs for x in leaves & act.cures.keys()}
        return frozenset(filter(None, failures))

    def courses(self, scenario: Leaves, unlisted: bool = False) -> list[Course]:
        """Each way in which the job can have gone in this scenario.

        Unlike `evidence.likelihood`, this lists the cures that worked and failed, and does not
        multiply their chances in, so that those can be learned.
        """
        start = scenario | {UNLISTED} if unlisted or not scenario else scenario
        return self._courses(start, ())

    def partial_courses(self, scenario: Leaves) -> list[Course]:
        """Like `courses`, but results that show a fault may be due to leaves outside the scenario.

        Empty if some such result has no suspect, since the results then conflict.
        """
        return self._courses(scenario, self._suspects) if scenario and all(self._needed) else []

    def _courses(self, start: Leaves, excused: Container[int]) -> list[Course]:
        """List the ways the job can have gone if the leaves in `start` were present.

        Results at the `excused` indices may have been caused by another fault.
        """
        large = len(start - {UNLISTED}) > _SMALL_OVERLAP
        failures = 1 if large else len(self.acts) * _SMALL_OVERLAP
        ways = [(start, Course(1.0, (), ()), failures)]
        for at, act in enumerate(self.acts):
            if isinstance(act, _Repair):
                for leaf in sorted(leaf for leaf in start if leaf in act.cures):
                    ways = [new for way in ways for new in _tried(way, leaf, *act.cures[leaf])]
                continue
            ways = [
                (left, course._replace(chance=course.chance * chance), spare)
                for left, course, spare in ways
                if (chance := act.chance(left) or float(at in excused))
            ]
            if not ways:
                break
        return [course for _, course, _ in ways]


_Way = tuple[Leaves, Course, int]
"""The leaves that are left, how that came about, and how many sure repairs may still fail."""


def _tried(way: _Way, leaf: str, cure: Cure | None, chance: float) -> list[_Way]:
    """Extend a course by the possible outcomes of one repair on one leaf: cured or failed."""
    left, course, spare = way
    if leaf not in left:
        return [way]
    if cure is None:
        cured, failed = (course._replace(chance=course.chance * p) for p in (chance, 1 - chance))
    else:
        cured = course._replace(cured=(*course.cured, cure))
        failed = course._replace(failed=(*course.failed, cure))
    ways = [(left - {leaf}, cured, spare), (left, failed, spare - (chance == 1))]
    return [way for way in ways if way[1].chance and way[2] >= 0]
