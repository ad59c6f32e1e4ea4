"""Loading rule packs, and reading the options that describe the case at hand."""

import os
import sys
import threading
from contextlib import ExitStack, redirect_stdout
from typing import TYPE_CHECKING, Any, NamedTuple, TextIO, cast

from ...engine.packs.guard import THREAD_NAME
from ...kb.errors import RuleoutError, quoted
from ...kb.model import KnowledgeBase
from ...service.planning.case import options_for, unused_facts
from ...solver.plan import PlanOptions
from ..terminal.console import complain

if TYPE_CHECKING:
    from ...engine.packs.loading import Pack


class _PackOutputToStderr:
    """Standard output, except that what a pack prints goes to standard error."""

    def __init__(self, stream: TextIO, thread_name: str) -> None:
        self._stream, self._thread_name = stream, thread_name

    def __getattr__(self, name: str) -> Any:
        in_pack = threading.current_thread().name == self._thread_name
        return getattr(sys.stderr if in_pack else self._stream, name)


def load(files: list[str], closing: ExitStack) -> list["Pack"]:
    """Load the installed rule packs, and those in `files` and in RULEOUT_RULES."""

    from ...engine.packs.loading import installed_packs, load_packs  # loads experta

    if sys.stdout is not None:
        closing.enter_context(
            redirect_stdout(cast(TextIO, _PackOutputToStderr(sys.stdout, THREAD_NAME)))
        )
    named = [*os.environ.get("RULEOUT_RULES", "").split(os.pathsep), *files]
    paths = {os.path.realpath(path): path for path in named if path}.values()
    return [*installed_packs(), *(pack for path in paths for pack in load_packs(path))]


class FactOptions(NamedTuple):
    """The values of --fact, --readings, --complaint and --text-model."""

    facts: list[str] | None = None
    readings: str | None = None
    complaint: str | None = None
    text_model: str | None = None

    def added_to(self, options: PlanOptions, kb: KnowledgeBase) -> PlanOptions:
        """Return the plan options with this case added. Warns of facts that have no effect."""

        facts = self.checked(kb, "")
        options = options_for(kb, facts, self.complaint, self.text_model, **options._asdict())
        for note in (*unused_facts(kb, facts), *options.case.notes):
            complain(note)
        return options

    def checked(self, kb: KnowledgeBase, subject: str) -> dict[str, str]:
        """Return the facts by name.

        A file of readings is checked, and added as the fact "readings".
        """
        from ...service.planning.links import facts_of

        for fact in self.facts or ():
            name, equals, _ = fact.partition("=")
            if not equals or not name.strip():
                raise RuleoutError(f"--fact {quoted(fact)} must be written as NAME=VALUE.")
        known = facts_of(self.facts or (), kb)
        if (path := self.readings) is not None:
            from ...kb.readings import read_readings  # it loads the sheet readers

            values, unused = read_readings(path, kb, subject.strip())
            if not values and not unused:
                whose = f"subject {quoted(subject)}" if subject else "a session with no --subject"
                complain(f"{path}: it holds no reading yet for {whose}.")
            if unused:
                names = ", ".join(map(quoted, unused[:8])) + (", ..." if unused[8:] else "")
                complain(f"{path}: not used, since no test with limits has such a name: {names}.")
            known["readings"] = os.path.abspath(path)
        return known
