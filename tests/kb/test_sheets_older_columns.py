"""Sheets that release 2722335 loaded still load, although some of their headers are fields now."""

import pytest
from support.cli import run
from support.images import image
from support.web import Page, client, store

import ruleout
from ruleout.kb.errors import KnowledgeError
from ruleout.kb.formats import files
from ruleout.kb.pictures.names import label

# ruff: noqa: F401, F811

NEWER = (
    "Without|plausible_min|Plausible max|Image|Fix cost|fix_chance|Fix after|fix_without|Keywords|"
    "Answers|Revert|Revert cost|Fixes|When|Seen|kb_held_back|kb_complaint_model|Revers|Fix cast"
)
CELLS = [("see the manual", ""), ("3", "40"), ("http://shop/a.png", "#REF!"), ("[a", "x" * 600)]


def sheet(folder, text):
    (path := folder / "a.csv").write_text(text, encoding="utf-8")
    return path


def with_pictures(folder, cell):
    (folder / "fuse.png").write_bytes(image())
    (folder / "broken.png").write_text("no picture")
    return sheet(folder, f"Cause,Cost,Image\nfuse,1,fuse.png\nmotor,2,{cell}\n")


@pytest.mark.parametrize("header", NEWER.split("|"))
def test_a_column_under_the_name_of_a_newer_field_may_hold_anything(tmp_path, header):
    for first, second in CELLS:
        kb = ruleout.load(sheet(tmp_path, f"Cause,Cost,{header}\nfuse,1,{first}\nmotor,2,{second}"))
        assert [(cause.id, cause.cost) for cause in kb.causes] == [("fuse", 1), ("motor", 2)]


@pytest.mark.parametrize(
    "cell", ["motor.png", "broken.png", "https://shop/m.png", "../m.png", "C:\\m.png", "Fig. 3"]
)
def test_a_picture_that_cannot_be_read_is_named_and_the_others_stay(tmp_path, cell):
    kb, reading = files.read(with_pictures(tmp_path, cell))
    assert [label(cause.image) for cause in kb.causes] == ["fuse.png", ""]
    assert reading.notes[0].startswith(f"Left out cell C3: the picture {cell!r} of cause 'motor'")


def test_many_missing_pictures_do_not_push_out_the_other_notes(tmp_path):
    rows = "\n".join(f"c{n},1,{n}.png" for n in range(8))
    notes = files.read(with_pictures(tmp_path, f"motor.png\n{rows}"))[1].notes
    assert notes[8:] == (
        "Left out 1 more picture that cannot be read.",
        "No column gives a weight, so all causes are equally likely.",
    )


@pytest.mark.parametrize("command", [["kb", "import"], ["kb", "check"], ["plan"]], ids=" ".join)
def test_commands_name_the_missing_picture(tmp_path, command):
    ran = run(*command, with_pictures(tmp_path, "motor.png"), "--db", tmp_path / "a.db")
    assert "'motor.png' of cause 'motor' does not exist" in " ".join((ran.out + ran.err).split())
    assert ran.status == (1 if "check" in command else 0)  # the sheet has no questions


def test_the_import_page_names_what_it_leaves_out(client):
    data = b"Cause,Cost,Image,Fix cost\nfuse,1,fuse.png,ask Bob\nmotor,2,,\n"
    hidden = Page.at(client, "/import").forms["/import"][1]
    reply = client.post("/import", data=hidden, files={"file": ("a.csv", data)})
    assert reply.status_code == 200
    assert "It names &#39;fuse.png&#39;" in reply.text
    assert "Left out column D" in reply.text


def test_only_the_column_at_fault_is_left_out(tmp_path):
    text = "Cause,Cost,Fix cost,Without\nfuse,1,5,gloves\nmotor,2,9,\n"
    kb, reading = files.read(sheet(tmp_path, text))
    assert [cause.fix_cost for cause in kb.causes] == [5, 9]
    assert list(reading.columns) == ["Cause", "Cost", "Fix cost"]
    assert reading.notes[0].startswith("Left out column D ('Without') because of this mistake at")
    assert "'gloves'" in reading.notes[0]


def test_a_column_that_was_asked_for_keeps_its_mistakes(tmp_path):
    path = sheet(tmp_path, "Cause,Cost,Fix cost\nfuse,1,ask Bob\nmotor,2,9\n")
    with pytest.raises(KnowledgeError, match=r"C2.*ask Bob"):
        ruleout.load(path, columns={"fix_cost": "Fix cost"})


@pytest.mark.parametrize(
    "text",
    [
        "id,kind,cost,without,revert\nfuse,cause,1,lcok,\nlock,test,2,,Unlock\n",
        "id,kind,cost,without,fixes\nfuse,cause,1,lcok,\nswap,repair,2,,fuse\n",
        "id,fix_cost,without\nfuse,1,lcok\nmotor,2,\n",
    ],
)
def test_a_sheet_that_is_written_for_the_newer_fields_keeps_its_mistakes(tmp_path, text):
    with pytest.raises(KnowledgeError, match="lcok"):
        ruleout.load(sheet(tmp_path, text))
