"""Replacing a file under the rules of Windows."""

import errno
import os

import pytest

from ruleout.kb import text_files as text
from ruleout.kb.errors import RuleoutError


@pytest.fixture
def old(tmp_path, windows, monkeypatch):
    monkeypatch.setattr(text.time, "sleep", lambda seconds: None)
    (path := tmp_path / "faults.csv").write_text("old")
    return path


def keep_open(monkeypatch, tries):
    refusals, replace = iter(range(tries)), os.replace

    def refusing(source, target):
        if next(refusals, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)


def test_a_virus_scanner_is_waited_for(old, monkeypatch):
    keep_open(monkeypatch, 2)
    text.write_text(old, "new")
    assert old.read_text() == "new"


def test_a_file_that_stays_open_is_kept_and_the_cause_is_named(old, monkeypatch):
    keep_open(monkeypatch, 99)
    with pytest.raises(RuleoutError, match=r"faults\.csv: .* open in another program"):
        text.write_text(old, "new")
    assert [file.read_text() for file in old.parent.iterdir()] == ["old"]


def test_a_read_only_file_is_kept_with_no_temporary_one_beside_it(old):
    old.chmod(0o444)
    with pytest.raises(RuleoutError, match="it is read-only"):
        text.write_text(old, "new")
    assert [file.read_text() for file in old.parent.iterdir()] == ["old"]
