"""The source files of the package, for tests that read them."""

import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
_SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
SOURCES = sorted(ROOT.glob("*.py"))
for _package in _SETTINGS["tool"]["setuptools"]["packages"]:
    if layer := _package.partition(".")[2]:
        SOURCES += sorted((ROOT / layer).rglob("*.py"))


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["ruleout", *parts]).removesuffix(".__init__")
