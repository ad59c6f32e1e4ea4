"""Turn a draft into a knowledge base, or raise one error that lists all its mistakes."""

from typing import Any

from .draft import Draft, Entry
from .errors import KnowledgeError
from .fields import FIELDS, PARSERS
from .model import Cause, KnowledgeBase, Overlap, Procedure
from .structure import Structure


def build(draft: Draft) -> KnowledgeBase:
    """The knowledge base that a draft describes."""
    draft.top.values.setdefault("name", draft.default_name)
    top = _parse(draft, draft.top)
    if top.get("confidence") == 0:
        draft.report(draft.top.place_of("confidence"), "'confidence' must be above 0.")
    parsed = [(entry, _parse(draft, entry)) for entry in draft.entries]
    structure = Structure(draft, parsed)
    if draft.mistakes:
        raise KnowledgeError(draft.source, draft.mistakes)
    kb = KnowledgeBase(
        **top,
        causes=tuple(Cause(**structure.fields[id]) for id in structure.preorder),
        overlaps=tuple(Overlap(**fields) for entry, fields in parsed if entry.kind == "overlap"),
        tests=tuple(Procedure(**fields) for entry, fields in parsed if entry.kind == "test"),
    )
    if not (kb.no_fault or any(kb.tree.weights.values()) or any(o.weight for o in kb.overlaps)):
        first = next(entry for entry in draft.entries if "weight" in entry.values)
        draft.report(
            first.place_of("weight"),
            "every 'weight' is 0. Give at least one above 0, or none at all for equal weights.",
        )
        raise KnowledgeError(draft.source, draft.mistakes)
    return kb


def _parse(draft: Draft, entry: Entry) -> dict[str, Any]:
    """The keyword arguments of the entry's model class, without the fields that are wrong."""
    known = FIELDS[entry.kind]
    fields: dict[str, Any] = {}
    for name, value in entry.values.items():
        type = "id" if name == "parent" else known[name].type
        try:
            parsed: Any = PARSERS[type](value)
        except ValueError as error:
            draft.report(entry.place_of(name), f"{name!r} of {entry.called} {error}")
            continue
        if type == "estimate" and isinstance(parsed, tuple):
            fields[f"{name}_span"] = parsed
            parsed = (parsed[0] + parsed[1]) / 2
        fields[name] = parsed
    return fields
