"""`audit export` and `audit log`, and verifying an exported trail."""

import csv
import json
import re
import subprocess
import sys
from datetime import datetime, timedelta, timezone
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.audit import NOTE, ROWS, by_hand, populate, unlock
from support.cli import run, run_json

from ruleout import Store
from ruleout.db import chain
from ruleout.db.audit import evidence
from ruleout.db.audit.export import verify_export
from ruleout.kb.formats.cells import as_text, from_text


@pytest.fixture
def head(database, monkeypatch):
    monkeypatch.setenv("RULEOUT_DB", database)
    return populate(database)


@pytest.fixture
def export(head, tmp_path):
    path = tmp_path / "trail.jsonl"
    assert run_json("audit", "export", path) == {"file": str(path), "rows": ROWS, "head": head}
    return path


def positions(*filters):
    return [entry["position"] for entry in run_json("audit", "log", *filters)]


def test_an_export_verifies_alone_however_it_was_saved(export, head, tmp_path):
    text = export.read_text()
    for encoding, end in [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n\r\n")]:
        export.write_bytes(text.replace("\n", end).encode(encoding))
        verdict = run_json("audit", "verify", export, "--head", head, "--db", tmp_path / "no.db")
        assert (verdict["rows"], verdict["after"]) == (ROWS, 0)
    assert not (tmp_path / "no.db").exists()


def test_the_documented_script_recomputes_the_chain(export, head):
    page = (Path(__file__).parents[2] / "docs/reference/audit.md").read_text(encoding="utf-8")
    [script] = re.findall(r"```python\n(import hashlib.*?)```", page, re.DOTALL)

    def recompute():
        command = [sys.executable, "-I", "-S", "-c", script]
        return subprocess.run(command, cwd=export.parent, capture_output=True, text=True)

    assert recompute().stdout.split() == [str(ROWS), head]
    text = export.read_text()
    for old, new in [("night-shift", "day-shift"), ("Replace the bulb", "Kick it")]:
        export.write_text(text.replace(old, new))
        assert "AssertionError" in recompute().stderr


def test_any_change_to_an_export_is_found(export):
    lines = export.read_text().splitlines(keepends=True)
    for n, line in enumerate(lines):
        before, after, row = lines[:n], lines[n + 1 :], json.loads(line)
        others = [row | {key: [value]} for key, value in row.items()]
        others += [row | {"hash": "x"}, row | {"new": None}, [row]]
        variants = [json.dumps(other) + "\n" for other in others]
        variants += ["", line * 2, line[:-9] + "\n", "[" * 10**4, '{"table":"x",' + line[1:]]
        texts = [[*before, variant, *after] for variant in variants] + [before]
        if after:
            texts.append([*before, after[0], line, *after[1:]])
        for text in texts:
            export.write_text("".join(text))
            assert not verify_export(export).ok, text[n : n + 1]
    export.write_bytes("".join(lines).encode().replace(b"SN 8", b"SN \xff"))
    ran = run("audit", "verify", export)
    assert (ran.status, "Row 9 of the trail was changed" in ran.out) == (1, True)


def test_a_failed_export_leaves_the_old_file(export, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    before, files = export.read_bytes(), set(export.parent.iterdir())
    monkeypatch.setattr(evidence, "_left_over", fail)
    assert "No space left" in run("audit", "export", export).err
    assert (export.read_bytes(), set(export.parent.iterdir())) == (before, files)


def test_files_of_the_wrong_kind_are_refused(head, tmp_path):
    run_json("audit", "export", tmp_path / "t.CSV")
    for verb, name, words in [
        ("export", "t.xlsx", "must end in"),
        ("verify", "t.CSV", "only for reading"),
        ("verify", "none.jsonl", "cannot be read"),
    ]:
        ran = run("audit", verb, tmp_path / name)
        assert (ran.status, words in ran.err) == (2, True)


def test_no_csv_cell_is_a_formula(head, tmp_path):
    run_json("audit", "export", tmp_path / "t.csv")
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[7]["text"], rows[7]["subject"]) == (ROWS, f"'{NOTE}", "SN 7")


def test_risky_cells_are_guarded_and_others_are_not():
    for start in [*"=+-@\t\r\uff1d\uff0b\uff0d\uff20", "  =", "\u3000+", "\n@", "\ufeff=", "'="]:
        assert as_text(f"{start}1") == f"'{start}1"
    for cell in ("", "a=1", "'quoted'", " 1"):
        assert as_text(cell) == cell


@given(st.text("'= \t-a"))
def test_the_guard_can_be_taken_off(cell):
    assert from_text(as_text(cell)) == cell


def test_the_log_is_filtered(head, monkeypatch):
    monkeypatch.setenv("RULEOUT_USER", "night-shift")
    for filters, expected in [
        ([], list(range(1, ROWS + 1))),
        (["--session", 2], [9, 10]),
        (["--user", "night-shift"], [8, 9, 10]),
        (["--kb", "pump"], [1]),
        (["--kb", "lamp", "--user", "day-shift"], [2, 3, 4, 5, 6, 7]),
        (["--subject", "SN 7", "--limit", 2], [7, 8]),
        (["--subject", "%"], []),
        (["--subject", "\udcff"], []),
    ]:
        assert positions(*filters) == expected
    assert "--all" in run("audit", "log", "--limit", ROWS - 1).err
    assert run("audit", "log", "--limit", ROWS).err == ""


def test_until_includes_the_day_minute_or_second_that_it_names(head):
    at = datetime.fromisoformat(run_json("audit", "log")[0]["at"])
    east = at.astimezone(timezone(timedelta(hours=9)))
    for when in (f"{at:%F}", f"{at:%F %H:%M}", f"{at:%FT%T}Z", f"{east:%FT%T%z}", at.isoformat()):
        assert 1 in positions("--since", when, "--until", when)
    assert positions("--until", f"{at - timedelta(days=1):%F}") == []
    assert positions("--since", f"{at + timedelta(days=2):%F}", "--until", "9999-12-31") == []
    for when in ("yesterday", "2026-02-30", "03/04/2026", ""):
        assert run("audit", "log", "--since", when).status == 2


def test_the_log_shows_any_kind_and_any_text_as_text(head, database, tmp_path):
    with Store() as store, store.database.writing() as connection:
        row = {"at": "2030", "actor": "pack", "kind": "paged", "text": "", "details": '{"to":1}'}
        chain.append(connection, [row])
    assert run_json("audit", "verify")["rows"] == ROWS + 1
    out = run("audit", "log").out
    assert ("paged to=1" in out, "[red]größe\\x1b[2J" in out, "\x1b" in out) == (True, True, False)
    assert len(out.splitlines()) == ROWS + 2
    with by_hand(database) as hand:
        unlock(hand)
        junk = ["x'ff'", "CAST(x'ff' AS TEXT)"] if hand.dialect.name == "sqlite" else ["'{'"]
        for value in (*junk, "NULL"):
            hand.exec_driver_sql(
                f"UPDATE trail SET at = {value}, details = {value}, hash = {value}"
            )
            assert len(positions()) == len(run("audit", "log").out.splitlines()) - 1 == ROWS + 1
            for name in ("t.csv", "t.jsonl"):
                run_json("audit", "export", tmp_path / name)
