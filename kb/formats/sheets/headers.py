"""Work out which column holds which field."""

import re
from functools import lru_cache
from typing import NamedTuple, Protocol

from ...errors import Mistake, quoted
from ...fields import FIELDS, KINDS, SECTIONS
from ...model import Field
from ...units import unit_of
from . import words
from .sheet import Grid, text_of

TOP_PREFIX = "kb_"
"""Columns such as `kb_title` hold the fields of the whole knowledge base."""

COLUMNS: dict[str, Field] = {
    "id": FIELDS["cause"]["id"],
    "kind": Field("text", "What the row is."),
    "parent": KINDS["cause"].fields["parent"],
    **FIELDS["cause"],  # these two first, for the order
    **FIELDS["test"],
    **{name: field for s in SECTIONS.values() for name, field in FIELDS[s.kind].items()},
    "when": FIELDS["answer"]["when"],
    "seen": FIELDS["symptom_answer"]["seen"],
    **{TOP_PREFIX + name: field for name, field in FIELDS["top"].items() if name != "no_fault"},
}
"""Every column that a table can have, in the order in which they are exported."""

_COMMON_WORDS = {
    "fixes": {"repair"},
    "when": {"answer"},
    "answers": {"test", "symptom"},
    "seen": {"symptom"},
}
"""Headers that often mean something else. Each is a field only beside rows of these kinds."""

_CLEAR = {n.replace("_", " "): n for n in COLUMNS if n not in (*_COMMON_WORDS, "image")}
_CLEAR |= words.HEADERS
_PICTURE_FILE = re.compile(r"(?!\w+://).+\.(png|jpe?g|webp)", re.IGNORECASE)
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_FIGURES = {"weight", "cost", "time"}
_LONGEST = 100


class Column(NamedTuple):
    """A column under its header, with the unit that the header gives."""

    at: int
    header: str
    unit: str
    words: str


def column_of(index: int, header: str) -> Column:
    """The column with this header."""
    text = header[:_LONGEST]
    units = [unit_of(inside.removeprefix("in ")) for inside in _BRACKETS.findall(text)]
    text = _BRACKETS.sub(" ", text)
    # The last word of a field such as 'Reading min' is no unit, whatever it looks like.
    name = re.sub(r"[\s-]+", "_", text.strip().lower())
    if not any(units) and not ("_" in name and name in COLUMNS):
        *before, last = re.split(r"[\s_/,]+(?:(?:in|em|en)[\s_])?|(?=%)", text.strip())
        units = [unit_of(last)]
        if units[0] and any(before):
            text = " ".join(before)
        elif text.lstrip().startswith("%"):
            units = ["%"]
    unit = next(filter(None, units), "")
    return Column(index, header, unit, words.plain(text) or ("percent" if unit == "%" else ""))


def _look_up(text: str, meanings: dict[str, str]) -> str:
    return meanings.get(text) or meanings.get(text.removesuffix("s"), "")


def _hinted(column: Column) -> str:
    """The meaning of a vague header, or of a longer one such as 'Cost of the check'."""
    if meaning := _look_up(column.words, words.VAGUE_HEADERS):
        return meaning
    parts = column.words.split()
    if len(parts) > 5 or words.DERIVED.intersection(parts):
        return ""
    meanings = {_look_up(part, _CLEAR) for part in parts} - {""}
    vague = {words.VAGUE_HEADERS.get(part) for part in parts if len(part) > 1}
    if "times" in parts:  # 'Times seen' is a count
        meanings.discard("time")
    if figures := meanings & _FIGURES:
        return figures.pop() if len(figures) == 1 else ""
    if meanings - {"name", "id"}:
        return "parent" if meanings - {"name", "id"} == {"parent"} else ""
    if "id" in meanings:
        return "id" if "name" in meanings | vague else ""
    if "weight" in vague or parts[:2] in (["number", "of"], ["no", "of"]):
        return "weight"
    return "name" if meanings else ""


def _one_slip(typed: str, word: str) -> bool:
    """Whether one letter is wrong, missing or extra, or two have changed places."""
    if len(word) < 4 or typed[:1] != word[0] or typed in words.NO_TYPOS:
        return False
    pairs = enumerate(zip(typed, word, strict=False))
    at = next((i for i, (a, b) in pairs if a != b), min(len(typed), len(word)))
    a, b = typed[at:], word[at:]
    return a[1:] in (b, b[1:]) or a == b[1:] or a[1::-1] + a[2:] == b


@lru_cache(maxsize=4096)
def field_of(header: str) -> str:
    """The field that a header names or hints at, or "". "name" and "time" depend on the others."""
    column = column_of(0, header)
    return _look_up(column.words, _CLEAR) or _hinted(column)


def fields_like(column: Column) -> set[str]:
    """The field that a header names outright, or else the fields that it may be a typo of."""
    if column.words in (*_COMMON_WORDS, "image"):
        return {column.words}
    if field := _look_up(column.words, _CLEAR):
        return {field}
    slips = {field for word, field in _CLEAR.items() if _one_slip(column.words, word)}
    return set() if _hinted(column) else slips


def is_native(headers: list[str]) -> bool:
    """Whether these are the headers of our own table form, which says what each row is."""
    fields = {_CLEAR.get(column_of(0, header).words) for header in headers if 0 < len(header) < 30}
    structure = fields & {"kind", "parent", "detects", "after", "fix_cost", TOP_PREFIX + "name"}
    return bool(structure) and bool(fields & {"id", "name", "title"})


class HeaderRow(Protocol):
    """Where a header stands in its sheet, as `locating.Located` gives it."""

    grid: Grid
    row: int
    body: int

    @property
    def headers(self) -> list[str]:
        """Each column's header, or ""."""


class Header:
    """The column of each field. A table without ids has `name`, from which they are made.

    `given` has the fields that are settled already, and the others are sought in `columns`. Where
    several could give one figure, they are its `rivals`.
    """

    def __init__(self, located: HeaderRow, columns: list[Column], given: dict[str, Column]) -> None:
        self.row, self.body, self._grid = max(0, located.row), located.body, located.grid
        self.fields, self.ignored, self._given = dict(given), columns, set(given)
        self.mistakes: list[Mistake] = []
        self.rivals: dict[str, list[Column]] = {}
        self._given |= (
            {"time", "minutes"} if "cost" in given and not is_native(located.headers) else set()
        )
        self._take_common_words()
        self._take_image()
        for column in list(self.ignored):
            if (meaning := _look_up(column.words, _CLEAR)) and meaning not in self._given:
                self._assign(meaning, column)
        self._take_slips()
        self._take_hints()
        self._settle_names()
        self._settle_time()
        self._take_units()

    def _report(self, column: Column, message: str) -> None:
        self.mistakes.append(Mistake(self._grid.place(self.row, column.at), message))

    def _assign(self, field: str, column: Column) -> None:
        if column in self.ignored:
            self.ignored.remove(column)
        if (first := self.fields.setdefault(field, column)) is not column:
            self.rivals.setdefault("cost" if field == "time" else field, [first]).append(column)

    def _take_common_words(self) -> None:
        columns = [column for column in self.ignored if column.words in _COMMON_WORDS]
        at = next((c.at for c in self.ignored if _look_up(c.words, _CLEAR) == "kind"), None)
        if not columns or at is None:
            return
        rows = self._grid.rows[self.body :]
        kinds = {words.KINDS.get(words.plain(text_of(cell))) for cell in {row[at] for row in rows}}
        for column in columns:
            listed = (text_of(row[column.at]).startswith("[") for row in rows)
            if _COMMON_WORDS[column.words] & kinds and (column.words != "answers" or any(listed)):
                self._assign(column.words, column)

    def _take_image(self) -> None:
        """A column 'Image' may hold anything, such as a drawing's number. Files make it a field."""
        for column in [column for column in self.ignored if column.words == "image"]:
            cells = (text_of(row[column.at]).strip() for row in self._grid.rows[self.body :])
            if "image" not in self.fields and any(map(_PICTURE_FILE.fullmatch, cells)):
                self._assign("image", column)

    def _take_slips(self) -> None:
        for column in [column for column in self.ignored if not _hinted(column)]:
            for word, field in _CLEAR.items():
                if field not in self.fields and _one_slip(column.words, word):
                    meant = quoted(word.replace(" ", "_") if field in COLUMNS else word)
                    self._report(
                        column, f"{quoted(column.header)} is no field. Did you mean {meant}?"
                    )
                    self._assign(field, column)
                    break

    def _take_hints(self) -> None:
        taken = self._given.union(self.fields)
        if "title" in taken:
            taken.add("name")
        if "cost" in taken and "minutes" in taken:
            taken.add("time")
        if not taken & {"id", "name", "kind"} and "causes" in taken:
            self.fields["name"] = self.fields.pop("causes")
            taken.add("name")
        for column in list(self.ignored):
            field = _hinted(column)
            if field == "parent" and "parent" not in column.words and not self._names_rows(column):
                continue
            # Of several vague names the first will do, but a figure must be the right one.
            if field and field not in taken and (field in _FIGURES or field not in self.fields):
                self._assign(field, column)
            elif column.words in ("unit", "currency") and self._holds_units(column):
                self._assign(TOP_PREFIX + "unit", column)

    def _names_rows(self, column: Column) -> bool:
        """Whether a column such as 'Group' refers to other rows, and is not just a category."""
        rows = self._grid.rows[self.body :]
        groups = {row[column.at] for row in rows} - {""}
        return any(c in groups for row in rows for i, c in enumerate(row) if i != column.at)

    def _take_units(self) -> None:
        """Units may have a row of their own, under the header."""
        for cells in self._grid.rows[self.body : self.body + 1]:
            texts = [text_of(cell).strip("()[]") for cell in cells]
            named = (self.fields[f].at for f in ("id", "name", "title") if f in self.fields)
            if all(text in ("", "-") or unit_of(text) for text in texts) and not any(
                texts[at].strip("-") for at in named
            ):
                self.body += 1
                for field, column in self.fields.items():
                    self.fields[field] = column._replace(
                        unit=column.unit or unit_of(texts[column.at])
                    )

    def _holds_units(self, column: Column) -> bool:
        cells = {row[column.at] for row in self._grid.rows[self.body :]} - {""}
        return bool(cells) and all(unit_of(text_of(cell)) for cell in cells)

    def _settle_names(self) -> None:
        fields = self.fields
        if "name" in fields and "id" in fields:
            self._assign("title", fields.pop("name"))

    def _settle_time(self) -> None:
        fields = self.fields
        if "time" in fields:
            self._assign("minutes" if "cost" in fields else "cost", fields.pop("time"))
        elif "cost" not in fields and "minutes" in fields:
            fields["cost"] = fields.pop("minutes")
