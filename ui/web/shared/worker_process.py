"""Runs long work in a child process. In a thread it would hold the GIL and slow every request."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from typing import Any, TypeVar

from ....kb.errors import KnowledgeError, RuleoutError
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
    """Search for a plan in a child process, with a clock of the same kind and length.

    A small knowledge base is first tried briefly in this process, since most such plans are proven
    sooner than a child could start.
    """
    if len(kb.tree.nodes) <= _SMALL:
        with suppress(RuleoutError):  # it may only be for want of time
            quick = type(clock)(min(clock.seconds, _QUICK_SECONDS))
            plan = planning.search(kb, options, quick)
            if plan.budget.proven if plan.budget else plan.optimal:
                return plan
    return plan_from_data(kb, in_child(_search, kb, options, type(clock), clock.seconds))


def report(plan: Plan, server: str | None = None, card: bool = False) -> str:
    """The plan's report as a page, or only its job `card`."""
    return in_child(_report, plan.plain_kb, plan_to_data(plan), server, card)


def _search(
    kb: KnowledgeBase, options: PlanOptions, clock: type[SearchClock], seconds: float
) -> Any:
    return plan_to_data(planning.search(kb, options, clock(seconds)))


def _report(kb: KnowledgeBase, plan: Any, server: str | None, card: bool) -> str:
    from ...reports.report import Report

    clock = SearchClock(_SECONDS_FOR_STAGINGS)
    report = Report(plan_from_data(kb, plan), clock, server)
    return report.card(served=True) if card else report.page(served=True)


def in_child(work: Callable[..., T], *arguments: Any) -> T:
    """Call `work(*arguments)` in a new process, and return its result or raise its RuleoutError.

    Pickles pass only between this process and its own child.
    """
    done = subprocess.run(
        [sys.executable, "-P", "-c", f"from {__name__} import _child; _child()"],
        input=pickle.dumps((work, arguments)),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,  # after Ctrl-C the server lets its requests finish
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
    )
    if done.returncode:
        raise RuleoutError(f"A worker process ended with status {done.returncode}. Try again.")
    result: T
    result, error = pickle.loads(done.stdout)
    if error:
        raise error
    return result


def _child() -> None:
    if hasattr(os, "nice"):
        os.nice(5)
    reply: tuple[Any, RuleoutError | None]
    work, arguments = pickle.load(sys.stdin.buffer)
    try:
        with redirect_stdout(sys.stderr):
            reply = work(*arguments), None
    except RuleoutError as error:
        # Not every error can be unpickled. This one must keep its list of mistakes.
        reply = None, error if type(error) is KnowledgeError else RuleoutError(str(error))
    pickle.dump(reply, sys.stdout.buffer)
