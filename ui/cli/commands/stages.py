"""`ruleout stages`: tests at the same time, to meet a deadline."""

from typing import TYPE_CHECKING, Annotated, Any

from ....kb.figures import amount, counted
from ....kb.model import KnowledgeBase
from ...serializers import budget_json
from ...terminal.chart import scatter
from ...terminal.console import console, one_line, print_json, print_table, say, text
from ...text.plan import by_case, error_rates, proof, verdict
from ..options import AtHand, Common, Everything, Kb, Planning, TimeLimit, option
from ..searching import searching

if TYPE_CHECKING:
    from ....service.planning.stages import Stagings
    from ....solver.methods.staging.level import Staging

_MOST_ROWS = 16


def stages(
    common: Common,
    kb: Kb,
    options: Planning,
    known: AtHand,
    level: Annotated[str, option("ID", "The group whose tests are staged. Default: the top.")] = "",
    time_limit: TimeLimit = None,
    everything: Everything = False,
) -> None:
    """Find the cheapest way to run tests at the same time. With no limit, show the trade-off."""
    from ....service.planning.stages import stagings

    base = common.catalog.find(kb).kb
    options = known.added_to(options, base)
    with searching(time_limit) as clock:
        found = stagings(base, options, clock, level)
    if common.json:
        value: dict[str, Any] = {"kb": base.name, "level": level or None, "unit": base.unit}
        value |= budget_json(found.plan) if found.plan else {}
        print_json(value | _json(found, found.best) | _trade_off_json(found))
        return
    inside = f", inside '{base.tree.nodes[level].label}'" if level else ""
    say(f"{base.title or base.name}{inside}", "bold")
    if found.trade_off:
        _show_trade_off(base, found, everything)
    else:
        _show_staging(base, found)
    if found.plan:
        say("These stages run while every result is negative. The cost covers all cases.", "dim")
    elif base.tree.level_groups[level]:
        say("The groups' own levels are not counted. --level ID stages one of them.", "dim")
    if found.timed and any(base.tree.nodes[id].minutes is None for id in found.minutes):
        say("A test without 'minutes' is taken to last as long as it costs.", "dim")


def _json(found: "Stagings", staging: "Staging") -> dict[str, Any]:
    return vars(staging) | found.costs_by_case(staging)


def _trade_off_json(found: "Stagings") -> dict[str, Any]:
    if not found.trade_off:
        return {}
    return {
        "trade_off": [_json(found, point) for point in found.trade_off],
        "complete": found.complete,
        "first_in_order": [{"k": k} | _json(found, s) for k, s in found.first_in_order.items()],
    }


def _show_staging(kb: KnowledgeBase, found: "Stagings") -> None:
    best, rows = found.best, []
    for number, stage in enumerate(best.stages, 1):
        minutes = amount(max(found.minutes[id] or 0 for id in stage))
        cost = amount(sum(kb.tree.moves[id] for id in stage))
        titles = " + ".join(kb.tree.nodes[id].label for id in stage)
        rows.append([str(number), titles, cost, minutes if found.timed else "-"])
    say()
    print_table([">Stage", "Tests at the same time", ">Cost", ">Minutes"], rows)
    if found.plan:
        say(f"\n{verdict(found.plan)}\n{error_rates(found.plan)}".rstrip(), "bold")
    else:
        say(f"\n{proof(best.expected_cost, best.lower_bound, best.optimal, kb.unit)}", "bold")
    if best.minutes is not None:
        say(f"It takes {amount(best.minutes, 'minutes')} when every stage is run.")
    if cases := found.costs_by_case(best):
        say(by_case(cases, kb.unit))


def _show_trade_off(kb: KnowledgeBase, found: "Stagings", everything: bool) -> None:
    out, points, simple = console(), found.trade_off, found.first_in_order
    axis = "minutes" if found.timed else "stages"

    rows = []
    for point in points if everything else _spread(points):
        fitting = [k for k, other in simple.items() if other.length <= point.length * (1 + 1e-9)]
        k = min(fitting, key=lambda k: simple[k].expected_cost, default=None)
        rival = "-" if k is None else f"{amount(simple[k].expected_cost)} (k={k})"
        cost = amount(point.expected_cost) + ("" if point.optimal else "*")
        faulty = amount(found.costs_by_case(point).get("cost_faulty", point.expected_cost))
        rows.append([amount(point.length), cost, faulty, rival, _compact(point, everything)])
    headings = [f">{axis.title()}", ">Cost", ">If faulty", ">First k", "Stages"]
    kept = [column for column in range(5) if column != 2 or found.chance_sound]
    say()
    print_table([headings[c] for c in kept], ([row[c] for c in kept] for row in rows))
    say(
        "\nFirst k: the best of 'first k in order, then the rest together' that is as quick.", "dim"
    )
    if found.chance_sound:
        say(f"A case with nothing wrong always costs {amount(found.cost_sound)}.", "dim")
    if len(rows) < len(points):
        say(f"These are {len(rows)} of {counted(len(points), 'staging')}. --all shows them.", "dim")
    if not found.complete:
        say("* is not proven cheapest, and there may be others between the rows.", "dim")
    marks = {"x": simple.values(), "o": points}
    series = {mark: [(s.length, s.expected_cost) for s in some] for mark, some in marks.items()}
    say()
    title = f"Expected cost{f' ({one_line(kb.unit, 20)})' * bool(kb.unit)}. o: best, x: first k"
    for line in scatter(dict(series), (axis, title), out.width):
        out.print(text(line), soft_wrap=True)
    limit = "--deadline MINUTES" if found.timed else "--max-stages N"
    say(f"\nTo see one staging in full, or to diagnose with it, add {limit}.")


def _spread(points: list["Staging"]) -> list["Staging"]:
    """Pick up to `_MOST_ROWS` evenly spaced points, including the first and the last."""
    places = {round(i * (len(points) - 1) / (_MOST_ROWS - 1)) for i in range(_MOST_ROWS)}
    return [points[place] for place in sorted(places)]


def _compact(staging: "Staging", whole: bool) -> str:
    """Format a staging in the syntax of `plan --order`.

    For a long one, give only the stage sizes.
    """
    order = ", ".join(" + ".join(stage) for stage in staging.stages)
    if whole or len(order) <= 100:
        return order
    return one_line(f"sizes {' '.join(str(len(stage)) for stage in staging.stages)}", 45)
