"""What the import page shows of an attempt to read a file."""

import re
from collections.abc import Iterable
from typing import Any

from .....kb.errors import KnowledgeError, RuleoutError
from .....kb.formats.interpretation import LooksLikeLog
from .....kb.formats.options import LAYOUTS
from .....kb.formats.sheets.deciding import MAPPED
from .....kb.formats.sheets.scales import SCALES
from .....kb.model import KnowledgeBase
from .....service.authoring import uploads
from .....service.authoring.diff import planned
from .....service.knowledge import revisions
from .....service.knowledge.catalog import Catalog, Found
from .....service.knowledge.release import approvals_of
from .....service.planning.plans import Planner
from .version_view import change_rows, plan_view

_MOST_CAUSES, _MOST_MISTAKES, _DEEPEST = 200, 20, 8

_USUAL = {
    "name": "Cause",
    "heading": "Heading",
    "weight": "Count or share",
    "occurrence": "Occurrence rating",
    "rank": "Rank by frequency",
    "mtbf": "Time between failures",
    "cost": "Cost of the test",
    "question": "Question to ask",
    "how": "How to test",
    "fix": "Fix",
    "symptom": "Symptom",
    "none": "Not read",
}
_IN_LOG = {
    "cause": "Cause",
    "cost": "Cost",
    "symptom": "Symptom",
    "text": "Complaint, as free text",
    "count": "Number of cases in the row",
    "case": "Case or work order number",
    "flag": "One cause, as 0 or 1",
    "test": "Test that was run",
    "result": "Result of that test",
    "none": "Not read",
}
_FIELDS = {
    "scale": "Scale",
    "default-cost": "Default cost",
    "sheet": "Sheet",
    "layout": "Layout",
    "encoding": "Encoding",
    "decimal": "Decimal mark",
}
_FLAG = re.compile(rf"(?<!\S)--({'|'.join(_FIELDS)})\b")


def view(catalog: Catalog, tried: uploads.Attempt, planner: Planner) -> dict[str, Any]:
    """Return the values for the template `import_reading.html`."""
    log, read = tried.choices.kind == "log", tried.read
    values = {
        "choices": tried.choices,
        "sheets": tried.sheets,
        "columns": list(zip(uploads.called(tried.columns), tried.columns, strict=True)),
        "usual": _IN_LOG if log else _USUAL,
        "others": [] if log else [field for field in MAPPED if field not in _USUAL],
        "automatic": _after_automatic,
        "scales": SCALES,
        "layouts": LAYOUTS,
        "mistakes": _mistakes(tried.error) if tried.error else [],
        "kb": read and read.kb,
        "latest": 0,
    }
    if read is None:
        return values
    outcome = revisions.preview_import(catalog, read)
    return values | {
        "notes": [_in_page_words(note) for note in read.reading.notes],
        "outcome": outcome,
        "latest": outcome.number - outcome.new,
        "changes": change_rows(outcome.replaced[1] if outcome.replaced else []),
        "needs_approval": approvals_of(catalog.workspace, read.kb.name).required,
        "causes": _causes(read.kb),
        "plan": plan_view(planned(Found(read.kb), planner)),
    }


def _after_automatic(values: Iterable[str], first: str = "Automatic") -> list[tuple[str, str]]:
    return [("", first), *((value, value) for value in values)]


def _in_page_words(sentence: str) -> str:
    """Replace each command-line option in a message with the label of the matching form field."""
    return _FLAG.sub(lambda flag: f"“{_FIELDS[flag[1]]}”", sentence)


def _mistakes(error: RuleoutError) -> list[str]:
    if isinstance(error, LooksLikeLog):
        return [
            "This looks like a log with a row for each case. Say so under “The file is”, or if it "
            "is no log, choose a “Layout”."
        ]
    if not isinstance(error, KnowledgeError):
        return [_in_page_words(str(error))]
    lines = [f"{place}: {words}" if str(place) else words for place, words in error.mistakes]
    shown = [_in_page_words(line[:1].upper() + line[1:]) for line in lines[:_MOST_MISTAKES]]
    return shown + [f"And {len(lines) - len(shown):,} more."] * (len(lines) > len(shown))


def _causes(kb: KnowledgeBase) -> list[dict[str, Any]]:
    depths: dict[str | None, int] = {None: -1}
    rows = []
    for cause in kb.causes[:_MOST_CAUSES]:
        depth = depths[cause.id] = depths[cause.parent] + 1
        weight = kb.tree.weights.get(cause.id)
        rows.append({"cause": cause, "depth": min(depth, _DEEPEST), "weight": weight})
    return rows
