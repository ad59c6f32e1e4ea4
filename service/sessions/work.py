"""The work in a session: what was done and paid, what it cured, and what is left to put back."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ...engine.step import Step, step_for
from ...solver.model.evidence import Run

if TYPE_CHECKING:
    from ...engine.session import Session


class Work(NamedTuple):
    """A step that was done and paid, with its result as last corrected.

    `worked` says whether the machine passed the next retest. It is None if no retest followed.
    `doubted` is true if the technician later asked to repeat the step.
    """

    step: Step
    result: str
    doubted: bool
    worked: bool | None
    reading: float | None = None


def work_done(session: "Session") -> list[Work]:
    """Every move that was made, oldest first. Their costs add up to `session.spent`."""
    done, worked, readings = [], None, session.history.readings
    results = (pair for pair in session.answers[::-1] if pair[0] not in session.kb.tree.symptoms)
    for number, run in reversed(session.history.entries.items()):
        if isinstance(run, Run):
            step, (_, result) = step_for(session.kb, run.move), next(results)
            if step.kind == "retest" and not run.doubted:
                worked = result == "negative"
            step = step if run.paid else replace(step, cost=0.0)
            done.append(Work(step, result, run.doubted, worked, readings.get(number)))
    return done[::-1]


def repairs_done(session: "Session") -> list[Work]:
    """The repairs among `work_done`."""
    if session.plan.strategy != "repair":
        return []
    return [work for work in work_done(session) if work.step.kind == "repair"]


def put_back(session: "Session") -> list[Step]:
    """List the steps that put the machine back as it was, in the order in which to do them."""
    return [session.step(session.kb.tree.revert_of[id]) for id in session.in_force]


def fix_steps(session: "Session", leaf: str) -> list[str]:
    """List the steps and reverts that are still needed before a cause can be fixed, in order."""
    return session.state.ready_to_fix(leaf)[0]
