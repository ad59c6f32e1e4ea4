"""Each mistake is reported once, at its line, and brings no other report with it."""

import pytest
from support import kb_from

from ruleout import KnowledgeError, load
from ruleout.kb.draft import Draft, Entry
from ruleout.kb.validation.build import build


def mistakes(text):
    with pytest.raises(KnowledgeError) as caught:
        kb_from(text)
    return [(place.line, message) for place, message in caught.value.mistakes]


SOUND = """\
causes:
  - id: supply
    cost: 1
    causes:
      - {id: cable, weight: 5, cost: 3}
      - {id: switch, weight: 2, cost: 4, after: [open-case]}
  - id: motor
    weight: 3
    cost: 8
    after:
      - open-case
      - supply
  - {id: belt, weight: 1}
overlaps:
  - {causes: [cable, motor], weight: 1}
tests:
  - {id: open-case, cost: 5}
  - {id: listen, cost: 1, detects: [belt]}
"""

# What is typed instead of what, and the line and words of the one report.
SLIPS = {
    "misspelt field": ("cost: 8", "cots: 8", 9, "unknown field 'cots'. Did you mean 'cost'?"),
    "misspelt id key": ("id: motor", "idd: motor", 7, "Did you mean 'id'?"),
    "misspelt list": ("    causes:\n", "    cuases:\n", 4, "Did you mean 'causes'?"),
    "misspelt top list": ("tests:", "test:", 16, "Did you mean 'tests'?"),
    "unknown field": ("weight: 3", "zzz: 3", 8, "The fields are id, title, weight"),
    "misspelt after": ("- open-case", "- opencase", 11, "Did you mean 'open-case'?"),
    "misspelt overlap": ("[cable, motor]", "[cabel, motor]", 15, "Did you mean 'cable'?"),
    "misspelt detects": ("[belt]", "[blet]", 18, "Did you mean 'belt'?"),
    "repeated id": ("id: listen", "id: cable", 18, "'cable' is already used at line 5"),
    "repeated key": ("weight: 3", "Cost: 3", 9, "'cost' is repeated from line 8"),
    "repeated list": ("  - id: motor", "causes:\n  - id: motor", 7, "'causes' is repeated"),
    "repeated item": ("- supply", "- open-case", 10, "names 'open-case' twice"),
    "no id": ("id: switch, ", "", 6, "has no 'id'"),
    "no cost": ("    cost: 8\n", "", 7, "cause 'motor' has no 'cost'"),
    "blank cost": ("cost: 8", "cost:", 9, "has no 'cost'"),
    "step without cost": ("open-case, cost: 5", "open-case", 17, "has no 'cost'"),
    "negative": ("weight: 3", "weight: -3", 8, "must be 0 or more, not -3"),
    "infinite": ("cost: 8", "cost: .inf", 9, "finite"),
    "not a number": ("cost: 8", "cost: nan", 9, "finite"),
    "overflow": ("cost: 8", "cost: 1e999", 9, "finite"),
    "boolean": ("cost: 8", "cost: true", 9, "not 'true'"),
    "decimal comma": ("cost: 8", "cost: 8,5", 9, "Use a decimal point"),
    "decimal comma in braces": ("cost: 3}", "cost: 3,5}", 5, "decimal comma"),
    "comma in braces": ("cost: 3}", "cost: 3, fix: cut, refit}", 5, "holds a comma in quotes"),
    "range upside down": ("cost: 8", "cost: [9, 2]", 9, "low end first"),
    "nested value": ("cost: 8", "cost: {a: 1}", 9, "Give a plain value"),
    "chance": ("weight: 3", "miss: 5", 8, "from 0 to 1"),
    "answer": ("weight: 3", "fault_if: maybe", 8, "must be yes or no"),
    "result of a step": ("cost: 5", "cost: 5, fault_if: no", 17, "has no 'detects'"),
    "weighted group": ("    cost: 1\n", "    cost: 1\n    weight: 2\n", 4, "no 'weight' of its"),
    "overlap of one": ("[cable, motor]", "[cable]", 15, "two or more"),
    "overlap of a group": ("[cable, motor]", "[supply, motor]", 15, "not a leaf"),
    "overlap twice": ("tests:", "  - {causes: [motor, cable]}\ntests:", 16, "one at line 15"),
    "after a heading": ("    cost: 1\n", "", 11, "'supply', which is no test"),
    "after itself": ("- supply", "- motor", 12, "cycle: motor -> motor."),
    "cycle": ("cost: 5", "cost: 5, after: switch", 6, "switch -> open-case -> switch."),
    "group after its child": (
        "    cost: 1\n",
        "    cost: 1\n    after: cable\n",
        4,
        "supply -> cable -> supply (cable is inside supply)",
    ),
    "entry without fields": ("{id: open-case, cost: 5}", "open-case", 17, "must have fields"),
    "tab": ("    cost: 8", "\tcost: 8", 9, "not tabs"),
    "control character": ("cost: 8", "cost: \x1b8", 9, "control character"),
    "second document": ("tests:", "---\ntests:", 17, "second document"),
    "unknown alias": ("cost: 8", "cost: *price", 9, "*price"),
}


@pytest.mark.parametrize(("right", "wrong", "line", "words"), SLIPS.values(), ids=SLIPS)
def test_one_slip_gives_one_report(right, wrong, line, words):
    [(found, message)] = mistakes(SOUND.replace(right, wrong, 1))
    assert words in message
    assert found == line


def test_all_mistakes_come_at_once_in_the_order_of_their_lines():
    text = SOUND
    for name in ("misspelt detects", "misspelt field", "negative", "cycle", "misspelt overlap"):
        text = text.replace(*SLIPS[name][:2], 1)
    assert [line for line, _ in mistakes(text)] == [6, 8, 9, 15, 18]


def test_a_group_with_a_repeated_id_does_not_turn_its_namesake_into_a_group():
    text = "causes:\n- {id: a, weight: 1, cost: 1}\n- {id: a, causes: [{id: b, cost: 1}]}"
    assert [line for line, _ in mistakes(text)] == [3]


def test_waiting_for_a_leaf_that_lacks_its_cost_is_no_second_mistake():
    assert len(mistakes("causes: [{id: a}, {id: b, cost: 1, after: a}]")) == 1


def test_weights_that_are_all_zero_are_reported_with_the_rest():
    found = mistakes("causes:\n- {id: a, weight: 0, cost: 1}\n- {id: b}")
    assert [line for line, _ in found] == [2, 3]
    assert "every 'weight' is 0" in found[0][1]


def test_separate_cycles_are_each_printed():
    causes = [{"id": a, "cost": 1, "after": b} for a, b in ("ab", "ba", "cd", "dc")]
    first, second = mistakes({"causes": causes})
    assert "a -> b -> a" in first[1]
    assert "c -> d -> c" in second[1]


def test_a_long_cycle_is_cut_short():
    causes = [{"id": f"c{i}", "cost": 1, "after": f"c{(i + 1) % 3000}"} for i in range(3000)]
    [(_, message)] = mistakes({"causes": causes})
    assert "c0 -> c1 -> " in message
    assert "c49 -> ..." in message


def test_parents_given_by_name_are_checked():
    rows = [("a", "b"), ("b", "a"), ("c", "nowhere")]
    entries = [Entry("cause", {"id": id, "parent": parent, "cost": "1"}) for id, parent in rows]
    with pytest.raises(KnowledgeError, match=r"(?s)'nowhere'.*cycle: a -> b -> a"):
        build(Draft("rows", "rows", entries=entries))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.yaml", "", "line 1: the file is empty"),
        ("a.yaml", "# to do\n---\n", "line 1: the file is empty"),
        ("a.json", " \n", "line 1: the file is empty"),
        ("a.json", "[1]", "line 1: this is not a knowledge base"),
        ("a.yaml", "causes: []", "line 1: there are no causes"),
        ("a.yaml", "causes:\n  id: a\n  cost: 1", "line 1: 'causes' must be a list"),
        ("a.yaml", "```yaml\ncauses: []\n```", "line 1: .*Remove the ```"),
        ("a.yaml", "name:\xa0a\nunit: b", "line 2: .*no-break space"),
        ("a.json", '{"causes": [\n{"id": "a",\n"cost": NaN}]}', "line 3: .*finite"),
        ("a.json", '{"causes": [{"id": "a", "cost": 1,\n"cost": 2}]}', "line 2: .*repeated"),
        ("a.json", '{"causes": [\n{"id": null, "cost": 1}]}', "line 2: .*has no 'id'"),
        ("a.json", '{"causes": [{"id": "\\ud800", "cost": 1}]}', "half a Unicode character"),
        ("a.json", '{\n"causes": [],}', "line 2: .*Remove the comma"),
        ("a.json", '{\n// note\n"causes": []}', "line 2: .*no comments"),
        ("a.json", '{"no_fault": 2,5}', "line 1: .*decimal point"),
    ],
)
def test_a_bad_file_is_named_with_line_and_cause(tmp_path, name, text, words):
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(KnowledgeError, match=words) as caught:
        load(tmp_path / name)
    assert str(caught.value).startswith(f"{tmp_path / name}, line ")
    assert len(caught.value.mistakes) == 1
