"""Load and save knowledge files, in the format that the file's extension names."""

import gc
import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import yaml

from .. import limits
from ..draft import Draft
from ..errors import KnowledgeError, either, quoted
from ..model import KnowledgeBase
from ..pictures.folder import write_pictures
from ..text_files import decode, is_workbook, read_bytes, write_text
from ..validation.build import build
from .document import to_document
from .interpretation import Reading, UnclearTable
from .nested import read_nested
from .options import Named, TableOptions
from .suggesting import with_working_options
from .syntax import parse_json, parse_yaml

_EXAMPLES = Path(__file__).parents[1] / "examples"
_LOOKS_NESTED = re.compile(
    r"""\A\{\s*["\w]|^ *["']?causes["']? *:\s*[-\[#&]""", re.IGNORECASE | re.MULTILINE
)
_LOOKS_LIKE_HEADER = re.compile(r"""[\w"][^\n:]*[,;\t]""")
_SAMPLE = 1 << 16


def load(
    path: str | PathLike[str],
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Named = None,
    group_by: str | Iterable[str] | None = None,
    where: Named = None,
    default_cost: float | None = None,
    scale: str | None = None,
    layout: str | None = None,
) -> KnowledgeBase:
    """Read a YAML, JSON, CSV, TSV, XLSX or ODS file. Raises KnowledgeError with all its mistakes.

    The options settle what a file leaves open: `decimal` is "comma" or "point", `encoding` is a
    name such as "cp1250", and `sheet` is the name of a sheet in a workbook. For a table, `columns`
    has the header or letter of each field, `group_by` the columns that become headings, and
    `where` the value that a row must have under a header. `default_cost` is the cost of a test
    that has none, `scale` turns an FMEA's ratings into weights, and `layout` is "list", "fmea",
    "matrix" or "transposed".
    """
    others = {"default_cost": default_cost, "scale": scale, "layout": layout}
    options = TableOptions.of(
        columns, group_by, where, decimal=decimal, encoding=encoding, sheet=sheet, **others
    )
    return read(path, options)[0]


def read(
    path: str | PathLike[str],
    options: TableOptions | None = None,
    data: bytes | None = None,
    folder: Path | None = None,
) -> tuple[KnowledgeBase, Reading]:
    """Like `load`, but also return a `Reading` that says how the file was interpreted.

    With `data`, as for an upload, the file is not opened, and pictures are read only if their
    `folder` is given.
    """
    path, options = Path(path), options or TableOptions()
    if options.decimal not in (None, "comma", "point"):
        raise KnowledgeError(
            str(path), f"decimal must be comma or point, not {quoted(options.decimal)}."
        )
    data, folder = (read_bytes(path), path.parent) if data is None else (data, folder)
    try:
        return _read(path, data, folder, options)
    except UnclearTable as unclear:
        raise with_working_options(unclear, partial(_read, path, data, folder)) from None


def _read(
    path: Path, data: bytes, folder: Path | None, options: TableOptions
) -> tuple[KnowledgeBase, Reading]:
    source = str(path)
    new_draft = partial(Draft, source, default_name=path.stem, folder=folder)
    decimal, encoding, sheet = options.decimal, options.encoding, options.sheet
    with without_collector():
        if _is_table(path, data):
            from .sheets.grid import read_grids
            from .sheets.newer_columns import load_table

            most = limits.KNOWLEDGE_ROWS
            grids = partial(
                read_grids, data, source, sheet=sheet, encoding=encoding, most_rows=most
            )
            return load_table(grids, new_draft, options)
        if replace(options, decimal=None, encoding=None, sheet=None):
            raise KnowledgeError(
                source,
                "is not a table, so it has no columns to choose from. Leave out the table options.",
            )
        if sheet is not None or decimal == "comma":
            raise KnowledgeError(
                source,
                "is not a table, so it has no sheets or decimal commas. Leave out those options.",
            )
        draft, notes = new_draft(), list[str]()
        format = TEXT_FORMATS.get(path.suffix.lower(), _YAML)
        format.read(decode(data, source, encoding, notes), draft)
        return build(draft), Reading(notes=tuple(notes))


def _is_table(path: Path, data: bytes) -> bool:
    """Whether a file is a table. The extension decides, unless the content clearly disagrees."""
    if is_workbook(data):
        return True
    start = data[:_SAMPLE].replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n").strip()
    header = bool(_LOOKS_LIKE_HEADER.match(start))
    ending = path.suffix.lower()
    if ending in TEXT_FORMATS:
        return header and TEXT_FORMATS[ending].separator not in start
    return not _LOOKS_NESTED.search(start) or (header and ending in TABLE_ENDINGS)


@contextmanager
def without_collector() -> Iterator[None]:
    """Pause the cyclic garbage collector, which slows down building millions of objects."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def save(kb: KnowledgeBase, path: str | PathLike[str]) -> None:
    """Write a knowledge file that loads as the same knowledge base, and its pictures beside it."""
    path = Path(path)
    ending = path.suffix.lower()
    if ending in (*TEXT_FORMATS, *TABLE_ENDINGS):
        write_pictures(kb, path.parent)  # first, so that no file names a picture that is missing
    if ending in TEXT_FORMATS:
        write_text(path, TEXT_FORMATS[ending].write(kb))
    elif ending in TABLE_ENDINGS:
        from .sheets.writing import write_table

        write_table(kb, path)
    else:
        endings = either([*TEXT_FORMATS, *TABLE_ENDINGS])
        raise KnowledgeError(str(path), f"the file name must end in {endings}.")


def to_yaml(kb: KnowledgeBase) -> str:
    """The text of a YAML knowledge file."""
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    dump = partial(yaml.dump, Dumper=dumper, sort_keys=False, allow_unicode=True)
    document = to_document(kb)
    learned = document.pop("complaint_model", None)
    one_line = dump({"complaint_model": learned}, width=limits.FILE_BYTES) if learned else ""
    return f"{dump(document, width=100)}{one_line}"


class TextFormat(NamedTuple):
    """How to read and write a nested text format. `separator` follows each key, as ':' does."""

    read: Callable[[str, Draft], None]
    write: Callable[[KnowledgeBase], str]
    separator: str = ":"


_YAML = TextFormat(lambda text, draft: read_nested(parse_yaml(text, draft.source), draft), to_yaml)
_JSON = TextFormat(
    lambda text, draft: read_nested(parse_json(text, draft.source), draft),
    lambda kb: json.dumps(to_document(kb), indent=2, ensure_ascii=False) + "\n",
)
TEXT_FORMATS = {".yaml": _YAML, ".yml": _YAML, ".json": _JSON}
TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".ods")


def from_yaml(text: str, source: str, name: str) -> KnowledgeBase:
    """The knowledge base in YAML text. Errors name `source`, and `name` is the default name."""
    draft = Draft(source, default_name=name)
    _YAML.read(text, draft)
    return build(draft)


def example_names() -> list[str]:
    """The names of the bundled examples."""
    return sorted(path.stem for path in _EXAMPLES.glob("*.yaml"))


def example(name: str) -> KnowledgeBase:
    """A bundled example, such as "vacuum"."""
    if name not in example_names():
        raise KnowledgeError(name, f"no such example. There are: {', '.join(example_names())}.")
    return load(_EXAMPLES / f"{name}.yaml")
