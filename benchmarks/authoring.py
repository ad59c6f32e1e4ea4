"""How long do the author's pages take as a knowledge base grows?

    python benchmarks/authoring.py [CAUSES ...]

The causes are random, in groups of 100. Times are seconds of the processor, for the server and its
client together. The baseline is the same change through the service that `kb set` calls.
"""

import random
import sys
import time
from collections.abc import Callable
from functools import partial
from tempfile import TemporaryDirectory

from common import table
from fastapi.testclient import TestClient

import ruleout
from ruleout.service.access.workspace import Workspace
from ruleout.service.knowledge import editing, revisions
from ruleout.service.knowledge.catalog import Catalog
from ruleout.ui.web.app import create_app
from ruleout.ui.web.security.guard import Settings


def seconds(work: Callable[[], object]) -> str:
    """The processor time of some work."""
    start = time.process_time()
    work()
    return f"{time.process_time() - start:.2f}"


def row(size: int) -> list[object]:
    """The times for one size."""
    draw = partial(random.Random(size).randint, 1, 99)
    leaves = [{"id": f"c{n}", "weight": draw(), "cost": draw()} for n in range(size)]
    groups = [
        {"id": f"g{n}", "cost": draw(), "causes": leaves[n : n + 100]} for n in range(0, size, 100)
    ]
    with TemporaryDirectory() as folder, ruleout.Store(f"{folder}/ruleout.db") as store:
        store.save(ruleout.from_dict({"name": "big", "causes": groups}))
        app = create_app(Workspace(store), [], Settings())
        with TestClient(app, "http://127.0.0.1", client=("127.0.0.1", 1)) as client:
            csrf = client.get("/kb").text.split('name="csrf" value="')[1].split('"')[0]
            form = {"csrf": csrf, "kind": "cause", "entry": "c7", "version": "1", "cost": "0.5"}

            def get(address: str) -> str:
                return seconds(lambda: client.get(f"/kb/big{address}").raise_for_status())

            def post(do: str) -> str:
                sent = partial(client.post, "/kb/big/edit", data=form | {"do": do})
                return seconds(lambda: sent().raise_for_status())

            times = [
                *map(get, ("", "", "?find=c7", "/edit?id=c7", "/plan")),
                post("preview"),
                post("save"),
            ]
        change = partial(editing.set_fields, id="c8", fields={"cost": "0.5"})
        return [
            size,
            *times,
            seconds(lambda: revisions.revise(Catalog(Workspace(store)), "big", change)),
        ]


if __name__ == "__main__":
    table(
        [
            "Causes",
            "First view",
            "Later view",
            "Search",
            "Form",
            "Plan",
            "Preview",
            "Save and view",
            "Baseline",
        ],
        map(row, map(int, sys.argv[1:] or (100, 10_000))),
    )
