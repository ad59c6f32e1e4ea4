"""What the explanations share: the `Reason` value, and parameters for lists and costs."""

from collections.abc import Iterable
from heapq import nlargest
from typing import NamedTuple

from ...kb.figures import rounded
from ...kb.messages import Message, at_most
from ...solver.model.scenarios import UNLISTED, Scenarios
from ...solver.model.state import State

_MOST_TITLES = 6


class Reason(NamedTuple):
    """The reason why a step is proposed.

    `brief` is for the technician: two short sentences, and any warning that must not be missed.
    `detail` is the full reasoning with the solver's figures.
    """

    brief: list[Message]
    detail: list[Message]


def with_rounded_cost(message: Message) -> Message:
    """Round a message's `cost` parameter as a person would, if it has one."""
    if "cost" not in message.params:
        return message
    value, unit = message.params["cost"]
    return message.with_params(cost=(rounded(value), unit))


def in_unit(state: State, cost: float) -> tuple[float, str]:
    """Pair a cost with the unit of the knowledge base, as an `amount` placeholder needs."""
    return cost, state.problem.kb.unit


def title(state: State, id: str) -> str:
    """Return the title of an entry of the knowledge base."""
    return state.problem.tree.nodes[id].label


def titles(state: State, ids: Iterable[str]) -> list[str | int]:
    """Return the titles as a list parameter. A long list is cut, and says how many are left out."""
    return at_most(_MOST_TITLES, (title(state, id) for id in ids))


def given_up(state: State) -> list[str | int]:
    """Return the titles of the steps that were skipped twice."""
    return titles(state, (id for id, times in state.skips.items() if times > 1))


def ranking(state: State, scenarios: Scenarios, most: int) -> list[Message]:
    """Return messages for the likeliest causes, with their probabilities.

    "No fault" is ranked among them.
    """
    beliefs, total = scenarios.beliefs(), scenarios.total
    top = nlargest(most, beliefs, key=beliefs.__getitem__)
    no_fault = scenarios.nothing / total
    rows = [
        *(Message("item.belief", cause=title(state, id), chance=beliefs[id]) for id in top),
        Message("item.cured" if state.problem.repairing else "item.no_fault", chance=no_fault),
        Message("item.unlisted", chance=scenarios.singles.get(UNLISTED, 0) / total),
    ]
    ranked = nlargest(most, rows, key=lambda row: row.params["chance"])
    return [row for row in ranked if row.params["chance"] > 1e-20]


def result_name(state: State, id: str, result: str) -> Message | str:
    """Return a result for a `word` placeholder in a message.

    For a test with several answers this is the answer's title. Otherwise it is `result` itself.
    """
    own = (a.label for a in state.problem.tree.answers.get(id, ()) if a.id == result)
    return next((Message("item.title", title=label) for label in own), result)


def conflicting(state: State, tests: Iterable[str]) -> Message:
    """Say that the results of these tests cannot all be right."""
    tests, several = list(tests), state.problem.tree.answers
    groups = [([id], result) for id in tests if id in several for result in state.results[id]]
    for result in ("positive", "negative"):
        if ids := [id for id in tests if id not in several and result in state.results[id]]:
            groups.append((ids, result))
    sides = [
        Message("item.result", tests=titles(state, ids), result=result_name(state, ids[0], result))
        for ids, result in groups
    ]
    return Message("why.conflict", results=sides)
