"""A knowledge base as lists that can be searched, folded and paged."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...kb.fields import EntryKind, entries
from ...kb.model import Cause, KnowledgeBase
from ...kb.tree import TOP

PER_PAGE = 100


class Listing(NamedTuple):
    """One page of a list of `total` items. Pages count from 1."""

    items: Sequence[Any]
    total: int
    page: int
    pages: int


def paged(items: Sequence[Any], page: int, size: int = PER_PAGE) -> Listing:
    """Return one page of the items. A page number out of range gives the nearest page."""
    pages = max(1, -(-len(items) // size))
    page = min(max(page, 1), pages)
    return Listing(items[(page - 1) * size : page * size], len(items), page, pages)


def listed(kb: KnowledgeBase, find: str, under: str) -> dict[EntryKind, list[Any]]:
    """Return the entries that contain all the words in `find`, grouped by kind.

    With no words, a tree that is too large for a page is folded to the causes right below `under`.
    """
    words = find.casefold().split()
    found: dict[EntryKind, list[Any]] = {}
    for kind, item in entries(kb):
        if not words or all(word in _searched(item) for word in words):
            found.setdefault(kind, []).append(item)
    if not words and is_folded(kb):
        found["cause"] = [kb.tree.causes[id] for id in kb.tree.children.get(under, ())]
    return found


def _searched(item: Any) -> str:
    texts = [getattr(item, name, "") for name in ("id", "title", "question", "how", "fix")]
    texts += [*getattr(item, "keywords", ()), *getattr(item, "causes", ())]
    texts += [f"{answer.id} {answer.title}" for answer in getattr(item, "answers", ())]
    return " ".join(texts).casefold()


def is_folded(kb: KnowledgeBase) -> bool:
    """Whether there are too many causes for a page, so that one level is shown at a time."""
    return len(kb.causes) > PER_PAGE


def weights(kb: KnowledgeBase) -> dict[str, float]:
    """Return the weight of each leaf, and the total weight below each other cause and below TOP."""
    sums = dict(kb.tree.weights)
    for cause in reversed(kb.causes):
        sums[cause.parent or TOP] = sums.get(cause.parent or TOP, 0.0) + sums[cause.id]
    return sums


def above(kb: KnowledgeBase, id: str) -> list[Cause]:
    """Return the ancestors of a cause, from the top down."""
    path, cause = [], kb.tree.causes.get(id)
    while cause and cause.parent:
        cause = kb.tree.causes[cause.parent]
        path.append(cause)
    return path[::-1]
