"""Steps that a job leaves in force, such as a lock, carry over to the machine's next job."""

from dataclasses import replace

import pytest
from support.plant import motor, two_faults, work

from ruleout import SessionError, Store
from ruleout.engine.errors import ConflictError


@pytest.fixture
def store(database):
    with Store(database, user="bo") as opened:
        yield opened


def cover_off(store, subject="C7"):
    return work(store.acting_as("ana").start(motor(), subject=subject), {"winding"}, "winding")


@pytest.mark.parametrize("spelling", ["C7", " c 7", "Ｃ７", "c\u00a07"])
def test_a_new_job_starts_with_what_was_left_in_doubt(store, spelling):
    cover_off(store).abandon()
    job = store.start(motor(), subject=spelling)
    assert job.in_doubt == job.in_force == ["cover", "lock"]
    assert (job.next.id, job.next.cost) == ("lock", 0)
    assert "Left in force by ana on " in job.why and "Lock it out; Remove the cover" in job.why
    with pytest.raises(SessionError, match="revert-lock"):
        job.answer("noise", "negative")
    assert store.resume(job.id).in_doubt == job.in_doubt and store.verify().ok


@pytest.mark.parametrize("subject", ["C8", ""])
def test_another_machine_or_none_is_not_concerned(store, subject):
    cover_off(store, "C7" if subject else "")
    job = store.start(motor(), subject=subject)
    assert (job.in_force, job.open_jobs) == ([], [])


def test_a_lock_stays_its_owners_until_it_is_taken_back(store):
    cover_off(store).abandon()
    second = work(store.start(motor(), subject="C7"), {"fuse"})
    third = store.acting_as("cy").start(motor(), subject="C7")
    third.answer("revert-cover", "done")
    assert "only if ana agrees" in third.step("revert-lock").caution
    third.answer("revert-lock", "done")
    assert store.left_in_force("C7") == []
    assert [store.resume(id).in_force for id in (1, second.id)] == [[], []]
    assert store.resume(second.id).status == "found"
    third.undo()
    assert [(step.step, step.user) for step in store.left_in_force("C7")] == [("lock", "ana")]


def test_putting_back_in_the_old_job_clears_the_machine(store, database):
    (old := cover_off(store)).abandon()
    assert len(store.left_in_force("c7")) == 2
    with Store(database) as elsewhere:
        for revert in ("revert-cover", "revert-lock"):
            elsewhere.resume(old.id).answer(revert, "done")
    assert store.start(motor(), subject="C7").in_force == []


def test_an_open_job_hears_at_once_that_another_took_its_lock_off(store):
    first = work(store.acting_as("ana").start(motor(), subject="C7"), set(), "fuse")
    second = store.start(motor(), subject="C7")
    assert second.open_jobs == [first.id] and "is still open" in second.why
    second.answer("revert-lock", "done")
    with pytest.raises(ConflictError):
        first.answer("fuse", "negative")
    store.refresh(first)
    assert (first.next.id, first.in_force) == ("lock", [])
    assert "Taken back by bo" in first.why


def test_an_open_job_doubts_its_lock_once_another_ending_lists_it(store):
    first = work(store.acting_as("ana").start(motor(), subject="C7"), set(), "fuse")
    second = work(store.start(motor(), subject="C7"), {"fuse"}, "fuse")
    first = store.acting_as("ana").resume(first.id)
    assert "bo relies on it too, in session 2" in first.step("revert-lock").caution
    first.answer("lock", "done")
    assert store.resume(first.id).in_doubt == store.resume(second.id).in_doubt == []
    work(second, {"fuse"})
    assert store.resume(first.id).in_doubt == ["lock"]


def test_the_next_job_is_told_why_the_machine_was_left_locked_out(store):
    (old := cover_off(store)).abandon()
    old.leave_locked_out("No oil, do not start")
    for job in (store.acting_as("ana").start(kb, subject="C7") for kb in (motor(), two_faults())):
        revert = job.step("revert-lock") if job.in_force else job.next
        assert "locked out on purpose. The reason: No oil, do not start." in revert.caution


def test_a_revert_names_the_lock_that_other_knowledge_has_left(store):
    cover_off(store).abandon()
    job = work(store.start(replace(motor(), name="another"), subject="C7"), {"fuse"})
    assert "in force on the machine: 'Lock it out', done by ana" in job.allowed[0].caution


def test_a_mistaken_put_back_is_undone_in_an_abandoned_job(store):
    (job := cover_off(store)).abandon()
    job.answer("revert-cover", "done")
    job.undo()
    assert (job.status, len(store.left_in_force("C7"))) == ("abandoned", 2)
    with pytest.raises(SessionError, match="abandoned"):
        job.undo()


def test_the_lock_for_a_fix_is_recorded_and_in_doubt_when_the_job_goes_on(store):
    (job := store.start(motor(), subject="C7")).answer("noise", "positive")
    job.answer("lock", "done")
    assert (job.status, job.spent, job.steps_for_fix) == ("found", 30, ["cover"])
    assert [step.step for step in store.left_in_force("C7")] == ["lock"]
    job.keep_looking()
    assert job.in_doubt == store.resume(job.id).in_doubt == ["lock"]


def test_an_ended_job_that_goes_on_hears_of_later_jobs(store):
    first = store.start(motor(), subject="C7")
    first.answer("noise", "positive")
    cover_off(store).abandon()
    first.keep_looking()
    assert first.in_doubt == ["cover", "lock"]


@pytest.mark.parametrize("other", [two_faults(), replace(motor(), name="another")])
def test_a_step_from_other_knowledge_is_acknowledged_before_the_first_move(store, other):
    cover_off(store).abandon()
    job = store.start(other, subject="C7")
    step, first_move = job.next, job.log.outcome.test
    assert step.id not in other.tree.nodes and (step.cost, job.in_force) == (0, [])
    assert "'Remove the cover', done by ana on " in step.question
    for refused in (lambda: job.skip(step.id), lambda: job.answer(first_move, "done")):
        with pytest.raises(SessionError):
            refused()
    assert job.allowed == [step] and "Acknowledge" in job.objection(first_move)
    job.answer(step.id, "done")
    assert store.resume(job.id).next.id == first_move
    assert len(store.left_in_force("C7")) == len(job.left_by_others) == 2
