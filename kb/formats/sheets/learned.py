"""What was learned from complaints, as rows of a table. It is longer than one cell may be."""

import json
import re
from collections.abc import Iterator, Sequence

from ...draft import Draft
from ...errors import Place, quoted
from .quoting import STRING, to_json

KIND, COLUMN = "learned", "kb_complaint_model"

_LENGTH = 15_000
"""Characters of a part. Even with each of them escaped, it fits a cell of Excel."""
_LABEL = re.compile("part ([0-9]{1,6}) of ([0-9]{1,6})")
_MEND = "Restore the row, or delete all rows of the kind learned."


def learned_rows(text: str) -> Iterator[dict[str, str]]:
    """Numbered parts, so that sorting does no harm. In quotes, none looks like a number."""
    starts = range(0, len(text), _LENGTH)
    for number, start in enumerate(starts, 1):
        part = to_json(text[start : start + _LENGTH])
        yield {"kind": KIND, "id": f"part {number} of {len(starts)}", COLUMN: part}


def learned_text(rows: Sequence[tuple[Place, str, str]], draft: Draft) -> str:
    """The text in rows that are given as place, label and cell, or '' if one is at fault."""
    parts: dict[int, str] = {}
    total = 0
    for place, label, cell in rows:
        match = _LABEL.fullmatch(label)
        if match and 1 <= int(match[1]) <= int(match[2]) == (total or int(match[2])):
            number, total = int(match[1]), int(match[2])
            if number in parts:
                draft.report(place, f"the learned {quoted(label)} is there twice. Keep one.")
                return ""
            if STRING.fullmatch(cell):
                parts[number] = json.loads(cell)
                continue
        draft.report(place, f"this learned row was changed or cut short. {_MEND}")
        return ""
    if missing := next((n for n in range(1, total + 1) if n not in parts), None):
        draft.report(rows[0][0], f"the learned 'part {missing} of {total}' is missing. {_MEND}")
        return ""
    return "".join(parts[number] for number in sorted(parts))
