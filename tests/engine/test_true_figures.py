"""Every figure that is shown is what real sessions give, walked over every outcome."""

import random
from contextlib import suppress

import pytest
from support import kb_from, play
from support.exhaustive import random_document, random_matrix

import ruleout
from ruleout import Session, SessionError
from ruleout.solver.evaluation import evaluate
from ruleout.solver.methods.staging.level import LimitError
from ruleout.solver.planning.replanning import SessionPolicy
from ruleout.solver.planning.storage import plan_from_data, plan_to_data

KINDS = {
    "levels": (random_document, "levels"),
    "across": (lambda seed: random_document(seed, across=True), "levels"),
    "adaptive": (random_matrix, "adaptive"),
    "errors": (lambda seed: random_matrix(seed, errors=True), "adaptive"),
}
LIMITS = {
    "plain": {},
    "no time": {"time_limit": 0},
    "stages": {"max_stages": 4},
    "budget": {"budget": 9},
    "both": {"max_stages": 4, "budget": 9},
}
PAIRS = [(k, n) for k in KINDS for n in LIMITS if k != "across" or "max_stages" not in LIMITS[n]]


def chance_of(kb, id, result, present):
    node = kb.tree.nodes[id]
    positive = node.false_alarm if kb.tree.covers(id).isdisjoint(present) else 1 - node.miss
    return {"positive": positive, "negative": 1 - positive, "done": 1}[result]


def walk(session, alive):
    """Each ending of a real session: its chance, its cost, its status and whether it is wrong."""
    if (step := session.next) is None:
        named = set(session.found) - set(session.state.fixed)
        stages = {e.details.get("stage_number", 0) for _, e in session.history.acts if e}
        for present, p in alive:
            wrong = not named <= set(present) if named else bool(present)
            yield p, session.spent, session.status, wrong, max(stages, default=0)
        return
    for result in ["done"] if step.preparation else ["positive", "negative"]:
        then = [(s, p * chance_of(session.kb, step.id, result, s)) for s, p in alive]
        if then := [(s, p) for s, p in then if p]:
            session.answer(step.id, result)
            yield from walk(session, then)
            session.undo()


def endings(session):
    scenarios = session.state.working_scenarios
    return list(walk(session, [(s, w / scenarios.total) for s, w in scenarios if w]))


def plans(kind, limits, count):
    make, strategy = KINDS[kind]
    for seed in range(count):
        kb = kb_from(make(seed))
        if len(kb.tree.costs) <= (5 if kind == "errors" else 12):
            with suppress(LimitError):
                yield seed, ruleout.plan(kb, strategy, **{"time_limit": 0.3, **LIMITS[limits]})


@pytest.mark.parametrize(("kind", "limits"), PAIRS)
def test_sessions_give_the_figures_of_their_plan(kind, limits):
    for seed, plan in (made := list(plans(kind, limits, 10))):
        ends = endings(Session(plan.kb, plan=plan))
        cost = sum(p * spent for p, spent, *_ in ends)
        wrong = sum(p for p, _, status, wrong, _ in ends if wrong and status != "inconclusive")
        unclear = sum(p for p, _, status, *_ in ends if status == "inconclusive")
        shown = plan.expected_cost, plan.p_wrong, plan.p_inconclusive
        assert plan.exact and shown == pytest.approx((cost, wrong, unclear), abs=1e-9), seed
        assert evaluate(SessionPolicy(plan), plan.start)[:3] == pytest.approx(shown, abs=1e-9)
        assert plan.lower_bound <= cost + 1e-9
        assert max(end[4] for end in ends) <= 4
        if plan.budget:
            within = sum(p for p, spent, *_ in ends if spent <= 9)
            assert plan.budget.chance == pytest.approx(within), seed
    assert len(made) >= 3


def disturb(session, rng):
    """Do one thing at random that a technician may do."""
    step, result = session.next, rng.choice(["positive", "negative", "negative"])
    acts = [session.keep_looking]
    if step:
        other = rng.choice(session.allowed)
        acts += [
            lambda s=s: session.answer(s.id, "done" if s.preparation else result)
            for s in (step, step, other)
        ]
        acts += [lambda: session.skip(step.id)] * 2
    if session.answers:
        acts.append(lambda: session.correct(rng.choice(session.answers)[0], result))
        acts.append(lambda: session.repeat(rng.choice(session.answers)[0]))
    with suppress(SessionError):
        rng.choice(acts)()


@pytest.mark.parametrize(("kind", "limits"), PAIRS)
def test_after_skips_corrections_and_resumes_the_rest_costs_what_is_shown(kind, limits):
    checked = 0
    for seed, plan in plans(kind, limits, 8):
        rng, session = random.Random(seed), Session(plan.kb, plan=plan)
        for _ in range(4):
            stored = plan_from_data(plan.kb, plan_to_data(plan))  # it remembers no search
            resumed, draw = Session.restore(stored, session.events), rng.random()
            for one in session, resumed:
                disturb(one, random.Random(draw))
            assert (resumed.next, resumed.why) == (session.next, session.why), seed
            if session.next and session.state.working_scenarios.total:
                shown, paid = session.expected_remaining, session.spent
                cost = sum(p * spent for p, spent, *_ in endings(resumed))
                assert shown == pytest.approx(cost - paid, abs=1e-9), seed
                checked += 1
    assert checked >= 3


def test_a_choice_stands_once_its_step_is_paid():
    kb = kb_from("""
        causes:
          - {id: a, weight: 80, cost: 10, after: [s]}
          - {id: b, weight: 17, cost: 5, after: [s]}
          - {id: c, weight: 3, cost: 50, miss: 0.1, after: [s]}
        tests: [{id: s, cost: 100}]
    """)
    plan = ruleout.plan(kb, time_limit=0)
    ends = endings(Session(kb, plan=plan))
    assert sum(p * spent for p, spent, *_ in ends) == pytest.approx(plan.expected_cost)
    assert sum(p for p, _, _, wrong, _ in ends if wrong) == pytest.approx(plan.p_wrong)


def test_looking_on_after_a_believed_cause_weighs_all_results():
    session = Session(ruleout.example("pump"))
    while step := session.next:
        session.answer(step.id, "done" if step.preparation else "positive")
    session.keep_looking()
    assert session.status == "open"
    assert max(session.beliefs.values()) == pytest.approx(0.728, abs=5e-4)


def test_a_deadline_is_met_where_only_one_staging_of_the_chains_meets_it():
    timed = [
        ("a", 60, ["p"]),
        ("b", 60, []),
        ("c", 1, ["b"]),
        *((f"t{n}", 1, []) for n in range(12)),
    ]
    causes = [{"id": id, "cost": 1, "minutes": m, "after": after} for id, m, after in timed]
    kb = kb_from({"causes": causes, "tests": [{"id": "p", "cost": 1, "minutes": 1}]})
    stages = ruleout.plan(kb, deadline=62, time_limit=0.2).stages
    assert sum(max(kb.tree.nodes[id].minutes for id in stage) for stage in stages) == 62
    with pytest.raises(LimitError, match="shortest is 62"):
        ruleout.plan(kb, deadline=61, time_limit=0.2)


@pytest.mark.parametrize("limits", [{}, {"max_stages": 2}])
def test_the_search_goes_on_after_a_positive_group_that_holds_no_cause(limits):
    kb = kb_from("""
        no_fault: 1
        causes:
          - {id: g, cost: 1, causes: [{id: a, weight: 9, cost: 3}, {id: b, weight: 9, cost: 3}]}
          - {id: h, cost: 9, causes: [{id: c, weight: 1, cost: 1}, {id: d, weight: 1, cost: 1}]}
    """)
    session = Session(kb, plan=ruleout.plan(kb, **limits))
    session.answer("g", "positive")
    assert play(session, ()).status == "not_found"
    session.keep_looking()
    assert play(session, {"d"}).found == ["d"]
