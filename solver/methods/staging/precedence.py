"""Which tests and steps must be in an earlier stage than others. Stages never revert a step."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from ....kb.errors import KnowledgeError, quoted
from ....kb.model import KnowledgeBase


def precedence(kb: KnowledgeBase, ids: Sequence[str]) -> dict[str, list[str]]:
    """For each of these moves, those among them that must come earlier.

    The keys are in a valid order. A move comes after those that its `after` names, and before the
    steps that its `without` names. Raises `KnowledgeError` if that is a cycle.
    """
    tree, earlier = kb.tree, {id: list[str]() for id in ids}
    for id in ids:
        earlier[id] += (need for need in tree.needs.get(id, ()) if need in earlier)
        for step in earlier.keys() & tree.excludes.get(id, ()):
            earlier[step].append(id)
    if not tree.stateful:
        return earlier
    try:
        return {id: earlier[id] for id in TopologicalSorter(earlier).static_order()}
    except CycleError as error:
        cycle = error.args[1]
        raise no_reverts(
            kb, *next((a, b) for a in cycle for b in cycle if b in tree.excludes.get(a, ()))
        ) from None


def no_reverts(kb: KnowledgeBase, id: str, step: str) -> KnowledgeError:
    """The error for a test that could only be staged by taking a step back."""
    return KnowledgeError(
        kb.name,
        f"stages cannot yet take a step back, and {quoted(id)} may need {quoted(step)} to be "
        "taken back first (see its 'without'). Plan with no deadline and no limit on stages or "
        "benches.",
    )
