"""What `kb from-cases` and `kb learn` share: the options for a case file, and held-back costs."""

from typing import TYPE_CHECKING, Annotated, Any

from ...kb.errors import RuleoutError, quoted
from ...kb.figures import amount, counted, percent
from ...kb.formats.options import TableOptions
from ...kb.learning.cases import CaseLayout
from ..terminal.console import say
from ..text.plan import held_back_range, unseen_saving
from .options import checked_seconds, flag, option

if TYPE_CHECKING:
    from ...service.learning.cases import Fitted
    from ...service.learning.reported import Reported


def named(help: str, metavar: str = "NAME") -> Any:
    """Declare an option that takes a text."""
    return Annotated[str | None, option(metavar, help)]


CASE_OPTIONS = {
    "cause_column": named("The column that names each case's cause."),
    "flag_columns": named("A 0/1 column for each cause.", "A,B,C"),
    "case_column": named("Rows with the same value here are one case."),
    "test_column": named("If each row is one test run: the column that names the test."),
    "result_column": named("If each row is one test run: the column with 1 if it failed."),
    "count_column": named("The column that says how many cases a row stands for."),
    "cost_column": named("The column of costs. Each test gets the mean of its rows."),
    "symptom_column": Annotated[
        list[str] | None, option("HEADER", "A column that is a symptom. May be repeated.")
    ],
    "text_column": named("The column of complaints, as free text.", "HEADER"),
    "ignore": Annotated[
        list[str] | None, option("NAME", "A value in the log that is not a cause. May be repeated.")
    ],
    "faults_only": Annotated[
        bool, flag("--faults-only", "Leave out the cases with nothing wrong.")
    ],
    "no_split": Annotated[bool, flag("--no-split", "Take each cell as one cause, even 'A; B'.")],
}
EachLimit = Annotated[
    float,
    option("SECONDS", "The time limit for each plan that is compared.", callback=checked_seconds),
]
EACH_LIMIT = 1.0
Smooth = Annotated[
    bool, flag("--smooth", "Move some of each overlap's weight to its causes, if that helps.")
]


def case_layout(own: dict[str, Any], table: TableOptions) -> CaseLayout:
    """Combine the options for cases with those for tables. Raises RuleoutError if they clash."""

    if other := TableOptions(group_by=table.group_by, scale=table.scale, layout=table.layout):
        raise RuleoutError(f"{other.arguments()[0]} is for a table of causes, not a log of cases.")
    return CaseLayout(**own, **table.to_data())


def show_fitted(fitted: "Fitted") -> None:
    """Print the smoothing, the costs on held-back cases, and what symptoms and complaints add."""
    if fitted.smoothing and any(fitted.smoothing):
        overlaps, even = map(percent, fitted.smoothing)
        moved = f"{overlaps} of each overlap's weight goes to its causes alone"
        spread = f"{even} of all weight is spread evenly"
        parts = [moved] * bool(fitted.kb.overlaps) + [spread] * bool(fitted.smoothing.even)
        say(f"Smoothed by cross-validation: {', and '.join(parts)}.")
    elif fitted.smoothing:
        say("Smoothing was no better on held-back cases, so the weights are plain counts.")
    _show_holdout(fitted)
    if fitted.reported:
        _show_reported(fitted.reported, fitted.kb.unit)


def _show_holdout(fitted: "Fitted") -> None:
    from ...solver.analysis.holdout import FEW

    holdout, unit = fitted.holdout, fitted.kb.unit
    if holdout is None:
        say("Too few cases have a fault to test the plan on held-back ones, so it is untried.")
        return
    job = "a job" if fitted.kb.tree.repairs else "finding a fault"
    say(
        f"With some cases held back in turn, {job} costs {amount(holdout.fitted, unit)} "
        f"on those that were planned for and {amount(holdout.held_back, unit)} on held-back ones "
        f"({held_back_range(holdout.low, holdout.high)})."
    )
    if holdout.far_apart:
        say(
            "Warning: the two are far apart. There are too few cases for so many causes, so the "
            "plan's expected cost is too low. On new cases, expect about the held-back cost."
            + " --smooth may lower that."
            * (fitted.smoothing is None),
            "bold yellow",
        )
    elif holdout.cases < FEW:
        say("With so few cases, the two may agree by luck.")


def _show_reported(reported: "Reported", unit: str) -> None:
    for symptom in reported.symptoms:
        name, cases = quoted(symptom["id"]), counted(symptom["cases"], "case")
        if symptom["shrinkage"] is None:
            say(f"The symptom {name} was of no clear use in {cases}, so it changes no plan.")
        else:
            say(f"Learned the symptom {name} from {cases}.")
    if reported.complaints:
        say(f"Read the complaints of {counted(reported.complaints, 'case')}.")
    if reported.cost_with is not None and reported.cost_without is not None:
        known = ["symptoms"] * bool(reported.symptoms) + ["complaint"] * bool(reported.complaints)
        say(
            f"In {counted(reported.priced, 'held-back case')}, a fault costs "
            f"{amount(reported.cost_with, unit)} with its {' and '.join(known) or 'complaint'} and "
            f"{amount(reported.cost_without, unit)} without: "
            f"{unseen_saving(reported.cost_without, reported.cost_with, unit)}."
        )
    if reported.complaints:
        say("If the complaints were written after the repair, the real saving will be smaller.")
