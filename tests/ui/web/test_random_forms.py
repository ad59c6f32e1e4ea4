"""Whatever a session's page offers is accepted: a seeded random walk over its forms and links."""

import random
from html.parser import HTMLParser

import pytest
from support.plant import motor, two_faults
from support.seeds import seeds
from support.web import client, store

import ruleout

# ruff: noqa: F401, F811


class Offers(HTMLParser):
    """Each way to send a form of a page, with its required text filled in, and its own links."""

    def __init__(self, reply, here):
        super().__init__()
        self.here, self.forms, self.links = here, [], []
        self.feed(reply.text)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "a" and attrs["href"].startswith((f"{self.here}?", f"{self.here}/tests")):
            self.links.append(attrs["href"])
        elif tag == "form":
            self.fields, self.picks, self.posts = {}, [], attrs.get("action") == self.here
        elif tag == "input" and attrs.get("type") == "hidden":
            self.fields[attrs["name"]] = attrs["value"]
        elif tag == "input" and attrs.get("type") in ("radio", "checkbox"):
            self.picks.append({attrs["name"]: attrs["value"]})
        elif tag == "textarea":
            self.fields[attrs["name"]] = "words"
        elif tag == "button" and self.posts and "disabled" not in attrs:
            pressed = {attrs["name"]: attrs["value"]} if "name" in attrs else {}
            self.forms.append([self.fields | pick | pressed for pick in self.picks or [{}]])


def with_reading(kb, fields, rng):
    """A reading for the forms that need one: Enter beside the field, and a new reading."""
    enter = fields["verb"] == "answer" and not fields.keys() & {"result", "results"}
    if not (enter or fields.get("test", "").endswith("\t")):
        return fields
    node = kb.tree.nodes[fields["test"].strip()]
    near = node.reading_min or node.reading_max or 1
    return fields | {"reading": f"{near * rng.uniform(0.8, 1.2):.6f}"}


@pytest.mark.parametrize("name", ["vacuum", "pump", "conveyor", "motor", "cooling"])
def test_every_offer_is_accepted(store, client, name):
    kb = {"motor": motor, "cooling": two_faults}.get(name, lambda: ruleout.example(name))()
    rng, verbs = random.Random(name), set()
    for job in (jobs := seeds(8)):
        # The jobs share a machine, and leave steps on it.
        other = motor() if job == len(jobs) // 2 else kb
        here = f"/sessions/{store.start(other, subject='C7', time_limit=0.2).id}"
        reply = client.get(here)
        for _ in range(30):
            page = Offers(reply, here)
            if page.links and rng.random() < 0.2:
                reply = client.get(rng.choice(page.links))
            elif page.forms:
                rare = {"abandon": 0.1, "note": 0.1, "flag": 0.1, "answer": 3, "keep-looking": 5}
                weights = [rare.get(ways[0]["verb"], 1) for ways in page.forms]
                fields = with_reading(other, rng.choice(rng.choices(page.forms, weights)[0]), rng)
                reply = client.post(here, data=fields)
                verbs.add(fields["verb"])
                assert reply.status_code == 200, (fields, reply.text.partition("error")[2][:300])
                assert "since" not in reply.url.params, fields
            else:
                reply = client.get(here)
            assert reply.status_code == 200
        assert client.get(f"{here}/record").status_code == 200
    assert verbs >= {"answer", "skip", "undo", "correct"} and store.verify().ok
