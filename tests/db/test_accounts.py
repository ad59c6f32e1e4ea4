"""Accounts, their secrets, and `ruleout user`."""

import hashlib
import json
import shutil
from datetime import timedelta
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from fixtures.make_database import PASSWORD as KEPT_PASSWORD
from support.cli import run, run_json

from ruleout import Store, StoreError
from ruleout.db import tables
from ruleout.db.accounts import names, passwords
from ruleout.db.accounts.repository import Accounts

PASSWORD = "blaue Tür 4711"


def name_of(accounts, kind, secret):
    return (holder := accounts.holder(kind, secret)) and holder.name


@pytest.fixture
def accounts(database):
    with Store(database) as store:
        Accounts(store).add("day-shift", PASSWORD)
        yield Accounts(store)


def test_the_migration_makes_these_tables(database):
    with Store(database) as store, store.database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, [tables.metadata, tables.access]) == []


def test_a_hash_is_salted_and_outlives_a_change_of_cost(monkeypatch):
    first = passwords.hashed(PASSWORD)
    assert first != passwords.hashed(PASSWORD)
    monkeypatch.undo()
    assert passwords.hashed(PASSWORD).startswith("scrypt$32768$8$3$")
    assert passwords.matches("blaue Tu\u0308r 4711", first)
    assert not passwords.matches(PASSWORD.upper(), first)


@pytest.mark.parametrize("stored", [None, "", "scrypt$3$8$1$00$00", "scrypt$16$8$1$00$", "x$y"])
def test_a_damaged_hash_matches_nothing(stored):
    assert not passwords.matches("", stored)


def test_an_unknown_name_costs_one_hash_like_any_other_and_a_token_none(accounts, monkeypatch):
    costs, scrypt = [], hashlib.scrypt
    monkeypatch.setattr(hashlib, "scrypt", lambda w, **k: costs.append(k["n"]) or scrypt(w, **k))
    for name in ("day-shift", "nobody", "\0\udcff", ""):
        assert accounts.log_in(name, "wrong\udcff") is None
    assert name_of(accounts, "token", accounts.new_token("day-shift")[1]) == "day-shift"
    assert costs == [16] * 4


@pytest.mark.parametrize(
    "name",
    [
        *("", " ", "-x", "x" * 65, "a\nb", "a\tb", "<b>", "a\0", "a\udcff", "a\u202eb"),
        *("pack:site@1", "PACK：site", "pack\u02d0site", "pack\u0903site", "pack\ua4fdsite"),
        *("a\u200bb", "a\u3164", "é\ufe0f"),
    ],
)
def test_a_name_that_could_mislead_is_refused(name):
    with pytest.raises(StoreError, match="cannot be an account's name"):
        names.checked(name)


@pytest.mark.parametrize(
    "name", ["Prüfstand 2", "qa@example.org", "夜勤", "смена", "पाली", "ユーザー"]
)
def test_names_of_any_script_are_taken(name):
    assert names.checked(f" {name}\u00a0") == name


def test_no_account_looks_like_another_even_a_removed_one(accounts):
    for what in ("the account", "the removed account"):
        for name in ("Day-Shift", "day shift", "day\u00a0 shift", "dayshift", "d\u0430y-shift"):
            with pytest.raises(StoreError, match=f"looks too like {what} 'day-shift'"):
                accounts.add(name, PASSWORD)
        if accounts.exist():
            accounts.remove("DAY-SHIFT")
    assert accounts.add("day-shift", PASSWORD) == "day-shift"


def test_what_ends_a_login_and_a_token(accounts, monkeypatch):
    def held(login, token):
        return name_of(accounts, "login", login), name_of(accounts, "token", token)

    login, (_, token) = accounts.log_in("Day-shift ", PASSWORD), accounts.new_token("day-shift")
    assert held(login, token) == ("day-shift", "day-shift")
    assert held(token, login) == (None, None)
    accounts.set_password("day-shift", "another password")
    assert held(login, token) == (None, "day-shift")
    assert accounts.log_in("day-shift", PASSWORD) is None
    login = accounts.log_in("day-shift", "another password")
    accounts.remove("day-shift")
    accounts.add("day-shift", PASSWORD)
    assert held(login, token) == (None, None)
    monkeypatch.setattr("ruleout.db.accounts.repository.LOGIN_LASTS", timedelta(seconds=-1))
    assert name_of(accounts, "login", accounts.log_in("day-shift", PASSWORD)) is None


def test_a_password_changed_during_its_check_opens_nothing(accounts, monkeypatch):
    monkeypatch.setattr(
        passwords, "matches", lambda *_: accounts.set_password("day-shift", "x" * 12)
    )
    assert accounts.log_in("day-shift", PASSWORD) is None


def test_the_commands_leave_a_trail_without_secrets(database, tmp_path, monkeypatch):
    monkeypatch.setenv("RULEOUT_DB", database)
    run_json("user", "add", "bench-2", stdin=f"\ufeff{PASSWORD}\r\n")
    run_json("user", "add", "bench-3", stdin=PASSWORD)
    made = run_json("user", "token", "bench-2")
    kept = run("user", "token", "BENCH-2").out.strip()
    assert run("user", "token", "bench-3", "--revoke", made["id"]).status == 2
    assert run_json("user", "token", "bench-2", "--revoke", made["id"])["revoked"] == [made["id"]]
    run_json("user", "password", "bench-3", stdin="another password\n")
    run_json("user", "remove", "bench-3")
    assert [(a["name"], len(a["tokens"])) for a in run_json("user", "list")] == [("bench-2", 1)]
    log = run_json("audit", "log")
    assert {row["user"] for row in log} == {"tester"}
    assert [row["kind"] for row in log] == [
        *["account_added"] * 2,
        *["token_made"] * 2,
        *("token_revoked", "password_changed", "account_removed"),
    ]
    assert 'account="bench-3"' in run("audit", "log").out
    export, copy = tmp_path / "trail.jsonl", tmp_path / "copy.db"
    run_json("audit", "export", export)
    run_json("db", "backup", copy)
    assert [run_json("audit", "verify", *f)["rows"] for f in ([], [export], [copy])] == [7] * 3
    shown = export.read_text() + json.dumps(run_json("user", "list"))
    assert "scrypt" not in shown and hashlib.sha256(kept.encode()).hexdigest() not in shown
    with Store(copy) as store:
        restored = Accounts(store)
        login = restored.log_in("bench-2", PASSWORD)
        assert name_of(restored, "login", login) == name_of(restored, "token", kept) == "bench-2"
        assert name_of(restored, "token", made["token"]) is None
    assert not any(secret.encode() in copy.read_bytes() for secret in (PASSWORD, kept, login))
    assert len(run_json("user", "token", "bench-2", "--revoke", "all")["revoked"]) == 1


@pytest.mark.parametrize(
    ("arguments", "stdin", "message"),
    [
        (["add", "bench-3"], "", "No password"),
        (["add", "bench-3"], "too short\n", "10 to 1,000"),
        (["add", "bench-3"], "x" * 50_000, "10 to 1,000"),
        (["add", "bench-3"], " " * 12, "more than spaces"),
        (["add", "bench-3"], b"blaue T\xfcr 4711", "not UTF-8"),
        (["add", "bench-2"], PASSWORD, "already is"),
        (["password", "bench-22"], PASSWORD, "Did you mean"),
        (["remove", "nobody"], "", "no account"),
        (["token", "nobody"], "", "no account"),
    ],
    ids=range(9),
)
def test_bad_input_changes_nothing(arguments, stdin, message):
    run_json("user", "add", "bench-2", stdin=PASSWORD)
    ran = run("user", *arguments, stdin=stdin)
    assert (ran.status, ran.out) == (2, "") and message in ran.err
    assert len(run_json("audit", "log")) == 1


def test_the_account_of_the_first_schema_still_logs_in(tmp_path):
    kept = Path(__file__).parents[1] / "fixtures" / "schema-0001.db"
    with Store(shutil.copyfile(kept, tmp_path / "old.db")) as store:
        assert Accounts(store).log_in("bench-2", KEPT_PASSWORD)
