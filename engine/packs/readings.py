"""The bundled rule pack, which answers tests from a file. It is installed like any other."""

from pathlib import Path

from ...kb.errors import RuleoutError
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
            self.warn(test, str(error))
            return
        if len(verdicts) > 1 and not self.kb.tree.nodes[test].imperfect:
            self.warn(test, f"{name} has readings on both sides of a limit. Measure it yourself.")
        elif readings:
            self.measure(test, readings[0][0], f"From {name}, {readings[0][1]}.")
