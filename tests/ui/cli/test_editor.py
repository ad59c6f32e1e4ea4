"""kb edit, with a script in the place of the editor."""

import re
import sys
import tempfile
from pathlib import Path

import pytest
from support.cli import run, run_json, write_kb

import ruleout
from ruleout.ui.cli import editor


@pytest.fixture
def edit(tmp_path, monkeypatch):
    """Run `kb edit lamp`. The editor replaces `old` by `new`, while someone runs `meanwhile`."""
    run_json("kb", "import", write_kb(tmp_path))
    (tmp_path / "kept").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "kept"))
    script = tmp_path / "my editor.py"
    monkeypatch.setenv("VISUAL", f'"{sys.executable}" "{script}"')
    monkeypatch.setenv("EDITOR", "is-not-used")

    def edit(old="", new="", *options, meanwhile="", status=0):
        other = ["kb", *meanwhile.split(), "--user", "night-shift"]
        script.write_text(
            "import pathlib, sys\npath = pathlib.Path(sys.argv[1])\n"
            f"path.write_text(path.read_text().replace({old!r}, {new!r}))\n"
            + (f"from ruleout.cli import main\nmain({other!r})\n" if meanwhile else "")
            + f"sys.exit({status})"
        )
        return run("kb", "edit", "lamp", *options)

    return edit


def kept(ran):
    assert ran.status == 2
    return Path(re.search(r"kept in (.*)\. Go on", ran.err)[1])


def nodes():
    with ruleout.Store() as store:
        return store.load("lamp").tree.nodes


def test_an_edit_is_stored_and_leaves_no_file(edit, tmp_path):
    assert "No change" in edit().out
    assert "No change" in edit("name: lamp", "").out
    assert "cause bulb: cost 2 -> 7" in edit("cost: 2", "cost: 7", "--reason", "Timed").out
    assert [v["reason"] for v in run_json("kb", "history", "lamp")] == ["", "Timed"]
    assert not list((tmp_path / "kept").iterdir())


def test_a_faulty_text_is_kept_and_can_be_mended(edit):
    ran = edit("cost: 2", "cost: seven")
    assert "line" in ran.err and "cost: seven" in kept(ran).read_text()
    assert nodes()["bulb"].cost == 2
    assert edit("seven", "7", "--resume", kept(ran)).status == 0
    assert nodes()["bulb"].cost == 7 and not kept(ran).exists()


def test_an_editor_that_fails_saves_nothing(edit):
    assert "cost: 7" in kept(edit("cost: 2", "cost: 7", status=1)).read_text()
    assert nodes()["bulb"].cost == 2


def test_two_edits_at_once_are_both_kept(edit):
    ran = edit("cost: 2", "cost: 7", meanwhile="set lamp bulb --weight 30 --cost 3")
    assert "night-shift" in ran.err and "cause bulb: weight 3 -> 30" in ran.err
    assert nodes()["bulb"].cost == 3
    run_json("kb", "add", "lamp", "cord", "--cost", 1)
    run_json("kb", "remove", "lamp", "plug")
    assert edit("", "", "--resume", kept(ran)).status == 0
    assert (nodes()["bulb"].cost, nodes()["bulb"].weight) == (7, 30)
    assert set(nodes()) == {"switch", "bulb", "cord", "open"}


def test_edits_that_do_not_fit_are_not_merged_in_silence(edit):
    ran = edit("cost: 2", "cost: 2\n  after: plug", meanwhile="remove lamp plug")
    again = edit("", "", "--resume", kept(ran), status=1)
    assert "NOT in the text" in again.err
    assert "# - cause plug" in kept(again).read_text()


def test_the_text_of_another_knowledge_base_is_left_alone(edit):
    path = kept(edit("cost: 2", "cost: seven"))
    ran = run("kb", "edit", "vacuum", "--resume", path)
    assert ran.status == 2 and "is not an unsaved edit of" in ran.err
    assert "seven" in path.read_text()


def test_a_missing_editor_is_named(edit, monkeypatch):
    monkeypatch.delenv("VISUAL")
    ran = edit()
    assert ran.status == 2 and "'is-not-used' was not found" in ran.err


def test_a_windows_path_keeps_its_backslashes(monkeypatch):
    program = r"C:\Program Files\Code\code.cmd"
    monkeypatch.setenv("VISUAL", f'"{program}" --wait')
    monkeypatch.setattr(editor.shutil, "which", lambda name: name if name == program else None)
    assert editor.editor_command(windows=True) == [program, "--wait"]
