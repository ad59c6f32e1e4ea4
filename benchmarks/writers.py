"""Let many processes write at once, starting from no database, and count what goes wrong.

    python benchmarks/writers.py [--writers 16] [--answers 100] [--rounds 3] [--short]

All are released at the same moment, so they race to create the schema too. Half keep their store
open, as a guided session does. The others open it anew for each few answers, as commands do.
The exit status is 1 on any error, an answer lost or made up, or a trail that does not verify.
"""

import argparse
import random
import sys
import time
from collections import Counter
from itertools import islice

from common import table
from durability import (
    answers,
    kinds,
    new_database,
    processes,
    received,
    stored_answers,
    verified_rows,
)

import ruleout

FEW = 5
COLUMNS = ["acknowledged", "trail rows", "errors", "lost", "unacknowledged", "broken trails"]


def work(database: str, number: int, count: int, gate, pipe) -> None:
    """Give `count` answers. An error ends the process with a traceback."""
    chance, given = random.Random(number), []
    gate.wait(120)
    try:
        while left := count - len(given):
            with ruleout.Store(database, user=f"bench-{number}") as store:
                given += islice(answers(store, chance), min(left, FEW) if number % 2 else left)
    finally:
        pipe.send(given)


def race(kind: str, writers: int, count: int) -> Counter:
    """The counts for one new database."""
    with new_database(kind) as database:
        gate, workers = processes.Barrier(writers + 1), []
        for number in range(writers):
            ours, theirs = processes.Pipe(duplex=False)
            worker = processes.Process(
                target=work, args=(database, number, count, gate, theirs), daemon=True
            )
            worker.start()
            theirs.close()
            workers.append((worker, ours))
        gate.wait(120)
        began, acknowledged = time.perf_counter(), set()
        for worker, pipe in workers:
            acknowledged.update(*received(pipe))
            worker.join()
        seconds = time.perf_counter() - began
        rows, stored = verified_rows(database), stored_answers(database)
    return Counter(
        {
            "acknowledged": len(acknowledged),
            "trail rows": rows or 0,
            "errors": sum(worker.exitcode != 0 for worker, _ in workers),
            "lost": len(acknowledged - stored),
            "unacknowledged": len(stored - acknowledged),
            "broken trails": int(rows is None),
            "seconds": seconds,
        }
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--writers", type=int, default=16)
    parser.add_argument("--answers", type=int, default=100, help="of each writer in each round")
    parser.add_argument("--rounds", type=int, default=3, help="each on a new database")
    parser.add_argument("--short", action="store_true", help="one round of 10 answers")
    options = parser.parse_args()
    count, rounds = (10, 1) if options.short else (options.answers, options.rounds)
    totals = {
        kind: sum((race(kind, options.writers, count) for _ in range(rounds)), Counter())
        for kind in kinds()
    }
    table(
        ["database", *COLUMNS, "seconds"],
        ([k, *(t[c] for c in COLUMNS), f"{t['seconds']:.1f}"] for k, t in totals.items()),
    )
    due = options.writers * count * rounds
    return int(
        any(t["acknowledged"] != due or any(t[c] for c in COLUMNS[2:]) for t in totals.values())
    )


if __name__ == "__main__":
    sys.exit(main())
