"""Long work in a process of its own. In a thread it would take half of the server's time."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from typing import Any, TypeVar

from ....db.repositories.records import Head, Verdict
from ....db.store import Store
from ....kb.errors import RuleoutError
from ....kb.model import KnowledgeBase
from ....solver.clock import SearchClock
from ....solver.plan import Plan, PlanOptions
from ....solver.planning import planner as planning
from ....solver.planning.storage import plan_from_data, plan_to_data

T = TypeVar("T")

_SMALL = 100  # causes and tests
_QUICK_SECONDS = 0.2
_SECONDS_FOR_STAGINGS = 2.0


def search(kb: KnowledgeBase, options: PlanOptions, clock: SearchClock) -> Plan:
    """As `planning.search`. Most small plans are proven sooner than a process could start."""
    if len(kb.tree.nodes) <= _SMALL:
        with suppress(RuleoutError):  # it may only be for want of time
            quick = SearchClock(min(clock.seconds, _QUICK_SECONDS))
            plan = planning.search(kb, options, quick)
            if plan.budget.proven if plan.budget else plan.optimal:
                return plan
    return plan_from_data(kb, _in_child(_search, kb, options, clock.seconds))


def report(plan: Plan, server: str | None = None, card: bool = False) -> str:
    """The plan's report as a page, or only its job `card`."""
    return _in_child(_report, plan.plain_kb, plan_to_data(plan), server, card)


def verify(store: Store, head: str | None) -> Verdict:
    """As `Store.verify`."""
    return _on_store(store, Store.verify, head)


def export(store: Store, path: str) -> Head:
    """As `Store.export`."""
    return _on_store(store, Store.export, path)


def _on_store(store: Store, work: Callable[[Store, Any], T], argument: Any) -> T:
    """No other process can open a database in memory."""
    database = store.database
    if database.is_sqlite and not database.is_file:
        return work(store, argument)
    place = store.location if database.is_file else database.url.render_as_string(False)
    result: T = _in_child(_opened, place, work, argument)
    return result


def _opened(place: str, work: Callable[[Store, Any], T], argument: Any) -> T:
    with Store(place, create=False) as store:
        return work(store, argument)


def _search(kb: KnowledgeBase, options: PlanOptions, seconds: float) -> Any:
    return plan_to_data(planning.search(kb, options, SearchClock(seconds)))


def _report(kb: KnowledgeBase, plan: Any, server: str | None, card: bool) -> str:
    from ...reports.report import Report

    clock = SearchClock(_SECONDS_FOR_STAGINGS)
    report = Report(plan_from_data(kb, plan), clock, server)
    return report.card(served=True) if card else report.page(served=True)


def _in_child(work: Callable[..., T], *arguments: Any) -> T:
    """Pickles pass only between this process and its own child."""
    done = subprocess.run(
        [sys.executable, "-P", "-c", f"from {__name__} import _child; _child()"],
        input=pickle.dumps((work, arguments)),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # after Ctrl-C the server lets its requests finish
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
    )
    if done.returncode:
        raise RuleoutError(f"The work broke off with status {done.returncode}. Nothing was done.")
    result: T
    result, error = pickle.loads(done.stdout)
    if error:
        raise RuleoutError(error)
    return result


def _child() -> None:
    if hasattr(os, "nice"):
        os.nice(5)
    work, arguments = pickle.load(sys.stdin.buffer)
    try:
        with redirect_stdout(sys.stderr):
            reply = work(*arguments), ""
    except RuleoutError as error:
        reply = None, str(error)
    pickle.dump(reply, sys.stdout.buffer)
