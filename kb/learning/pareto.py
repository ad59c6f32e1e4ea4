"""Find the column that gives the number of cases in each row, as in a Pareto table."""

import re
from itertools import pairwise

from ..errors import quoted
from ..formats.sheets.headers import field_of
from ..formats.sheets.roles import is_fmea, role_of
from ..formats.sheets.words import DERIVED, plain
from .table import Table, folded

_COUNT = re.compile(
    r"(?:(?:no|number|nb|nombre|numero) (?:of|de|di) |total |fault |failure |defect )?"
    r"(?:counts?|occurrences?|frequency|freq|cases|incidents|failures|defects|faults|contagem|"
    r"ocorrencias?|ocurrencias?|frequencia|frecuencia|frequence|frequenza|haufigkeit|casos|falle)"
    r"|count of .*"
)


def count_column(table: Table, cause: int, taken: set[int], notes: list[str]) -> int | None:
    """The index of a column that clearly holds counts, or None. A doubtful one gets a note.

    A header such as "Quantity" may count parts, so it is accepted only if each cause has one row. A
    header in an unknown language also needs numbers that fall from row to row.
    """
    causes = [folded(text) for text in table.texts(cause).values() if text]
    once, found, possible = len(set(causes)) == len(causes) > 1, [], []
    for at in range(table.grid.width):
        header = plain(table.heading(at))
        if at in taken or "%" in table.heading(at) or set(header.split()) & DERIVED - {"total"}:
            continue
        counting = field_of(table.heading(at)) == "weight" or header in ("total", "number")
        named = bool(_COUNT.fullmatch(header)) and not is_fmea(table.located.meanings)
        nameless = once and at > cause and not (role_of(header) or field_of(header))
        texts = (
            [text for text in table.texts(at).values() if text]
            if named or counting or nameless
            else []
        )
        if not texts or not all(re.fullmatch(r"\d[\d\s.,']*", text) for text in texts):
            if named and texts and any(text[0].isdigit() for text in texts):
                possible.append(at)
            continue
        figures = [int(re.sub(r"\D", "", text)[:15]) for text in texts]
        steps = {b - a for a, b in pairwise(figures)}
        numbering = len(figures) > 2 and steps == {1}
        falling = len(figures) > 2 and max(steps) <= 0 and min(steps) < -1
        if named or (once and counting and not numbering) or (nameless and falling):
            found.append((not named, not counting, at))
        elif counting and not numbering:
            possible.append(at)
    if found:
        return min(found)[2]
    if possible:
        notes.append(
            f"Each row is one case. If {quoted(table.heading(possible[0]))} counts cases, "
            "name it with --count-column."
        )
    return None
