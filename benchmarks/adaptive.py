"""Strategy `adaptive` beside `levels` and beside information gain per cost, and a step's wait."""

import argparse
import sys
from collections.abc import Iterator
from functools import partial

import generate
from common import table, timed
from peers.information import information_per_cost
from scale import answer, wait

import ruleout


def worst_step(plan: ruleout.Plan) -> float:
    """The longest wait in a session that skips its first test, which forces a new plan."""
    session = ruleout.Session(plan.kb, plan=plan)
    waits = [wait(session, partial(session.skip, session.next.id))]
    while step := session.next:
        waits.append(answer(session, step, "c0"))
    return max(waits)


def row(size: int, seed: int, own_tests: bool, limit: float) -> list[str]:
    kb = generate.loaded(generate.matrix(size, seed, own_tests))
    plan, seconds = timed(lambda: ruleout.plan(kb, "adaptive", limit))
    rivals = [information_per_cost(kb)]
    rivals += [ruleout.plan(kb, "levels", limit).expected_cost] if own_tests else []
    if plan.expected_cost > min(rivals) * (1 + 1e-9):
        sys.exit(f"With {size} causes and seed {seed}, the tree is dearer than a rival.")
    return [
        *(f"{size:,}", str(seed), "yes" if own_tests else "no", f"{plan.expected_cost:.3f}"),
        "proven" if plan.optimal else f"{plan.lower_bound:.3f}",
        *(f"{seconds:.2f}", f"{rivals[0]:.3f}", f"{rivals[1]:.1f}" if own_tests else "–"),
        f"{worst_step(plan) * 1e3:.0f}",
    ]


def rows(options: argparse.Namespace) -> Iterator[list[str]]:
    ruleout.plan(ruleout.example("pump"))  # so that no row pays for the imports
    for size in options.sizes:
        for seed in range(options.seeds):
            yield row(size, seed, bool(seed % 2), options.time_limit)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[40, 100, 200, 1000])
    parser.add_argument("--seeds", type=int, default=2, help="odd ones give leaves their own tests")
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="SECONDS")
    header = ["causes, tests", "seed", "own tests", "adaptive", "bound", "seconds"]
    table([*header, "information per cost", "levels", "worst step, ms"], rows(parser.parse_args()))


if __name__ == "__main__":
    main()
