"""A server on loopback for the tests of the pages and the API, and a reader of its forms."""

import socket
import threading
import time
from contextlib import contextmanager
from html.parser import HTMLParser

import pytest

from ruleout import Store
from ruleout.service.access.workspace import Workspace
from support import kb_from

httpx = pytest.importorskip("httpx")
uvicorn = pytest.importorskip("uvicorn")
pytest.importorskip("fastapi")

MARKUP = "<img src=//x.invalid/a onerror=alert(1)></textarea>\"'&amp;{{7*7}}[red]<script>1</script>"


def marked_up():
    """A knowledge base with markup, and a word too long for a phone, in every text."""
    long = MARKUP + "W" * 70
    texts = {"title": long, "question": long + "?", "how": long * 6, "fix": long}
    causes = [{"id": f'<{n}>"&{n}', "weight": 9 - n, "cost": 1 + n, **texts} for n in range(4)]
    top = {"name": "<b>&x=/1", "title": long, "unit": "<i>", "notes": long, "no_fault": 1}
    return kb_from({**top, "causes": causes})


@contextmanager
def serving(store, packs=()):
    """The address of a server in this process."""
    from ruleout.ui.web.app import create_app
    from ruleout.ui.web.security.guard import Settings

    app = create_app(Workspace(store), list(packs), Settings())
    server = uvicorn.Server(uvicorn.Config(app, log_config=None, timeout_graceful_shutdown=2))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.005)
        try:
            yield address
        finally:
            server.should_exit = True
            thread.join()


@contextmanager
def visiting(store, packs=()):
    """A client of a new server, which follows redirects as a browser does."""
    options = {"follow_redirects": True, "trust_env": False, "verify": False, "timeout": 60}
    with serving(store, packs) as address, httpx.Client(base_url=address, **options) as client:
        yield client


@pytest.fixture
def store():
    with Store() as opened:
        yield opened


@pytest.fixture
def client(store):
    with visiting(store) as opened:
        yield opened


class Page(HTMLParser):
    """The words of a reply, and the fields of its forms by verb, or else by address."""

    def __init__(self, client, reply):
        super().__init__()
        self.client, self.reply, self.words, self._forms = client, reply, "", []
        self.feed(reply.text)
        self.forms = {
            fields.get("verb", action): (action, fields) for action, fields in self._forms
        }

    @classmethod
    def at(cls, client, address):
        return cls(client, client.get(address))

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self._forms.append((attrs.get("action"), {}))
        elif tag == "input" and attrs.get("type") == "hidden":
            self._forms[-1][1][attrs["name"]] = attrs["value"]

    def handle_data(self, data):
        self.words += data

    def send(self, form, **typed):
        action, fields = self.forms[form]
        return Page(self.client, self.client.post(action, data=fields | typed))


def kinds(store, id=1):
    """The kinds of the events that people and rule packs added to a session."""
    passed_over = ("started", "proposed", "concluded", "fired")
    return [event.kind for event in store.resume(id).events if event.kind not in passed_over]
