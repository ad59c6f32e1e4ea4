"""What differs between two knowledge bases, field by field."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from ..fields import EntryKind, entries
from ..formats.document import written_fields
from ..model import Cause, KnowledgeBase, Node, Overlap
from .learned import summary

Item = KnowledgeBase | Node | Overlap
Key = tuple[EntryKind, str | frozenset[str]]
"""Identifies an entry across versions: its kind, and its id or an overlap's set of leaves."""


class Change(NamedTuple):
    """One difference. `before` and `after` are values as a file has them, or None for no value.

    For an added or removed entry, they hold all its fields. For `reordered`, they list the names in
    `field` that both versions have. A `complaint_model` is shown as its size and hash.
    """

    change: Literal["added", "removed", "changed", "reordered"]
    kind: EntryKind
    id: str
    field: str | None
    before: Any
    after: Any


def items(kb: KnowledgeBase) -> dict[Key, Item]:
    """The top level and every entry, in the file's order."""
    found: dict[Key, Item] = {("top", ""): kb}
    for kind, item in entries(kb):
        found[kind, frozenset(item.causes) if kind == "overlap" else item.id] = item
    return found


def name_of(item: Item) -> str:
    """An entry's id. An overlap is called `a+b`, and the top level ''."""
    if isinstance(item, Overlap):
        return "+".join(item.causes)
    return item.id if isinstance(item, Node) else ""


def changes(old: KnowledgeBase, new: KnowledgeBase) -> list[Change]:
    """List every difference, in linear time. The list is empty only if the two are equal."""
    before, after = items(old), items(new)
    found = [
        Change("removed", key[0], name_of(item), None, written_fields(item, key[0]), None)
        for key, item in before.items()
        if key not in after
    ]
    for key, item in after.items():
        if key not in before:
            found.append(
                Change("added", key[0], name_of(item), None, None, written_fields(item, key[0]))
            )
        elif key[0] == "top" or before[key] != item:
            was, now = written_fields(before[key], key[0]), written_fields(item, key[0])
            for side in (was, now):
                if "complaint_model" in side:
                    side["complaint_model"] = summary(side["complaint_model"])
            if "answers" in was and "answers" in now:
                found += _answer_changes(
                    key[0], name_of(item), was.pop("answers"), now.pop("answers")
                )
            found += _field_changes(key[0], name_of(item), was, now)
    return [*found, *_reorderings(before, after)]


def _field_changes(
    kind: EntryKind, name: str, was: dict[str, Any], now: dict[str, Any]
) -> Iterator[Change]:
    for field in was | now:
        if was.get(field) != now.get(field):
            yield Change("changed", kind, name, field, was.get(field), now.get(field))


def _answer_changes(
    kind: EntryKind, test: str, before: list[Any], after: list[Any]
) -> Iterator[Change]:
    """Compare two lists of answers, naming each answer `test/answer`.

    Their order counts, because the earliest answer wins when several causes are present.
    """
    old, new = ({answer["id"]: answer for answer in side} for side in (before, after))
    for id in old | new:
        if id in old and id in new:
            yield from _field_changes("answer", f"{test}/{id}", old[id], new[id])
        else:
            change: Literal["added", "removed"] = "added" if id in new else "removed"
            yield Change(change, "answer", f"{test}/{id}", None, old.get(id), new.get(id))
    was, now = [id for id in old if id in new], [id for id in new if id in old]
    if was != now:
        yield Change("reordered", kind, test, "answers", was, now)


def _reorderings(before: Mapping[Key, Item], after: Mapping[Key, Item]) -> Iterator[Change]:
    """Yield the changes of order. Order counts, because it breaks ties in a plan."""
    old, new = _lists(before), _lists(after)
    for (parent, field), keys in new.items():
        earlier = old.get((parent, field), [])
        if earlier == keys:
            continue
        both = set(keys).intersection(earlier)
        was, now = ([name_of(after[k]) for k in side if k in both] for side in (earlier, keys))
        if was != now:
            yield Change("reordered", "cause" if parent else "top", parent, field, was, now)


def _lists(found: Mapping[Key, Item]) -> dict[tuple[str, str], list[Key]]:
    lists: dict[tuple[str, str], list[Key]] = {}
    for key, item in found.items():
        parent = item.parent if isinstance(item, Cause) else None
        lists.setdefault((parent or "", f"{key[0]}s"), []).append(key)
    return lists
