"""Writing a plan's report or one of its diagrams to a file."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from ...kb.errors import RuleoutError, quoted, suggestion
from ...solver.clock import SearchClock
from ...solver.plan import Plan
from .output import guard_output, write_output

_FORMATS = ("html", "svg", "dot", "mmd")
_DIAGRAMS = ("flowchart", "fishbone", "costs", "stages")
# The plan has the whole time limit, so that it is the one that `diagnose` would follow. Stagings
# have what it leaves, within these shares of the limit.
_LEAST_FOR_STAGES, _MOST_FOR_STAGES = 0.05, 0.3


class Pictures(Protocol):
    """Draws a plan. `remarks` says what had to be left out of the drawings so far."""

    remarks: list[str]

    def text(self, format: str, diagram: str | None) -> str:
        """Return the text of the file.

        `diagram` names one diagram. It is "card" for the job card, and None for the whole report.
        """


@dataclass(frozen=True)
class Written:
    """What `ruleout report --json` gives. `diagram` is "card", or None for the whole page."""

    file: str
    format: str
    diagram: str | None
    remarks: list[str]


def write_report(
    planner: Callable[[float], Plan],
    draw: Callable[[Plan, SearchClock], Pictures],
    path: str,
    diagram: str | None,
    clock: SearchClock,
    *inputs: str,
) -> Written:
    """Write a report in the format of the path's ending. `planner` is called with a time limit."""
    format = _format(path)
    diagram = _diagram(diagram, format)
    guard_output(path, *inputs)
    # These two diagrams show nothing of the plan, so they wait for no search.
    plan = planner(0 if diagram in ("fishbone", "stages") else clock.seconds)
    seconds = max(clock.left, _LEAST_FOR_STAGES * clock.seconds)
    if diagram != "stages":
        seconds = min(seconds, _MOST_FOR_STAGES * clock.seconds)
    pictures = draw(plan, SearchClock(seconds))
    write_output(path, pictures.text(format, diagram), *inputs)
    return Written(path, format, diagram, pictures.remarks)


def _format(output: str) -> str:
    _, dot, format = output.lower().rpartition(".")
    if not dot or format not in _FORMATS:
        raise RuleoutError(
            f"{output}: the name must end in .html (the whole report), .svg (one diagram), "
            ".dot (the flowchart for Graphviz) or .mmd (for Mermaid)."
        )
    if not os.path.isdir(os.path.dirname(output) or "."):
        raise RuleoutError(f"{output}: cannot be written: there is no such folder.")
    return format


def _diagram(given: str | None, format: str) -> str | None:
    """Return the diagram to draw: its name, "card" for the job card, or None for the whole page.

    Raises RuleoutError if the name is unknown, or if the format cannot hold that diagram.
    """
    if given is None:
        return None if format == "html" else "flowchart"
    if (name := given.lower()) == "card":
        if format != "html":
            raise RuleoutError(
                f"The job card is a page, so name a .html file and not a .{format} file."
            )
        return name
    if name not in _DIAGRAMS:
        raise RuleoutError(
            f"The diagram must be flowchart, fishbone, costs or stages, not {quoted(given)}."
            + suggestion(name, _DIAGRAMS)
        )
    if format == "html" or (format != "svg" and name != "flowchart"):
        holds = "every diagram" if format == "html" else "only the flowchart"
        raise RuleoutError(
            f"A .{format} file holds {holds}. For the diagram {name}, name a .svg file."
        )
    return name
