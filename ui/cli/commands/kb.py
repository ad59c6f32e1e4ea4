"""`ruleout kb import`, `export`, `list` and `show`."""

import gc
from dataclasses import asdict
from typing import Annotated, Any

from ....kb.editing.learned import summary
from ....kb.figures import amount, counted
from ....kb.formats import files
from ....kb.formats.document import to_document
from ....kb.formats.options import TableOptions
from ....kb.model import Answer, Chances, KnowledgeBase, Node
from ....kb.shell import command_line, typed
from ....service.knowledge import revisions
from ....service.knowledge.approval import draft_notice, drafts_beside
from ....service.knowledge.release import releases
from ....service.knowledge.version_ref import VersionRef
from ....service.reporting.output import export_file
from ...serializers import record_json
from ...terminal.console import print_json, print_table, say
from ...text.changes import change_lines, names
from ...text.event import when
from ..changes import changes_json, findings_json, show_table, warning_lines
from ..options import (
    Common,
    Everything,
    Expect,
    Kb,
    KbFile,
    Reason,
    argument,
    command,
    flag,
    group,
    option,
)
from ..revising import replacement_lines

_MOST_ROWS, _DEEPEST = 100, 10


@group
def app() -> None:
    """Import, export and look at knowledge bases."""


@command(app, "import")
def import_file(
    common: Common,
    file: KbFile,
    name: Annotated[str | None, option("NAME", "Store it under this name.")] = None,
    reason: Reason = "",
    expect: Expect = None,
    dry_run: Annotated[bool, flag("--dry-run", "Show what would be stored.")] = False,
    everything: Everything = False,
) -> None:
    """Store a file as a new version, if anything changed, and remember how it was read."""
    with files.without_collector():
        read = revisions.read_import(common.catalog, file, name)
        if dry_run:
            done = revisions.preview_import(common.catalog, read, expect)
        else:
            done = revisions.store_import(
                common.catalog, read, reason, expect, common.catalog.forget
            )
        if len(read.kb.causes) > 10_000:
            gc.freeze()  # the command is about to end, and a collection would only make it wait
    if common.json:
        print_json(_import_json(done))
        return
    label = VersionRef(read.kb.name, done.number)
    stored = f"{label}, with {counted(len(read.kb.tree.weights), 'cause')}."
    lines = read.reading.sentences()
    if dry_run:
        say("\n".join([*lines, ""]))
        _show(read.kb, read.kb.name, everything)
        lines = ["", f"This would store {stored}" if done.new else f"No change from {label}."]
        if done.replaced:
            lines.append(f"It would replace {revisions.described(done.replaced[0])}:")
            lines += change_lines(done.replaced[1], everything)
        lines.append("Nothing was stored.")
    else:
        lines.append(f"Stored {stored}" if done.new else f"No change from {label}.")
        lines += replacement_lines(done.replaced) if done.replaced else []
        lines += filter(None, [draft_notice(common.catalog, label)])
        if read.record and not read.remembered:
            lines.append("It remembers these options, so its next file needs none.")
    if read.remembered not in ("", read.kb.name):
        other = typed(read.remembered)
        lines.append(f"To store the file as a version of {other}, add --name {other}.")
    say("\n".join([*lines, *warning_lines(done.warnings, everything)]))


def _import_json(done: revisions.Imported) -> dict[str, Any]:
    read, (old, changes) = done.read, done.replaced or (None, [])
    unstored = {"name": read.kb.name, "number": done.number, "new": done.new}
    unstored |= {"causes": len(read.kb.tree.weights)}
    value = record_json(done.version) if done.version else unstored | {"kb": to_document(read.kb)}
    return value | {
        "dry_run": done.version is None,
        "replaces": old and record_json(old),
        "changes": changes_json(changes),
        "warnings": findings_json(done.warnings),
        "reading": asdict(read.reading),
        "mapping": read.options.to_data(),
        "mapping_from": read.remembered or None,
    }


@command(app)
def export(
    common: Common,
    kb: Kb,
    file: Annotated[str, argument("FILE", "Ends in .csv, .tsv, .xlsx, .ods, .yaml or .json.")],
) -> None:
    """Write a knowledge base to a file."""
    found = common.catalog.find(kb)
    export_file(found.kb, file, kb)
    value = {"name": found.kb.name, "version": found.version, "file": file}
    common.report(value, f"Wrote {found.kb.name} to {file}.")


@command(app, "list")
def list_all(common: Common) -> None:
    """List the stored knowledge bases, and name the examples."""
    stored = releases(common.workspace)
    versions = [release.latest for release in stored.values()]
    in_use = {name: release.in_use for name, release in stored.items()}
    if common.json:
        states = ({"draft": in_use[v.name] != v.number, "in_use": in_use[v.name]} for v in versions)
        print_json([record_json(v) | state for v, state in zip(versions, states, strict=True)])
        return
    if versions:
        rows = [(v.name, str(v.number), f"{v.causes:,}", when(v.at), v.title) for v in versions]
        print_table(["Name", ">Version", ">Causes", "Changed (UTC)", "Title"], rows)
        for v in versions:
            if in_use[v.name] != v.number:
                say(f"{v.name}@{v.number} is a draft. Sessions use version {in_use[v.name]}.")
    else:
        say("Nothing is stored yet. Add a file with: ruleout kb import FILE")
    say(f"Bundled examples: {', '.join(files.example_names())}")


@command(app)
def show(common: Common, kb: Kb, everything: Everything = False) -> None:
    """Show the causes, tests, repairs, symptoms and overlaps. --json gives the JSON file."""
    base, version, _ = found = common.catalog.find(kb)
    if common.json:
        print_json(to_document(base))
        return
    _show(base, str(found.ref), everything)
    if version and (notice := drafts_beside(common.catalog, found.ref)):
        say(f"\n{notice}")
    if version and (mapping := common.catalog.mappings().get(base.name)):
        options = TableOptions.of(**mapping["options"])
        say(f"\nIts table is read with: {command_line(options.arguments())}")


def _show(base: KnowledgeBase, name: str, everything: bool) -> None:
    say(f"{name}: {base.title}" if base.title else name, "bold")
    if base.notes:
        say(base.notes.strip())
    cost = f">Cost ({base.unit})" if base.unit else ">Cost"
    most = None if everything else _MOST_ROWS
    tree = base.tree
    conditions = (
        ["After", "Without"]
        if tree.stateful or any(r.without for r in tree.repairs.values())
        else ["After"]
    )

    def work(node: Node) -> list[str]:
        lists = [", ".join(ids) for ids in (node.after, node.without)]
        return ["" if node.cost is None else amount(node.cost), *lists[: len(conditions)]]

    causes = [
        [*cells, *work(cause)] for cause, cells in zip(base.causes, _causes(base), strict=True)
    ]
    show_table(["Cause", "Id", ">Weight", cost, *conditions], causes, most)
    tests = []
    for test in base.tests:
        detects = "(answers)" if test.answers else ", ".join(test.detects) or "(preparation)"
        tests.append([test.label, test.id, detects, *work(test)])
        if revert := tree.revert_of.get(test.id):
            node = tree.nodes[revert]
            tests.append([f"  {node.label}", revert, "(revert)", *work(node)])
    show_table(["Test or step", "Id", "Detects", cost, *conditions], tests, most)
    answers = [
        [a.label, f"{test}/{a.id}", _chances(a.when) or "(otherwise)", _readings(a)]
        for test, own in tree.answers.items()
        for a in own
    ]
    show_table(["Answer", "Id", "When", "Readings"], answers, most)
    repairs = [[r.label, r.id, _chances(r.fixes), *work(r)] for r in tree.repairs.values()]
    repairs += ([n.label, n.id, "", *work(n)] for n in (base.retest, base.escalate) if n)
    show_table(["Repair", "Id", "Fixes", cost, *conditions], repairs, most)
    fixes = [
        [leaf.id, ", ".join(tree.fix_needs(leaf.id)) or "(nothing)", ", ".join(leaf.fix_without)]
        for leaf in base.causes
        if leaf.fix_cost is None and (leaf.fix_after is not None or leaf.fix_without)
    ]
    show_table(["Fix of", "After", "Without"], fixes, most)
    overlaps = [[" + ".join(overlap.causes), amount(overlap.weight)] for overlap in base.overlaps]
    show_table(["Present together", ">Weight"], overlaps, most)
    if base.no_fault:
        say(f"\nWeight of no fault: {amount(base.no_fault)}")
    _show_case(base, most)


def _show_case(kb: KnowledgeBase, most: int | None) -> None:
    """Print the symptoms and keywords, and what was learned from past cases."""
    whole, rows = most is None, []
    for symptom in kb.symptoms:
        rows.append([symptom.title or symptom.question or symptom.id, symptom.id, ""])
        for answer in symptom.answers:
            seen = names([f"{id}: {amount(count)}" for id, count in answer.seen], whole)
            rows.append([f"  {answer.label}", f"{symptom.id}/{answer.id}", seen])
    show_table(["Symptom", "Id", "Seen"], rows, most)
    keywords = [[cause.id, names(cause.keywords, whole)] for cause in kb.causes if cause.keywords]
    show_table(["Cause", "Keywords"], keywords, most)
    if held := kb.held_back:
        say(
            f"\nFinding a fault cost {amount(held.cost, kb.unit)} in the cases held back "
            f"({amount(held.low)} to {amount(held.high)})."
        )
    if kb.complaint_model:
        say(f"\nLearned from complaints: {summary(kb.complaint_model)}")


def _chances(chances: Chances) -> str:
    return ", ".join(id if chance == 1 else f"{id}: {chance:g}" for id, chance in chances)


def _readings(answer: Answer) -> str:
    ends = {"from": answer.reading_min, "up to": answer.reading_max}
    return " ".join(f"{word} {end:g}" for word, end in ends.items() if end is not None)


def _causes(kb: KnowledgeBase) -> list[list[str]]:
    depths: dict[str | None, int] = {None: -1}
    rows = []
    for cause in kb.causes:
        depth = depths[cause.id] = depths[cause.parent] + 1
        indent = "  " * min(depth, _DEEPEST) + (f"({depth}) " if depth > _DEEPEST else "")
        weight = amount(kb.tree.weights[cause.id]) if cause.id in kb.tree.weights else ""
        rows.append([indent + cause.label, cause.id, weight])
    return rows
