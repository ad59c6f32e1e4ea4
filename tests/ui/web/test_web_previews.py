"""An author's plans are searched by the store's searcher, and come out the same in any process."""

import pytest
from support import matrix_kb

import ruleout
from ruleout.service.access.workspace import Workspace
from ruleout.service.authoring.previews import Previews
from ruleout.service.knowledge.catalog import Found
from ruleout.solver.clock import WorkClock
from ruleout.solver.plan import PlanOptions
from ruleout.solver.planning.planner import search
from ruleout.ui.web.shared import worker_process


def test_a_preview_asks_the_searcher_again_only_after_a_failure():
    clocks = []

    def searcher(kb, options, clock):
        clocks.append(type(clock))
        if len(clocks) == 1:
            raise ruleout.RuleoutError("It was killed.")
        return search(kb, options, clock)

    with ruleout.Store() as store:
        previews = Previews(Workspace(store).for_server(searcher))
    sides = [previews.planned(Found(ruleout.example("vacuum"))) for _ in range(3)]
    assert [side.problem for side in sides] == ["It was killed.", None, None]
    assert clocks == [WorkClock, WorkClock]


def test_a_child_process_counts_work_as_this_one_does(monkeypatch):
    monkeypatch.setattr(worker_process, "_SMALL", 0)
    kb = matrix_kb(60)
    own, other = (by(kb, PlanOptions(), WorkClock(0.01)) for by in (search, worker_process.search))
    assert not own.optimal
    assert (other.order, other.lower_bound) == (own.order, own.lower_bound)


def test_the_mistakes_of_a_knowledge_base_come_back_from_a_child_process():
    with pytest.raises(ruleout.KnowledgeError) as error:
        worker_process.in_child(ruleout.from_dict, {"causes": [{"id": "a", "cost": "x"}]})
    assert "cost" in error.value.mistakes[0].message
