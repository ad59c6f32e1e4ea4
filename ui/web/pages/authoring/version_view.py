"""Plans and changes as the pages for importing, versions and learning show them."""

from collections.abc import Sequence
from typing import Any

from .....kb.editing.diff import Change
from .....service.authoring.diff import Side
from ....text.changes import change_lines
from ....text.plan import held_back, verdict

_FIRST_TESTS, _MOST_CHANGES = 8, 200


def plan_view(side: Side) -> dict[str, Any]:
    """A plan's cost and first tests, or why there is none."""
    if (plan := side.plan) is None:
        return {"problem": side.problem}
    return {
        "problem": None,
        "held_back": held_back(plan),
        "verdict": verdict(plan),
        "first": [plan.kb.tree.distinct_label(id) for id in plan.order[:_FIRST_TESTS]],
        "more": max(0, len(plan.order) - _FIRST_TESTS),
    }


def change_rows(changes: Sequence[Change], everything: bool = False) -> dict[str, Any]:
    """Return the kind and text of each change, and how many were left out of a long list."""
    shown = changes if everything else changes[:_MOST_CHANGES]
    rows = [(change.change, change_lines([change], everything)[0]) for change in shown]
    return {"rows": rows, "more": len(changes) - len(shown)}
