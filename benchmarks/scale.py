"""How planning grows with the number of causes, and how long a step of a large session takes."""

import argparse
import os
import random
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import generate
from common import shared, table, timed
from isolation import import_solver, isolated

import ruleout


def planner(path: Path, limit: float) -> Callable[[], tuple[bool, float, float]]:
    """The work gives: proven or not, and the seconds that loading and a bare sort took before."""
    import_solver()
    kb, loading = timed(lambda: ruleout.load(path))
    leaves = [cause for cause in kb.causes if cause.weight]
    _, sorting = timed(lambda: sorted(leaves, key=lambda leaf: leaf.cost / leaf.weight))
    return lambda: (ruleout.plan(kb, time_limit=limit).optimal, loading, sorting)


def growth(folder: Path, options: argparse.Namespace) -> Iterator[list[str]]:
    for shape in generate.SHAPES:
        before = None
        for size in options.sizes:
            path = generate.write(shape, size, folder)
            runs = [isolated(planner, path, options.time_limit) for _ in range(options.runs)]
            proofs, loads, sorts = zip(*(run.value for run in runs), strict=True)
            now = median(run.seconds for run in runs), median(sorts)
            ratios = [f"{a / b:.1f}" for a, b in zip(now, before, strict=True)] if before else "––"
            yield [
                *(shape, f"{size:,}", "yes" if all(proofs) else "no", f"{median(loads):.2f}"),
                *(f"{now[0]:.3f}", ratios[0], f"{now[1]:.4f}", ratios[1]),
                f"{max(run.megabytes for run in runs):.0f}",
            ]
            before = now


def wait(session: ruleout.Session, act: Callable[[], object]) -> float:
    """The seconds for an act and for all that a screen shows after it."""
    return timed(lambda: (act(), session.beliefs, session.next))[1]


def answer(session: ruleout.Session, step: ruleout.Step, fault: str = "") -> float:
    """Give the result that this step has under this fault, and return the wait."""
    result = "positive" if fault and fault in session.kb.tree.covers(step.id) else "negative"
    return wait(session, partial(session.answer, step.id, "done" if step.preparation else result))


def walk(start: Callable[[], ruleout.Session], count: int) -> tuple[list[float], ruleout.Session]:
    """The waits for `count` answers, and the longest of the sessions that this took.

    On one level every answer is negative. In a tree each session follows a random fault down.
    """
    rng, waits, sessions = random.Random(0), [], []
    while len(waits) < count:
        sessions.append(session := start())
        tree = session.kb.tree
        fault = rng.choice(list(tree.weights)) if len(tree.levels) > 1 else ""
        while len(waits) < count and (step := session.next):
            waits.append(answer(session, step, fault))
    return waits, max(sessions, key=lambda session: len(session.answers))


def departures(start: Callable[[], ruleout.Session]) -> list[float]:
    """The waits for the first skip, undo and test other than the proposed, a new session each."""
    skipping, undoing, choosing = start(), start(), start()
    answer(undoing, undoing.next)
    proposed = choosing.next.id
    other = next(step for step in reversed(choosing.allowed) if step.id != proposed)
    return [
        wait(skipping, partial(skipping.skip, proposed, "no tool at hand")),
        wait(undoing, undoing.undo),
        answer(choosing, other),
    ]


def resumption(database: Path, session: ruleout.Session) -> list[str]:
    """Resume through a new Store, with nothing cached. Then act once, which starts the rules."""
    with ruleout.Store(database) as store:
        resumed, seconds = timed(lambda: store.resume(session.id))
        if resumed.answers != session.answers or resumed.next != session.next:
            raise SystemExit("A resumed session does not stand where it was left.")
        first = answer(resumed, resumed.next) if resumed.next else wait(resumed, resumed.undo)
    return [f"{seconds * 1e3:.0f} ({len(session.answers)} answers)", f"{first * 1e3:.0f}"]


def steps(paths: list[Path], folder: Path, options: argparse.Namespace) -> Iterator[list[str]]:
    for path in paths:
        kb, database = ruleout.load(path), folder / f"{path.stem}.db"
        plan = ruleout.plan(kb, time_limit=options.time_limit)
        with ruleout.Store(database) as store:
            for place, opener in {"memory": ruleout.Session, "Store": store.start}.items():
                start = partial(opener, kb, plan=plan)
                waits, longest = walk(start, options.answers)
                figures = [
                    f"{s * 1e3:.1f}" for s in (median(waits), max(waits), *departures(start))
                ]
                resumed = resumption(database, longest) if place == "Store" else "––"
                yield [path.stem, place, *figures, *resumed]


def count(text: str) -> int:
    if (number := int(text)) < 1:
        raise ValueError(text)
    return number


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--sizes", type=count, nargs="+", default=[10_000, 100_000], help="sessions use the first")
    add("--runs", type=count, default=3, help="of each plan, in a new process each")
    add("--answers", type=count, default=300, help="for each row of the sessions")
    add("--time-limit", type=float, default=10.0, metavar="SECONDS")
    add("--only", choices=["plans", "sessions"])
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.only != "sessions":
            print(f"Medians of {options.runs}. × is the ratio to the row above. The baseline sorts")
            print("the leaves by cost ÷ weight. Peak memory includes imports and loading.\n")
            header = [
                "shape",
                "leaves",
                "proven",
                "load s",
                "plan s",
                "×",
                "sort s",
                "×",
                "peak MB",
            ]
            table(header, growth(folder, options))
        if options.only != "plans":
            paths = [generate.write(shape, options.sizes[0], folder) for shape in ("tree", "flat")]
            if os.environ.get("RULEOUT_SHARED"):
                paths.append(shared() / "cases" / "iofrol-1941.yaml")
            else:
                print("iofrol-1941 is skipped: RULEOUT_SHARED is not set.")
            print(
                f"Milliseconds for an act, `beliefs` and `next`, over {options.answers} answers.\n"
            )
            header = ["input", "kept in", "median", "worst", "first skip", "first undo"]
            header += ["first other test", "resume", "step after resume"]
            table(header, steps(paths, folder, options))


if __name__ == "__main__":
    main()
