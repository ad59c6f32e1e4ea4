"""The columns of a case file, read as names, flags or costs."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

from .. import limits
from ..errors import KnowledgeError, Mistake, either, quoted, suggestion
from ..figures import counted
from ..formats.options import TableOptions
from ..formats.sheets.grid import Cell, read_grids, text_of
from ..formats.sheets.headers import column_of
from ..formats.sheets.locating import locate
from ..formats.sheets.numbers import read_numbers, unusable
from ..formats.sheets.preparing import same_value
from ..formats.sheets.sheet import Broken, Grid, column_name
from ..formats.sheets.words import TOTAL, plain
from ..text import storable
from ..text_files import read_bytes

# Not F, which is a fault beside P and none beside T.
_YES = "1 yes y true x ✓ ✔ fail failed failure nok ng positive"
_NO = "0 no n false - pass passed ok success negative"
_FLAGS: dict[str, bool | None] = {
    **dict.fromkeys(_YES.split(), True),
    **dict.fromkeys(_NO.split(), False),
    "": None,
}
_MOST_MISTAKES, _MOST_HEADINGS = 50, 30


def folded(name: str) -> str:
    """Normalise a name by removing spaces and letter case, for comparing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


class Table:
    """The rows of a case file. Bad cells are collected, so that one error can list them all."""

    def __init__(
        self,
        path: str | PathLike[str],
        names: Sequence[str],
        options: TableOptions,
        data: bytes | None = None,
    ) -> None:
        """Read the file. The headers in `names`, main one first, identify the sheet and table."""
        data = read_bytes(Path(path)) if data is None else data
        grids = read_grids(data, str(path), sheet=options.sheet, encoding=options.encoding)
        names = [*names, *(header for header, _ in options.where)]
        self._uncut: dict[int, dict[int, str]] = {}
        wanted = tuple(("none" if n else "name", name) for n, name in enumerate(names))
        self.located = located = locate(map(self._noted, grids), TableOptions(columns=wanted))
        self.grid = grid = located.grid
        grid.notes += located.notes
        self._header = located.headers
        self._mistakes: list[Mistake] = []
        # Files that were joined end to end repeat their header.
        top = grid.rows[located.row] if located.row >= 0 else None
        below = range(located.body, len(grid.rows))
        self.rows = [r for r in below if grid.rows[r] != top and any(c != "" for c in grid.rows[r])]
        if self.rows:
            first = next(text_of(cell) for cell in grid.rows[self.rows[-1]] if cell != "")
            if TOTAL.fullmatch(plain(first[:40])):
                grid.notes.append(f"Left out {grid.place(self.rows.pop())}, which holds totals.")
        self._keep_where(options.where)

    def _noted(self, grid: Grid) -> Grid:
        """Remember the full rows of a sheet that may hold two tables side by side, and return it.

        The fingerprints in `marks.py` are hashes of full rows.
        """
        if any(all(cells[at] == "" for cells in grid.rows) for at in range(1, grid.width)):
            self._uncut[id(grid)] = dict(zip(grid.lines, map(_line, grid.rows), strict=True))
        else:
            self._uncut.pop(id(grid), None)
        return grid

    def _keep_where(self, where: Iterable[tuple[str, str]]) -> None:
        wanted: dict[int, list[str]] = {}
        for name, value in where:
            wanted.setdefault(self.column(name), []).append(value)
        for column, values in wanted.items():
            self.grid.fill_merged(column)
            texts, heading = self.texts(column), quoted(self.heading(column))
            there = dict.fromkeys(texts.values())
            fitting = {text for text in there if any(same_value(text, v) for v in values)}
            if not fitting:
                some = ", ".join(map(quoted, list(filter(None, there))[:_MOST_HEADINGS]))
                problem = f"no row has {quoted(values[0])} under {heading}. It has {some}."
                raise KnowledgeError(self.grid.source, problem)
            kept = [row for row, text in texts.items() if text in fitting]
            share = f"{len(kept):,} of {len(self.rows):,}"
            self.grid.notes.append(f"Read the {share} rows whose {heading} matches --where.")
            self.rows = kept

    def heading(self, column: int) -> str:
        """A column's name as the file has it."""
        return self._header[column] or column_name(column)

    def column(self, name: str) -> int:
        """The index of the column with this header or letter.

        Raises KnowledgeError unless unique.
        """
        found = [n for n, own in enumerate(self._header) if own and folded(own) == folded(name)]
        if len(found) == 1:
            return found[0]
        if not found and (at := self.located.column(name)) is not None:
            return at
        if found:
            letters = either(map(column_name, found))
            problem = f"has {len(found)} columns named {quoted(name)}. Give its letter: {letters}."
        else:
            headings = [own for own in self._header if own]
            there = ", ".join(map(quoted, headings[:_MOST_HEADINGS]))
            more = ", ..." if len(headings) > _MOST_HEADINGS else "."
            problem = (
                f"has no column {quoted(name)}.{suggestion(name, headings)} It has {there}{more}"
            )
        raise KnowledgeError(self.grid.source, problem)

    def distinct(self, names: Iterable[str | None]) -> list[int]:
        """The indexes of these columns. Raises KnowledgeError if one is named twice."""
        columns = [self.column(name or "") for name in names]
        for column, times in Counter(columns).items():
            if times > 1:
                problem = f"column {quoted(self.heading(column))} is given twice. Name it once."
                raise KnowledgeError(self.grid.source, problem)
        return columns

    def names(self, column: int, required: bool = False) -> dict[int, str]:
        """Each row's name, in the spelling that the column has most often."""
        written = {row: text_of(self.grid.rows[row][column]) for row in self.rows}
        usual: dict[str, str] = {}
        spelling = {
            text: usual.setdefault(folded(text), " ".join(text.split()))
            for text, _ in Counter(written.values()).most_common()
        }
        for row, text in written.items():
            if problem := _no_name(self.grid.rows[row][column], text, required):
                self._report(row, column, problem)
        return {row: spelling[text] for row, text in written.items()}

    def texts(self, column: int) -> dict[int, str]:
        """Each row's text on one line. Skips cells that hold an error or cannot be stored."""
        cells = {row: self.grid.rows[row][column] for row in self.rows}
        texts = {row: text_of(cell) for row, cell in cells.items() if not isinstance(cell, Broken)}
        return {row: " ".join(text.split()) for row, text in texts.items() if storable(text)}

    def flags(self, column: int) -> dict[int, bool | None]:
        """Whether each row says that the fault is there, or None for an empty cell."""
        written = {row: text_of(self.grid.rows[row][column]) for row in self.rows}
        words = {
            text: re.sub(r"^([01])[.,]0+$", r"\1", folded(text)) for text in set(written.values())
        }
        for row, text in written.items():
            if words[text] not in _FLAGS:
                self._report(
                    row,
                    column,
                    f"is {quoted(text)}. Write 1, yes, true, x or fail for a fault, "
                    "and 0, no, false or pass for none.",
                )
        return {row: _FLAGS.get(words[text]) for row, text in written.items()}

    def costs(
        self, name: str, rows: Sequence[int], decimal: str | None
    ) -> tuple[dict[int, float], str]:
        """Return the cost in each of these rows that has one, and the unit of the costs."""
        column = self.column(name)
        values, unit, mistakes = read_numbers(
            self.grid,
            column,
            rows,
            decimal=decimal,
            declared=column_of(column, self.heading(column)).unit,
        )
        self._mistakes += mistakes
        costs = {row: cost for row, cost in zip(rows, values, strict=True) if cost is not None}
        for row, cost in costs.items():
            if not cost <= limits.NUMBER:
                self._report(row, column, f"must be from 0 to {limits.NUMBER:g}, not {cost:g}.")
        return costs, unit

    def counts(self, column: int, rows: Sequence[int], decimal: str | None) -> dict[int, int]:
        """How many cases each of these rows stands for. An empty cell counts as 0."""
        texts = {text_of(self.grid.rows[row][column]) for row in rows}
        if decimal is None and any(map(str.isdigit, texts)):  # beside 600, 1,200 is a whole number
            marks = {
                m[1] for text in texts if (m := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}", text))
            }
            decimal = "point" if marks == {","} else "comma" if marks == {"."} else None
        values, unit, mistakes = read_numbers(self.grid, column, rows, decimal=decimal)
        self._mistakes += mistakes
        counts = {row: value or 0.0 for row, value in zip(rows, values, strict=True)}
        for row, count in counts.items():
            if count < 0 or count % 1 or unit == "%":
                self._report(row, column, f"must be a whole number of cases, not {count:g}{unit}.")
        if sum(counts.values()) > limits.ROWS:
            raise KnowledgeError(
                self.grid.source,
                f"{quoted(self.heading(column))} adds up to over {limits.ROWS:,} cases, which is "
                "the limit. To read a larger table of counts, use ruleout kb import.",
            )
        return {row: max(0, int(count)) for row, count in counts.items()}

    def lines(self, count: int, whole: bool = False) -> Iterator[str]:
        """Yield the first `count` rows as text.

        With `whole`, cells beside the table are included.
        """
        uncut = self._uncut.get(id(self.grid)) if whole else None
        for row in self.rows[:count]:
            yield uncut[self.grid.lines[row]] if uncut else _line(self.grid.rows[row])

    def raise_mistakes(self) -> None:
        """Raise KnowledgeError if any cells were bad, listing at most 50 of them."""
        listed = sorted(self._mistakes)[:_MOST_MISTAKES]
        if more := len(self._mistakes) - len(listed):
            listed.append(
                Mistake(listed[-1].place, f"this is followed by {counted(more, 'more bad cell')}.")
            )
        if listed:
            raise KnowledgeError(self.grid.source, listed)

    def _report(self, row: int, column: int, problem: str) -> None:
        message = f"{quoted(self.heading(column))} {problem}"
        self._mistakes.append(Mistake(self.grid.place(row, column), message))


def _line(cells: list[Cell]) -> str:
    return "\t".join(map(text_of, cells)).rstrip("\t") + "\n"


def _no_name(cell: Cell, text: str, required: bool) -> str:
    """Return why a cell cannot be used as a name, or "" if it can.

    A date is allowed, since cases are often named by day.
    """
    if not text:
        return "is empty. Fill it in, or delete the row." if required else ""
    if not storable(text):
        return (
            "contains a character that cannot be stored (a NUL or half a Unicode character). "
            "Type it again."
        )
    return unusable(cell) if isinstance(cell, Broken) else ""
