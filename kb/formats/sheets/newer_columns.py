"""Keep loading tables that use the name of a newer field for a column of their own.

The first release ignored a column such as 'Keywords', 'Fix cost' or 'Without', whatever it held.
Those headers now name fields. If a table fails only because of such a column, the column is left
out, and a note gives the first mistake in it.

A table that has repairs, answers, symptoms or a step that can be taken back was written for these
fields. Its mistakes stay errors, so that a mistyped lock-out is never dropped.
"""

from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from dataclasses import replace

from ...draft import Draft
from ...errors import KnowledgeError, quoted
from ...model import KnowledgeBase
from ...validation.build import build
from ..interpretation import Reading
from ..options import TableOptions
from . import words
from .headers import COLUMNS, column_of, field_of, fields_like
from .locating import Located
from .sheet import Grid, column_name, text_of
from .table import find_table, read_table

_FIRST_COLUMNS = (
    "id kind parent title weight cost minutes after question fault_if how miss false_alarm repeats "
    "reading_min reading_max reading_unit fix detects causes kb_name kb_title kb_unit kb_notes "
    "kb_confidence"
)
_NEWER_FIELDS = COLUMNS.keys() - _FIRST_COLUMNS.split()
_FIRST_KINDS = (None, "cause", "overlap", "test", "no_fault")


def load_table(
    grids: Callable[[], Iterable[Grid]], new_draft: Callable[[], Draft], options: TableOptions
) -> tuple[KnowledgeBase, Reading]:
    """Return the knowledge base in a table, and how the table was read.

    Each attempt calls `grids` and `new_draft`, since reading changes both. If leaving out the
    newer columns does not help, this raises the KnowledgeError of the first attempt.
    """
    newer: dict[int, str] = {}

    def attempt(unread: Collection[int]) -> tuple[KnowledgeBase, Reading]:
        draft, located = new_draft(), find_table(grids(), options)
        newer.update(_newer_columns(located, options))
        reading = read_table(located, draft, options, unread)
        del located  # frees the cells before the entries are built
        kb = build(draft)
        return kb, replace(reading, notes=(*draft.notes, *reading.notes))

    try:
        return attempt(())
    except KnowledgeError as error:
        loaded = None
        with suppress(KnowledgeError):
            loaded = attempt(list(newer)) if newer else None
        # The first release needed a column of costs, so a table without one is not from then.
        if not loaded or "cost" not in loaded[1].columns.values():
            raise
        first_error = error
    unread, notes = set(newer), []
    for at, header in list(newer.items()):  # take back each column that does no harm
        try:
            if len(newer) == 1:  # this attempt would be the first one again
                raise first_error
            loaded = attempt(unread - {at})
            unread.remove(at)
        except KnowledgeError as error:
            place, message = error.mistakes[0]
            notes.append(
                f"Left out column {column_name(at)} ({quoted(header)}) because of this mistake"
                f"{f' at {place}' if str(place) else ''}: {message}"
            )
    kb, reading = loaded
    return kb, replace(reading, notes=(*notes, *reading.notes))


def _newer_columns(located: Located, options: TableOptions) -> dict[int, str]:
    """The headers, by column, that may be left out. A column named in `options` may not."""
    asked = {located.column(header) for _, header in options.columns}
    newer = {
        at: header
        for at, header in enumerate(located.headers)
        if header and at not in asked and _names_newer_field(header)
    }
    return {} if not newer or _has_newer_rows(located) else newer


def _names_newer_field(header: str) -> bool:
    fields = fields_like(column_of(0, header))
    return bool(fields) and fields <= _NEWER_FIELDS


def _has_newer_rows(located: Located) -> bool:
    """Whether a row is of a kind that the first release refused, or is a step with a revert.

    A 'Revert' column that is filled mostly in other rows than steps holds something else.
    """
    fields = [field_of(header) for header in located.headers]
    if "kind" not in fields:
        return False
    kind_at = fields.index("kind")
    reverts = [at for at, field in enumerate(fields) if field in ("revert", "revert_cost")]
    detects = [at for at, field in enumerate(fields) if field == "detects"]
    steps = others = 0
    for cells in located.grid.rows[located.body :]:
        if (kind := words.KINDS.get(words.plain(text_of(cells[kind_at])))) not in _FIRST_KINDS:
            return True
        if any(cells[at] != "" for at in reverts):
            is_step = kind == "test" and all(cells[at] == "" for at in detects)
            steps, others = steps + is_step, others + (not is_step)
    return steps >= max(1, others)
