"""Copy a group's `after` to the causes below it.

Without this, a group's `after` applies only to the group's own test.
"""

from ..field_types import EMPTY_LIST
from ..model import KnowledgeBase
from ..tree import Tree
from .changes import Edit


def with_after_inside(kb: KnowledgeBase, group: str) -> KnowledgeBase:
    """Return the knowledge base with a group's `after` added to each test and fix below it.

    A step is not added where it would conflict with `without` or `fix_without`. A fix with an empty
    `fix_after` gets no steps.
    """
    tree = kb.tree
    if tree.kinds.get(group) != "group" or not (wanted := tree.needs.get(group, ())):
        return kb
    edit = Edit(kb)
    for cause in kb.causes:
        if tree.kinds[cause.id] == "heading" or group not in tree.groups_above(cause.id):
            continue
        entry, needs = edit.find(cause.id), tree.needs.get(cause.id, ())
        added = _addable(tree, wanted, needs, tree.excludes.get(cause.id, ()))
        if added:
            edit.set(entry, "after", [*cause.after, *added])
        if cause.id in tree.weights and cause.has_fix and cause.fix_after != ():
            own = tree.fix_needs(cause.id)
            own += _addable(tree, wanted, own, cause.fix_without)
            if cause.fix_after or set(own) != {*needs, *added}:  # else its default says the same
                edit.set(entry, "fix_after", list(own) or EMPTY_LIST)
    return edit.result()


def _addable(
    tree: Tree, wanted: tuple[str, ...], needs: tuple[str, ...], without: tuple[str, ...]
) -> tuple[str, ...]:
    """Return the steps in `wanted` that can be added to a move's `after`.

    Steps that it already needs, or that a `without` forbids, are left out.
    """
    added: tuple[str, ...] = ()
    for id in wanted:
        if id not in needs and id not in tree.kept_in_force(needs):
            in_force = tree.kept_in_force((*needs, *added, id))
            excluded = {*without, *(s for step in in_force for s in tree.nodes[step].without)}
            added += (id,) if excluded.isdisjoint(in_force) else ()
    return added
