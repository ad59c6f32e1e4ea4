"""Read the sheets of an OpenDocument workbook, as LibreOffice saves it."""

import re
from bisect import bisect_right
from functools import partial

from ... import limits
from ...errors import KnowledgeError
from ...units import unit_of
from .archive import Archive, Attributes
from .formats import iso_time, shown_unit
from .sheet import UNCALCULATED, Broken, Cell, Date, Grid, Percent, Sheet, amount, locked, raised

CONTENT = "content.xml"
_ROW_END = re.compile(rb"</table:table-cell>(?:<table:table-cell[^>]*/>)*+</table:table-row>")
# Errors are saved as they are shown, in the language of the spreadsheet.
_ERROR = re.compile(r"#[¡¿]?[^\W\d][\w/]*[!?]|#(?:N/?[ABDV]|Н/Д|FMT)|(?:Err|Fehler|Erro) ?:\d+")
_CELLS = ("table:table-cell", "table:covered-table-cell")
_FORMATS = ("number:number-style", "number:currency-style")
_MOST_SPACES = 1000
_RAISING = re.compile("super|[1-9]")


def ods_sheets(archive: Archive, empty: Grid) -> dict[str, Sheet]:
    """The sheets by name, or none if this is no ODS. They share one part, and are read at once."""
    if any(tag == "encryption-data" for tag, _ in archive.elements("META-INF/manifest.xml")):
        raise locked(empty.source)
    if CONTENT not in archive:
        return {}
    archive.check_rows(CONTENT, _ROW_END, empty.most_rows)
    styles = _Styles()
    if "styles.xml" in archive:
        archive.parse("styles.xml", styles.start, styles.end, styles.text)
    reader = _Reader(empty, styles)
    archive.parse(CONTENT, reader.start, reader.end, reader.text)
    if not reader.calculated:
        for grid, places in zip(reader.grids, reader.zeros, strict=True):
            grid.mark_uncalculated(places)
    return {
        grid.sheet: Sheet(partial(Grid.padded, grid), grid.sheet in reader.hidden)
        for grid in reader.grids
    }


class _Styles:
    """Follows the styles, for the units they show, the text they raise and the sheets they hide."""

    def __init__(self) -> None:
        self.hiding: set[str] = set()
        self.raising: set[str] = set()
        self._texts: dict[str, str] = {}  # what each format puts around a number
        self._scaled: set[str] = set()
        self._based_on: dict[str, str] = {}  # a style's format, or else its parent
        self._units: dict[str, str] = {}
        self._name = ""
        self._reading = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in _FORMATS or tag.endswith("-style") or tag == "style:style":
            self._name = attributes.get("style:name", "")
            if tag in _FORMATS:
                self._texts[self._name] = ""
            elif base := attributes.get("style:data-style-name") or attributes.get(
                "style:parent-style-name"
            ):
                self._based_on[self._name] = base
        elif tag in ("number:text", "number:currency-symbol"):
            self._reading = self._name in self._texts
        elif "number:display-factor" in attributes:
            self._scaled.add(self._name)
        elif attributes.get("table:display") == "false":
            self.hiding.add(self._name)
        elif _RAISING.match(attributes.get("style:text-position", "")):
            self.raising.add(self._name)

    def text(self, text: str) -> None:
        if self._reading:
            self._texts[self._name] += text

    def end(self, _: str) -> None:
        self._reading = False

    def unit(self, style: str) -> str:
        """The unit that cells of this style show, or ''."""
        name, passed = style, {}
        while name not in self._units and name not in passed and name in self._based_on:
            passed[name], name = True, self._based_on[name]
        if name not in self._units:
            self._units[name] = shown_unit(self._texts.get(name, ""), name in self._scaled)
        self._units.update(dict.fromkeys(passed, self._units[name]))
        return self._units[name]


class _Reader:
    """Follows the elements. Repeated empty rows and cells are counted and never made."""

    def __init__(self, empty: Grid, styles: _Styles) -> None:
        self.grids: list[Grid] = []
        self.hidden: set[str] = set()
        # Whether a formula shows a result, and by sheet the places of those with 0 and no text.
        self.calculated = False
        self.zeros: list[list[tuple[int, int]]] = []
        self._styles = styles
        self._row: Attributes = {}
        # Where each run of columns ends, and the style of its cells.
        self._ends: list[int] = []
        self._column_styles: list[str] = []
        self._grid = empty
        self._line = self._column = self._times = self._earlier_cells = 0
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._text = ""
        self._raised_after = ""  # in a span of raised text, all that stands before the span
        self._paragraphs = 0  # open ones
        self._aside = 0  # depth inside a comment or a drawing

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._aside or tag == "office:annotation" or tag.startswith("draw:"):
            self._aside += 1
        elif tag in _CELLS:
            self._cell, self._text = attributes, ""
        elif tag == "text:p":
            self._paragraphs += 1
        elif tag == "table:table-row":
            self._times = max(int(attributes.get("table:number-rows-repeated", 1)), 1)
            self._cells, self._column, self._row = [], 0, attributes
        elif tag == "table:table-column":
            times = max(int(attributes.get("table:number-columns-repeated", 1)), 1)
            self._ends.append(sum(self._ends[-1:]) + times)
            self._column_styles.append(attributes.get("table:default-cell-style-name", ""))
        elif tag == "text:span" and attributes.get("text:style-name") in self._styles.raising:
            self._raised_after = self._text
        elif tag == "text:s":
            self._text += " " * min(int(attributes.get("text:c", 1)), _MOST_SPACES)
        elif tag in ("text:tab", "text:line-break"):
            self._text += "\t" if tag == "text:tab" else "\n"
        elif tag == "table:table":
            self._earlier_cells += len(self._grid.rows) * self._grid.width
            if self._earlier_cells > limits.CELLS:
                raise KnowledgeError(
                    self._grid.source, f"has over {limits.CELLS:,} cells, the limit."
                )
            name = attributes.get("table:name", f"Sheet{len(self.grids) + 1}")
            self._grid = self._grid.blank(name)
            self.grids.append(self._grid)
            self.zeros.append([])
            self._line, self._ends, self._column_styles = 1, [], []
            if attributes.get("table:style-name") in self._styles.hiding or (
                attributes.get("table:display") == "false"
            ):
                self.hidden.add(name)
        elif not self.grids:
            self._styles.start(tag, attributes)

    def text(self, text: str) -> None:
        if self._paragraphs and not self._aside:
            self._text += raised(self._raised_after, text) if self._raised_after else text
        elif not self.grids:
            self._styles.text(text)

    def end(self, tag: str) -> None:
        if self._aside:
            self._aside -= 1
        elif tag == "text:p":
            self._paragraphs -= 1
            self._text += "\n"
        elif tag == "text:span":
            self._raised_after = ""
        elif tag in _CELLS:
            times = max(int(self._cell.get("table:number-columns-repeated", 1)), 1)
            if (value := self._value()) != "":
                if self._column + times > self._grid.width:
                    self._grid.widen(self._line, self._column + times)
                self._cells += [""] * (self._column - len(self._cells)) + [value] * times
                if type(value) is float:
                    for column in range(self._column, self._column + times):
                        self._cells[column] = amount(value, self._unit(column))
                if "table:formula" in self._cell and value is not UNCALCULATED:
                    if value == 0 and not self._text and self.zeros:
                        self.zeros[-1] += [(self._line, self._column + n) for n in range(times)]
                    else:
                        self.calculated = True
                if span := self._cell.get("table:number-rows-spanned"):
                    self._grid.merged.append((self._column, self._line, self._line + int(span) - 1))
            self._column += times
        elif tag == "table:table-row":
            hidden = self._row.get("table:visibility", "visible") != "visible"
            self._grid.add(self._line, self._cells, self._times, hidden)
            self._line += self._times
        elif not self.grids:
            self._styles.end(tag)

    def _unit(self, column: int) -> str:
        if currency := self._cell.get("office:currency"):
            return unit_of(currency) or currency
        style = self._cell.get("table:style-name") or self._row.get("table:default-cell-style-name")
        if not style and (run := bisect_right(self._ends, column)) < len(self._ends):
            style = self._column_styles[run]
        return self._styles.unit(style) if style else ""

    def _value(self) -> Cell:
        cell, text = self._cell, self._text.strip()
        type = cell.get("office:value-type")
        if "table:formula" in cell:
            result = cell.get("calcext:value-type", type)
            if result == "error" or ("calcext:value-type" not in cell and _ERROR.fullmatch(text)):
                return Broken(text or "#VALUE!")
            saved = any(key.startswith("office:") and key.endswith("value") for key in cell)
            if not saved and not self._text:
                return UNCALCULATED
        if type in ("float", "currency", "percentage") and "office:value" in cell:
            return (Percent if type == "percentage" else float)(cell["office:value"])
        if type == "boolean":
            return cell.get("office:boolean-value", text).upper()
        if type == "date":
            return Date(cell.get("office:date-value", text).replace("T", " "))
        if type == "time" and (time := iso_time(cell.get("office:time-value", ""))):
            return time
        return text or cell.get("office:string-value", "").strip()
