"""The base class of rule packs."""

from typing import ClassVar

from ...kb.model import KnowledgeBase
from ..agenda import OrderedEngine
from ..commands import Answer, Command, Measure
from .commands import Block, PackNote, Warn


class RulePack(OrderedEngine):
    """A site's own experta rules. Each session gets an instance, in an engine of its own.

    What a rule asks for is carried out once all of the pack's rules have run without an error.
    `name` and `version` go into the record. `kb` is the session's knowledge base.
    """

    name: ClassVar[str] = ""
    version: ClassVar[str] = ""
    kb: KnowledgeBase
    ruleout_commands: list[Command]  # what the rule that is firing has asked for

    def answer(self, test: str, result: str, reason: str = "") -> None:
        """Give one of a move's `answers`: now, or as soon as that move is allowed."""
        self.__ask(Answer(test, result, reason))

    def measure(self, test: str, reading: float, reason: str = "") -> None:
        """Answer with a reading, which is compared with the test's limits."""
        self.__ask(Measure(test, reading, reason))

    def block(self, test: str, reason: str) -> None:
        """Forbid a test, repair or other move, and so all that must come after it."""
        self.__ask(Block(test, reason))

    def warn(self, test: str, text: str) -> None:
        """Show a warning whenever this test is asked for."""
        self.__ask(Warn(test, text))

    def note(self, text: str) -> None:
        """Add a remark to the record."""
        self.__ask(PackNote(text))

    def __ask(self, command: Command) -> None:  # two underscores keep it apart from a pack's names
        command.check(self.kb)
        self.ruleout_commands.append(command)
