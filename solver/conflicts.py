"""Which results contradict each other."""

from itertools import accumulate
from operator import and_

from ..kb.model import KnowledgeBase
from .scenarios import priors
from .situation import Situation


def conflict(kb: KnowledgeBase, situation: Situation) -> list[str]:
    """Tests whose results fit no scenario together, but would without any one of them.

    It is empty if some scenario fits all results.
    """
    tree, scenarios = kb.tree, list(priors(kb, situation)[0])
    holding: dict[str, int] = {}
    for row, (leaves, _) in enumerate(scenarios):
        for leaf in leaves:
            holding[leaf] = holding.get(leaf, 0) | 1 << row
    everything = (1 << len(scenarios)) - 1
    allowed = {}  # for each test, as a bit mask, the scenarios in which its results can occur
    # The negatives are the first to be left out, since a positive is what needs explaining.
    for id, results in sorted(situation.results.items(), key=lambda item: any(item[1])):
        node, inside, allowed[id] = tree.nodes[id], 0, everything
        for leaf in tree.covers(id):
            inside |= holding.get(leaf, 0)
        for positive in results:
            if (node.miss == 1) if positive else (node.miss == 0):
                allowed[id] &= ~inside
            if (node.false_alarm == 0) if positive else (node.false_alarm == 1):
                allowed[id] &= inside
    later = list(accumulate(reversed(allowed.values()), and_, initial=everything))
    if later.pop():
        return []
    needed, fitting = set(), everything
    for id, mask in allowed.items():
        if fitting & later.pop():  # without this test, the others would fit something
            needed.add(id)
            fitting &= mask
    return [id for id in situation.results if id in needed]
