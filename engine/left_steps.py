"""Steps that are in force on a machine: who did each, and what a job must be told about them."""

import unicodedata
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, Protocol

from ..kb.model import KnowledgeBase
from .events import Event
from .step import ACKNOWLEDGEMENT, Step


def machine_of(subject: str) -> str:
    """What all spellings of one machine have in common: "C 7" and "c7" give the same."""
    folded = unicodedata.normalize("NFKC", subject).casefold()
    return "".join(c for c in folded if not c.isspace() and unicodedata.category(c) != "Cf")


class LeftStep(NamedTuple):
    """A step of the knowledge base `kb`, and who did it, when (ISO 8601) and in which job.

    `session` is None for the job's own steps. `others` has the user and the session of each other
    job that has confirmed the step. If it was left in force on purpose, `kept` has who and why.
    """

    kb: str
    step: str
    title: str
    user: str
    at: str
    session: int | None
    others: tuple[tuple[str, int], ...] = ()
    kept: tuple[str, str] | None = None

    @property
    def by(self) -> str:
        """Who did it and when, as in "by ana on 2026-03-01 14:05 UTC in session 7"."""
        time = f"{datetime.fromisoformat(self.at).astimezone(UTC):%Y-%m-%d %H:%M}"
        return f"by {self.user} on {time} UTC" + f" in session {self.session}" * bool(self.session)

    @property
    def remarks(self) -> list[str]:
        """Why it may not be safe to take the step back, beyond whose it is."""
        words = [f"{user} relies on it too, in session {id}." for user, id in self.others]
        if self.kept:
            user, reason = self.kept
            words.append(f"{user} left the machine locked out on purpose.")
            words += [f"The reason: {reason.rstrip('.')}."] * bool(reason)
        return words

    def belongs_to(self, kb: KnowledgeBase) -> bool:
        """Whether this knowledge base has the step too, and can take it back."""
        return self.kb == kb.name and self.step in kb.tree.revert_of


class MachineRecord(Protocol):
    """What the other jobs on a machine have recorded. A store gives one to each of its sessions."""

    def news(self, events: Sequence[Event], in_force: Sequence[str]) -> dict[str, Any]:
        """The details of a `machine_changed` event for a job, or nothing if it knows all.

        `left` has the steps that others left in force, and `taken_back` those of `in_force` that
        others took back. Before the first event, `open_jobs` has the jobs that are still open.
        """

    def tell_others(self, user: str) -> None:
        """Have the other jobs on the machine record their news."""


def steps_in(details: Mapping[str, Any], key: str) -> list[LeftStep]:
    """The steps that a `machine_changed` event lists under `left` or `taken_back`."""
    steps = (LeftStep(*(row[name] for name in LeftStep._fields)) for row in details.get(key, ()))
    return [
        step._replace(
            others=tuple((user, id) for user, id in step.others),
            kept=step.kept and (step.kept[0], step.kept[1]),
        )
        for step in steps
    ]


def _by_job(steps: Sequence[LeftStep], what: str) -> list[str]:
    """One sentence for the steps of each person and job, followed by their remarks."""
    groups: dict[tuple[str, int | None], list[LeftStep]] = {}
    for step in steps:
        groups.setdefault((step.user, step.session), []).append(step)
    return [
        " ".join(
            [
                f"{what} {group[-1].by}: {'; '.join(step.title for step in group)}.",
                *dict.fromkeys(remark for step in group for remark in step.remarks),
            ]
        )
        for group in groups.values()
    ]


def news_sentences(details: Mapping[str, Any]) -> list[str]:
    """A `machine_changed` event in words."""
    return [
        *_by_job(steps_in(details, "left"), "Left in force"),
        *_by_job(steps_in(details, "taken_back"), "Taken back"),
        *(
            f"Session {job['session']} on this machine, started by {job['user']}, is still open."
            for job in details.get("open_jobs", ())
        ),
    ]


def acknowledgement(steps: Sequence[LeftStep]) -> Step:
    """The step with which a technician acknowledges what jobs on other knowledge have left."""
    listed = "; ".join(f"'{step.title}', done {step.by}" for step in steps)
    return Step(
        id=ACKNOWLEDGEMENT,
        title="Check what another job left in force",
        question=f"Another job left this in force on the machine: {listed}.",
        how=(
            "This job cannot track it. Look at the machine, and go on only when it is safe. Take "
            "nothing back without the agreement of the person who did it, and record that in "
            "their session."
        ),
        cost=0.0,
        preparation=True,
        caution=" ".join(dict.fromkeys(remark for step in steps for remark in step.remarks)),
        fault_if=True,
        kind="preparation",
        answers=("done",),
    )
