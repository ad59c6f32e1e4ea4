"""A session's symptoms change the weights of causes, and nothing else."""

import random

import pytest
from support import kb_from, play, truthful
from support.exhaustive import random_document, random_matrix
from support.jobs import random_job

import ruleout
from ruleout import Session, SessionError
from ruleout.kb.case import Case, for_case

CAUSES = [
    {"id": "cable", "weight": 50, "cost": 3},
    {"id": "filter", "weight": 30, "cost": 2},
    {"id": "motor", "weight": 20, "cost": 8},
]
BEHAVIOUR = {
    "id": "behaviour",
    "answers": [
        {"id": "dead", "title": "Nothing at all", "seen": {"cable": 9, "motor": 6}},
        {"id": "weak", "seen": {"cable": 1, "filter": 10, "motor": 4}},
    ],
}
SMELL = {
    "id": "smell",
    "answers": [
        {"id": "burnt", "seen": {"motor": 3}},
        {"id": "none", "seen": {"cable": 9, "filter": 9, "motor": 7}},
    ],
}
COLOUR = {
    "id": "colour",
    "answers": [
        {"id": "red", "seen": {"cable": 50, "filter": 51}},
        {"id": "blue", "seen": {"cable": 51, "filter": 50}},
    ],
}
KB = kb_from({"causes": CAUSES, "symptoms": [COLOUR, SMELL, BEHAVIOUR]})


def test_the_most_useful_symptom_is_asked_first_and_a_useless_one_never():
    session = Session(KB)
    step = session.next
    assert (step.id, step.kind, step.cost, step.answers) == (
        "behaviour",
        "symptom",
        0,
        ("dead", "weak"),
    )
    session.answer("behaviour", "dead")
    assert session.beliefs == pytest.approx({"cable": 45 / 57, "filter": 0, "motor": 12 / 57})
    assert "'Nothing at all' raised 'cable' from 50% to 79%" in session.why_in_detail
    session.answer("smell", "none")
    assert session.next.id == "cable"
    assert [id for id, _ in play(session, {"filter"}).answers][2:] == ["cable", "motor", "filter"]


def test_the_weights_are_those_of_the_model():
    kb = kb_from({
        "no_fault": 10,
        "causes": [*CAUSES, {"id": "hose", "weight": 10, "cost": 1}],
        "overlaps": [{"causes": ["cable", "filter"], "weight": 20}],
        "symptoms": [BEHAVIOUR],
    })  # fmt: skip
    case, usual = for_case(kb, Case((("behaviour", "dead"),))), (45 + 12) / 100
    weights = [*case.tree.weights.values(), case.overlaps[0].weight, case.no_fault]
    expected = [45, 0, 12, 10 * usual, 20 * 0.45, 10 * usual]
    assert [w / sum(weights) for w in weights] == pytest.approx(
        [w / sum(expected) for w in expected]
    )


def test_an_answer_that_leaves_no_weight_is_ignored():
    never = {
        "id": "s",
        "answers": [{"id": "x", "seen": {"cable": 1, "filter": 1, "motor": 1}}, {"id": "y"}],
    }
    kb = kb_from({"causes": CAUSES, "symptoms": [never]})
    assert ruleout.plan(kb, facts={"s": "y"}).expected_cost == ruleout.plan(kb).expected_cost


def test_a_fact_answers_unasked_and_a_wrong_one_lists_the_answers():
    session = Session(KB, facts={"Behaviour": "nothing at ALL", "site": "north"})
    assert (session.next.id, session.facts) == ("smell", {"site": "north", "behaviour": "dead"})
    assert session.events[0].details["weights"]["filter"] == 0
    for call in (
        lambda: Session(KB, facts={"smell": "roses"}),
        lambda: session.tell({"smell": "roses"}),
    ):
        with pytest.raises(SessionError, match="'burnt', 'none'"):
            call()
    session.tell({"smell": "burnt", "behaviour": "weak"})
    assert (session.next.id, session.beliefs["motor"]) == ("motor", 1)


def test_a_plan_for_a_case_can_be_reused_and_added_to():
    plan = ruleout.plan(KB, facts={"behaviour": "weak"})
    assert plan.optimal and plan.order == ["filter", "cable", "motor"] != ruleout.plan(KB).order
    assert Session(KB, plan=plan, facts={"smell": "burnt"}).facts == {
        "behaviour": "weak",
        "smell": "burnt",
    }


def test_correcting_a_symptom_keeps_the_test_results():
    session = Session(KB, facts={"behaviour": "dead", "smell": "none"})
    session.answer("cable", "negative")
    session.correct("behaviour", "weak")
    assert (session.next.id, session.spent, session.beliefs["cable"]) == ("filter", 3, 0)
    session.undo()
    assert session.next.id == "motor"


def test_a_skipped_symptom_is_not_asked_again_but_may_be_answered():
    session = Session(KB)
    session.skip("behaviour")
    session.skip("smell")
    assert session.next.id == ruleout.plan(KB).order[0]
    session.answer("behaviour", "weak")
    assert session.next.id == "filter"


def test_results_bring_back_a_cause_that_a_symptom_never_showed():
    causes = [{**cause, "miss": 0.001} for cause in CAUSES]
    kb = kb_from({"causes": causes, "symptoms": [BEHAVIOUR], "confidence": 0.99})
    session = Session(kb, facts={"behaviour": "dead"})
    assert session.beliefs["filter"] == pytest.approx(30 * 0.018 / (45 + 12 + 30 * 0.018))
    assert play(session, {"filter"}).found == ["filter"]


REPAIRABLE = [{**cause, "fix_cost": 4 * cause["cost"]} for cause in CAUSES]


def test_the_floor_comes_after_the_mean_for_unnamed_leaves_and_before_that_of_an_overlap():
    answers = [
        {"id": "E1", "seen": {"rare": 1}},
        {"id": "none", "seen": {"rare": 1, "cable": 1, "filter": 1}},
    ]
    for weight, usual in ((20, 0.5 * 20 / 100), (1, 0.01)):  # the second mean is under the floor
        kb = kb_from({
            "no_fault": 10,
            "causes": [*REPAIRABLE, {"id": "rare", "weight": weight, "cost": 1}],
            "overlaps": [{"causes": ["cable", "rare"], "weight": 5}],
            "symptoms": [{"id": "code", "answers": answers}],
        })  # fmt: skip
        case = ruleout.plan(kb, facts={"code": "E1"}).kb
        weights = [*case.tree.weights.values(), case.overlaps[0].weight, case.no_fault]
        expected = [50 * 0.01, 30 * 0.01, 20 * usual, weight * 0.5, 5 * 0.255, 10 * usual]
        assert [w / sum(weights) for w in weights] == pytest.approx(
            [w / sum(expected) for w in expected]
        )


@pytest.mark.parametrize("strategy", ["levels", "adaptive"])
def test_a_strategy_that_ignores_repairs_has_no_floor(strategy):
    costs = []
    for causes in (CAUSES, REPAIRABLE):
        kb = kb_from({"causes": causes, "symptoms": [BEHAVIOUR]})
        with ruleout.Store() as store:
            started = store.start(kb, strategy, facts={"behaviour": "dead"})
            assert store.resume(started.id).beliefs["filter"] < 1e-6
        costs.append(started.plan.expected_cost)
    assert costs[0] == pytest.approx(costs[1])


def test_with_a_floor_a_symptom_that_changes_no_plan_still_saves_nothing():
    causes = [
        {"id": "fuse", "weight": 10, "fix_cost": 0.01},
        {"id": "motor", "weight": 90, "fix_cost": 50},
    ]
    answers = [{"id": "a", "seen": {"fuse": 1}}, {"id": "b", "seen": {"motor": 1}}]
    for weights in ((10, 90), (90, 10)):
        weighted = [cause | {"weight": w} for cause, w in zip(causes, weights, strict=True)]
        kb = kb_from({"causes": weighted, "symptoms": [{"id": "s", "answers": answers}]})
        assert ruleout.plan(kb).symptom_savings == {"s": 0}


def test_a_stored_session_resumes_with_the_plans_that_it_followed(monkeypatch):
    with ruleout.Store() as store:
        first = store.start(KB, facts={"smell": "none"})
        first.answer("behaviour", "dead")
        first.answer("cable", "negative")
        first.correct("behaviour", "weak")
        monkeypatch.setattr("ruleout.solver.planning.planner._search", None)
        resumed = store.resume(first.id)
        assert (resumed.next, resumed.beliefs, resumed.facts) == (
            first.next,
            first.beliefs,
            first.facts,
        )
        resumed.undo()
        assert resumed.next.id == "motor"
        store.start(KB, facts={"smell": "none"}).answer("behaviour", "dead")
        assert store.verify().ok


@pytest.mark.parametrize("strategy", ["levels", "adaptive", "repair"])
def test_asking_a_symptom_saves_what_the_plan_says(strategy):
    make = {"levels": random_document, "adaptive": random_matrix}.get(strategy)
    saved = 0
    for seed in range(12):
        document, rng = make(seed) if make else random_job(seed, strategy), random.Random(seed)
        leaves = list(kb_from(document).tree.weights)
        answers = [
            {"id": id, "seen": {leaf: rng.choice([1, 30]) for leaf in leaves}} for id in "ab"
        ]
        kb = kb_from(document | {"symptoms": [{"id": "s", "answers": answers}]})
        plan, mean = ruleout.plan(kb, strategy), 0
        weights = [((leaf,), w) for leaf, w in kb.tree.weights.items()] + [
            (o.causes, o.weight) for o in kb.overlaps
        ]
        for own, other in (answers, answers[::-1]):
            chance = {leaf: n / (n + other["seen"][leaf]) for leaf, n in own["seen"].items()}
            usual = sum(chance[leaf] * w for leaf, w in kb.tree.weights.items()) / sum(
                kb.tree.weights.values()
            )
            mass = [(s, w * sum(map(chance.get, s)) / len(s)) for s, w in weights] + [
                ((), kb.no_fault * usual)
            ]
            for present, weight in mass:
                session = Session(kb, plan=plan)
                session.answer("s", own["id"])
                if make:
                    while step := session.next:
                        session.answer(step.id, truthful(kb, step, present))
                mean += weight * (session.spent if make else session.expected_remaining)
        mean /= sum(w for _, w in weights) + kb.no_fault
        assert plan.expected_cost - mean == pytest.approx(plan.symptom_savings["s"], abs=1e-5), seed
        saved += plan.symptom_savings["s"] > 0
    assert saved >= 3
