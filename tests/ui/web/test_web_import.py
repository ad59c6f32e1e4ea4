"""Importing a file in the browser."""

from dataclasses import replace
from pathlib import Path

import pytest
from support.web import MARKUP, Page, client, marked_up, store, visiting

import ruleout
from ruleout.kb.formats import files
from ruleout.service.authoring import uploads

# ruff: noqa: F401, F811

SHEETS = Path(__file__).parents[2] / "fixtures" / "sheets"
FMEA = (SHEETS / "fmea.xlsx").read_bytes()
LOG = "Date,Cause,Minutes,Noise\n" + "".join(
    f"2026-01-{n + 1:02},{'Seal' if n % 3 else 'Motor'},{5 if n % 3 else 20},{n % 3 > 0}\n"
    for n in range(24)
)


class Form(Page):
    """The page's form with every field, as a browser would send it."""

    def __init__(self, client, reply):
        self.fields, self._list = {}, None
        super().__init__(client, reply)

    def handle_starttag(self, tag, attrs):
        super().handle_starttag(tag, attrs)
        own = dict(attrs)
        if tag == "input":
            self.fields.setdefault(own["name"], []).append(own.get("value", ""))
        elif tag == "select":
            self._list = self.fields.setdefault(own["name"], [])
            self._list.append(None)
        elif tag == "option" and (self._list[-1] is None or "selected" in own):
            self._list[-1] = own["value"]

    @property
    def uses(self):
        return {c: u for c, u in zip(self.fields["column"], self.fields["use"], strict=True) if u}

    def press(self, verb, uses=None, **typed):
        data = self.fields | typed | {"verb": verb}
        if uses:
            data["use"] = [(self.uses | uses).get(name, "") for name in data["column"]]
        return Form(self.client, self.client.post("/import", data=data, files={"none": ("", b"")}))


def upload(client, filename, data, **fields):
    hidden = Page.at(client, "/import").forms["/import"][1]
    reply = client.post("/import", data=hidden | fields, files={"file": (filename, data)})
    return Form(client, reply)


@pytest.mark.parametrize("path", sorted(SHEETS.iterdir()), ids=lambda path: path.name)
def test_a_file_is_stored_as_the_library_reads_it(client, store, path):
    page = upload(client, path.name, path.read_bytes())
    assert not store.knowledge_bases()
    try:
        expected = ruleout.load(path)
    except ruleout.KnowledgeError as error:
        log = "looks like a log" in str(error)
        assert page.reply.status_code == (200 if log else 422)
        return
    assert "Stored as version 1" in page.press("store").words
    assert store.load(path.stem) == expected


def test_choices_are_shown_before_they_are_stored_and_are_remembered(client, store):
    page = upload(client, "fmea.xlsx", FMEA)
    assert "Dirty lens" in page.words and "--scale" not in page.words
    assert "7 · 3 · 5" in page.words  # the ratings as they are written, and not their weights
    page = page.press("store", {"Severity": "cost"}, scale="linear", reason=MARKUP)
    assert "Look at the result" in page.words and not store.knowledge_bases()
    with visiting(store) as other:  # another server, which has never seen the file
        other.cookies, page.client = client.cookies, other
        started = page.press("store").send("/start")
        assert started.reply.url.path == "/sessions/1"
    kb, columns = store.load("fmea"), {"cost": "Severity", "symptom": "Effect"}
    assert kb == ruleout.load(SHEETS / "fmea.xlsx", columns=columns, scale="linear")
    assert store.version("fmea").reason == MARKUP
    again = upload(client, "next month.xlsx", FMEA, name="fmea")
    assert again.uses["Severity"] == "cost" and "Nothing changed" in again.press("store").words


def test_an_error_keeps_what_was_chosen(client, store):
    page = upload(client, "fmea.xlsx", FMEA)
    page = page.press("read", {"Severity": "cost", "RPN": "cost"}, name="belt", reason="why")
    assert page.reply.status_code == 422 and "Keep one" in page.words
    page = page.press("store", {"RPN": "none"}, default_cost="a lot")
    assert "must be a number" in page.words and page.uses == {"Severity": "cost", "RPN": "none"}
    page.press("read", default_cost="").press("store")
    assert store.version("belt").reason == "why"


def test_a_version_that_was_not_seen_is_never_replaced(client, store):
    page, theirs = upload(client, "fmea.xlsx", FMEA), ruleout.example("vacuum")
    for name in ("fmea", "taken"):
        store.acting_as("kim").save(replace(theirs, name=name))
        refused = page.press("store", name=name)
        assert refused.reply.status_code == 409 and "kim" in refused.words
        assert len(store.history(name)) == 1
        assert "Stored as version 2" in refused.press("store").words


def test_a_log_is_counted(client, store):
    page = upload(client, "jobs.csv", LOG.encode())
    assert page.uses == {"Cause": "cause"}
    page.press("read", {"Minutes": "cost", "Noise": "symptom"}).press("store")
    kb = store.load("jobs")
    assert {(c.label, c.weight, c.cost) for c in kb.causes} == {("Seal", 16, 5), ("Motor", 8, 20)}
    assert len(kb.symptoms) == 1


def test_a_name_is_no_path_and_markup_stays_text(client, store, tmp_path):
    (other := tmp_path / "other.yaml").write_text(files.to_yaml(ruleout.example("vacuum")))
    page = upload(client, str(other), files.to_yaml(marked_up()).encode())
    assert "<img" not in page.reply.text and str(tmp_path) not in page.reply.text
    page.press("store")
    assert [store.load(v.name) for v in store.knowledge_bases()] == [marked_up()]
    assert upload(client, str(other), b"").reply.status_code == 422


def test_a_large_file_and_a_missing_one_are_refused(client):
    assert "over the limit" in upload(client, "a.csv", bytes(uploads.MOST_BYTES + 1)).words
    assert "Choose a file first" in upload(client, "", b"").words
