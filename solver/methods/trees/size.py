"""The size limits of strategy `adaptive`."""

from ....kb.errors import KnowledgeError
from ....kb.model import KnowledgeBase

MOST_SCENARIOS = 20_000
MOST_DETECTIONS = 5_000_000
MOST_NEEDS = 200_000
MOST_IMPERFECT_CELLS = 4_000_000
"""Scenarios times tests, when a test can be wrong: every result then weighs every scenario."""


def too_large(kb: KnowledgeBase) -> str:
    """Name the size limit that the knowledge base exceeds, or return "" if it exceeds none.

    The result is a clause for an error message.
    """
    tree = kb.tree
    scenarios = len(tree.weights) + len(kb.overlaps)
    if max(scenarios, len(tree.costs) // 2) > MOST_SCENARIOS:
        most = MOST_SCENARIOS
        return f"it takes at most {most:,} leaves and overlaps, and at most {2 * most:,} tests."
    if tree.imperfect and scenarios * len(tree.costs) > MOST_IMPERFECT_CELLS:
        return (
            "with error rates, the number of leaves and overlaps times the number of tests "
            f"must be at most {MOST_IMPERFECT_CELLS:,}."
        )
    detections = needs = 0
    may_pass = len(tree.costs) * len(tree.weights) > MOST_DETECTIONS
    for id in tree.costs:
        detections += len(tree.covers(id)) if may_pass else 0
        needs += len(tree.prerequisites(id, ()))
        if detections > MOST_DETECTIONS:
            return (
                f"it takes at most {MOST_DETECTIONS:,} pairs of a test and a leaf that it detects."
            )
        if needs > MOST_NEEDS:
            return f"it takes at most {MOST_NEEDS:,} pairs of a test and one of its prerequisites."
    return ""


def check_size(kb: KnowledgeBase) -> None:
    """Raise `KnowledgeError` if the knowledge base is too large for strategy `adaptive`."""
    if reason := too_large(kb):
        raise KnowledgeError(kb.name, f"is too large for strategy 'adaptive': {reason}")
