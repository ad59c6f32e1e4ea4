"""Reading and changing knowledge through the pages, with forms sent as a browser sends them."""

import html
import io
import re
from html.parser import HTMLParser

import pytest
from support import kb_from
from support.web import MARKUP, Page, client, marked_up, store, visiting

import ruleout
from ruleout.db.accounts.repository import Accounts
from ruleout.kb.editing.diff import items, name_of
from ruleout.kb.figures import amount
from ruleout.kb.formats.files import example, example_names
from ruleout.service.knowledge import editing
from ruleout.ui.web.pages.authoring.addresses import kb_address

__all__ = ["client", "store"]


class Form(HTMLParser):
    """What a browser would send for the entry's form in a reply."""

    def __init__(self, client, reply):
        super().__init__()
        self.client, self.code, self.text = client, reply.status_code, reply.text
        self.words, self.fields, self._inside, self._open = "", {}, False, None
        self.feed(reply.text)
        assert "<img src=//x" not in reply.text and "<script>1" not in reply.text

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form" and "entry" in attrs.get("class", ""):
            self._inside, self.action = True, attrs["action"]
        elif not self._inside or attrs.get("type") == "file":
            return
        elif tag == "input" and (attrs.get("type") != "checkbox" or "checked" in attrs):
            self.fields.setdefault(attrs["name"], []).append(attrs.get("value", ""))
        elif tag in ("textarea", "select"):
            self._open, self.fields[attrs["name"]] = (tag, attrs["name"]), [""]
        elif tag == "option" and "selected" in attrs:
            self.fields[self._open[1]] = [attrs["value"]]

    def handle_endtag(self, tag):
        self._inside &= tag != "form"
        self._open = None if tag in ("textarea", "select") else self._open

    def handle_data(self, data):
        self.words += data
        if self._open and self._open[0] == "textarea":
            self.fields[self._open[1]] = [data.removeprefix("\n").replace("\n", "\r\n")]

    def send(self, do="save", typed=(), files=None, **more):
        data = {**self.fields, **dict(typed), **more, "do": do}
        return Form(self.client, self.client.post(self.action, data=data, files=files))


def form(client, name="conveyor", **query):
    return Form(client, client.get(kb_address(name, "edit", **query)))


@pytest.fixture
def conveyor(store):
    store.save(kb := example("conveyor"))
    return kb


@pytest.mark.parametrize("name", [*example_names(), "markup"])
def test_every_form_that_is_sent_untouched_changes_nothing(client, store, name):
    store.save(kb := marked_up() if name == "markup" else example(name))
    for item in [*list(items(kb).values())[-9::2], kb]:
        reply = form(client, kb.name, id=name_of(item)).send()
        assert "Nothing is changed" in reply.words, name_of(item)
    for tab in ("", "plan", "practice"):
        assert Form(client, client.get(kb_address(kb.name, tab))).code == 200
    assert len(store.history(kb.name)) == 1


@pytest.mark.parametrize("name", ["a/plan", "..", ".", "~2F", "50% ?#&", "a@1"])
def test_any_name_has_an_address(client, store, name):
    store.save(kb_from({"name": name, "causes": [{"id": "only-one", "cost": 1}]}))
    link = re.search(r'shelf">\s*<li><a href="(.*?)"', client.get("/kb").text)[1]
    assert "only-one" in client.get(html.unescape(link)).text


def test_a_preview_has_both_costs_and_stores_nothing_and_a_save_equals_the_command(client, store):
    vacuum = example("vacuum")
    leaf = "brush"  # with this weight its group is tested first
    wanted = editing.set_fields(vacuum, leaf, {"weight": "900", "title": MARKUP})
    shown = form(client, "vacuum", id=leaf).send("preview", weight="900", title=MARKUP)
    for kb in (vacuum, wanted):
        assert amount(ruleout.plan(kb).expected_cost, kb.unit) in shown.words
    assert "change where they are marked" in shown.words and not list(store.log())
    assert "Saved as version 2" in shown.send(reason=MARKUP).words
    assert store.load("vacuum") == wanted and store.version("vacuum").reason == MARKUP


def test_a_refused_form_keeps_what_was_typed_and_marks_the_field(client, store, conveyor):
    typed = {"cost": "lots", "how": MARKUP, "reason": MARKUP, "after:id": ["guard", "fuse"]}
    reply = form(client, id="jam").send(typed=typed)
    assert reply.code == 422 and re.search(r'name="cost"[^>]*aria-invalid', reply.text)
    assert reply.fields["cost"] == ["lots"] and reply.fields["reason"] == [MARKUP]
    reply.send(cost="1..3")
    jam = store.load("conveyor").tree.causes["jam"]
    assert (jam.cost_span, jam.how, jam.after) == ((1, 3), MARKUP, ("guard", "fuse"))


def test_two_authors_keep_each_others_changes_and_see_a_clash(client, store, conveyor):
    first, second = form(client, id="jam"), form(client, id="jam")
    first.send(cost="7", weight="30")
    told = second.send(cost="9", how=MARKUP)
    assert told.code == 409 and "Meanwhile this was set to 7" in told.words
    assert store.version("conveyor").number == 2
    told.send()
    jam = store.load("conveyor").tree.causes["jam"]
    assert (jam.cost, jam.weight, jam.how) == (9, 30, MARKUP)


def test_a_form_sent_twice_saves_once_and_one_for_a_removed_entry_is_kept(client, store, conveyor):
    new, late = form(client, kind="cause"), form(client, id="photo-eye")
    for _ in range(2):
        assert "Saved as version 2" in new.send(title="Torn belt", weight="2", cost="1").words
    form(client, id="photo-eye").send("remove")
    told = late.send(how=MARKUP)
    assert told.code == 409 and "has been removed" in told.words
    told.send()
    causes = store.load("conveyor").tree.causes
    assert causes["photo-eye"].how == MARKUP and causes["torn-belt"].weight == 2


def test_each_kind_is_added_moved_and_removed(client, store, conveyor):
    form(client, kind="step").send(title="Open the panel", cost="2")
    form(client, kind="test").send(title="Listen", cost="1", typed={"detects:id": ["jam"]})
    fixes = {"fixes:id": ["motor"], "fixes:of:motor": "80%"}
    form(client, kind="repair").send(title="Rewind", cost="50", typed=fixes, before="starter")
    form(client, kind="cause").send(title="Sensors", typed={"causes:id": ["photo-eye"]})
    form(client, id="stop-cord").send(parent="Sensors", id="cord")
    form(client).send(notes=MARKUP)
    removal = form(client, id="drive").send("preview-removal")
    assert "- cause contactor" in removal.words
    removal.send("remove", keep_causes="true")
    form(client, id="escalate").send("remove")
    assert store.load("conveyor").escalate is None
    form(client, kind="escalate").send(cost="99")
    kb = store.load("conveyor")
    assert kb.tree.kinds["open-the-panel"] == "preparation" and kb.tests[-1].detects == ("jam",)
    assert kb.repairs[0].fixes == (("motor", 0.8),) and kb.notes == MARKUP
    assert kb.tree.children["Sensors"] == ["photo-eye", "cord"] and kb.escalate.cost == 99
    assert "drive" not in kb.tree.causes and kb.tree.causes["motor"].parent is None


def test_answers_are_added_changed_moved_and_removed(client, store, conveyor):
    typed = {
        "answers.0.remove": "yes",
        "answers.2.position": "1",
        "answers.1.when:of:jam": "0,5",
        "answers.4.title": "It flickers",
        "answers.4.when:id": ["contactor"],
    }
    form(client, id="lamp").send("answer", title=MARKUP).send(typed=typed)
    lamp = store.load("conveyor").tree.nodes["lamp"]
    assert [a.id for a in lamp.answers] == ["blinking", "red", "it-flickers", "green"]
    assert lamp.title == MARKUP and dict(lamp.answers[1].when)["jam"] == 0.5
    typed = {"answers.0.title": "E1", "answers.1.title": MARKUP, "answers.0.seen:id": ["jam"]}
    form(client, kind="symptom").send(title="Code", typed=typed | {"answers.0.seen:of:jam": "4"})
    assert store.load("conveyor").symptoms[1].answers[0].seen == (("jam", 4),)


def test_a_new_one_grows_and_findings_stand_beside_their_fields(client, store):
    made = Page.at(client, "/kb").send("/kb", title="No flow", cause="Valve", cost="x")
    assert made.reply.status_code == 422 and 'value="No flow"' in made.reply.text
    made.send("/kb", title="No flow", cause="Valve", cost="2")
    form(client, "no-flow", kind="cause").send(title="Filter", cost="1", weight="3")
    form(client, "no-flow", kind="overlap").send(
        weight="1", typed={"causes:id": ["Valve", "Filter"]}
    )
    shown = form(client, "no-flow", id="Valve").text
    assert "general one made from the name" in shown.split('id="h-question"')[1].split("</div>")[0]
    form(client, "no-flow", id="Valve+Filter").send(weight="2")
    assert store.load("no-flow").overlaps[0].weight == 2


def test_a_picture_outlasts_a_refused_form_and_a_bad_one_loses_no_text(client, store, conveyor):
    pytest.importorskip("PIL.Image").new("RGB", (8, 8)).save(png := io.BytesIO(), "PNG")
    bad = form(client, id="jam").send(how=MARKUP, files={"image:upload": ("a.png", b"<svg>")})
    assert bad.code == 422 and 'href="#f-image"' in bad.text
    refused = bad.send(cost="x", files={"image:upload": ("pulley.png", png.getvalue())})
    refused.send(cost="2")
    jam = store.load("conveyor").tree.causes["jam"]
    assert jam.image.startswith("pictures/pulley.") and jam.how == MARKUP
    form(client, id="jam").send(typed={"image:clear": "yes"})
    assert store.load("conveyor").tree.causes["jam"].image == ""


def test_a_large_one_is_folded_searched_and_paged(client, store):
    groups = [
        {
            "id": f"g{g}",
            "cost": 2,
            "causes": [
                {"id": f"c{g}-{n}", "title": f"Part {g} {n}", "cost": 1} for n in range(150)
            ],
        }
        for g in range(3)
    ]
    codes = [{"id": f"E{n}", "seen": {"c0-1": 1}} for n in range(60)]
    store.save(
        kb_from({"name": "big", "causes": groups, "symptoms": [{"id": "code", "answers": codes}]})
    )
    assert "Part 1 7" not in client.get("/kb/big").text
    second = client.get("/kb/big?under=g1&kind=cause&page=2").text
    assert "Part 1 149" in second and "Part 1 7<" not in second
    assert "Part 2 77" in client.get("/kb/big?find=PART+77").text
    form(client, "big", id="code", find="e59").send(typed={"answers.0.seen": "part 2 77: 5"})
    answers = store.load("big").symptoms[0].answers
    assert len(answers) == 60 and answers[59].seen == (("c2-77", 5),)


def test_a_draft_is_named_so_and_practised_on_any_server_without_a_trace(client, store, conveyor):
    store.require_approval("conveyor", True, "")
    opened = form(client, id="stopped")
    assert "saved as a draft" in opened.words
    assert "It is a draft" in opened.send(question=MARKUP).words
    assert "version 2 is a draft" in client.get("/kb").text
    trail = len(list(store.log()))
    page = Page.at(client, "/kb/conveyor/practice").send("/kb/conveyor/practice")
    assert MARKUP in page.words and "Practice on version 2" in page.words
    page = page.send("answer", result="labouring").send("note", text=MARKUP)
    assert page.send("answer", result="nonsense").reply.status_code == 422
    real = ruleout.Session(store.load("conveyor", 2), facts={"stopped": "labouring"})
    assert real.next.question in page.words
    with visiting(store) as other:
        again = Page.at(other, page.reply.url.raw_path.decode())
        # Each request replays the practice, so its events carry the time of that request.
        assert len({re.sub(r"[\d-]+ \d\d:\d\d UTC", "", p.words) for p in (page, again)}) == 1
    assert client.get(page.reply.url.path + "/tests").status_code == 200
    assert client.get(page.reply.url.path[:-9]).status_code == 422
    assert len(list(store.log())) == trail and not store.sessions()


@pytest.mark.parametrize("role", ["approver", "auditor", "author"])
def test_only_an_author_edits_and_the_version_has_that_name(store, conveyor, role):
    Accounts(store).add("kim", "a long enough password", [role])
    with visiting(store) as client:
        Page.at(client, "/login").send("/login", name="kim", password="a long enough password")
        opened, may = form(client, id="jam"), role == "author"
        assert ("Add a cause" in client.get("/kb/conveyor").text) == may
        assert ("<fieldset disabled" in opened.text) != may
        assert opened.send(cost="5").code == (200 if may else 403)
    assert (store.version("conveyor").user == "kim") == may


def test_a_heading_that_gets_a_cost_hands_its_lock_to_all_inside_unless_unticked(client, store):
    drive = {"id": "drive", "after": ["lock"], "causes": [{"id": "belt", "cost": 1, "fix_cost": 5}]}
    lock = {"id": "lock", "title": MARKUP, "cost": 1, "revert": "Unlock"}
    store.save(kb_from({"name": "press", "causes": [drive], "tests": [lock]}))
    heading = form(client, "press", id="drive")
    ticked = heading.send("preview", cost="2")
    assert "cause belt: after (none) -> [lock]" in ticked.words
    assert "Check the safety" not in ticked.words

    del heading.fields["inside"]
    unticked = heading.send("preview", cost="2")
    for reply in (unticked, unticked.send("save")):
        assert "no longer needed before the test 'belt' and the fix of 'belt'" in reply.words
        assert "The repair 'fix-belt'" in reply.words
    assert "The repair 'fix-belt'" in form(client, "press").send("preview", title="Press").words

    form(client, "press", id="drive").send()
    assert store.load("press").tree.fix_needs("belt") == ("lock",)


def test_a_form_can_say_that_a_fix_needs_nothing(client, store, conveyor):
    form(client, id="fuse").send(typed={"fix_after:empty": "yes"})
    assert store.load("conveyor").tree.causes["fuse"].fix_after == ()
    fuse = form(client, id="fuse")
    assert "Nothing is changed" in fuse.send().words
    del fuse.fields["fix_after:empty"]
    fuse.send()
    assert store.load("conveyor") == conveyor
