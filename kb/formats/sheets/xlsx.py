"""Read the sheets of an Excel workbook."""

import posixpath
import re
from functools import cache, partial
from urllib.parse import unquote

from .archive import Archive, Attributes
from .formats import PLAIN, Format, format_of, iso_time, shown
from .sheet import UNCALCULATED, Broken, Cell, Date, Grid, Sheet, raised

_USUAL_WORKBOOK = "xl/workbook.xml"
_TRUE = ("1", "true")
_HIDDEN = {"hidden": 1, "veryHidden": 2}
_ROW_END = re.compile(rb"</(?:v|is)></c>(?:<c [^>]*/>)*+</row>")
_SPAN = re.compile(r"([A-Z]+)(\d+):[A-Z]+(\d+)")
_ESCAPE = re.compile("_x(00[0-9A-Fa-f]{2})_")


def _links(archive: Archive, part: str) -> list[tuple[str, str, str]]:
    """The id, type and name of each part that this one refers to. The archive itself is ''."""
    folder, name = posixpath.split(part)
    links = []
    for _, link in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels")):
        if "Target" in link:
            path = posixpath.join("/", folder, link["Target"].replace("\\", "/"))
            path = posixpath.normpath(path).lstrip("/")
            type = link["Type"].rpartition("/")[2]
            links.append((link["Id"], type, path if path in archive else unquote(path)))
    return links


def xlsx_sheets(archive: Archive, empty: Grid) -> dict[str, Sheet]:
    """The sheets by name. There are none if the archive is no Excel workbook."""
    mains = [part for _, type, part in _links(archive, "") if type == "officeDocument"]
    main = next((part for part in mains if part in archive), _USUAL_WORKBOOK)
    book = [] if main.endswith(".bin") else archive.elements(main)
    links = _links(archive, main)
    parts = {id: part for id, _, part in links}
    by_type = {type: part for _, type, part in links}
    from_1904 = any(a.get("date1904") in _TRUE for _, a in book)
    # Programs that cannot calculate save 0 for each formula, and ask for a calculation on opening.
    stale = any(
        a.get("fullCalcOnLoad") in _TRUE
        or a.get("forceFullCalc") in _TRUE
        or a.get("calcCompleted") in ("0", "false")
        for _, a in book
    )

    @cache
    def strings() -> list[str]:
        reader = _Reader(empty, [], {}, from_1904)
        if (part := by_type.get("sharedStrings", "")) in archive:
            archive.parse(part, reader.start, reader.end, reader.text)
        return reader.strings

    def read(name: str, part: str) -> Grid:
        archive.check_rows(part, _ROW_END, empty.most_rows)
        grid = empty.blank(name)
        reader = _Reader(grid, strings(), _formats(archive, by_type.get("styles", "")), from_1904)
        archive.parse(part, reader.start, reader.end, reader.text)
        if stale and not reader.calculated:
            grid.mark_uncalculated(reader.zeros)
        return grid.padded()

    return {
        a["name"]: Sheet(
            partial(read, a["name"], parts[a["id"]]), _HIDDEN.get(a.get("state", ""), 0)
        )
        for tag, a in book
        if tag == "sheet" and a.get("id")
    }


def _formats(archive: Archive, part: str) -> dict[str, Format]:
    """The format of each style that says more than how many digits to show."""
    codes: dict[int, str] = {}
    styles: list[Format] = []
    section = ""
    for tag, attributes in archive.elements(part):
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif (section, tag) == ("cellXfs", "xf"):
            number = int(attributes.get("numFmtId", 0))
            styles.append(format_of(number, codes.get(number)))
    return {str(index): format for index, format in enumerate(styles) if format != PLAIN}


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("not a column")
    return sum(26**i * (ord(letter) - 64) for i, letter in enumerate(letters.upper()[::-1])) - 1


class _Reader:
    """Follows the elements of a sheet, or of the strings that sheets share."""

    def __init__(
        self, grid: Grid, strings: list[str], formats: dict[str, Format], from_1904: bool
    ) -> None:
        self.strings = strings
        self._grid, self._formats, self._from_1904 = grid, formats, from_1904
        self._line, self._column = 0, -1
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._text = ""
        self._saved: str | None = None  # a cell's value, which may stand beside its own string
        self._reading = self._formula = self._phonetic = self._hidden = self._in_value = False
        self._raised_after = ""  # in a run of raised text, all that stands before the run
        # Whether a formula has a result other than 0, and the places of those that have 0.
        self.calculated = False
        self.zeros: list[tuple[int, int]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            name = attributes.get("r")
            self._column = _column(name.rstrip("0123456789")) if name else self._column + 1
            self._cell, self._text, self._formula = attributes, "", False
            self._saved = None
        elif tag == "v":
            self._saved, self._in_value = "", True
        elif tag == "t":
            self._reading = not self._phonetic
        elif tag == "row":
            self._line, self._column = int(attributes.get("r", self._line + 1)), -1
            self._cells, self._hidden = [], attributes.get("hidden") in _TRUE
        elif tag == "si":
            self._text = ""
        elif tag == "f":
            self._formula = True
        elif tag == "rPh":
            self._phonetic = True
        elif tag == "vertAlign" and attributes.get("val") == "superscript":
            self._raised_after = self._text
        elif tag == "mergeCell" and (span := _SPAN.fullmatch(attributes.get("ref", ""))):
            self._grid.merged.append((_column(span[1]), int(span[2]), int(span[3])))

    def text(self, text: str) -> None:
        if self._in_value:
            self._saved = f"{self._saved}{text}"
        elif self._reading:
            self._text += raised(self._raised_after, text) if self._raised_after else text

    def end(self, tag: str) -> None:
        self._reading = self._in_value = False
        if ":" in tag:
            tag = tag.rpartition(":")[2]
        if tag == "c":
            if (self._saved or self._text or self._formula) and (value := self._value()) != "":
                self._put(value)
                if self._formula and self._saved in ("0", "0.0") and self._cell.get("t") != "s":
                    self.zeros.append((self._line, self._column))
                elif self._formula and value is not UNCALCULATED:
                    self.calculated = True
        elif tag == "row":
            self._grid.add(self._line, self._cells, hidden=self._hidden)
        elif tag == "si":
            self.strings.append(_string(self._text))
        elif tag == "rPh":
            self._phonetic = False
        elif tag == "r":
            self._raised_after = ""

    def _put(self, value: Cell) -> None:
        if self._column == len(self._cells):
            self._cells.append(value)
        else:
            self._grid.widen(self._line, self._column + 1)
            self._cells += [""] * (self._column + 1 - len(self._cells))
            self._cells[self._column] = value

    def _value(self) -> Cell:
        type, saved = self._cell.get("t", "n"), self._saved
        if self._text and (type == "inlineStr" or not saved):
            return _string(self._text)
        if saved is not None and type in ("str", "inlineStr"):
            return _string(saved)
        if not saved:
            return UNCALCULATED
        if type == "s":
            return self.strings[int(saved)]
        if type == "b":
            return "TRUE" if saved in _TRUE else "FALSE"
        if type != "n":
            return (iso_time(saved) or Date(saved)) if type == "d" else Broken(saved)
        if format := self._formats.get(self._cell.get("s", "0")):
            return shown(float(saved), format, self._from_1904)
        return float(saved)


def _string(text: str) -> str:
    if "_x" in text:
        text = _ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)
    return text.replace("\r\n", "\n").strip()
