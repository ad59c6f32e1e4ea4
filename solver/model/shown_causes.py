"""Work out which causes a job's tests and repairs have proved, under strategy `repair`.

Nothing here reads the weights or the list of overlaps, since a real machine need not follow them.
"""

from collections.abc import Sequence
from typing import Literal

from ...kb.tree import RETEST
from .evidence import Entry, Run
from .problem import Problem

Shown = Literal["test", "cure"]


def shown_causes(problem: Problem, history: Sequence[Entry]) -> dict[str, Shown]:
    """Map each leaf that a job has proved present to its proof, "test" or "cure", in file order.

    "test" means that a result occurred which only this leaf can cause. "cure" means that a test or
    the retest showed a fault, and then none after some repairs. Of the leaves that this test
    detects, those repairs can have removed only this one.
    """
    shown: dict[str, Shown] = {}
    ruled_out: set[str] = set()
    # For each test that last showed a fault for certain: what has been repaired in it since.
    # A job starts because the machine is faulty.
    repaired: dict[str, set[str]] = {RETEST: set()}
    for run in history:
        if not isinstance(run, Run) or run.doubted:
            continue
        move = problem.move(run.move)
        if move.fixes:
            for test, leaves in repaired.items():
                leaves |= problem.move(test).detects.intersection(move.fixes) - ruled_out
        elif absent := move.ruled_out_by(run.result):
            ruled_out |= absent
            for test in [test for test in repaired if problem.move(test).detects <= absent]:
                if len(leaves := repaired.pop(test)) == 1:
                    shown.setdefault(leaves.pop(), "cure")
        if move.detects and not move.chance(run.result, ()):
            repaired[move.id] = set()
            if leaf := move.only_cause(run.result):
                shown[leaf] = "test"
                ruled_out.discard(leaf)
    return {leaf: shown[leaf] for leaf in problem.tree.weights if leaf in shown} if shown else {}
