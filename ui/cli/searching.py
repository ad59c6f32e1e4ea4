"""Searching for a plan on the command line, with a progress bar and Ctrl-C to stop early."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ...kb.figures import amount
from ...kb.model import KnowledgeBase
from ...solver.clock import Progress, SearchClock
from ...solver.plan import Plan, PlanOptions
from ..terminal.console import console

_MOMENT = 0.7


@contextmanager
def searching(seconds: float | None) -> Iterator[SearchClock]:
    """Yield the clock for a search.

    Ctrl-C keeps the best plan so far, and a second Ctrl-C aborts.
    """
    from ...service.planning.plans import clock_for

    latest: dict[str, Progress] = {}
    clock = clock_for(seconds, lambda p: latest.update(best=p))
    ended = threading.Event()
    bar = threading.Thread(target=_show_bar, args=(clock, latest, ended), daemon=True)
    bar.start()
    try:
        with _stopped_by_ctrl_c(clock):
            yield clock
    finally:
        ended.set()
        bar.join()


def planner(seconds: float | None, strategy: str | None = None) -> Callable[[KnowledgeBase], Plan]:
    """Return a function that plans a knowledge base, with a progress bar and this time limit."""
    from ...solver.planning.planner import search

    def plan(kb: KnowledgeBase) -> Plan:
        with searching(seconds) as clock:
            return search(kb, PlanOptions(strategy), clock)

    return plan


@contextmanager
def _stopped_by_ctrl_c(clock: SearchClock) -> Iterator[None]:
    def stop(*_: object) -> None:
        if clock.stopped:
            raise KeyboardInterrupt
        clock.stop()

    if threading.current_thread() is not threading.main_thread():  # it gets no signals
        yield
        return
    before = signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _show_bar(clock: SearchClock, latest: dict[str, Progress], ended: threading.Event) -> None:
    if ended.wait(_MOMENT) or not (out := console(stderr=True)).is_terminal:
        return
    from rich import progress

    with progress.Progress(
        "Planning",
        progress.BarColumn(bar_width=16),
        "{task.description}",
        console=out,
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task("", total=clock.seconds)
        while not ended.wait(0.1):
            words = "Ctrl-C keeps the best so far"
            if best := latest.get("best"):
                words = (
                    f"best {amount(best.cost)}, bound {amount(best.lower_bound)}; Ctrl-C keeps it"
                )
            bar.update(task, completed=clock.seconds - clock.left, description=words, refresh=True)
