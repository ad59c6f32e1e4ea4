"""The catalogue fits the code that uses it, and sentences come out whole in any language."""

import ast
import gettext
import json
import pickle
import re
from dataclasses import replace
from functools import cache
from pathlib import Path
from string import Formatter

import pytest

import ruleout
from ruleout.engine.pack_messages import pack_messages
from ruleout.kb.figures import amount, counted, reading, rounded
from ruleout.kb.messages import Message, MessageError, Worded, at_most, codes_of, restored, say
from ruleout.kb.messages.catalogue import SENTENCES
from ruleout.kb.model import Node
from ruleout.kb.pictures.content import checked
from ruleout.kb.readings import typed_reading
from ruleout.kb.text import recordable
from ruleout.rules import Case, Rule, RulePack
from ruleout.ui.text.case import complaint_notes

ROOT = Path(ruleout.__file__).parent
STYLE = re.compile(
    r"(title|id|word|percent|amount|reading|text)( (and|or|but|commas|semicolons))?|[,g]?"
)


def codes_in(node, tables):
    """The codes that an expression can give: a literal, a choice of two, or a row of a table."""
    match node:
        case ast.Constant(value=code):
            return [code]
        case ast.IfExp(body=one, orelse=other):
            return codes_in(one, tables) + codes_in(other, tables)
        case ast.Subscript(value=ast.Name(id=name)):
            return list(ast.literal_eval(tables[name]).values())
    raise AssertionError(f"The code {ast.unparse(node)} cannot be read from the source.")


@cache
def uses():
    """Each use of a code in the source: the code, the names of its parameters, and its place."""
    found = []
    layers = ("kb", "solver", "engine", "db", "service", "ui")
    for path in (path for layer in layers for path in (ROOT / layer).rglob("*.py")):
        if not re.search(
            r"messages(\.catalogue)? import|\.catalogue", text := path.read_text("utf-8")
        ):
            continue
        module = ast.parse(text)
        assigned = (node for node in module.body if isinstance(node, ast.Assign))
        tables = {ast.unparse(node.targets[0]): node.value for node in assigned}
        imports = (node for node in ast.walk(module) if isinstance(node, ast.ImportFrom))
        ours = (node for node in imports if (node.module or "").endswith("messages"))
        makers = {"Message", "say"} & {name.name for node in ours for name in node.names}
        makers |= {"Message"} if path.parent.name == "messages" else set()
        for call in (node for node in ast.walk(module) if isinstance(node, ast.Call)):
            made = isinstance(call.func, ast.Name) and call.func.id in makers
            if made and ast.unparse(call) != "Message(code, **params)":  # that is `say` itself
                names, place = {word.arg for word in call.keywords}, f"{path.name}:{call.lineno}"
                found += [(code, names, place) for code in codes_in(call.args[0], tables)]
    return found


def placeholders(code):
    forms = [SENTENCES[code]] if isinstance(SENTENCES[code], str) else SENTENCES[code]
    fields = [field for form in forms for field in Formatter().parse(form) if field[1]]
    return {name: style for _, name, style, _ in fields} | ({"count": ","} if forms[1:] else {})


def test_every_code_in_use_has_a_sentence_with_exactly_its_parameters():
    assert len(uses()) > 300
    for code, names, place in uses():
        assert names == placeholders(code).keys(), f"{code} at {place}"


def test_no_sentence_is_unused():
    assert SENTENCES.keys() == {code for code, _, _ in uses()}


def test_every_placeholder_has_a_known_style_and_none_is_called_code():
    for code in SENTENCES:
        assert all(map(STYLE.fullmatch, placeholders(code).values())), code
        assert "code" not in placeholders(code)


def test_plurals_are_real():
    assert say("why.checks_group", test="a", cost=(1, "minutes"), count=1) == (
        "'a' costs 1 minute and checks 1 cause."
    )
    assert say("why.checks_group", test="a", cost=(2, "minutes"), count=1200) == (
        "'a' costs 2 minutes and checks 1,200 causes at once."
    )
    assert amount(1, "ms") == "1 ms" and amount(rounded(13.68), "min") == "14 min"


def test_a_long_list_says_how_many_more_there_are():
    said = [say("end.repaired", repairs=at_most(3, ids)) for ids in ("a", "abc", "abcde")]
    assert [words.removeprefix("The machine works after ") for words in said] == [
        "'a'.",
        "'a', 'b' and 'c'.",
        "'a', 'b' and 3 more.",
    ]


def test_a_users_braces_stay_text():
    assert say("history.note", text="{text} {0.__class__} %s") == "Note: {text} {0.__class__} %s"


def test_a_stored_message_can_be_shown_in_another_language():
    class German(gettext.NullTranslations):
        def pgettext(self, context, message):
            return {
                "why.conflict": "Widerspruch: {results:text but}.",
                "list.but": "{first}, aber {last}",
                "list.and": "{first} und {last}",
                "word": message.removesuffix("e"),
            }.get(context, message)

    sides = [
        Message("item.result", tests=["a"], result="positive"),
        Message("item.result", tests=("b", "c"), result="negative"),
    ]
    stored = json.dumps(Message("why.conflict", results=sides).to_data())
    assert Message.from_data(json.loads(stored)).render(German()) == (
        "Widerspruch: 'a' positiv, aber 'b' und 'c' negativ."
    )


def test_a_refusal_carries_its_messages_also_between_processes():
    with pytest.raises(ruleout.SessionError) as raised:
        ruleout.Session(ruleout.example("vacuum")).answer("filtr", "positive")
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert str(error) == "There is no test 'filtr'. Did you mean 'filter'?"
        assert error.messages == (
            Message("input.unknown_test", test="filtr"),
            Message("did_you_mean", name="filter"),
        )


def test_one_of_a_unit_is_never_plural():
    units = ("Minutes", "man-hours", "ms", "gauss")
    assert [amount(1.001, unit) for unit in units] == [
        "1 Minute",
        "1 man-hour",
        "1 ms",
        "1 gauss",
    ]
    assert (reading(1, "ohms"), reading(1.001, "ohms")) == ("1 ohm", "1.001 ohms")
    assert (counted(1.001, "case"), counted(1200, "case")) == ("1 case", "1,200 cases")


def test_worded_text_survives_storage_and_an_unknown_code_leaves_the_english():
    text = Worded(Message("readings.both_sides", file="a.csv"))
    again = restored("older wording", json.loads(json.dumps(codes_of(text))))
    for copy in (again, pickle.loads(pickle.dumps(text))):
        assert (copy, copy.messages) == (text, text.messages)
    assert restored("As stored.", [{"code": "from.the_future"}]) == "As stored."
    assert restored("As stored.", []) == "As stored."


def test_the_reason_for_stopping_a_pack_is_recorded_with_its_code():
    class Broken(RulePack):
        @Rule(Case())
        def fails(self):
            raise ValueError("no")

    session = ruleout.Session(ruleout.example("vacuum"))
    session.add_packs([Broken])
    (event,) = (event for event in session.events if event.kind == "stopped")
    assert event.text.startswith("ValueError: no (test_messages.py, line ")
    (stopped,) = pack_messages(event, session.kb)
    assert stopped.params["text"].code == "stopped.raised_in"


@pytest.mark.parametrize("at_start", [True, False])
def test_a_note_on_a_complaint_is_recorded_with_its_codes(at_start):
    kb = replace(ruleout.example("vacuum"), complaint_model="{")
    session = ruleout.Session(kb, complaint="no power" if at_start else None)
    if not at_start:
        session.complain("no power")
    (event,) = (event for event in session.events if "note_messages" in event.details)
    ((damaged, _),) = event.details["note_messages"]
    assert damaged["reason"] == {"code": "learned_model.not_json"}
    assert complaint_notes(session) == list(session.plan.options.case.notes)


def test_refusals_of_a_reading_a_photo_and_a_text_have_codes():
    volts = Node(id="battery", reading_max=5, reading_unit="V")
    for code, refused in {
        "reading.other_unit": lambda: typed_reading("4 mV", volts),
        "reading.not_a_number": lambda: typed_reading("low", volts),
        "picture.other_format": lambda: checked(b"text", "a.png"),
        "input.reason_not_text": lambda: recordable("\0", "reason", MessageError),
    }.items():
        with pytest.raises(MessageError) as raised:
            refused()
        assert [message.code for message in raised.value.messages] == [code]
