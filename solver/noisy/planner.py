"""Make an `adaptive` plan for tests that can be wrong."""

import numpy as np

from ...kb.model import KnowledgeBase
from ..adaptive.forks import negative_order, with_steps
from ..adaptive.table import prior_table
from ..budget import Budget
from ..result import Plan
from .exact import best_policy
from .model import Model
from .survey import survey


def plan_noisy(kb: KnowledgeBase, budget: Budget) -> Plan:
    """The proven best policy if there is room for all its states, else the greedy one."""
    model = Model(kb, prior_table(kb), {})
    best = best_policy(model, budget.share(0.6))
    if best.forks is not None:
        return Plan(
            strategy="adaptive",
            expected_cost=best.cost,
            lower_bound=best.cost,
            optimal=True,
            order=negative_order(kb, best.forks),
            p_wrong=best.wrong,
            p_inconclusive=best.inconclusive,
            kb=kb,
            forks=best.forks,
        )
    greedy = survey(model, budget)
    return Plan(
        strategy="adaptive",
        expected_cost=greedy.cost,
        lower_bound=min(best.cost, greedy.cost),
        optimal=False,
        order=with_steps(kb, _negative_tests(model)),
        p_wrong=greedy.wrong,
        p_inconclusive=greedy.inconclusive,
        exact=greedy.exact,
        standard_error=greedy.error,
        kb=kb,
    )


def _negative_tests(model: Model) -> list[str]:
    states, ids = model.start, []
    while model.top(states)[0] < model.threshold and (options := model.options(states)).ready.any():
        test = model.by_information(options)
        ids.append(model.ids[test[0]])
        states = model.after(states, test, np.zeros(1, bool))
    return ids
