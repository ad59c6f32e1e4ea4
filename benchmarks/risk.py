"""Plans for a budget beside the cheapest plan and a greedy choice, and the time that risk takes."""

import random

from common import shared, table, timed

import ruleout
from ruleout.kb.model import Cause, KnowledgeBase
from ruleout.solver.analysis.distribution import distribution
from ruleout.solver.analysis.sensitivity import LeftOut, sensitivity
from ruleout.solver.clock import SearchClock
from ruleout.solver.planning.method_table import plan_within_budget

SECONDS = 3.0
CASES = ["dense-20", "dense-40", "ordered-40", "wee-mag-75", "light-100a", "iofrol-1941"]


def random_kb(leaves: int, groups: int = 0) -> KnowledgeBase:
    rng, causes = random.Random(0), []
    for group in [f"g{i}" for i in range(groups)] or [None]:
        causes += [Cause(id=group, cost=rng.randint(1, 20))] if group else []
        causes += [
            Cause(
                id=f"{group}-{i}", parent=group, weight=rng.randint(1, 999), cost=rng.randint(1, 99)
            )
            for i in range(leaves)
        ]
    return KnowledgeBase(name=f"{groups or 1} x {leaves:,}", causes=tuple(causes))


def row(kb: KnowledgeBase) -> list[str]:
    cheapest = ruleout.plan(kb, time_limit=SECONDS / 3)
    spread, spreading = timed(lambda: distribution(cheapest))
    limit = round(spread.mean)
    greedy = plan_within_budget(cheapest, limit, SearchClock(0))
    found, searching = timed(lambda: plan_within_budget(cheapest, limit, SearchClock(SECONDS)))
    estimates, sampling = timed(lambda: sensitivity(cheapest, SearchClock(SECONDS)))
    chances = found.budget.cheapest_chance, greedy.budget.chance, found.budget.chance
    return [
        kb.name,
        *(f"{chance:.2%}" for chance in chances),
        "proven" if found.budget.proven else f"{found.budget.bound:.2%}",
        f"{searching:.2f}",
        f"{spreading:.3f}",
        f"{'left out' if isinstance(estimates, LeftOut) else estimates.samples}, {sampling:.2f} s",
    ]


def main() -> None:
    kbs = [ruleout.load(shared() / "cases" / f"{name}.yaml") for name in CASES]
    kbs += [random_kb(10, 10), random_kb(30, 30), random_kb(100_000)]
    print(f"The budget is the cheapest plan's expected cost. Each search has {SECONDS:g} s.\n")
    chances = ["cheapest plan", "no search", "search", "bound"]
    table(["case", *chances, "search, s", "distribution, s", "samples"], map(row, kbs))


if __name__ == "__main__":
    main()
