"""Pictures are stored once, sealed, and carried by exports and backups."""

import base64

import pytest
import sqlalchemy as sa
from support.audit import by_hand, edited, unlock
from support.cli import run, run_json
from support.images import from_a_phone, image, pump_file

import ruleout
from ruleout import Store
from ruleout.db.audit.export import verify_export
from ruleout.db.errors import StoreError
from ruleout.kb.formats.document import to_document
from ruleout.kb.pictures.content import PictureError
from ruleout.service.knowledge.editing import set_fields


@pytest.fixture
def pump(tmp_path):
    return ruleout.load(pump_file(tmp_path / "in"))


@pytest.fixture
def store(database, pump):
    with Store(database) as store:
        store.save(pump)
        yield store


def stored(store):
    return [entry.details["name"] for entry in store.log() if entry.kind == "picture_stored"]


def test_each_is_stored_once_and_a_changed_one_makes_a_version(store, pump, tmp_path):
    assert not store.save(ruleout.load(tmp_path / "in/pump.yaml")).new
    (tmp_path / "in/red.png").write_bytes(image(colour="orange"))
    assert store.save(ruleout.load(tmp_path / "in/pump.yaml")).number == 2
    store.start(pump).note(photo=from_a_phone())  # the same as cover.jpg
    assert stored(store) == ["seal.png", "cover.jpg", "lamp.webp", "red.png", "red.png"]
    assert store.load("pump", 1) == pump
    assert store.verify().ok
    assert not store.verify().unprotected


def test_a_backup_and_an_export_have_them(store, pump, tmp_path):
    store.start(pump).note("Cracked", photo := image(colour="grey"))
    store.export(tmp_path / "trail.jsonl")
    assert base64.b64encode(photo).decode() in (tmp_path / "trail.jsonl").read_text()
    assert verify_export(tmp_path / "trail.jsonl").ok
    store.backup(tmp_path / "copy.db")
    with Store(tmp_path / "copy.db") as copy:
        assert copy.verify().ok
        assert copy.picture(copy.resume(1).events[-1].details["photo"]) == photo
        assert pump.pictures.items() < dict(copy.load("pump").pictures).items()


def test_a_changed_missing_or_added_picture_is_noticed(store, database, pump, tmp_path):
    other = base64.b64encode(image()).decode()
    changes = {
        f"UPDATE pictures SET data = '{other}' WHERE id = 1": "the picture 'seal.png'",
        "UPDATE pictures SET digest = 'x' WHERE id = 2": "the picture 'cover.jpg'",
        "DELETE FROM pictures WHERE id = 3": "'lamp.webp', but its row is missing",
        "INSERT INTO pictures VALUES (9, 'x', 'y')": "Nothing in the trail vouches",
    }
    with by_hand(database) as hand:
        for statement in list(changes)[:3]:
            with pytest.raises(sa.exc.DBAPIError, match="cannot be changed or removed"):
                hand.exec_driver_sql(statement)
        unlock(hand)
        for statement, words in changes.items():
            with edited(hand, "pictures", statement):
                store.export(tmp_path / "trail.jsonl")
                assert words in store.verify().problem
                assert words in verify_export(tmp_path / "trail.jsonl").problem
        hand.exec_driver_sql(next(iter(changes)))
        with pytest.raises(StoreError, match="was changed"):
            store.picture(pump.causes[0].image)


def test_a_name_alone_will_do_only_for_a_picture_that_is_stored(store, pump):
    document = to_document(pump) | {"title": "Pump"}
    assert store.save(ruleout.from_dict(document)).number == 2
    document["causes"][0]["image"] = f"pictures/lost.{'0' * 64}.png"
    head = store.head()
    with pytest.raises(PictureError, match=r"'lost\.png' of 'pump' is not at hand"):
        store.save(ruleout.from_dict(document))
    assert store.head() == head


def test_an_unknown_name_is_refused_with_a_single_connection_too(pump):
    with Store(":memory:") as store, pytest.raises(PictureError, match="not at hand"):
        store.save(pump)
        store.save(set_fields(store.load("pump"), "seal", {"image": f"pictures/a.{'0' * 64}.png"}))


def test_the_commands_set_name_and_export_pictures(tmp_path):
    run_json("kb", "import", pump_file(tmp_path / "in"))
    (photo := tmp_path / "Motor 1.jpeg").write_bytes(from_a_phone(colour="grey"))
    assert "Motor-1.jpg" in run("kb", "set", "pump", "motor", "--image", photo).out
    run_json("kb", "set", "pump", "seal", "--cost", "2")
    (cases := tmp_path / "cases.csv").write_text("cause\n" + "seal\nmotor\nfuse\nfuse\n" * 5)
    run_json("kb", "learn", "pump", "--cases", cases, "--cause-column", "cause", "--apply")
    refused = run("kb", "set", "pump", "seal", "--image", tmp_path / "in/pump.yaml")
    assert refused.status == 2 and "is not a PNG, JPEG or WebP" in refused.err
    run_json("kb", "export", "pump", tmp_path / "out.csv")
    with Store() as store:
        assert ruleout.load(tmp_path / "out.csv") == store.load("pump", 4)
    assert len(list((tmp_path / "pictures").iterdir())) == 5
    shown = run("session", "start", "pump").out
    assert "Picture: lamp.webp" in shown and "hum (picture: red.png)" in shown
    assert run_json("session", "note", 1, "--photo", photo)["next"]["image"].endswith(".webp")
    assert "Note: (photo: Motor-1.jpg)" in run("session", "show", 1).out
    assert "cannot be empty" in run("session", "note", 1).err
    for command, count in ((("session", "report", 1), 1), (("report", "pump"), 4)):
        run_json(*command, "-o", tmp_path / "page.html")
        assert (tmp_path / "page.html").read_text().count("url(data:image/") == count
