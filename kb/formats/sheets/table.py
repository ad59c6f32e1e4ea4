"""Read the table form of a knowledge base into a draft."""

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import cast

from ...draft import MOST_PICTURES_NAMED, Draft, Entry
from ...errors import Place, either, quoted, suggestion
from ...field_types import TYPES, WITH_FIGURES, Value
from ...fields import KINDS, SINGLES, EntryKind
from ...pictures.folder import Folder
from ..cells import from_text
from ..interpretation import Reading, UnclearTable
from ..nested import nested_value
from ..options import TableOptions
from . import learned, matrix, words
from .deciding import decide
from .figures import Figures
from .footers import Footers
from .grouping import Grouping
from .headers import COLUMNS, TOP_PREFIX, is_native
from .layout import Layout
from .locating import Located, locate, runs_across
from .names import References, make_ids
from .numbers import unusable
from .preparing import prepare
from .quoting import from_cell, split_ids, split_words
from .roles import is_fmea
from .sheet import Broken, Cell, Grid, column_name, text_of

_KEPT_AS_TEXT = re.compile('="([^"]+)"')  # how exports keep the zeros of 007
_NUMERIC = {name for name, field in COLUMNS.items() if TYPES[field.type].numeric}
_QUOTING = ("'", '"', "=")
_NAMES = ("id", "name", "title")
# For each `kind` of row, the columns that it may fill.
_ALLOWED: dict[str, set[str]] = {
    kind: {*KINDS[kind].fields, *(["name"] if "title" in KINDS[kind].fields else [])}
    for kind in KINDS
    if kind != "top"
} | {"no_fault": {"weight"}, learned.KIND: set()}
_ALLOWED["answer"] |= {"parent", *_ALLOWED.pop("symptom_answer")}  # its parent says which it is


def find_table(grids: Iterable[Grid], options: TableOptions) -> Located:
    """The best table of these sheets, turned if needed so that each row is an entry."""
    return _the_right_way_round(locate(grids, options), options)


def read_table(
    located: Located, draft: Draft, options: TableOptions, unread: Collection[int]
) -> Reading:
    """Fill the draft from a table, without the columns whose indexes are in `unread`."""
    layout = decide(located, options, unread)
    _make_pictures_optional(layout, draft)
    written = {c.letter: c.samples for c in layout.found({})}  # before ratings become weights
    prepare(layout, draft)
    reading = _Table(layout, draft).read(options.decimal)
    found = (c._replace(samples=written.get(c.letter, c.samples)) for c in reading.found)
    return replace(reading, found=tuple(found))


def _make_pictures_optional(layout: Layout, draft: Draft) -> None:
    """Let a sheet load without the pictures that cannot be read, unless they were asked for."""
    header, folder = layout.header, Folder(draft.folder)
    if (column := header.fields.get("image")) and "image" not in layout.given:
        draft.pictures_optional = True
        cells = (text_of(row[column.at]).strip() for row in layout.grid.rows[header.body :])
        names = list(dict.fromkeys(filter(None, cells)))
        if not any(map(folder.has, names)):
            more = len(names) - MOST_PICTURES_NAMED
            listed = ", ".join(map(quoted, names[:MOST_PICTURES_NAMED]))
            listed += f" and {more:,} more" if more > 0 else ""
            header.ignored.append(header.fields.pop("image"))
            layout.notes.append(
                f"No picture that column {column_name(column.at)} names is in the table's folder, "
                f"so the column is left out. It names {listed}."
            )


def _the_right_way_round(located: Located, options: TableOptions) -> Located:
    """A matrix with a row for each test is turned, so that each row is a cause."""
    grid, named = located.grid, any(field == "name" for field, _ in options.columns)
    if options.layout != "transposed":
        if options.layout or named or is_native(located.headers) or is_fmea(located.meanings):
            return located
        if (turn := matrix.is_transposed(located)) is False and runs_across(located):
            return _turned(located, "Read each column as a cause.")
        if turn is None:
            layouts = [replace(options, layout=layout) for layout in ("matrix", "transposed")]
            problem = (
                "this is a matrix, and it is not clear whether each row is a cause (--layout "
                "matrix) or a test (--layout transposed)."
            )
            raise UnclearTable(grid.source, problem, (), layouts)
        if not turn:
            return located
    return _turned(located, "Read each row as a test, and each column as a cause.")


def _turned(located: Located, note: str) -> Located:
    turned = located.grid.turned(max(0, located.row))
    turned.rows[0][0] = "cause"
    notes = [*located.notes, note]
    return Located(turned, 0, 1, [[text_of(c)] * (c != "") for c in turned.rows[0]], notes)


def _is_plain(cell: Cell) -> bool:
    """Whether a cell is text that needs no further look, as nearly all is."""
    return type(cell) is str and not cell.startswith(_QUOTING)


class _Table:
    """Reads on past every bad cell, and marks its field so that it is not also called missing."""

    def __init__(self, layout: Layout, draft: Draft) -> None:
        grid, header = layout.grid, layout.header
        self._layout, self._grid, self._header, self._draft = layout, grid, header, draft
        self._causes: dict[int, Entry] = {}
        self._at = {field: column.at for field, column in header.fields.items()}
        self._own = [f for f in self._at if f != "kind" and not f.startswith(TOP_PREFIX)]
        self._notes = layout.notes
        self._notes[:0] = grid.notes
        self._names: dict[Entry, str] = {}
        self._answers: list[Entry] = []
        self._learned: set[int] = set()
        self._singles: dict[str, Entry] = {}
        self._letters = {field: column_name(index) for field, index in self._at.items()}
        named_by = next(field for field in _NAMES if field in self._at)
        self._letters.setdefault("id", self._letters[named_by])

    def read(self, decimal: str | None) -> Reading:
        grid, header, draft, layout = self._grid, self._header, self._draft, self._layout
        draft.mistakes += header.mistakes
        draft.top.place = grid.place(header.row)
        footers = Footers(grid, header, draft, self._notes)
        rows = self._aligned([row for row in footers.body() if row != layout.cost_row])
        # A merged number could be meant for each row or for all together, so it is not spread.
        for field in self._at.keys() & {
            "kind",
            "parent",
            "after",
            "without",
            "fix_after",
            "fix_without",
        }:
            grid.fill_merged(self._at[field])
        self._figures = Figures(grid, header, rows, decimal)
        totals = footers.totals(rows, self._figures.found)
        self._figures.find_units(totals, self._notes)
        rows = [row for row in rows if row not in totals]
        plain = self._plain_causes(rows)
        for row in rows:
            if values := plain.get(row):
                self._add_cause(row, values)
            else:
                self._read_row(row)
        self._read_top([row for row in rows if row not in self._learned])
        self._read_learned()
        if not any(entry.kind == "cause" for entry in draft.entries):
            draft.top.unreadable += ("causes",)
            if not draft.lost_ids:
                draft.report(draft.top.place, "there are no causes under this header.")
        answer_names = {e: self._names.pop(e) for e in self._answers if e in self._names}
        grouping = Grouping(layout, draft, self._names)
        if layout.groups or layout.symptoms or layout.fmea:
            grouping.group(self._causes)
        make_ids(draft.entries, self._names)
        References(draft, self._names).resolve(self._answers)
        for test in draft.entries:
            if names := {e: answer_names[e] for e in test.answers if e in answer_names}:
                make_ids(list(test.answers), names)
        grouping.add_symptoms()
        self._give_costs()
        if "weight" not in self._at:
            self._notes.append("No column gives a weight, so all causes are equally likely.")
        return self._reading()

    def _give_costs(self) -> None:
        """A missing cost is the default, but a matrix's causes need no tests of their own."""
        layout, draft, default = self._layout, self._draft, self._layout.options.default_cost
        lacking = [e for e in draft.entries if "cost" not in e.values and not e.gives("cost")]
        parents = {entry.values.get("parent") for entry in draft.entries} if lacking else ()
        lacking = [
            e
            for e in lacking
            if e.kind in ("cause", "test", "repair") and e.values.get("id", "") not in parents
        ]
        costed = any(entry.gives("cost") or entry.gives("fix_cost") for entry in draft.entries)
        if layout.tests:
            self._notes += matrix.add_tests(
                draft,
                layout.grid,
                layout.tests,
                layout.cost_row,
                layout.options,
                self._causes,
                lacking,
            )
        elif lacking and (default is not None or not costed):
            for entry in lacking:
                entry.values["cost"] = 1.0 if default is None else float(default)
            if default is None:
                self._notes.append(
                    "No column gives a cost, so every test costs 1. --default-cost sets another."
                )

    def _reading(self) -> Reading:
        layout, uses = (
            self._layout,
            {column: field for field, column in self._header.fields.items()},
        )
        if layout.weight_kind != "count":
            uses[self._header.fields["weight"]] = layout.weight_kind
        uses |= dict.fromkeys(layout.groups, "heading") | dict.fromkeys(layout.tests, "test")
        uses |= {column: "symptom" for pair in layout.symptoms for column in pair if column}
        uses |= {layout.mode_ratio: "weight"} if layout.mode_ratio else {}
        uses |= {high: uses.get(low, "cost") for low, high in layout.ranges}
        return Reading(
            {column.header: uses[column] for column in sorted(uses)},
            tuple(column.header for column in self._header.ignored),
            tuple(dict.fromkeys(self._notes)),
            layout.found({column.at: use for column, use in uses.items()}),
        )

    def _aligned(self, rows: list[int]) -> list[int]:
        """A line with more cells than the header has a stray separator, which shifts its cells."""
        grid, header = self._grid, self._header
        room = (
            max(grid.lengths[header.row : header.body] or [grid.width])
            if grid.separator
            else grid.width
        )
        shifted = {row for row in rows if any(grid.rows[row][room:])} if room < grid.width else ()
        for row in shifted:
            self._draft.lost_ids = True
            self._draft.report(
                grid.place(row),
                f"this row has more cells than the header's {room}. "
                f"Put quotes around a name, list or number that holds {quoted(grid.separator)}.",
            )
        for index in range(min(room, grid.width)):
            if (
                not self._layout.located.headers[index]
                and index not in self._at.values()
                and any(grid.rows[row][index] != "" for row in rows)
            ):
                self._notes.append(f"Ignored column {column_name(index)}, which has no header.")
        return [row for row in rows if row not in shifted]

    def _kind(self, row: int) -> str | None:
        if "kind" not in self._at or (cell := self._grid.rows[row][self._at["kind"]]) == "":
            return "cause"
        text = text_of(cell)
        kind = text if text in _ALLOWED else words.KINDS.get(words.plain(text))
        if kind is None:
            self._draft.lost_ids = True
            self._draft.report(
                self._grid.place(row, self._at["kind"]),
                f"'kind' must be {either(_ALLOWED)}, not {quoted(text)}."
                + suggestion(text, _ALLOWED),
            )
        return kind

    def _plain_causes(self, rows: list[int]) -> dict[int, dict[str, Value]]:
        """The values of the causes that have only plain texts and numbers, as nearly all do.

        Going column by column is several times faster than `_read_row`, which takes the rest.
        """
        cells, kind_at = self._grid.rows, self._at.get("kind")
        found: dict[int, dict[str, Value]] = {
            row: {} for row in rows if kind_at is None or cells[row][kind_at] in ("", "cause")
        }
        for field in self._own:
            at, others = self._at[field], []
            figures = self._figures.found.get(field, {}) if field in ("weight", "cost") else {}
            is_text = field in (*_NAMES, "parent", "question", "how", "fix")
            for row, values in found.items():
                if (cell := cells[row][at]) == "":
                    continue
                if is_text and type(cell) is str and cell[0] not in _QUOTING:
                    values[field] = cell
                elif figures and (number := self._figures.plain(field, row)) is not None:
                    values[field] = number
                else:
                    others.append(row)
            for row in others:
                del found[row]
        return {row: own for row, own in found.items() if "id" in own or "name" in own}

    def _add_cause(self, row: int, values: dict[str, Value]) -> None:
        letters = None if self._grid.turned_from else self._letters
        entry = self._causes[row] = Entry("cause", values, self._grid.place(row), columns=letters)
        name = values.pop("name", "")
        if "id" not in values:
            self._names[entry] = str(name)
        self._draft.entries.append(entry)

    def _read_row(self, row: int) -> None:
        cells, draft = self._grid.rows[row], self._draft
        given = [field for field in self._own if cells[self._at[field]] != ""]
        if not given or (kind := self._kind(row)) is None:
            return
        if kind == learned.KIND:
            self._learned.add(row)
            return
        if kind in self._singles:
            first = self._singles[kind].place
            draft.report(self._grid.place(row), f"{kind} is already given at {first}. Keep one.")
            return
        entry = Entry(
            cast(EntryKind, "top" if kind == "no_fault" else kind),
            place=self._grid.place(row),
            columns=None if self._grid.turned_from else self._letters,
        )
        if kind == "cause":
            self._causes[row] = entry
        problems = {}
        for field in given:
            if field in _ALLOWED[kind]:
                try:
                    if (value := self._value(field, row)) is not None:
                        entry.values[field] = value
                except ValueError as error:
                    problems[field] = str(error)
            elif field == "keywords":  # many a sheet has such a column for its own purposes
                if (note := "Ignored the keywords of rows that are no causes.") not in self._notes:
                    self._notes.append(note)
            elif field not in _NAMES:  # any row may have a label
                owners = " or ".join(k for k in _ALLOWED if field in _ALLOWED[k])
                problems[field] = f"belongs in a row whose 'kind' is {owners}. Here it is {kind}."
        name = entry.values.pop("name", None) or entry.values.get("title")
        for field, problem in problems.items():
            called = f"{kind} {quoted(name)}" if name and "id" not in entry.values else entry.called
            draft.report(entry.place_of(field), f"{field!r} of {called} {problem}")
            entry.unreadable += (field,) if field in _ALLOWED[kind] else ()
        if kind == "no_fault":
            self._no_fault(entry)
            return
        if kind in SINGLES:
            self._singles[kind] = entry
            if name and name != kind:
                entry.values.setdefault("title", name)
        elif kind != "overlap" and "id" not in entry.values:
            if name:
                self._names[entry] = str(name)
            else:
                if not problems.keys() & set(_NAMES):
                    draft.report(entry.place_of("id"), f"this {kind} has no name. Give it one.")
                entry.unreadable += ("id",)
        (self._answers if kind == "answer" else draft.entries).append(entry)

    def _value(self, field: str, row: int) -> Value | None:
        if field in _NUMERIC:
            return self._figures.value(field, row)
        cell = self._grid.rows[row][self._at[field]]
        if field == "name" and _is_plain(cell):
            return cell
        type = "id" if field == "name" else COLUMNS[field].type
        if TYPES[type].nested and type not in WITH_FIGURES:
            return nested_value(self._text(cell))
        if _is_plain(cell) and (type in ("id", "text") or COLUMNS[field].names):
            return str(cell)
        if (type != "text" or isinstance(cell, Broken)) and (problem := unusable(cell)):
            raise ValueError(problem)
        text = self._text(cell)
        if type == "answer":
            return words.ANSWERS.get(words.plain(text), text)
        if type == "words":
            return split_words(text)
        if type not in ("ids", *WITH_FIGURES):
            return from_cell(text)
        return text if COLUMNS[field].names else split_ids(text)  # `References` splits the former

    def _text(self, cell: Cell) -> str:
        if not self._grid.separator or not isinstance(cell, str):
            return text_of(cell)
        return kept[1] if (kept := _KEPT_AS_TEXT.fullmatch(cell)) else from_text(cell)

    def _no_fault(self, row: Entry) -> None:
        top = self._draft.top
        if top.gives("no_fault"):
            first = top.place_of("no_fault")
            self._draft.report(row.place, f"no_fault is already given at {first}. Keep one.")
        elif "weight" in row.values:
            self._set_top("no_fault", row.values["weight"], row.place_of("weight"))

    def _set_top(self, name: str, value: Value, place: Place) -> None:
        top = self._draft.top
        if top.values.setdefault(name, value) == value:
            top.places.setdefault(name, place)
        else:
            self._draft.report(
                place,
                f"the {name} of the knowledge base is {quoted(value)} here and "
                f"{quoted(top.values[name])} at {top.places[name]}. It can have only one.",
            )

    def _read_top(self, rows: list[int]) -> None:
        """Fields of the whole may stand in any row, so that sorting the table does no harm."""
        for field, index in self._at.items():
            if not field.startswith(TOP_PREFIX):
                continue
            for row in (row for row in rows if self._grid.rows[row][index] != ""):
                place = self._grid.place(row, index)
                try:
                    if (value := self._value(field, row)) is not None:
                        self._set_top(field.removeprefix(TOP_PREFIX), value, place)
                except ValueError as error:
                    self._draft.report(place, f"{field!r} {error}")
        self._read_unit()

    def _read_learned(self) -> None:
        def cell(row: int, field: str) -> str:
            return text_of(self._grid.rows[row][self._at[field]]) if field in self._at else ""

        rows = [
            (self._grid.place(row), cell(row, "id"), cell(row, learned.COLUMN))
            for row in sorted(self._learned)
        ]
        if text := learned.learned_text(rows, self._draft):
            self._set_top("complaint_model", text, rows[0][0])

    def _read_unit(self) -> None:
        """Costs are added up, so all their columns must be in one unit."""
        units = self._figures.units
        given = [field for field in ("cost", "fix_cost", "revert_cost") if units.get(field)]
        for field in given:
            self._draft.top.values.setdefault("unit", first := units[given[0]])
            if units[field] != first:
                self._draft.report(
                    self._grid.place(self._header.row, self._at[field]),
                    f"{field!r} is in {units[field]} and {given[0]!r} in {first}. "
                    "Give all costs in one unit.",
                )
