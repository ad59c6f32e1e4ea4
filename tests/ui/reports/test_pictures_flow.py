"""Following the numbered steps by hand is the same as a session."""

import random

import pytest
from support import kb_from, matrix_kb
from support.pictures import deep_kb, drawn_kb

import ruleout
from ruleout.ui.reports.flow import flow_of
from ruleout.ui.reports.ribs import ribs_of


def follow_every_path(plan):
    """Give every answer, also the impossible ones, to a session. Return the kinds of ending."""
    flow, session, kinds = flow_of(plan), ruleout.Session(plan.kb, plan=plan), set()

    def follow(at):
        if not isinstance(at, int):
            kinds.add(at.kind)
            assert session.status == ("open" if at.kind == "cut" else at.kind)
            assert sorted(session.found) == sorted(at.causes)
            fixes = (plan.kb.tree.causes[id].fix.strip() for id in at.causes)
            assert [fix.words for fix in at.fixes] == list(filter(None, fixes))
            assert at.inferred == (not set(session.found_by.values()) <= {"test"})
            return
        box = flow.boxes[at - 1]
        assert (box.number, box.step) == (at, session.next)
        for answer, _, to in box.exits:
            assert not isinstance(to, int) or to > at
            session.answer(box.step.id, box.step.result_of(answer == "Yes"))
            follow(to)
            session.undo()

    follow(flow.start)
    return kinds


def cost_by_chances(flow):
    costs = {}
    for box in reversed(flow.boxes):
        costs[box.number] = box.step.cost + sum(p * costs.get(to, 0) for _, p, to in box.exits)
    return costs.get(1, 0)


def tangled_kb(seed, **rates):
    """Groups, a heading, overlaps, a step, an extra test, and `after` anywhere."""
    rng = random.Random(seed)
    nodes = {id: {"id": id, "cost": rng.randint(1, 9)} for id in ["open", "x", "G", "H", *"abcdef"]}
    for id in "abcdef":
        nodes[id] |= {"weight": rng.choice([0, 1, 4, 9]), "fault_if": rng.random() < 0.5}
    ids = list(nodes)
    for at, id in enumerate(ids[1:], 1):
        if rng.random() < 0.4:
            nodes[id]["after"] = [rng.choice(ids[:at])]
    nodes["x"] |= {"detects": rng.sample("abcdef", 2), **rates}
    nodes["H"]["causes"] = [nodes["a"], nodes["d"]]
    nodes["G"]["causes"] = [nodes["H"], nodes["e"]]
    heading = {"id": "heading", "causes": [nodes["b"], nodes["f"]]}
    return kb_from(
        {
            "causes": [nodes["G"], heading, nodes["c"]],
            "tests": [nodes["open"], nodes["x"]],
            "overlaps": [{"causes": rng.sample("abcdef", 2), "weight": 3}],
            "no_fault": rng.choice([0, 5]),
        }
    )


@pytest.mark.parametrize(
    ("name", "strategy"),
    [("vacuum", "levels"), ("vacuum", "adaptive"), ("blood-bank", None), ("pump", None)],
)
def test_the_examples_are_whole_and_match_a_session(name, strategy):
    plan = ruleout.plan(ruleout.example(name), strategy)
    assert "cut" not in follow_every_path(plan)
    assert flow_of(plan).remark == ""
    assert cost_by_chances(flow_of(plan)) == pytest.approx(plan.expected_cost)


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 27])
@pytest.mark.parametrize("kind", ["levels", "adaptive", "imperfect"])
def test_tangled_plans_match_a_session(seed, kind):
    rates = {"miss": 0.2, "false_alarm": 0.1, "repeats": 2} if kind == "imperfect" else {}
    plan = ruleout.plan(tangled_kb(seed, **rates), "levels" if kind == "levels" else "adaptive")
    assert "found" in follow_every_path(plan)
    assert cost_by_chances(flow_of(plan)) == pytest.approx(plan.expected_cost)


def test_causes_that_look_alike_end_as_inconclusive():
    kb = kb_from(
        "causes: [{id: a}, {id: b}, {id: c, cost: 9}]\ntests: [{id: t, cost: 1, detects: [a, b]}]"
    )
    plan = ruleout.plan(kb)
    assert follow_every_path(plan) == {"found", "inconclusive"}
    endings = [exit.to.words for exit in flow_of(plan).boxes[0].exits]
    assert endings == ["Indistinguishable: a, b", "c (by elimination)"]


def test_repeats_that_meet_again_share_their_steps():
    kb = kb_from("""
        confidence: 0.99
        causes:
          - {id: a, cost: 1, miss: 0.3, false_alarm: 0.3, repeats: 4}
          - {id: b, cost: 9, miss: 0.1, false_alarm: 0.1}
    """)
    follow_every_path(plan := ruleout.plan(kb))
    targets = [e.to for box in flow_of(plan).boxes for e in box.exits if isinstance(e.to, int)]
    assert len(set(targets)) < len(targets)


def test_a_greedy_plan_shows_its_likeliest_steps_and_says_so():
    plan = ruleout.plan(matrix_kb(24, miss=0.1, false_alarm=0.05), time_limit=0)
    flow = flow_of(plan)
    assert plan.policy.kind == "information"
    assert flow.boxes[0].step.id == plan.order[0]
    assert f"these are the {len(flow.boxes)} likeliest steps" in flow.remark
    assert "cut" in follow_every_path(plan)


def test_one_cause_needs_one_test_or_none():
    kb = kb_from("causes: [{id: fuse, cost: 1, fix: Replace it}]")
    assert follow_every_path(ruleout.plan(kb)) == {"found", "not_found"}
    plan = ruleout.plan(kb, "adaptive")
    assert follow_every_path(plan) == {"found"}
    assert flow_of(plan).boxes == []


@pytest.mark.parametrize("kb", [drawn_kb(400, groups=20), deep_kb(100)], ids=["wide", "deep"])
def test_a_large_plan_is_folded_and_says_how_often_that_matters(kb):
    flow = flow_of(plan := ruleout.plan(kb))
    assert len(flow.boxes) == 40
    assert "folded" in flow.remark and "% of cases" in flow.remark
    assert "cut" in follow_every_path(plan)


@pytest.mark.parametrize("groups", [0, 1, 7, 60])
def test_sixty_causes_are_all_named(groups):
    kb = drawn_kb(60, groups=groups)
    ribs, remark = ribs_of(kb)
    assert sum(entry.kind == "leaf" for rib in ribs for entry in rib.entries) == 60
    assert remark == flow_of(ruleout.plan(kb)).remark == ""


@pytest.mark.parametrize("groups", [0, 3, 40])
def test_folding_keeps_the_likeliest_causes_and_all_the_probability(groups):
    ribs, remark = ribs_of(drawn_kb(300, groups=groups))
    assert "of 300 causes" in remark
    assert sum(rib.chance for rib in ribs) == pytest.approx(1)
    for rib in ribs:
        assert sum(entry.chance for entry in rib.entries) == pytest.approx(rib.chance)
        named = [entry.chance for entry in rib.entries if entry.kind != "folded"]
        assert named == sorted(named, reverse=True)


def test_an_overlap_counts_once_in_a_rib():
    kb = kb_from("""
        no_fault: 4
        causes: [{id: g, causes: [{id: a, weight: 1, cost: 1}, {id: b, weight: 3, cost: 1}]}]
        overlaps: [{causes: [a, b], weight: 2}]
    """)
    [rib], _ = ribs_of(kb)
    assert (rib.chance, [entry[:2] for entry in rib.entries]) == (0.6, [("b", 0.5), ("a", 0.3)])
