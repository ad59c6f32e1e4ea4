"""The dashboard and the audit page on many sessions, beside resuming each session for its figures.

    python benchmarks/dashboard.py [--sessions N] [--db FILE_OR_URL]

The sessions are made up: copies of simulated jobs on two examples, spread over a year. A database
that is given is kept, and filled only if it is empty.
"""

import argparse
import random
import tempfile
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from statistics import median

from common import table, timed
from fastapi.testclient import TestClient

import ruleout
from ruleout.db.repositories import journal, summaries
from ruleout.service.access.workspace import Workspace
from ruleout.ui.web.app import create_app
from ruleout.ui.web.security.guard import Settings

MODELS = 200
SKIPS = ["No meter at hand", "Part not in stock", "The line is running", ""]
FLAGS = ["The new model has no such cover", "Which side is meant?", "It needs two people", ""]
CAUSES = ["Loose terminal", "loose terminal", "Water in the junction box", "Wrong spare fitted"]


def simulated(
    store: ruleout.Store, kb: ruleout.KnowledgeBase, rng: random.Random
) -> ruleout.Session:
    """A job whose results follow the plan's own chances, with a few skips, flags and undos."""
    session = store.acting_as(rng.choice(["day-shift", "late-shift", "night-shift"])).start(kb)
    while step := session.next:
        luck = rng.random()
        if step.kind == "symptom":
            session.answer(step.id, rng.choice(step.answers))
        elif luck < 0.005:
            return session
        elif luck < 0.01:
            session.abandon("The machine was replaced.")
        elif luck < 0.03:
            session.skip(step.id, rng.choice(SKIPS))
        elif luck < 0.04:
            session.flag(step.id, rng.choice(FLAGS))
        elif luck < 0.06 and session.answers:
            session.undo()
        else:
            chances = session.state.chances(step.id)
            session.answer(step.id, rng.choices(list(chances), list(chances.values()))[0])
    if session.status in ("not_found", "inconclusive", "escalated"):
        session.write_in(rng.choice(CAUSES))
    return session


def fill(store: ruleout.Store, sessions: int) -> None:
    rng, now = random.Random(0), datetime.now(UTC)
    kbs = [ruleout.example(name) for name in ("conveyor", "vacuum")]
    models = [simulated(store, kbs[n % 2], rng) for n in range(min(MODELS, sessions))]
    with store.database.reading() as connection:
        copies = [(summaries.basis(connection, s.id), s.events) for s in models]
    for start in range(len(models), sessions, 2_000):
        with store.database.writing() as connection:
            for n in range(start, min(sessions, start + 2_000)):
                basis, events = rng.choice(copies)
                at = now - timedelta(days=365 * (1 - n / sessions))
                first, *rest = (replace(event, at=at) for event in events)
                subject = f"M-{rng.randrange(sessions // 2)}"
                first = replace(first, details={**first.details, "subject": subject})
                journal.begin(connection, *basis, [first, *rest])


def measures(store: ruleout.Store, client: TestClient) -> Iterator[tuple[str, float]]:
    def get(address: str) -> float:
        return timed(lambda: client.get(address).raise_for_status())[1]

    yield "`/dashboard`, first after the server starts", get("/dashboard")
    month = (datetime.now(UTC) - timedelta(30)).date()
    for name, address in {
        "`/dashboard`, all time": "/dashboard",
        "`/dashboard`, one knowledge base, 30 days": f"/dashboard?kb=conveyor&since={month}",
        "the sessions of a figure": "/dashboard/sessions?figure=costs",
        "every job as CSV": "/dashboard/sessions.csv",
        "`/audit`": "/audit",
        "`/audit`, for a subject that no row has": "/audit?subject=none",
    }.items():
        yield name, median(get(address) for _ in range(3))
    verifying, waits = threading.Thread(target=get, args=("/audit/verify",)), []
    verifying.start()
    while not waits or verifying.is_alive():
        waits.append(get("/sessions/1"))
        time.sleep(0.1)
    yield "a step's page while the trail is verified, median", median(waits)
    last = store.sessions(limit=1)[0].id
    some = range(1, min(last, MODELS) + 1)
    seconds = timed(lambda: [store.resume(id).spent for id in some])[1]
    yield (
        f"baseline: resuming every session, scaled up from {len(some)}",
        seconds * last / len(some),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sessions", type=int, default=100_000)
    parser.add_argument("--db", help="a database to keep")
    parser.add_argument("--short", action="store_true", help="30 sessions")
    options = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as scratch,
        ruleout.Store(options.db or Path(scratch, "jobs.db")) as store,
    ):
        if not store.sessions(limit=1):
            fill(store, 30 if options.short else options.sessions)
        app = create_app(Workspace(store), [], Settings())
        with TestClient(app, "http://localhost", client=("127.0.0.1", 1)) as client:
            print(f"{store.head().position:,} rows in the trail.\n")
            table(["Request", "Seconds"], ((n, f"{s:.3f}") for n, s in measures(store, client)))


if __name__ == "__main__":
    main()
