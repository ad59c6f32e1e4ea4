"""The rows under a header that are no entries: totals, footnotes and the header again."""

import re
from collections.abc import Mapping
from functools import cached_property

from ...draft import Draft
from ...errors import quoted
from . import words
from .headers import COLUMNS, Header
from .numbers import Figure
from .quoting import split_ids
from .sheet import Grid, text_of

_REMARK = re.compile(
    r"[#*]+ |//|```|(?:notes?|sources?|notas?|obs|fonte|fuente|quelle|hinweis)\s*:"
    r"|(?:exported|generated|printed|updated|last updated|prepared)\b|page \d+|end of report",
    re.IGNORECASE,
)
_SUMMING = re.compile(
    rf"[\W_]*(?:grand|sub|{words.TOTAL.pattern}|{words.AVERAGE.pattern})", re.IGNORECASE
)
_RULE = re.compile("[-=:]{6,}")
_ROUNDING = 0.02  # shares rounded to whole percents rarely add up to exactly 100


class Footers:
    """Finds the rows to leave out, and notes the reason for each."""

    def __init__(self, grid: Grid, header: Header, draft: Draft, notes: list[str]) -> None:
        self._grid, self._header, self._draft, self._notes = grid, header, draft, notes
        self._at = {field: column.at for field, column in header.fields.items()}
        self._names = [self._at[field] for field in ("id", "name", "title") if field in self._at]

    def body(self) -> list[int]:
        """The rows that give a field, without remarks and repeated headers."""
        grid = self._grid
        rows: list[int] = []
        heading, used = grid.rows[self._header.row], list(self._at.values())
        for row in range(self._header.body, len(grid.rows)):
            cells = grid.rows[row]
            blanks = cells.count("")
            if blanks and all(cells[index] == "" for index in used):
                continue
            if cells == heading and row != self._header.row:
                continue
            if not rows and _RULE.fullmatch("".join(map(text_of, cells))):
                continue  # the rule under a header typed as plain text
            if blanks == grid.width - 1:
                text = next(text_of(cell) for cell in cells if cell != "")
                if _REMARK.match(text) and not self._referred_to(row):
                    self._notes.append(f"Left out {grid.place(row)}, a remark: {quoted(text)}.")
                    continue
            rows.append(row)
        return rows

    @cached_property
    def _references(self) -> set[str]:
        columns = [self._at[f] for f in self._at if f in COLUMNS and COLUMNS[f].names]
        cells = {text_of(cells[i]) for cells in self._grid.rows for i in columns} - {""}
        return cells.union(*map(split_ids, cells))

    def _referred_to(self, row: int) -> bool:
        return any(text_of(self._grid.rows[row][i]) in self._references for i in self._names)

    def _label(self, row: int) -> str | None:
        """What a row that may be a total is called, which can be nothing."""
        cells = self._grid.rows[row]
        if "kind" in self._at and words.KINDS.get(words.plain(text_of(cells[self._at["kind"]]))):
            return None
        names = [text_of(cells[index]) for index in self._names if cells[index] != ""]
        label = names[0] if names else next((c for c in cells if c and isinstance(c, str)), "")
        if names and label.isascii() and not _SUMMING.match(label):
            return None  # nearly every row, which need not be spelled plainly to see it
        plain = words.plain(label[:40])
        if words.TOTAL.match(plain) or words.AVERAGE.fullmatch(plain):
            return None if self._referred_to(row) else label
        return None if names else ""

    def totals(self, rows: list[int], figures: Mapping[str, dict[int, Figure]]) -> set[int]:
        """The rows that add up others. One that claims to and does not is a mistake."""
        labels = {row: label for row in rows if (label := self._label(row)) is not None}
        if not labels:
            return set()
        means = {row for row in labels if words.AVERAGE.fullmatch(words.plain(labels[row]))}
        certain = means | {row for row in labels if words.TOTAL.fullmatch(words.plain(labels[row]))}
        last = max((row for column in figures.values() for row in column), default=-1)
        sums = {
            field: _Sums(rows, figures.get(field, {}), certain, means)
            for field in ("weight", "cost")
        }
        found = set()
        for row in labels:
            fits = {field: sums[field].fits(row) for field in sums if row in figures.get(field, {})}
            place = self._grid.place(row)
            if row not in certain:
                # "Total failures" may be a total and "Total loss of power" a cause: all must fit.
                if row != last or len(rows) < 3 or not fits or not all(fits.values()):
                    continue
            elif row in means:
                if not all(fits.values()):
                    continue
            elif not fits.get("weight", fits.get("cost", True)):
                field = next(iter(fits))
                self._draft.report(
                    self._grid.place(row, self._at[field]),
                    f"this row is called {quoted(labels[row])}, but its {field} is "
                    f"{figures[field][row].ends[0]:g} and the others add up to "
                    f"{sums[field].all:g}. Correct or delete it. If it is a cause, rename it.",
                )
            found.add(row)
            self._notes.append(f"Left out {place}, {'an average' if row in means else 'a total'}.")
        if last in found:
            for row in rows:
                lone = self._grid.rows[row].count("") == self._grid.width - 1
                if row > last and lone and row not in found and not self._referred_to(row):
                    found.add(row)
                    self._notes.append(f"Left out {self._grid.place(row)}, below the total.")
        return found


class _Sums:
    """What a total in each row could add up: all rows, those above, or those since the last."""

    def __init__(
        self, rows: list[int], figures: dict[int, Figure], totals: set[int], means: set[int]
    ) -> None:
        self._figures, self._totals, self._means = figures, totals, means
        self._count = len(figures.keys() - totals)
        self._before: dict[int, tuple[float, float]] = {}
        self.all = since = 0.0
        for row in rows:
            self._before[row] = self.all, since
            if row in totals:
                since = 0.0
            elif figure := figures.get(row):
                middle = sum(figure.ends) / len(figure.ends)
                self.all, since = self.all + middle, since + middle

    def fits(self, row: int) -> bool:
        value = self._figures[row].ends[0]
        if row in self._means:
            return abs(value * self._count - self.all) <= _ROUNDING * self.all
        if row not in self._totals:
            return abs(value - self._before[row][0]) <= 1e-9 * value
        slack = value * (_ROUNDING if value in (1, 100) or value % 1 else 1e-9)
        return any(abs(value - total) <= slack for total in (self.all, *self._before[row]))
