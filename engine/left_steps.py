"""Steps that are in force on a machine: who did each, and what a job must be told about them."""

import unicodedata
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, NamedTuple, Protocol

from ..kb.messages import Message, say, sentences
from ..kb.model import KnowledgeBase
from .events import Event
from .step import ACKNOWLEDGEMENT, Step

_NEWS = {"left": "machine.left", "taken_back": "machine.taken_back"}


def machine_of(subject: str) -> str:
    """Normalise a subject to a machine's key, so that "C 7" and "c7" are the same machine."""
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
    def time(self) -> str:
        """When the step was done, in UTC and to the minute."""
        return f"{datetime.fromisoformat(self.at).astimezone(UTC):%Y-%m-%d %H:%M}"

    @property
    def by(self) -> str:
        """A caption for the step, such as "by ana on 2026-03-01 14:05 UTC in session 7"."""
        if not self.session:
            return say("machine.by", user=self.user, time=self.time)
        return say("machine.by_in_session", user=self.user, time=self.time, session=self.session)

    def belongs_to(self, kb: KnowledgeBase) -> bool:
        """Whether this knowledge base has the step too, and can take it back."""
        return self.kb == kb.name and self.step in kb.tree.revert_of


def remarks(steps: Sequence[LeftStep]) -> list[Message]:
    """Return messages on who else relies on these steps, and why they were left in force."""
    others = dict.fromkeys(other for step in steps for other in step.others)
    messages = [Message("machine.relied_on", user=user, session=id) for user, id in others]
    for user, reason in dict.fromkeys(step.kept for step in steps if step.kept):
        messages.append(Message("machine.kept", user=user))
        messages += [Message("machine.kept_because", reason=reason.rstrip("."))] * bool(reason)
    return messages


class MachineRecord(Protocol):
    """What the other jobs on a machine have recorded. A store gives one to each of its sessions."""

    def news(self, events: Sequence[Event], in_force: Sequence[str]) -> dict[str, Any]:
        """Return the details for a job's `machine_changed` event, or {} if there is no news.

        `left` has the steps that others left in force, and `taken_back` those of `in_force` that
        others took back. Before the first event, `open_jobs` has the jobs that are still open.
        """

    def tell_others(self, user: str) -> None:
        """Have the other jobs on the machine record their news."""


def steps_in(details: Mapping[str, Any], key: str) -> list[LeftStep]:
    """The steps that a `machine_changed` event lists under `left` or `taken_back`."""
    steps = (LeftStep(*(row[name] for name in LeftStep._fields)) for row in details.get(key, ()))
    return [  # JSON has stored the tuples as lists
        step._replace(
            others=tuple((user, id) for user, id in step.others),
            kept=step.kept and (step.kept[0], step.kept[1]),
        )
        for step in steps
    ]


def news_messages(details: Mapping[str, Any]) -> list[Message]:
    """Describe a `machine_changed` event. The steps of one person and job share a sentence."""
    steps = []
    for key in _NEWS:
        by_job: dict[tuple[str, int | None], list[LeftStep]] = {}
        for step in steps_in(details, key):
            by_job.setdefault((step.user, step.session), []).append(step)
        for (user, job), own in by_job.items():
            titles = [step.title for step in own]
            steps.append(
                Message(_NEWS[key], steps=titles, user=user, time=own[-1].time, session=job)
            )
            steps += remarks(own)
    jobs = details.get("open_jobs", ())
    return steps + [Message("machine.open_job", session=j["session"], user=j["user"]) for j in jobs]


def left_by_another_job(steps: Sequence[LeftStep]) -> Message:
    """List the steps that jobs on other knowledge bases have left in force."""
    items = [
        Message(
            "foreign.step", step=step.title, user=step.user, time=step.time, session=step.session
        )
        for step in steps
    ]
    return Message("foreign.question", steps=items)


def acknowledgement(steps: Sequence[LeftStep]) -> Step:
    """Build the step with which a technician confirms having seen those steps."""
    return Step(
        id=ACKNOWLEDGEMENT,
        title=say("foreign.title"),
        question=str(left_by_another_job(steps)),
        how=say("foreign.how"),
        cost=0.0,
        preparation=True,
        caution=sentences(remarks(steps)),
        fault_if=True,
        kind="preparation",
        answers=("done",),
    )
