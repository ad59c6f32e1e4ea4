"""Exhaustive searches written from the model alone. They share no code with the solver."""

import random
from functools import cache


def flatten(document):
    """Costs, `after`, levels, the leaves under each id, and the scenarios of a document."""
    cost, after, under, levels, scenarios = {}, {}, {}, {"": []}, []

    def visit(cause, level):
        id = cause["id"]
        after[id] = cause.get("after", [])
        if "cost" in cause:
            cost[id] = cause["cost"]
            levels[level].append(id)
        if "causes" not in cause:
            scenarios.append((frozenset([id]), cause.get("weight", 0)))
            under[id] = frozenset([id])
            return
        if "cost" in cause:
            levels[level := id] = []
        for child in cause["causes"]:
            visit(child, level)
        under[id] = frozenset().union(*(under[child["id"]] for child in cause["causes"]))

    for cause in document["causes"]:
        visit(cause, "")
    for test in document.get("tests", []):
        cost[test["id"]], after[test["id"]] = test["cost"], test.get("after", [])
        under[test["id"]] = frozenset().union(*(under[id] for id in test.get("detects", [])))
    scenarios += [(frozenset(o["causes"]), o["weight"]) for o in document.get("overlaps", [])]
    if document.get("no_fault"):
        scenarios.append((frozenset(), document["no_fault"]))
    return cost, after, levels, under, scenarios


def best_levels(document):
    """The optimum of strategy `levels`, trying every test in every state."""
    cost, after, levels, under, scenarios = flatten(document)

    def with_preparation(id, done):
        todo = {id}
        for need in after[id]:
            if need not in done:
                todo |= with_preparation(need, done)
        return todo

    @cache
    def best(level, done, alive):
        options = []
        for id in levels[level] if alive else []:
            todo = with_preparation(id, done)
            if id in done or any(under[other] for other in todo - {id}):
                continue
            hit = tuple(s for s in alive if s[0] & under[id])
            rest = tuple(s for s in alive if not s[0] & under[id])
            paid = sum(w for _, w in alive) * sum(cost[other] for other in todo)
            below = best(id, done | todo, hit) if id in levels else 0
            options.append(paid + below + best(level, done | todo, rest))
        return min(options, default=0)

    return best("", frozenset(), tuple(scenarios)) / sum(w for _, w in scenarios)


def random_document(seed, across=False):
    """A small tree with overlaps, `after`, shared preparation, ties, and zeros."""
    rng = random.Random(seed)
    leaves, tests = [], []
    steps = [f"p{i}" for i in range(rng.randint(0, 3))]

    def level(prefix, depth, above):
        causes, earlier = [], []
        for i in range(rng.randint(2, 4) if depth else rng.randint(2, 6)):
            id = f"{prefix}{i}"
            cause = {"id": id, "cost": rng.choice([0, 1, 2, 2, 3, 5.5, 8, 13.25])}
            pool = steps + (tests if across else earlier + above)
            if pool and rng.random() < 0.35:
                cause["after"] = rng.sample(pool, min(len(pool), rng.randint(1, 2)))
            earlier.append(id)
            tests.append(id)
            if depth < 2 and rng.random() < 0.3:
                cause["causes"] = level(id, depth + 1, [*above, id])
            else:
                cause["weight"] = rng.choice([0, 1, 2, 3, 5, 8, 21]) if leaves else 4
                leaves.append(id)
            causes.append(cause)
        rng.shuffle(causes)
        return causes

    causes = level("c", 0, [])
    sets = {
        tuple(sorted(rng.sample(leaves, rng.randint(2, min(4, len(leaves))))))
        for _ in range(rng.randint(0, 6))
    }
    return {
        "no_fault": rng.choice([0, 0, 10]),
        "causes": causes,
        "overlaps": [{"causes": list(s), "weight": rng.randint(0, 30)} for s in sorted(sets)],
        "tests": [
            {"id": id, "cost": rng.randint(0, 9), "after": rng.sample(steps[:i], rng.randint(0, i))}
            for i, id in enumerate(steps)
        ],
    }
