import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_database(tmp_path, monkeypatch):
    """No test touches the user's database or takes on their name."""
    monkeypatch.setenv("RULEOUT_DB", str(tmp_path / "ruleout.db"))
    monkeypatch.setenv("RULEOUT_USER", "tester")


@pytest.fixture(scope="session")
def shared():
    """The folder of reference cases and public data, which is not part of the project."""
    folder = os.environ.get("RULEOUT_SHARED")
    if not folder or not Path(folder, "cases").is_dir():
        pytest.skip("set RULEOUT_SHARED to the folder of reference cases and data")
    return Path(folder)
