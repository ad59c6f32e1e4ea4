"""Give each row an id, and find the row that a cell refers to."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

from ...draft import Draft, Entry
from ...errors import did_you_mean, quoted
from ...field_types import EMPTY_LIST, TYPES, WITH_FIGURES
from ...fields import ANSWER_KINDS, KINDS
from ...ids import slug, unique_ids
from .chances import split_chances
from .quoting import DASHES, SEPARATORS, split_ids

_NUMERAL = re.compile(r"[0-9]{1,30}([.,][0-9]{1,30})?")


def make_ids(entries: list[Entry], names: dict[Entry, str]) -> None:
    """Entries without an id get one from their name.

    A name that is there twice gets two ids only under different parents. Else it is a mistake.
    """
    ids = unique_ids(names.values(), (str(e.values["id"]) for e in entries if "id" in e.values))
    if len(ids) == len(names):  # no name is there twice
        for (entry, name), id in zip(names.items(), ids.values(), strict=True):
            entry.values["id"] = id
            if id != name:
                entry.values.setdefault("title", name)
        return
    made: dict[tuple[str, str], str] = {}
    taken = {str(e.values["id"]) for e in entries if "id" in e.values} | set(ids.values())
    uses: dict[str, int] = {}
    for entry, name in names.items():
        key = name, str(entry.values.get("parent", ""))
        if key not in made:
            id = ids[name]
            uses[name] = uses.get(name, 0) + 1
            while uses[name] > 1 and (id := f"{ids[name]}-{uses[name]}") in taken:
                uses[name] += 1
            taken.add(id)
            made[key] = id
        entry.values["id"] = made[key]
        if made[key] != name:
            entry.values.setdefault("title", name)


def _loose(name: str) -> str:
    """What stays of a name when it is typed again, or when a spreadsheet makes 007 into 7."""
    if _NUMERAL.fullmatch(name):
        return f"{Decimal(name.replace(',', '.')).normalize():f}"
    return " ".join(name.casefold().split())


class References:
    """Turns what `parent` and the lists hold into ids. An exact id outranks any other reading."""

    def __init__(self, draft: Draft, names: dict[Entry, str]) -> None:
        self._draft, self._names = draft, names

    @cached_property
    def _ids(self) -> set[str]:
        return {str(e.values["id"]) for e in self._draft.entries if "id" in e.values}

    @cached_property
    def _shared(self) -> set[str]:
        first: dict[str, str] = {}
        return {
            name
            for entry, name in self._names.items()
            if first.setdefault(name, str(entry.values["id"])) != entry.values["id"]
        }

    @cached_property
    def _aliases(self) -> dict[str, set[str]]:
        aliases: dict[str, set[str]] = {}
        for entry in self._draft.entries:
            if "id" in entry.values:
                id = str(entry.values["id"])
                also = [id] if entry in self._names or _NUMERAL.fullmatch(id) else []
                for name in (*also, str(entry.values.get("title", ""))):
                    aliases.setdefault(_loose(name), set()).add(id)
        return aliases

    def resolve(self, answers: list[Entry]) -> None:
        """Rewrite the entries, and hand out the answers. `build` reports unknown names."""
        self._attach(answers)
        for entry in (*self._draft.entries, *answers):
            if entry.values.keys().isdisjoint(references := KINDS[entry.kind].references):
                continue
            for field in references:
                type = KINDS[entry.kind].fields[field].type
                if field not in entry.values or (TYPES[type].nested and type not in WITH_FIGURES):
                    continue
                cell = str(entry.values[field])
                if cell in DASHES and cell not in self._ids:
                    del entry.values[field]
                elif cell == EMPTY_LIST and KINDS[entry.kind].fields[field].may_be_empty:
                    entry.values[field] = []
                elif field == "parent":
                    entry.values[field] = self._id(entry, field, cell)
                elif type in WITH_FIGURES:
                    self._resolve_chances(entry, field, cell)
                else:
                    entry.values[field] = [self._id(entry, field, n) for n in self._items(cell)]

    def _resolve_chances(self, entry: Entry, field: str, cell: str) -> None:
        del entry.values[field]
        try:
            if pairs := split_chances(cell, self._known, counts=field == "seen"):
                entry.values[field] = [{self._id(entry, field, name): p} for name, p in pairs]
        except ValueError as error:
            self._draft.report(entry.place_of(field), f"{field!r} of {entry.called} {error}")
            entry.unreadable += (field,)

    def _attach(self, answers: list[Entry]) -> None:
        draft = self._draft
        tests = {str(e.values.get("id")): e for e in draft.entries if e.kind in ANSWER_KINDS}
        held: dict[Entry, list[Entry]] = {}
        for answer in answers:
            name = str(answer.values.pop("parent", ""))
            test = tests.get(self._id(answer, "parent", name)) if name else None
            if test and "answers" not in test.values:
                answer.holder, answer.kind = test, ANSWER_KINDS[test.kind]
                self._drop_foreign(answer, test)
                held.setdefault(test, []).append(answer)
                continue
            if test:
                problem = f"names {quoted(name)}, which has a cell of 'answers' too. Keep one."
            elif name:
                problem = f"names {quoted(name)}, which is no row of the kind test or symptom."
                problem += did_you_mean(draft.nearest(name, tests))
            else:
                problem = "is missing. Name the test or symptom that has this answer."
            draft.report(answer.place_of("parent"), f"'parent' of {answer.called} {problem}")
        for test, own in held.items():
            test.answers = tuple(own)
        if sum(map(len, held.values())) < len(answers):
            for test in held:  # any of them may be the one that lacks an answer
                test.unreadable += ("answers",)

    def _drop_foreign(self, answer: Entry, holder: Entry) -> None:
        """Report the cells that only an answer of the other kind may fill."""
        known = KINDS[answer.kind].fields
        for field in [field for field in answer.values if field not in known]:
            del answer.values[field]
            self._draft.report(
                answer.place_of(field),
                f"{answer.called} cannot have {field!r}. "
                f"The answers of a {holder.kind} have {', '.join(known)}.",
            )

    def _known(self, name: str) -> bool:
        return name in self._ids or _loose(name) in self._aliases

    def _readings(self, cell: str) -> Iterator[list[str]]:
        """Names may hold commas, so the cell may be one name, or a list with another separator."""
        yield split_ids(cell)
        yield [cell]
        for separator in SEPARATORS:
            yield [item.strip() for item in cell.split(separator) if item.strip()]
        yield split_ids(cell.removeprefix("[").removesuffix("]"))

    def _items(self, cell: str) -> list[str]:
        for items in self._readings(cell):
            if all(map(self._known, items)):
                return items
        return split_ids(cell)

    def _id(self, entry: Entry, field: str, name: str) -> str:
        if name in self._ids and name not in self._shared:
            return name
        ids = sorted(self._aliases.get(_loose(name), ()))
        if len(ids) > 1:
            self._draft.report(
                entry.place_of(field),
                f"{field!r} of {entry.called} names {quoted(name)}, which several rows are called. "
                "Give them different names, or refer to one in a column 'id'.",
            )
        if not ids and self._names and slug(name) in self._ids:
            return slug(name)
        return ids[0] if ids else name
