"""Seeded sessions with tests that err at their stated rates, beside what the plan said."""

import argparse
import random
import sys
from collections.abc import Iterator
from statistics import fmean, stdev

import generate
from common import table

import ruleout
from ruleout.solver.model.scenarios import Scenarios


def simulate(plan: ruleout.Plan, present: tuple[str, ...], rng: random.Random) -> list[float]:
    """One real session: what it spent, and whether it ended wrongly or inconclusive."""
    tree, session = plan.kb.tree, ruleout.Session(plan.kb, plan=plan)
    while step := session.next:
        node = tree.nodes[step.id]
        chance = node.false_alarm if tree.covers(step.id).isdisjoint(present) else 1 - node.miss
        result = "positive" if rng.random() < chance else "negative"
        session.answer(step.id, "done" if step.preparation else result)
    right = set(session.found) <= set(present) if session.found else not present
    unclear = session.status == "inconclusive"
    return [session.spent, not (right or unclear), unclear]


def compare(name: str, plan: ruleout.Plan, count: int, far: list[str]) -> Iterator[list[str]]:
    rng = random.Random(0)
    scenarios, weights = zip(*Scenarios.prior(plan.kb), strict=True)
    runs = [simulate(plan, present, rng) for present in rng.choices(scenarios, weights, k=count)]
    said = {"cost": plan.expected_cost, "wrong": plan.p_wrong, "inconclusive": plan.p_inconclusive}
    for (figure, expected), seen in zip(said.items(), zip(*runs, strict=True), strict=True):
        error = max(stdev(map(float, seen)) / count**0.5, 1 / count)
        if abs(fmean(seen) - expected) > 4 * error:
            far.append(f"{name}: {figure}")
        label = "exact" if plan.exact else "estimate"
        yield [name, figure, f"{expected:.4f} ({label})", f"{fmean(seen):.4f} ± {error:.4f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sessions", type=int, default=10_000, help="a tenth for the large input")
    count, far = parser.parse_args().sessions, []
    large = generate.loaded(generate.matrix(40, 0, miss=0.1, false_alarm=0.05, repeats=2))
    rows = [
        *compare("pump", ruleout.plan(ruleout.example("pump")), count, far),
        *compare("40 causes, 40 tests", ruleout.plan(large), max(2, count // 10), far),
    ]
    table(["input", "figure", "the plan said", "sessions, ± standard error"], rows)
    if far:
        sys.exit(f"More than four standard errors apart: {', '.join(far)}")


if __name__ == "__main__":
    main()
