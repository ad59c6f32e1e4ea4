"""How far a plan depends on its estimates, in words."""

from ...kb.figures import amount, counted, percent
from ...solver.analysis.choices import LIKELY, Choice
from ...solver.analysis.estimates import Estimate
from ...solver.analysis.sensitivity import LeftOut, Sensitivity
from ...solver.plan import Plan
from .console import console, one_line, print_table, say

_MOST_CHOICES, _MOST_WORTH = 15, 3


def show_sensitivity(plan: Plan, found: Sensitivity | LeftOut, everything: bool) -> None:
    """Print which choices are robust, what the plan may lose, and which estimates to measure."""
    say("\nHow far the plan depends on its estimates", "bold")
    if isinstance(found, LeftOut):
        say(f"Left out: {found.reason}")
        return
    if found.counts:
        cases = amount(sum(estimate.value for estimate in found.figures))
        say(
            f"The weights are whole numbers, so they were read as counts of {cases} "
            f"{'case' if cases == '1' else 'cases'}."
        )
    else:
        say(
            f"{counted(len(found.figures), 'range')}. All values within a range count as equally "
            "likely."
        )
    samples = counted(found.samples, "sample")
    best = "still the cheapest" if found.proven_plans else "not beaten"
    say(f"The plan is {best} in {percent(found.kept_share)} of {samples}.")
    _show_choices(plan, found, everything)
    say(_losses(plan, found))
    _show_worth(plan, found, everything)
    by_confidence = plan.kb.tree.imperfect and plan.strategy != "repair"
    if not found.proven_plans or by_confidence or not found.complete:
        say()
    if not found.proven_plans:
        say("The plans for some samples are not proven cheapest, so the loss may be larger.")
    if by_confidence:
        say(
            "Tests can be wrong here. Part of the loss arises because other weights would reach "
            "the required confidence with fewer tests."
        )
    if not found.complete:
        say("Time ran out, so another run may differ. A longer --time-limit checks more.")


def _show_choices(plan: Plan, found: Sensitivity, everything: bool) -> None:
    shown = found.choices if everything else found.choices[:_MOST_CHOICES]
    if not shown:
        return
    levels, move = plan.strategy == "levels", "Do" if plan.strategy == "repair" else "Test"
    headings = ["Test", "Before"] if levels else [">Step", move, "Rather than"]
    rows: list[list[str]] = []
    for at, choice in enumerate(shown):
        if levels and at and choice.level != shown[at - 1].level:
            rows.append([])
        rows.append([*[str(choice.step)] * (not levels), *_cells(plan, choice)])
    say()
    print_table([*headings, ">Samples", "Verdict"], rows)
    if hidden := found.choices[len(shown) :]:
        open_ones = counted(sum(choice.verdict == "toss-up" for choice in hidden), "toss-up")
        say(f"... and {len(hidden):,} more, with {open_ones}. --all shows them.")
    legend = (
        f"\nSamples: how many plans make the same choice. Likely: {percent(LIKELY)} or more do."
    )
    legend += "" if found.counts else "\nHolds: proven for all values in the ranges."
    legend += "" if levels else "\nStep: as numbered by 'ruleout plan --all'."
    say(legend + "\n", "dim")


def _cells(plan: Plan, choice: Choice) -> list[str]:
    test, rival = (
        plan.kb.tree.nodes[id].label if id else "-" for id in (choice.test, choice.rival)
    )
    width = max(12, (console().width - (22 if choice.step is None else 28)) // 2)
    share = f"{choice.agreeing}/{choice.samples}"
    return [one_line(test, width), one_line(rival, width), share, choice.verdict]


def _losses(plan: Plan, found: Sensitivity) -> str:
    if not found.largest_loss:
        if found.largest_proven:
            return "The plan is proven cheapest for all values in the ranges."
        return "Keeping the plan lost nothing for any values that were tried."
    mean, largest = (amount(loss, plan.kb.unit) for loss in (found.mean_loss, found.largest_loss))
    share = f" ({percent(found.mean_loss / plan.expected_cost)})" if plan.expected_cost else ""
    if found.largest_proven:
        worst = f"It is proven to lose at most {largest}."
    elif found.counts:
        worst = f"The largest loss in any sample is {largest}."
    else:
        worst = (
            f"The largest loss found, also at the ends of the ranges, is {largest}; more is "
            "possible."
        )
    return f"Keeping the plan loses {mean} a case on average{share}.\n{worst}"


def _show_worth(plan: Plan, found: Sensitivity, everything: bool) -> None:
    if not found.worth:
        return
    examined, all_figures = len(found.worth), len(found.figures)
    among = f", among the {examined:,} least certain of {all_figures:,} estimates" * (
        examined < all_figures
    )
    if not (useful := [pair for pair in found.worth if pair[1]]):
        say(f"No single estimate was found worth measuring{among}.")
        return
    say(f"\nMost worth measuring{among}", "bold")
    rows = [
        [
            _name(plan, e),
            " to ".join(map(amount, e.span or [e.value])),
            amount(saving, plan.kb.unit),
        ]
        for e, saving in (useful if everything else useful[:_MOST_WORTH])
    ]
    print_table(["Estimate", ">Now", ">Knowing it saves"], rows)


def _name(plan: Plan, estimate: Estimate) -> str:
    labels = " + ".join(plan.kb.tree.nodes[id].label for id in estimate.ids)
    name = f"{'Cost' if estimate.field == 'cost' else 'Weight'}: {labels or 'nothing is wrong'}"
    return one_line(name, max(24, console().width - 38))
