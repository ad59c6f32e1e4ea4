"""Reading and writing sound files, the limits, and the bundled examples."""

import csv
import json
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import kb_from

from ruleout import KnowledgeError, RuleoutError, example, load, save
from ruleout.kb import limits
from ruleout.kb.fields import FIELDS
from ruleout.kb.formats.document import digest

ODD_IDS = ["no", "007", "1.10", "null", "~", "1e3", "0x1F", "2024-01-02", "12:30", "True"]


@pytest.mark.parametrize("id", ODD_IDS)
@pytest.mark.parametrize("after", ["{}", "[{}]"])
def test_ids_are_text_as_typed(id, after):
    kb = kb_from(
        f"causes:\n- id: {id}\n  cost: 1\n- id: b\n  cost: 1\n  after: {after.format(id)}\n"
    )
    assert kb.causes[0].id == id
    assert kb.causes[1].after == (id,)


def test_a_json_number_is_an_id_as_typed(tmp_path):
    (tmp_path / "pump.JSON").write_text('{"causes": [{"id": 1.10, "cost": 1, "after": null}]}')
    kb = load(tmp_path / "pump.JSON")
    assert (kb.name, kb.causes[0].id, kb.causes[0].after) == ("pump", "1.10", ())


def test_fields_are_read_with_their_meaning():
    kb = kb_from("""
        no_fault: 2
        causes:
          - id: rib
            causes:
              - {id: g, Cost: 1, fault_if: No, causes: [&a {id: a, weight: 010, cost: [2, 4]}]}
          - {<<: *a, id: b, weight: null, after: null}
        tests: [{id: open, cost: 0}]
    """)
    tree = kb.tree
    assert tree.levels == {"": ["g", "b"], "g": ["a"]}
    assert tree.weights == {"a": 10, "b": 0}
    assert tree.costs == {"g": 1, "a": 3, "b": 3, "open": 0}
    assert (tree.kinds["rib"], tree.kinds["open"]) == ("heading", "preparation")
    assert (kb.no_fault, tree.nodes["g"].fault_if, tree.needs) == (2, False, {})


ONE_CAUSE = "causes:\n- id: a\n  cost: 1\n  title: {}\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends_give_the_same_text(tmp_path, encoding, newline):
    title = "Größe – défaut à 5 €"
    (tmp_path / "a.yaml").write_text(ONE_CAUSE.format(title), encoding, newline=newline)
    assert load(tmp_path / "a.yaml").causes[0].title == title


@pytest.mark.parametrize(
    "title",
    ["défaut".encode() + b"\xe9", b"\x81\x8d", "Pression élevée".encode("cp850")],
)
def test_text_that_would_be_garbled_is_refused(tmp_path, title):
    (tmp_path / "a.yaml").write_bytes(ONE_CAUSE.encode().replace(b"{}", title))
    with pytest.raises(KnowledgeError, match=r"line 4: .*Save the file as UTF-8"):
        load(tmp_path / "a.yaml")


texts = st.text(st.characters(codec="utf-8", exclude_characters="\0")) | st.sampled_from(
    [*ODD_IDS, "a: b #c", " x ", "a\r\nb\n", "\x85\u2028\ufeff", "<<", "*a", "word  " * 40]
)
ids = st.sampled_from(ODD_IDS) | st.text(
    st.characters(codec="utf-8", exclude_categories=["Cc"]), min_size=1
).filter(str.strip)
numbers = st.floats(0, limits.NUMBER)
estimates = numbers | st.lists(numbers, min_size=2, max_size=2).map(sorted)


@st.composite
def documents(draw):
    step, extra, group, *leaves = draw(st.lists(ids, min_size=5, max_size=7, unique=True))
    optional = {
        **dict.fromkeys(["title", "question", "how", "fix"], texts),
        "weight": estimates,
        "minutes": numbers,
        "fault_if": st.booleans(),
        "miss": st.floats(0, 1),
        "repeats": st.integers(1, limits.REPEATS),
        "after": st.just([step]),
    }
    first, *rest = (
        draw(st.fixed_dictionaries({"id": st.just(id), "cost": estimates}, optional=optional))
        for id in leaves
    )
    return {
        "name": draw(ids),
        "notes": draw(texts),
        "no_fault": draw(estimates),
        "causes": [{"id": group, "cost": draw(st.none() | numbers), "causes": rest}, first],
        "overlaps": [{"causes": leaves, "weight": 1}],
        "tests": [{"id": step, "cost": 0}, {"id": extra, "cost": 1, "detects": [group]}],
    }


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
@settings(max_examples=60)
@given(documents())
def test_what_is_saved_loads_the_same(tmp_path_factory, suffix, document):
    kb, path = kb_from(document), tmp_path_factory.getbasetemp() / f"round-trip{suffix}"
    save(kb, path)
    assert load(path) == kb
    assert load(path).notes == document["notes"].strip()
    assert digest(load(path)) == digest(kb)


def test_a_path_that_cannot_be_used_is_named(tmp_path):
    with pytest.raises(KnowledgeError, match=r"gone\.yaml: cannot be read"):
        load(tmp_path / "gone.yaml")
    with pytest.raises(RuleoutError, match=r"a\.yaml: cannot be written"):
        save(example("vacuum"), tmp_path / "gone" / "a.yaml")
    with pytest.raises(KnowledgeError, match="must end in"):
        save(example("vacuum"), tmp_path / "a.doc")
    assert not list(tmp_path.iterdir())


def nested(depth):
    return '{"causes": [' + "".join(
        f'{{"id": "g{i}", "cost": 1, "causes": [' for i in range(depth - 1)
    ) + '{"id": "leaf", "cost": [1, 2]}' + "]}" * depth  # fmt: skip


@pytest.mark.parametrize("name", ["a.yaml", "a.json"])
def test_nesting_works_up_to_the_limit_and_is_refused_beyond(tmp_path, name):
    path = tmp_path / name
    path.write_text(nested(limits.DEPTH))
    kb = load(path)
    save(kb, path)
    assert load(path) == kb
    assert len(list(kb.tree.groups_above("leaf"))) == limits.DEPTH - 1
    for depth in (limits.DEPTH + 1, 5000):
        path.write_text(nested(depth))
        with pytest.raises(KnowledgeError, match=f"nested more than {limits.DEPTH}"):
            load(path)


def test_aliases_cannot_blow_a_file_up():
    lines = [f"a{i}: &a{i} [{f'*a{i - 1}, ' * 10}]" for i in range(1, 12)]
    with pytest.raises(KnowledgeError, match="aliases add over"):
        kb_from("\n".join(["a0: &a0 [x]", *lines]))


def test_an_oversized_file_is_refused(tmp_path):
    with (tmp_path / "a.yaml").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(KnowledgeError, match="over 100 MB"):
        load(tmp_path / "a.yaml")


@pytest.mark.parametrize(
    ("field", "most", "beyond"),
    [
        ("id", "x" * limits.ID_LENGTH, "x" * (limits.ID_LENGTH + 1)),
        ("cost", limits.NUMBER, limits.NUMBER * 2),
        ("repeats", limits.REPEATS, limits.REPEATS + 1),
    ],
    ids=["id", "cost", "repeats"],
)
def test_a_value_may_reach_its_limit_but_not_pass_it(field, most, beyond):
    cause = {"id": "a", "cost": 1}
    assert getattr(kb_from({"causes": [cause | {field: most}]}).causes[0], field) == most
    with pytest.raises(KnowledgeError, match=f"'{field}' of cause"):
        kb_from({"causes": [cause | {field: beyond}]})


def test_every_reference_case_is_read(shared):
    for line in (shared / "cases" / "small.jsonl").read_text().splitlines():
        assert kb_from(json.loads(line)["kb"]).tree.weights


def test_vacuum_weights_are_the_recorded_counts(shared):
    with (shared / "data" / "vacuum-repairs.csv").open(encoding="utf-8") as file:
        counts = Counter(row["fault_type"] for row in csv.DictReader(file))
    del counts["Poor data"], counts["Other"]
    tree = example("vacuum").tree
    assert {tree.nodes[id].title: weight for id, weight in tree.weights.items()} == counts
    assert (len(tree.weights), sum(tree.weights.values())) == (16, 2674)


def test_examples_say_where_their_figures_come_from():
    assert "Open Repair Alliance" in example("vacuum").notes
    assert "illustrative" in example("blood-bank").notes.lower()
    with pytest.raises(KnowledgeError, match="blood-bank, conveyor, pump, vacuum"):
        example("../vacuum")


def test_the_manual_has_a_sound_example_and_every_field():
    pages = [Path(__file__).parents[2] / f"docs/reference/{n}.md" for n in ("knowledge", "fields")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    assert kb_from(manual.split("```yaml")[1].split("```")[0]).name == "pump"
    assert not {name for fields in FIELDS.values() for name in fields if f"`{name}`" not in manual}
