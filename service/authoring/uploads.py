"""Reading an uploaded file, with the user's choice of what each column means.

The file's name is only a label for messages. No path is ever made of it.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any, Literal

from ...kb.errors import RuleoutError, quoted
from ...kb.figures import counted
from ...kb.formats import files
from ...kb.formats.interpretation import FoundColumn, LooksLikeLog, Reading
from ...kb.formats.options import Pairs, TableOptions
from ...kb.formats.sheets.grid import sheet_names
from ...kb.formats.sheets.survey import columns_of
from ...kb.learning.cases import CaseLayout
from ..knowledge.catalog import Catalog
from ..knowledge.mapping import Read, Records, checked_name, read_file
from ..knowledge.revisions import Imported, described, store_import
from ..learning.cases import count_cases
from ..planning.plans import Planner

MOST_BYTES = 10 * 2**20

Kind = Literal["table", "log"]

_LONGEST_LABEL = 200
_SINGLE_IN_LOG = ("cause", "cost", "text", "count", "case", "test", "result")


@dataclass(frozen=True)
class Upload:
    """A file's content, and its name without any folder."""

    source: str
    data: bytes = field(repr=False)

    @classmethod
    def of(cls, filename: str, data: bytes) -> "Upload":
        """Make an upload from a browser's file name. Raises RuleoutError above MOST_BYTES."""
        last = filename.replace("\\", "/").rpartition("/")[2][-_LONGEST_LABEL:]
        source = "".join(filter(str.isprintable, last)).strip(". ") or "upload"
        if len(data) > MOST_BYTES:
            raise RuleoutError(
                f"{source}: is over the limit of {MOST_BYTES // 2**20} MB for an upload. Leave out "
                "the sheets and pictures that are not needed, or use: ruleout kb import"
            )
        return cls(source, data)


@dataclass(frozen=True)
class Choices:
    """How the user wants a file to be read.

    `uses` maps a column, as `called` names it, to its use. In a table, a use is a field, "heading"
    or "none". In a log, it is "symptom", "flag", "none" or one of `_SINGLE_IN_LOG`. `options` holds
    the choices that apply to the whole file.
    """

    kind: Kind = "table"
    name: str = ""
    uses: Mapping[str, str] = field(default_factory=dict)
    options: TableOptions = field(default_factory=TableOptions)


@dataclass(frozen=True)
class Attempt:
    """The result of reading a file with some choices: either `read` or `error` is set.

    The sheets and columns are filled in either way, so that the user can choose again.
    """

    choices: Choices
    sheets: Sequence[str] = ()
    columns: Sequence[FoundColumn] = ()
    read: Read | None = None
    error: RuleoutError | None = None


def called(columns: Sequence[FoundColumn]) -> list[str]:
    """Return a name for each column: its header if that is unique, and otherwise its letter."""
    times = Counter(column.header.casefold() for column in columns)
    return [
        header if header and header.isprintable() and times[header.casefold()] == 1 else letter
        for letter, header, _, _ in columns
    ]


def first_attempt(upload: Upload, name: str, records: Records, planner: Planner) -> Attempt:
    """Read a new file as `kb import` would, or as a log if it is one."""
    try:
        read = read_file(upload.source, TableOptions(), lambda: records, name or None, upload.data)
    except LooksLikeLog as log:
        return attempt(upload, Choices("log", name, log.uses), planner)
    except RuleoutError as error:
        return _failed(upload, Choices(name=name), error)
    found, options = read.reading.found, read.options
    names = {c.letter: own for c, own in zip(found, called(found), strict=True)}
    names |= {c.header.casefold(): names[c.letter] for c in reversed(found)}

    def column(given: str) -> str:
        return names.get(given.casefold()) or names.get(given.upper(), given)

    uses = {column(header): use for use, header in options.columns}
    uses |= dict.fromkeys(map(column, options.group_by), "heading")
    where = tuple((column(header), value) for header, value in options.where)
    rest = replace(options, columns=(), group_by=(), where=where)
    choices = Choices("table", name or read.remembered or read.kb.name, uses, rest)
    read = read._replace(kb=replace(read.kb, name=choices.name))
    return Attempt(choices, sheet_names(upload.data, upload.source), found, read)


def attempt(upload: Upload, choices: Choices, planner: Planner) -> Attempt:
    """Read a file with exactly these choices. Choices for columns that it lacks are dropped."""
    plain = None
    if choices.kind == "table":
        with suppress(RuleoutError):
            plain = _read(upload, choices, choices.options)
    columns = plain.reading.found if plain else _survey(upload, choices)
    if columns:
        uses = {name: use for name in called(columns) if (use := choices.uses.get(name))}
        choices = replace(choices, uses=uses)
    try:
        if choices.kind == "log":
            read = _read_log(upload, choices, planner)
        else:
            read = plain if plain and not choices.uses else _read_table(upload, choices, columns)
    except RuleoutError as error:
        return _failed(upload, choices, error, columns)
    sheets, choices = sheet_names(upload.data, upload.source), replace(choices, name=read.kb.name)
    return Attempt(choices, sheets, read.reading.found or columns, read)


def store_attempt(catalog: Catalog, tried: Attempt, reason: str, seen: tuple[str, int]) -> Imported:
    """Store what was read. Its choices replace any that were remembered for the name.

    `seen` is the name that the user was shown, and its latest version number at that time, or 0. If
    storing would replace any other version, RuleoutError is raised and nothing is stored.
    """
    if tried.read is None:
        raise tried.error or RuleoutError("The file has not been read.")
    expect = seen[1] if tried.read.kb.name == seen[0] else 0
    last = catalog.latest(tried.read.kb.name)
    if last and last.number != expect:
        raise RuleoutError(
            f"This file would replace {described(last)}. Nothing was stored. Check what the file "
            "would change in that version, and then store it again."
        )
    is_table = tried.choices.kind == "table" and bool(tried.columns)
    return store_import(catalog, tried.read, reason, expect, forget=is_table)


def _failed(
    upload: Upload, choices: Choices, error: RuleoutError, columns: Sequence[FoundColumn] = ()
) -> Attempt:
    sheets: Sequence[str] = ()
    with suppress(RuleoutError):
        sheets = sheet_names(upload.data, upload.source)
    return Attempt(choices, sheets, columns or _survey(upload, choices), error=error)


def _survey(upload: Upload, choices: Choices) -> Sequence[FoundColumn]:
    if PurePosixPath(upload.source).suffix.lower() not in files.TEXT_FORMATS:
        with suppress(RuleoutError):
            return columns_of(upload.data, upload.source, choices.options)
    return ()


def _read(upload: Upload, choices: Choices, options: TableOptions) -> Read:
    return read_file(upload.source, options, name=choices.name or None, data=upload.data)


def _read_table(upload: Upload, choices: Choices, plain: Sequence[FoundColumn]) -> Read:
    """Read a table with the user's column choices. Detected headings and symptoms are kept."""
    own = choices.uses
    uses = {name: own.get(name) or c.field for name, c in zip(called(plain), plain, strict=True)}
    headings = [name for name, use in uses.items() if use == "heading"]
    options = replace(
        choices.options,
        columns=tuple((use, name) for name, use in own.items() if use != "heading"),
        group_by=tuple(headings) if "heading" in own.values() else (),
    )
    read = _read(upload, choices, options)
    unread = {
        name
        for name, column in zip(called(read.reading.found), read.reading.found, strict=True)
        if not column.field and name not in own
    }
    if lost := tuple((use, n) for n, use in uses.items() if use == "symptom" and n in unread):
        return _read(upload, choices, replace(options, columns=options.columns + lost))
    return read


def _read_log(upload: Upload, choices: Choices, planner: Planner) -> Read:
    def having(use: str) -> list[str]:
        return [name for name, own in choices.uses.items() if own == use]

    single: dict[str, Any] = {}
    for use in _SINGLE_IN_LOG:
        if len(names := having(use)) > 1:
            both = " and ".join(map(quoted, names[:2]))
            raise RuleoutError(f"{both} are both given as the {use}. Keep one.")
        single |= {f"{use}_column": name for name in names}
    if not (having("cause") or having("flag") or having("test")):
        raise RuleoutError("Choose the column that names the cause of each case.")
    unread: Pairs = tuple(("none", name) for name in having("none"))
    table = replace(choices.options, scale=None, layout=None, columns=unread).to_data()
    layout = CaseLayout(
        **table | single, flag_columns=having("flag") or None, symptom_columns=having("symptom")
    )
    name = checked_name(choices.name or PurePosixPath(upload.source).stem)
    fitted, cases = count_cases(upload.source, name, layout, planner, data=upload.data)
    return Read(fitted.kb, Reading(notes=(f"Counted {counted(cases, 'case')}.", *fitted.notes)))
