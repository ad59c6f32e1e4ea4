"""Answers that no listed cause shows together are pointed out."""

import pytest
from support import kb_from
from support.cli import run, run_json
from support.web import MARKUP, client, store  # noqa: F401

import ruleout
from ruleout import Session
from ruleout.kb.case import case_of
from ruleout.kb.conflicts import conflicts
from ruleout.ui.text.case import opening


def press(small=None, more_causes=(), **more):
    """A small model has no dryer, and the code E2 is the dryer's."""
    causes = {"oil": 50, "belt": 40, "dryer": 10}
    models = [
        {"id": "small", "seen": {"oil": 20, "belt": 20} | (small or {})},
        {"id": "large", "seen": {"oil": 10, "belt": 10, "dryer": 10}},
    ]
    codes = [
        {"id": "E1", "seen": {"oil": 9, "belt": 1}},
        {"id": "E2", "title": f"Dryer {MARKUP}", "seen": {"dryer": 9}},
        {"id": "E3", "seen": {"oil": 1, "belt": 9, "dryer": 1}},
        {"id": "unseen"},
    ]
    listed = [{"id": id, "weight": w, "cost": 1, "fix_cost": 5} for id, w in causes.items()]
    return kb_from({
        "name": "press",
        "no_fault": 30,
        "causes": [*listed, *more_causes],
        "symptoms": [{"id": "model", "answers": models}, {"id": "code", "answers": codes}],
    } | more)  # fmt: skip


KB, FACTS = press(), {"model": "small", "code": "E2"}
SAID = f"The answers 'small' (model) and 'Dryer {MARKUP}' (code) conflict: no listed cause shows"


def said(kb, **facts):
    return conflicts(kb, case_of(kb, FACTS | facts))


def test_only_the_pair_that_no_cause_shows_conflicts():
    for model in ("small", "large"):
        for code in ("E1", "E2", "E3", "unseen", "E1,E2", "E1,E3"):
            found = [words.startswith(SAID) for words in said(KB, model=model, code=code)]
            assert found == [True] * (model == "small" and "E2" in code)


def test_the_mean_chance_of_unnamed_causes_hides_no_conflict():
    assert said(press(more_causes=[{"id": "other", "weight": 500, "cost": 1}]))


def test_a_stray_count_is_hardly_any_and_a_fair_one_is_no_conflict():
    assert "conflict: hardly any listed cause" in said(press({"dryer": 0.1}))[0]
    assert not said(press({"dryer": 2}))


def test_a_listed_overlap_explains_both():
    assert not said(press(overlaps=[{"causes": ["oil", "dryer"], "weight": 8}]))


def test_answers_that_pair_off_do_not_conflict():
    assert not said(KB, model="small,large", code="E1,E2")


def test_symptoms_about_different_causes_do_not_conflict():
    symptoms = [
        {"id": id, "answers": [{"id": a, "seen": {leaf: 1}} for a in ("yes", "no")]}
        for id, leaf in (("leak", "oil"), ("squeal", "belt"))
    ]
    assert not said(press(symptoms=symptoms), leak="yes", squeal="yes")


def test_a_session_says_so_at_once_and_again_after_a_correction():
    session = Session(KB, facts=FACTS)
    assert opening(session)[1][0].startswith(SAID) and SAID not in str(opening(session)[0])
    session.answer("oil", "negative")
    assert opening(session) == ([], ()) and SAID in session.why
    session.correct("code", "E3")
    assert opening(session) == ([], ()) and "conflict" not in session.why
    session.correct("code", "E2")
    assert opening(session)[1][0].startswith(SAID)


def test_the_commands_say_so(tmp_path):
    ruleout.save(KB, path := tmp_path / "press.json")
    case = (path, "--fact", "model=small", "--fact", "code=E2")
    assert run_json("plan", *case)["symptom_conflicts"] == said(KB)
    assert run_json("plan", path)["symptom_conflicts"] == []
    for command in ("plan", "diagnose"):
        assert " ".join(run(command, *case).out.split()).count("conflict: no listed cause") == 1


def test_the_page_says_so_as_text(client, store):  # noqa: F811
    page = client.get(f"/sessions/{store.start(KB, facts=FACTS).id}").text
    assert '<p class="notice" role="status">The answers' in page and MARKUP not in page


@pytest.mark.parametrize(
    ("model", "codes"), [("CP30", ["E11", "E20"]), ("CP55D", ["E11"]), ("CP75VD", [])]
)
def test_the_compressor(shared, model, codes):
    kb = ruleout.load(shared / "cases" / "compressor.yaml")
    every = kb.tree.results("codigo")
    assert [code for code in every if said(kb, modelo=model, codigo=code)] == codes
