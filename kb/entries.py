"""The entries of a knowledge base (causes, tests, repairs and so on) as frozen values.

An attribute that is annotated with a `Field` is read, written, compared, edited and stored without
further code. See "Add a field" in docs/architecture.md. The top-level fields are in `model.py`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

TypeName = Literal[
    "id",
    "ids",
    "text",
    "estimate",
    "number",
    "chance",
    "count",
    "answer",
    "signed",
    "chances",
    "answers",
    "words",
    "counts",
    "symptom_answers",
    "held_back",
    "learned",
    "image",
]

EntryKind = Literal[
    "top",
    "cause",
    "overlap",
    "test",
    "answer",
    "repair",
    "retest",
    "escalate",
    "symptom",
    "symptom_answer",
]

Span = tuple[float, float]
"""The low and high end of a rough estimate. The field without `_span` holds their midpoint."""


class Field(NamedTuple):
    """Declares a field: its type and a one-line description.

    An `estimate` field also needs an attribute `NAME_span` on the same class.
    """

    type: TypeName
    meaning: str
    names: Literal["cause", "test", None] = None
    """The kind of entry that the field refers to, if it holds ids."""
    of_result: bool = False
    """Whether the field describes a test's result. An entry with no result cannot have it."""
    always_written: bool = False
    """Whether the field is written even at its default.

    Never set this on a new field, since that would change the digest of every knowledge base.
    """
    may_be_empty: bool = False
    """Whether an empty list differs from giving no list. If so, no list is None."""


class Section(NamedTuple):
    """Declares a list of entries of one kind, and the fields that each entry must have."""

    kind: EntryKind
    model: type[Any]
    meaning: str
    required: tuple[str, ...]
    only: tuple[str, ...] = ()
    """The fields that an entry may have. If empty, it may have all fields of its class."""
    single: Mapping[str, Any] | None = None
    """Set if the section is one optional entry and not a list: its id and special defaults."""


_IMAGE = Field("image", "A PNG, JPEG or WebP file beside the knowledge file.")


def _result(type: TypeName, meaning: str) -> Field:
    return Field(type, meaning, of_result=True)


@dataclass(frozen=True, slots=True, kw_only=True)
class Node:
    """The fields that causes, tests and repairs share: an id, and a test that may be run."""

    id: Annotated[str, Field("id", "The name that other entries refer to.")]
    title: Annotated[str, Field("text", "The name shown to the technician.")] = ""
    cost: Annotated[
        float | None, Field("estimate", "What the test costs, in the knowledge base's unit.")
    ] = None
    cost_span: Span | None = None
    minutes: Annotated[
        float | None,
        Field(
            "number",
            "How many minutes the test takes. Used to plan tests that run at the same time.",
        ),
    ] = None
    after: Annotated[
        tuple[str, ...], Field("ids", "Tests and steps that must be done first.", names="test")
    ] = ()
    without: Annotated[
        tuple[str, ...],
        Field(
            "ids", "Steps, such as a lock-out, that must be taken back before this.", names="test"
        ),
    ] = ()
    question: Annotated[str, Field("text", "What the technician is asked.")] = ""
    fault_if: Annotated[
        bool, _result("answer", "The answer that means that the fault is here.")
    ] = True
    how: Annotated[str, Field("text", "How to do the test.")] = ""
    miss: Annotated[
        float,
        _result("chance", "The chance that the test shows no fault although the fault is here."),
    ] = 0.0
    false_alarm: Annotated[
        float,
        _result("chance", "The chance that the test shows a fault although the fault is not here."),
    ] = 0.0
    repeats: Annotated[int, _result("count", "How often an imperfect test may be run.")] = 1
    reading_min: Annotated[
        float | None, _result("signed", "The lowest reading that shows no fault.")
    ] = None
    reading_max: Annotated[
        float | None, _result("signed", "The highest reading that shows no fault.")
    ] = None
    plausible_min: Annotated[
        float | None, _result("signed", "A reading below this is a mistake, and is asked again.")
    ] = None
    plausible_max: Annotated[
        float | None, _result("signed", "A reading above this is a mistake, and is asked again.")
    ] = None
    reading_unit: Annotated[str, Field("text", "The unit of a reading.")] = ""
    image: Annotated[str, _IMAGE] = ""

    @property
    def label(self) -> str:
        """The title, or the id if there is no title."""
        return self.title or self.id

    @property
    def measured(self) -> bool:
        """Whether the test has limits for a reading."""
        return self.reading_min is not None or self.reading_max is not None

    @property
    def imperfect(self) -> bool:
        """Whether the test can give a wrong result."""
        return self.miss > 0 or self.false_alarm > 0


@dataclass(frozen=True, slots=True, kw_only=True)
class Cause(Node):
    """An entry of `causes`.

    A leaf has no causes below it. A group has causes below it and a test. A heading has causes
    below it and no test.
    """

    weight: Annotated[float | None, Field("estimate", "How often this leaf is the only cause.")] = (
        None
    )
    weight_span: Span | None = None
    fix: Annotated[str, Field("text", "What to do when this is the cause.")] = ""
    fix_cost: Annotated[
        float | None,
        Field("estimate", "What the fix costs. With a cost, the fix is planned as a repair."),
    ] = None
    fix_cost_span: Span | None = None
    fix_chance: Annotated[float, Field("chance", "The chance that the fix cures this cause.")] = 1.0
    fix_after: Annotated[
        tuple[str, ...] | None,
        Field(
            "ids",
            "Steps that must be done before the fix. By default they are those of 'after'.",
            names="test",
            may_be_empty=True,
        ),
    ] = None
    fix_without: Annotated[
        tuple[str, ...],
        Field("ids", "Steps that must not be in force during the fix.", names="test"),
    ] = ()
    keywords: Annotated[
        tuple[str, ...],
        Field("words", "Words and phrases that a complaint about this cause may use."),
    ] = ()
    parent: Annotated[str | None, Field("id", "The group or heading above.", names="cause")] = None

    @property
    def has_fix(self) -> bool:
        """Whether the cause has any of `fix`, `fix_cost`, `fix_after` and `fix_without`."""
        said = self.fix or self.fix_without or self.fix_after is not None
        return bool(said) or self.fix_cost is not None


Chances = tuple[tuple[str, float], ...]
"""Pairs of the id of a leaf or group and a probability."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Answer:
    """One possible answer of a test. `when` gives the chance of this answer for each cause."""

    id: Annotated[str, Field("id", "The name of this result.")]
    title: Annotated[str, Field("text", "The answer as the technician sees it.")] = ""
    when: Annotated[
        Chances, Field("chances", "The leaves and groups that give this answer.", names="cause")
    ] = ()
    reading_min: Annotated[
        float | None, Field("signed", "The lowest reading that selects this answer.")
    ] = None
    reading_max: Annotated[
        float | None, Field("signed", "The highest reading that selects this answer.")
    ] = None
    image: Annotated[str, _IMAGE] = ""

    @property
    def label(self) -> str:
        """The title, or the id if there is no title."""
        return self.title or self.id


@dataclass(frozen=True, slots=True, kw_only=True)
class Procedure(Node):
    """An entry of `tests`: an extra test if it has `detects` or `answers`, else a step."""

    detects: Annotated[
        tuple[str, ...],
        Field("ids", "The leaves and groups that make this test positive.", names="cause"),
    ] = ()
    answers: Annotated[
        tuple[Answer, ...],
        Field("answers", "The test's possible answers, in place of yes and no.", names="cause"),
    ] = ()
    revert: Annotated[str, Field("text", "How to take this preparation step back.")] = ""
    revert_cost: Annotated[
        float | None, Field("estimate", "What it costs to take this step back.")
    ] = None
    revert_cost_span: Span | None = None

    @property
    def revertible(self) -> bool:
        """Whether this is a preparation step that can be taken back, such as a lock-out."""
        return bool(self.revert) or self.revert_cost is not None

    @property
    def measured(self) -> bool:
        """Whether the test or one of its answers has limits for a reading."""
        limited: tuple[Node | Answer, ...] = (self, *self.answers)
        return any(e.reading_min is not None or e.reading_max is not None for e in limited)

    @property
    def imperfect(self) -> bool:
        """Whether the same causes can give different results."""
        chances = (chance for answer in self.answers for _, chance in answer.when)
        return self.miss > 0 or self.false_alarm > 0 or any(0 < chance < 1 for chance in chances)


@dataclass(frozen=True, slots=True, kw_only=True)
class Repair(Node):
    """An entry of `repairs`. `fixes` gives the chance that the repair cures each cause."""

    fixes: Annotated[
        Chances, Field("chances", "The leaves and groups that the repair cures.", names="cause")
    ] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class SymptomAnswer:
    """One answer of a symptom. `seen` counts, for each cause, the cases with this answer."""

    id: Annotated[str, Field("id", "The name of this answer.")]
    title: Annotated[str, Field("text", "The answer as the technician sees it.")] = ""
    seen: Annotated[
        tuple[tuple[str, float], ...],
        Field("counts", "How many cases of each leaf or group showed this answer.", names="cause"),
    ] = ()
    image: Annotated[str, _IMAGE] = ""

    @property
    def label(self) -> str:
        """The title, or the id if there is no title."""
        return self.title or self.id


@dataclass(frozen=True, slots=True, kw_only=True)
class Symptom(Node):
    """Something that is known before the first test. Its answer changes only the weights."""

    answers: Annotated[
        tuple[SymptomAnswer, ...],
        Field("symptom_answers", "What the technician may answer.", names="cause"),
    ] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class HeldBack:
    """The mean cost per fault on `cases` that were held back from planning.

    `low` and `high` are its 95% interval, and `fitted` is the cost on the cases that the plan was
    made from. The figures are valid only while `basis` equals `learning.held_back.basis_of(kb)`.
    """

    cost: float
    low: float
    high: float
    fitted: float
    cases: float
    basis: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Overlap:
    """A set of leaves that occur together, and how often exactly that set occurs."""

    causes: Annotated[
        tuple[str, ...], Field("ids", "The leaves that are present together.", names="cause")
    ]
    weight: Annotated[
        float, Field("estimate", "How often exactly these are present.", always_written=True)
    ] = 0.0
    weight_span: Span | None = None
