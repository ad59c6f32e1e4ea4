"""The dashboard and learning count only causes that a job showed, or that were written in."""

from dataclasses import replace

import pytest
from support import kb_from

import ruleout
from ruleout.db.history.jobs import Jobs
from ruleout.db.repositories import journal, summaries
from ruleout.service.reporting.dashboard import Dashboard
from ruleout.ui.web.pages.admin.dashboard_csv import figure_rows

KB = """
name: belt
no_fault: 3
causes:
  - {id: cord, title: Stop cord, weight: 24, fix_cost: 2}
  - {id: eye, title: Dirty photo eye, weight: 22, fix_cost: 1, fix_chance: 0.9}
  - {id: contactor, title: Worn contactor, weight: 9, cost: 5, fix_cost: 20}
tests:
  - {id: lamp, cost: 1, detects: [cord, eye]}
  - {id: lock, cost: 1, revert: Unlock}
retest: {cost: 1}
escalate: {cost: 120}
"""
HANDED_ON = "lamp+ fix-cord retest+ fix-eye retest+ lock escalate"
TWO_FAULTS = "lamp+ fix-eye lamp- contactor+ fix-contactor retest-"


@pytest.fixture
def store(database):
    with ruleout.Store(database) as opened:
        yield opened


def job(store, acts):
    session = store.start(kb_from(KB))
    for act in acts.split():
        result = {"+": "positive", "-": "negative"}.get(act[-1], "done")
        session.answer(act.rstrip("+-"), result)
    return session


def chart(store):
    return [row[1:] for row in figure_rows(Dashboard(Jobs(store)), "causes")][1:]


def learned(store):
    """The cases that each scenario gains, and the chances that fall."""
    new = ruleout.learn(store, "belt", time_limit=0.1)
    gains = {
        "+".join(c["causes"]): round(c["new_weight"] - c["old_weight"], 2) for c in new.changes
    }
    fallen = {c["repair"] for c in new.chances if c["new_chance"] < c["old_chance"]}
    return {causes: gain for causes, gain in gains.items() if gain}, fallen


def test_an_inferred_cause_is_not_counted_and_its_repair_keeps_its_chance(store):
    job(store, HANDED_ON)
    gains, fallen = learned(store)
    assert chart(store) == [] and not fallen
    assert gains.keys() == {"cord", "eye"} and gains["eye"] < 0.7  # the lamp showed one of them


@pytest.mark.parametrize(
    ("text", "row", "scenario", "fallen"),
    [
        (" worn  CONTACTOR", ("contactor", "Worn contactor", 1), "contactor", set()),
        ("Contactor", ("contactor", "Worn contactor", 1), "contactor", set()),
        ("Broken wire", ("", "Broken wire", 1), "", set()),
        ("eye", ("eye", "Dirty photo eye", 1), "eye", {"fix-eye"}),
    ],
)
def test_a_cause_that_is_written_in_replaces_the_others(store, text, row, scenario, fallen):
    session = job(store, HANDED_ON)
    session.write_in("Stop cord")
    session.write_in(text)
    session.note("The maker's service came.")
    session.answer("revert-lock", "done")
    assert chart(store) == [row]
    assert learned(store) == ({scenario: 1}, fallen)
    assert len(ruleout.learn(store, "belt", time_limit=0.1).written_in) == 1


def test_it_replaces_a_cause_that_a_test_showed_and_needs_no_result(store):
    job(store, "contactor+ escalate").write_in("stop cord")
    job(store, "escalate").write_in("cord")
    assert chart(store) == [("cord", "Stop cord", 2)]
    assert learned(store) == ({"cord": 2}, set())


def test_endings_of_earlier_releases_keep_only_what_was_shown(store):
    """Older endings said "elimination" both for an inferred cause and for a cured one."""
    models = [job(store, acts) for acts in (HANDED_ON, "fix-eye retest-")]
    for session in models:
        *events, ending = session.events
        details = {"found": ["eye"], "how": {"eye": "elimination"}, "rule": ending.details["rule"]}
        with store.database.writing() as connection:
            basis = summaries.basis(connection, session.id)
            journal.begin(connection, *basis, [*events, replace(ending, details=details)])
    assert [job.found for job in Jobs(store).all()] == [(), ("eye",)] * 2


def test_two_unrelated_faults_count_for_both_and_apart_from_the_promise(store):
    plain, both = job(store, "fix-eye retest-"), job(store, TWO_FAULTS)
    assert chart(store) == [("eye", "Dirty photo eye", 2), ("contactor", "Worn contactor", 1)]
    assert learned(store) == ({"eye": 1, "contactor+eye": 1}, set())
    [cost] = Dashboard(Jobs(store)).costs
    assert cost.real == (plain.spent + both.spent) / 2
    assert (cost.looked_on, cost.real_of_others) == (1, plain.spent)


def test_a_job_that_looks_on_after_it_was_handed_on(store):
    session = job(store, HANDED_ON)
    session.write_in("Broken wire")
    session.keep_looking()
    while step := session.next:
        cured = "fix-contactor" in session.state.done
        session.answer(step.id, "done" if step.preparation else "negative" if cured else "positive")
    [seen] = Jobs(store).all()
    assert (seen.status, seen.spent, seen.looked_on) == ("repaired", session.spent, True)
    assert chart(store) == [("contactor", "Worn contactor", 1)]
    gains, fallen = learned(store)
    assert gains == {"contactor": 1} and not fallen
