"""The commands that only rule packs give, and those that record what a pack has done."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..commands import ANY, Command
from ..events import Event
from ..session_view import SessionView


@dataclass(frozen=True)
class Block(Command):
    """A rule pack forbids a test, and with it every move that must come after that test.

    The block lasts for as long as its grounds hold.

    The grounds are what the rule matched: pairs under `facts` and `results`, steps under
    `in_force`, and under `since` the act from which a conclusion followed.
    """

    test: str
    text: str
    grounds: Mapping[str, Any] = field(default_factory=dict)
    kind, statuses = "blocked", ANY

    def event(self, session: SessionView) -> Event | None:
        """Record the block, even after an ending, since the job may still go on."""
        standing = (block for block in session.history.all_blocks if block.test == self.test)
        repeated = any(block.details.get("grounds") in ({}, self.grounds) for block in standing)
        if session.status == "abandoned" or repeated:
            return None
        tree = session.kb.tree
        # These may be needed again, though they cannot be done now.
        returns = self.test in tree.reverts or self.test in tree.revert_of
        returns |= session.state.problem.repairing and tree.results(self.test) != ("done",)
        if returns or self.test in tree.symptoms or not session.state.used_up(self.test):
            return self.draft(grounds=self.grounds)
        return self.draft(grounds=self.grounds, too_late=True)  # unless its answer is undone


@dataclass(frozen=True)
class Warn(Command):
    """A rule pack adds a warning, which is shown whenever this test is asked for."""

    test: str
    text: str
    kind, statuses = "warned", ANY


@dataclass(frozen=True)
class PackNote(Command):
    """A rule pack adds a remark, which belongs to no step."""

    text: str
    kind, statuses = "noted", ANY


@dataclass(frozen=True)
class Stop(Command):
    """A rule pack has failed, and takes no further part in this session."""

    reason: str
    kind, statuses = "stopped", ANY


@dataclass(frozen=True)
class Fire(Command):
    """A rule pack's rules have run. `details` says which, and what they offer and remember."""

    details: Mapping[str, Any]
    kind, statuses = "fired", ANY

    def event(self, session: SessionView) -> Event:
        """Record the details unchanged."""
        return self.draft(**self.details)
