"""Tests that can be wrong: Bayes' rule, the best policy, and what the plan says of it."""

import itertools
import random

import pytest
from support import kb_from, matrix_kb
from support.exhaustive import best_with_errors, random_matrix
from support.seeds import scaled, seeds

import ruleout
from ruleout.solver.analysis.holdout import cost_on
from ruleout.solver.methods.belief_space import counted_graph, guided, simulation
from ruleout.solver.model.problem import Problem
from ruleout.solver.model.scenarios import Scenarios
from ruleout.solver.model.state import State


def chance_of_positive(kb, test, present):
    node = kb.tree.nodes[test]
    return node.false_alarm if kb.tree.covers(test).isdisjoint(present) else 1 - node.miss


def over_all_sessions(plan):
    """Cost, wrong and inconclusive endings, from a real session that is led down every path."""
    kb, prior = plan.kb, Scenarios.prior(plan.kb)
    session, totals = ruleout.Session(kb, plan=plan), [0.0, 0.0, 0.0]

    def visit(alive):
        if (step := session.next) is None:
            for present, p in alive:
                right = set(session.found) <= set(present) if session.found else not present
                totals[0] += p * session.spent
                totals[2 if session.status == "inconclusive" else 1] += p * (
                    session.status == "inconclusive" or not right
                )
            return
        for result in ["done"] if step.preparation else ["positive", "negative"]:
            chances = ((s, p, chance_of_positive(kb, step.id, s)) for s, p in alive)
            then = [(s, p * (c if result == "positive" else 1 - c)) for s, p, c in chances]
            if any(p for _, p in then):
                session.answer(step.id, result)
                visit(then)
                session.undo()

    visit([(present, weight / prior.total) for present, weight in prior])
    return totals


def figures(plan):
    return [plan.expected_cost, plan.p_wrong, plan.p_inconclusive]


def test_the_policy_agrees_with_exhaustive_search():
    greedy_wrong = 0
    for seed in seeds(150):
        kb = kb_from(document := random_matrix(seed, errors=True))
        plan, greedy, best = (
            ruleout.plan(kb),
            ruleout.plan(kb, time_limit=0),
            best_with_errors(document),
        )
        assert plan.optimal and plan.exact
        assert plan.expected_cost == pytest.approx(best), seed
        assert greedy.lower_bound <= best + 1e-9, seed
        greedy_wrong += greedy.exact and greedy.expected_cost > best + 1e-9
    assert greedy_wrong > scaled(10)


@pytest.mark.parametrize("proven", [True, False])
def test_sessions_down_every_path_give_the_plans_figures(proven, monkeypatch):
    if not proven:
        monkeypatch.setattr(counted_graph, "_MOST_MOVES", 0)
        monkeypatch.setattr(guided, "MOST_NODES", 0)
    for seed in seeds(14):
        plan = ruleout.plan(kb_from(random_matrix(seed, errors=True)))
        assert plan.exact and (plan.optimal == proven or plan.lower_bound == plan.expected_cost)
        assert over_all_sessions(plan) == pytest.approx(figures(plan), abs=1e-9), seed


def test_beyond_exact_figures_the_estimate_is_labelled_and_close(monkeypatch):
    kb = matrix_kb(12, miss=0.1, false_alarm=0.05)
    monkeypatch.setattr(counted_graph, "_MOST_MOVES", 1000)
    monkeypatch.setattr(guided, "MOST_NODES", 0)
    truth = ruleout.plan(kb, time_limit=600)
    monkeypatch.setattr(simulation, "_MOST", 64)
    rough = ruleout.plan(kb, time_limit=600)
    assert (truth.exact, truth.optimal, truth.standard_error) == (True, False, 0)
    assert (rough.exact, rough.optimal) == (False, False)
    assert 0 < abs(rough.expected_cost - truth.expected_cost) < 4 * rough.standard_error
    assert figures(rough) == pytest.approx(figures(truth), rel=0.15)


def test_pricing_on_its_own_scenarios_gives_the_plans_cost():
    pump, wide = ruleout.example("pump"), matrix_kb(12, miss=0.1)
    for plan, within in (ruleout.plan(pump), 1e-9), (ruleout.plan(wide, time_limit=0), 0.15):
        weights = {frozenset(present): weight for present, weight in Scenarios.prior(plan.kb)}
        assert cost_on(plan, weights) == pytest.approx(plan.expected_cost, rel=within)


def test_a_wide_problem_gets_a_plan_and_a_session():
    kb = matrix_kb(60, miss=0.05, repeats=2)
    session = ruleout.Session(kb, time_limit=0)
    assert 0 < session.plan.lower_bound < session.plan.expected_cost
    for id in session.plan.order:
        assert session.next.id == id
        session.answer(id, "negative")
    assert session.status != "open"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_beliefs_are_those_of_a_bayesian_network():
    gum = pytest.importorskip("pyagrum")
    compared = 0
    for seed in seeds(40):
        rng, kb = random.Random(seed), kb_from(random_matrix(seed, errors=True))
        scenarios, session = list(Scenarios.prior(kb)), ruleout.Session(kb)
        truth = rng.choices(scenarios, [weight for _, weight in scenarios])[0][0]
        net, evidence, names = gum.BayesNet(), {}, (f"run{i}" for i in itertools.count())
        net.add("scenario", len(scenarios))
        net.cpt("scenario").fillWith([weight for _, weight in scenarios]).normalize()
        while session.next:
            step = rng.choice(session.allowed)
            if step.preparation:
                session.answer(step.id, "done")
                continue
            net.add(run := next(names), 2)
            net.addArc("scenario", run)
            for row, (present, _) in enumerate(scenarios):
                chance = chance_of_positive(kb, step.id, present)
                net.cpt(run)[{"scenario": row}] = [1 - chance, chance]
            evidence[run] = int(rng.random() < chance_of_positive(kb, step.id, truth))
            session.answer(step.id, "positive" if evidence[run] else "negative")
            posterior = gum.getPosterior(net, evs=evidence, target="scenario").tolist()
            for leaf, belief in session.beliefs.items():
                holding = (p for p, (s, _) in zip(posterior, scenarios, strict=True) if leaf in s)
                assert belief == pytest.approx(sum(holding), abs=1e-9)
                compared += 1
    assert compared > scaled(200)


def test_a_small_plan_is_priced_exactly_even_with_no_time():
    causes = [{"id": f"c{i}", "weight": i, "cost": i, "miss": 0.2} for i in range(1, 6)]
    for cause in causes:
        cause["false_alarm"] = 0.1
    plan = ruleout.plan(kb_from({"causes": causes}), time_limit=0)
    assert plan.exact
    assert not plan.optimal


def test_a_walk_that_drops_every_light_state_is_not_called_exact():
    from ruleout.solver.methods.belief_space.rules import RULES, Chooser
    from ruleout.solver.methods.belief_space.space import StateSpace

    rates = {"miss": 0.2, "false_alarm": 0.1}
    rare = [{"id": f"c{i}", "weight": 1, "cost": 100, **rates} for i in range(6)]
    kb = kb_from({"causes": [{"id": "usual", "weight": 1e7, "cost": 1}, *rare], "confidence": 1})
    choose = Chooser(StateSpace(State(Problem(kb, "adaptive"))), RULES["information"])
    walk = simulation.sample(choose, 2)
    assert sum(mass for _, mass in walk.costs) < 1 - 1e-8
    assert not walk.figures.exact
