"""A plan on the terminal: a table for each level, or a decision tree."""

from ...engine.step import step_for
from ...kb.figures import amount, counted, percent
from ...solver.analysis import explain
from ...solver.model.state import State
from ...solver.plan import Plan
from ...solver.policies.decision_tree import END, DecisionNode, DecisionTree
from ...solver.policies.orders import orders_of
from ...solver.policies.stages import Stages
from ..text.case import case_lines, savings
from ..text.ending import ending_words
from .console import print_table, say

_MOST_LEVELS, _MOST_ROWS = 12, 25
_ANEW = "(a new plan is made)"


def show_case(best: Plan) -> None:
    """Print what is known of the case, and the causes that this has made likelier."""
    for line in case_lines(best):
        say(line, "cyan")


def show_symptoms(best: Plan) -> None:
    """Print what asking each symptom would save."""
    if worth := savings(best):
        say("\nThe figures above are without these symptoms. Asking one first, on average:", "bold")
    for id, words in worth.items():
        label = best.kb.tree.nodes[id].label
        say(f"  {label if label == id else f'{label} ({id})'}: {words}.")


def show_plan(best: Plan, everything: bool) -> None:
    """Print the plan's tests as tables or as a list. `everything` lifts the limits on rows."""
    if not best.order:
        say(f"\nNo test is needed: {ending_words(best.start)}\n")
    elif isinstance(best.policy, Stages):
        _show_stages(best, best.policy, None if everything else _MOST_LEVELS)
    elif orders_of(best.policy):
        _show_levels(best, everything)
    elif isinstance(best.policy, DecisionTree):
        _show_tree(best, best.policy, None if everything else _MOST_ROWS)
    else:
        titles = [best.kb.tree.nodes[id].label for id in best.order]
        shown = titles if everything else titles[:_MOST_ROWS]
        if best.strategy == "repair":
            say("\nEach step is chosen as the job goes on, by a rule of thumb: the repair with the")
            say("best chance of a cure for its cost, unless a test seems worth doing first.")
            path = "If no test shows a fault, up to the first retest"
        else:
            say("\nEach step takes the test that tells the most for its cost.")
            path = "While all are negative"
        say(f"{path}: {', '.join(shown)}{', ...' * (shown != titles)}\n")


def _show_stages(best: Plan, policy: Stages, most: int | None) -> None:
    nodes = best.kb.tree.nodes
    for level, stages in list(policy.schedule.items())[:most]:
        say(f"\nIf '{nodes[level].label}' is positive" if level else "", "bold")
        rows = ([str(n), ", ".join(nodes[id].label for id in s)] for n, s in enumerate(stages, 1))
        print_table([">Stage", "Tests at the same time"], rows)
    say("\nA test is left out once its result can no longer make a difference.\n", "dim")


def _show_tree(best: Plan, tree: DecisionTree, most: int | None) -> None:
    """Print the likeliest nodes of a decision tree as numbered steps."""
    kb, rows = best.kb, list[list[str]]()
    places = tree.likeliest(best.start, most)
    numbers = {at: number for number, at in enumerate(places, 1)}
    plain = best.strategy != "repair" and kb.tree.answers.keys().isdisjoint(
        tree.nodes[at].test for at in places
    )
    for at, (state, steps) in places.items():
        node, onward = tree.nodes[at], []
        for result, child in zip(state.problem.move(node.test).results, node.children, strict=True):
            if child == END:
                onward.append(ending_words(state.after(node.test, result)) or _ANEW)
            elif child in numbers:
                onward.append(f"go to {numbers[child]}")
            else:
                onward.append(f"(about {amount(tree.nodes[child].remaining, kb.unit)} more)")
        if plain:
            what = ", then ".join(kb.tree.nodes[id].label for id in (*steps, node.test))
            cells = [[what, amount(node.price), percent(node.chances[0]), *onward]]
        else:
            cells = _row_per_result(state, steps, node, onward)
        rows += ([str(numbers[at]) * (not line), *row] for line, row in enumerate(cells))
    say()
    if plain:
        print_table([">#", "Test", ">Cost", ">Chance", "If positive", "If negative"], rows)
    else:
        print_table([">#", "Do", ">Cost", "Result", ">Chance", "Then"], rows)
    folded = len(tree.nodes) - len(places)
    more = f" {counted(folded, 'rarer step')} folded away. Use --all to show every step." * bool(
        folded
    )
    of = "a positive" if plain else "the result, at that point"
    say(f"\nChance: the probability of {of}.{more}\n", "dim")


def _row_per_result(
    state: State, steps: list[str], node: DecisionNode, onward: list[str]
) -> list[list[str]]:
    """Return table rows for a node: one for each preparation step, and one for each result."""
    kb = state.problem.kb
    rows = [[kb.tree.nodes[id].label, amount(kb.tree.moves[id]), "", "", ""] for id in steps]
    step = step_for(kb, node.test)
    move = [step.title, amount(step.cost)]
    if step.preparation:
        return [*rows, [*move, "", "", *onward]]
    names = ("still faulty", "works") if step.kind == "retest" else step.answers
    for name, chance, then in zip(step.answer_titles or names, node.chances, onward, strict=True):
        if chance or then != _ANEW:
            rows.append([*move, name, percent(chance), then])
            move = ["", ""]
    return rows


def _show_levels(best: Plan, everything: bool) -> None:
    for index, level in enumerate(explain.level_tables(best)):
        if index == _MOST_LEVELS and not everything:
            more = counted(len(best.kb.tree.levels) - index, "more level")
            say(f"\n... and {more}. --all shows them.")
            break
        _show_level(best, level, None if everything else _MOST_ROWS)
    say(
        "\nChance: that the test is the first positive on its level. Ratio: cost / chance.\n", "dim"
    )


def _show_level(best: Plan, level: explain.LevelTable, most: int | None) -> None:
    tree = best.kb.tree
    if level.level:
        label = tree.nodes[level.level].label
        say(f"\nIf '{label}' is positive ({percent(level.reached)} of cases)", "bold")
    else:
        say("\nTop level", "bold")
    rows = []
    for number, row in enumerate(level.rows, 1):
        label, step = tree.nodes[row.id].label, tree.results(row.id) == ("done",)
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
    print_table(headings[:columns], (row[:columns] for row in rows), most)
