"""The usual way to grow a diagnostic tree: always the most information for the cost."""

import numpy as np

import ruleout


def information_per_cost(kb: ruleout.KnowledgeBase) -> float:
    """Its expected cost, for single causes and perfect tests that need nothing first."""
    tree = kb.tree
    weights, costs = np.array(list(tree.weights.values())), np.array(list(tree.costs.values()))
    shows = np.array([[leaf in tree.covers(id) for id in tree.costs] for leaf in tree.weights])
    paid, pending = 0.0, [np.arange(len(weights))]
    while pending:
        left = pending.pop()
        tests = np.flatnonzero(shows[left].any(0) & ~shows[left].all(0))
        if len(tests):
            p = weights[left] @ shows[left][:, tests] / weights[left].sum()
            test = tests[np.argmax(-(p * np.log2(p) + (1 - p) * np.log2(1 - p)) / costs[tests])]
            paid += weights[left].sum() * costs[test]
            pending += left[shows[left, test]], left[~shows[left, test]]
    return paid / weights.sum()
