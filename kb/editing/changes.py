"""Edit a knowledge base. Edits are made to a draft, so they get all the checks that a file gets."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..draft import Draft, Entry
from ..errors import KnowledgeError, Mistake, Place, quoted, suggestion
from ..field_types import EMPTY_LIST, TYPES, WITH_FIGURES, FieldType, Value
from ..fields import ANSWER_KINDS, FIELDS, KINDS, SINGLES, EntryKind
from ..formats.document import written_fields
from ..formats.nested import nested_value
from ..formats.sheets.chances import split_chances
from ..model import KnowledgeBase
from ..validation.answers import answer_entries
from ..validation.build import build
from .diff import items
from .learned import carried_over

_MOST_NAMED = 20
_NEEDED = ("detects", "fixes", "when")
"""The list fields that an entry is useless without."""


def option(field: str) -> str:
    """The command-line option for a field."""
    return "--" + field.replace("_", "-")


def entry_from(kind: EntryKind, fields: Mapping[str, Any]) -> Entry:
    """Make a draft entry from the output of `written_fields`."""
    return Entry(kind, {name: _as_read(value) for name, value in fields.items()})


def _as_read(value: Any) -> Value:
    if isinstance(value, dict):
        return {key: _as_read(item) for key, item in value.items()}
    return [_as_read(item) for item in value] if isinstance(value, list) else str(value)


class Edit:
    """A knowledge base that is being edited. Errors name the command-line option at fault."""

    def __init__(self, kb: KnowledgeBase) -> None:
        top, *entries = (
            entry_from(k[0], written_fields(item, k[0])) for k, item in items(kb).items()
        )
        self._draft = Draft(kb.name, kb.name, top, entries)
        self._named = {_id(entry): entry for entry in entries if entry.kind != "overlap"}
        self._kb, self._tree, self.top = kb, kb.tree, top
        self._causes = {id: e for id, e in self._named.items() if e.kind == "cause"}
        for entry in entries:
            self._unfold_answers(entry)

    def result(self) -> KnowledgeBase:
        """Return the edited knowledge base. Raises KnowledgeError with all its mistakes."""
        kb = build(self._draft)
        if self._kb.pictures:
            kb = replace(kb, pictures=self._kb.pictures)
        if kb.complaint_model != self._kb.complaint_model:  # it was set or cleared on purpose
            return kb
        return carried_over(self._kb, kb, {id: _id(entry) for id, entry in self._causes.items()})

    def find(self, id: str, where: str = "") -> Entry:
        """The entry with this id, the overlap `a+b`, or the answer `test/answer`."""
        if id in self._named:
            return self._named[id]
        answers = {f"{test}/{_id(a)}": a for test, e in self._named.items() for a in e.answers}
        if id in answers:
            return answers[id]
        if (implied := self._tree.kinds.get(id)) == "retest":
            return self.add("retest", id)
        if implied in ("repair", "revert"):
            fields = "'fix' and 'fix_cost'" if implied == "repair" else "'revert' and 'revert_cost'"
            owner = quoted(id.partition("-")[2])
            raise self._error(
                where, f"{quoted(id)} comes from {fields} of {owner}. Change those fields instead."
            )
        if leaves := set(self.joined(id)):
            for entry in self._draft.entries:
                if entry.kind == "overlap" and set(_list(entry, "causes")) == leaves:
                    return entry
            raise self._error(where, f"there is no overlap {quoted(id)}.")
        near = suggestion(id, [*self._named, *answers])
        raise self._error(where, f"there is no cause or test {quoted(id)}.{near}")

    def joined(self, text: str) -> list[str]:
        """The ids in an overlap's name such as `a+b`, or [] if the text is no such name."""
        ids = self.split(text, "+")
        return ids if len(ids) > 1 and all(id in self._named for id in ids) else []

    def split(self, text: str, separator: str = ",") -> list[str]:
        """Split a text into ids. A known id that contains the separator is kept whole."""
        parts, ids, start = text.split(separator), [], 0
        longest = 1 + max(id.count(separator) for id in self._named)
        while start < len(parts):
            for end in range(min(len(parts), start + longest), start, -1):
                id = separator.join(parts[start:end])
                if (id := id if id in self._named else id.strip()) in self._named:
                    break
            ids.append(id)
            start = end
        return [id for id in ids if id]

    def add(self, kind: EntryKind, id: str) -> Entry:
        """Add an entry with only its id, at the end of the top level, and return it."""
        entry = Entry(kind, {"causes": self.split(id, "+")} if kind == "overlap" else {"id": id})
        if kind in SINGLES and entry.values.pop("id") != kind:
            raise self._error("", f"the id of this entry is always {kind!r}, not {quoted(id)}.")
        if kind != "overlap":
            self._claim(id, entry, "")
        self._draft.entries.append(entry)
        return entry

    def add_answer(self, test: Entry, id: str) -> Entry:
        """Add an answer and return it. A test's last answer, for no fault, stays last."""
        if not test.answers:
            raise self._error("--parent", f"{_called(test)} has no answers. Set its --answers.")
        answer = Entry(ANSWER_KINDS[test.kind], {"id": id}, holder=test)
        at = len(test.answers) - (test.kind == "test")
        test.answers = (*test.answers[:at], answer, *test.answers[at:])
        return answer

    def _unfold_answers(self, entry: Entry) -> None:
        if "answers" in entry.values:
            entry.answers = tuple(answer_entries(self._draft, entry))
            entry.unreadable += () if entry.answers else ("answers",)
            del entry.values["answers"]

    def _chances(self, entry: Entry, field: str, texts: Sequence[str], where: str) -> list[Any]:
        try:
            known = self._named.__contains__
            lists = (split_chances(text, known, counts=field == "seen") for text in texts)
            return [{id: chance} for pairs in lists for id, chance in pairs]
        except ValueError as error:
            raise self._error(where, f"{field!r} of {entry.called} {error}") from None

    def set(self, entry: Entry, field: str, value: str | list[str]) -> None:
        """Give a field a value, or clear it with an empty one. A new `id` is a rename."""
        self._require_field(entry, field, option(field))
        entry.places[field] = Place(label=option(field))
        if not any(value):
            self.clear(entry, field, option(field))
        elif FIELDS[entry.kind][field].may_be_empty and value in (EMPTY_LIST, [EMPTY_LIST]):
            entry.values[field] = []
        elif FIELDS[entry.kind][field].type in WITH_FIGURES:
            texts = [value] if isinstance(value, str) else value
            entry.values[field] = self._chances(entry, field, texts, option(field))
        elif field == "id" and not entry.is_answer:
            self._rename(entry, str(value))
        elif isinstance(value, str) and _type(entry, field).nested:
            try:
                entry.values[field] = nested_value(value)
            except ValueError as error:
                raise self._error(option(field), f"{field!r} of {entry.called} {error}") from None
            self._unfold_answers(entry)
        else:
            entry.values[field] = value

    def clear(self, entry: Entry, field: str, where: str = "--clear") -> None:
        """Put a field back to its default."""
        self._require_field(entry, field, where)
        if field in ("id", "name"):
            raise self._error(
                where, f"{entry.called} needs its {field!r}, so that field cannot be cleared."
            )
        entry.values.pop(field, None)
        if field == "answers":
            entry.answers = ()
        entry.places[field] = Place(label=where)

    def extend(self, entry: Entry, field: str, ids: Sequence[str]) -> None:
        """Add ids to a list field. An id that is already listed only gets its new chance."""
        self._require_field(entry, field, where := option(f"add_{field}"))
        self._spell_out(entry, field)
        if FIELDS[entry.kind][field].type in WITH_FIGURES:
            type = _type(entry, field)
            chances = {id: repr(chance) for id, chance in type.parse(entry.values.get(field, []))}
            for added in self._chances(entry, field, ids, where):
                chances |= added
            entry.values[field] = chances
        else:
            entry.values[field] = list(dict.fromkeys([*_list(entry, field), *ids]))
        entry.places[field] = Place(label=where)

    def drop(self, entry: Entry, field: str, ids: Sequence[str]) -> None:
        """Take ids out of a list."""
        self._require_field(entry, field, where := option(f"drop_{field}"))
        self._spell_out(entry, field)
        present = _list(entry, field)
        for id in ids:
            if id not in present:
                message = f"{field!r} of {entry.called} does not name {quoted(id)}."
                raise self._error(where, message + suggestion(id, present))
        _replace_ids(entry, field, lambda id: None if id in ids else id)
        entry.places[field] = Place(label=where)

    def _spell_out(self, entry: Entry, field: str) -> None:
        """Write out the default of `fix_after`, so that editing one id keeps the others."""
        if field == "fix_after" and field not in entry.values:
            tree, above = self._tree, str(entry.values.get("parent", ""))
            handed_down = tree.needs.get(above, ()) if tree.kinds.get(above) == "heading" else ()
            entry.values[field] = list(dict.fromkeys([*handed_down, *_list(entry, "after")]))

    def move(self, entry: Entry, parent: str | None, where: str = "--parent") -> None:
        """Make a cause the last child of `parent`, or of the top level.

        Removes an emptied heading.
        """
        if entry.kind != "cause":
            raise self._error(
                where, f"only causes can have a parent, and {_called(entry)} is not a cause."
            )
        if (old := entry.values.get("parent")) == parent:
            return
        entry.values.pop("parent", None)
        if parent is not None:
            self._require_outside(entry, parent, where)
            entry.values["parent"], entry.places["parent"] = parent, Place(label=where)
        self._draft.entries.remove(entry)
        self._draft.entries.append(entry)
        above = self._named.get(str(old)) if old else None
        if above and not above.gives("cost") and not any(self._children(above)):
            self.remove(above, hint="The move would leave it empty. Change those entries first.")

    def put_before(self, entry: Entry, id: str) -> None:
        """Move an entry in front of another of its kind. A cause also gets the other's parent."""
        other = self.find(id, "--before")
        if other.kind != entry.kind or other is entry:
            kind = "answer" if entry.is_answer else entry.kind
            raise self._error("--before", f"name another {kind}, not {_called(other)}.")
        if entry.is_answer and (test := entry.holder):
            if other.holder is not test:
                raise self._error("--before", f"name another answer of {test.called}.")
            rest = [answer for answer in test.answers if answer is not entry]
            rest.insert(rest.index(other), entry)
            test.answers = tuple(rest)
        if entry.kind == "cause":
            self.move(entry, str(other.values.get("parent", "")) or None, "--before")
        if other in self._draft.entries:  # not if it was the heading that the move emptied
            self._draft.entries.remove(entry)
            self._draft.entries.insert(self._draft.entries.index(other), entry)

    def lift_children(self, entry: Entry) -> None:
        """Move a cause's children up to its parent, adding its `after` and `without` to each."""
        for child in list(self._children(entry)):
            del child.values["parent"]
            if "parent" in entry.values:
                child.values["parent"] = entry.values["parent"]
            for field in ("after", "without"):
                if steps := _list(entry, field):
                    self.extend(child, field, steps)

    def remove(self, entry: Entry, *, cascade: bool = False, hint: str = "") -> None:
        """Remove an entry. Raises KnowledgeError if others refer to it, unless `cascade` is set.

        `cascade` also removes the references, the causes below the entry, the overlaps that contain
        a removed cause, and the tests, answers and repairs that are left with no cause. A heading
        that is left empty is always removed.
        """
        referrers: dict[str, list[tuple[Entry, str]]] = {}
        for other, field, id in self._references():
            referrers.setdefault(id, []).append((other, field))
        gone, pending = {entry}, [entry]
        left: dict[Entry, int] = {}
        broken: list[tuple[Entry, str, str]] = []
        while pending:
            leaving = pending.pop()
            follow: list[Entry] = []
            if cascade and leaving.is_answer and (test := leaving.holder):
                follow += [test] if sum(answer not in gone for answer in test.answers) < 2 else []
            gone.update(leaving.answers)
            for other, field in () if leaving.is_answer else referrers.get(_id(leaving), ()):
                broken.append((other, field, _id(leaving)))
                if field in _NEEDED:
                    left[other] = left.get(other, len(_list(other, field))) - 1
                if field in ("parent", "causes") or (field in _NEEDED and not left[other]):
                    follow += [other] if cascade else []
            above = self._named.get(str(leaving.values.get("parent", "")))
            if above and not above.gives("cost"):
                if above not in left:
                    left[above] = sum(field == "parent" for _, field in referrers[_id(above)])
                left[above] -= 1
                follow += [] if left[above] else [above]
            pending += (other for other in follow if other not in gone)
            gone.update(follow)
        broken = [reference for reference in broken if reference[0] not in gone]
        if broken and not cascade:
            raise self._error("", _refusal(entry, broken, hint))
        ids = {_id(other) for other in gone if not other.is_answer}
        for test in {other.holder for other in gone if other.holder}:
            test.answers = tuple(answer for answer in test.answers if answer not in gone)
        for other, field in {(other, field) for other, field, _ in broken}:
            _replace_ids(other, field, lambda id: None if id in ids else id)
        self._draft.entries = [other for other in self._draft.entries if other not in gone]
        self._named = {id: other for id, other in self._named.items() if other not in gone}

    def _rename(self, entry: Entry, new: str) -> None:
        if (old := _id(entry)) == new:
            return
        self._claim(new, entry, "--id")
        del self._named[old]
        entry.values["id"] = new
        for other, field, id in list(self._references()):
            if id == old:
                _replace_ids(other, field, lambda id: new if id == old else id)

    def _claim(self, id: str, entry: Entry, where: str) -> None:
        if id in self._named:
            kind = self._named[id].kind
            raise self._error(where, f"a {kind} already has the id {quoted(id)}. Choose another.")
        self._named[id] = entry

    def _references(self) -> Iterator[tuple[Entry, str, str]]:
        """Yield each reference as the referring entry, its field, and the id that it names."""
        for entry in (e for own in self._draft.entries for e in (own, *own.answers)):
            for field in KINDS[entry.kind].references:
                if field in entry.values:
                    for id in _type(entry, field).ids(entry.values[field]):
                        yield entry, field, id

    def _children(self, entry: Entry) -> Iterator[Entry]:
        id = _id(entry)
        return (other for other in self._draft.entries if other.values.get("parent") == id)

    def _require_outside(self, entry: Entry, parent: str, where: str) -> None:
        """Raise KnowledgeError if a cause would be moved below itself.

        `build` would refuse that too, but its message would not name the option.
        """
        above = self._named.get(parent)
        if above:
            above.places["weight"] = Place(label=where)  # a leaf's weight would now be a mistake
        while above:
            if above is entry:
                raise self._error(where, f"{entry.called} cannot be moved below itself.")
            above = self._named.get(str(above.values.get("parent", "")))

    def _require_field(self, entry: Entry, field: str, where: str) -> None:
        if field not in (known := FIELDS[entry.kind]):
            hint = f"It has {', '.join(known)}."
            if field in FIELDS["top"]:
                hint = "Leave out the ID to set that for the knowledge base."
            elif entry.kind == "top":
                hint = "Name the cause or test after KB."
            raise self._error(where, f"{_called(entry)} has no field {quoted(field)}. {hint}")

    def _error(self, where: str, message: str) -> KnowledgeError:
        return KnowledgeError(self._draft.source, [Mistake(Place(label=where), message)])


def _id(entry: Entry) -> str:
    return entry.kind if entry.kind in SINGLES else str(entry.values.get("id", ""))


def _called(entry: Entry) -> str:
    if entry.kind == "overlap":
        return f"overlap {quoted('+'.join(_list(entry, 'causes')))}"
    return entry.called


def _list(entry: Entry, field: str) -> list[str]:
    return _type(entry, field).ids(entry.values[field]) if field in entry.values else []


def _type(entry: Entry, field: str) -> FieldType:
    return TYPES[KINDS[entry.kind].fields[field].type]


def _replace_ids(entry: Entry, field: str, new: Callable[[str], str | None]) -> None:
    """Replace each id in a field by `new(id)`, and remove the field if it becomes empty.

    A test that loses all of `detects` thus becomes a preparation step.
    """
    entry.values[field] = _type(entry, field).with_ids(entry.values.get(field, []), new)
    if not entry.values[field] and not KINDS[entry.kind].fields[field].may_be_empty:
        del entry.values[field]


def _refusal(entry: Entry, broken: Sequence[tuple[Entry, str, str]], hint: str) -> str:
    lines = [f"{_called(entry)} cannot be removed, because other entries refer to it:"]
    for other, field, id in broken[:_MOST_NAMED]:
        what = quoted(id) + ("" if id == _id(entry) else ", which would be left empty,")
        how = "stands below it" if field == "parent" else f"names {what} in {field!r}"
        lines.append(f"  {_called(other)} {how}")
    if len(broken) > _MOST_NAMED:
        lines.append(f"  ... and {len(broken) - _MOST_NAMED:,} more")
    if not hint:
        hint = "Change those first, or add --cascade to remove the references too."
        if any(field == "parent" for _, field, _ in broken):
            hint += " That removes the causes below it, unless you add --keep-causes."
    return "\n".join([*lines, hint])
