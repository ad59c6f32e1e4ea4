"""Sessions that pass between people: handover, corrections, conflicts and the printed record."""

import re
from html.parser import HTMLParser

import pytest
from support import kb_from
from support.cli import LAMP, run, run_json, write_kb

from ruleout import ConflictError, Store


@pytest.fixture
def lamp(tmp_path):
    return write_kb(tmp_path)


def test_the_next_shift_sees_what_was_done_and_noted_on_the_old_version(lamp, tmp_path):
    notes = "".join(f"note remark {n}\n" for n in range(8))
    run("diagnose", lamp, "--user", "day-shift", stdin=f"note smells burnt\nyes\n{notes}")
    run("kb", "import", write_kb(tmp_path, LAMP.replace("Try another", "Shake it")))
    out = run("diagnose", "--resume", 1, "--user", "night-shift").out
    assert "day-shift: Note: smells burnt" in out
    assert "day-shift: Plug: yes. No fault here." in out
    assert "Try another" in out


@pytest.mark.parametrize("line", ["correct plug", "x plug no", "correct plug positive misread"])
def test_an_earlier_answer_is_corrected_from_a_pipe(lamp, line):
    ended = run_json("diagnose", lamp, stdin=f"yes\nno\ndone\n{line}\n")
    assert (ended["found"], ended["spent"]) == (["plug"], 8)


def test_correct_keep_looking_and_abandon_are_events_with_reasons(lamp):
    run("diagnose", lamp, stdin="yes\nno\n")
    corrected = run_json("session", "correct", 1, "bulb", "positive", "--reason", "wrong bulb")
    assert corrected["found"] == ["bulb"]
    assert run_json("session", "keep-looking", 1, "--reason", "still dark")["next"]["id"] == "open"
    assert run_json("session", "abandon", 1, "--reason", "scrapped")["status"] == "abandoned"
    reasons = {e["kind"]: e["text"] for e in run_json("session", "show", 1)["events"]}
    assert [reasons[kind] for kind in ("corrected", "kept_looking", "abandoned")] == [
        "wrong bulb",
        "still dark",
        "scrapped",
    ]


@pytest.mark.parametrize("first", ["negative", "positive"])
def test_whoever_answers_second_is_told_who_was_first(lamp, first):
    run("session", "start", lamp)
    run("session", "answer", 1, "plug", first, "--user", "bench-1")
    second = run("session", "answer", 1, "plug", "positive", "--user", "bench-2")
    assert second.status == 2
    assert f"'bench-1' recorded it as {first}" in second.err


def test_notes_never_get_in_the_way_of_answers():
    with Store() as store:
        one = store.start(kb_from(LAMP))
        two, three = store.resume(one.id), store.resume(one.id)
        two.note("first")
        one.answer("plug", "negative")
        two.note("second")
        with pytest.raises(ConflictError, match="answered 'plug' as negative"):
            three.answer("plug", "positive")
        one.undo()
        stored = store.resume(one.id)
        assert stored.events == one.events
        assert (stored.answers, [e.text for e in stored.events if e.kind == "noted"]) == (
            [],
            ["first", "second"],
        )


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.seen, self.text = set(), ""
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.seen.add(tag)

    def handle_data(self, data):
        self.text += data


def test_the_report_strikes_out_what_no_longer_holds_and_shows_the_head(lamp, tmp_path):
    markup = "<script>alert(1)</script><img src=x>"
    lines = f"no\nundo\nyes\nno\nnote {markup}\ncorrect bulb\n"
    run("diagnose", lamp, "--subject", markup, "--user", markup, stdin=lines)
    told = run_json("session", "report", 1, "-o", tmp_path / "record.html")
    page = (tmp_path / "record.html").read_text(encoding="utf-8")
    struck = [Tags(words).text for words in re.findall(r"<del[^>]*>(.*?)</del>", page)]
    assert struck == [
        "Plug: no. This shows a fault.",
        "Found 'Plug'.",
        "Bulb: no. No fault here.",
    ]
    with Store() as store:
        assert told["head"] == store.head().hash
    assert told["head"] in page
    assert markup in Tags(page).text
    assert not Tags(page).seen & {"script", "img"}
    assert "http" not in page.replace("http-equiv", "")


def test_a_report_never_replaces_the_database(lamp, tmp_path):
    run("session", "start", lamp)
    assert run("session", "report", 1, "-o", tmp_path / "ruleout.db").status == 2
    assert run_json("session", "show", 1)["status"] == "open"
