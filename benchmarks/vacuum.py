"""Replay every classified vacuum repair through a real session, under three ways of ordering."""

import csv
import sys
from collections.abc import Callable
from statistics import fmean

from common import shared, table

import ruleout


def mean_cost(plan: ruleout.Plan, faults: list[str], rank: Callable[[str], float] | None) -> float:
    """With a `rank`, the technician ignores the proposal and takes the open level in that order."""
    tree, costs = plan.kb.tree, []
    for fault in faults:
        session = ruleout.Session(plan.kb, plan=plan)
        level = ""
        while step := session.next:
            done = dict(session.answers)
            id = step.id
            if rank:
                wanted = min((id for id in tree.levels[level] if id not in done), key=rank)
                id = [*tree.prerequisites(wanted, done), wanted][0]
            positive = fault in tree.covers(id)
            result = "positive" if positive else "negative"
            session.answer(id, "done" if tree.kinds[id] == "preparation" else result)
            level = id if positive else level
        if session.found != [fault]:
            sys.exit(f"A repair of {fault} ended at {session.found}.")
        costs.append(session.spent)
    return fmean(costs)


def main() -> None:
    kb = ruleout.example("vacuum")
    plan, tree = ruleout.plan(kb), kb.tree
    by_title = {tree.nodes[leaf].title: leaf for leaf in tree.weights}
    with (shared() / "data" / "vacuum-repairs.csv").open(encoding="utf-8") as file:
        types = [row["fault_type"] for row in csv.DictReader(file)]
    faults = [by_title[name] for name in types if name not in ("Poor data", "Other")]
    print(f"{len(faults):,} repairs. The plan expects {plan.expected_cost:.6f} min.\n")
    ranks: dict[str, Callable[[str], float] | None] = {
        "ruleout's plan": None,
        "most frequent first": lambda id: -sum(tree.weights[leaf] for leaf in tree.covers(id)),
        "cheapest first": lambda id: tree.costs[id],
    }
    rows = ([name, f"{mean_cost(plan, faults, rank):.6f}"] for name, rank in ranks.items())
    table(["order", "mean minutes"], rows)


if __name__ == "__main__":
    main()
