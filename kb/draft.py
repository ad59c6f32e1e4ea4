"""A knowledge base as a reader found it, unchecked, with the place of everything in it."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from .errors import NOWHERE, Mistake, Place, quoted, suggestion
from .fields import EntryKind, Value

_MOST_SUGGESTIONS = 500_000
"""Names compared for suggestions in one file, so that thousands of typos are listed quickly."""


@dataclass(slots=True)
class Entry:
    """One cause, overlap or test, or the top-level fields. A cause may name its `parent`."""

    kind: EntryKind
    values: dict[str, Value] = field(default_factory=dict)
    place: Place = NOWHERE
    # By field, or by (field, item) for an item of a list, where that differs from `place`.
    places: dict[str | tuple[str, str], Place] = field(default_factory=dict)
    # Fields that the reader has reported as unreadable, and that are therefore not "missing".
    spoilt: tuple[str, ...] = ()

    def place_of(self, name: str, item: str = "") -> Place:
        """Where a field, or one item of it, stands."""
        return self.places.get((name, item)) or self.places.get(name) or self.place

    def gives(self, name: str) -> bool:
        """Whether the author wrote this field, readable or not."""
        return name in self.values or name in self.spoilt

    @property
    def called(self) -> str:
        """What to call it in a message."""
        if self.kind == "top":
            return "the knowledge base"
        id = self.values.get("id")
        return f"{self.kind} {quoted(id)}" if id else f"this {self.kind}"


@dataclass
class Draft:
    """What `build` turns into a knowledge base. Readers add the mistakes that they see."""

    source: str
    default_name: str
    top: Entry = field(default_factory=lambda: Entry("top"))
    entries: list[Entry] = field(default_factory=list)
    mistakes: list[Mistake] = field(default_factory=list)
    _compared: int = 0

    def report(self, place: Place, message: str) -> None:
        """Note a mistake and carry on, so that all are listed at once."""
        self.mistakes.append(Mistake(place, message))

    def suggest(self, word: str, known: Iterable[str]) -> str:
        """The nearest known name as a question, while that stays cheap."""
        if self._compared > _MOST_SUGGESTIONS:
            return ""
        names = list(known)
        self._compared += len(names) + 20 * min(len(names), 200)
        return suggestion(word, names)
