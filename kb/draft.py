"""A draft: what a reader found in a file, not yet checked, with each value's place."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .errors import NOWHERE, Mistake, Place, nearest, quoted
from .field_types import Value
from .fields import ANSWER_KINDS, SINGLES, EntryKind

LIKE: dict[EntryKind, str] = {
    "overlap": "{causes: [a, b], weight: 2}",
    "answer": "{id: red, when: [a]}",
    "symptom": "{id: smell, answers: [...]}",
    "symptom_answer": "{id: burnt, seen: {a: 12}}",
}
"""An example entry of each kind, for error messages."""
MOST_PICTURES_NAMED = 8
"""How many missing pictures the notes name. The rest are only counted."""
_MOST_SUGGESTIONS = 500_000
"""Limits the work on 'Did you mean' in one file, which may have thousands of typos."""


@dataclass(slots=True, eq=False)
class Entry:
    """One cause, overlap, test, answer or repair, or the top-level fields.

    A cause's parent is its `holder` if the file nests causes, and otherwise the id in its `parent`
    field.
    """

    kind: EntryKind
    values: dict[str, Value] = field(default_factory=dict)
    place: Place = NOWHERE
    # By field, or by (field, item) for an item of a list, where that differs from `place`.
    places: dict[str | tuple[str, str], Place] = field(default_factory=dict)
    # Fields that the reader has reported as unreadable, and that are therefore not "missing".
    unreadable: tuple[str, ...] = ()
    holder: "Entry | None" = None
    # For a row of a table, the letter of each field's column. All rows share one mapping.
    columns: Mapping[str, str] | None = None
    # A test's answers, if the reader knows the place of each. Else they are one of its `values`.
    answers: "tuple[Entry, ...]" = ()

    def place_of(self, name: str, item: str = "") -> Place:
        """The place of a field in the file, or of one item in its list."""
        if self.columns and name in self.columns:
            return Place(self.place.line, f"cell {self.columns[name]}{self.place.line}")
        return self.places.get((name, item)) or self.places.get(name) or self.place

    def gives(self, name: str) -> bool:
        """Whether the author wrote this field, even with a value that cannot be read."""
        return (
            name in self.values
            or name in self.unreadable
            or (name == "answers" and bool(self.answers))
        )

    @property
    def is_answer(self) -> bool:
        """Whether the entry is an answer of a test or of a symptom."""
        return self.kind in ANSWER_KINDS.values()

    @property
    def called(self) -> str:
        """The entry's name in a message, such as "cause 'fuse'"."""
        if self.kind == "top":
            return "the knowledge base"
        if self.kind in SINGLES:
            return repr(self.kind)
        id = self.values.get("id")
        kind = "answer" if self.is_answer else self.kind
        own = f"{kind} {quoted(id)}" if id and isinstance(id, str) else f"this {kind}"
        return f"{own} of {self.holder.called}" if self.holder and self.is_answer else own


@dataclass
class Draft:
    """The input of `build`. Readers fill it with entries and with the mistakes that they find."""

    source: str
    default_name: str
    top: Entry = field(default_factory=lambda: Entry("top"))
    entries: list[Entry] = field(default_factory=list)
    mistakes: list[Mistake] = field(default_factory=list)
    # Some entries could not be read at all, so an id that is not found may yet be in the file.
    lost_ids: bool = False
    # Where the files that `image` names are. With None, no file is read.
    folder: Path | None = None
    # Whether a picture that cannot be read is left out with a note. Otherwise it is a mistake.
    pictures_optional: bool = False
    # What `build` left out, as sentences for the user.
    notes: list[str] = field(default_factory=list)
    _compared: int = field(default=0, init=False)

    def report(self, place: Place, message: str) -> None:
        """Note a mistake and carry on, so that all are listed at once."""
        self.mistakes.append(Mistake(place, message))

    def nearest(self, word: str, known: Iterable[str]) -> str:
        """Return the known name that was probably meant.

        Returns "" if none is similar, or if this draft has used up its limit on comparisons.
        """
        if self._compared > _MOST_SUGGESTIONS:
            return ""
        names = list(known)
        self._compared += len(names) + 20 * min(len(names), 200)
        return nearest(word, names)
