"""Reading cells with units, number formats or stale formula results, and hidden cells."""

import shutil
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt
from support.sheets import figures, from_text, mistakes, ods, ods_row, xlsx

from ruleout import load
from ruleout.kb.formats import files
from ruleout.kb.formats.options import TableOptions
from ruleout.kb.formats.sheets.grid import read_grid, read_grids
from ruleout.kb.formats.sheets.numbers import read_numbers
from ruleout.kb.learning.table import Table
from ruleout.kb.readings import read_readings

SAMPLES = Path(__file__).parents[1] / "fixtures" / "sheets"
HEADER = ["id", "weight", "cost"]


def costs(kb):
    return [cause.cost for cause in kb.causes], kb.unit


def xls(folder, formats=None, **sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = 2 * (name == "Old")
        for row, cells in enumerate(rows):
            sheet.row(row).hidden = cells[0] == "unseen"
            for column, cell in enumerate(cells):
                code = (formats or {}).get(f"{'ABC'[column]}{row + 1}", "General")
                value = xlwt.Formula(cell[1:]) if str(cell).startswith("=") else cell
                sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    book.save(folder / "t.xls")
    return folder / "t.xls"


def rewritten(path, *pairs):
    """The archive with these replacements in the names and the content of its parts."""
    with zipfile.ZipFile(path) as archive:
        parts = [(name, archive.read(name).decode()) for name in archive.namelist()]
    for old, new in pairs:
        assert any(old in name + text for name, text in parts), old
        parts = [(name.replace(old, new), text.replace(old, new)) for name, text in parts]
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts:
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("name", ["durations.csv", "unit-in-format.xlsx"])
def test_samples_with_mixed_times(name):
    expected = [75, 45, 120] if name.endswith("csv") else [30, 120, 45]
    assert costs(load(SAMPLES / name)) == (expected, "min")


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize(
    ("codes", "expected"),
    [
        (['0" min"', r"0.0\ \h"], ([3, 120], "min")),
        (['0 "h"', "General"], ([3, 2], "h")),
        (['0"m"', '0"h"'], ([3, 120], "min")),
        (["[h]:mm", "[mm]"], ([4320, 2880], "min")),
        (['d "d" h:mm', '[h] "h" mm "min"'], ([4320, 2880], "min")),
        (["#,##0.00 [$€-407];[Red]-#,##0.00 [$€-407]", "0 [$EUR]"], ([3, 2], "€")),
        (['_("$"* #,##0.00_);_("$"* (#,##0.00);_("$"* "-"??_)', "$0"], ([3, 2], "$")),
        (['0 "pcs"', "0.00E+00"], ([3, 2], None)),
    ],
)
def test_units_in_formats(tmp_path, write, codes, expected):
    formats = dict(zip(["C2", "C3"], codes, strict=True))
    path = write(tmp_path, formats, A=[HEADER, ["a", 1, 3], ["b", 1, 2]])
    found, unit = costs(load(path))
    assert (found, unit or None) == expected
    assert read_numbers(read_grid(path), 2, [1, 2]) == (found, unit or "", [])


@pytest.mark.parametrize("write", [xlsx, xls])
@pytest.mark.parametrize("other", ['"$"0', '0 "k€"', '0 "h"'])
def test_currencies_in_formats_do_not_mix(tmp_path, write, other):
    path = write(tmp_path, {"C2": "0 €", "C3": other}, A=[HEADER, ["a", 1, 3], ["b", 1, 2]])
    assert "one unit" in mistakes(load, path)["cell C3"]


def test_units_in_the_styles_of_an_ods(tmp_path):
    styles = "".join(
        f'<number:number-style style:name="N{unit}"><number:number/><number:text> {unit}'
        f'</number:text></number:number-style><style:style style:name="{unit}" '
        f'style:data-style-name="N{unit}"/>'
        for unit in ("h", "min")
    )
    columns = (
        '<table:table-column table:number-columns-repeated="2"/>'
        '<table:table-column table:default-cell-style-name="min"/>'
    )
    hours = '<table:table-cell table:style-name="h" office:value-type="float" office:value="2"/>'
    path = ods(tmp_path, columns, ods_row(*HEADER), ods_row("a", 1, 30), ods_row("b", 1, hours))
    rewritten(path, ("<office:document>", f"<office:document>{styles}"))
    assert costs(load(path)) == ([30, 120], "min")
    money = '<table:table-cell office:value-type="currency" office:currency="{}" office:value="2"/>'
    rows = [ods_row(name, 1, money.format(name)) for name in ("EUR", "USD")]
    assert costs(load(ods(tmp_path, ods_row(*HEADER), rows[0]))) == ([2], "€")
    assert "one unit" in mistakes(load, ods(tmp_path, ods_row(*HEADER), *rows))["cell C3"]


def test_times_as_people_type_them(tmp_path):
    times = {"1h 15m": 75, "1 h 30 min": 90, "45m": 45, "2h": 120, "1h15": 75, "90s": 1.5}
    times |= {"1:30 h": 90, "2 min 30": 2.5, "1 hour and 5 minutes": 65, "1 Std. 5 Min.": 65}
    times |= {"1H15M": 75, "1,5 h": 90, "1小时30分钟": 90, "1d 2h": 1560}
    rows = "".join(f"c{n};{time}\n" for n, time in enumerate(times))
    assert costs(from_text(tmp_path, f"id;time\n{rows}")) == (list(times.values()), "min")
    text = "id;time (h)\na;90 min\nb;2\nc;30m\nTotal;4\n"
    assert costs(from_text(tmp_path, text)) == ([1.5, 2, 0.5], "h")


@pytest.mark.parametrize(
    "cells", [("2h", "45 min", "30"), ("1", "300", "5m"), ("1h", "2h", "5m 1h"), ("1", "2", "1h75")]
)
def test_unclear_times_are_refused(tmp_path, cells):
    rows = "".join(f"c{n};{cell}\n" for n, cell in enumerate(cells))
    assert list(mistakes(from_text, tmp_path, f"id;cost\n{rows}")) == ["cell B4"]


def test_a_string_beside_a_value_is_read_once():
    assert load(SAMPLES / "inline-and-value.xlsx").causes[0].cost == 2


def test_formulas_that_were_never_calculated(tmp_path):
    formula = '<table:table-cell table:formula="of:=1+1" office:value-type="float"{}/>'
    paths = [
        lambda: SAMPLES / "never-calculated.xlsx",
        lambda: xls(tmp_path, A=[HEADER, ["a", 1, "=1+1"]]),
        lambda: ods(tmp_path, ods_row(*HEADER), ods_row("a", 1, formula.format(""))),
        lambda: ods(
            tmp_path, ods_row(*HEADER), ods_row("a", 1, formula.format(' office:value="0"'))
        ),
    ]
    for path in paths:
        assert "without a saved result" in mistakes(load, path())["cell C2"]


@pytest.mark.parametrize(
    "change", [(' fullCalcOnLoad="1"', ""), ("<f>2*3</f><v>0</v>", "<f>2*3</f><v>6</v>")]
)
def test_a_calculated_zero_is_kept(tmp_path, change):
    path = rewritten(shutil.copy(SAMPLES / "never-calculated.xlsx", tmp_path), change)
    assert costs(load(path))[0][1:] == [0, 4]


def test_a_formula_may_give_text_that_begins_like_an_error(tmp_path):
    assert "#2 bearing" in [cause.title for cause in load(SAMPLES / "formula-text.ods").causes]
    path = rewritten(shutil.copy(SAMPLES / "formula-text.ods", tmp_path), ("#2 bearing", "#REF!"))
    assert "Mend the formula" in str(mistakes(load, path))


def test_hidden_sheets_yield_to_a_visible_table(tmp_path):
    assert [cause.id for cause in load(SAMPLES / "hidden-first.ods").causes] == ["Fuse", "Motor"]
    sheets = {"Old": [HEADER, ["old", 1, 2]], "Now": [["Βλάβη", "Πλήθος"], ["a", 5], ["b", 3]]}
    book = openpyxl.load_workbook(path := xlsx(tmp_path, **sheets))
    book["Old"].sheet_state, book.active = "veryHidden", 1
    book.save(path)
    for each in (path, xls(tmp_path, **sheets)):
        assert [cause.id for cause in load(each).causes] == ["a", "b"]
        assert figures(load(each, sheet="Old")) == [("old", 1, 2)]
        assert "hidden sheet" in read_grid(each, sheet="Old").notes[0]


def test_hidden_rows_are_read_and_named(tmp_path):
    rows = [HEADER, ["a", 1, 2], ["unseen", 1, 2]]
    book = openpyxl.load_workbook(path := xlsx(tmp_path, A=rows))
    book.active.row_dimensions[3].hidden = True
    book.save(path)
    hide = ("<table:table-row ", '<table:table-row table:visibility="filter" ')
    unseen = [ods_row(*rows[2]).replace(*hide), ods_row("", times=10**9).replace(*hide)]
    third = ods(tmp_path, ods_row(*rows[0]), ods_row(*rows[1]), *unseen)
    for each in (path, xls(tmp_path, A=rows), third):
        kb, reading = files.read(each)
        assert len(kb.causes) == 2
        assert "Also read 1 row that is hidden by a filter or by hand (3)." in reading.notes


def test_parts_elsewhere_and_strict_workbooks(tmp_path):
    path = rewritten(
        xlsx(tmp_path, {"C2": '0 "h"'}, A=[HEADER, ["a", 1, 2], ["b", 1, 77]]),
        ("xl/", "data/book/"),
        ("workbook.xml", "main.xml"),
        ("schemas.openxmlformats.org/officeDocument/2006", "purl.oclc.org/ooxml/officeDocument"),
        ('t="n"><v>77', 't="d"><v>01:15:00.000'),
    )
    assert costs(load(path)) == ([120, 75], "min")


def test_a_password_is_called_a_password(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("content.xml", b"\x93\x01")
        archive.writestr("META-INF/manifest.xml", "<m:manifest><m:encryption-data/></m:manifest>")
    data = xls(tmp_path, A=[HEADER]).read_bytes()
    # The record that follows the first becomes the one that marks encryption.
    (tmp_path / "t.xls").write_bytes(data.replace(b"\xe1\x00\x02\x00", b"\x2f\x00\x02\x00", 1))
    at, name = data.index("Workbook".encode("utf-16-le")), "EncryptedPackage".encode("utf-16-le")
    entry = name.ljust(64, b"\0") + struct.pack("<H", len(name) + 2)
    (tmp_path / "t.xlsx").write_bytes(data[:at] + entry + data[at + 66 :])
    for ending in ("ods", "xls", "xlsx"):
        message = mistakes(load, tmp_path / f"t.{ending}")[""]
        assert "has a password" in message and "damaged" not in message
    (tmp_path / "t.xls").write_bytes(data[:700])
    assert "password" not in mistakes(load, tmp_path / "t.xls")[""]


def test_a_range_merged_many_times_is_kept_once(tmp_path):
    merges = '<mergeCell ref="A2:XFD1048576"/>' * 1000
    path = rewritten(
        xlsx(tmp_path, A=[HEADER, ["a", 1, 2]]),
        ("</sheetData>", f"</sheetData><mergeCells>{merges}</mergeCells>"),
    )
    assert read_grid(path).merged == [(0, 2, 1048576)]


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("Plant 3, line 2\n" * 6 + "cause;cost\na;1,5\nb;2,5\n", ["b", "2,5"]),
        ("a;b\n" * 6 + "cause,cost\na,1\nb,2\n", ["b", "2"]),
        ("Made by,Ann,QA\n" * 6 + "cause\tcost\na\t1\n", ["a", "1"]),
        ('cause;how\na;"x,y\nx,y\nx,y\nx,y"\n', ["a", "x,y\nx,y\nx,y\nx,y"]),
        ('cause,how\nthe "big one,x\na,"x;y\nx;y\nx;y\nx;y"\n', ["a", "x;y\nx;y\nx;y\nx;y"]),
        ("cause;cost\na;1\nb;2\nSource: a, b\nNote: c, d\n", ["Note: c, d", ""]),
        ("id,after\na,x; y\nb,x; z\n", ["b", "x; z"]),
        ("id,after\na,x;y\nb,x;z\nc,x;z\n", ["c", "x;z"]),
        ("Title\ncause, fix\na, mend\nb, swap\n", ["b", "swap"]),
        ("fault\nPump, worn\nValve\nSeal, torn\n", ["Seal, torn"]),
        ("fault\nPump\nValve\nPump;Valve\n", ["Pump;Valve"]),
        ('fault\nPump\n"Seal, torn"\n', ["Seal, torn"]),
    ],
)
def test_separators(text, last):
    assert next(read_grids(text.encode(), "t.csv")).rows[-1] == last


def test_a_log_s_times_come_to_the_unit_of_its_header(tmp_path):
    rows = [["fault", "time (h)"], ["a", 2], ["a", 90], ["b", "1h 15m"]]
    table = Table(xlsx(tmp_path, {"B3": '0 "min"'}, A=rows), ["fault"], TableOptions())
    assert table.costs("time (h)", table.rows, None) == ({1: 2, 2: 1.5, 3: 1.25}, "h")


def test_a_reading_whose_format_has_another_unit_is_refused(tmp_path):
    kb = from_text(tmp_path, "id,cost,reading_max,reading_unit\ndelay,1,2,s\n")
    rows = [["test", "reading"], ["delay", 1]]
    assert read_readings(xlsx(tmp_path, {"B2": '0 "sec"'}, A=rows), kb).values["delay"][0][0] == 1
    path = xlsx(tmp_path, {"B2": '0 "ms"'}, A=rows)
    assert "'ms'" in mistakes(read_readings, path, kb)["cell B2"]


def test_counts_with_an_exponent_need_no_known_header(tmp_path):
    kb = from_text(tmp_path, "Βλάβη,Πλήθος\na,5.0E+01\nb,3.0E+01\n")
    assert figures(kb) == [("a", 50, 1), ("b", 30, 1)]
