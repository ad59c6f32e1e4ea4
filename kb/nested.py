"""Read the nested form of a knowledge base, which YAML and JSON share, into a draft."""

from collections.abc import Iterator

from .draft import Draft, Entry
from .errors import KnowledgeError, Mistake, Place, quoted, suggestion
from .fields import FIELDS, PARSERS, EntryKind
from .syntax import Collection, Item, Scalar

_SECTIONS: dict[EntryKind, dict[str, EntryKind]] = {
    "top": {"causes": "cause", "overlaps": "overlap", "tests": "test"},
    "cause": {"causes": "cause"},
    "overlap": {},
    "test": {},
}


def read_nested(root: Item | None, draft: Draft) -> None:
    """Fill the draft from a parsed file."""
    if not isinstance(root, Collection) or not root.mapping:
        what = "the file is empty" if root is None else "this is not a knowledge base"
        message = f"{what}. It needs 'causes:' with a list of causes, each with 'id' and 'cost'."
        raise KnowledgeError(draft.source, [Mistake(Place(root.line if root else 1), message)])
    draft.top.place = Place(root.line)
    _fill(draft, draft.top, root)


def _fill(draft: Draft, entry: Entry, mapping: Collection) -> None:
    fields, sections = FIELDS[entry.kind], _SECTIONS[entry.kind]
    lists, unknown = [], []
    for name, (key, value) in _keys(draft, mapping).items():
        if key.line != entry.place.line:
            entry.places[name] = Place(key.line)
        if name in sections:
            lists.append((name, value))
        elif name in fields:
            _set(draft, entry, name, value)
        elif not (entry.kind == "top" and name == "$schema"):
            unknown.append((key, value))
    for key, value in unknown:
        _report_unknown(draft, entry, key, value)
    for name, value in lists:
        _read_list(draft, entry, name, value)


def _keys(draft: Draft, mapping: Collection) -> dict[str, tuple[Scalar, Item]]:
    """A mapping by its keys in lower case, with what YAML's `<<` merges into it."""
    own: dict[str, tuple[Scalar, Item]] = {}
    merged: dict[str, tuple[Scalar, Item]] = {}
    for key, value in mapping.pairs():
        if not isinstance(key, Scalar):
            draft.report(Place(key.line), "a field's name must be one word, not a list.")
        elif key.text == "<<" and isinstance(value, Collection):
            for source in [value] if value.mapping else value.items:
                if isinstance(source, Collection) and source.mapping:
                    merged = _keys(draft, source) | merged
                else:
                    draft.report(Place(key.line), "'<<' can only merge sets of fields.")
        elif (name := key.text.strip().lower()) in own:
            draft.report(
                Place(key.line),
                f"the key {quoted(name)} is repeated from line {own[name][0].line}. Keep one.",
            )
        else:
            own[name] = key, value
    return merged | own


def _set(draft: Draft, entry: Entry, name: str, value: Item) -> None:
    if isinstance(value, Scalar):
        # An id may be the word "null". Anywhere else that means "not given".
        if not value.null or (name == "id" and value.text):
            entry.values[name] = value.text
        return
    items = [item for item in value.items if isinstance(item, Scalar)]
    if value.mapping or len(items) < len(value.items):
        draft.report(
            entry.place_of(name),
            f"{name!r} of {entry.called} holds fields or lists of its own. "
            "Give a plain value, in quotes if it has a colon or brackets.",
        )
        entry.spoilt += (name,)
    elif items or FIELDS[entry.kind][name].type != "ids":
        entry.values[name] = [item.text for item in items]
        for item in items:
            if item.line != entry.place_of(name).line:
                entry.places[name, item.text] = Place(item.line)


def _report_unknown(draft: Draft, entry: Entry, key: Scalar, value: Item) -> None:
    known = [*FIELDS[entry.kind], *_SECTIONS[entry.kind]]
    hint = draft.suggest(key.text, known)
    if hint:
        # A misspelt field is one mistake, not also a missing one.
        entry.spoilt += tuple(name for name in known if hint == suggestion(name, [name]))
    elif isinstance(value, Scalar) and not value.text:
        hint = " Inside { }, put a value that holds a comma in quotes."
    else:
        hint = f" The fields are {', '.join(known)}."
    draft.report(Place(key.line), f"{entry.called} has an unknown field {quoted(key.text)}.{hint}")


def _read_list(draft: Draft, holder: Entry, name: str, value: Item) -> None:
    kind = _SECTIONS[holder.kind][name]
    count = len(draft.entries)
    for mapping in _mappings(draft, holder, name, value):
        entry = Entry(kind, place=Place(mapping.line))
        if holder.kind == "cause" and _usable_id(holder):
            entry.values["parent"] = holder.values["id"]
        draft.entries.append(entry)
        _fill(draft, entry, mapping)
    if holder.kind == "cause" and len(draft.entries) > count:
        holder.spoilt += ("causes",)  # it is no leaf, even if its id turns out to be unusable


def _usable_id(entry: Entry) -> bool:
    try:
        PARSERS["id"](entry.values.get("id", ""))
    except ValueError:
        return False
    return True


def _mappings(draft: Draft, holder: Entry, name: str, value: Item) -> Iterator[Collection]:
    if isinstance(value, Scalar) and value.null:
        return
    if isinstance(value, Scalar) or value.mapping:
        draft.report(
            holder.place_of(name), f"{name!r} must be a list. Start each of its entries with '- '."
        )
        holder.spoilt += (name,)
        return
    for item in value.items:
        if isinstance(item, Collection) and item.mapping:
            yield item
        else:
            example = "{causes: [a, b], weight: 2}" if name == "overlaps" else "{id: a, cost: 2}"
            draft.report(Place(item.line), f"an entry of {name!r} must have fields, as {example}.")
            holder.spoilt += (name,)
