"""The options for tables on every command, and the mapping that a knowledge base remembers."""

import shlex
from contextlib import contextmanager
from pathlib import Path

import pytest
from support.cli import run, run_json

import ruleout
from ruleout.db.store import Store
from ruleout.kb.formats.options import TableOptions
from ruleout.service.access.workspace import Workspace
from ruleout.service.knowledge.catalog import Catalog
from ruleout.service.knowledge.mapping import read_file
from ruleout.service.knowledge.revisions import store_import
from ruleout.ui.cli import tables

ODD = "Zone,Thing,Aa,Bb\nnorth,Fuse,30,2\nnorth,Motor,10,8\nsouth,Belt,5,1\n"
MAPPED = ["--column", "name=Thing", "--column", "weight=Aa", "--column", "cost=Bb"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RULEOUT_DB", str(tmp_path / "test.db"))
    Path("odd.csv").write_text(ODD)


def figures(name):
    return {c["id"]: (c["weight"], c["cost"]) for c in run_json("kb", "show", name)["causes"]}


@pytest.mark.parametrize(
    "command",
    [
        "plan odd.csv",
        "diagnose odd.csv",
        "session start odd.csv",
        "stages odd.csv",
        "risk odd.csv",
        "report odd.csv -o plan.html",
        "kb import odd.csv",
        "kb show odd.csv",
        "kb export odd.csv out.yaml",
        "kb diff vacuum odd.csv",
        "kb set odd.csv Fuse --cost 3",
        "kb learn odd.csv",
    ],
)
def test_the_command_in_the_message_is_the_users_own_and_works(command):
    words = [*command.split(), "--column", "weight=Aa", "--default-cost", "2"]
    refused = run(*words)
    assert refused.status == 2 and "'Thing': 'Fuse', 'Motor', 'Belt'" in refused.err
    suggested = shlex.split(next(x for x in refused.err.splitlines() if x.startswith("  ruleout")))
    assert suggested == ["ruleout", *words, "--column", "name=Thing"]
    assert run(*suggested[1:]).status == 0


def test_the_help_lists_the_options_apart():
    before, panel = run("plan", "--help").out.split("Reading a table:")
    assert "--column" in panel and "--column" not in before and "--json" in before


@pytest.mark.parametrize("command", ["plan vacuum", "kb import vacuum", "diagnose", "plan odd"])
def test_the_options_are_refused_without_a_file(command):
    run("kb", "import", "odd.csv", *MAPPED)
    ran = run(*command.split(), "--where", "a=b")
    assert ran.status == 2 and "--where says how to read a file" in ran.err


def test_a_pair_needs_its_equals_sign():
    assert "--column takes FIELD=HEADER" in run("plan", "odd.csv", "--column", "Thing").err


@pytest.mark.parametrize("first", ["kb import", "session start", "kb set --title Odd"])
def test_next_months_file_needs_no_options_even_after_edits(first):
    assert run(*first.split(), "odd.csv", *MAPPED, "--where", "Zone=north").status == 0
    assert run("kb", "set", "odd", "Fuse", "--cost", "9").status == 0
    Path("odd.csv").write_text(ODD.replace("30", "31"))
    ran = run("kb", "import", "odd.csv")
    assert "Used the mapping that 'odd' remembers: --column name=Thing" in ran.out
    assert figures("odd") == {"Fuse": (31, 2), "Motor": (10, 8)}
    assert run("audit", "verify").status == 0


def test_a_file_of_another_name_borrows_the_mapping_and_replaces_only_by_name():
    run("kb", "import", "odd.csv", *MAPPED)
    Path("may.csv").write_text(ODD.replace("30", "31"))
    assert "add --name odd" in run("kb", "import", "may.csv").out
    assert figures("may")["Fuse"] == (31, 2) and figures("odd")["Fuse"] == (30, 2)
    assert run_json("kb", "import", "may.csv", "--name", "odd")["number"] == 2
    assert figures("odd")["Fuse"] == (31, 2)


def test_two_mappings_that_differ_are_offered_and_not_guessed():
    run("kb", "import", "odd.csv", *MAPPED)
    run("kb", "import", "odd.csv", "--name", "south", *MAPPED, "--where", "Zone=south")
    Path("may.csv").write_text(ODD)
    ran = run("kb", "import", "may.csv")
    assert ran.status == 2 and ran.err.count("  ruleout kb import may.csv --column") == 2


def test_a_column_given_by_letter_is_followed_when_it_moves():
    run(
        "kb",
        "import",
        "odd.csv",
        *["--column", "name=B", "--column", "weight=C", "--column", "cost=D"],
    )
    Path("odd.csv").write_text("Zone,Thing,Bb,Aa\nnorth,Fuse,2,31\nnorth,Motor,8,10\n")
    run("kb", "import", "odd.csv")
    assert figures("odd") == {"Fuse": (31, 2), "Motor": (10, 8)}


def test_an_option_replaces_its_own_part_and_a_mapping_can_be_forgotten():
    run("kb", "import", "odd.csv", *MAPPED, "--where", "Zone=north")
    run("kb", "import", "odd.csv", "--where", "Zone=south")
    assert figures("odd") == {"Belt": (5, 1)}
    Path("odd.csv").write_text("Thing,Count\nFuse,3\nBelt,1\n")
    ran = run("kb", "import", "odd.csv")
    assert ran.status == 2 and "--forget-mapping" in ran.err
    assert run("kb", "import", "odd.csv", "--forget-mapping").status == 0
    assert run_json("kb", "import", "odd.csv")["mapping"] == {}


def test_an_export_is_read_without_the_mapping_which_stays():
    run("kb", "import", "odd.csv", *MAPPED)
    run("kb", "export", "odd", "copy.csv")
    assert "No change from odd@1" in run("kb", "import", "copy.csv").out
    assert "--column name=Thing" in run("kb", "show", "odd").out


def test_a_dry_run_shows_the_tree_and_the_changes_and_stores_nothing():
    ran = run("kb", "import", "odd.csv", *MAPPED, "--group-by", "Zone", "--dry-run")
    assert "\n  Fuse" in ran.out and "would store odd@1, with 3 causes" in ran.out
    assert not Path("test.db").exists()
    run("kb", "import", "odd.csv", *MAPPED)
    head = run_json("audit", "verify")
    dry = run_json("kb", "import", "odd.csv", "--where", "Zone=north", "--dry-run")
    assert (dry["number"], len(dry["kb"]["causes"]), len(dry["changes"])) == (2, 2, 1)
    assert run_json("audit", "verify") == head


def test_uploaded_bytes_are_read_and_remembered_in_any_database(database):
    options = TableOptions.of({"name": "Thing", "weight": "Aa", "cost": "Bb"})
    with Store(database) as store:
        first = store_import(
            Catalog(Workspace(store)), read_file("up.csv", options, data=ODD.encode())
        )
        again = read_file("up.csv", TableOptions(), store.mappings, data=ODD.encode())
        assert again.remembered == "up" and again.kb == first.read.kb
        head = store.head()
        assert not store_import(Catalog(Workspace(store)), again).new and store.head() == head
        assert store.verify().ok


def test_a_terminal_is_asked_for_the_columns(monkeypatch):
    answers = iter(["columns", "B", "C", "D"])

    class Keyboard:
        def choose(self, prompt, choices):
            answer = next(answers)
            assert answer in dict(choices)
            return answer

    monkeypatch.setattr(tables, "can_ask", lambda: True)
    at_terminal = contextmanager(lambda out: (yield Keyboard()))
    monkeypatch.setattr("ruleout.ui.terminal.keyboard.at_terminal", at_terminal)
    assert run("kb", "import", "odd.csv").status == 0
    assert figures("odd")["Motor"] == (10, 8)
    assert "remembers" in run("kb", "import", "odd.csv").out


def test_the_command_for_a_log_works():
    Path("log.csv").write_text("Job,Fault\n1,Pump\n2,Pump\n3,Valve\n4,Pump\n")
    command = run("plan", "log.csv").err.split("run: ")[1].splitlines()[0]
    assert run(*shlex.split(command)[1:]).status == 0
    assert ruleout.load("log.yaml").tree.weights == {"Pump": 3, "Valve": 1}
