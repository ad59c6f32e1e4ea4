"""Finding what is valid in a knowledge base but probably a mistake."""

from ...kb.model import KnowledgeBase
from ...kb.validation.check import Finding, check
from ...solver.analysis.check import check as check_plans
from ...solver.clock import SearchClock


def findings_of(kb: KnowledgeBase, clock: SearchClock) -> list[Finding]:
    """Run the checks on the content, and then those that need a plan, until the clock runs out.

    Warnings come before notes in the result.
    """
    return sorted([*check(kb), *check_plans(kb, clock)], key=lambda finding: finding.note)
