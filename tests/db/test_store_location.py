"""Finding a database, and saying why one cannot be used."""

import os

import pytest

from ruleout import Store, StoreError, example
from ruleout.db.connection.location import locate, shown


def test_the_argument_comes_before_the_environment(tmp_path):
    with Store() as default, Store(f"sqlite:///{tmp_path / 'x.db'}") as given:
        assert (default.location, default.user) == (os.environ["RULEOUT_DB"], "tester")
        assert given.location == str(tmp_path / "x.db")


def test_the_default_is_in_the_data_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("RULEOUT_DB")
    monkeypatch.setattr("platformdirs.user_data_path", lambda *_, **__: tmp_path / "data")
    Store().close()
    assert (tmp_path / "data" / "ruleout.db").is_file()


@pytest.mark.no_shortcuts
def test_sqlite_is_set_up_for_durability():
    with Store() as store, store.database.reading() as connection:
        settings = {"journal_mode": "wal", "foreign_keys": 1, "synchronous": 2}
        for name, value in settings.items():
            assert connection.exec_driver_sql(f"PRAGMA {name}").scalar() == value


def test_a_store_in_memory_works_until_it_is_closed():
    with Store(":memory:") as store:
        assert store.resume(store.start(example("vacuum")).id).status == "open"
    with pytest.raises(StoreError, match="closed"):
        store.sessions()


def test_a_folder_or_a_path_through_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match="not a regular file"):
        Store(tmp_path)
    with pytest.raises(StoreError, match="folder cannot be made"):
        Store(tmp_path / "file" / "x.db")


@pytest.mark.parametrize("url", ["postgres://u:secret@h/d", "postgresql://u@h/d?password=secret"])
def test_a_password_is_not_shown(url):
    assert "secret" not in shown(locate(url))
    assert "@h/d" in shown(locate(url))


@pytest.mark.parametrize(
    "url", ["mysql://u:secret@h/d", "postgresql://u:a@secret@h/d", "postgresql://u:secret/d"]
)
def test_a_bad_url_is_refused_without_its_password(url):
    with pytest.raises(StoreError) as refusal:
        locate(url)
    assert "secret" not in str(refusal.value)
