"""Editing symptoms and keywords, and what that does to a learned model."""

import json
import shlex
from dataclasses import replace

import pytest
from support import kb_from
from support.cli import run, run_json

import ruleout
from ruleout.kb.editing.merge import merge
from ruleout.service.knowledge import editing

MODEL = json.dumps({"numbers": list(range(5000))})
KB = kb_from({
    "name": "fan",
    "causes": [{"id": "fuse", "cost": 1}, {"id": "motor", "cost": 5}, {"id": "belt", "cost": 2}],
    "symptoms": [{"id": "sound", "answers": [
        {"id": "none", "seen": {"fuse": 9, "motor": 2}}, {"id": "hum", "seen": {"motor": 7}},
    ]}],
    "held_back": {"cost": 4, "low": 3, "high": 5, "fitted": 3, "cases": 60},
    "complaint_model": MODEL,
})  # fmt: skip


@pytest.fixture(autouse=True)
def told(monkeypatch):
    """Stores the fan, and collects what the model is told about its leaves."""
    with ruleout.Store() as store:
        store.save(KB)
    calls = []
    monkeypatch.setattr(
        "ruleout.kb.complaints.renamed", lambda text, names: calls.append(names) or text
    )
    return calls


def kb(line):
    command, *rest = shlex.split(line)
    run_json("kb", command, "fan", *rest)
    with ruleout.Store() as store:
        return store.load("fan")


def seen(base, index=0):
    return {answer.id: dict(answer.seen) for answer in base.symptoms[index].answers}


def test_symptoms_and_answers_are_added_changed_moved_and_removed(told):
    kb("add sound/squeal --seen 'belt: 12, motor: 1'")
    kb("set sound/none --add-seen belt:3 --drop-seen motor --id silent")
    assert list(seen(kb("move sound/squeal --before hum")).items()) == [
        ("silent", {"fuse": 9, "belt": 3}),
        ("squeal", {"belt": 12, "motor": 1}),
        ("hum", {"motor": 7}),
    ]
    kb("add smell --answers '[{id: burnt, seen: {motor: 4}}, {id: no}]' --before sound")
    assert seen(kb("set smell --id odour")) == {"burnt": {"motor": 4}, "no": {}}
    assert "needs 2 to" in run("kb", "remove", "fan", "odour/no").err
    last = kb("remove odour/no --cascade")
    assert [symptom.id for symptom in last.symptoms] == ["sound"]
    assert (last.complaint_model, last.held_back, told) == (MODEL, KB.held_back, [])


def test_keywords_are_set_added_and_dropped():
    kb("set fuse --keywords 'dead, no power'")
    changed = kb("set fuse --add-keywords dark --drop-keywords dead")
    assert changed.causes[0].keywords == ("no power", "dark")


def test_counts_and_the_model_follow_a_leaf(told):
    assert seen(kb("set motor --id drive"))["hum"] == {"drive": 7}
    assert "names 'drive' in 'seen'" in run("kb", "remove", "fan", "drive").err
    assert seen(kb("remove drive --cascade")) == {"none": {"fuse": 9}, "hum": {}}
    assert told == [{"motor": "drive"}, {"drive": None}]


def test_the_editor_keeps_the_model_out_of_sight(told):
    text = editing.editable_yaml(KB)
    assert "4999" not in text and editing.from_yaml(text, "fan.yaml", KB) == KB
    edited = editing.from_yaml(text.split("#")[0].replace("motor", "drive"), "fan.yaml", KB)
    assert (edited.complaint_model, told) == (MODEL, [{"motor": "drive"}])


def test_show_and_diff_summarise_the_model():
    shown = run("kb", "show", "fan").out
    assert "sound/hum" in shown and "motor: 7" in shown and f"{len(MODEL):,} bytes" in shown
    assert kb("set --clear complaint_model") == replace(KB, complaint_model="")
    [change] = run_json("kb", "diff", "fan")["changes"]
    assert change["before"].startswith(f"{len(MODEL):,} bytes") and change["after"] is None


def test_two_changes_to_one_symptom_are_merged():
    mine = editing.set_fields(KB, "sound/hum", {"seen": ["motor: 8"]})
    theirs = editing.add(KB, "sound/squeal", {"seen": ["belt: 4"]})
    merged = merge(KB, mine, theirs)
    assert seen(merged) == seen(mine) | {"squeal": {"belt": 4}}
    assert merged.complaint_model == MODEL
