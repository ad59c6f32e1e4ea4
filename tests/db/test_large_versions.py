"""A large version shares its parts with the one before it, and the trail seals each part."""

import json
import random
import re
from dataclasses import replace
from pathlib import Path

import pytest
from sqlalchemy.exc import DBAPIError
from support.audit import by_hand, edited, unlock

import ruleout
from ruleout import Store
from ruleout.db.audit.export import verify_export
from ruleout.db.errors import StoreError
from ruleout.db.repositories import knowledge, parts
from ruleout.kb.formats.document import digest, document_digest, from_document, to_document
from ruleout.kb.formats.files import example_names
from ruleout.kb.model import Cause, KnowledgeBase, Procedure

ROOT = Path(__file__).parents[2]


def large(size, how=""):
    rng = random.Random(size)
    causes = tuple(
        Cause(id=f"c{i}", title=f"Größe {i}", weight=float(rng.randint(1, 99)), cost=2.0, how=how)
        for i in range(size)
    )
    scan = Procedure(id="scan", cost=1.0, detects=tuple(cause.id for cause in causes[::2]))
    model = json.dumps([round(rng.random(), 4) for _ in range(size * 4)], separators=(",", ":"))
    return KnowledgeBase(name="big", causes=causes, tests=(scan,), complaint_model=model)


def reweighed(kb, at):
    changed = replace(kb.causes[at], weight=kb.causes[at].weight + 1000.5)
    return replace(kb, causes=(*kb.causes[:at], changed, *kb.causes[at + 1 :]))


def stored_bytes(hand):
    query = "SELECT sum(length(data)) + 40 * count(*) FROM parts"
    return hand.exec_driver_sql(query).scalar()


def test_small_edits_add_little(database):
    kb = large(10_000)
    [scan], causes = kb.tests, kb.causes
    fewer = replace(scan, detects=scan.detects[:9] + scan.detects[10:])
    edits = [
        reweighed(kb, 5000),
        replace(kb, causes=(Cause(id="new", cost=1.0), *causes)),
        replace(kb, causes=(*causes[:7], *causes[8:], causes[7])),
        replace(kb, causes=causes[:18] + causes[19:], tests=(fewer,)),
        replace(kb, name="copy"),
    ]
    with Store(database) as store, by_hand(database) as hand:
        store.save(kb)
        for edit in edits:
            before = stored_bytes(hand)
            number = store.save(edit).number
            assert stored_bytes(hand) - before < 16_000
            assert store.load(edit.name, number) == edit
            store.save(kb)
        assert store.load("big", 1) == kb
        assert store.verify().ok
        for statement in ("UPDATE parts SET data = ''", "DELETE FROM parts"):
            with pytest.raises(DBAPIError, match="cannot be changed or removed"):
                hand.exec_driver_sql(statement)


@pytest.mark.parametrize("how", ["", "Open the lid, look, listen, smell, and close it again. " * 3])
def test_an_edit_moves_only_the_cuts_near_it(how):
    text, rng = json.dumps(to_document(large(1000, how))), random.Random(1)
    before = parts.split(text)
    assert 500 < len(text) / len(before) < 2500
    for at in rng.sample(range(len(text)), 20):
        assert sum(map(len, set(parts.split(f"{text[:at]}1,2{text[at:]}")) - set(before))) < 12_000


@pytest.mark.parametrize("text", ["", ",", "," * 9000, "泵" * 9000, "a" + "🙂" * 9000, "1," * 9000])
def test_any_text_is_split_whole(text):
    assert "".join(found := parts.split(text)) == text
    assert all(0 < len(part.encode()) < 4000 for part in found)


def test_every_field_comes_back_from_parts(database, monkeypatch):
    monkeypatch.setattr(knowledge, "_SMALL_BYTES", 0)
    kbs = [
        ruleout.load(ROOT / "tests/fixtures/conveyor.yaml"),
        *map(ruleout.example, example_names()),
    ]
    with Store(database) as store:
        for kb in kbs:
            assert repr(from_document(to_document(kb), {}).causes) == repr(kb.causes)
            assert store.load(kb.name, store.save(kb).number) == kb


def test_tampering_with_any_part_is_found(database, tmp_path):
    kb = large(200)
    with Store(database) as store, by_hand(database) as hand:
        store.save(kb)
        store.save(reweighed(kb, 100))
        unlock(hand)
        last = hand.exec_driver_sql("SELECT max(id) FROM parts").scalar()
        edits = [
            ("parts", f"UPDATE parts SET data = data || ' ' WHERE id = {id}")
            for id in (1, last // 2, 3, last - 1, last)
        ]
        edits += [
            ("parts", "DELETE FROM parts WHERE id = 2"),
            ("parts", "UPDATE parts SET id = 5 - id WHERE id IN (2, 3)"),
            ("parts", "UPDATE parts SET version_id = 2 WHERE id = 2"),
            ("parts", "INSERT INTO parts VALUES (2, 7, 'x', NULL)"),
            ("parts", "INSERT INTO parts VALUES (2, NULL, 'x', NULL)"),
            ("versions", "UPDATE versions SET parts = '[1]' WHERE id = 2"),
            ("versions", "UPDATE versions SET parts = NULL WHERE id = 2"),
        ]
        for table, statement in edits:
            with edited(hand, table, statement):
                assert not store.verify().ok, statement
                store.export(tmp_path / "t.jsonl")
                assert not verify_export(tmp_path / "t.jsonl").ok, statement
        with edited(hand, *edits[2]):
            assert "the row of parts with id 3 was changed" in store.verify().problem
        store.export(tmp_path / "t.jsonl")
        assert store.verify().ok and verify_export(tmp_path / "t.jsonl").ok


def test_a_damaged_part_is_reported_and_not_handed_on(database):
    kb = large(200)
    with Store(database) as store, by_hand(database) as hand:
        store.save(kb)
        unlock(hand)
        hand.exec_driver_sql("UPDATE parts SET data = '}' WHERE id = 2")
        with pytest.raises(StoreError, match="damaged"):
            store.load("big")
        store.save(edit := reweighed(kb, 199))
        assert store.load("big") == edit


def test_ids_that_do_not_fit_are_refused(database):
    kb = large(200)
    with Store(database) as store:
        with pytest.raises(StoreError, match="names 'c0' but lacks it"):
            store.save(replace(kb, causes=kb.causes[1:]))
        with pytest.raises(StoreError, match="uses an id twice"):
            store.save(replace(kb, causes=kb.causes + kb.causes[:1]))
        assert store.knowledge_bases() == []


def test_the_documented_queries_read_a_version(database):
    kb, page = large(300), (ROOT / "docs/reference/databases.md").read_text(encoding="utf-8")
    with Store(database) as store, by_hand(database) as hand:
        store.save(kb)
        store.save(edit := reweighed(kb, 100))
        [query] = re.findall(rf"(?is)```sql\n-- {hand.dialect.name}\n(.*?)```", page)
        rows = hand.exec_driver_sql(query).all()
        assert {id: float(w) for id, w, _ in rows} == {c.id: c.weight for c in edit.causes}
        whole = query[: query.rindex("\nSELECT")] + " SELECT body FROM document"
        assert document_digest(json.loads(hand.exec_driver_sql(whole).scalar())) == digest(edit)
