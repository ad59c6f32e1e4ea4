import pytest
from support import kb_from, play, small_cases
from support.exhaustive import best_levels, flatten, random_document
from support.seeds import scaled, seeds

import ruleout
from ruleout.solver.analysis import explain
from ruleout.solver.methods.sequencing import sequencer


def mean_session_cost(document, plan):
    scenarios = flatten(document)[-1]
    total = 0
    for present, weight in scenarios:
        session = play(ruleout.Session(plan.kb, plan=plan), present)
        assert session.status == ("found" if present else "not_found")
        assert set(session.found) <= present
        total += weight * session.spent
    return total / sum(weight for _, weight in scenarios)


def test_reference_values_are_met_and_proven(shared):
    cases = small_cases(shared, "levels")
    assert len(cases) == 36
    for case in cases:
        plan = ruleout.plan(kb_from(case["kb"]), "levels")
        assert plan.expected_cost == pytest.approx(case["levels"], abs=1e-8), case["kb"]["name"]
        assert plan.optimal
        assert plan.lower_bound == plan.expected_cost


@pytest.mark.parametrize(("most_jobs", "tried"), [(10, seeds(600)), (1, seeds(600, 900))])
def test_trees_agree_with_exhaustive_search(most_jobs, tried, monkeypatch):
    """With `most_jobs` 1, the pruned search has to do what the plain one otherwise does."""
    monkeypatch.setattr(sequencer, "MOST_JOBS", most_jobs)
    for seed in tried:
        document = random_document(seed)
        plan = ruleout.plan(kb_from(document))
        assert plan.optimal, seed
        assert plan.expected_cost == pytest.approx(best_levels(document)), seed


def test_without_time_the_labels_stay_honest():
    unproven = 0
    for seed in seeds(300):
        document = random_document(seed)
        plan, best = ruleout.plan(kb_from(document), time_limit=0), best_levels(document)
        assert plan.lower_bound - 1e-9 <= best <= plan.expected_cost + 1e-9, seed
        assert not plan.optimal or plan.expected_cost == pytest.approx(best), seed
        unproven += not plan.optimal
    assert unproven > scaled(30)


@pytest.mark.parametrize("across", [False, True])
def test_sessions_over_all_scenarios_cost_what_the_plan_says(across):
    for seed in range(15):
        document = random_document(seed, across)
        plan = ruleout.plan(kb_from(document))
        assert mean_session_cost(document, plan) == pytest.approx(plan.expected_cost), seed
        assert plan.lower_bound <= plan.expected_cost
        assert [id for id, _ in play(ruleout.Session(plan.kb, plan=plan), ()).answers] == plan.order


def test_after_into_another_level_is_evidence_and_not_called_optimal():
    kb = kb_from("""
        causes:
          - {id: a, weight: 50, cost: 1, after: [x]}
          - {id: g, cost: 9, causes: [{id: x, weight: 1, cost: 1}, {id: y, weight: 1, cost: 1}]}
    """)
    plan = ruleout.plan(kb)
    assert (plan.order, plan.optimal) == (["x", "a", "g"], False)
    assert play(ruleout.Session(kb), {"x"}).answers == [("x", "positive")]
    assert play(ruleout.Session(kb), {"y"}).spent == 12


def test_causes_never_seen_come_last_unless_needed():
    kb = kb_from("""
        causes:
          - {id: free, cost: 0}
          - {id: needed, cost: 1}
          - {id: a, weight: 5, cost: 1, after: [needed]}
          - {id: only-with-a, cost: 7}
        overlaps: [{causes: [a, only-with-a], weight: 1}]
    """)
    assert ruleout.plan(kb).order == ["needed", "a", "only-with-a", "free"]


def test_tables_add_up_to_the_expected_cost():
    for seed in range(100):
        plan, total = ruleout.plan(kb_from(random_document(seed))), 0
        for table in explain.level_tables(plan):
            unfound = 1
            for row in table.rows:
                total += table.reached * unfound * row.cost
                unfound -= row.chance
        assert total == pytest.approx(plan.expected_cost), seed


def test_tightening_splits_an_overlap_group():
    """Once `a` is known negative, `b` has only its weight alone, and falls clearly behind `c`."""
    kb = kb_from("""
        causes: [{id: a, weight: 90, cost: 1}, {id: b, weight: 2, cost: 1},
                 {id: c, weight: 5, cost: 1}, {id: d, weight: 4, cost: 1}]
        overlaps: [{causes: [a, b], weight: 20}, {causes: [c, d], weight: 3}]
    """)
    (table,) = explain.level_tables(ruleout.plan(kb))
    groups = {row.id: row.overlap_group for row in table.rows}
    assert groups == {"a": 1, "c": 2, "d": 2, "b": 3}


def test_baselines():
    kb = kb_from("""
        causes: [{id: a, weight: 1, cost: 4, after: [open]}, {id: b, weight: 3, cost: 1}]
        tests: [{id: open, cost: 2}, {id: unused, cost: 100}]
    """)
    assert explain.cost_of_everything(kb) == 7
    assert explain.cost_in_file_order(kb) == 6.75
    assert ruleout.plan(kb).expected_cost == 2.5


@pytest.mark.parametrize("options", [{"strategy": "best"}, {"time_limit": -1}])
def test_senseless_options_are_refused(options):
    with pytest.raises(ruleout.RuleoutError, match="must be"):
        ruleout.plan(ruleout.example("vacuum"), **options)


def test_each_vacuum_fault_is_found_at_the_expected_mean_cost():
    kb = ruleout.example("vacuum")
    plan, total = ruleout.plan(kb), 0
    for fault, repairs in kb.tree.weights.items():
        session = play(ruleout.Session(kb, plan=plan), {fault})
        assert session.found == [fault]
        total += repairs * session.spent
    assert total / 2674 == pytest.approx(plan.expected_cost)
