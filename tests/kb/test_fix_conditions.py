"""`fix_after` and `fix_without`: what a fix needs, in every format and through every edit."""

import pytest

import ruleout
from ruleout.kb.formats.document import digest, from_document, to_document
from ruleout.service.knowledge import editing, entry_forms

STEPS = [
    {"id": "lock", "cost": 5, "revert": "Unlock"},
    {"id": "open", "cost": 2, "revert": "Close", "after": ["lock"]},
    {"id": "drain", "cost": 1, "after": ["lock"]},
]


def press(**hose):
    causes = [
        {"id": "hose", "cost": 2, **hose},
        {"id": "belt", "cost": 3, "fix": "Replace it"},
    ]
    return ruleout.from_dict(
        {"name": "press", "causes": [{"id": "drive", "after": ["lock"], "causes": causes}]}
        | {"tests": STEPS}
    )


@pytest.mark.parametrize(
    ("fields", "needs"),
    [
        ({}, ("lock",)),
        ({"after": ["drain"]}, ("lock", "drain")),
        ({"fix_after": None}, ("lock",)),
        ({"fix_after": "open"}, ("open",)),
        ({"fix_after": []}, ()),
    ],
)
def test_a_fix_needs_its_own_list_or_else_what_its_test_needs(fields, needs):
    assert press(fix="Replace it", **fields).tree.fix_needs("hose") == needs
    assert press(fix_cost=4, **fields).tree.repairs["fix-hose"].after == needs


def test_only_steps_that_can_be_taken_back_keep_others_in_force():
    tree = press().tree
    assert tree.kept_in_force(["open"]) == ("lock", "open")
    assert tree.kept_in_force(["drain", "belt"]) == ()


@pytest.mark.parametrize("strategy", ["levels", "adaptive"])
def test_a_fix_with_no_cost_changes_no_plan(strategy):
    plain, locked = (ruleout.plan(kb, strategy) for kb in (press(), press(fix_after=["open"])))
    assert (locked.expected_cost, locked.order) == (plain.expected_cost, plain.order)


def test_a_cause_is_tested_running_and_repaired_locked_out():
    hose = {"id": "hose", "cost": 1, "without": ["lock"], "fix_cost": 90, "fix_after": ["lock"]}
    valve = {"id": "valve", "cost": 50, "after": "lock", "fix_cost": 90}
    valve |= {"fix_after": [], "fix_without": ["lock"]}
    kb = ruleout.from_dict({"causes": [hose, valve], "tests": STEPS[:1]})
    for present, locked in (("hose", ["lock"]), ("valve", [])):
        session, during = ruleout.Session(kb), None
        while step := session.next:
            if step.id == f"fix-{present}":
                during = list(session.in_force)
            result = "positive" if step.id == present else "negative"
            session.answer(step.id, "done" if step.preparation else result)
        assert (session.status, during) == ("repaired", locked)


GIVEN = [{}, {"fix_after": []}, {"fix_after": ["open"]}, {"fix_after": [], "fix_without": ["open"]}]


@pytest.mark.parametrize("fields", GIVEN)
@pytest.mark.parametrize("ending", ["yaml", "json", "csv", "tsv", "xlsx", "ods"])
def test_the_lists_survive_a_file(fields, ending, tmp_path):
    ruleout.save(kb := press(**fields), path := tmp_path / f"press.{ending}")
    assert ruleout.load(path) == kb


def test_the_lists_survive_the_database(database):
    with ruleout.Store(database) as store:
        for fields in GIVEN:
            assert store.save(kb := press(**fields)).new
            assert store.load("press") == kb == from_document(to_document(kb), {})
        assert store.verify().ok
    assert len({digest(press(**fields)) for fields in GIVEN}) == len(GIVEN)


@pytest.mark.parametrize("fields", GIVEN)
def test_the_lists_survive_a_form(fields):
    kb = press(**fields)
    form = entry_forms.form_of(kb, "cause", "hose")
    for other in GIVEN:
        assert entry_forms.applied(press(**other), form) == kb


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"fix_after": ["[]"]}, ()),
        ({"fix_after": [""]}, None),
        ({"add_fix_after": ["drain"]}, ("lock", "drain")),
        ({"drop_fix_after": ["lock"]}, ()),
    ],
)
def test_an_edit_starts_from_the_default(change, expected):
    assert editing.set_fields(press(), "hose", change).tree.causes["hose"].fix_after == expected


def test_the_ids_follow_a_rename_and_a_removal():
    kb = press(fix_after=["drain"], fix_without=["open"])
    hose = editing.set_fields(kb, "open", {"id": "lid"}).tree.causes["hose"]
    assert (hose.fix_after, hose.fix_without) == (("drain",), ("lid",))
    assert editing.set_fields(kb, "drain", {"id": "dry"}).tree.fix_needs("hose") == ("dry",)
    with pytest.raises(ruleout.KnowledgeError, match="names 'drain' in 'fix_after'"):
        editing.remove(kb, "drain")
    assert editing.remove(kb, "drain", cascade=True).tree.fix_needs("hose") == ()


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"fix_after": ["lok"]}, "'fix_after' of cause 'hose' names 'lok', which is not an id"),
        ({"fix_after": ["drive"]}, "which is no test"),
        ({"fix_without": ["drain"]}, "a step that cannot be taken back"),
        ({"fix_without": ["belt"]}, "Name a preparation step"),
        ({"fix_without": ["lock"]}, "its 'after' keeps in force. Give the fix its own 'fix_after'"),
        (
            {"fix_after": ["open"], "fix_without": ["lock"]},
            "the fix of cause 'hose' can never be done: its 'fix_without' names 'lock', which its "
            "'fix_after' keeps",
        ),
        ({"fix_after": [], "causes": [{"id": "a", "cost": 1}]}, "only a leaf has a 'fix_after'"),
    ],
)
def test_a_mistake_is_named(fields, words):
    with pytest.raises(ruleout.KnowledgeError, match=words):
        press(**fields)


def test_a_step_that_only_a_fix_needs_is_in_use():
    def unused(kb):
        return [f.ids for f in ruleout.check(kb) if f.code == "unused_step"]

    assert unused(press()) == [("open", "drain")]
    assert unused(press(fix_after=["open", "drain"])) == []
