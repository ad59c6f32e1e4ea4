"""`ruleout kb check` and `schema`: help in getting a knowledge base right."""

from collections import Counter

import typer

from ....kb.figures import counted
from ....kb.formats import json_schema
from ....kb.validation.check import Finding
from ...terminal.console import print_json, say
from ...text.changes import names
from ..changes import MOST_OF_A_KIND, findings_json
from ..failures import CHECK_FAILED
from ..options import Common, Everything, Kb, TimeLimit
from ..searching import searching


def check(
    common: Common, kb: Kb, time_limit: TimeLimit = None, everything: Everything = False
) -> None:
    """Warn of what is valid but probably a mistake. Exits with 1 if there is a warning."""
    from ....service.knowledge.checking import findings_of

    base = common.catalog.find(kb).kb
    with searching(time_limit) as clock:
        findings = findings_of(base, clock)
    warnings = [finding for finding in findings if not finding.note]
    notes = [finding for finding in findings if finding.note]
    if common.json:
        lists = {"warnings": findings_json(warnings), "notes": findings_json(notes)}
        print_json({"kb": base.name, "ok": not warnings} | lists)
    else:
        _show(findings, everything)
        verdict = counted(len(warnings), "warning") if warnings else "nothing suspect found"
        say(f"{kb}: {verdict}.", "bold")
    if warnings:
        raise typer.Exit(CHECK_FAILED)


def _show(findings: list[Finding], everything: bool) -> None:
    total, shown = Counter(finding.code for finding in findings), Counter[str]()
    for finding in findings:
        shown[finding.code] += 1
        if everything or shown[finding.code] <= MOST_OF_A_KIND:
            say(f"{'Note' if finding.note else 'Warning'} [{finding.code}] {finding.message}")
            if finding.ids:
                say(f"  {names(finding.ids, everything)}", "bold")
        elif shown[finding.code] == total[finding.code]:
            more = total[finding.code] - MOST_OF_A_KIND
            say(f"... and {more:,} more of [{finding.code}]. --all shows them.")


def schema(common: Common) -> None:
    """Print the JSON Schema of knowledge files, for editors."""
    print_json(json_schema.schema())
