"""The knowledge base as frozen values. docs/knowledge.md says what each field means."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .tree import Tree

Span = tuple[float, float]
"""The low and high end of a rough estimate. The field beside it holds the middle."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Node:
    """What causes and entries of `tests` have in common: an id, and a test that may be run."""

    id: str
    title: str = ""
    cost: float | None = None
    cost_span: Span | None = None
    minutes: float | None = None
    after: tuple[str, ...] = ()
    question: str = ""
    how: str = ""
    fault_if: bool = True
    miss: float = 0.0
    false_alarm: float = 0.0
    repeats: int = 1
    reading_min: float | None = None
    reading_max: float | None = None
    reading_unit: str = ""

    @property
    def label(self) -> str:
        """What to call it on screen."""
        return self.title or self.id

    @property
    def measured(self) -> bool:
        """Whether its test has limits for a reading."""
        return self.reading_min is not None or self.reading_max is not None

    @property
    def imperfect(self) -> bool:
        """Whether its test can be wrong."""
        return self.miss > 0 or self.false_alarm > 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Cause(Node):
    """A leaf, a group or a heading."""

    parent: str | None = None
    weight: float | None = None
    weight_span: Span | None = None
    fix: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Procedure(Node):
    """An entry of `tests`: an extra test if it `detects` something, else a preparation step."""

    detects: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Overlap:
    """How often exactly these leaves are present together."""

    causes: tuple[str, ...]
    weight: float = 0.0
    weight_span: Span | None = None


@dataclass(frozen=True, kw_only=True)
class KnowledgeBase:
    """A checked knowledge base. `causes` is flat, each cause followed by those below it."""

    name: str
    title: str = ""
    unit: str = ""
    notes: str = ""
    no_fault: float = 0.0
    no_fault_span: Span | None = None
    confidence: float = 0.95
    causes: tuple[Cause, ...]
    overlaps: tuple[Overlap, ...] = ()
    tests: tuple[Procedure, ...] = ()

    @cached_property
    def tree(self) -> "Tree":
        """Look-ups over the hierarchy. Internal: it may change between releases."""
        from .tree import Tree

        return Tree(self)

    def __repr__(self) -> str:
        return f"<KnowledgeBase {self.name!r}: {len(self.causes)} causes>"
