"""`kb learn`: what it shows, what it stores, and that nothing counts twice."""

from dataclasses import replace

import pytest
from support import play
from support.cli import LAMP, run, run_json, write_kb

import ruleout
from ruleout.db.store import Store, StoreError
from ruleout.service.knowledge.catalog import Found
from ruleout.service.learning.learner import Learner


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Store() as store:
        store.save(ruleout.load(write_kb(tmp_path)))
        yield store


def find(store, *causes):
    return [play(store.start(store.load("lamp")), [cause]) for cause in causes]


def learn(*options, kb="lamp"):
    return run_json("kb", "learn", kb, *options)


def test_it_shows_the_difference_and_the_saving_and_stores_nothing(store):
    find(store, *["bulb"] * 10)
    result = learn("--worth", 10)
    new = {change["causes"][0]: change["new_weight"] for change in result["changes"]}
    assert new == {"bulb": 13, "plug": 6, "switch": 1}
    assert result["old_cost"] == pytest.approx((6 * 1 + 13 * 3 + 12) / 20)
    assert result["new_cost"] == pytest.approx((13 * 2 + 6 * 3 + 12) / 20)
    out = run("kb", "learn", "lamp", "--worth", 10).out
    assert all(
        words in out
        for words in ("count as 10 cases", "present plan costs 3 min and a new one", "held-back")
    )
    assert store.version("lamp").number == 1


@pytest.mark.parametrize("kb", ["lamp", "lamp.yaml"])
def test_no_session_counts_twice(store, kb):
    find(store, "bulb")
    late = store.start(store.load("lamp"))
    late.answer("plug", "negative")
    find(store, "bulb")
    first = learn("--worth", 20, "--apply", "--reason", "Spring", kb=kb)
    assert (first["cases"], first["left_out"]["open"], first["new_version"]) == (2, 1, 2)
    assert store.version("lamp").reason == "Spring"
    again = learn("--apply", kb=kb)
    assert (again["cases"], again["changes"], again["new_version"]) == (0, [], None)
    play(late, ["switch"])
    assert learn("--apply", kb=kb)["cases"] == 1
    assert store.load("lamp").tree.weights == {"plug": 12, "bulb": 8, "switch": 3}
    assert learn(kb=kb)["left_out"]["counted"] == 3
    assert store.verify().ok
    assert [e.details["sessions"] for e in store.log() if e.kind == "counted"] == ["1,3", "2"]


def test_learning_in_two_steps_is_like_learning_in_one(store):
    find(store, "bulb")
    assert learn()["worth"] == 20
    learn("--worth", 5, "--apply")
    find(store, "bulb")
    assert learn("--apply")["worth"] == 6
    assert store.load("lamp").tree.weights == {"plug": 3, "bulb": 3.5, "switch": 0.5}


def edited(kb):
    return replace(kb, causes=(replace(kb.causes[0], weight=40.0), *kb.causes[1:]))


def test_an_edit_keeps_sessions_counted_and_a_restore_frees_them(store):
    find(store, "bulb", "plug")
    learn("--apply")
    store.save(edited(store.load("lamp")))
    assert learn()["cases"] == 0
    store.save(store.load("lamp", 1))
    assert learn()["cases"] == 2
    store.save(edited(store.load("lamp")))
    assert learn()["cases"] == 2
    store.save(store.load("lamp", 3))
    assert learn()["cases"] == 0


def test_a_file_that_still_has_the_old_weights_has_not_learned(store, tmp_path):
    find(store, "bulb")
    learn("--apply")
    write_kb(tmp_path, LAMP.replace("cost: 4", "cost: 7"))
    assert learn(kb="lamp.yaml")["cases"] == 1
    assert "differs from the stored lamp@2" in run("kb", "learn", "lamp.yaml", "--apply").err
    run_json("kb", "import", "lamp.yaml")
    assert learn("--apply", kb="lamp.yaml")["cases"] == 1
    assert (store.load("lamp").tree.costs["switch"], learn()["cases"]) == (7, 0)


def test_it_does_not_overwrite_a_change_made_meanwhile(store):
    find(store, "bulb")
    learner = Learner(store, Found(store.load("lamp"), 1))
    lesson = learner.from_sessions(10)
    store.save(edited(store.load("lamp")))
    with pytest.raises(StoreError, match="has changed"):
        learner.apply(lesson, 10, "")
    assert run("kb", "learn", "lamp@1", "--apply").status == 2
    assert learn()["cases"] == 1


def test_causes_that_were_written_in_are_counted(store):
    sessions = find(store, "", "", "", "")
    for session, cause in zip(sessions, ["Fuse", " fuse", "[b]Socket", "Oops"], strict=True):
        session.write_in(cause)
    sessions[-1].correct("switch", "positive")
    expected = [{"cause": "Fuse", "count": 2}, {"cause": "[b]Socket", "count": 1}]
    assert learn("--apply")["written_in"] == expected
    assert "[b]Socket" in run("kb", "learn", "lamp").out


def test_rows_of_a_file_count_once_even_as_it_grows(store, tmp_path):
    options = ["--cases", "log.csv", "--cause-column", "cause", "--apply"]
    text = "n,cause\n1,BULB\n2,Switch\n3,Fuse\n"
    (tmp_path / "log.csv").write_text(text)
    first = learn(*options)
    assert (first["cases"], first["written_in"]) == (2, [{"cause": "Fuse", "count": 1}])
    assert learn(*options)["cases"] == 0
    (tmp_path / "log.csv").write_text((text + "4,bulb\n").replace(",", ";"))
    assert learn(*options)["cases"] == 1
    assert store.load("lamp").tree.weights == {"plug": 12, "bulb": 8, "switch": 3}


def test_the_cases_that_made_a_knowledge_base_are_in_it_already(store, tmp_path):
    (tmp_path / "log.csv").write_text("n,cause\n1,Power cord\n2,b\n")
    run_json("kb", "from-cases", "log.csv", "-o", "new.yaml", "--cause-column", "cause")
    (tmp_path / "log.csv").write_text("n,cause\n1,Power cord\n2,b\n3,power cord\n")
    result = learn("--cases", "log.csv", "--cause-column", "cause", "--apply", kb="new.yaml")
    assert (result["cases"], result["left_out"]["counted"], result["new_version"]) == (1, 2, 2)


@pytest.mark.parametrize(
    "options",
    [["--worth", "-1"], ["--worth", "nan"], ["--faults-only"], ["--cases", "lamp.yaml"]],
)
def test_bad_options_are_refused(store, options):
    ran = run("kb", "learn", "lamp", *options)
    assert (ran.status, ran.out) == (2, "")
