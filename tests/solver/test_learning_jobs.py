"""Learning from sessions with repairs, reverts and several answers."""

import random
from math import prod

import pytest
from support import kb_from
from support.cli import run, run_json

import ruleout
from ruleout.kb.learning.chances import Cure, chances_of, with_chances
from ruleout.kb.learning.observations import Translation
from ruleout.kb.learning.proposal import Proposal
from ruleout.kb.learning.weights import shares_of, weights_of, with_weights
from ruleout.solver.analysis.holdout import cost_on
from ruleout.solver.analysis.observing import observe
from ruleout.solver.model.evidence import likelihood
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.scenarios import UNLISTED
from ruleout.solver.model.state import State
from ruleout.solver.planning.replanning import SessionPolicy

LAMP = [
    {"id": "red", "when": {"a": 1, "b": 0.3}},
    {"id": "amber", "when": {"b": 0.6}},
    {"id": "off"},
]


def machine(weights=(1, 1, 1), a=1, board=0.9, **more):
    causes = [{"id": id, "weight": w, "cost": 9} for id, w in zip("abc", weights, strict=True)]
    causes[0] |= {"fix_cost": 1, "fix_chance": a}
    repairs = [
        {"id": "board", "cost": 4, "fixes": {"b": board, "c": 1}},
        {"id": "unit", "cost": 30, "fixes": ["a", "b"], "after": ["open"]},
    ]
    tests = [
        {"id": "open", "cost": 1, "revert_cost": 1},
        {"id": "lamp", "cost": 0.1, "answers": LAMP},
    ]
    document = {"causes": causes, "repairs": repairs, "tests": tests, "escalate": {"cost": 200}}
    return kb_from({"name": "machine", "retest": {"cost": 1}, **document, **more})


def simulated(plan, truth, count, give_up=0.0):
    """The last states of sessions that follow a plan on machines that behave as `truth` says."""
    rng, actual, policy = random.Random(1), Problem(truth, plan.strategy), SessionPolicy(plan)
    scenarios, weights = zip(*actual.prior, strict=True)
    following = {}
    for present in rng.choices(scenarios, weights, k=count):
        state = plan.start
        while rng.random() >= give_up:
            if state.history not in following:
                following[state.history] = policy.propose(state)
            if not (proposal := following[state.history]):
                break
            move = actual.move(proposal.move)
            present = [leaf for leaf in present if rng.random() >= move.fixes.get(leaf, 0)]
            chances = [move.chance(result, present) for result in move.results]
            state = proposal.after(state, rng.choices(move.results, chances)[0])
        yield state


def proposal(kb, states, worth=3, now=None):
    translation = Translation(kb, now or kb)
    seen = [o for state in states if (o := observe(state, translation, []))]
    return Proposal(now or kb, seen, worth)


def job(kb, acts):
    state = State(Problem(kb, "repair"))
    for id, _, result in (act.partition("=") for act in acts.split()):
        state = state.after(id, {"+": "positive", "-": "negative", "": "done"}.get(result, result))
    return state


def weights(kb):
    return {"".join(sorted(s)): w for s, w in weights_of(kb).items() if w}


@pytest.mark.parametrize(("give_up", "error"), [(0, 0.07), (0.1, 0.12)])
def test_sessions_recover_the_weights_and_chances(give_up, error):
    """Jobs given up after a failed retest are not counted, so learned chances come out high."""
    guess, truth = machine(a=0.9, no_fault=1), machine((50, 30, 12), 0.7, 0.5, no_fault=8)
    new = proposal(guess, simulated(ruleout.plan(guess), truth, 6000, give_up)).kb
    assert shares_of(weights(new)) == pytest.approx(shares_of(weights(truth)), abs=0.02)
    assert chances_of(new) == pytest.approx(chances_of(truth), abs=error)


def test_diagnoses_with_several_answers_recover_the_weights():
    guess, truth = machine(confidence=0.6), machine((20, 70, 10))
    new = proposal(guess, simulated(ruleout.plan(guess, "adaptive"), truth, 4000)).kb
    assert shares_of(weights(new)) == pytest.approx(shares_of(weights(truth)), abs=0.03)
    assert chances_of(new) == chances_of(guess)


def test_the_courses_of_a_job_add_up_to_its_likelihood():
    kb = machine(a=0.6, no_fault=1, overlaps=[{"causes": ["a", "b"], "weight": 2}])
    chances, translation = chances_of(kb), Translation(kb, kb)
    for state in {s.history: s for s in simulated(ruleout.plan(kb), kb, 300)}.values():
        for scenario in weights_of(kb):
            total = sum(
                chance * prod(chances[c] for c in cured) * prod(1 - chances[c] for c in failed)
                for chance, cured, failed in observe(state, translation, []).job.courses(scenario)
            )
            present = tuple(sorted(scenario)) or (UNLISTED,)
            assert total == pytest.approx(likelihood(state.problem, present, state.history))


def test_a_repair_that_never_fails_but_did():
    kb = machine()
    states = [job(kb, "a=+ fix-a a=+ escalate")] * 2 + [job(kb, "fix-a retest=-")] * 4
    new = proposal(kb, states, 12).kb
    assert weights(new) == {"a": 10, "b": 4, "c": 4}
    assert chances_of(new) == chances_of(kb) | {("fix-a", "a"): 0.8}


def test_a_sure_repair_stays_sure_when_another_cause_explains_the_retest():
    kb = machine()
    new = proposal(kb, [job(kb, "fix-a retest=+ board retest=-")] * 5, 30).kb
    assert chances_of(new)["fix-a", "a"] == 1
    assert weights(new)["a"] == 10


def test_a_second_cause_is_a_new_overlap_or_one_that_is_not_listed():
    kb = machine()
    both, other = (
        job(kb, f"a=+ fix-a a=- {end}") for end in ("b=- retest=+ board retest=-", "retest=+")
    )
    assert weights(proposal(kb, [both]).kb) == {"a": 1, "b": 1, "c": 1, "ac": 1}
    assert weights(proposal(kb, [other]).kb) == {"a": 2, "b": 1, "c": 1}


@pytest.mark.parametrize("chance", [1, 0.9])
@pytest.mark.parametrize(
    "acts",
    [
        "a=+ fix-a retest=+ escalate",
        "a=+ b=- c=- fix-a retest=+",
        "lamp=red fix-a retest=+ lamp=red escalate",
        "a=+ fix-a retest=+ board retest=-",
        "a=+ fix-a retest=+ b=+ board retest=+ escalate",
    ],
)
def test_a_failed_retest_alone_lowers_no_chance(acts, chance):
    kb = machine(a=chance)
    new = proposal(kb, [job(kb, acts)] * 3)
    assert len(new.used) == 3
    assert all(chances_of(new.kb)[cure] >= old for cure, old in chances_of(kb).items())


def test_failures_that_were_not_shown_keep_a_chance_from_rising():
    kb = machine(a=0.5)
    cures, doubts = [job(kb, "fix-a retest=-")] * 20, [job(kb, "a=+ fix-a retest=+")] * 20
    assert chances_of(proposal(kb, cures).kb)["fix-a", "a"] > 0.9
    assert 0.5 <= chances_of(proposal(kb, cures + doubts).kb)["fix-a", "a"] < 0.65


def test_a_failed_retest_does_not_prove_the_other_cause_of_an_overlap():
    kb = machine((15, 20, 5), overlaps=[{"causes": ["a", "b"], "weight": 3}])
    new = weights(proposal(kb, [job(kb, "a=+ fix-a retest=+ board retest=+ escalate")], 43).kb)
    assert new["a"] + new["ab"] == pytest.approx(19, abs=0.01)
    assert new["ab"] < 3.3


@pytest.mark.parametrize(
    ("acts", "gains"),
    [
        ("a=+ fix-a retest=+ c=+ board retest=-", {"ac"}),
        ("a=+ fix-a retest=+ c=+ board retest=+ b=+ escalate", {"abc"}),
        ("a=+ fix-a a=- retest=+ board retest=-", {"a"}),  # b or c, and nothing showed which
        ("c=+ lamp=red escalate", {"c"}),
    ],
)
def test_a_job_with_unrelated_faults_counts_once_for_what_it_showed(acts, gains):
    kb = machine()
    new = weights(proposal(kb, [job(kb, acts)]).kb)
    assert new == {"a": 1, "b": 1, "c": 1} | {s: 1 + (len(s) == 1) for s in gains}


def test_results_that_no_causes_explain_together_are_left_out():
    kb = machine()
    assert not proposal(kb, [job(kb, "a=- b=- lamp=red escalate")]).used


def test_a_group_keeps_one_chance_and_a_removed_repair_still_shows_the_cause():
    causes = [{"id": "g", "causes": [{"id": id, "cost": 1} for id in "ab"]}]
    kb = kb_from({"causes": causes, "repairs": [{"id": "r", "cost": 1, "fixes": {"g": 0.5}}]})
    states = [job(kb, "a=+ r retest=-"), job(kb, "a=- r retest=-"), job(kb, "b=+ r")]
    assert chances_of(proposal(kb, states, 2).kb) == {("r", "g"): 0.75}
    assert weights(proposal(kb, states, 2, kb_from({"causes": causes})).kb) == {"a": 2, "b": 3}


def test_the_present_plan_is_priced_with_the_new_chances():
    kb = machine()
    truth = with_chances(
        with_weights(kb, weights_of(machine((5, 2, 1)))), {Cure("fix-a", "a"): 0.5}
    )
    plan = ruleout.plan(kb)
    paid = [state.spent for state in simulated(plan, truth, 8000)]
    assert cost_on(plan, weights_of(truth), truth) == pytest.approx(sum(paid) / 8000, rel=0.05)
    assert cost_on(plan, weights_of(truth)) < 0.7 * sum(paid) / 8000


def test_stored_jobs_are_shown_counted_once_and_named_if_nothing_fits(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    jobs = "a=+ fix-a a=+ escalate", "fix-a retest=-", "open revert-open lamp=amber", "retest=-"
    with ruleout.Store() as store:
        for acts in jobs:
            session = store.start(machine())
            for entry in job(session.kb, acts).history:
                session.answer(entry.move, entry.result)
            if session.status == "open":
                session.abandon()
        out = run("kb", "learn", "machine", "--worth", 6).out
        assert all(words in out for words in ("New chance", "75%", "results of session 4."))
        first = run_json("kb", "learn", "machine", "--worth", 6, "--apply")
        assert (first["cases"], first["left_out"]["contradictory"]) == (3, 1)
        assert first["chances"] == [
            {"repair": "fix-a", "cause": "a", "old_chance": 1, "new_chance": 0.75, "tries": 2}
        ]
        assert chances_of(store.load("machine"))["fix-a", "a"] == 0.75
        again = ruleout.learn(store, "machine")
        assert (again.cases, again.left_out["counted"], again.chances) == (0, 3, [])
        store.save(with_weights(store.load("machine"), weights_of(machine())))
        assert ruleout.learn(store, "machine").cases == 0  # the chances still hold them
        assert store.verify().ok
