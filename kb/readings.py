"""Parse a reading that a technician types, or a table of readings from a file."""

import math
import re
import unicodedata
from os import PathLike
from typing import NamedTuple

from .errors import KnowledgeError, Mistake
from .formats.sheets.grid import read_grid
from .formats.sheets.numbers import ColumnReader, ascii_forms, unusable, with_exponents
from .formats.sheets.sheet import HEADER_ROWS, Amount, Cell, Grid, text_of
from .formats.sheets.words import plain
from .messages import Message, MessageError
from .model import KnowledgeBase, Node
from .units import unit_of

_HEADERS = {
    "test": ("test", "id", "test id", "name", "cause", "sensor", "tag", "point"),
    "reading": ("reading", "value", "measurement", "measured", "result"),
    "unit": ("unit", "units"),
    "subject": ("subject", "serial", "serial number"),
}
_NUMBER = re.compile(r"([-+]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII)
_MORE = re.compile(r"[-+–/⁄:^*×x·⋅]*\s*[\d^]")  # a range, a date, a time or a sum, and not a unit


class Readings(NamedTuple):
    """The readings in a table.

    `values` maps a test's id to its readings, each with its row. `unused` has the names in the
    table that match no test with limits.
    """

    values: dict[str, list[tuple[float, str]]]
    unused: list[str]


def typed_reading(text: str, node: Node) -> float:
    """Parse a reading such as `4.2`, `4,2`, `4.2 V` or `2×10³`.

    Raises MessageError if the number is unclear, or if its unit is not that of the test.
    """
    grid = Grid("", rows=[[_bare(text.strip(), "", node)]], lines=[1])
    figures, _ = ColumnReader(grid, 0, [0]).read(ranges=False)
    if not figures:
        raise MessageError(Message("reading.unclear", given=text))
    return figures[0].ends[0]


def _bare(cell: Cell, unit: str, node: Node) -> Cell:
    """Strip the unit from a cell. Raises MessageError if it is no number in the test's unit.

    Letter case counts, since mV is not MV.
    """
    own = _normal(node.reading_unit)
    if isinstance(cell, str):
        match = _NUMBER.fullmatch(text := ascii_forms(cell))
        if not (match and own and _normal(match[2]) == own):  # a unit may be 10³/µL
            match = _NUMBER.fullmatch(with_exponents(text))
            if not match or _MORE.match(_normal(match[2])):
                raise MessageError(Message("reading.not_a_number", given=str(cell)))
        cell, unit = match[1], match[2] or unit
    if isinstance(cell, Amount):
        unit = cell.unit if own and unit_of(own) != cell.unit else unit
        cell = float(cell)
    if unit and _normal(unit) != own and (len(own) != 1 or unit.casefold() != own.casefold()):
        raise MessageError(
            Message("reading.other_unit", given=unit, test=node.id, unit=node.reading_unit)
            if own
            else Message("reading.needless_unit", given=unit, test=node.id)
        )
    return cell


def _key(name: str) -> str:
    """Normalise a name's letter case, spacing and Unicode form, for comparing."""
    return " ".join(_normal(name).casefold().split())


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def read_readings(path: str | PathLike[str], kb: KnowledgeBase, subject: str = "") -> Readings:
    """Read a table of readings. Raises KnowledgeError with every bad cell.

    If the table has a subject column, the rows of other subjects are skipped.
    """
    grid = read_grid(path)
    header, columns = _header(grid)
    measured = [node for node in kb.tree.nodes.values() if node.measured]
    by_name = {_key(node.label): node for node in measured}
    by_name |= {_key(node.id): node for node in measured}
    by_name |= {node.id: node for node in measured}
    at, nodes, unused, problems = columns["reading"], {}, dict[str, None](), {}
    unit = _column_unit(grid, header, columns)
    for row, cells in enumerate(grid.rows[header + 1 :], header + 1):
        texts = {role: text_of(cells[column]) for role, column in columns.items()}
        if cells[at] == "" or _key(texts.get("subject", "")) not in ("", _key(subject)):
            continue
        if node := by_name.get(texts["test"]) or by_name.get(_key(texts["test"])):
            if why := unusable(cells[at]):
                problems[row] = f"the reading {why}"
                continue
            try:
                cells[at] = _bare(cells[at], texts.get("unit") or unit, node)
                nodes[row] = node
            except MessageError as error:  # a mistake follows its place, and starts in lower case
                problems[row] = str(error)[0].lower() + str(error)[1:]
        elif texts["test"]:
            unused[texts["test"]] = None
    figures, unclear = ColumnReader(grid, at, list(nodes), has_decimal_option=False).read(
        ranges=False
    )
    too_large = {row: "is too large." for row, f in figures.items() if math.isinf(f.ends[0])}
    problems |= {row: f"the reading {why}" for row, why in (unclear | too_large).items()}
    if problems:
        mistakes = [Mistake(grid.place(row, at), problem) for row, problem in problems.items()]
        raise KnowledgeError(grid.source, mistakes)
    values: dict[str, list[tuple[float, str]]] = {}
    for row, node in nodes.items():
        values.setdefault(node.id, []).append((figures[row].ends[0], str(grid.place(row))))
    return Readings(values, list(unused))


def _column_unit(grid: Grid, header: int, columns: dict[str, int]) -> str:
    """The unit in brackets in the heading, or in a row of units just below it."""
    if header < 0:
        return ""
    at = columns["reading"]
    if bracketed := re.search(r"[(\[](.*)[)\]]", text_of(grid.rows[header][at])):
        return bracketed[1]
    for cells in grid.rows[header + 1 : header + 2]:
        words = text_of(cells[at]).strip("()[]")
        if not text_of(cells[columns["test"]]) and not _NUMBER.match(words):
            return words.strip("-– ")
    return ""


def _header(grid: Grid) -> tuple[int, dict[str, int]]:
    """Return the header's row, and the index of the column for each role in `_HEADERS`.

    A table of two columns needs no header. The row is then -1.
    """
    for row, cells in enumerate(grid.rows[:HEADER_ROWS]):
        words = [plain(re.sub(r"[(\[].*", "", text_of(cell))) for cell in cells]
        columns = {
            role: words.index(found[0])
            for role, names in _HEADERS.items()
            if (found := [name for name in names if name in words])
        }
        if "test" in columns and "reading" in columns:
            return row, columns
    if grid.width == 2:
        return -1, {"test": 0, "reading": 1}
    raise KnowledgeError(
        grid.source, "the file must be a table with the columns 'test' and 'reading'."
    )
