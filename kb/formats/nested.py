"""Read the nested form of a knowledge base, which YAML and JSON share, into a draft."""

from collections.abc import Callable

from ..draft import LIKE, Draft, Entry
from ..errors import KnowledgeError, Mistake, Place, did_you_mean, quoted
from ..field_types import TYPES, Value
from ..fields import ANSWER_KINDS, FIELDS, SECTIONS, SINGLES, EntryKind
from .syntax import Collection, Item, Scalar, parse_json, parse_yaml

_SECTIONS: dict[EntryKind, dict[str, EntryKind]] = {kind: {} for kind in FIELDS}
_SECTIONS["top"] = {name: section.kind for name, section in SECTIONS.items()}
_SECTIONS["cause"] = {"causes": "cause"}
_SECTIONS |= {kind: {"answers": answer} for kind, answer in ANSWER_KINDS.items()}


def read_nested(root: Item | None, draft: Draft, place: Callable[[int], Place] = Place) -> None:
    """Fill the draft from a parsed file. `place` converts a line number to a `Place`."""
    if not isinstance(root, Collection) or not root.mapping:
        what = "the file is empty" if root is None else "this is not a knowledge base"
        message = f"{what}. It needs 'causes:' with a list of causes, each with 'id' and 'cost'."
        raise KnowledgeError(draft.source, [Mistake(Place(root.line if root else 1), message)])
    draft.top.place = place(root.line)
    _Reader(draft, place).read(root)


def nested_value(text: str) -> Value:
    """Parse JSON or YAML text as the value of a nested field. Raises ValueError if invalid."""
    try:
        try:
            root = parse_json(text, "")
        except KnowledgeError:
            root = parse_yaml(text, "")
    except KnowledgeError as error:
        raise ValueError(f"cannot be read: {error.mistakes[0].message}") from None
    return _plain(root) if root else []


def _plain(item: Item) -> Value:
    """Convert a syntax tree to lists, dictionaries and text. A missing value becomes ''."""
    if isinstance(item, Scalar):
        return item.text
    if not item.mapping:
        return [_plain(inner) for inner in item.items]
    pairs: dict[str, Item] = {}
    for key, value in item.pairs():
        if not isinstance(key, Scalar):
            raise ValueError("has a list in the place of a key.")
        if key.text in pairs:
            raise ValueError(f"repeats the key {quoted(key.text)}. Keep one.")
        pairs[key.text] = value
    return {key: _plain(value) for key, value in pairs.items()}


class _Reader:
    """Fills a draft from a syntax tree, reporting each mistake once and then reading on."""

    def __init__(self, draft: Draft, place: Callable[[int], Place]) -> None:
        self._draft, self._place = draft, place
        # `after: null` means "nothing", unless the file turns out to have an id of that name.
        self._nulls: list[tuple[Entry, str, str]] = []

    def read(self, root: Collection) -> None:
        self._fill(self._draft.top, root)
        ids = {str(entry.values["id"]) for entry in self._draft.entries if "id" in entry.values}
        for entry, name, word in self._nulls:
            if word in ids:
                entry.values[name] = word

    def _fill(self, entry: Entry, mapping: Collection) -> None:
        fields, sections = FIELDS[entry.kind], _SECTIONS[entry.kind]
        given = self._keys(mapping)
        if entry.kind == "top":
            given.pop("$schema", None)
        if "id" in fields and "id" in given:  # first, since messages call the entry by it
            self._set(entry, "id", *given.pop("id"))
        for name, (key, value) in given.items():
            if name not in fields and name not in sections:
                meant = self._report_unknown(entry, key, value)
                if not meant or meant in given or entry.gives(meant):
                    continue
                # Other entries refer to ids, so those are read even under a misspelt key.
                if meant != "id" and not (meant in sections and _entries(value)):
                    entry.unreadable += (meant,)
                    continue
                name = meant
            if name in sections:
                self._read_list(entry, name, key, value)
            else:
                self._set(entry, name, key, value)

    def _keys(self, mapping: Collection) -> dict[str, tuple[Scalar, Item]]:
        """Index a mapping by lower-case key, including the keys that YAML's `<<` merges in."""
        report = self._draft.report
        own: dict[str, tuple[Scalar, Item]] = {}
        merged: dict[str, tuple[Scalar, Item]] = {}
        for key, value in mapping.pairs():
            if not isinstance(key, Scalar):
                report(self._place(key.line), "a field's name must be one word, not a list.")
            elif key.text == "<<" and isinstance(value, Collection):
                for source in [value] if value.mapping else value.items:
                    if isinstance(source, Collection) and source.mapping:
                        merged = self._keys(source) | merged
                    else:
                        report(self._place(key.line), "'<<' can only merge sets of fields.")
            elif (name := key.text.strip().lower()) not in own:
                own[name] = key, value
            else:
                first, kept = own[name]
                earlier = self._place(first.line)
                where = f" from {earlier}" if earlier.line and not earlier.label else ""
                report(
                    self._place(key.line), f"the key {quoted(name)} is repeated{where}. Keep one."
                )
                if name in _SECTIONS["top"] and (both := _entries(kept) + _entries(value)):
                    own[name] = first, Collection(kept.line, mapping=False, items=both)
        return merged | own

    def _set(self, entry: Entry, name: str, key: Scalar, value: Item) -> None:
        if key.line != entry.place.line:
            entry.places[name] = self._place(key.line)
        type = FIELDS[entry.kind][name].type
        if isinstance(value, Scalar):
            if not value.null or (type == "id" and value.text):
                entry.values[name] = value.text
            elif type in ("ids", "chances", "counts"):
                self._nulls.append((entry, name, value.text))
            return
        if TYPES[type].nested:
            try:
                if value.items:
                    entry.values[name] = _plain(value)
            except ValueError as error:
                self._draft.report(self._place(key.line), f"{name!r} of {entry.called} {error}")
                entry.unreadable += (name,)
            for item in [key for key, _ in value.pairs()] if value.mapping else value.items:
                if isinstance(item, Scalar) and item.line != key.line:
                    entry.places[name, item.text] = self._place(item.line)
            return
        items = [item for item in value.items if isinstance(item, Scalar)]
        if value.mapping or len(items) < len(value.items):
            self._draft.report(
                self._place(key.line),
                f"{name!r} of {entry.called} cannot contain fields or nested lists. Give a plain "
                "value, in quotes if it has a colon or brackets.",
            )
            entry.unreadable += (name,)
        elif items or type not in ("ids", "words") or FIELDS[entry.kind][name].may_be_empty:
            entry.values[name] = [item.text for item in items]
            for item in items:
                if item.line != key.line:
                    entry.places[name, item.text] = self._place(item.line)

    def _report_unknown(self, entry: Entry, key: Scalar, value: Item) -> str:
        """Report a field that the entry cannot have.

        Returns the field that was probably meant, or "" if none is similar.
        """
        known = list({**FIELDS[entry.kind], **_SECTIONS[entry.kind]})
        bare = isinstance(value, Scalar) and not value.text
        if meant := self._draft.nearest(key.text, known):
            hint = did_you_mean(meant)
        elif bare and key.text.isdigit():
            hint = " A decimal comma may have split a number in two. Write a point, as in 2.5."
        elif bare:
            hint = " Inside { }, put a value that holds a comma in quotes."
        else:
            hint = f" The fields are {', '.join(known)}."
        self._draft.report(
            self._place(key.line), f"{entry.called} has an unknown field {quoted(key.text)}.{hint}"
        )
        return meant

    def _read_list(self, holder: Entry, name: str, key: Scalar, value: Item) -> None:
        if isinstance(value, Scalar) and value.null:
            return
        kind = _SECTIONS[holder.kind][name]
        mapping = isinstance(value, Collection) and value.mapping
        if kind in SINGLES and not mapping:
            self._lose(holder, name, key, f"{name!r} must have fields, such as {{cost: 2}}.")
            return
        if isinstance(value, Scalar) or (mapping and kind not in SINGLES):
            self._lose(holder, name, key, f"{name!r} must be a list. Start each entry with '- '.")
            return
        answers: list[Entry] = []
        for item in [value] if mapping else value.items:
            if isinstance(item, Collection) and item.mapping:
                entry = Entry(kind, place=self._place(item.line))
                if holder.kind != "top":
                    entry.holder = holder
                (answers if name == "answers" else self._draft.entries).append(entry)
                self._fill(entry, item)
            else:
                like = LIKE.get(kind, "{id: a, cost: 2}")
                self._lose(
                    holder, name, item, f"an entry of {name!r} must have fields, such as {like}."
                )
        if answers:
            holder.answers = tuple(answers)

    def _lose(self, holder: Entry, name: str, where: Item, message: str) -> None:
        self._draft.report(self._place(where.line), message)
        if name not in holder.unreadable:
            holder.unreadable += (name,)
        self._draft.lost_ids |= name in ("causes", "tests", "repairs")


def _entries(value: Item) -> list[Item]:
    """The items of a list that are mappings."""
    items = value.items if isinstance(value, Collection) and not value.mapping else []
    return [item for item in items if isinstance(item, Collection) and item.mapping]
