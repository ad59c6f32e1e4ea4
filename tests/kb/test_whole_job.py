"""Repairs, reverts and tests with several answers: in files, in tables, and what is refused."""

import json
import random
from pathlib import Path

import pytest

import ruleout
from ruleout.kb import limits
from ruleout.kb.formats.document import to_document
from ruleout.kb.formats.json_schema import schema
from ruleout.kb.validation.check import check

CONVEYOR = Path(__file__).parents[1] / "fixtures" / "conveyor.yaml"


@pytest.fixture
def load(tmp_path):
    def load(text, name="job.yaml"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return ruleout.load(tmp_path / name)

    return load


def test_the_fields_are_read():
    kb = ruleout.load(CONVEYOR)
    assert kb.repairs[0].fixes == (("relay", 1), ("driver", 0.9))
    assert [a.when for a in kb.tests[2].answers][::2] == [(("fuse", 1), ("motor", 1)), ()]
    assert (kb.retest.id, kb.retest.fault_if, kb.escalate.id) == ("retest", False, "escalate")
    moves = [kb.tree.moves[id] for id in ("fix-fuse", "revert-isolate", "revert-open", "retest")]
    assert moves == [1.5, 3, 0, 2]
    assert ruleout.from_dict(to_document(kb)) == kb


def test_the_schema_describes_them():
    jsonschema = pytest.importorskip("jsonschema")
    document = to_document(ruleout.load(CONVEYOR))
    jsonschema.validate(document, schema())
    for wrong in ({"retest": {"miss": 0.1}}, {"repairs": [{"id": "r", "cost": 1}]}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(document | wrong, schema())


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        (", revert: Fit the cover", "", 17, "a step that cannot be taken back"),
        ("without: [open]", "without: [fuse]", 17, "which is a cause"),
        ("without: [isolate]", "without: [lamp]", 7, "which is a test"),
        ("reading_unit: V", "revert: Off", 18, "only a preparation step can be taken back"),
        ("cost: 5,", "cost: 5, without: isolate,", 13, "names the step itself"),
        ("cost: 5,", "cost: 5, without: open,", 14, "'without' of 'isolate', which it needs,"),
        ("cost: 3}", "cost: 3, after: open}", 9, "'relay' can never be done: its 'without'"),
        ("after: [open]}", "after: [open], without: isolate}", 24, "'board' can never be done"),
        ("[fuse, motor]", "[fuse, motor, control]", 21, "add up to 1.9"),
        ("relay: 0.9", "relay: 9", 21, "for 'relay' must be a chance"),
        ("relay: 0.9", "relais: 0.9", 21, "Did you mean 'relay'?"),
        ("id: green,", "id: green, when: relay,", 22, "is the last"),
        ("when: {relay: 0.9, driver: 0.3}, ", "", 21, "has no 'when'"),
        ("id: green", "id: red", 22, "answer 'red' of test 'lamp' is there twice"),
        ("id: green, ", "", 22, "has no 'id'"),
        ("title: Steady", "titel: Steady", 20, "Did you mean 'title'?"),
        ("reading_unit: V", "detects: fuse", 18, "cannot have 'detects'"),
        ("reading_unit: V", "miss: 0.1", 18, "cannot have 'miss'"),
        ("reading_min: 20", "reading_min: 19", 22, "overlap those of 'blinking'"),
        ("reading_min: 2.5", "reading_min: 25", 21, "Swap them"),
        ("reading_unit: V", "after: board", 18, "which is a repair"),
        ("reading_unit: V", "after: fix-fuse", 18, "the repair that 'fix_cost' gives"),
        *(
            ("id: board", f"id: {id}", 24, "is reserved for")
            for id in ("retest", "escalate", "fix-fuse", "revert-open")
        ),
        ("without: [isolate]", "fix_cost: 1", 7, "only a leaf has a 'fix_cost'"),
        ("cost: 3}", "cost: 3, fix_chance: 0.5}", 9, "has no 'fix_cost'"),
        (", fixes: {relay: 1, driver: 0.9}", "", 24, "has no 'fixes'"),
        ("relay: 1", "open: 1", 24, "which is a test"),
        ("cost: 20, ", "", 24, "has no 'cost'"),
        ("cost: 120, ", "", 26, "'escalate' has no 'cost'"),
        ("{cost: 120, title: Call the maker}", "120", 26, "must have fields"),
        ("retest: {", "retest: {after: open, ", 25, "unknown field 'after'"),
    ],
)
def test_a_mistake_is_named_once_with_its_line(load, old, new, line, words):
    with pytest.raises(ruleout.KnowledgeError) as caught:
        load(CONVEYOR.read_text().replace(old, new))
    [mistake] = caught.value.mistakes
    assert mistake.place.line == line and words in mistake.message


def test_an_id_is_reserved_only_where_its_move_exists():
    ids = ["a", "retest", "escalate", "fix-a", "revert-s"]
    causes, step = [{"id": id, "cost": 1} for id in ids], {"id": "s", "cost": 1}
    assert list(ruleout.from_dict({"causes": causes, "tests": [step]}).tree.causes) == ids


def reachable(steps):
    """The steps that can be done, by trying every sequence of moves as the manual defines them."""
    done, seen, pending = set(), {frozenset()}, [frozenset()]

    def holds(id, state):
        return set(steps[id]["after"]) <= state and not state & set(steps[id]["without"])

    while pending:
        state = pending.pop()
        for id in steps:
            if ("revert" in steps[id]) if id in state else holds(id, state):
                new = state ^ {id}
                if new not in seen and all(holds(s, new) for s in new if "revert" in steps[s]):
                    seen.add(new)
                    pending.append(new)
                    done |= new
    return done


def test_conditions_are_refused_exactly_when_no_sequence_meets_them():
    rng, verdicts = random.Random(1), []
    for _ in range(400):
        back = [id for id in "abcde" if rng.random() < 0.7]
        steps = {
            id: {
                "after": [other for other in "abcde"[:index] if rng.random() < 0.35],
                "without": [other for other in back if rng.random() < 0.12],
                **({"revert": "Undo"} if id in back else {}),
            }
            for index, id in enumerate("abcde")
        }
        tests = [{"id": id, "cost": 1, **step} for id, step in steps.items()]
        try:
            verdicts.append(
                bool(ruleout.from_dict({"causes": [{"id": "x", "cost": 1}], "tests": tests}))
            )
        except ruleout.KnowledgeError:
            verdicts.append(False)
        assert verdicts[-1] == (reachable(steps) == set(steps)), steps
    assert 100 < sum(verdicts) < 300


@pytest.mark.parametrize(
    ("limit", "words"),
    [("ANSWERS", "not 3"), ("REPAIRS", "over 0 repairs"), ("REVERTS", "over 0 steps")],
)
def test_limits(monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(ruleout.KnowledgeError, match=words):
        ruleout.load(CONVEYOR)


TABLE = """Name;Kind;Parent;Count;Cost (min);Fix cost (min);Fix chance;Fixes;When
Relay, main;;;8;;1,5;90%;;
driver;;;5;;;;;
7;;;1;2;;;;
Swap the board;Repair;;;20;;;"{}";
Steady red;answer;Front lamp;;;;;;driver: 0,5
Front lamp;test;;;1;;;;
green;Answer;front lamp;;;;;;
Run it;retest;;;2;;;;
;escalate;;;120;;;;
"""


@pytest.mark.parametrize(
    "cell",
    [
        "relay-main, driver: 0.9",
        "relay-main,driver:0,9",
        "relay-main: 1,0, driver: 0,9",
        "Relay, main; Driver: 90 %",
        "relay-main | driver = .9",
        "relay-main\ndriver (90%)",
        "{relay-main: 1, driver: 0.9}",
        json.dumps({"relay-main": 1, "driver": 0.9}).replace('"', '""'),
    ],
)
def test_a_table_as_an_engineer_types_it(load, cell):
    kb = load(TABLE.format(cell), "job.csv")
    assert kb.repairs[0].fixes == (("relay-main", 1), ("driver", 0.9))
    assert (kb.causes[0].fix_cost, kb.causes[0].fix_chance) == (1.5, 0.9)
    assert [(a.id, a.label, a.when) for a in kb.tests[0].answers] == [
        ("steady-red", "Steady red", (("driver", 0.5),)),
        ("green", "green", ()),
    ]
    assert (kb.retest.title, kb.retest.cost, kb.escalate.cost) == ("Run it", 2, 120)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{}", "driver: 0,7", "cell H5: .* '7' is a name too"),
        ("{}", "driver: 90", "cell H5: .* must be a chance"),
        ("{}", "driver:", "cell H5: .* for 'driver' must be a finite number"),
        ("{}", "drivr: 0.9", "cell H5: .* Did you mean 'driver'"),
        ("0,5", "0,5, driver", "cell I6: .* twice"),
        ("front lamp", "", "cell C8: 'parent' .* is missing"),
        ("front lamp", "driver", "cell C8: .* no row of the kind test"),
        ("green;Answer;front lamp;;;;;;\n", "", "row 7: .* needs 2 to 200 answers, not 1"),
        (";escalate", ";retest", "row 10: retest is already given at row 9"),
        ("Fix cost (min)", "Fix cost (EUR)", "cell F1: .* one unit"),
    ],
)
def test_a_bad_cell_is_named(load, old, new, message):
    with pytest.raises(ruleout.KnowledgeError, match=message) as caught:
        load(TABLE.replace(old, new).format("driver"), "job.csv")
    assert len(caught.value.mistakes) == 1


def test_common_words_are_fields_only_beside_their_rows(load):
    kb = load("Cause,Cost,Fixes,When,Answers,Answer,Fixed\nfuse,1,New fuse,May,2,no,3", "job.csv")
    assert to_document(kb)["causes"] == [{"id": "fuse", "cost": 1}]


def test_a_table_of_repairs_needs_no_tests(load):
    kb = load("Cause,Count,Fix cost (EUR)\nfuse,3,1\nmotor,1,40", "job.csv")
    assert (kb.tree.moves, kb.unit) == ({"fix-fuse": 1, "fix-motor": 40, "retest": 0}, "€")


def findings(kb):
    passed_over = ("missing_question", "repair_on_live_machine")
    return {f.code: f.ids for f in check(kb) if f.code not in passed_over}


def test_check(load):
    text = CONVEYOR.read_text()
    assert findings(load(text)) == {"no_repair": ("motor",)}
    assert findings(load(text.replace("relay: 1, driver: 0.9", "control, motor, driver: 0"))) == {
        "no_repair": ("driver",)
    }
    assert findings(load(text.replace("weight: 4", "weight: 4, fix_cost: 1, without: open"))) == {
        "idle_without": ("motor",)
    }
    kb = load("causes: [{id: a, cost: 1}]\nretest: {}\nescalate: {cost: 1}")
    assert findings(kb) == {"unused_without_repairs": ("retest", "escalate")}


@pytest.mark.parametrize("header", ["Reading min", "READING_MIN", "reading-min", "Reading min (V)"])
def test_the_min_of_a_reading_is_no_unit(load, header):
    assert load(f"id,cost,{header}\nfuse,1,2.5", "job.csv").causes[0].reading_min == 2.5
