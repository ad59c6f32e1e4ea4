"""The held-back figure that a knowledge base keeps, and whether it still holds."""

import hashlib
import json
from typing import Literal

from ..fields import KINDS, entries
from ..formats.document import written_fields
from ..model import KnowledgeBase
from .counting import marks_in_notes
from .weights import weights_of

Standing = Literal["current", "other_plan", "outdated", "untried"]
"""Whether the figure is for this plan, for another of the same weights, for other weights or
costs, or missing although the weights were counted from cases."""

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
    """A mark of all that the plain plan's cost depends on. Wording and symptoms play no part."""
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
    """How the figure stands to the plain plan. None if the weights were not fitted to cases."""
    if kb.held_back is None:
        return "untried" if marks_in_notes(kb) else None
    return "current" if kb.held_back.basis == basis_of(kb) else "outdated"
