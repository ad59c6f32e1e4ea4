"""ruleout beside the paper's method, greedy, didppy and HiGHS, on the large reference cases.

Each contestant has a process of its own and the same time limit, and is killed at twice that.
Imports and reading the file are off the clock; building a model is on it. The exit status is 1
if ruleout is dearer than a peer, or if any claim or order is wrong.
"""

import argparse
import csv
import math
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path

from common import shared, table
from isolation import Run, import_solver, isolated
from peers.instance import Instance, TooLarge, read

PEERS = {"paper": "paper", "greedy": "greedy", "didppy": "cabs", "HiGHS": "mip"}
TOLERANCE = 1e-9
"""Relative: costs this close are equal."""


@dataclass(frozen=True)
class Claim:
    """What a contestant returns. Only ruleout states a cost and a bound."""

    order: list[str]
    proven: bool
    cost: float | None = None
    bound: float = 0.0


def price(instance: Instance, order: list[str]) -> float:
    """The expected cost, from its definition. No contestant uses this code."""
    if sorted(order) != sorted(instance.ids):
        raise ValueError("the order does not hold each test exactly once")
    place = {id: position for position, id in enumerate(order)}
    places = [place[id] for id in instance.ids]
    for test, needs in enumerate(instance.after):
        for need in needs:
            if places[need] > places[test]:
                raise ValueError(f"{instance.ids[test]} comes before {instance.ids[need]}")
    costs = dict(zip(instance.ids, instance.costs, strict=True))
    paid = list(accumulate(costs[id] for id in order))
    total = math.fsum(w * paid[min(places[t] for t in tests)] for tests, w in instance.scenarios)
    return total / math.fsum(weight for _, weight in instance.scenarios)


def prepare(name: str, path: Path, limit: float) -> Callable[[], Claim | None]:
    """A contestant, ready to run. It returns None if its model is too large."""
    if name == "ruleout":
        import ruleout

        import_solver()
        kb = ruleout.load(path)

        def ours() -> Claim:
            plan = ruleout.plan(kb, time_limit=limit)
            return Claim(list(plan.order), plan.optimal, plan.expected_cost, plan.lower_bound)

        return ours

    peer, instance = import_module(f"peers.{PEERS[name]}"), read(path)

    def theirs() -> Claim | None:
        try:
            answer = peer.solve(instance, limit)
        except TooLarge:
            return None
        return Claim([instance.ids[test] for test in answer.order], answer.proven)

    return theirs


def above(cost: float, other: float) -> bool:
    return cost > other * (1 + TOLERANCE)


def objections(claims: dict[str, Claim], costs: dict[str, float]) -> Iterator[str]:
    """Where ruleout loses, and where an order that was found refutes a claim."""
    cheapest = min(costs, key=costs.__getitem__, default="")
    for name, cost in costs.items():
        claim, rival = claims[name], f"the order from {cheapest} costs {costs[cheapest]:.6f}"
        if above(cost, costs[cheapest]) and (claim.proven or name == "ruleout"):
            yield f"{name} {'proves' if claim.proven else 'gets'} {cost:.6f}, but {rival}"
        if above(claim.bound, costs[cheapest]):
            yield f"{name} gives the bound {claim.bound:.6f}, but {rival}"
        if claim.cost is not None and not math.isclose(claim.cost, cost, rel_tol=TOLERANCE):
            yield f"{name} states {claim.cost:.6f}, but its order costs {cost:.6f}"


def percent(share: float) -> str:
    return f"{round(share * 100, 3) + 0.0:.3f}%"  # adding 0.0 turns −0.0 into 0.0


def contest(case: dict[str, str], limit: float, faults: list[str]) -> list[str]:
    """One row of the table. What is wrong is added to `faults`."""
    path, reference = shared() / "cases" / case["file"], float(case["expected_cost"])
    instance, cells, costs, wrong = read(path), {}, {}, []
    runs: dict[str, Run] = {}
    for name in ("ruleout", *PEERS):
        try:
            run = isolated(prepare, name, path, limit, patience=2 * limit)
            if run.value is None:
                cells[name] = "too large"
                continue
            costs[name], runs[name] = price(instance, run.value.order), run
        except TimeoutError:
            cells[name] = "killed"
            if name == "ruleout":
                wrong.append("ruleout took twice the time limit")
        except (EOFError, ValueError) as error:
            cells[name] = "failed"
            wrong.append(f"{name} failed: {str(error) or 'its process crashed'}")
        else:
            figures = f"{percent(costs[name] / reference - 1)}, {run.seconds:.3f} s"
            figures += f", {run.megabytes:.0f} MB"
            cells[name] = f"**{figures}**" if run.value.proven else figures
    wrong += objections({name: run.value for name, run in runs.items()}, costs)
    faults += [f"{path.stem}: {fault}." for fault in wrong]
    gap = percent(1 - runs["ruleout"].value.bound / costs["ruleout"]) if "ruleout" in runs else ""
    ours, *theirs = cells.values()
    return [path.stem, f"{reference:.6f} ({case['kind']})", ours, gap, *theirs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10.0, metavar="SECONDS")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="inputs, such as dense-20")
    options = parser.parse_args()
    if not 0 < options.time_limit < math.inf:
        parser.error("the time limit must be a number above 0")
    if not find_spec("didppy"):
        parser.error("didppy is missing: install the `bench` extra")
    with (shared() / "cases" / "large.csv").open(encoding="utf-8") as file:
        cases = {Path(row["file"]).stem: row for row in csv.DictReader(file)}
    if unknown := [name for name in options.only or () if name not in cases]:
        parser.error(f"there is no input {unknown[0]}; choose from {', '.join(cases)}")

    print(f"Limit {options.time_limit:g} s. Cost above the reference, time, peak memory.")
    print("Bold is proven optimal. The gap is how far ruleout's bound lies below its cost.\n")
    faults: list[str] = []
    rows = (contest(cases[name], options.time_limit, faults) for name in options.only or cases)
    table(["input", "reference", "ruleout", "gap", *PEERS], rows)
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
