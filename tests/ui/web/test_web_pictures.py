"""Pictures on the pages and in the API, and photos on notes."""

import base64
import io
import random
import zipfile

import pytest
from support.browser import browser
from support.images import from_a_phone, image, pump_file
from support.web import Page, client, kinds, serving, store

import ruleout
from ruleout.db.accounts.repository import Accounts

# ruff: noqa: F401, F811


@pytest.fixture
def pump(store, tmp_path):
    store.save(kb := ruleout.load(pump_file(tmp_path / "in", size=(1600, 1200))))
    return kb


def test_a_picture_is_served_with_its_type_and_only_to_those_logged_in(store, pump, client):
    step = client.post("/api/sessions", json={"kb": "pump"}).json()["next"]
    for address in (f"/{step['image']}", f"/api/{step['image']}"):
        reply = client.get(address)
        assert reply.content == store.picture(step["image"])
        assert reply.headers["content-type"] == "image/webp"
        assert reply.headers["x-content-type-options"] == "nosniff"
        assert reply.headers["cache-control"] == "private, max-age=31536000, immutable"
    for wrong in (
        step["image"].replace(".webp", ".png"),
        f"pictures/a.{'0' * 64}.png",
        "pictures/a",
    ):
        assert client.get(f"/{wrong}").status_code == 404
    Accounts(store).add("ann", "a long enough password")
    assert client.get(f"/{step['image']}").url.path == "/login"
    assert client.get(f"/api/{step['image']}").status_code == 401


def test_a_form_takes_a_photo_once_and_keeps_the_words_of_a_refused_one(store, pump, client):
    action, fields = Page.at(client, "/start?kb=pump").send("/start").forms["note"]

    def send(data):
        return client.post(action, data=fields | {"text": "Leak"}, files={"photo": ("a.jpg", data)})

    refused = send(b"<html>")
    assert refused.status_code == 422 and "is not a PNG" in refused.text
    assert ">Leak</textarea>" in refused.text and kinds(store) == []
    for colour in ("grey", "grey", "pink"):
        assert 'alt="Picture: a.jpg"' in send(from_a_phone(colour=colour)).text
    assert kinds(store) == ["noted", "noted"]


def test_the_api_takes_a_photo_of_several_megabytes(store, pump, client):
    client.post("/api/sessions", json={"kb": "pump"})
    photo = from_a_phone() + random.Random(1).randbytes(3 * 2**20)
    body = {"photo": base64.b64encode(photo).decode(), "photo_name": "leak.jpg"}
    assert client.post("/api/sessions/1/note", json=body).status_code == 200
    name = client.get("/api/sessions/1").json()["events"][-1]["details"]["photo"]
    assert name.startswith("pictures/leak.") and b"SECRET" not in client.get(f"/api/{name}").content
    for bad, why in (({"photo": "é"}, "Base64"), ({"photo": ""}, "not a PNG"), ({}, "empty")):
        assert why in client.post("/api/sessions/1/note", json=bad).json()["detail"]


def test_a_download_with_pictures_loads_as_the_version(pump, client, tmp_path):
    reply = client.get("/kb/pump/download?format=xlsx&pictures=1")
    zipfile.ZipFile(io.BytesIO(reply.content)).extractall(tmp_path / "out")
    again = ruleout.load(tmp_path / "out/knowledge.xlsx")
    assert (again, again.pictures) == (pump, pump.pictures)


def test_on_a_phone_without_javascript(store, pump, browser, tmp_path):
    (tmp_path / "leak.jpg").write_bytes(from_a_phone(colour="grey", size=(800, 400)))
    phone = {"viewport": {"width": 375, "height": 740}, "java_script_enabled": False}
    with serving(store) as address, browser.new_context(**phone) as context:
        store.start(pump)
        (page := context.new_page()).goto(f"{address}/sessions/1")
        page.screenshot(path=tmp_path / "step.png", full_page=True)
        for text, photo in (("Only words", []), ("", tmp_path / "leak.jpg")):
            page.get_by_text("Note", exact=True).click()
            page.get_by_label("Your note").fill(text)
            page.get_by_label("Photo").set_input_files(photo)
            page.screenshot(path=tmp_path / "note.png", full_page=True)
            page.get_by_role("button", name="Add the note").click()
            page.wait_for_load_state()
        widths = "[...document.images].map(image => image.naturalWidth)"
        assert page.evaluate(widths) == [1280, 1280, 400]  # the photo stands upright
        assert page.evaluate("document.documentElement.scrollWidth") == 375
        page.goto(f"{address}/sessions/1/record")
        box = page.get_by_role("img", name="Picture: leak.jpg").bounding_box()
        assert box["height"] == pytest.approx(2 * box["width"], rel=0.02) and box["width"] > 50
        page.goto(f"{address}/report?kb=pump")
        pictures = widths.replace("document.images", """document.querySelectorAll("[alt^=Pic]")""")
        assert set(page.evaluate(pictures)) == {1600, 1200}
        page.set_viewport_size({"width": 800, "height": 900})
        page.locator("#card").screenshot(path=tmp_path / "card.png")
