"""The plain words in which each rule explains itself, from the figures it acted on."""

from collections.abc import Iterable

from ..kb.figures import amount, percent
from .memory import Memory


def names(memory: Memory, ids: Iterable[str]) -> str:
    """A short list of titles."""
    labels = [f"'{memory.tree.nodes[id].label}'" for id in ids]
    if len(labels) > 6:
        labels[5:] = [f"{len(labels) - 5} more"]
    return " and ".join(filter(None, [", ".join(labels[:-1]), *labels[-1:]]))


def _odds(memory: Memory, id: str, chance: float) -> str:
    cost = amount(memory.tree.costs[id], memory.plan.kb.unit)
    return f"costs {cost} and is positive in {percent(chance)} of such cases"


def test(memory: Memory) -> str:
    """Why the plan wants its test now."""
    advice, tree = memory.advice, memory.tree
    id = advice.test or ""
    parts = []
    group = tree.level_of.get(id)
    if group and memory.state.situation.results.get(group) == (True,):
        parts.append(f"{names(memory, [group])} was positive, so the fault is in that group.")
    parts.append(f"{names(memory, [id])} {_odds(memory, id, advice.chance)}.")
    if tree.kinds[id] == "group" and not tree.nodes[id].miss:
        parts.append(f"A negative rules out {len(tree.covers(id))} of the causes at once.")
    if advice.runner_up:
        other, chance = advice.runner_up
        parts.append(f"Next in line, {names(memory, [other])} {_odds(memory, other, chance)}.")
        if chance * tree.costs[id] > advice.chance * tree.costs[other] * (1 + 1e-9):
            parts.append(
                "That alone looks better, but the plan also counts what each test needs first "
                "and what its result leaves to do."
            )
    if advice.replanned:
        parts.append("The order was planned anew when the session left the first plan.")
    order = (
        "No other order is cheaper on average" if advice.proven else "It is the best order found"
    )
    remaining = amount(advice.remaining, memory.plan.kb.unit)
    return " ".join([*parts, f"{order}: about {remaining} from here."])


def prerequisite(memory: Memory, id: str) -> str:
    """Why something is asked for that the plan does not want for its own sake."""
    target = names(memory, [memory.advice.test or ""])
    return f"{names(memory, [id])} must be done before {target}, which is next. {test(memory)}"


def again(memory: Memory, id: str) -> str:
    """Why a skipped test is back."""
    return (
        f"{names(memory, [id])} was skipped, and nothing else is left that could find the fault. "
        "Skip it again to give it up."
    )


def found(memory: Memory, causes: list[str]) -> str:
    """Why these causes are named."""
    return f"The test for {names(memory, causes)} was positive."


def nothing(memory: Memory, level: str) -> str:
    """Why nothing is found."""
    if level:
        return (
            f"{names(memory, [level])} was positive, but every cause in it is ruled out. Either "
            "an answer is wrong, or the cause is one that the knowledge base does not have."
        )
    if memory.state.fixed:
        return f"Every cause other than {names(memory, memory.state.fixed)} is ruled out."
    return "Every test was negative, so every known cause is ruled out."


def stuck(memory: Memory) -> str:
    """Why the diagnosis cannot go on."""
    skipped = names(memory, [id for id, times in memory.state.skips.items() if times > 1])
    return f"{skipped} could not be done, so some causes are neither found nor ruled out."
