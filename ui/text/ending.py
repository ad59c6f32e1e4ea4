"""Short labels for the ends of a plan's branches. The caller escapes the text."""

from functools import reduce
from heapq import nlargest

from ...kb.messages import say
from ...solver.model.state import State


def ending_words(state: State) -> str:
    """Return the label for a plan's branch that ends in this state, or "" if it goes on."""
    if (verdict := state.verdict) is None:
        return ""
    if verdict.status == "unresolved":
        return say("branch.unresolved")
    if state.problem.repairing:
        return say("branch.status", status=verdict.status)
    tree = state.problem.tree
    if verdict.found and "belief" not in verdict.found.values():
        titles = {id: tree.nodes[id].label for id in verdict.found}
        named = [
            title if id in state.positives else say("branch.eliminated", cause=title)
            for id, title in titles.items()
        ]
        return reduce(lambda first, last: say("list.and", first=first, last=last), named)
    if verdict.reason == "conflict":
        return say("branch.conflict")
    if not (beliefs := state.scenarios.beliefs()) or state.problem.strategy == "levels":
        return say("branch.nothing")
    ranking, nothing = nlargest(4, beliefs, key=beliefs.__getitem__), state.scenarios.nothing
    if not tree.imperfect:
        causes = [tree.nodes[id].label for id in ranking]
        if len(beliefs) > 4:
            return say("branch.alike_and_more", causes=causes)
        return say("branch.alike_or_nothing" if nothing else "branch.alike", causes=causes)
    belief, name = beliefs[ranking[0]], tree.nodes[ranking[0]].label
    if nothing / state.scenarios.total > belief:
        belief, name = nothing / state.scenarios.total, say("branch.nothing")
    unsure = verdict.status == "inconclusive"
    return say("branch.unsure" if unsure else "branch.belief", name=name, chance=belief)
