"""`ruleout kb learn`: new weights from stored sessions or from a file of cases."""

from typing import TYPE_CHECKING, Annotated, Any

from ....kb.figures import amount, counted, percent
from ....kb.formats.options import TableOptions
from ....kb.shell import typed
from ....service.knowledge.approval import draft_notice
from ....service.knowledge.version_ref import VersionRef
from ...serializers import result_json
from ...terminal.console import one_line, print_json, print_table, say
from ...text.learning import learned_figures, left_out, saving_sentences
from ..cases import CASE_OPTIONS, EACH_LIMIT, EachLimit, Smooth, case_layout, named, show_fitted
from ..changes import show_table
from ..options import CaseFile, Common, Everything, Kb, OptionSet, Reason, TextModel, flag, option
from ..searching import planner

if TYPE_CHECKING:
    from ....service.learning.learner import Learned

_MOST_ROWS = 25

Worth = Annotated[
    float | None,
    option(
        "N",
        "How many cases the present weights are worth. Default: their sum, "
        "but at least 20 unless they are known to be counts.",
    ),
]
Apply = Annotated[bool, flag("--apply", "Store the new weights as a version.")]
_FILE_OPTIONS = CASE_OPTIONS | {"cost_column": named("Not used.")}


def learn(
    common: Common,
    kb: Kb,
    *,
    worth: Worth = None,
    apply: Apply = False,
    reason: Reason = "",
    cases: CaseFile = None,
    layout: Annotated[dict[str, Any], OptionSet(dict, _FILE_OPTIONS)],
    time_limit: EachLimit = EACH_LIMIT,
    smooth: Smooth = False,
    text_model: TextModel = None,
    everything: Everything = False,
) -> None:
    """Propose new weights from the stored sessions, or from a file of cases."""
    from ....service.learning import learner

    table = TableOptions()
    if cases is not None:  # the options describe that file, and not the knowledge base
        table, common.catalog.options = common.catalog.options, table
    found, plan = common.catalog.find_latest(kb), planner(time_limit)
    new = learner.learn(
        common.workspace,
        found,
        plan,
        cases,
        case_layout(layout, table),
        worth,
        apply,
        reason,
        smooth=smooth,
        text_model=text_model,
    )
    if common.json:
        print_json(result_json(new))
        return
    most, noun = None if everything else _MOST_ROWS, "session" if cases is None else "case"
    _show_basis(new, noun)
    if new.cases:
        how = " (the default; change it with --worth)" if worth is None else ""
        say(f"The present weights count as {counted(new.worth, 'case')}{how}.")
        _show_changes(new, most)
        _show_chances(new, most)
        _show_saving(new)
        show_fitted(new.fitted)
    if new.written_in:
        heading = "Written in" if cases is None else "Not in the knowledge base"
        rows = [[row["cause"], f"{row['count']:,}"] for row in new.written_in]
        show_table([heading, f">{noun.title()}s"], rows, most)
    if new.new_version:
        say(f"\nStored {new.name}@{new.new_version}.", "bold")
        if notice := draft_notice(common.catalog, VersionRef(new.name, new.new_version)):
            say(notice)
        if found.file:
            export = f"ruleout kb export {typed(new.name)} {typed(kb)}"
            say(f"The file is as it was. To bring it up to date: {export}")
    elif new.cases:
        say(f"\nNothing was changed. Add --apply to store these {learned_figures(new)}.")


def _show_basis(new: "Learned", noun: str) -> None:
    name = f"{new.name}@{new.version}" if new.version else new.name
    if new.cases:
        say(f"New weights for {name}, from {counted(new.cases, noun)}", "bold")
    else:
        say(f"Nothing to learn for {name}: there is no new {noun} to count.", "bold")
    for note in new.notes:
        say(note)
    for sentence in left_out(new, noun):
        say(sentence)


def _show_changes(new: "Learned", most: int | None) -> None:
    kb, changes = new.kb, new.changes
    rows = [
        [
            one_line(" + ".join(kb.tree.nodes[id].label for id in c["causes"]), most and 60)
            or "(nothing found)",
            *(amount(c[key]) for key in ("old_weight", "new_weight")),
            *(percent(c[key]) for key in ("old_share", "new_share")),
        ]
        for c in changes[:most]
    ]
    say()
    print_table(["Cause", ">Old weight", ">New weight", ">Old share", ">New share"], rows)
    if hidden := len(changes) - len(rows):
        say(f"... and {hidden:,} more, which move less. --all shows them.")
    say()


def _show_chances(new: "Learned", most: int | None) -> None:
    if not new.chances:
        return
    nodes = new.kb.tree.nodes
    rows = [
        [
            *(one_line(nodes[c[key]].label, most and 40) for key in ("repair", "cause")),
            amount(c["tries"]),
            *(f"{100 * c[key]:.4g}%" for key in ("old_chance", "new_chance")),
        ]
        for c in new.chances[:most]
    ]
    print_table(["Repair", "Cures", ">Tries", ">Old chance", ">New chance"], rows)
    if hidden := len(new.chances) - len(rows):
        say(f"... and {hidden:,} more, which move less. --all shows them.")
    say()


def _show_saving(new: "Learned") -> None:
    *held_back, fitted = saving_sentences(new)
    for sentence in held_back:
        say(sentence, "bold")
    say(fitted)
