"""The recipes "Add a field" and "Add a file format" in docs/architecture.md work as written."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import ruleout
from ruleout.db.tables import REVISION
from ruleout.kb.formats import files
from ruleout.kb.formats.document import to_document
from ruleout.kb.formats.mapping import read_mapping

ROOT = Path(__file__).parents[2]
RELEASED = ROOT / "tests" / "fixtures" / "release-2722335"
NEXT = f"{int(REVISION) + 1:04}"

# Beside the recipe's own text field: one of each other way in which a value is stored.
MORE_FIELDS = """
    spares: Annotated[tuple[str, ...], Field("ids", "Spare parts.")] = ()
    unless: Annotated[tuple[str, ...], Field("ids", "Other tests.", names="test")] = ()
    wear: Annotated[float | None, Field("estimate", "Wear.")] = None
    wear_span: Span | None = None
    parts: Annotated[tuple[Any, ...], Field("parts", "Parts.", names="cause")] = ()
"""
MORE_COLUMNS = """
    from sqlalchemy import Double
    for name in ("spares", "unless", "parts"):
        op.add_column("nodes", Column(name, Text))
    for name in ("wear", "wear_low", "wear_high"):
        op.add_column("nodes", Column(name, Double))
"""
USE = """
import json, sys
from dataclasses import replace
import ruleout
from ruleout.kb.editing.changes import Edit
from ruleout.kb.editing.diff import changes
from ruleout.kb.editing.merge import merge
from ruleout.kb.formats.document import digest
from ruleout.kb.formats.json_schema import schema

expected = json.load(open(sys.argv[1]))
with ruleout.Store("old.db") as store:
    old = store.load("fan", 1)
    assert store.verify(expected["head"]).ok and digest(old) == expected["digests"]["fan@1"]

    edit = Edit(old)
    given = {"hazard": "Hot, sharp", "spares": ["F1", "a, b"], "unless": ["open"], "wear": "1..3"}
    given["parts"] = "[{part: 007, fits: [belt, duct, pulley]}]"
    for field, value in given.items():
        edit.set(edit.find("fuse"), field, value)
    edit.set(edit.find("open"), "id", "uncover")
    edit.set(edit.find("belt"), "id", "strap")
    edit.remove(edit.find("duct"), cascade=True)
    new = edit.result()
    fuse = new.causes[0]
    assert (fuse.hazard, fuse.spares, fuse.unless) == ("Hot, sharp", ("F1", "a, b"), ("uncover",))
    assert fuse.parts == (("007", ("strap", "pulley")),)
    assert (fuse.wear, fuse.wear_span) == (2, (1, 3))
    assert {change.field for change in changes(old, new) if change.id == "fuse"} == set(given)
    assert merge(old, replace(old, title="Fan"), new) == replace(new, title="Fan")
    assert digest(replace(new, causes=(replace(fuse, hazard=""), *new.causes[1:]))) != digest(new)
    for ending in ("yaml", "json", "csv", "tsv", "xlsx", "ods"):
        ruleout.save(new, f"fan.{ending}")
        assert ruleout.load(f"fan.{ending}") == new, ending
    assert set(given) <= set(schema()["definitions"]["cause"]["properties"])

    store.save(new)
    assert store.load("fan") == new and store.verify(expected["head"]).ok

mistakes = {
    "[{part: F1, fits: [fues]}]": "names 'fues', which is not an id",
    "[{part: F1, part: F2}]": "repeats the key 'part'",
    "[F1]": "must be a list such as",
    "[{part: F1": "",
}
for parts, message in mistakes.items():
    open("bad.yaml", "w").write(f"causes:\\n- id: fuse\\n  cost: 1\\n  parts: {parts}")
    open("bad.csv", "w").write(f'id,cost,parts\\nfuse,1,"{parts}"')
    for name, columns in (("bad.yaml", None), ("bad.csv", {"parts": "parts"})):
        try:
            sys.exit(f"{name} was read as {ruleout.load(name, columns=columns).causes}")
        except ruleout.KnowledgeError as error:
            assert message in str(error), error
"""


def recipe(heading):
    """The `py` blocks under a heading. Unlike `python` blocks, they cannot run on their own."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = re.split(r"\n#{2,3} ", re.split(rf"\n#+ {heading}\n", page)[1])[0]
    return re.findall(r"```py\n(.*?)```", section, re.DOTALL)


@pytest.fixture
def copy(tmp_path):
    """Copy the source, declare the field there, and return a function that runs the copy."""
    left_out = shutil.ignore_patterns(".*", "tests", "docs", "benchmarks", "build", "*.egg-info")
    shutil.copytree(ROOT, tmp_path / "ruleout", ignore=left_out)
    shutil.copyfile(RELEASED / "ruleout.db", tmp_path / "old.db")
    model = tmp_path / "ruleout" / "kb" / "entries.py"
    declaration = "    " + recipe("Add a field")[0] + MORE_FIELDS
    model.write_text(model.read_text().replace("    parent: ", declaration + "    parent: "))
    with model.with_name("field_types.py").open("a") as types:
        types.write(recipe("Add a field")[2])

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        line = [sys.executable, *map(str, arguments)]
        return subprocess.run(line, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


def test_a_field_takes_one_declaration_and_a_migration(copy, tmp_path):
    migration = recipe("Add a field")[1].replace('"0003", "0002"', f'"{NEXT}", "{REVISION}"')
    versions = tmp_path / "ruleout" / "migrations" / "versions"
    (versions / f"r{NEXT}_hazard.py").write_text(migration + MORE_COLUMNS)
    ran = copy("-c", USE, RELEASED / "expected.json")
    assert (ran.returncode, ran.stderr) == (0, "")
    ran = copy("-m", "ruleout", "kb", "set", "fan", "strap", "--hazard", "Nip", "--db", "old.db")
    assert ran.returncode == 0 and "Nip" in ran.stdout


@pytest.mark.parametrize("command", ["kb show fan", "kb import vacuum.yaml"])
def test_a_field_without_its_migration_is_not_called_damage(copy, tmp_path, command):
    ruleout.save(ruleout.example("vacuum"), tmp_path / "vacuum.yaml")
    ran = copy("-m", "ruleout", *command.split(), "--db", "old.db")
    assert ran.returncode == 2 and "damaged" not in ran.stderr
    assert "hazard" in ran.stderr and "no migration has added" in ran.stderr


def test_a_file_format_takes_one_row(monkeypatch, tmp_path):
    monkeypatch.setattr(files, "TEXT_FORMATS", dict(files.TEXT_FORMATS))
    names = {"tomllib": tomllib, "read_mapping": read_mapping, "to_toml": to_toml}
    exec(recipe("Add a file format")[0], vars(files) | names)
    kb = ruleout.load(RELEASED / "press.yaml")
    ruleout.save(kb, tmp_path / "press.toml")
    assert ruleout.load(tmp_path / "press.toml") == kb

    (tmp_path / "bad.toml").write_text('title = "a, b"\n[[causes]]\nid = "a"\n')
    with pytest.raises(ruleout.KnowledgeError, match=r"causes\[0\]: cause 'a' has no 'cost'"):
        ruleout.load(tmp_path / "bad.toml")
    (tmp_path / "bad.toml").write_text("causes = [")
    with pytest.raises(ruleout.KnowledgeError, match="not valid TOML"):
        ruleout.load(tmp_path / "bad.toml")


def to_toml(kb):
    def inline(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + "}"
        return (
            f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)
        )

    return "".join(f"{key} = {inline(value)}\n" for key, value in to_document(kb).items())
