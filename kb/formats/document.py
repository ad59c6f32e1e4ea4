"""A knowledge base as plain data in the file format, and the digest that identifies it."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from itertools import compress
from operator import attrgetter, ne
from typing import Any

from ..field_types import TYPES
from ..fields import KINDS, SECTIONS, SINGLES, EntryKind, entries, sections_from
from ..model import KnowledgeBase

_CACHED = 500  # entries in a batch, few enough to stay in the processor's cache


class _Writer:
    """Writes the fields of an entry that differ from their defaults. Tuned for speed."""

    def __init__(self, kind: EntryKind) -> None:
        fields, defaults = KINDS[kind].fields, KINDS[kind].defaults
        self._steps: list[tuple[str, str, bool, Callable[[Any], Any]]] = []
        self._defaults = []
        for name, field in fields.items():
            write = TYPES[field.type].write
            self._steps.append((name, name, False, write))
            self._defaults.append(object() if field.always_written else defaults[name])
            if field.type == "estimate":  # a span comes second, and so replaces the middle
                self._steps.append((name, f"{name}_span", True, write))
                self._defaults.append(None)
        self._values = attrgetter(*(step[1] for step in self._steps))

    def __call__(self, item: object) -> dict[str, Any]:
        fields, differs = {}, map(ne, self._values(item), self._defaults)
        for name, attribute, is_span, write in compress(self._steps, differs):
            value = getattr(item, attribute)
            fields[name] = [write(end) for end in value] if is_span else write(value)
        return fields

    def each(self, items: Sequence[object]) -> list[dict[str, Any]]:
        """Write many entries, one field at a time, so that an unused field is skipped quickly."""
        written: list[dict[str, Any]] = [{} for _ in items]
        for step, default in zip(self._steps, self._defaults, strict=True):
            name, attribute, is_span, write = step
            values = list(map(attrgetter(attribute), items))
            if values.count(default) == len(values):
                continue
            for fields, value in zip(written, values, strict=True):
                if value != default:
                    fields[name] = [write(end) for end in value] if is_span else write(value)
        return written


_WRITERS = {kind: _Writer(kind) for kind in KINDS}


def written_fields(item: object, kind: EntryKind) -> dict[str, Any]:
    """An entry's fields as plain data, with `parent`, and without those at their default."""
    return _WRITERS[kind](item)


def to_document(kb: KnowledgeBase) -> dict[str, Any]:
    """Convert a knowledge base to the nested dictionaries and lists of a YAML or JSON file."""
    document = written_fields(kb, "top")
    holders: dict[str | None, dict[str, Any]] = {None: document}
    names = {section.kind: name for name, section in SECTIONS.items()}
    causes = (
        fields
        for start in range(0, len(kb.causes), _CACHED)
        for fields in _WRITERS["cause"].each(kb.causes[start : start + _CACHED])
    )
    for kind, item in entries(kb):
        fields = next(causes) if kind == "cause" else written_fields(item, kind)
        if kind in SINGLES:
            document[names[kind]] = fields
        else:
            holders[fields.pop("parent", None)].setdefault(names[kind], []).append(fields)
        if kind == "cause":
            holders[item.id] = fields
    if kb.complaint_model:  # moved to the end, since it is long
        document["complaint_model"] = document.pop("complaint_model")
    return document


def from_document(document: dict[str, Any], pictures: Mapping[str, bytes]) -> KnowledgeBase:
    """Convert the output of `to_document` back, without checks. Modifies `document`.

    An author's file must go through `build` instead.
    """
    found: dict[str, list[dict[str, Any]]] = {kind: [] for kind in KINDS}
    for name, section in SECTIONS.items():
        kind, items, readers = section.kind, document.pop(name, []), _readers(section.kind)
        pending = [items] if isinstance(items, dict) else items[::-1]
        while pending:
            item = pending.pop()
            if kind == "cause" and "causes" in item:
                pending += [below | {"parent": item["id"]} for below in item.pop("causes")[::-1]]
            found[kind].append(_read_fields(item, readers))
    top = _read_fields(document, _readers("top"))
    return KnowledgeBase(**top, **sections_from(found), pictures=pictures)


def _readers(kind: EntryKind) -> dict[str, Callable[[Any], Any]]:
    """The parser of each field. Texts and numbers skip their checks, which are slow."""
    plain = {"id": str, "text": str, "image": str, "estimate": float, "ids": tuple}
    fields = KINDS[kind].fields
    return {name: plain.get(f.type) or TYPES[f.type].parse for name, f in fields.items()}


def _read_fields(item: dict[str, Any], readers: dict[str, Callable[[Any], Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in item.items():
        if (read := readers[name]) is float and type(value) is list:
            low, high = fields[f"{name}_span"] = tuple(map(float, value))
            value = (low + high) / 2
        fields[name] = read(value)
    return fields


def digest(kb: KnowledgeBase) -> str:
    """SHA-256 of the content. Defaults are left out, so a field added later changes no digest."""
    return document_digest(to_document(kb))


def document_digest(document: Mapping[str, Any]) -> str:
    """The same as `digest`, from the output of `to_document`."""
    text = json.dumps(document, sort_keys=True, separators=(",", ":"), check_circular=False)
    return hashlib.sha256(text.encode()).hexdigest()
