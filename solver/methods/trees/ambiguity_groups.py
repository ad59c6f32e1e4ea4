"""The scenarios that no test can tell apart."""

from ....kb.model import KnowledgeBase
from ...model.problem import Problem
from ...model.scenarios import Scenario, Scenarios


def ambiguity_groups(kb: KnowledgeBase) -> list[list[Scenario]]:
    """Return the groups of scenarios that no test can tell apart and that share no leaf."""
    tree = kb.tree
    if not tree.untested:  # then each scenario has its own set of positive leaves
        return []
    showing: dict[str, list[str]] = {leaf: [] for leaf in tree.weights}
    for id in tree.costs.keys() - tree.answers.keys():
        for leaf in tree.covers(id):
            showing[leaf].append(id)
    several = list(map(Problem(kb, "adaptive").move, tree.answers))
    alike: dict[tuple[frozenset[str], tuple[float, ...]], list[Scenario]] = {}
    for leaves, weight in Scenarios.prior(kb):
        positives = frozenset[str]().union(*(showing[leaf] for leaf in leaves))
        odds = tuple(round(move.chance(r, leaves), 12) for move in several for r in move.results)
        alike.setdefault((positives, odds), []).append((leaves, weight))
    return [
        scenarios
        for scenarios in alike.values()
        if scenarios[1:] and not set.intersection(*(set(leaves) for leaves, _ in scenarios))
    ]
