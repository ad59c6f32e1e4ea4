"""`ruleout plan`: the order of tests, what it costs and what it saves."""

from typing import TYPE_CHECKING

from ...kb.figures import amount, percent
from ...solver.result import Plan
from ..console import console, counted, print_json, say, table
from ..lookup import find_kb
from ..options import Common, Everything, Kb, Strategy, TimeLimit
from ..searching import searching
from ..shapes import plan_json

if TYPE_CHECKING:
    from ...solver.explain import LevelTable

_MOST_LEVELS, _MOST_ROWS = 12, 25


def plan(
    common: Common,
    kb: Kb,
    strategy: Strategy = None,
    time_limit: TimeLimit = None,
    everything: Everything = False,
) -> None:
    """Show the cheapest order of tests, and what it saves."""
    from ...solver import explain

    best = plan_for(common, kb, strategy, time_limit)
    every_test, file_order = (
        explain.cost_of_everything(best.kb),
        explain.cost_in_file_order(best.kb),
    )
    if common.json:
        others = {"cost_of_everything": every_test, "cost_in_file_order": file_order}
        print_json(plan_json(best) | others)
        return
    say(f"{best.kb.title or best.kb.name} (strategy {best.strategy})", "bold")
    if best.kb.notes:
        say(best.kb.notes.strip())
    for index, level in enumerate(explain.level_tables(best)):
        if index == _MOST_LEVELS and not everything:
            say(f"\n... and {counted(len(best.levels) - index, 'more level')}. --all shows them.")
            break
        _show_level(best, level, None if everything else _MOST_ROWS)
    say("\nChance: of being the level's first positive. Ratio: cost / chance.\n", "dim")
    say(_verdict(best), "bold")
    say(_saving(best, "Running every test", every_test))
    say(_saving(best, "The file's own order", file_order))


def plan_for(common: Common, name: str, strategy: str | None, time_limit: float | None) -> Plan:
    """The plan for KB. A stored one's plan is kept in the database; a file needs none."""
    from ...solver import planning

    kb, version = find_kb(common, name)
    with searching(time_limit) as budget:
        if version is None:
            return planning.search(kb, planning.strategy_for(kb, strategy), budget)
        return common.store.plan(kb, strategy, budget.seconds, budget=budget)


def _show_level(best: Plan, level: "LevelTable", most: int | None) -> None:
    tree = best.kb.tree
    if level.level:
        label = tree.nodes[level.level].label
        say(f"\nIf '{label}' is positive ({percent(level.reached)} of cases)", "bold")
    else:
        say("\nTop level", "bold")
    rows = []
    for number, row in enumerate(level.rows[:most], 1):
        label, step = tree.nodes[row.id].label, tree.kinds[row.id] == "preparation"
        rows.append(
            [
                str(number),
                label if label == row.id else f"{label} ({row.id})",
                amount(row.cost),
                "step" if step else percent(row.chance),
                "-" if row.ratio is None else amount(row.ratio),
                str(row.overlap_group or "-"),
            ]
        )
    headings = [">#", "Test", ">Cost", ">Chance", ">Ratio", ">Overlap group"]
    columns = 6 if any(row.overlap_group for row in level.rows) else 5
    console().print(table(headings[:columns], (row[:columns] for row in rows)))
    if hidden := len(level.rows) - len(rows):
        say(f"... and {hidden:,} more. --all shows them.")


def _verdict(best: Plan) -> str:
    cost = f"Expected cost: {amount(best.expected_cost, best.kb.unit)}"
    if best.optimal:
        return f"{cost}, proven cheapest."
    gap = 1 - best.lower_bound / best.expected_cost if best.expected_cost else 0.0
    return (
        f"{cost}, the best found. No plan costs less than "
        f"{amount(best.lower_bound, best.kb.unit)}: a gap of {percent(gap)}. "
        "A longer --time-limit may close it."
    )


def _saving(best: Plan, what: str, cost: float) -> str:
    words, saved = f"{what} costs {amount(cost, best.kb.unit)}", cost - best.expected_cost
    if abs(saved) <= 1e-9 * cost:
        return f"{words}, the same."
    if saved < 0:
        return f"{words}, which is less."
    return f"{words}: the plan saves {amount(saved, best.kb.unit)} ({percent(saved / cost)})."
