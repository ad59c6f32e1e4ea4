"""Short labels for the ends of a plan's branches. The caller escapes the text."""

from heapq import nlargest

from ...kb.figures import percent
from ...solver.model.state import State


def ending_words(state: State) -> str:
    """Return the label for a plan's branch that ends in this state, or "" if it goes on."""
    if (verdict := state.verdict) is None:
        return ""
    if verdict.status == "unresolved":
        return "unresolved: no repair is left that could cure it"
    if state.problem.repairing:
        return verdict.status
    tree = state.problem.tree
    if verdict.found and "belief" not in verdict.found.values():
        return " and ".join(
            tree.nodes[id].label + ("" if id in state.positives else " (by elimination)")
            for id in verdict.found
        )
    if verdict.reason == "conflict":
        return "the answers conflict: check them again"
    if not (beliefs := state.scenarios.beliefs()) or state.problem.strategy == "levels":
        return "nothing found"
    ranking, nothing = nlargest(4, beliefs, key=beliefs.__getitem__), state.scenarios.nothing
    if not tree.imperfect:
        more = ["..."] if len(beliefs) > 4 else ["nothing"] if nothing else []
        return "indistinguishable: " + ", ".join([*(tree.nodes[id].label for id in ranking), *more])
    belief, name = beliefs[ranking[0]], tree.nodes[ranking[0]].label
    if nothing / state.scenarios.total > belief:
        belief, name = nothing / state.scenarios.total, "nothing found"
    if verdict.status == "inconclusive":
        return f"inconclusive, at best {name} ({percent(belief)})"
    return f"{name} ({percent(belief)})"
