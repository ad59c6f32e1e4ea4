"""Build a new knowledge base from past cases.

Each weight is the number of cases with that cause.
"""

import re
from collections import Counter
from collections.abc import Sequence
from math import fsum
from pathlib import Path

from ..errors import KnowledgeError, quoted
from ..field_types import TYPES
from ..figures import counted
from ..ids import unique_ids
from ..model import Cause, KnowledgeBase
from .cases import History
from .marks import mark_of
from .observations import Leaves
from .weights import with_weights


def from_history(history: History, name: str) -> tuple[KnowledgeBase, list[Leaves]]:
    """Return a new knowledge base, and the set of leaves in each case. Adds to `history.notes`."""
    try:
        TYPES["id"].parse(name)
    except ValueError as error:
        raise KnowledgeError(quoted(name), f"the name of a knowledge base {error}") from None
    ids = unique_ids(history.costs)
    usual = _usual_cost(history)
    causes = tuple(
        Cause(id=ids[title], title="" if title == ids[title] else title, cost=_digits(cost, usual))
        for title, cost in history.costs.items()
    )
    named = {c: frozenset(ids[name] for name in c) for c in {case.causes for case in history.cases}}
    cases = [named[case.causes] for case in history.cases]
    source = Path(history.table.grid.source).name.encode(errors="replace").decode()
    notes = (
        f"Weights are counts of {counted(len(cases), 'case')} in {source} (rows "
        f"{mark_of(history.table)})."
    )
    if all(cost is None for cost in history.costs.values()):
        notes += f" Costs start at {usual:g}, as it gives none."
    unweighted = KnowledgeBase(name=name, unit=history.unit, notes=notes, causes=causes)
    return counted_in(unweighted, cases), cases


def counted_in(kb: KnowledgeBase, cases: Sequence[Leaves]) -> KnowledgeBase:
    """A knowledge base with the causes of `kb`, and weights counted from only these cases."""
    bare = KnowledgeBase(
        name=kb.name, unit=kb.unit, notes=kb.notes, causes=kb.causes, symptoms=kb.symptoms
    )
    return with_weights(bare, dict(Counter(cases).most_common()))


def marks_in_notes(kb: KnowledgeBase) -> list[str]:
    """Return the fingerprints of already counted rows that `kb.notes` holds. See `marks.py`."""
    return re.findall(r"\(rows\s([0-9]{1,9}:[0-9a-f]{16}(?::[0-9a-f]{12})?)\)", kb.notes)


def _usual_cost(history: History) -> float:
    """The cost for a cause without one: the default cost, else the others' mean, else 1."""
    if history.default_cost is not None:
        return float(history.default_cost)
    given = [cost for cost in history.costs.values() if cost is not None]
    if not given:
        history.notes.append("The file gives no costs, so every test costs 1. Set the real ones.")
        return 1.0
    usual = fsum(given) / len(given)
    if lacking := [name for name, cost in history.costs.items() if cost is None]:
        names = ", ".join(map(quoted, lacking[:5])) + (", ..." if len(lacking) > 5 else "")
        history.notes.append(f"No cost is given for {names}. Used the mean of the others.")
    return usual


def _digits(cost: float | None, usual: float) -> float:
    return float(f"{usual if cost is None else cost:.10g}")
