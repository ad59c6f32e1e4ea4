"""Sessions and machines as lists show them: with titles, and marked where a step is in force."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from ...engine.left_steps import LeftStep, machine_of

if TYPE_CHECKING:
    from ...db.repositories.records import SessionSummary
    from ...db.store import Store


class Listed(NamedTuple):
    """A session, the titles of its knowledge base and causes, and what its machine has in force."""

    summary: "SessionSummary"
    title: str
    causes: list[str]
    left_in_force: list[LeftStep]


def listed(store: "Store", summaries: Sequence["SessionSummary"]) -> list[Listed]:
    """These sessions, ready to be shown."""
    left = store.machines.left_in_force(summary.subject for summary in summaries)
    version, load = cache(store.version), cache(store.load)
    return [
        Listed(
            s,
            version(s.kb, s.version).title or s.kb,
            [load(s.kb, s.version).tree.distinct_label(id) for id in s.found],
            left.get(machine_of(s.subject), []),
        )
        for s in summaries
    ]


def open_on(store: "Store", subject: str) -> list[Listed]:
    """The sessions that are open on a machine, the newest first."""
    return listed(store, [store.summary(id) for id in store.machines.open_jobs(subject)])


def machines_left(store: "Store", most: int) -> tuple[list[Listed], int]:
    """For the latest machines with a step in force, the job that left it. Then how many more."""
    ids = sorted(steps[-1].session or 0 for steps in store.machines.left_in_force().values())
    latest = ids[::-1][:most]
    return listed(store, [store.summary(id) for id in latest]), len(ids) - len(latest)
