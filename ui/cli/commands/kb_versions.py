"""`ruleout kb history`, `diff`, `restore`, `approval` and `approve`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from ....kb.errors import RuleoutError, quoted
from ....kb.figures import amount
from ....kb.validation.safety import safety_warnings
from ....service.knowledge import release, revisions
from ....service.knowledge.approval import approve as approve_draft
from ....service.knowledge.approval import standing
from ....service.knowledge.version_ref import VersionRef
from ....solver.plan import Plan
from ...serializers import plan_json, record_json
from ...terminal.console import print_json, print_table, say
from ...text.changes import change_lines, two_orders
from ...text.event import when
from ...text.plan import cost_change
from ..changes import changes_json, findings_json, warning_lines
from ..options import (
    MOST_ID,
    Common,
    Everything,
    Expect,
    Kb,
    OtherKbs,
    Reason,
    Strategy,
    TimeLimit,
    argument,
)
from ..revising import show_revision
from ..searching import planner

if TYPE_CHECKING:
    from ....service.authoring.diff import Side


def history(common: Common, kb: Kb) -> None:
    """List the versions, oldest first, with who made each and why."""
    versions = release.visible_history(common.workspace, revisions.stored_name(common.catalog, kb))
    approvals = release.approvals_of(common.workspace, versions[0].name)
    if common.json:
        print_json([record_json(v) | {"draft": approvals.is_draft(v.number)} for v in versions])
        return
    heads = [">Version", "When (UTC)", "By", ">Causes", "Reason", "Approval"]
    rows = [
        (
            str(v.number),
            when(v.at),
            v.user,
            f"{v.causes:,}",
            v.reason,
            standing(approvals, v.number),
        )
        for v in versions
    ]
    shown = len(heads) - (not any(row[-1] for row in rows))
    print_table(heads[:shown], [row[:shown] for row in rows])


def restore(
    common: Common,
    kb: Kb,
    version: Annotated[int, typer.Argument(metavar="VERSION", min=0, max=MOST_ID)],
    reason: Reason = "",
    expect: Expect = None,
) -> None:
    """Store an earlier version again, as a new one."""
    earlier = VersionRef(revisions.stored_name(common.catalog, kb), version)
    show_revision(common, revisions.restore(common.catalog, earlier, reason, expect))


def diff(
    common: Common,
    kb: Kb,
    others: OtherKbs = None,
    strategy: Strategy = None,
    time_limit: TimeLimit = None,
    everything: Everything = False,
) -> None:
    """Show what changed, and what that does to the plan. Default: the last change."""
    from ....service.authoring.diff import compare, pair_named

    pair = pair_named(common.catalog, kb, others or [])
    old, new, changes = compare(*pair, planner(time_limit, strategy))
    warnings = safety_warnings(new.found.kb, old.found.kb)
    if common.json:
        sides = {"before": _side_json(old), "after": _side_json(new)}
        print_json(sides | {"changes": changes_json(changes), "warnings": findings_json(warnings)})
        return
    say(f"{old.found.label} -> {new.found.label}", "bold")
    say("\n".join(change_lines(changes, everything)) or "No difference.")
    for line in warning_lines(warnings, everything):
        say(line)
    if changes:
        say(f"\n{old.found.label}: {_cost(old)}\n{new.found.label}: {_cost(new)}")
        if old.plan and new.plan:
            say("\n".join(_effect(old.plan, new.plan, everything)))


def _side_json(side: "Side") -> dict[str, Any]:
    (kb, version, _), plan, problem = side
    return {
        "name": kb.name,
        "version": version,
        "plan": plan and plan_json(plan),
        "problem": problem,
    }


def _cost(side: "Side") -> str:
    if (plan := side.plan) is None:
        return f"no plan, since {side.problem}"
    proof = "proven cheapest" if plan.optimal else "the best found, not proven"
    return f"expected cost {amount(plan.expected_cost, plan.kb.unit)}, {proof} ({plan.strategy})."


def _effect(before: Plan, after: Plan, everything: bool) -> list[str]:
    cost = cost_change(before, after)
    if not (before.optimal and after.optimal):
        cost += " A longer --time-limit may change that."
    if before.order == after.order:
        return [cost, "The order while every result is negative is the same."]
    was, now = two_orders(before.order, after.order, everything)
    return [cost, "The order while every result is negative:", f"  was  {was}", f"  now  {now}"]


def approval(
    common: Common,
    kb: Kb,
    setting: Annotated[str, argument("on|off", "Default: off.")],
    reason: Reason = "",
) -> None:
    """Turn approval on or off. While it is on, new versions are drafts until approved."""
    if setting.lower() not in ("on", "off"):
        raise RuleoutError(f"Approval is on or off, not {quoted(setting)}.")
    name, on = revisions.stored_name(common.catalog, kb), setting.lower() == "on"
    number = release.switch_approval(common.workspace, name, on, reason).number
    then = (
        "New versions are drafts until they are approved" if on else "New versions are used at once"
    )
    value = {"name": name, "approval": on, "version": number}
    common.report(value, f"{name} means version {number}. {then}.")


def approve(
    common: Common, draft: Annotated[str, argument("NAME@N", "The draft.")], reason: Reason = ""
) -> None:
    """Put someone else's draft into use. It needs a --reason."""
    if not (ref := VersionRef.parse(draft)):  # so that nobody approves a version unseen
        raise RuleoutError(f"Name the draft with its number, as in NAME@3, not {quoted(draft)}.")
    name, number = ref
    warnings = approve_draft(common.catalog, ref, reason)
    lines = [*warning_lines(warnings), f"Approved. {name} now means version {number}."]
    value = {"name": name, "version": number, "warnings": findings_json(warnings)}
    common.report(value, "\n".join(lines))
