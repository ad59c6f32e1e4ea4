"""Warnings of work on a live machine, through the library, the commands and the pages."""

import html
import json
import sys

import pytest
from support.cli import run, run_json, write_kb
from support.web import Page, client, store

import ruleout
from ruleout.kb.formats.files import example_names
from ruleout.kb.validation.safety import live_repairs, lost_steps
from ruleout.service.knowledge import editing

__all__ = ["client", "store"]

LIVE, LOST = "repair_on_live_machine", "step_no_longer_needed"
PRESS = """
name: press
causes:
  - {id: hose, weight: 6, cost: 2, without: [lock], fix: Renew it, fix_cost: 25, fix_after: [lock]}
  - id: drive
    after: [guard]
    causes:
      - {id: belt, title: Belt, weight: 5, cost: 5, fix: Replace the belt, fix_cost: 30}
      - {id: relay, weight: 3, cost: 4}
tests:
  - {id: lock, title: Lock out, cost: 6, revert: Unlock}
  - {id: guard, cost: 3, after: [lock], revert: Fit the guard}
  - {id: drain, cost: 1, after: [lock]}
repairs: [{id: board, cost: 20, after: [lock, drain], fixes: [relay]}]
"""
LIVE_HOSE = PRESS.replace(", fix_after: [lock]", "")
AS_GROUP = PRESS.replace("    after: [guard]", "    cost: 1\n    after: [guard]")


@pytest.fixture
def load(tmp_path):
    return lambda text=PRESS: ruleout.load(write_kb(tmp_path, text, "press.yaml"))


def live(kb):
    return [id for finding in live_repairs(kb) for id in finding.ids]


def lost(old, new):
    """For each safety step, the entries that no longer require it."""
    return {f.message.split("'")[1]: set(f.ids) for f in lost_steps(old, new)}


def codes(value):
    return sorted({warning["code"] for warning in value["warnings"]})


@pytest.mark.parametrize(
    ("id", "fields", "expected"),
    [
        ("hose", {}, []),
        ("hose", {"fix_after": ""}, ["hose"]),
        ("hose", {"fix_after": ["[]"]}, ["hose"]),
        ("hose", {"fix_after": ["[]"], "fix_without": ["lock"]}, []),
        ("hose", {"fix_after": ["guard"]}, []),
        ("hose", {"fix_after": ["drain"]}, ["hose"]),  # the lock may be off again by then
        ("board", {"after": ""}, ["board"]),
        ("board", {"after": "", "without": ["guard"]}, []),
        ("drive", {"cost": "1"}, ["belt"]),
    ],
)
def test_a_repair_needs_a_step_in_force_or_says_without(load, id, fields, expected):
    assert live(editing.set_fields(load(), id, fields)) == expected


def test_without_any_step_to_take_back_no_repair_is_suspect():
    assert live(ruleout.from_dict({"causes": [{"id": "a", "fix_cost": 1}]})) == []


def test_the_warning_names_the_repair_and_what_to_write(load):
    [hose] = [f.message for f in ruleout.check(load(LIVE_HOSE)) if f.code == LIVE]
    assert "'fix-hose' ('Renew it')" in hose and "'fix_without', such as [lock]" in hose
    [belt] = [f.message for f in ruleout.check(load(AS_GROUP)) if f.code == LIVE]
    assert "group 'drive' holds only" in belt
    assert "in 'fix_after' of cause 'belt', such as [guard]" in belt


@pytest.mark.parametrize("name", example_names())
def test_the_examples_are_clean(name):
    assert run("kb", "check", name).status == 0


def test_no_fix_of_the_pump_is_done_while_it_runs():
    tree = ruleout.example("pump").tree
    assert {tree.fix_needs(leaf) for leaf in tree.weights} == {("isolate",)}
    assert "Fix of After Without strainer isolate" in " ".join(
        word for word in run("kb", "show", "pump").out.split() if word[0].isalpha()
    )


INSIDE = {"belt", "relay"}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda kb: editing.move(kb, "belt"), {"lock": {"belt"}, "guard": {"belt"}}),
        (
            lambda kb: editing.set_fields(kb, "drive", {"cost": "1"}),
            {"lock": INSIDE, "guard": INSIDE},
        ),
        (lambda kb: editing.set_fields(kb, "drive", {"after": ["lock"]}), {"guard": INSIDE}),
        (lambda kb: editing.set_fields(kb, "guard", {"after": ""}), {"lock": {"guard", *INSIDE}}),
        (
            lambda kb: editing.set_fields(kb, "guard", {"revert": ""}),
            {"lock": INSIDE, "guard": INSIDE},
        ),
        (lambda kb: editing.remove(kb, "guard", cascade=True), {"lock": INSIDE, "guard": INSIDE}),
        (lambda kb: editing.set_fields(kb, "hose", {"fix_after": ""}), {"lock": {"hose"}}),
        (lambda kb: editing.set_fields(kb, "belt", {"fix_after": ["lock"]}), {"guard": {"belt"}}),
        (lambda kb: editing.set_fields(kb, "board", {"id": "new", "after": ""}), {"lock": {"new"}}),
        (lambda kb: editing.set_fields(kb, "lock", {"id": "loto"}), {}),
        (lambda kb: editing.set_fields(kb, "lock", {"id": "loto", "cost": "2"}), {}),
        (lambda kb: editing.set_fields(kb, "guard", {"id": "lid", "title": "Lid"}), {}),
        (lambda kb: editing.set_fields(kb, "hose", {"fix_after": ["guard"]}), {}),
        (lambda kb: editing.set_fields(kb, "drive", {"cost": "1"}, inside=True), {}),
        (lambda kb: editing.remove(kb, "drive", keep_causes=True), {}),
        (lambda kb: editing.remove(kb, "belt"), {}),
    ],
)
def test_an_edit_that_takes_a_step_from_an_entry_is_seen(load, edit, expected):
    kb = load()
    assert lost(kb, edit(kb)) == expected


def test_a_group_s_after_is_put_on_all_inside_that_can_be_done_with_it():
    fix = {"cost": 1, "fix_cost": 1}
    inside = [
        {"id": "plain", **fix},
        {"id": "tested-running", "without": ["lock"], **fix},
        {"id": "fixed-running", "fix_without": ["lock"], **fix},
        {"id": "own-list", "fix_after": ["drain"], **fix},
        {"id": "nothing", "fix_after": [], **fix},
        {"id": "inner", "cost": 1, "causes": [{"id": "deep", "fix_cost": 1}]},
    ]
    kb = ruleout.from_dict(
        {
            "causes": [{"id": "group", "cost": 1, "causes": inside}, {"id": "beside", **fix}],
            "tests": [{"id": "lock", "cost": 1, "revert": "Unlock"}, {"id": "drain", "cost": 1}],
        }
    )
    new = editing.set_fields(kb, "group", {"after": ["lock"]}, inside=True)
    tested = {id for id in new.tree.causes if "lock" in new.tree.needs.get(id, ())}
    assert tested == {"group", "plain", "fixed-running", "own-list", "nothing", "inner", "deep"}
    fixed = {id for id in new.tree.weights if "lock" in new.tree.fix_needs(id)}
    assert fixed == {"plain", "tested-running", "own-list", "deep"}
    assert editing.set_fields(new, "group", {}, inside=True) == new


def test_check_and_import_warn_of_a_live_repair(tmp_path):
    file = write_kb(tmp_path, LIVE_HOSE, "press.yaml")
    checked = run("kb", "check", file, "--json")
    assert checked.status == 1 and LIVE in codes(json.loads(checked.out))
    for options in (["--dry-run"], [], []):
        assert "'fix-hose'" in run("kb", "import", file, *options).out
        assert codes(run_json("kb", "import", file, *options)) == [LIVE]
    assert codes(run_json("kb", "set", "press", "belt", "--weight", "9")) == []


def test_every_command_that_takes_a_step_away_warns(tmp_path, monkeypatch):
    assert codes(run_json("kb", "import", write_kb(tmp_path, PRESS, "press.yaml"))) == []
    changed = write_kb(tmp_path, AS_GROUP, "changed.yaml")
    script = tmp_path / "editor.py"
    script.write_text(f"import shutil, sys; shutil.copyfile({str(changed)!r}, sys.argv[1])")
    monkeypatch.setenv("VISUAL", f'"{sys.executable}" "{script}"')
    for command in (
        ["set", "press", "drive", "--cost", "1"],
        ["restore", "press", "2"],
        ["move", "press", "belt", "--top"],
        ["remove", "press", "guard", "--cascade"],
        ["edit", "press"],
        ["import", changed],
        ["import", changed, "--dry-run"],
        ["diff", "press", "1", "2"],
    ):
        words = " ".join(run("kb", *command).out.split())
        assert f"Warning [{LOST}] The step 'lock' ('Lock out')" in words, command
        assert "the fix of 'belt'" in words
        assert codes(run_json("kb", "restore", "press", "1")) == []
        assert codes(run_json("kb", *command)) == [LIVE, LOST], command
        run("kb", "restore", "press", "1")
    assert codes(run_json("kb", "set", "press", "drive", "--cost", "1", "--inside")) == []
    assert "name a group" in run("kb", "set", "press", "belt", "--inside").err


def test_a_session_that_stores_a_changed_file_warns(tmp_path):
    run("kb", "import", write_kb(tmp_path, PRESS, "press.yaml"))
    assert LOST in run("session", "start", write_kb(tmp_path, AS_GROUP, "press.yaml")).err


def test_approving_warns_against_the_version_in_use(tmp_path):
    run("kb", "import", write_kb(tmp_path, PRESS, "press.yaml"))
    run("kb", "approval", "press", "on")
    run("--user", "ann", "kb", "move", "press", "belt", "--top")
    run("--user", "ann", "kb", "set", "press", "--title", "Press")
    assert codes(run_json("kb", "approve", "press@3", "--reason", "Read it")) == [LIVE, LOST]


def test_the_import_page_and_the_review_warn(client, store, load):
    store.save(load())
    store.require_approval("press", True, "")
    _, fields = Page.at(client, "/import").forms["/import"]
    reply = client.post("/import", data=fields, files={"file": ("press.yaml", AS_GROUP)})
    store.acting_as("ann").save(load(AS_GROUP))
    for text in (reply.text, client.get("/kb/press/compare?old=1&new=2").text):
        assert "no longer needed before the test 'belt'" in html.unescape(text)
        assert "The repair 'fix-belt'" in html.unescape(text)
