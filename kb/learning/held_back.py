"""Whether a knowledge base's stored cost on held-back cases is still valid."""

import hashlib
import json
from typing import Literal

from ..fields import KINDS, entries
from ..formats.document import written_fields
from ..model import KnowledgeBase
from .counting import marks_in_notes
from .weights import weights_of

Standing = Literal["current", "other_plan", "outdated", "untried"]
"""The state of the held-back cost.

"current": it is for this plan. "other_plan": it is for another plan with the same weights.
"outdated": weights or costs have changed. "untried": the weights were counted from cases, but none
were held back.
"""

_PRICED = ("cause", "test", "repair", "retest", "escalate")
_NOT_PRICED = (
    "weight",
    "keywords",
    "minutes",
    "fault_if",
    "reading_min",
    "reading_max",
    "plausible_min",
    "plausible_max",
)


def basis_of(kb: KnowledgeBase) -> str:
    """Hash everything that affects the cost of the plan. Symptoms and texts are left out."""
    lines = [json.dumps([sorted(s), f"{w:.9g}"]) for s, w in weights_of(kb).items() if w]
    for kind, item in entries(kb):
        if kind in _PRICED:
            fields = KINDS[kind].fields
            priced = {
                name: value
                for name, value in written_fields(item, kind).items()
                if name not in _NOT_PRICED and fields[name].type != "text"
            }
            lines.append(json.dumps(priced, sort_keys=True))
    text = "\n".join([*sorted(lines), f"{kb.confidence:.9g}"])
    # The letter keeps a spreadsheet from reading it as a number.
    return "w" + hashlib.sha256(text.encode()).hexdigest()[:16]


def standing_of(kb: KnowledgeBase) -> Standing | None:
    """The state of the held-back cost. None if the weights were not fitted to cases."""
    if kb.held_back is None:
        return "untried" if marks_in_notes(kb) else None
    return "current" if kb.held_back.basis == basis_of(kb) else "outdated"
