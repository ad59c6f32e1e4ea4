"""`ruleout kb from-cases`: a knowledge base from a case history."""

from pathlib import Path
from typing import Annotated, Any

from ....kb.figures import counted
from ....kb.formats.options import TableOptions
from ....kb.shell import typed
from ....service.reporting.output import export_file, guard_output
from ...terminal.console import print_json, say
from ..cases import CASE_OPTIONS, EACH_LIMIT, EachLimit, Smooth, case_layout, show_fitted
from ..options import Common, OptionSet, Output, TextModel, argument
from ..searching import planner
from ..tables import LOG_OPTIONS, table_options


def from_cases(
    common: Common,
    file: Annotated[str, argument("FILE", "Past cases: CSV, TSV, XLSX or ODS.")],
    output: Output,
    layout: Annotated[dict[str, Any], OptionSet(dict, CASE_OPTIONS)],
    table: Annotated[tuple[TableOptions, bool], OptionSet(table_options, LOG_OPTIONS)],
    time_limit: EachLimit = EACH_LIMIT,
    smooth: Smooth = False,
    text_model: TextModel = None,
) -> None:
    """Write a knowledge base whose weights are counts of past cases."""
    from ....service.learning.cases import count_cases

    guard_output(output, file)
    made, cases = count_cases(
        file,
        Path(output).stem,
        case_layout(layout, table[0]),
        planner(time_limit),
        smooth,
        text_model,
    )
    kb, notes = made.kb, made.notes
    export_file(kb, output)
    if common.json:
        counts = {"cases": cases, "causes": len(kb.causes), "overlaps": len(kb.overlaps)}
        rest = {"no_fault": int(kb.no_fault), "notes": notes}
        print_json({"name": kb.name, "file": output} | counts | rest | made.figures)
        return
    sound = f", {kb.no_fault:,.0f} of them with nothing wrong" if kb.no_fault else ""
    say(
        f"Wrote {output}: {counted(len(kb.causes), 'cause')} and "
        f"{counted(len(kb.overlaps), 'overlap')} from {counted(cases, 'case')}{sound}.",
        "bold",
    )
    for note in notes:
        say(note)
    show_fitted(made)
    say(f"Next: ruleout diagnose {typed(output)}")
