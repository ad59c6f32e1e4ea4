"""Write rows as a workbook of one sheet. Text goes in string cells, which never run as formulas."""

import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from xml.sax.saxutils import escape

from ...errors import KnowledgeError
from ...text_files import replacing
from .sheet import Cell, column_name

Rows = list[list[Cell]]

_LONGEST_EXCEL_TEXT = 32_767
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_OOXML = "http://schemas.openxmlformats.org"
_MAIN = f"{_OOXML}/spreadsheetml/2006/main"
_LINKS = f"{_OOXML}/officeDocument/2006/relationships"
_EXCEL = "application/vnd.openxmlformats-officedocument.spreadsheetml"
_OASIS = "urn:oasis:names:tc:opendocument:xmlns"
_ODS = "application/vnd.oasis.opendocument.spreadsheet"


def _links(**targets: str) -> str:
    links = "".join(
        f'<Relationship Id="{type}" Type="{_LINKS}/{type}" Target="{target}"/>'
        for type, target in targets.items()
    )
    return f'<Relationships xmlns="{_OOXML}/package/2006/relationships">{links}</Relationships>'


_XLSX_PARTS = {
    "[Content_Types].xml": f'<Types xmlns="{_OOXML}/package/2006/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    f'<Override PartName="/xl/workbook.xml" ContentType="{_EXCEL}.sheet.main+xml"/>'
    f'<Override PartName="/xl/styles.xml" ContentType="{_EXCEL}.styles+xml"/>'
    f'<Override PartName="/xl/worksheets/sheet1.xml" ContentType="{_EXCEL}.worksheet+xml"/>'
    "</Types>",
    "_rels/.rels": _links(officeDocument="xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels": _links(worksheet="worksheets/sheet1.xml", styles="styles.xml"),
    "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}">'
    '<sheets><sheet name="Knowledge" sheetId="1" r:id="worksheet"/></sheets></workbook>',
    # Style 1 is the header's. Style 2 is the text format, so that editing 007 does not make it 7.
    "xl/styles.xml": f'<styleSheet xmlns="{_MAIN}"><fonts count="2">'
    '<font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs>'
    '<cellXfs count="3"><xf/><xf fontId="1" applyFont="1"/>'
    '<xf numFmtId="49" applyNumberFormat="1"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
    "</styleSheet>",
}


def _pack(path: Path, parts: Mapping[str, Iterable[str]], mimetype: str = "") -> None:
    with replacing(path) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as zip:
        if mimetype:
            zip.writestr("mimetype", mimetype, zipfile.ZIP_STORED)
        for name, pieces in parts.items():
            with zip.open(name, "w") as part:
                part.write(_DECLARATION.encode())
                part.writelines(piece.encode() for piece in pieces)


def write_xlsx(rows: Rows, path: Path) -> None:
    """Write an Excel workbook with a frozen header row. Raises KnowledgeError for overlong text.

    XlsxWriter 3.3 is not used, because its files do not read back the same. It rounds numbers to
    16 digits, which changes a weight of 1/7 and so the digest. It also garbles `_x0041_x0042_`.
    """
    if any(isinstance(c, str) and len(c) > _LONGEST_EXCEL_TEXT for row in rows for c in row):
        raise KnowledgeError(
            str(path),
            f"Excel holds only {_LONGEST_EXCEL_TEXT:,} characters in a cell, and a text or list "
            "here is longer. Export to ODS, CSV or YAML.",
        )
    parts = {name: [text] for name, text in _XLSX_PARTS.items()}
    _pack(path, {**parts, "xl/worksheets/sheet1.xml": _xlsx_sheet(rows)})


def _xlsx_sheet(rows: Rows) -> Iterator[str]:
    yield (
        f'<worksheet xmlns="{_MAIN}"><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" '
        'topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews><cols>'
    )
    for number, column in enumerate(zip(*rows[:200], strict=True), 1):
        width = min(max(len(str(cell)) for cell in column) + 2, 50)
        yield f'<col min="{number}" max="{number}" width="{width}" customWidth="1"/>'
    yield "</cols><sheetData>"
    letters = [column_name(column) for column in range(len(rows[0]))]
    for line, row in enumerate(rows, 1):
        cells = "".join(
            _xlsx_cell(f"{letter}{line}", cell, 1 if line == 1 else 2)
            for letter, cell in zip(letters, row, strict=True)
            if cell != ""
        )
        yield f'<row r="{line}">{cells}</row>'
    yield "</sheetData></worksheet>"


def _xlsx_cell(name: str, cell: Cell, style: int) -> str:
    if not isinstance(cell, str):
        return f'<c r="{name}"><v>{cell!r}</v></c>'
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", escape(cell))  # Excel's own escapes
    return f'<c r="{name}" s="{style}" t="inlineStr"><is><t>{text}</t></is></c>'


def write_ods(rows: Rows, path: Path) -> None:
    """Write an OpenDocument workbook."""
    manifest = (
        f'<manifest:manifest xmlns:manifest="{_OASIS}:manifest:1.0" manifest:version="1.2">'
        f'<manifest:file-entry manifest:full-path="/" manifest:media-type="{_ODS}"/>'
        '<manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/>'
        "</manifest:manifest>"
    )
    _pack(path, {"META-INF/manifest.xml": [manifest], "content.xml": _ods_content(rows)}, _ODS)


def _ods_content(rows: Rows) -> Iterator[str]:
    spaces = " ".join(f'xmlns:{name}="{_OASIS}:{name}:1.0"' for name in ("office", "table", "text"))
    yield (
        f'<office:document-content {spaces} office:version="1.2"><office:body><office:spreadsheet>'
        '<table:table table:name="Knowledge">'
        f'<table:table-column table:number-columns-repeated="{len(rows[0])}"/>'
    )
    for row in rows:
        yield f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>"
    yield "</table:table></office:spreadsheet></office:body></office:document-content>"


def _ods_cell(cell: Cell) -> str:
    if cell == "":
        return "<table:table-cell/>"
    if isinstance(cell, str):
        text = re.sub("(?<=[ \n\t]) ", "<text:s/>", escape(cell)).replace("\t", "<text:tab/>")
        value, text = '"string"', text.replace("\n", "</text:p><text:p>")
    else:
        value, text = f'"float" office:value="{cell!r}"', repr(cell).removesuffix(".0")
    return f"<table:table-cell office:value-type={value}><text:p>{text}</text:p></table:table-cell>"
