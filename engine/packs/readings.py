"""The bundled rule pack, which answers tests from a file. It is installed like any other."""

from pathlib import Path

from ...kb.errors import RuleoutError
from ...kb.messages import Message, MessageError, Worded
from ..checks import checked_reading
from ..experta_compat import MATCH, Rule
from .facts import Case, CaseFact, Proposed
from .pack import RulePack


class Readings(RulePack):
    """Answers tests from the file that the case's fact `readings` names."""

    name = "readings"

    @Rule(
        Case(subject=MATCH.subject),
        CaseFact(name="readings", value=MATCH.path),
        Proposed(test=MATCH.test, run=MATCH.run, preparation=False),
    )
    def look_up_reading(self, subject: str, path: str, test: str, run: int) -> None:
        """Look the test up. The file is read at each step, so an instrument may add to it."""
        from ...kb.readings import read_readings  # keeps the sheet readers out of start-up

        if not self.kb.tree.nodes[test].measured:
            return
        name = Path(path).name
        try:
            readings = read_readings(path, self.kb, subject).values.get(test, [])[run - 1 :]
            verdicts = {checked_reading(self.kb, test, value) for value, _ in readings}
        except RuleoutError as error:  # it may be half written, and whole again at the next step
            coded = error.messages if isinstance(error, MessageError) else ()
            self.warn(test, Worded(*coded) or str(error))
            return
        if len(verdicts) > 1 and not self.kb.tree.nodes[test].imperfect:
            self.warn(test, Worded(Message("readings.both_sides", file=name)))
        elif readings:
            value, place = readings[0]
            self.measure(test, value, Worded(Message("readings.source", file=name, place=place)))
