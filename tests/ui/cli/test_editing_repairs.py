"""Editing repairs, reverts and the answers of a test."""

import json
import shlex
from pathlib import Path

import pytest
from support.cli import run, run_json

import ruleout
from ruleout.kb.editing.merge import merge
from ruleout.kb.formats.document import to_document
from ruleout.service.knowledge import editing

CONVEYOR = Path(__file__).parents[2] / "fixtures" / "conveyor.yaml"


@pytest.fixture(autouse=True)
def conveyor():
    run_json("kb", "import", CONVEYOR)


def arguments(line):
    command, *rest = shlex.split(line)
    return "kb", command, "conveyor", *rest


def changed(line):
    return [(c["change"], c["id"], c["field"]) for c in run_json(*arguments(line))["changes"]]


def stored():
    with ruleout.Store() as store:
        return store.load("conveyor")


def test_a_rename_follows_into_without_fixes_and_when():
    expected = json.dumps(to_document(stored()))
    for old, new in (("driver", "stage"), ("isolate", "lock"), ("fuse", "red")):
        changed(f"set {old} --id {new}")
        expected = expected.replace(f'"{old}"', f'"{new}"')
    assert to_document(stored()) == json.loads(expected)


def test_repairs_and_steps_are_added_and_changed():
    changed("add rewind --cost 9 --fixes 'motor: 80%, fuse' --before board")
    changed("set rewind --add-fixes 'relay: 0.1' --add-fixes motor:0.5 --drop-fixes fuse")
    assert stored().repairs[0].fixes == (("motor", 0.5), ("relay", 0.1))
    changed("add drain --cost 1 --revert Refill")
    changed("set drain --revert-cost 2 --add-without open")
    assert stored().tree.moves["revert-drain"] == 2
    assert stored().tree.nodes["drain"].without == ("open",)
    assert changed("remove retest") == [("removed", "retest", None)]
    assert changed("set retest --cost 3") == [("added", "retest", None)]


def test_one_answer_is_added_changed_moved_and_removed():
    assert changed("add lamp/dark --when driver:0.5") == [("added", "lamp/dark", None)]
    assert changed("set lamp/dark --title Off") == [("changed", "lamp/dark", "title")]
    assert changed("move lamp/dark --before red") == [("reordered", "lamp", "answers")]
    assert changed("remove lamp/blinking") == [("removed", "lamp/blinking", None)]
    assert stored().tree.results("lamp") == ("dark", "red", "green")


def test_a_cascade_removes_what_is_left_without_a_cause():
    changed("remove control --cascade")
    assert (stored().repairs, stored().tree.results("lamp")) == ((), ("red", "green"))
    changed("remove open --cascade")
    assert stored().tree.nodes["lamp"].without == ()
    changed("add belt --cost 1 --weight 1")
    changed("remove motor --cascade")
    changed("remove fuse --cascade")
    assert [test.id for test in stored().tests] == ["isolate"]


def test_lifted_causes_keep_their_conditions():
    changed("remove control --keep-causes")
    assert stored().tree.nodes["relay"].without == ("isolate",)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("remove driver", "answer 'blinking' of test 'lamp' names 'driver' in 'when'"),
        ("set fix-fuse --cost 1", "comes from 'fix' and 'fix_cost' of 'fuse'"),
        ("set lamp/red --add-when relay", "add up to 1.9"),
        ("set board --fixes relay:2", "--fixes: 'fixes' of repair 'board' for 'relay'"),
        ("set open --clear revert", "cannot be taken back"),
        ("set lamp --answers red", "--answers: 'answers' of test 'lamp' must be a list"),
        ("add dark --when relay", "Name the test"),
        ("add again --kind retest", "always 'retest'"),
    ],
)
def test_a_mistake_stores_nothing(line, words):
    result = run(*arguments(line))
    assert result.status == 2 and words in " ".join(result.err.split())
    assert stored() == ruleout.load(CONVEYOR)


def test_changes_to_different_answers_are_merged():
    def mine(kb):
        return editing.add(kb, "lamp/dark", {"when": ["driver: 0.5"]})

    base = stored()
    theirs = editing.set_fields(base, "lamp/green", {"title": "Green"})
    theirs = editing.set_fields(theirs, "retest", {"cost": "9"})
    assert merge(base, mine(base), theirs) == mine(theirs)


def test_show_has_every_move_and_answer():
    shown = run("kb", "show", "conveyor").out
    for words in ("revert-open", "fix-fuse", "lamp/red", "driver: 0.9", "Without", "escalate"):
        assert words in shown
