"""The link between a stored session and the other jobs on its machine."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ..engine.events import Event
from ..engine.session import Session
from ..kb.errors import RuleoutError
from .records import SessionSummary
from .repositories.machines import Machines


@dataclass
class StoredMachineRecord:
    """See `engine.left_steps.MachineRecord`. `session_id` is None until the job is stored."""

    machines: Machines
    subject: str
    kb: str
    resume: Callable[[int], Session]
    summary: Callable[[int], SessionSummary]
    session_id: int | None = None

    def news(self, events: Sequence[Event], in_force: Sequence[str]) -> dict[str, Any]:
        """Return other jobs' changes to the machine that this job has not seen yet."""
        news = self.machines.news(self.subject, self.session_id, self.kb, events, in_force)
        if not events and (ids := self.machines.open_jobs(self.subject)[:3]):
            news["open_jobs"] = [{"session": id, "user": self.summary(id).user} for id in ids]
        return news

    def tell_others(self, user: str) -> None:
        """Make the other jobs on this machine check it for changes.

        Errors are ignored, since each job checks again at its next action.
        """
        with suppress(RuleoutError):
            for id in self.machines.jobs_concerned(self.subject):
                if id != self.session_id:
                    other = self.resume(id)
                    other.user = user
                    other.check_machine()
