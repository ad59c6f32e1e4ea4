"""Time one piece of work in a process of its own, and measure that process's peak memory."""

import multiprocessing
import pkgutil
import resource
import sys
from collections.abc import Callable
from importlib import import_module
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

from common import timed

Prepare = Callable[..., Callable[[], Any]]


class Run(NamedTuple):
    value: Any
    seconds: float
    megabytes: float


def isolated(prepare: Prepare, *arguments: object, patience: float | None = None) -> Run:
    """`prepare(*arguments)` runs off the clock and returns the work to time.

    Raises TimeoutError if the work is killed after `patience` seconds, and EOFError if it crashes.
    """
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_serve, args=(theirs, prepare, arguments))
    process.start()
    theirs.close()
    try:
        ours.recv()
        if not ours.poll(patience):
            raise TimeoutError
        return ours.recv()
    finally:
        process.kill()
        process.join()
        ours.close()


def import_solver() -> None:
    """Load now what `ruleout.plan` would load on first use, to keep imports off the clock."""
    import_module("highspy")
    for module in pkgutil.walk_packages(
        import_module("ruleout.solver").__path__, "ruleout.solver."
    ):
        import_module(module.name)


def _serve(pipe: Connection, prepare: Prepare, arguments: tuple[object, ...]) -> None:
    work = prepare(*arguments)
    pipe.send("ready")
    pipe.send(Run(*timed(work), _peak_megabytes()))


def _peak_megabytes() -> float:
    if sys.platform == "linux":  # where getrusage would count the parent's peak too
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
