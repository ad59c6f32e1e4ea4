"""The cells of one sheet, whatever kind of file they came from."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from ... import limits
from ...errors import KnowledgeError, Place

Cell = str | float
"""Text without spaces around it, '' for an empty cell, or a workbook's number."""

_RAISED = str.maketrans("0123456789+-−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻")

HEADER_ROWS = 100
"""How far down a header is looked for, not counting empty rows."""


class Percent(float):
    """A number that the workbook shows as a percentage: 0.12 for 12%."""


class Amount(float):
    """A number that the workbook's format shows with a unit or a currency."""

    __slots__ = ("unit",)
    unit: str


def amount(number: float, unit: str) -> float:
    """The number with its unit, if it has one."""
    if unit:
        number = Amount(number)
        number.unit = unit
    return number


class Date(str):
    """A workbook's date, as ISO text."""


class Broken(str):
    """A cell without a value: an error such as #DIV/0!, or a formula that was never calculated."""


UNCALCULATED = Broken("=...")


def raised(before: str, text: str) -> str:
    """Text that a workbook formats as raised, as it must be read after the text `before`.

    After a digit it is an exponent, and gets raised digits, so that 10 and 6 do not read as 106.
    """
    return text.translate(_RAISED) if before[-1:].isdigit() else text


def text_of(cell: Cell) -> str:
    """A cell as its author sees it: 1, not 1.0."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Percent):
        return f"{Decimal(f'{cell:.15g}').scaleb(2):f}%"
    return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e21 else f"{cell:.15g}"


def with_unit(cell: Cell) -> str:
    """A cell as text that keeps the unit of its format."""
    return f"{text_of(cell)} {cell.unit}" if isinstance(cell, Amount) else text_of(cell)


def clock(seconds: float) -> str:
    """A workbook's time as text, in the form that CSV files have it."""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    fraction = f"{rest:06.3f}".removesuffix(".000")
    return f"{'-' * (seconds < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{fraction}"


def column_name(column: int) -> str:
    """A for 0, Z for 25, AA for 26."""
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def too_many_rows(source: str, most: int) -> KnowledgeError:
    """The refusal of a table that is too long."""
    return KnowledgeError(source, f"has over {most:,} rows, the limit.")


@dataclass
class Grid:
    """The rows that hold something, all of one length. `lines` has their numbers in the sheet."""

    source: str
    most_rows: int = limits.ROWS
    sheet: str = ""
    separator: str = ""
    # What a user should be told about how the file was read, as sentences.
    notes: list[str] = field(default_factory=list)
    rows: list[list[Cell]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    width: int = 0
    # For the first rows of a text file, how many cells the line had, empty ones too.
    lengths: list[int] = field(default_factory=list)
    # Cells merged over several rows: the column, the first line and the last.
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    # If rows and columns have changed places, the line in the sheet of each column.
    turned_from: list[int] = field(default_factory=list)
    # The lines of the rows that a filter or the author has hidden.
    hidden: list[int] = field(default_factory=list)

    def blank(self, sheet: str = "") -> "Grid":
        """For readers: an empty grid of the same file."""
        return Grid(self.source, self.most_rows, sheet, self.separator, self.notes.copy())

    def fill_merged(self, column: int) -> None:
        """Give every row of a merged cell in this column the value that its first row holds."""
        done = 0
        for first, last in sorted(span[1:] for span in self.merged if span[0] == column):
            top, end = bisect_left(self.lines, first), bisect_right(self.lines, last)
            if done <= top < end and self.lines[top] == first:
                for cells in self.rows[top + 1 : end]:
                    cells[column] = self.rows[top][column]
                done = end

    def keep(self, start: int, rows: list[int]) -> None:
        """Of the rows from `start` on, keep only these. One that is listed twice is copied."""
        if len(rows) != len(self.rows) - start or len(set(rows)) != len(rows):
            self.rows[start:] = [self.rows[row].copy() for row in rows]
            self.lines[start:] = [self.lines[row] for row in rows]

    def turned(self, start: int) -> "Grid":
        """The rows from `start` on as columns. Places still name the cells of the file."""
        turned = Grid(
            self.source,
            self.most_rows,
            self.sheet,
            notes=self.notes,
            turned_from=self.lines[start:],
        )
        for at, cells in enumerate(zip(*self.rows[start:], strict=True)):
            if any(cell != "" for cell in cells):
                turned.rows.append(list(cells))
                turned.lines.append(at)
        turned.width = len(self.rows) - start
        return turned

    def place(self, row: int, column: int | None = None) -> Place:
        """The name of the cell `rows[row][column]`, or of the whole row."""
        line = self.lines[row]
        if self.turned_from:
            name = column_name(line)
            return Place(
                line,
                f"column {name}" if column is None else f"cell {name}{self.turned_from[column]}",
            )
        if column is None:
            return Place(line, f"row {line}")
        return Place(line, f"cell {column_name(column)}{line}")

    def add(self, line: int, cells: list[Cell], times: int = 1, hidden: bool = False) -> None:
        """For readers: append a row unless it is empty, within the limits."""
        while cells and cells[-1] == "":
            cells.pop()
        if not cells:
            return
        if len(cells) > self.width:
            self.widen(line, len(cells))
        count = len(self.rows) + times
        if count > self.most_rows:
            raise too_many_rows(self.source, self.most_rows)
        if count * self.width > limits.CELLS:
            raise KnowledgeError(self.source, f"has over {limits.CELLS:,} cells, the limit.")
        self.rows.append(cells)
        self.lines.append(line)
        if hidden:
            self.hidden += range(line, line + times)
        for again in range(1, times):
            self.rows.append(cells.copy())
            self.lines.append(line + again)

    def widen(self, line: int, width: int) -> None:
        """For readers: make room for a cell before memory is spent on it."""
        if width > limits.COLUMNS:
            raise KnowledgeError(
                self.source,
                f"cell {column_name(width - 1)}{line} is beyond {limits.COLUMNS:,} columns, "
                "the limit. Delete it.",
            )
        self.width = max(self.width, width)

    def mark_uncalculated(self, places: Iterable[tuple[int, int]]) -> None:
        """For readers: the cells at these lines and columns only stand in for a result."""
        for line, column in places:
            row = bisect_left(self.lines, line)
            if self.lines[row : row + 1] == [line] and column < len(self.rows[row]):
                self.rows[row][column] = UNCALCULATED

    def padded(self) -> "Grid":
        """For readers: fill up the short rows, and drop merged ranges that overlap another."""
        spans, self.merged = sorted(self.merged), []
        for column, first, last in spans:
            if not self.merged or self.merged[-1][0] != column or self.merged[-1][2] < first:
                self.merged.append((column, first, last))
        for cells in self.rows:
            if len(cells) < self.width:
                cells += [""] * (self.width - len(cells))
        return self


class Sheet(NamedTuple):
    """A sheet not yet read. `hidden` is 1, or 2 if a spreadsheet does not even offer to show it."""

    read: Callable[[], Grid]
    hidden: int = 0


def locked(source: str) -> KnowledgeError:
    """The refusal of an encrypted workbook."""
    return KnowledgeError(
        source, "this workbook has a password. Open it and save a copy without the password."
    )
