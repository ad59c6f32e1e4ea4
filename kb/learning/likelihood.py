"""The likelihood of an observation under each scenario, computed only where scenarios differ."""

from collections.abc import Collection, Mapping
from math import exp, fsum, inf, log
from typing import NamedTuple

from .chances import NO_FURTHER_FAULT
from .observations import NOTHING, Course, Job, Leaves, Observation


class Row(NamedTuple):
    """The likelihood of one observation under each scenario, up to a common factor.

    `listed` maps scenario numbers to likelihoods. Every other scenario has the likelihood `rest`.
    """

    listed: dict[int, float]
    rest: float
    # How often the technician kept looking, and one of the listed causes could be the reason.
    went_on: int = 0
    # For a job, in place of `listed`: each course that fits, with the number of its scenario.
    courses: tuple[tuple[int, Course], ...] = ()


class Space:
    """Lists and numbers the scenarios that learning considers.

    These are the known scenarios, and any new ones that a case proves.
    """

    def __init__(
        self, known: Mapping[Leaves, float], observations: Collection[Observation]
    ) -> None:
        shown = [scenario for o in observations if (scenario := _certain(o))]
        self.scenarios = list(dict.fromkeys([*known, NOTHING, *shown]))
        self.numbers = {scenario: number for number, scenario in enumerate(self.scenarios)}
        self._weighty = {self.numbers[scenario] for scenario, weight in known.items() if weight}
        self._holding: dict[str, list[int]] = {}
        for number, scenario in enumerate(self.scenarios):
            for leaf in scenario:
                self._holding.setdefault(leaf, []).append(number)

    def row(self, observation: Observation) -> Row | None:
        """The likelihoods of an observation, or None if no scenario fits it.

        The symptoms and the complaint are part of the evidence, because they decided which tests
        were run. Otherwise an abandoned session would count for the usual causes, and not for the
        likely causes of its case.
        """
        row = self._results_row(observation)
        if not (row and observation.case):
            return row
        factors = dict(observation.case)

        def factor(number: int) -> float:
            leaves = self.scenarios[number] or {""}
            return fsum(factors.get(leaf, 1.0) for leaf in leaves) / len(leaves)

        numbers = range(len(self.scenarios)) if row.rest else row.listed
        return Row(
            {n: row.listed.get(n, row.rest) * factor(n) for n in numbers},
            0.0,
            row.went_on,
            tuple((n, c._replace(chance=c.chance * factor(n))) for n, c in row.courses),
        )

    def _results_row(self, observation: Observation) -> Row | None:
        """The likelihoods of the test results alone.

        If a repair did not cure the problem, its cause cannot have been the only one. But if no
        scenario fits that, the other cause is taken to be unlisted, and the repaired cause counts
        alone.
        """
        job = observation.job
        if (exactly := observation.exactly) is not None:
            number = self.numbers[exactly]
            own = _courses_row([(number, c) for c in job.courses(exactly)]) if job else None
            return own or Row({number: 1.0}, 0.0)
        if job:
            return self._job_row(job)
        if observation.repaired and (row := self._row(observation, more=True)):
            return row
        return self._row(observation, more=False)

    def _job_row(self, job: Job) -> Row | None:
        """The likelihoods of a job with repairs.

        If no scenario explains it fully, use partial fits.
        """
        leaves = job.certain or job.indicated
        numbers = sorted(self._touching(leaves)) if leaves else range(len(self.scenarios))
        scenarios = {n: self.scenarios[n] for n in numbers if job.certain <= self.scenarios[n]}
        return _courses_row(
            [(n, course) for n, s in scenarios.items() for course in _courses(job, s)]
            or [(n, course) for n, s in scenarios.items() for course in job.partial_courses(s)]
        )

    def _row(self, seen: Observation, more: bool) -> Row | None:
        """The likelihoods of a diagnosis.

        With `more`, a cause beyond the repaired ones must be present.

        This works in logarithms, since a long series of imperfect results would underflow.
        """
        needed = [factor.leaves for factor in seen.factors if not factor.outside]
        if needed:
            logs, rest = dict.fromkeys(self._fitting(needed, seen.absent), 0.0), -inf
        else:
            logs, rest = dict.fromkeys(self._touching(NOTHING.union(*seen.absent)), -inf), 0.0
        for leaves, inside, outside in seen.factors:
            if outside:
                step = log(inside / outside) if inside else -inf
                among = [n for n in logs if self.scenarios[n] & leaves] if needed else None
                for number in self._touching(leaves) if among is None else among:
                    logs[number] = logs.get(number, rest) + step
            elif not inside:
                return None
        for answer in seen.answers:
            for number in self._touching(answer.leaves):
                if (before := logs.get(number, rest)) > -inf:
                    chance = answer.chance(self.scenarios[number])
                    logs[number] = before + log(chance) if chance else -inf
        if more:
            for number in (*self._touching(seen.repaired), self.numbers[NOTHING]):
                if self.scenarios[number] <= seen.repaired:
                    logs[number] = -inf
        # The estimate finds the rest by subtraction, which loses it if it weighs next to nothing.
        if not rest and (2 * len(logs) > len(self.scenarios) or self._weighty <= logs.keys()):
            logs, rest = {n: logs.get(n, 0.0) for n in range(len(self.scenarios))}, -inf
        if (top := max(rest, max(logs.values(), default=-inf))) == -inf:
            return None
        listed = {n: exp(value - top) for n, value in logs.items() if value != rest}
        if not rest:  # the estimate treats those that hold more than was named apart
            listed |= {n: exp(-top) for n in self._touching(seen.named) if n not in listed}
        return Row(listed, exp(rest - top), len(seen.repaired) if more else 0)

    def _touching(self, leaves: Leaves) -> set[int]:
        return {number for leaf in leaves for number in self._holding[leaf]}

    def _fitting(self, needed: list[Leaves], absent: tuple[Leaves, ...]) -> list[int]:
        """The scenarios with a leaf from each of `needed`, and none from `absent`."""
        candidates = {n: self.scenarios[n] for n in sorted(self._touching(min(needed, key=len)))}
        involved = NOTHING.union(*candidates.values())
        ruled_out = NOTHING.union(*(leaves & involved for leaves in absent))
        return [
            number
            for number, scenario in candidates.items()
            if scenario.isdisjoint(ruled_out) and not any(map(scenario.isdisjoint, needed))
        ]


def _courses(job: Job, scenario: Leaves) -> list[Course]:
    """The ways a job can have gone under this scenario, with and without an unlisted fault.

    A machine that still fails may have a second fault that no scenario lists. Without that
    possibility, a failed retest would prove whichever listed cause is left.
    """
    alone = job.courses(scenario)
    if not scenario:
        return alone
    further = [] if job.cured else job.courses(scenario, unlisted=True)
    if alone == further:  # no retest was run that could tell them apart
        return alone
    return [
        *(course._replace(cured=(*course.cured, NO_FURTHER_FAULT)) for course in alone),
        *(course._replace(failed=(*course.failed, NO_FURTHER_FAULT)) for course in further),
    ]


def _courses_row(fitting: list[tuple[int, Course]]) -> Row | None:
    if not fitting:
        return None
    top = max(course.chance for _, course in fitting)
    return Row({}, 0.0, 0, tuple((n, c._replace(chance=c.chance / top)) for n, c in fitting))


def _certain(observation: Observation) -> Leaves:
    """The leaves that are present beyond doubt."""
    if observation.exactly is not None:
        return observation.exactly
    if observation.job:
        return observation.job.certain
    sure = NOTHING
    for leaves in sorted((f.leaves for f in observation.factors if not f.outside), key=len):
        if sure.isdisjoint(leaves) and len(left := leaves.difference(*observation.absent)) == 1:
            sure |= left
    return sure
