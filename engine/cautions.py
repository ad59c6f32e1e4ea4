"""What a technician must read before a step: a doubt about the machine, or whose lock it is."""

from .history import History
from .left_steps import LeftStep


def caution(history: History, id: str, user: str, in_doubt: list[str]) -> str:
    """The words for a move that `user` is about to make while these steps are in doubt, or ""."""
    tree = history.state.problem.tree
    if id in in_doubt:
        done = f" It was done {placed.by}." if (placed := history.placed.get(id)) else ""
        return f"This may no longer be in force.{done} Check it, and do it again if need be."
    if (step := tree.reverts.get(id)) is None:
        return ""
    words = [_whose(history.placed.get(step), user)]
    words += (
        f"Another job has '{other.title}' in force here, done {other.by}."
        for other in history.foreign_steps
    )
    if unsure := [need for need in tree.prerequisites(step, ()) if need in in_doubt]:
        titles = " and ".join(f"'{tree.nodes[need].label}'" for need in unsure)
        words.append(f"First make sure of {titles}, which may no longer be in force.")
    return " ".join(filter(None, words))


def _whose(placed: LeftStep | None, user: str) -> str:
    if placed is None or (placed.user == user and not placed.session):
        return ""
    words = [f"'{placed.title}' was done {placed.by}.", *placed.remarks]
    if placed.user != user and not placed.user.startswith("pack:"):
        words.append(f"Take it back only if {placed.user} agrees.")
    return " ".join(words)
