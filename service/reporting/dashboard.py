"""The dashboard's figures about the jobs of one knowledge base, or of all, in a period.

Each figure keeps the jobs that it was counted from, so a figure always agrees with its list.
"""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from hashlib import sha256
from math import fsum
from typing import Literal, NamedTuple

from ...db.chain import time_text
from ...db.history.jobs import Job, Jobs, Remark
from ..access.actor import Actor
from ..access.workspace import Workspace
from .periods import period

SOLVED = ("found", "repaired")
CAME_BACK_DAYS = 30

Figure = Literal["jobs", "statuses", "costs", "causes", "skips", "flags", "written", "returns"]


@dataclass
class Count:
    """A cause, step, text or subject of one knowledge base, with the jobs that have it."""

    kb: str
    key: str
    title: str
    jobs: list[Job]
    # Whether it is a cause that was written in, and that the knowledge base does not list.
    unlisted: bool = False


class Cost(NamedTuple):
    """The finished jobs of one knowledge base in one unit, and their mean costs.

    `promised` is what the plans expected. It does not include looking for a further fault. So
    `looked_on` counts the jobs that did that, and `real_of_others` is the mean cost of the rest.
    """

    kb: str
    key: str
    jobs: list[Job]
    real: float
    promised: float
    looked_on: int = 0
    real_of_others: float | None = None

    @property
    def excess(self) -> float | None:
        """How far the real cost is above the expected cost.

        The result is a share of the expected cost, or None if that is 0.
        """
        return self.real / self.promised - 1 if self.promised else None


class Dashboard:
    """The figures of the jobs that were started in a period. An empty `kb` means all of them."""

    def __init__(self, source: Jobs, kb: str = "", since: str = "", until: str = "") -> None:
        start, end = period(since, until)
        self._source, everything = source, source.all()
        self.names = sorted({job.kb for job in everything})
        self._ever = [job for job in everything if job.kb == kb] if kb else everything
        self._start, self._end = time_text(start) if start else "", time_text(end) if end else "~"
        self.jobs = [job for job in self._ever if self._start <= job.started_at < self._end]

    @cached_property
    def statuses(self) -> list[Count]:
        """The jobs, grouped by status."""
        by_status: dict[str, list[Job]] = defaultdict(list)
        for job in self.jobs:
            by_status[job.status].append(job)
        return _ranked(Count("", s, s.replace("_", " "), jobs) for s, jobs in by_status.items())

    @cached_property
    def ended(self) -> int:
        """How many jobs are no longer open. An abandoned one has ended, and is not solved."""
        return sum(len(count.jobs) for count in self.statuses if count.key != "open")

    @cached_property
    def solved(self) -> int:
        """How many jobs ended with a cause found or the machine repaired."""
        return sum(len(count.jobs) for count in self.statuses if count.key in SOLVED)

    @cached_property
    def costs(self) -> list[Cost]:
        """Real and promised costs. Open and abandoned jobs are left out, as they are incomplete."""
        units = self._count(lambda j: () if j.status in ("open", "abandoned") else (j.unit,))
        return [_cost(unit) for unit in units]

    @cached_property
    def causes(self) -> list[Count]:
        """The causes that were found or written in, the commonest first."""
        unlisted = (replace(c, jobs=[j for j in c.jobs if not j.found]) for c in self.written)
        return _ranked(
            [
                *self._titled(self._count(lambda job: job.found)),
                *(replace(count, unlisted=True) for count in unlisted if count.jobs),
            ]
        )

    @cached_property
    def skips(self) -> list[Count]:
        """The steps that were skipped. A symptom left unanswered does not count."""
        return self._titled(self._count(lambda job: {r.step for r in job.skips}))

    @cached_property
    def flags(self) -> list[Count]:
        """The steps that were flagged as wrong or unclear."""
        return self._titled(self._count(lambda job: {r.step for r in job.flags}))

    @cached_property
    def written(self) -> list[Count]:
        """The real causes that technicians typed in, ignoring letter case and spacing."""
        counts = self._count(lambda job: job.written_in and (_plain(job.written_in),))
        for count in counts:
            count.title = count.jobs[-1].written_in
        return _keyed_by_digest(counts)

    @cached_property
    def returns(self) -> list[Count]:
        """The machines or samples that came back, each with its repeat jobs.

        A repeat job starts within CAME_BACK_DAYS after a solved job on the same subject and
        knowledge base has ended. The solved job may lie before the period.
        """
        endings: dict[tuple[str, str], list[str]] = {}
        back, within = set(), timedelta(days=CAME_BACK_DAYS)
        for job in self._ever:
            if not job.subject:
                continue
            key = job.kb, _plain(job.subject)
            earlier = (at for at in reversed(endings.get(key, ())) if at <= job.started_at)
            if last := next(earlier, None):
                gap = datetime.fromisoformat(job.started_at) - datetime.fromisoformat(last)
                if gap <= within:
                    back.add(job.id)
            if job.status in SOLVED:
                ends = endings.setdefault(key, [])
                ends.insert(bisect(ends, job.ended_at), job.ended_at)
        counts = self._count(lambda job: (_plain(job.subject),) if job.id in back else ())
        for count in counts:
            count.title = count.jobs[-1].subject
        return _keyed_by_digest(counts)

    @cached_property
    def kb_titles(self) -> dict[str, str]:
        """The title of each knowledge base. If two share a title, their names are added."""
        titles = self._source.kb_titles()
        times = Counter(titles.values())
        return {name: t if times[t] == 1 else f"{t} ({name})" for name, t in titles.items()}

    def titles(self, jobs: Iterable[Job]) -> dict[int, dict[str, str]]:
        """Return the titles of these jobs' causes and steps, by version id and then by entry id."""
        ids: dict[int, set[str]] = defaultdict(set)
        for job in jobs:
            ids[job.version_id].update(job.found, (r.step for r in (*job.skips, *job.flags)))
        return {
            version_id: {id: id for id in own} | self._source.titles(version_id, list(own))
            for version_id, own in ids.items()
        }

    def rows(self, figure: Figure) -> Sequence[Count | Cost]:
        """Return the rows of the dashboard figure with this name, such as "causes" or "costs"."""
        rows: Sequence[Count | Cost] = (
            [Count("", "", "", self.jobs)] if figure == "jobs" else getattr(self, figure)
        )
        return rows

    def behind(self, figure: Figure, kb: str = "", key: str | None = None) -> list[Job]:
        """List the jobs that a figure counts, latest first.

        With `key`, list only those of that row.
        """
        keys = SOLVED if (figure, key) == ("statuses", "solved") else (key,)
        rows = (r for r in self.rows(figure) if key is None or (r.kb == kb and r.key in keys))
        return sorted({job.id: job for row in rows for job in row.jobs}.values(), reverse=True)

    def _count(self, keys: Callable[[Job], Iterable[str]]) -> list[Count]:
        found: dict[tuple[str, str], list[Job]] = defaultdict(list)
        for job in self.jobs:
            for key in keys(job):
                found[job.kb, key].append(job)
        return _ranked(Count(kb, key, key, jobs) for (kb, key), jobs in found.items())

    def _titled(self, counts: list[Count]) -> list[Count]:
        """Set each count's title to that of its entry, in the version that its latest job used."""
        by_version: dict[int, list[Count]] = defaultdict(list)
        for count in counts:
            by_version[count.jobs[-1].version_id].append(count)
        for version_id, own in by_version.items():
            titles = self._source.titles(version_id, [count.key for count in own])
            for count in own:
                count.title = titles.get(count.key, count.key)
        return counts


class Dashboards:
    """Makes the dashboards of one server, which share a cache of its jobs. Threads may share it."""

    def __init__(self, server: Workspace) -> None:
        self._jobs = Jobs(server.store("see_knowledge"))

    def for_actor(self, actor: Actor, kb: str = "", since: str = "", until: str = "") -> Dashboard:
        """Return the figures for a knowledge base and a period. Raises NotAllowed."""
        actor.require("see_knowledge")
        return Dashboard(self._jobs, kb, since, until)


def remarks(figure: Figure, jobs: Iterable[Job], step: str | None) -> Iterator[tuple[Job, Remark]]:
    """Yield the skips or the flags in these jobs, for one step or for all if `step` is None.

    For any figure but "skips" and "flags", nothing is yielded.
    """
    for job in jobs if figure in ("skips", "flags") else ():
        yield from ((job, r) for r in getattr(job, figure) if step in (None, r.step))


def _cost(unit: Count) -> Cost:
    jobs, others = unit.jobs, [job.spent for job in unit.jobs if not job.looked_on]
    return Cost(
        unit.kb,
        unit.key,
        jobs,
        fsum([job.spent for job in jobs]) / len(jobs),
        fsum([job.promised for job in jobs]) / len(jobs),
        len(jobs) - len(others),
        fsum(others) / len(others) if others else None,
    )


def _ranked(counts: Iterable[Count]) -> list[Count]:
    return sorted(counts, key=lambda count: (-len(count.jobs), count.kb, count.key))


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _keyed_by_digest(counts: list[Count]) -> list[Count]:
    """Replace each key by a short hash, because a typed text can be too long for a link."""
    for count in counts:
        count.key = sha256(count.key.encode()).hexdigest()[:16]
    return counts
