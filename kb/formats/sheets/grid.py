"""Read a CSV, TSV, XLSX or ODS file into a grid of cells, and find its header."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from xml.parsers.expat import ExpatError

from ... import limits
from ...errors import KnowledgeError, quoted
from ...text_files import OLD_EXCEL, decode, is_workbook, read_bytes
from .archive import Archive
from .delimited import read_delimited
from .ods import ods_sheets
from .sheet import HEADER_ROWS, Cell, Grid, Sheet, text_of
from .xls import xls_sheets
from .xlsx import xlsx_sheets

__all__ = ["Cell", "Grid", "read_grid", "read_grids", "text_of"]

_SAVE_AGAIN = "Save it as XLSX, ODS or CSV."
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, ExpatError, EOFError, OSError),
    *(LookupError, ValueError, OverflowError, RuntimeError),
)


def read_grid(
    path: str | PathLike[str], *, sheet: str | None = None, encoding: str | None = None
) -> Grid:
    """The sheet of that name, else the first with more than a row. Raises KnowledgeError."""
    first = None
    for grid in read_grids(read_bytes(Path(path)), str(path), sheet=sheet, encoding=encoding):
        if len(grid.rows) > 1:
            return grid
        first = first or grid
    assert first is not None
    return first


def read_grids(
    data: bytes,
    source: str,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    most_rows: int = limits.ROWS,
) -> Iterator[Grid]:
    """The sheets that hold something, at least one, each read only when it is asked for."""
    empty = Grid(source, most_rows)
    grids: Iterable[Grid]
    if is_workbook(data):
        grids = _workbook(data, empty, sheet)
    elif sheet is not None:
        raise KnowledgeError(source, "is not a workbook, so it has no sheets to choose from.")
    else:
        text = decode(data, source, encoding, empty.notes)
        if text[:200].lstrip().lower().startswith(("<?xml", "<html", "<!doctype", "<table")):
            raise KnowledgeError(source, f"holds a web page or XML. {_SAVE_AGAIN}")
        grids = [read_delimited(text, empty)]
    found = False
    for grid in grids:
        if grid.rows:
            found = True
            yield grid
    if not found:
        raise KnowledgeError(source, f"the {'file' if sheet is None else 'sheet'} is empty.")


def sheet_names(data: bytes, source: str) -> list[str]:
    """The sheets of a workbook, and none for any other file."""
    with _undamaged(source):
        return list(_sheets(data, Grid(source))) if is_workbook(data) else []


@contextmanager
def _undamaged(source: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise KnowledgeError(source, f"this workbook is damaged. {_SAVE_AGAIN}") from None


def _workbook(data: bytes, empty: Grid, sheet: str | None) -> Iterator[Grid]:
    with _undamaged(empty.source):
        sheets = _sheets(data, empty)
    names = sorted(sheets, key=lambda name: sheets[name].hidden)
    if sheet is not None:
        names = [name for name in sheets if name.strip().casefold() == sheet.strip().casefold()]
        if not names:
            there = ", ".join(map(quoted, sheets))
            raise KnowledgeError(empty.source, f"has no sheet {quoted(sheet)}. It has {there}.")
    has_table = False
    for name in names:
        if has_table and sheets[name].hidden:  # such as an old version, however good it looks
            return
        with _undamaged(empty.source):
            grid = sheets[name].read()
        if len(sheets) > 1:
            which = "the hidden sheet" if sheets[name].hidden else "sheet"
            grid.notes.append(f"Read {which} {quoted(name)}, one of {len(sheets)}.")
        if grid.hidden:
            rows = (
                "1 row that is" if len(grid.hidden) == 1 else f"{len(grid.hidden):,} rows that are"
            )
            lines = ", ".join(map(str, grid.hidden[:5])) + ", ..." * (len(grid.hidden) > 5)
            grid.notes.append(f"Also read {rows} hidden by a filter or by hand ({lines}).")
        if not sheets[name].hidden:
            full = sum(grid.width - cells.count("") > 1 for cells in grid.rows[:HEADER_ROWS])
            has_table |= full > 1
        yield grid


def _sheets(data: bytes, empty: Grid) -> dict[str, Sheet]:
    if data.startswith(OLD_EXCEL):
        return xls_sheets(data, empty)
    archive = Archive(data, empty.source)
    if sheets := xlsx_sheets(archive, empty) or ods_sheets(archive, empty):
        return sheets
    raise KnowledgeError(empty.source, f"is not a workbook that can be read. {_SAVE_AGAIN}")
