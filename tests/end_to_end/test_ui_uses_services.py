"""The user interfaces reach the database only through services, and the web needs no terminal."""

import ast
from importlib.util import resolve_name

import pytest
from support.source import ROOT

VALUES_AND_ERRORS = (
    "ruleout.db.errors.",
    "ruleout.db.new_job.NewJob.",
    "ruleout.db.records.",
    "ruleout.db.history.jobs.Job.",
    "ruleout.db.history.jobs.Remark.",
    "ruleout.db.repositories.request_keys.RequestKey.",
    "ruleout.db.accounts.passwords.SHORTEST.",
    "ruleout.db.accounts.roles.",
)
# A workspace is the only thing in ui/ that holds a store, and these are the ways to get at it.
WAYS_TO_THE_STORE = {"store", "shared_store", "database"}


def offences(source, package):
    """The imports and attributes by which this module goes around the services."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [f"{alias.name}." for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{module}.{alias.name}." for alias in node.names]
        elif isinstance(node, ast.Attribute) and node.attr in WAYS_TO_THE_STORE:
            yield ast.unparse(node)
        for name in names:
            stored = name.startswith(("ruleout.db.", "sqlalchemy.")) or name.endswith(".Store.")
            terminal = name.startswith(("ruleout.ui.cli.", "ruleout.ui.terminal."))
            if stored and not name.startswith(VALUES_AND_ERRORS):
                yield name
            if terminal and package.startswith("ruleout.ui.web"):
                yield name


def test_no_module_of_ui_goes_around_the_services():
    paths = [path.relative_to(ROOT) for path in (ROOT / "ui").rglob("*.py")]
    assert len(paths) > 50
    assert not [
        f"{path}: {offence}"
        for path in paths
        for offence in offences((ROOT / path).read_bytes(), ".".join(["ruleout", *path.parts[:-1]]))
    ]


@pytest.mark.parametrize(
    "source",
    [
        "from ...db.store import Store",
        "from ... import Store",
        "def f():\n from ...db.accounts.repository import Accounts",
        "from ...db.repositories.jobs import Jobs",
        "workspace.store('audit').head()",
        "from ..cli.changes import warning_lines",
        "from ..terminal import console",
    ],
)
def test_each_way_around_is_seen(source):
    assert len(list(offences(source, "ruleout.ui.web"))) == 1
