"""Rewrite a table's rows so that each has one cause with all that belongs to it."""

import re
from itertools import pairwise
from statistics import median_low

from ...draft import Draft
from ...errors import quoted
from . import words
from .headers import Column
from .layout import Layout
from .locating import is_number
from .logs import refuse_log
from .numbers import read_numbers
from .scales import from_ratings, inverted, rating_of
from .sheet import Cell, text_of, with_unit

_BULLET = re.compile(r"(?:^|\n)\s*(?:\(?(?:\d{1,2}|[a-z])[.)]\s|[-•*–]\s?)\s*")
_LEGEND = re.compile(r"\w{1,4} ?= ?\S.*|[^:]{2,30}:", re.DOTALL)
_MOST_VALUES = 15


def prepare(layout: Layout, draft: Draft) -> None:
    """Fill the blanks that mean "as above", filter the rows, and work out the weights."""
    grid, start, fields = layout.grid, layout.header.body, layout.header.fields
    if layout.fmea:
        _drop_instructions(layout)
        _drop_legends(layout)
        _share_rates(layout, draft)
    _check_merged_figures(layout, draft)
    if layout.groups or layout.symptoms or layout.fmea:
        _fill(layout)
    _filter(layout)
    refuse_log(layout)
    _drop_unnamed_total(layout)
    if layout.weight_kind != "count":
        _drop_totals(layout)
    if layout.symptoms or layout.fmea:
        _split_lists(layout)
    rows = [row for row in range(start, len(grid.rows)) if row != layout.cost_row]
    for low, high in layout.ranges:
        for cells in (grid.rows[row] for row in rows):
            ends = [cell for cell in dict.fromkeys((cells[low.at], cells[high.at])) if cell != ""]
            cells[low.at] = "..".join(map(with_unit, ends)) if ends[1:] else next(iter(ends), "")
        layout.notes.append(f"Read {quoted(low.header)} and {quoted(high.header)} as a range.")
    if layout.weight_kind == "count":
        return
    weight = fields["weight"] = fields["weight"]._replace(unit="")
    if layout.weight_kind == "occurrence":
        others = [t for c in layout.having("severity", "detection") for t in layout.texts(c)]
        layout.notes.append(from_ratings(grid, weight, rows, layout.options.scale, draft, others))
        _rate_the_unrated(layout, weight, rows)
        return
    inverted(grid, weight, rows, layout.options.decimal, draft)
    what = (
        "a rank, in which 1 is the likeliest"
        if layout.weight_kind == "rank"
        else "a time between failures"
    )
    layout.notes.append(f"{quoted(weight.header)} is {what}, so each weight is 1 ÷ it.")


def _drop_instructions(layout: Layout) -> None:
    """A template may explain each column in the row below its header."""
    grid, start, weight = layout.grid, layout.header.body, layout.header.fields.get("weight")
    for cells in grid.rows[start : start + 1]:
        texts = [text_of(cell) for cell in cells if cell != ""]
        asking = sum(text.endswith("?") for text in texts) > len(texts) / 3
        rating = text_of(cells[weight.at]) if weight else ""
        wordy = len(rating.split()) > 3 and not rating_of(rating) and not any(map(is_number, texts))
        if asking or wordy or re.fullmatch(r"\W*1\W+(?:to )?(?:5|10)\W*", rating):
            layout.notes.append(f"Left out {grid.place(start)}, which explains the columns.")
            grid.keep(start, list(range(start + 1, len(grid.rows))))


def _drop_legends(layout: Layout) -> None:
    """Below its last figure, a form may explain its ratings and have room for signatures."""
    grid, start, weight = layout.grid, layout.header.body, layout.header.fields.get("weight")
    for row in reversed(range(start + 1, len(grid.rows))):
        texts = [text_of(cell) for cell in grid.rows[row] if cell != ""]
        rating = text_of(grid.rows[row][weight.at]) if weight else ""
        if rating and (rating_of(rating) or is_number(rating)):
            break
        labels = sum(bool(_LEGEND.fullmatch(text)) for text in texts)
        if (labels and 2 * labels >= len(texts)) or len(rating.split()) > 5:
            layout.notes.append(f"Left out {grid.place(row)}, a legend.")
            del grid.rows[row], grid.lines[row]


def _share_rates(layout: Layout, draft: Draft) -> None:
    """A failure mode's rate is its ratio of the item's, which is written in the first row only."""
    if not (ratio := layout.mode_ratio):
        return
    grid, rate, decimal = layout.grid, layout.header.fields["weight"], layout.options.decimal
    rows = list(range(layout.header.body, len(grid.rows)))
    rates, ratios = (read_numbers(grid, c.at, rows, decimal=decimal) for c in (rate, ratio))
    draft.mistakes += rates.mistakes + ratios.mistakes
    whole = 100 if max(filter(None, ratios.values), default=0) > 1 else 1
    items = [c.at for c in layout.groups if layout.roles[c.at] == "item"]
    above, item = None, list[Cell]()
    for row, own, share in zip(rows, rates.values, ratios.values, strict=True):
        cells = grid.rows[row]
        named = [cells[at] for at in items]
        if own is not None or (any(named) and named != item):
            above, item = own, named
        value = own if share is None or above is None else above * share / whole
        cells[rate.at] = "" if value is None else value
    grid.merged = [span for span in grid.merged if span[0] != rate.at]
    layout.notes.append(f"Each weight is {quoted(rate.header)} × {quoted(ratio.header)}.")


def _rate_the_unrated(layout: Layout, weight: Column, rows: list[int]) -> None:
    """A cause that nobody has rated yet is not impossible."""
    path = [column.at for column in (*layout.groups, layout.name)]
    body = [
        (tuple(layout.grid.rows[row][at] for at in path), layout.grid.rows[row]) for row in rows
    ]
    rated = {cause: float(cells[weight.at]) for cause, cells in body if cells[weight.at] != ""}
    unrated = {cause: cells for cause, cells in body if cause not in rated and cause[-1] != ""}
    if layout.fmea and rated and unrated:
        middle = median_low(rated.values())
        for cells in unrated.values():
            cells[weight.at] = middle
        layout.notes.append(
            f"Gave each cause without a rating the median weight, {middle:g}: "
            f"{quoted(next(iter(unrated))[-1])} is the first of {len(unrated):,}."
        )


def _drop_unnamed_total(layout: Layout) -> None:
    """In any language, a Pareto table's last row is a total if it adds up falling counts."""
    grid, start, fields = layout.grid, layout.header.body, layout.header.fields
    if fields.keys() != {"name", "weight"} or layout.weight_kind != "count" or layout.tests:
        return
    rows = list(range(start, len(grid.rows)))
    values = read_numbers(grid, fields["weight"].at, rows, decimal=layout.options.decimal).values
    if len(values) > 3 and None not in values:
        *counts, last = (value or 0.0 for value in values)
        if counts[0] > counts[-1] and abs(sum(counts) - last) <= 1e-9 * last:
            layout.notes.append(f"Left out {grid.place(rows[-1])}, a total.")
            grid.keep(start, rows[:-1])


def _drop_totals(layout: Layout) -> None:
    """A sum of ranks or ratings means nothing, so it cannot be checked as other totals are."""
    grid, name = layout.grid, layout.name.at
    for row in reversed(range(layout.header.body, len(grid.rows))):
        if words.TOTAL.fullmatch(words.plain(text_of(grid.rows[row][name]))):
            layout.notes.append(f"Left out {grid.place(row)}, a total.")
            grid.rows[row] = [""] * grid.width


def _check_merged_figures(layout: Layout, draft: Draft) -> None:
    """A rating holds for each row that it is merged over. A count may be for each, or for all."""
    grid, fields = layout.grid, layout.header.fields
    if not grid.merged:
        return
    row_of = {line: row for row, line in enumerate(grid.lines) if row >= layout.header.body}
    name = next(fields[field].at for field in ("name", "id", "title") if field in fields)
    for field in ("weight", "cost"):
        if (column := fields.get(field)) and field == "weight" and layout.weight_kind != "count":
            grid.fill_merged(column.at)
            continue
        for at, first, last in grid.merged if column else ():
            rows = (
                [
                    row_of[line]
                    for line in range(first, min(last, grid.lines[-1]) + 1)
                    if line in row_of
                ]
                if column and at == column.at
                else []
            )
            if (
                sum(grid.rows[row][name] != "" for row in rows) > 1
                and (cell := grid.rows[rows[0]][at]) != ""
            ):
                draft.report(
                    grid.place(rows[0], at),
                    f"the {field} {text_of(cell)} is merged over {len(rows)} rows, so it may be "
                    f"for each or for all together. Unmerge it, and give each row its {field}.",
                )


def _fill(layout: Layout) -> None:
    """A blank repeats the cell above, unless a column to its left has begun something new."""
    grid, start, fields = layout.grid, layout.header.body, layout.header.fields
    body, name = grid.rows[start:], fields.get("name") or fields.get("title") or fields["id"]
    columns = sorted({*layout.groups, *(c for pair in layout.symptoms for c in pair if c)})
    for column in (*columns, name, *filter(None, [fields.get("fix")])):
        grid.fill_merged(column.at)
    written = {c.at for c in columns if not layout.fmea and _written_out([r[c.at] for r in body])}
    # An FMEA's effect, and the element that a cause lies in, change within one failure mode.
    headings = [c.at for c in layout.groups if layout.roles[c.at] != "element"]
    last = max(headings, default=-1) if layout.fmea else grid.width
    leading = {c.at for c in columns if c.at <= last and layout.roles[c.at] != "element"}
    above: list[Cell] = [""] * grid.width
    kept = []
    for row, cells in enumerate(body, start):
        if (
            words.TOTAL.fullmatch(
                words.plain(next((text_of(c)[:30] for c in cells if c != ""), ""))
            )
            and cells[name.at] == ""
        ):
            continue
        begun = False
        for at in sorted({column.at for column in (*columns, *fields.values())}):
            if type(cells[at]) is str and str(cells[at]).casefold() in words.DITTO:
                cells[at] = above[at]
        for column in columns:
            at = column.at
            if cells[at] == "" and not begun and at not in written:
                cells[at] = above[at]
            begun |= cells[at] != above[at] and at in leading
        if cells[name.at] == "":
            _name_row(layout, cells, above, name, begun)
        above = cells.copy()
        kept += [row] * (
            cells[name.at] != "" or not (layout.fmea or layout.symptoms or _is_bare(layout, cells))
        )
    grid.keep(start, kept)


def _written_out(cells: list[Cell]) -> bool:
    """Whether values are mostly written again in each row, so that a blank means none."""
    return sum(a == b != "" for a, b in pairwise(cells)) > cells.count("")


def _is_bare(layout: Layout, cells: list[Cell]) -> bool:
    return all(cells[column.at] == "" for column in layout.header.fields.values())


def _name_row(
    layout: Layout, cells: list[Cell], above: list[Cell], name: Column, begun: bool
) -> None:
    """A row without a cause goes on with the one above, or its failure mode is the cause."""
    more = not _is_bare(layout, cells) or any(
        cells[c.at] != above[c.at] for c, _ in layout.symptoms
    )
    if not more or not (layout.fmea or layout.symptoms):
        return
    if not begun:
        cells[name.at] = above[name.at]
    elif not _is_bare(layout, cells) and (
        last := [*layout.groups[-1:], *(t or c for c, t in layout.symptoms)][0]
    ):
        cells[name.at] = cells[last.at]
        if last in layout.groups:
            cells[last.at] = ""


def _filter(layout: Layout) -> None:
    grid, start, wanted = layout.grid, layout.header.body, dict[Column, list[str]]()
    for given, value in layout.options.where:
        wanted.setdefault(layout.column(given), []).append(value)
    for column, values in wanted.items():
        grid.fill_merged(column.at)
        texts = [text_of(cells[column.at]) for cells in grid.rows[start:]]
        fitting = {text for text in set(texts) if any(same_value(text, value) for value in values)}
        if not fitting:
            there = ", ".join(map(quoted, list(dict.fromkeys(filter(None, texts)))[:_MOST_VALUES]))
            layout.refuse(
                f"no row has {quoted(values[0])} under {quoted(column.header)}. It has {there}."
            )
        kept = [
            row
            for row, text in enumerate(texts, start)
            if text in fitting or row == layout.cost_row
        ]
        layout.notes.append(
            f"Read the {len(kept):,} of {len(texts):,} rows whose {quoted(column.header)} fits."
        )
        layout.cost_row = layout.cost_row and start + kept.index(layout.cost_row)
        grid.keep(start, kept)


def same_value(cell: str, value: str) -> bool:
    """Whether a cell has the value that a filter asks for, in any letter case. 2.0 is 2."""
    plain = [
        re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(text.casefold().split())) for text in (cell, value)
    ]
    return plain[0] == plain[1]


def _split_lists(layout: Layout) -> None:
    """A cell that lists several causes, with numbers or bullets, gives a row for each."""
    grid, start, fields = layout.grid, layout.header.body, layout.header.fields
    if "name" not in fields:
        return
    lists = {
        row: items
        for row in range(start, len(grid.rows))
        if (items := _items(grid.rows[row][fields["name"].at]))
    }
    rows = [row for row in range(start, len(grid.rows)) for _ in lists.get(row, ".")]
    grid.keep(start, rows)
    for at, row in enumerate(rows if lists else (), start):
        if row in lists:
            cells, place = (
                grid.rows[at],
                at - start - rows.index(row, max(0, at - start - len(lists[row]))),
            )
            cells[fields["name"].at] = lists[row][place]
            for column in (fields[field] for field in ("fix", "weight", "how") if field in fields):
                if len(own := _items(cells[column.at])) == len(lists[row]):
                    cells[column.at] = own[place]


def _items(cell: Cell) -> list[str]:
    if not isinstance(cell, str) or "\n" not in cell or not _BULLET.match(cell):
        return []
    items = [" ".join(item.split()) for item in _BULLET.split(cell) if item.strip()]
    return items if items[1:] else []
