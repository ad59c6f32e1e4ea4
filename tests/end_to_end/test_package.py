"""The wheel holds the whole product, and runs outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from ruleout import example

ROOT = Path(__file__).parents[2]
NOT_SHIPPED = {"tests", "benchmarks", "docs", "build", "dist"}
LITTER = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info")
# A template of each kind, so that the first real one is known to ship.
TEMPLATES = [f"ui/templates/deep/probe.{kind}" for kind in ("html", "css", "js", "svg", "json")]


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy of the checkout, since a build leaves files behind and reuses stale ones."""

    def ignore(folder, names):
        environments = {name for name in names if Path(folder, name, "pyvenv.cfg").exists()}
        return LITTER(folder, names) | environments | {"build", "dist"}

    copy = shutil.copytree(ROOT, tmp_path_factory.mktemp("source") / "any name", ignore=ignore)
    for name in TEMPLATES:
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        (copy / name).touch()
    return copy


@pytest.fixture(scope="module")
def unpacked(source, tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = "import sys, setuptools.build_meta as backend; backend.build_wheel(sys.argv[1])"
    done = subprocess.run(
        [sys.executable, "-P", "-c", build, folder], cwd=source, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    [wheel] = folder.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_all_of_the_product_and_nothing_else(source, unpacked):
    folders = {path.parts[-2] for path in source.glob("*/*.py")} - NOT_SHIPPED
    expected = {f"{folder}/{name}" for folder in folders for name in files_in(source / folder)}
    expected |= {path.name for path in source.glob("*.py")} | {"py.typed"}
    assert {"kb/examples/vacuum.yaml", "migrations/env.py", *TEMPLATES} <= expected
    assert files_in(unpacked / "ruleout") == expected
    assert {path.name for path in unpacked.iterdir() if path.suffix != ".dist-info"} == {"ruleout"}


def test_the_wheel_runs_a_diagnosis_outside_the_checkout(unpacked, tmp_path):
    # The checkout is installed too, so the program checks where each module came from.
    program = """
import sys
from importlib.metadata import Distribution
from pathlib import Path

site = Path(sys.argv.pop(1))
sys.path.insert(0, str(site))
[command] = Distribution.at(next(site.glob("*.dist-info"))).entry_points.select(name="ruleout")
try:
    command.load()()
finally:
    for name, module in list(sys.modules.items()):
        if name.split(".")[0] == "ruleout":
            assert Path(module.__file__).is_relative_to(site), module
"""
    done = subprocess.run(
        [sys.executable, "-B", "-c", program, unpacked, "diagnose", "vacuum"],
        input="yes\n" * 30,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    screen = " ".join(done.stdout.split())
    assert any(cause.fix and cause.fix in screen for cause in example("vacuum").causes), screen
    assert Path(os.environ["RULEOUT_DB"]).stat().st_size > 0
