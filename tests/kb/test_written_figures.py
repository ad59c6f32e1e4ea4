"""Powers, fractions and other ways to write a figure are read rightly, or refused."""

import sys
import unicodedata
import zipfile

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from support.sheets import from_text, ods_row

import ruleout
from ruleout.kb.errors import RuleoutError
from ruleout.kb.model import Node
from ruleout.kb.readings import read_readings, typed_reading

READ = {
    "10⁶": 1e6,
    "10^6": 1e6,
    "1e6": 1e6,
    "2×10³": 2000,
    "2 x 10^3": 2000,
    "2.5·10⁻³": 0.0025,
    "2,5*10^(-3)": 0.0025,
    "10¹²": 1e12,
    "１０⁶": 1e6,
    "１２": 12,
}
REFUSED = [
    *("2³", "110²", "1.10²", "0,10²", "1 10²", "1 010²", "10₆", "⁶", "1½", "1 ½", "½", "1⁄2"),
    *("①", "1②", "⑩", "1⒈", "2^10", "10^", "10^1.5", "10²³⁴⁵", "10²3", "1e3×10³", "2×3", "3Ⅳ"),
]
GAUGE = Node(id="gauge", reading_max=5, reading_unit="V")


def in_a_file(tmp_path, text):
    kb = ruleout.from_dict({"causes": [{"id": "gauge", "cost": 1, "reading_max": 5}]})
    (tmp_path / "r.tsv").write_text(f"test\treading\ngauge\t{text}\n", encoding="utf-8")
    return read_readings(tmp_path / "r.tsv", kb).values["gauge"][0][0]


def in_a_table(tmp_path, text):
    return from_text(tmp_path, f"id\tcost\na\t{text}\nb\t2\n", "t.tsv").causes[0].cost


@pytest.mark.parametrize(("text", "number"), READ.items())
def test_a_power_of_ten_is_read(tmp_path, text, number):
    assert typed_reading(text, GAUGE) == typed_reading(f"{text} V", GAUGE) == number
    assert typed_reading(f"−{text}", GAUGE) == -number
    assert in_a_file(tmp_path, text) == in_a_table(tmp_path, text) == number


@pytest.mark.parametrize("text", REFUSED)
def test_any_other_form_is_refused(tmp_path, text):
    with pytest.raises(RuleoutError, match="The reading"):
        typed_reading(text, GAUGE)
    for read in (in_a_file, in_a_table):
        with pytest.raises(ruleout.KnowledgeError, match="cell B2"):
            read(tmp_path, text)


def test_no_sign_that_hides_a_digit_joins_a_number():
    signs = [
        sign
        for sign in map(chr, range(sys.maxunicode))
        if not sign.isdecimal() and any(map(str.isdecimal, unicodedata.normalize("NFKC", sign)))
    ]
    assert {"²", "½", "①"} < set(signs)
    for text in (text for sign in signs for text in (f"7{sign}", f"{sign}7")):
        with pytest.raises(RuleoutError):
            typed_reading(text, GAUGE)


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        ("4 m³/h", "m3/h", 4),
        ("4m3/h", "m³/h", 4),
        ("4.5 ×10⁹/L", "×10⁹/L", 4.5),
        ("10² m²", "m²", 100),
    ],
)
def test_a_unit_may_have_raised_digits(text, unit, number):
    assert typed_reading(text, Node(id="flow", reading_max=5, reading_unit=unit)) == number


def test_a_range_in_a_cell_may_have_powers(tmp_path):
    kb = from_text(tmp_path, "id,cost\na,10²..10³\nb,2\n")
    assert kb.causes[0].cost_span == (100, 1000)


def test_a_digit_that_a_workbook_formats_as_raised_is_an_exponent(tmp_path):
    book, up = openpyxl.Workbook(), InlineFont(vertAlign="superscript")
    book.active.append(["id", "cost"])
    book.active.append(
        [CellRichText("m", TextBlock(up, "2")), CellRichText("10", TextBlock(up, "3"))]
    )
    book.save(tmp_path / "t.xlsx")

    style = (
        '<style:style style:name="up"><style:text-properties style:text-position="super 58%"/>'
        "</style:style>"
    )
    span = '<text:span text:style-name="up">{}</text:span>'.format
    rows = ods_row("id", "cost"), ods_row("m" + span(2), "10" + span(3))
    with zipfile.ZipFile(opendocument := tmp_path / "t.ods", "w") as archive:
        table = f'<table:table table:name="A">{"".join(rows)}</table:table>'
        archive.writestr("content.xml", f"<office:document>{style}{table}</office:document>")

    xlwt = pytest.importorskip("xlwt")
    sheet = (old := xlwt.Workbook()).add_sheet("A")
    sheet.write(0, 0, "id")
    sheet.write(0, 1, "cost")
    for column, (base, power) in enumerate((("m", "2"), ("10", "3"))):
        sheet.write_rich_text(1, column, [base, (power, xlwt.easyfont("escapement superscript"))])
    old.save(str(tmp_path / "t.xls"))

    for path in (tmp_path / "t.xlsx", opendocument, tmp_path / "t.xls"):
        assert [(c.id, c.cost) for c in ruleout.load(path).causes] == [("m2", 1000)], path
