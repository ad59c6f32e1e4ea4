"""The spread of a plan's cost on the terminal."""

from ...kb.figures import amount, percent
from ...service.planning.risk import Risk
from ...solver.analysis.distribution import Distribution
from ..text.plan import by_case, error_rates, held_back, verdict
from .console import console, say
from .plan_view import show_case
from .sensitivity_view import show_sensitivity

_MOST_BARS, _WIDEST = 14, 72


def histogram(spread: Distribution, width: int, mark: str) -> list[str]:
    """A line for each bin: its costs, its chance, the chance up to there, and a bar."""
    bins = spread.bins(_MOST_BARS)
    edges = {edge for bin in bins for edge in bin[:2]}
    show = amount if len(set(map(amount, edges))) == len(edges) else "{:,.15g}".format
    rows = [("Cost", "Chance", "Up to here")]
    for low, high, chance in bins:
        label = show(low) if low == high else f"{show(low)} to {show(high)}"
        rows.append((label, percent(chance), percent(spread.within(high))))
    margin = max(len(row[0]) for row in rows)
    lines = [f"{label:>{margin}}  {chance:>6}  {so_far:>10}" for label, chance, so_far in rows]
    scale = max(5, min(width, _WIDEST) - len(lines[0]) - 2) / max(bin.chance for bin in bins)
    bars = ["", *(mark * round(bin.chance * scale) or "." * (bin.chance > 0) for bin in bins)]
    return [f"{line}  {bar}".rstrip() for line, bar in zip(lines, bars, strict=True)]


def show_risk(risk: Risk, everything: bool) -> None:
    """Print the spread of the cost, and how far the plan depends on its estimates."""
    kb, which = risk.plan.kb, "the cheapest plan" if risk.optimal else "the best plan found"
    if risk.plan.budget:
        which = "the plan for a budget"
    say(f"{kb.title or kb.name} (strategy {risk.strategy}, {which})", "bold")
    if unseen := held_back(risk.plan):
        say(unseen, "bold")
    show_case(risk.plan)
    _show_spread(risk.spread, kb.unit)
    if risk.cost_sound is not None:
        say(by_case(vars(risk), kb.unit))
    if risk.strategy == "repair":
        say(error_rates(risk.plan))
    if risk.plan.budget:
        say(verdict(risk.plan))
    if risk.over is not None:
        chance = percent(risk.probability_over or 0)
        say(f"Chance of more than {amount(risk.over, kb.unit)}: {chance}.", "bold")
    show_sensitivity(risk.plan, risk.sensitivity, everything)


def _show_spread(spread: Distribution, unit: str) -> None:
    """Print the histogram and the main figures."""
    out = console()
    heading, *lines = histogram(spread, out.width, "#" if out.options.ascii_only else "■")
    say(f"\n{heading}", "bold")
    say("\n".join(lines) + "\n")
    if not spread.exact:
        say("These figures are estimates from a seeded simulation.")
    say(
        f"Mean: {amount(spread.mean, unit)}. Standard deviation: {amount(spread.std, unit)}.",
        "bold",
    )
    half, most, nearly = (amount(spread.percentile(share), unit) for share in (0.5, 0.9, 0.99))
    say(f"Half of the cases end within {half}, 90% within {most}, 99% within {nearly}.")
    worst = f"Worst case: {'' if spread.worst_proven else 'at least '}{amount(spread.worst, unit)}"
    if spread.worst > spread.worst_seen:
        worst += (
            ", in a case not seen yet. The worst case seen so far costs "
            f"{amount(spread.worst_seen, unit)}"
        )
    say(f"{worst}.")
