import pytest
from support.cli import run, run_json, write_kb


@pytest.fixture
def lamp(tmp_path):
    return write_kb(tmp_path)


@pytest.mark.parametrize(
    ("lines", "status", "found", "spent"),
    [
        ("n", "found", ["plug"], 1),
        ("negative\npositive", "found", ["bulb"], 3),
        (" Yes \n\nNO\ny\ny", "found", ["switch"], 12),
        ("y\nn\ndone\nn\nn\nn", "not_found", [], 12),
        ("n\nundo\nwhy\nnote hm\ny\nquit\ny", "open", [], 1),
        ("test BULB\nnote keeps the choice\ny", "found", ["bulb"], 2),
        ("t bulb\nu\nn", "found", ["plug"], 1),
        ("n\nfixed\ny", "found", ["plug", "bulb"], 3),
        ("y\nn\nskip no tools\ns", "inconclusive", [], 3),
    ],
)
def test_piped_answers(lamp, lines, status, found, spent):
    end = run_json("diagnose", lamp, stdin=lines)
    assert (end["status"], end["found"], end["spent"]) == (status, found, spent)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_answers_as_windows_saves_them(lamp, encoding):
    lines = "y\r\nn\r\nd\r\nn\r\ncause Fusível\r\n".encode(encoding)
    assert run_json("diagnose", lamp, stdin=lines)["written_in"] == "Fusível"


@pytest.mark.parametrize("line", ["maybe", "yes please", "note", "done", "test switch", "fixed"])
def test_a_bad_line_stops_before_later_ones_slip(lamp, line):
    ran = run("diagnose", lamp, stdin=f"y\n{line}\ny\n")
    assert ran.status == 2
    assert "line 2" in ran.err
    assert "--resume 1" in ran.out
    assert run_json("session", "show", 1)["next"]["id"] == "bulb"


def test_end_of_input_says_how_to_resume(lamp, tmp_path):
    db = tmp_path / "my shop.db"
    ran = run("diagnose", lamp, "--db", db, stdin="y\n")
    assert ran.status == 0
    assert "ruleout diagnose --resume 1 --db " in ran.out
    assert str(db) in ran.out
    shown = run("diagnose", "--resume", 1, "--db", db, stdin="y\n").out
    for words in ("Plug: yes. No fault here.", "Cause found: Bulb", "Replace the bulb"):
        assert words in shown
    assert run("diagnose", "vacuum", "--resume", 1, "--db", db).status == 2


def test_without_a_kb_the_examples_are_offered():
    assert run_json("diagnose", stdin="blood-bank\n")["kb"] == "blood-bank"
    ran = run("diagnose")
    assert (ran.status, "vacuum" in ran.out) == (2, True)


LEAK = """
causes:
  - {id: hose, weight: 5, cost: 3}
  - {id: seal, weight: 3, cost: 6, after: [open]}
  - {id: tank, weight: 2, cost: 9}
tests: [{id: open, cost: 2}, {id: wet, cost: 1, detects: [hose, seal]}]
"""


def test_a_cause_named_by_elimination_is_labelled_and_can_be_confirmed(tmp_path):
    ran = run("diagnose", write_kb(tmp_path, LEAK), stdin="yes\nno\nconfirm\ndone\nyes\n")
    assert "Cause found by elimination: seal" in ran.out
    shown = run_json("session", "show", 1)
    assert (shown["found_by"], shown["spent"]) == ({"seal": "test"}, 12)


def test_answers_that_conflict_are_named_and_one_is_repeated(tmp_path):
    ran = run("diagnose", write_kb(tmp_path, LEAK), stdin="yes\ntest tank\nyes\nrepeat wet\nno\n")
    assert "These answers conflict: 'wet' and 'tank' positive." in ran.out
    assert run_json("session", "show", 1)["found"] == ["tank"]
    assert "doubted by" in " ".join(run("session", "show", 1).out.split())


def test_plan_shows_a_tree_and_what_switching_saves():
    assert "--strategy adaptive would save 0.78 min" in run("plan", "vacuum").out
    assert "elimination)" in run("plan", "vacuum", "--strategy", "adaptive").out
    assert "It ends wrongly in 6.3% of cases" in run("plan", "pump").out
    assert "has an error rate" in run("plan", "pump", "--strategy", "levels").err
