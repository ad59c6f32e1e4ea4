"""Headings and symptoms for a table that has them in columns beside each cause."""

from collections import Counter

from ...draft import Draft, Entry
from ...errors import quoted
from ...field_types import Value
from ...ids import slug
from . import words
from .headers import Column
from .layout import Layout
from .sheet import text_of

Path = tuple[str, ...]


def _middle(weight: Value | None) -> float:
    ends = weight if isinstance(weight, list) else [weight or 0.0]
    return sum(float(str(end)) for end in ends) / len(ends)


class Grouping:
    """Merges the rows of one cause, gives each cause its id, and puts it under its headings."""

    def __init__(self, layout: Layout, draft: Draft, names: dict[Entry, str]) -> None:
        self._layout, self._draft, self._names = layout, draft, names
        self._taken = {str(entry.values["id"]) for entry in draft.entries if "id" in entry.values}
        self._uses = Counter[str]()
        # For each row, its cause and its own weight.
        self._rows: dict[int, tuple[Entry, float]] = {}

    def _text(self, row: int, column: Column) -> str:
        text = " ".join(text_of(self._layout.grid.rows[row][column.at]).split())
        return "" if len(text) < 8 and words.plain(text) in words.UNKNOWN - {"none"} else text

    def _new_id(self, name: str) -> str:
        id = stem = slug(name)
        while id in self._taken:
            self._uses[stem] += 1
            id = f"{stem}-{self._uses[stem] + 1}"
        self._taken.add(id)
        return id

    def _named(self, entry: Entry, name: str) -> Entry:
        entry.values["id"] = self._new_id(name)
        if entry.values["id"] != name:
            entry.values.setdefault("title", name)
        return entry

    def group(self, causes: dict[int, Entry]) -> None:
        """`causes` has the entry of each row."""
        layout, first, paths = self._layout, dict[Path, Entry](), dict[Entry, Path]()
        for row, entry in causes.items():
            path = tuple(filter(None, (self._text(row, column) for column in layout.groups)))
            weight = (
                _middle(entry.values.get("weight")) if "weight" in layout.header.fields else 1.0
            )
            if (name := self._names.pop(entry, None)) is not None:
                same = first.setdefault(
                    tuple(text.casefold() for text in (*path, " ".join(name.split()))), entry
                )
                if same is not entry:
                    self._merge(entry, same, name)
                    self._rows[row] = same, weight
                    continue
                self._named(entry, " ".join(name.split()))
            self._rows[row], paths[entry] = (entry, weight), path
        headings: dict[Path, Entry] = {}
        entries = [entry for entry in self._draft.entries if entry.kind != "cause"]
        for entry, path in paths.items():
            parent = None
            for depth in range(1, len(path) + 1):
                if (key := tuple(text.casefold() for text in path[:depth])) not in headings:
                    headings[key] = self._named(Entry("cause", place=entry.place), path[depth - 1])
                    headings[key].values |= {"parent": parent} if parent else {}
                    entries.append(headings[key])
                parent = headings[key].values["id"]
            if parent and "parent" not in entry.values:
                entry.values["parent"] = parent
            entries.append(entry)
        self._draft.entries[:] = entries

    def _merge(self, entry: Entry, same: Entry, name: str) -> None:
        """In an FMEA a cause is rated again for each effect. Under symptoms its cases add up."""
        layout, values = self._layout, same.values
        if not (layout.fmea or layout.symptoms):
            self._draft.report(
                entry.place,
                f"{quoted(name)} is already at {same.place}, in the same group. Keep one.",
            )
        if "weight" in entry.values:
            both = _middle(values.get("weight")), _middle(entry.values["weight"])
            values["weight"] = max(both) if layout.fmea else sum(both)
        if (fix := str(entry.values.get("fix", ""))) not in str(values.setdefault("fix", fix)):
            values["fix"] = f"{values['fix']}\n{fix}".strip()
        if not values["fix"]:
            del values["fix"]
        if (
            "cost" in entry.values
            and values.setdefault("cost", entry.values["cost"]) != entry.values["cost"]
        ):
            values["cost"] = max(values["cost"], entry.values["cost"], key=_middle)
            layout.notes.append(f"{quoted(name)} has several costs. Took the highest.")

    def add_symptoms(self) -> None:
        """Each value of a symptom's column is an answer, seen in the causes of its rows."""
        if (
            "weight" not in self._layout.header.fields
            and self._layout.symptoms
            and not self._layout.fmea
        ):
            for entry, rows in Counter(entry for entry, _ in self._rows.values()).items():
                entry.values["weight"] = float(
                    rows
                )  # so that a symptom's causes are equally likely
        for column, message in self._layout.symptoms:
            answers: dict[str, tuple[str, str, dict[str, float]]] = {}
            for row, (entry, weight) in self._rows.items():
                if (text := self._text(row, column)) and "id" in entry.values:
                    meaning = self._text(row, message) if message else ""
                    seen = answers.setdefault(text.casefold(), (text, meaning, {}))[2]
                    leaf = str(entry.values["id"])
                    seen[leaf] = seen.get(leaf, 0.0) + (
                        weight or _middle(entry.values.get("weight")) or 1.0
                    )
            if len(answers) < 2:
                self._layout.notes.append(
                    f"{quoted(column.header)} is the same in every row, so it is not asked."
                )
            else:
                self._draft.entries.append(self._symptom(column, list(answers.values())))

    def _symptom(self, column: Column, answers: list[tuple[str, str, dict[str, float]]]) -> Entry:
        place = self._layout.grid.place(self._layout.header.row, column.at)
        question = (
            "What is the effect?" if self._layout.fmea else f"{column.header}: which one is it?"
        )
        id = self._new_id(column.words or column.header)
        symptom, own = (
            Entry("symptom", {"id": id, "title": column.header, "question": question}, place),
            Grouping(self._layout, Draft("", ""), {}),
        )
        entries = []
        for text, meaning, seen in answers:
            answer = Entry(
                "symptom_answer",
                {"seen": [{leaf: n} for leaf, n in seen.items()]},
                place,
                holder=symptom,
            )
            answer.values |= {"title": f"{text}: {meaning}"} if meaning else {}
            entries.append(own._named(answer, text))
        symptom.answers = tuple(entries)
        return symptom
