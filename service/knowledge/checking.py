"""What is legal in a knowledge base but probably not meant."""

from ...kb.model import KnowledgeBase
from ...kb.validation.check import Finding, check
from ...solver.analysis.check import check as check_plans
from ...solver.clock import SearchClock


def findings_of(kb: KnowledgeBase, clock: SearchClock) -> list[Finding]:
    """The warnings and then the notes, from the content and from such plans as time allows."""
    return sorted([*check(kb), *check_plans(kb, clock)], key=lambda finding: finding.note)
