import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings
from support import seeds, shortcuts

from ruleout import Store
from ruleout.db.accounts import passwords
from ruleout.db.connection import schema, sqlite
from ruleout.db.connection.location import locate

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

# What `pytest --quick` runs: a part of each layer, in under a minute on one core.
QUICK = [
    "kb/test_from_dict.py",
    "kb/test_kb_mistakes.py",
    "solver/test_check.py",
    "solver/test_work_clock.py",
    "engine/test_adaptive_session.py",
    "engine/test_keep_looking.py",
    "engine/test_rules.py",
    "engine/test_session.py",
    "db/test_release_2722335.py",
    "service/test_sessions.py",
    "ui/cli/test_cli_diagnose.py",
    "end_to_end/test_docstrings.py",
    "end_to_end/test_layers.py",
    "end_to_end/test_private_names.py",
]


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run a part of each layer's tests")
    parser.addoption("--all-seeds", action="store_true", help="try all random cases, not a quarter")


def pytest_configure(config):
    """Paths on the command line win over --quick. A file of QUICK that is gone is an error."""
    if config.getoption("quick") and not config.getoption("file_or_dir"):
        config.args = [str(Path(__file__).parent / name) for name in QUICK]
    if config.getoption("all_seeds"):
        seeds.share = 1
    config.addinivalue_line(
        "markers", "no_shortcuts: real migrations, real fsync and full-cost password hashes"
    )
    # Workers and child processes inherit these. Without cached bytecode each child compiles the
    # whole package again, and idle BLAS threads take the core from another worker.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(wrapper=True, optionalhook=True)
def pytest_xdist_auto_num_workers():
    """`-n auto` takes one worker more than there are cores, since many tests wait for a server."""
    return (yield) + 1


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_make_scheduler(config, log):
    """An idle worker takes tests from a busy one, so that all end at about the same time."""
    from xdist.scheduler import WorkStealingScheduling

    return WorkStealingScheduling(config, log) if config.getoption("dist") == "load" else None


def pytest_collection_finish():
    """Keep the garbage collector from scanning the loaded modules again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def own_database(tmp_path, monkeypatch):
    """No test touches the user's database or takes on their name."""
    monkeypatch.setenv("RULEOUT_DB", str(tmp_path / "ruleout.db"))
    monkeypatch.setenv("RULEOUT_USER", "tester")
    monkeypatch.delenv("RULEOUT_TEXT_MODEL", raising=False)


@pytest.fixture(autouse=True)
def quick_set_up(request, monkeypatch):
    """Use support/shortcuts.py and cheap password hashes, unless `no_shortcuts` is set."""
    if not request.node.get_closest_marker("no_shortcuts"):
        monkeypatch.setattr(schema, "migrate", shortcuts.migrate_from_template)
        monkeypatch.setattr(sqlite, "connect", shortcuts.connect_without_fsync)
        monkeypatch.setattr(
            "ruleout.db.connection.database.create_engine",
            shortcuts.create_engine_with_shared_cache,
        )
        monkeypatch.setattr(passwords, "COST", (16, 8, 1))


@pytest.fixture
def windows(monkeypatch):
    """Make ruleout act as it does on Windows. The test supplies what Windows would do."""
    monkeypatch.setattr("ruleout.kb.system.WINDOWS", True)


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and public data, which is not part of the project."""
    folder = os.environ.get("RULEOUT_SHARED")
    if not folder or not Path(folder, "cases").is_dir():
        pytest.skip("set RULEOUT_SHARED to the folder of reference cases and data")
    return Path(folder)


@pytest.fixture(scope="session")
def postgres_server():
    if not (server := os.environ.get("RULEOUT_TEST_POSTGRES")):
        pytest.skip("set RULEOUT_TEST_POSTGRES to the URL of a PostgreSQL server")
    return locate(server)


@pytest.fixture(scope="session")
def postgres_template(postgres_server):
    """The URL of a migrated database, of which tests get copies."""
    with shortcuts.postgres_database(postgres_server) as url:
        Store(url).close()
        yield url


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request, tmp_path):
    """A new database's path or URL. PostgreSQL's is migrated, unless `no_shortcuts` is set."""
    if request.param == "sqlite":
        yield str(tmp_path / "new folder" / ("100% #.db" if os.name == "nt" else "100% ?.db"))
        return
    server, template = request.getfixturevalue("postgres_server"), None
    if not request.node.get_closest_marker("no_shortcuts"):
        template = request.getfixturevalue("postgres_template")
    with shortcuts.postgres_database(server, template) as url:
        yield url
