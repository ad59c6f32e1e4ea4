"""The checks on repairs and on the state of the machine."""

from collections.abc import Mapping
from typing import Any

from .. import limits
from ..draft import Draft, Entry
from ..errors import quoted
from ..tree import Tree
from .answers import Parsed


def is_step(entry: Entry) -> bool:
    """Whether the entry is a preparation step."""
    return entry.kind == "test" and not (entry.gives("detects") or entry.gives("answers"))


def is_revertible(entry: Entry) -> bool:
    """Whether the entry has `revert` or `revert_cost`."""
    said = str(entry.values.get("revert", "")).strip() or "revert" in entry.unreadable
    return bool(said) or entry.gives("revert_cost")


def implied_moves(parsed: Parsed) -> dict[str, str]:
    """Map the id of each generated move, such as `fix-fuse`, to a description for messages."""
    moves = {}
    for entry, fields in parsed:
        if entry.kind == "repair" or "fix_cost" in fields or entry.kind == "retest":
            moves["retest"] = "the retest after a repair"
        if entry.kind == "escalate":
            moves["escalate"] = "the move that escalates the job"
        if "id" in fields and "fix_cost" in fields:
            moves[f"fix-{fields['id']}"] = f"the repair that 'fix_cost' gives {entry.called}"
        if "id" in fields and entry.kind == "test" and is_revertible(entry):
            moves[f"revert-{fields['id']}"] = f"the move that takes {quoted(fields['id'])} back"
    return moves


def check_counts(draft: Draft) -> None:
    """Report too many symptoms, repairs or revertible steps, at the first entry over the limit."""
    repairs = [entry for entry in draft.entries if entry.kind == "repair"]
    steps = [entry for entry in draft.entries if entry.kind == "test" and is_revertible(entry)]
    symptoms = [entry for entry in draft.entries if entry.kind == "symptom"]
    for found, limit, what in (
        (symptoms, limits.SYMPTOMS, "symptoms"),
        (repairs, limits.REPAIRS, "repairs"),
        (steps, limits.REVERTS, "steps that can be taken back"),
    ):
        if len(found) > limit:
            draft.report(
                found[limit].place, f"there are over {limit:,} {what}, which is the limit."
            )


def check_move(draft: Draft, entry: Entry, fields: dict[str, Any], *, parent: bool) -> None:
    """Report the fields of a repair or a revert that this entry lacks or cannot have."""
    if entry.kind == "repair" and not entry.gives("fixes"):
        message = f"{entry.called} has no 'fixes'. Name the causes that it cures."
        draft.report(entry.place_of("fixes"), message)
    elif entry.kind == "test" and is_revertible(entry) and not is_step(entry):
        draft.report(
            entry.place_of("revert" if entry.gives("revert") else "revert_cost"),
            f"{entry.called} has a result, and only a preparation step can be taken back. Move "
            "the work that changes the machine into a separate step.",
        )
    elif parent and entry.gives("fix_cost"):
        draft.report(
            entry.place_of("fix_cost"),
            f"{entry.called} has causes below it, and only a leaf has a 'fix_cost'. "
            "Add a repair that names it in 'fixes'.",
        )
    elif parent and (name := next(filter(entry.gives, ("fix_after", "fix_without")), "")):
        draft.report(
            entry.place_of(name),
            f"{entry.called} has causes below it, and only a leaf has a {name!r}. "
            "Put it on the causes below.",
        )
    elif fields.get("fix_chance", 1) != 1 and not entry.gives("fix_cost"):
        draft.report(
            entry.place_of("fix_chance"),
            f"{entry.called} has no 'fix_cost', so it has no repair for 'fix_chance' to describe. "
            "Add 'fix_cost', or remove 'fix_chance'.",
        )


def check_conditions(draft: Draft, tree: Tree, entries: Mapping[str, Entry]) -> None:
    """Report each move or fix that needs a step both in force and not in force.

    A revertible step's own `after` and `without` apply for as long as it is in force, so they also
    apply to every move that needs it. Any other step or test only has to have been done once.
    """
    if not tree.revert_of:
        return
    bits = {step: 1 << index for index, step in enumerate(tree.revert_of)}
    # For each step, the steps that it needs in force and those that it needs not in force.
    conditions: dict[str, tuple[int, int]] = {}

    def check(id: str, after: tuple[str, ...], without: tuple[str, ...], prefix: str = "") -> None:
        needs = [conditions[step] for step in after if step in bits]
        on, off = bits.get(id, 0), sum(bits[step] for step in without)
        for needed, excluded in needs:
            on, off = on | needed, off | excluded
        if id in bits:
            conditions[id] = on, off
        if on & off and not any(needed & excluded for needed, excluded in needs):
            in_force = {step: tree.nodes[step].without for step in bits if bits[step] & on}
            _report_conflict(draft, entries[id], id, in_force, without, prefix)

    steps = [id for id in tree.with_prerequisites(bits) if id in bits]
    for id in (*steps, *(id for id in entries if id not in bits)):
        if id in tree.moves:
            check(id, tree.needs.get(id, ()), tree.excludes.get(id, ()))
        if id in tree.weights:
            leaf = tree.causes[id]
            # A fix that only takes over the `after` of its test has been checked with that test.
            if (
                leaf.fix_after
                or leaf.fix_without
                or (leaf.cost is None and leaf.fix_cost is not None)
            ):
                check(id, tree.fix_needs(id), leaf.fix_without, "fix_")


def _report_conflict(
    draft: Draft,
    entry: Entry,
    id: str,
    in_force: Mapping[str, tuple[str, ...]],
    without: tuple[str, ...],
    prefix: str,
) -> None:
    """Report the conflict that `check_conditions` found in one entry.

    `in_force` maps each needed step to its own `without`. `prefix` is "fix_" for a fix.
    """
    holders = {id: without} | dict(in_force)
    holder, step = next((h, s) for h, off in holders.items() for s in off if s in in_force)
    after, own = prefix + "after" if entry.gives(prefix + "after") else "after", prefix + "without"
    whose = f"its {own!r}" if holder == id else f"'without' of {quoted(holder)}, which it needs,"
    why = "the step itself" if step == id else f"{quoted(step)}, which its {after!r} keeps in force"
    what = f"the fix of {entry.called}" if prefix else entry.called
    hint = (
        " Give the fix its own 'fix_after', which may be []." if prefix and after == "after" else ""
    )
    draft.report(
        entry.place_of(own if entry.gives(own) and holder == id else after, step),
        f"{what} can never be done: {whose} names {why}.{hint}",
    )
