import json
import os
import subprocess
import sys

import pytest
from support.cli import COMMAND, LAMP, run, run_json, write_kb

import ruleout
from ruleout.solver.planning import planner as planning


@pytest.fixture
def lamp(tmp_path):
    return write_kb(tmp_path)


def test_help_loads_no_heavy_library():
    code = (
        "import sys; from ruleout.cli import main; main(['--help']);"
        "sys.exit(bool({'numpy', 'sqlalchemy', 'experta'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    assert (done.returncode, "diagnose" in done.stdout) == (0, True)


def test_version():
    assert run("--version").out.startswith("ruleout 0.")


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["plan", "vacum"], "Did you mean 'vacuum'?"),
        (["plan", "vacuum@2"], "no stored versions"),
        (["plan", "vacuum", "--time-limit", "nan"], "number of seconds"),
        (["plan", "vacuum", "--strategy", "level"], "levels"),
        (["plan"], "ruleout plan --help"),
        (["kb", "import", "absent.yaml"], "absent.yaml"),
        (["session", "show", "7"], "7"),
        (["session", "show", "9" * 30], "ID"),
        (["session", "list", "--status", "done"], "not_found"),
    ],
)
def test_bad_input_is_a_sentence_and_status_2(args, words):
    ran = run(*args, "--json")
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_plan_of_a_file_needs_no_database(lamp):
    plan = run_json("plan", lamp)
    assert plan["order"] == ["plug", "bulb", "open", "switch"]
    assert plan["expected_cost"] == plan["lower_bound"] == pytest.approx(1 + 0.4 * 2 + 0.1 * 9)
    assert not os.path.exists(os.environ["RULEOUT_DB"])
    shown = run("plan", lamp).out
    for words in ("2.7 min, proven cheapest", "Made-up figures.", "every test costs 12 min"):
        assert words in shown


def test_unproven_plan_shows_its_gap(lamp, monkeypatch):
    proven = ruleout.plan(ruleout.load(lamp))
    unproven = ruleout.Plan(**vars(proven) | {"optimal": False, "lower_bound": 1.35})
    monkeypatch.setattr(planning, "search", lambda *_: unproven)
    shown = run("plan", lamp).out
    assert "proven" not in shown
    assert "less than 1.35 min: a gap of 50%" in shown


def test_long_tables_are_shortened(tmp_path):
    causes = [{"id": f"c{i}", "cost": i + 1} for i in range(120)]
    path = write_kb(tmp_path, json.dumps({"causes": causes}), "long.json")
    for command in (["plan"], ["kb", "show"]):
        assert "c119" not in run(*command, path).out
        assert "c119" in run(*command, path, "--all").out


def test_versions_and_lookup_order(lamp, tmp_path, monkeypatch):
    assert run_json("kb", "import", lamp)["new"]
    assert "No change" in run("kb", "import", lamp).out
    run("kb", "import", write_kb(tmp_path, LAMP.replace("stays dark", "flickers")))
    assert [(v["name"], v["number"]) for v in run_json("kb", "list")] == [("lamp", 2)]
    assert "flickers" in run("kb", "show", "lamp").out
    run("kb", "export", "lamp@1", tmp_path / "old.json")
    assert ruleout.load(tmp_path / "old.json").title == "The lamp stays dark"

    run("kb", "import", write_kb(tmp_path, LAMP.replace("name: lamp", "name: vacuum")))
    assert run_json("kb", "show", "vacuum")["title"] == "The lamp stays dark"
    monkeypatch.chdir(tmp_path)
    write_kb(tmp_path, LAMP, "vacuum")
    assert run_json("kb", "show", "vacuum")["name"] == "lamp"


@pytest.mark.parametrize("place", [0, 1, 3])
def test_common_options_stand_anywhere(lamp, tmp_path, place):
    args, db = ["session", "start", lamp], tmp_path / "other.db"
    args[place:place] = ["--db", db, "--user", "day-shift"]
    run_json(*args)
    assert [s["user"] for s in run_json("session", "list", "--db", db)] == ["day-shift"]
    assert run_json("session", "list") == []


def test_session_one_step_a_call(lamp):
    id = run_json("session", "start", lamp, "--subject", "SN 7")["session"]
    assert run_json("session", "answer", id, "plug", "no")["found"] == ["plug"]
    assert run_json("session", "undo", id)["spent"] == 0
    assert run_json("session", "answer", id, "plug", "YES")["next"]["id"] == "bulb"
    assert run_json("session", "skip", id, "--reason", "no spare")["next"]["preparation"]
    assert run("session", "answer", id, "open", "no").status == 2
    run_json("session", "answer", id, "open", "done")
    run_json("session", "answer", id, "switch", "negative")
    assert run_json("session", "skip", id, "bulb")["status"] == "inconclusive"
    run_json("session", "note", id, "smells", "burnt")
    assert run_json("session", "write-in", id, "fuse")["written_in"] == "fuse"
    shown = " ".join(run("session", "show", id).out.split())
    for words in ("SN 7", "Took back the answer", "no spare", "smells burnt", "real cause: fuse"):
        assert words in shown
    assert run_json("session", "show", id)["events"][0]["kind"] == "started"
    assert "inconclusive" in run("session", "list").out


@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252"])
def test_users_text_stays_text(tmp_path, encoding):
    odd = "[/b]:smile:\x1b[2J\u202eé電"
    document = {"title": odd, "notes": odd, "unit": odd, "causes": [{"id": odd, "cost": 1}]}
    document["causes"][0] |= {"id": "a", "title": odd, "how": odd, "fix": odd}
    path = write_kb(tmp_path, json.dumps(document), "odd.json")
    for args in (
        ["plan", path],
        ["kb", "show", path],
        ["diagnose", path, "--subject", odd],
        ["session", "show", 1],
        ["kb", "list"],
        ["plan", odd],
        ["kb", "list", odd],
    ):
        ran = run(*args, stdin=f"why\nnote {odd}\ny\n", encoding=encoding)
        shown = ran.out + ran.err
        assert "[/b]:smile:" in shown, args
        assert not {"\x1b", "\u202e"} & set(shown)


def test_closed_pipe_is_quiet(lamp):
    read, write = os.pipe()
    os.close(read)
    done = subprocess.run([*COMMAND, "kb", "show", lamp], stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (done.returncode, done.stderr) == (0, b"")
