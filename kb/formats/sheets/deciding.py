"""Decide what each column of a table is for, from the user's mapping and from its header."""

import re
from collections.abc import Collection

from ...errors import KnowledgeError, Mistake, quoted, suggestion
from ..options import TableOptions
from . import recognising
from .counts import NO_FIGURES, is_rank, settle_name, settle_weight
from .headers import COLUMNS, Column, Header, field_of
from .layout import Layout
from .locating import Located
from .matrix import names_a_test
from .ranges import take_ranges
from .sheet import column_name

WEIGHT_KINDS = ("occurrence", "rank", "mtbf")
"""Columns from which the weight follows, though they are none."""

MAPPED = (*COLUMNS, "name", "symptom", *WEIGHT_KINDS, "none")
"""What `--column` takes as a field."""


def decide(located: Located, options: TableOptions, unread: Collection[int] = ()) -> Layout:
    """The user's word comes first, then the kind of table, the headers, and last the cells.

    The columns with the indexes in `unread` get no use.
    """
    layout = Layout(located, options)
    layout.free = [column for column in layout.free if column.at not in unread]
    listed = recognising.names_of_a_list(layout)
    layout.fmea = recognising.is_an_fmea(layout, listed)
    _take_mapping(layout)
    if not layout.native:
        recognising.take_matrix(layout, listed)
        take_ranges(layout)
        if layout.fmea:
            recognising.take_fmea(layout)
        else:
            recognising.take_symptoms(layout, listed)
    unused = [column for column in layout.free if _is_no_field(layout, column)]
    header = Header(located, [c for c in layout.free if c not in unused], layout.given)
    layout.header = header
    layout.free = header.ignored = sorted([*header.ignored, *unused])
    settle_name(layout)
    if not layout.native:
        settle_weight(layout)
    _refuse_rivals(layout)
    return layout


def _take_mapping(layout: Layout) -> None:
    source, options = layout.grid.source, layout.options
    for name, given in options.columns:
        field = re.sub(r"[\s-]+", "_", name.strip().lower())
        if field not in MAPPED:
            raise KnowledgeError(
                source,
                f"{quoted(name)} is no field that a column can give.{suggestion(name, MAPPED)} "
                "The usual ones are name, weight, cost, fix, question and symptom.",
            )
        column = layout.take(layout.column(given))
        if field in WEIGHT_KINDS:
            field, layout.weight_kind = "weight", field
        if field == "symptom":
            layout.symptoms.append((column, recognising.message_of(layout, column)))
        elif field != "none" and layout.given.setdefault(field, column) != column:
            raise KnowledgeError(source, f"two columns are given for the {field}. Keep one.")
    layout.groups = [layout.take(layout.column(given)) for given in options.group_by]
    for given, _ in options.where:
        layout.take(layout.column(given))


def _is_no_field(layout: Layout, column: Column) -> bool:
    """Whether a header only seems to name a field, as "probability of detection" does."""
    role = layout.roles[column.at]
    if column.words.replace(" ", "_") in COLUMNS:
        return layout.fmea and column.words in ("id", "kind")
    if role == "repair cost":
        others = [c for c in layout.free if layout.roles[c.at] == "cost"]
        costed = "cost" in layout.given or any(
            field_of(c.header) == field_of(column.header) or names_a_test(c.header) for c in others
        )
        outage = "mttr" in column.words or "down" in column.words
        return layout.fmea or costed or outage
    if layout.fmea:
        counted = not role and field_of(column.header) == "weight" and len(column.words) > 1
        return not ((role == "cost" or counted) and layout.numeric(column))
    return role in NO_FIGURES or (role == "likelihood" and is_rank(column))


def _refuse_rivals(layout: Layout) -> None:
    for field, columns in layout.header.rivals.items():
        named = " and ".join(f"{quoted(c.header)} in column {column_name(c.at)}" for c in columns)
        each = "all" if columns[2:] else "both"
        place = layout.grid.place(layout.header.row, columns[-1].at)
        mistake = Mistake(place, f"{named} {each} give the {field}. Say which counts.")
        layout.refuse([mistake], *({field: column} for column in columns[:4]))
