"""Look-up tables of the declared fields, which files, editing and storage all work from."""

import dataclasses
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any, NamedTuple

from .model import Answer, EntryKind, Field, KnowledgeBase, Section, SymptomAnswer

__all__ = [
    "ANSWER_KINDS",
    "FIELDS",
    "KINDS",
    "SECTIONS",
    "SINGLES",
    "EntryKind",
    "entries",
    "sections_from",
]

_MANY = 200
_WRITTEN_FIRST = ("id", "name", "title", "causes", "weight", "detects", "fixes")


class Kind(NamedTuple):
    """One kind of entry: its class, its fields (with `parent`) and their defaults."""

    model: type[Any]
    fields: Mapping[str, Field]
    defaults: Mapping[str, Any]
    references: tuple[str, ...]
    """The fields that hold the ids of other entries."""


def _declared(model: type[Any], marker: type[Any]) -> dict[str, Any]:
    """Map each attribute of `model` that has a `marker` annotation to that annotation."""
    markers = {
        f.name: getattr(f.type, "__metadata__", [None])[0] for f in dataclasses.fields(model)
    }
    order = dict.fromkeys((*_WRITTEN_FIRST, *markers) if marker is Field else markers)
    return {name: markers[name] for name in order if isinstance(markers.get(name), marker)}


def _kind(
    model: type[Any], only: tuple[str, ...] = (), preset: Mapping[str, Any] | None = None
) -> Kind:
    fields = {name: f for name, f in _declared(model, Field).items() if name in only or not only}
    defaults = {field.name: field.default for field in dataclasses.fields(model)}
    references = tuple(name for name in fields if fields[name].names)
    return Kind(model, fields, {**defaults, **(preset or {})}, references)


SECTIONS: Mapping[str, Section] = _declared(KnowledgeBase, Section)
"""The lists of entries in a knowledge base, by their name in a file."""

SINGLES = tuple(section.kind for section in SECTIONS.values() if section.single)
"""The kinds of which there is at most one entry. Its id is the name of its kind."""

KINDS: Mapping[EntryKind, Kind] = {
    "top": _kind(KnowledgeBase),
    **{s.kind: _kind(s.model, s.only, s.single) for s in SECTIONS.values()},
    "answer": _kind(Answer),
    "symptom_answer": _kind(SymptomAnswer),
}

ANSWER_KINDS: Mapping[EntryKind, EntryKind] = {"test": "answer", "symptom": "symptom_answer"}
"""For each kind of entry that has `answers`, the kind of those answers."""

FIELDS: Mapping[EntryKind, Mapping[str, Field]] = {
    kind: {name: field for name, field in KINDS[kind].fields.items() if name != "parent"}
    for kind in KINDS
}
"""The fields of each kind in YAML and JSON, where nesting replaces `parent`."""


def entries(kb: KnowledgeBase) -> Iterator[tuple[EntryKind, Any]]:
    """The kind and the value of every entry below the top level, in the file's order."""
    for name, section in SECTIONS.items():
        held = getattr(kb, name)
        for item in (held,) if held and section.single else held or ():
            yield section.kind, item


def sections_from(found: Mapping[str, list[dict[str, Any]]]) -> dict[str, Any]:
    """Build the entries of each section, from a list of field values for each kind."""
    sections: dict[str, Any] = {}
    for name, section in SECTIONS.items():
        model, preset = section.model, section.single or {}
        given = found[section.kind]
        if len(given) > _MANY:
            batches = (given[start : start + _MANY] for start in range(0, len(given), _MANY))
            items = tuple(item for batch in batches for item in _made_by_column(model, batch))
        else:
            items = tuple(model(**{**preset, **fields}) for fields in given)
        sections[name] = next(iter(items), None) if section.single else items
    return sections


def _made_by_column(model: type[Any], given: list[dict[str, Any]]) -> tuple[Any, ...]:
    """Return `model(**fields)` for each item, setting one field of all items at a time.

    This is faster, because the `__init__` of a frozen class sets its slots slowly.
    """
    items: tuple[Any, ...] = tuple(map(object.__new__, repeat(model, len(given))))
    used = set().union(*given)
    for field in dataclasses.fields(model):
        name, default = field.name, field.default
        values: Iterable[Any] = repeat(default)
        if default is dataclasses.MISSING:
            values = [fields[name] for fields in given]
        elif name in used:
            values = [fields.get(name, default) for fields in given]
        deque(map(getattr(model, name).__set__, items, values), maxlen=0)
    return items
