"""Read the sheets of an Excel 97 workbook."""

import io
import struct
from functools import partial
from itertools import pairwise
from typing import Any

from ...errors import KnowledgeError
from .formats import format_of, shown
from .sheet import UNCALCULATED, Broken, Cell, Grid, Sheet, locked, raised

# An XLSX file with a password is a stream of this name in the container of the old format.
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")
_FORMULA, _SHEET, _BEGIN, _CALCULATED_BY = 0x06, 0x85, 0x809, 0x1C1


def xls_sheets(data: bytes, empty: Grid) -> dict[str, Sheet]:
    """The sheets by name."""
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        uncalculated = _uncalculated(data)
    except Exception as error:  # on a damaged file, xlrd raises whatever its parsing runs into
        if "encrypted" in str(error) or _ENCRYPTED in data:
            raise locked(empty.source) from None
        raise KnowledgeError(
            empty.source, "this workbook is damaged. Save it as XLSX, ODS or CSV."
        ) from None
    codes = {key: format.format_str for key, format in book.format_map.items()}
    formats = [format_of(style.format_key, codes.get(style.format_key)) for style in book.xf_list]

    def value(cell: Any) -> Cell:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return shown(cell.value, formats[cell.xf_index], bool(book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Broken(xlrd.error_text_from_code[cell.value])
        return str(cell.value).strip()

    def with_exponents(text: str, runs: list[tuple[int, int]]) -> str:
        """Each run is where a font begins, and that font's number."""
        for (start, font), (end, _) in pairwise([*runs, (len(text), 0)]):
            if font < len(book.font_list) and book.font_list[font].escapement == 1:
                text = text[:start] + raised(text[:start], text[start:end]) + text[end:]
        return text.strip()

    def read(sheet: Any) -> Grid:
        grid = empty.blank(sheet.name)
        grid.merged = [(left, top + 1, end) for top, end, left, _ in sheet.merged_cells]
        for at, row in enumerate(sheet.get_rows()):
            cells = [
                UNCALCULATED if (sheet.number, at, column) in uncalculated else value(cell)
                for column, cell in enumerate(row)
            ]
            for column, cell in enumerate(row) if sheet.rich_text_runlist_map else ():
                if runs := sheet.rich_text_runlist_map.get((at, column)):
                    cells[column] = with_exponents(str(cell.value), runs)
            info = sheet.rowinfo_map.get(at)
            grid.add(at + 1, cells, hidden=bool(info and info.hidden))
        return grid.padded()

    return {sheet.name: Sheet(partial(read, sheet), sheet.visibility) for sheet in book.sheets()}


def _uncalculated(data: bytes) -> set[tuple[int, int, int]]:
    """The sheet, row and column of each formula, if the workbook was never calculated.

    That is so if it names no program that calculated it, and each result is 0 or empty. xlrd does
    not tell a formula from its result, so this goes through the records.
    """
    import xlrd

    stream = xlrd.compdoc.CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    starts: dict[int, int] = {}
    places = set()
    at = sheet = 0
    while at + 4 <= len(stream):
        record, size = struct.unpack_from("<HH", stream, at)
        if record == _CALCULATED_BY:
            return set()
        if record == _SHEET and stream[at + 9] == 0:  # a worksheet, and not a chart
            starts[struct.unpack_from("<I", stream, at + 4)[0]] = len(starts)
        elif record == _BEGIN:
            sheet = starts.get(at, sheet)
        elif record == _FORMULA:
            row, column, _, result = struct.unpack_from("<HHH8s", stream, at + 4)
            if any(result) and (result[0], result[6:]) != (3, b"\xff\xff"):
                return set()
            places.add((sheet, row, column))
        at += 4 + size
    return places
