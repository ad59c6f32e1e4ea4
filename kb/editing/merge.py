"""Three-way merge of two people's changes to the same version, field by field."""

from collections import ChainMap
from dataclasses import replace
from typing import Any

from ..draft import Draft
from ..formats.document import written_fields
from ..model import KnowledgeBase
from ..validation.build import build
from .changes import entry_from
from .diff import Key, items

_Table = dict[Any, dict[str, Any]]


def merge(base: KnowledgeBase, mine: KnowledgeBase, theirs: KnowledgeBase) -> KnowledgeBase:
    """Apply to `mine` the changes from `base` to `theirs`. Where both changed a field, mine wins.

    Raises KnowledgeError if the result is invalid, as when one refers to what the other removed.
    """
    merged = _merged(*(_table(kb) for kb in (base, mine, theirs)))
    top, *entries = (entry_from(key[0], fields) for key, fields in merged.items())
    sides: list[Any] = [mine.pictures, theirs.pictures]
    return replace(build(Draft(mine.name, mine.name, top, entries)), pictures=ChainMap(*sides))


def _merged(old: _Table, own: _Table, other: _Table) -> _Table:
    reordered = [key for key in own if key in old] != [key for key in old if key in own]
    merged = {}
    for key in own | other if reordered else other | own:
        fields = _chosen(old.get(key), own.get(key), other.get(key))
        if key in own and key in other:
            sides = old.get(key, {}), own[key], other[key]
            fields = {
                name: value
                for name in own[key] | other[key]
                if (
                    value := (_answers if name == "answers" else _chosen)(
                        *(side.get(name) for side in sides)
                    )
                )
                is not None
            }
        if fields is not None:
            merged[key] = fields
    return merged


def _answers(old: Any, own: Any, other: Any) -> Any:
    """Merge the `answers` of a test or a symptom, answer by answer if both sides changed them."""
    if not (old and own and other) or old in (own, other):
        return _chosen(old, own, other)
    merged = _merged(*({answer["id"]: answer for answer in side} for side in (old, own, other)))
    return sorted(merged.values(), key=lambda answer: "when" not in answer)


def _table(kb: KnowledgeBase) -> dict[Key, dict[str, Any]]:
    return {key: written_fields(item, key[0]) for key, item in items(kb).items()}


def _chosen(old: Any, own: Any, other: Any) -> Any:
    return other if own == old else own
