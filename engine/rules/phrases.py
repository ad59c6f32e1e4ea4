"""Pieces of the sentences in which the rules explain themselves."""

from collections.abc import Iterable
from heapq import nlargest

from ...kb.figures import percent
from ...solver.model.scenarios import UNLISTED, Scenarios
from ...solver.model.state import State


def names(state: State, ids: Iterable[str]) -> str:
    """A short list of titles."""
    labels = [f"'{state.problem.tree.nodes[id].label}'" for id in ids]
    if len(labels) > 6:
        labels[5:] = [f"{len(labels) - 5} more"]
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))


def ranking(state: State, scenarios: Scenarios, most: int) -> str:
    """The likeliest leaves, and "nothing" if it is among them, each with its probability."""
    beliefs = scenarios.beliefs()
    top = nlargest(most, beliefs, key=beliefs.__getitem__)
    rows = [(names(state, [id]), beliefs[id]) for id in top]
    sound = "a cure that no retest has shown" if state.problem.repairing else "'nothing is wrong'"
    rows.append((sound, scenarios.nothing / scenarios.total))
    rows.append(
        ("a cause that is not listed", scenarios.singles.get(UNLISTED, 0) / scenarios.total)
    )
    ranked = nlargest(most, rows, key=lambda row: row[1])
    return ", ".join(f"{name} at {percent(belief)}" for name, belief in ranked if belief > 1e-20)


def result_words(state: State, id: str, result: str) -> str:
    """What to call one of a test's several answers."""
    return next(f"'{a.label}'" for a in state.problem.tree.answers[id] if a.id == result)
