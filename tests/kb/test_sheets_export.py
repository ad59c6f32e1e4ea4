"""Whatever is exported reads back the same, and is a plain table to other programs."""

import csv
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ruleout
from ruleout.kb.fields import FIELDS
from ruleout.kb.formats import files

ENDINGS = ["csv", "tsv", "xlsx", "ods", "yaml", "json"]
AWKWARD = ["007", "7", "1.10", "no", "a", "b", "a, b", "a;b|c", "=1+1", "'=1", "-", " a", '" a"']
AWKWARD += ["Total", "id", "[a]", "Source: x", "_x000D_", "#N/A", "1,234", '"', "a  b", "\ufeffa"]
AWKWARD += ["a: 0.5", "a (1)", "{a}", "a: 0,7", "<<", "null"]


def texts(*excluded):
    anything = st.characters(exclude_categories=["Cs", *excluded], exclude_characters="\0")
    signs = "ab,;|:(\"'=\\ 1" + ("" if excluded else "\n\r\t")
    return st.sampled_from(AWKWARD) | st.text(anything, max_size=6) | st.text(signs, max_size=8)


IDS = texts("Cc").filter(str.strip)
NUMBERS = st.sampled_from([1.234, 1e-7, 1234, 1e22]) | st.floats(1e-9, 1e30)
VALUES = {
    "id": IDS,
    "text": texts(),
    "number": NUMBERS,
    "estimate": NUMBERS | st.lists(NUMBERS, min_size=2, max_size=2).map(sorted),
    "signed": NUMBERS | NUMBERS.map(lambda number: -number) | st.just(0),
    "chance": st.floats(0.001, 1),
    "count": st.integers(1, 100),
    "answer": st.booleans(),
    "words": st.lists(IDS, max_size=3),
    "learned": st.lists(texts()).map(lambda items: json.dumps(items, ensure_ascii=False)),
    "held_back": NUMBERS.map(
        lambda number: dict.fromkeys(("cost", "low", "high", "fitted", "cases"), number)
    ),
}


def some_fields(kind, *left_out):
    left_out += ("plausible_min", "plausible_max")  # they must fit the limits of a reading
    fields = {
        name: VALUES[field.type]
        for name, field in FIELDS[kind].items()
        if not field.names and name not in ("id", "image", *left_out)  # a picture needs a file
    }
    return st.fixed_dictionaries({}, optional=fields).filter(
        lambda given: given.get("reading_min", -1e30) <= given.get("reading_max", 1e30)
    )


@st.composite
def documents(draw):
    group, test, step, lamp, repair, symptom, *leaves = draw(
        st.lists(IDS, min_size=8, max_size=10, unique=True)
    )
    some = st.lists(st.sampled_from(leaves), min_size=2, unique=True)
    causes = [{"id": id, "cost": 1, "fix_cost": 1, **draw(some_fields("cause"))} for id in leaves]
    chances = some | st.dictionaries(st.sampled_from(leaves), st.floats(0, 1), min_size=1)
    first, last = draw(st.lists(IDS, min_size=2, max_size=2, unique=True))
    answers = [{"id": first, "when": draw(chances), **draw(some_fields("answer"))}, {"id": last}]
    seen = draw(st.dictionaries(st.sampled_from(leaves), NUMBERS | st.just(1)))
    shown = [{"id": first, "seen": seen, **draw(some_fields("symptom_answer"))}, {"id": last}]
    extra = draw(some_fields("test", "revert", "revert_cost"))
    causes[0]["after"] = [test]
    causes[0]["fix_after"] = draw(st.sampled_from([None, [], [step], [step, test]]))
    causes[1] |= {"fix_without": [step], "reading_max": 1e30, "plausible_max": 1e30}
    return {
        **draw(some_fields("top")),
        "causes": [{"id": group, "causes": causes[:1]}, *causes[1:]],
        "overlaps": [{"causes": draw(some), "weight": draw(NUMBERS)}],
        "tests": [
            {"id": test, "cost": 0, "detects": draw(some), **extra},
            {
                "id": step,
                "cost": 0,
                "revert": draw(texts()),
                "revert_cost": draw(VALUES["estimate"]),
            },
            {"id": lamp, "cost": 0, "without": [step], "answers": answers},
        ],
        "repairs": [
            {"id": repair, "cost": 1, "fixes": draw(chances), **draw(some_fields("repair"))}
        ],
        "symptoms": [{"id": symptom, "answers": shown, **draw(some_fields("symptom"))}],
        "retest": draw(some_fields("retest")),
        "escalate": {"cost": 1, **draw(some_fields("escalate"))},
    }


@settings(max_examples=60, derandomize=True, deadline=None)
@given(documents())
def test_round_trip(tmp_path_factory, document):
    folder = tmp_path_factory.mktemp("export")
    (folder / "first.json").write_text(json.dumps(document))
    kb = ruleout.load(folder / "first.json")
    for ending in ENDINGS:
        files.save(kb, folder / f"again.{ending}")
        assert ruleout.load(folder / f"again.{ending}") == kb, ending


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("name", files.example_names())
def test_examples_read_back_without_remarks(tmp_path, name, ending):
    files.save(files.example(name), tmp_path / f"t.{ending}")
    kb, reading = files.read(tmp_path / f"t.{ending}")
    assert kb == files.example(name)
    assert reading.sentences() == []


@pytest.mark.parametrize("field", [{"weight": 1 / 7}, {"title": "_x0041_x0042_"}])
def test_xlsx_keeps_what_xlsxwriter_would_change(tmp_path, field):
    kb = ruleout.from_dict({"causes": [{"id": "a", "cost": 1, **field}]})
    files.save(kb, tmp_path / "t.xlsx")
    assert ruleout.load(tmp_path / "t.xlsx") == kb


def test_other_programs_see_a_plain_table_without_formulas(tmp_path):
    causes = [{"id": "007", "title": "=1+1", "weight": 1.234, "cost": [5, 20]}]
    (tmp_path / "t.json").write_text(json.dumps({"causes": causes}))
    for ending in ("csv", "xlsx"):
        files.save(ruleout.load(tmp_path / "t.json"), tmp_path / f"t.{ending}")
    with open(tmp_path / "t.csv", encoding="utf-8", newline="") as file:
        [row] = csv.DictReader(file)
    assert [row[name] for name in causes[0]] == ["007", "'=1+1", "1.234", "5..20"]
    header, cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active.rows
    row = {name.value: (c.value, c.data_type) for name, c in zip(header, cells, strict=True)}
    assert [row[name] for name in causes[0]] == [
        ("007", "s"),
        ("=1+1", "s"),
        (1.234, "n"),
        ("5..20", "s"),
    ]
