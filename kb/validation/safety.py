"""Warnings about work on a machine that may be live.

A revertible step, such as a lock-out, is what makes work safe. These checks find the repairs that
need no such step, and the entries that lost one in an edit.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import replace

from ..errors import quoted
from ..model import Cause, KnowledgeBase, Node
from ..tree import Tree
from .finding import Finding

LIVE_REPAIR, STEP_LOST = "repair_on_live_machine", "step_no_longer_needed"
_MOST_NAMED = 8


def safety_warnings(kb: KnowledgeBase, old: KnowledgeBase | None = None) -> list[Finding]:
    """Warn of the steps that entries needed in `old` and lost, then of unprotected repairs."""
    return [*(lost_steps(old, kb) if old else ()), *live_repairs(kb)]


def new_safety_warnings(kb: KnowledgeBase, old: KnowledgeBase) -> list[Finding]:
    """Like `safety_warnings`, without the repairs that were already unprotected in `old`."""
    known = {finding.ids for finding in live_repairs(old)}
    return [*lost_steps(old, kb), *(f for f in live_repairs(kb) if f.ids not in known)]


def live_repairs(kb: KnowledgeBase) -> Iterator[Finding]:
    """Warn of each repair that needs no revertible step and has no `without`.

    A knowledge base without any revertible step gets no warning.
    """
    if not any(test.revertible for test in kb.tests):
        return
    tree, listed = kb.tree, {repair.id for repair in kb.repairs}
    # The example in a message is a step that rests on no other, as a lock-out does.
    example = tree.kept_in_force(tree.revert_of)[:1]
    for id, repair in tree.repairs.items():
        if repair.without or tree.kept_in_force(repair.after):
            continue
        owner, prefix = (id, "") if id in listed else (repair.fixes[0][0], "fix_")
        steps, why = example, ""
        for group in () if id in listed else tree.groups_above(owner):
            if own := [step for step in tree.needs.get(group, ()) if step in tree.revert_of]:
                steps = tuple(own)
                why = f" The 'after' of group {quoted(group)} holds only for that group's own test."
                break
        where = "its 'after'" if id in listed else f"'fix_after' of cause {quoted(owner)}"
        yield Finding(
            LIVE_REPAIR,
            f"The repair {_called(repair)} can be planned while the machine is live.{why} "
            f"Name the steps that make it safe in {where}, such as "
            f"[{', '.join((*repair.after, *steps))}]. If it is meant for a running machine, "
            f"say so with '{prefix}without', such as [{example[0]}].",
            (owner,),
        )


def lost_steps(old: KnowledgeBase, new: KnowledgeBase) -> Iterator[Finding]:
    """Warn where an edit has removed a safety step, such as a lock-out, from work that needed it.

    Indirect needs count too, through a heading or through another step.
    """
    if not any(test.revertible for test in old.tests):
        return
    before, after = old.tree, new.tree
    renamed = _renamed(before, after)
    earlier = {now: was for was, now in renamed.items()}
    losers: dict[str, list[tuple[str, bool]]] = {step: [] for step in before.revert_of}
    for id, is_fix, needs in _work(new):
        was = earlier.get(id, id)
        if was not in (before.weights if is_fix else before.nodes):
            continue
        needed = before.fix_needs(was) if is_fix else before.needs.get(was, ())
        kept = after.kept_in_force(needs) if needed else ()
        for step in before.kept_in_force(needed):
            if renamed.get(step, step) not in kept:
                losers[step].append((id, is_fix))
    for step, lost in losers.items():
        if lost:
            message = _loss(before, after, step, renamed.get(step, step), lost)
            yield Finding(STEP_LOST, message, tuple(dict.fromkeys(id for id, _ in lost)))


def _work(kb: KnowledgeBase) -> Iterator[tuple[str, bool, tuple[str, ...]]]:
    """Yield (id, is_fix, prerequisites) for each test, step, repair and fix."""
    tree = kb.tree
    for node in (*kb.causes, *kb.tests, *kb.repairs):
        if node.id in tree.moves:
            yield node.id, False, tree.needs.get(node.id, ())
        if node.id in tree.weights and tree.causes[node.id].has_fix:
            yield node.id, True, tree.fix_needs(node.id)


def _loss(before: Tree, after: Tree, step: str, now: str, lost: Sequence[tuple[str, bool]]) -> str:
    nouns = {"preparation": "step", "repair": "repair"}
    names = [
        f"the {'fix of' if is_fix else nouns.get(after.kinds[id], 'test')} {quoted(id)}"
        for id, is_fix in lost[:_MOST_NAMED]
    ]
    names += [f"{len(lost) - len(names):,} more"] * (len(lost) > len(names))
    who = " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))
    called = _called(before.nodes[step])
    if after.kinds.get(now) == "preparation" and now not in after.revert_of:
        return (
            f"The step {called} can no longer be taken back, so nobody is told to put it back, "
            f"and it stays done for the rest of the job. It protected {who}. If you did not "
            "intend that, give it 'revert' again."
        )
    if now not in after.nodes:
        return f"The step {called} is gone. It protected {who}. Check that this work is safe."
    groups = (group for id, _ in lost for group in after.groups_above(id))
    group = next((group for group in groups if before.kinds.get(group) == "heading"), None)
    why = (
        f" With a 'cost', {quoted(group)} is a group, and a group's 'after' applies only to its "
        "own test."
        if group and step in before.kept_in_force(before.needs.get(group, ()))
        else ""
    )
    return (
        f"The step {called} is no longer needed before {who}, so that work can now be asked for "
        f"without it.{why} If you did not intend that, add {quoted(now)} to 'after', or to "
        "'fix_after' for a fix."
    )


def _called(node: Node) -> str:
    return quoted(node.id) + (f" ({quoted(node.title)})" if node.title else "")


def _renamed(before: Tree, after: Tree) -> dict[str, str]:
    """Map old to new ids. An entry is recognised by its `_content`, or else by its title."""
    gone = {id: node for id, node in before.nodes.items() if id not in after.nodes}
    added = {id: node for id, node in after.nodes.items() if id not in before.nodes}
    found: dict[str, str] = {}
    for key in (_content, _title):
        old_ids, new_ids = _unique_by(key, gone), _unique_by(key, added)
        for same in old_ids.keys() & new_ids.keys():
            found[old_ids[same]] = new_ids[same]
            del gone[old_ids[same]], added[new_ids[same]]
    return found


def _title(node: Node) -> Hashable:
    return (type(node).__name__, node.title) if node.title else None


def _content(node: Node) -> Hashable:
    """The entry with its id, title, parent and conditions blanked, for comparing."""
    if isinstance(node, Cause):
        node = replace(node, parent=None, fix_after=None, fix_without=())
    return replace(node, id="", title="", after=(), without=())


def _unique_by(key: Callable[[Node], Hashable], nodes: Mapping[str, Node]) -> dict[Hashable, str]:
    ids: dict[Hashable, list[str]] = {}
    for id, node in nodes.items():
        ids.setdefault(key(node), []).append(id)
    return {same: some[0] for same, some in ids.items() if same and len(some) == 1}
