"""A dependency matrix: a column for each test, marked in the rows of the causes that it detects."""

import re

from ...draft import Draft, Entry
from ...ids import unique_ids
from ..options import TableOptions
from . import words
from .headers import Column, column_of, field_of
from .locating import Located
from .numbers import ColumnReader, Figure, common_unit
from .roles import role_of
from .sheet import Cell, Grid, text_of

_MARKS = {
    **dict.fromkeys(("1", "x", "×", "✓", "✔", "√", "●", "•", "■", "*", "✗", "1.0", "1,0"), "x"),
    **dict.fromkeys(("+", "+1", "↑"), "+"),
    **dict.fromkeys(("-", "−", "–"), "-"),
    **dict.fromkeys(("-1", "↓"), "down"),
    **dict.fromkeys(("", "0", ".", "○", "0.0", "0,0"), ""),
}
_WORDS = dict.fromkeys(("yes", "y", "true"), "x") | dict.fromkeys(("no", "n", "false"), "")
_TEST = re.compile(
    r"\b(?:tests?|testes?|checks?|measurements?|sensors?|residuals?|prufung(?:en)?|pruebas?|"
    r"prov[ae]|essais?|t ?\d+)\b"
)
_CAUSE = re.compile(r"\b(?:f|c|fm) ?\d+\b")


def mark_of(cell: Cell, worded: bool = False) -> str | None:
    """What a cell says: "x", "+", "-", "down", or "" for nothing. None if it is no mark."""
    text = text_of(cell).casefold().removeprefix("'")
    return _MARKS.get(text, _WORDS.get(text) if worded else None)


def names_a_test(header: str) -> bool:
    """Whether a header is such as "Pressure test", "T3" or "B"."""
    return len(header) < 3 or bool(_TEST.search(words.plain(header)))


def figure_in(label: Cell) -> str:
    """The figure, "cost" or "weight", that a row or column of a matrix is headed as, or ""."""
    text = text_of(label)
    field = field_of(text) if len(text) > 1 and len(text.split()) < 4 else ""
    return {"cost": "cost", "time": "cost", "minutes": "cost", "weight": "weight"}.get(field, "")


def marked_columns(
    grid: Grid, columns: list[Column], rows: list[int], worded: bool
) -> list[Column]:
    """Those of these columns that hold marks and nothing else."""

    def marks(column: Column) -> set[str | None]:
        found: set[str | None] = set()
        for row in rows:
            found.add(mark := mark_of(grid.rows[row][column.at], worded))
            if mark is None:
                break
        return found

    return [column for column in columns if None not in (found := marks(column)) and found - {""}]


def is_transposed(located: Located) -> bool | None:
    """Whether a table is a matrix with a row for each test. None if only the user can say."""
    grid, body = located.grid, located.grid.rows[located.body :][:500]
    first = next(
        (at for at in range(grid.width) if any(mark_of(cells[at]) is None for cells in body)), 0
    )
    columns = [at for at, header in enumerate(located.headers) if header and at > first]
    marked = [at for at in columns if not figure_in(located.headers[at])]
    cells = [row[at] for row in body if not figure_in(row[first]) for at in marked]
    if len(marked) < 2 or not 2 <= len(body) <= 30 + 5 * len(marked) or located.row < 0:
        return False
    if None in (marks := {mark_of(cell, True) for cell in cells}) or marks <= {""}:
        return False
    rows = [text_of(row[first]) for row in body]
    return _rows_are_tests(located.headers[first], rows, [located.headers[at] for at in columns])


def _rows_are_tests(corner: str, rows: list[str], columns: list[str]) -> bool | None:
    figures = {figure_in(label) for label in rows}, {figure_in(label) for label in columns}
    if "weight" in figures[0] or "cost" in figures[0] or "weight" in figures[1]:
        return "weight" in figures[0]
    for part in re.split(r"[\\/|]| vs ", corner)[:1]:
        if _TEST.search(words.plain(part)):
            return True
        if role_of(part) in ("cause", "mode", "problem", "item") or field_of(part) == "name":
            return False
    if "cost" in figures[1]:
        return True
    votes = [
        sum(
            bool(_TEST.search(text)) - bool(_CAUSE.search(text) or role_of(text) == "problem")
            for text in map(words.plain, labels)
        )
        / len(labels)
        for labels in (rows, columns)
    ]
    return None if abs(votes[0] - votes[1]) < 0.5 else votes[0] > votes[1]


def add_tests(
    draft: Draft,
    grid: Grid,
    columns: list[Column],
    cost_row: int | None,
    options: TableOptions,
    leaves: dict[int, Entry],
    untested: list[Entry],
) -> list[str]:
    """Give the draft a test for each column. Returns notes.

    Where cells have plus, minus and neither, the two signs are two answers. Where they have only
    plus and minus, a minus is no. One of the `untested` that no column marks needs a test of its
    own, which costs as much as all the others so that it is run only if they cannot decide.
    """
    default = 1.0 if options.default_cost is None else float(options.default_cost)
    marks = [{row: mark_of(grid.rows[row][c.at], True) for row in leaves} for c in columns]
    seen = {mark for column in marks for mark in column.values()}
    signed = "down" in seen or seen >= {"+", "-", ""}
    costs, notes = _costs(draft, grid, columns, cost_row, options.decimal), []
    ids = unique_ids([c.header for c in columns], (str(e.values.get("id")) for e in draft.entries))
    for column, own in zip(columns, marks, strict=True):
        place = grid.place(cost_row or 0, column.at)
        test = Entry(
            "test", {"id": ids[column.header], "cost": costs.get(column.at, default)}, place
        )
        test.values |= {"title": column.header} if ids[column.header] != column.header else {}
        up = [str(leaves[row].values.get("id")) for row in own if own[row] in ("x", "+")]
        down = [
            str(leaves[row].values.get("id")) for row in own if signed and own[row] in ("-", "down")
        ]
        if up and down:
            answers = [{"id": "high", "when": up}, {"id": "low", "when": down}, {"id": "normal"}]
            test.values["answers"] = answers
        else:
            test.values["detects"] = list(dict.fromkeys(up or down))
        draft.entries += [test] * bool(up or down)
    marked = {
        leaves[row] for own in marks for row in own if own[row] not in ("", "" if signed else "-")
    }
    for entry in (entry for entry in untested if entry not in marked):
        entry.values["cost"] = sum(costs.get(column.at, default) for column in columns)
        notes.append(
            f"No test marks {entry.called}, so it has one of its own that costs as much as all."
        )
    if len(costs) < len(columns):
        notes.append(
            f"A test whose cost is not given costs {default:g}. --default-cost sets another."
        )
    return notes


def _costs(
    draft: Draft, grid: Grid, columns: list[Column], row: int | None, decimal: str | None
) -> dict[int, float]:
    if row is None:
        return {}
    figures, others = dict[int, Figure](), [column.at for column in columns]
    for at in others:
        found, problems = ColumnReader(grid, at, [row], decimal, others).read(ranges=False)
        figures |= {at: found[row]} if found else {}
        for problem in problems.values():
            draft.report(grid.place(row, at), f"this cost {problem}")
    label = next(text_of(cell) for cell in grid.rows[row] if cell != "")
    unit, mixed = common_unit(figures, column_of(0, label).unit)
    for at, problem in mixed.items():
        draft.report(grid.place(row, at), f"this cost {problem}")
    if unit:
        draft.top.values.setdefault("unit", unit)
    return {at: figure.ends[0] for at, figure in figures.items()}
