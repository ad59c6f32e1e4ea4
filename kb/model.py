"""`KnowledgeBase`, a frozen value, with its top-level fields and its lists of entries.

The classes of the entries are declared in `entries.py`, and can be imported from here too.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated

from .entries import (
    Answer,
    Cause,
    Chances,
    EntryKind,
    Field,
    HeldBack,
    Node,
    Overlap,
    Procedure,
    Repair,
    Section,
    Span,
    Symptom,
    SymptomAnswer,
)
from .tree import Tree

__all__ = [
    "Answer",
    "Cause",
    "Chances",
    "EntryKind",
    "Field",
    "HeldBack",
    "KnowledgeBase",
    "Node",
    "Overlap",
    "Procedure",
    "Repair",
    "Section",
    "Span",
    "Symptom",
    "SymptomAnswer",
]


@dataclass(frozen=True, kw_only=True)
class KnowledgeBase:
    """A checked knowledge base. `causes` is a flat list, with each parent before its children."""

    name: Annotated[
        str,
        Field("id", "The name to store it under. Default: the file name without its extension."),
    ]
    title: Annotated[str, Field("text", "The problem that it diagnoses.")] = ""
    unit: Annotated[str, Field("text", "The unit of every cost.")] = ""
    notes: Annotated[str, Field("text", "Where the figures come from.")] = ""
    no_fault: Annotated[
        float, Field("estimate", "The weight of the cases in which nothing is wrong.")
    ] = 0.0
    no_fault_span: Span | None = None
    confidence: Annotated[
        float,
        Field("chance", "How probable a cause must be before it is named, if tests can be wrong."),
    ] = 0.95
    causes: Annotated[
        tuple[Cause, ...],
        Section("cause", Cause, "What can be wrong: leaves, groups and headings.", ("id",)),
    ]
    overlaps: Annotated[
        tuple[Overlap, ...],
        Section("overlap", Overlap, "Leaves that are present together.", ("causes",)),
    ] = ()
    tests: Annotated[
        tuple[Procedure, ...],
        Section("test", Procedure, "Extra tests and preparation steps.", ("id", "cost")),
    ] = ()
    repairs: Annotated[
        tuple[Repair, ...],
        Section(
            "repair",
            Repair,
            "What may cure the fault.",
            ("id", "cost", "fixes"),
            only=("id", "title", "cost", "minutes", "after", "without", "how", "fixes", "image"),
        ),
    ] = ()
    retest: Annotated[
        Node | None,
        Section(
            "retest",
            Node,
            "The test of whether the machine works again.",
            (),
            only=("title", "cost", "question", "fault_if", "how", "image"),
            single={"id": "retest", "fault_if": False},
        ),
    ] = None
    escalate: Annotated[
        Node | None,
        Section(
            "escalate",
            Node,
            "Handing the job to someone else.",
            ("cost",),
            only=("title", "cost", "how", "image"),
            single={"id": "escalate"},
        ),
    ] = None
    symptoms: Annotated[
        tuple[Symptom, ...],
        Section(
            "symptom",
            Symptom,
            "What is known before the first test.",
            ("id", "answers"),
            only=("id", "title", "question", "how", "answers", "image"),
        ),
    ] = ()
    held_back: Annotated[
        HeldBack | None,
        Field(
            "held_back",
            "The mean cost of finding a fault, in past cases that planning did not see.",
        ),
    ] = None
    # Compact JSON, which `kb.complaints` reads.
    complaint_model: Annotated[
        str, Field("learned", "What was learned from the texts of past cases. Not for editing.")
    ] = ""
    pictures: Mapping[str, bytes] = field(default_factory=dict, compare=False)
    """The bytes of each `image`, by hash. A stored version reads them on demand."""

    @cached_property
    def tree(self) -> Tree:
        """Look-ups over the hierarchy. Internal: it may change between releases."""
        return Tree(
            causes=self.causes,
            overlaps=self.overlaps,
            no_fault=self.no_fault,
            tests=self.tests,
            repairs=self.repairs,
            retest=self.retest,
            escalate=self.escalate,
            symptoms=self.symptoms,
        )

    def __repr__(self) -> str:
        return f"<KnowledgeBase {self.name!r}: {len(self.causes)} causes>"
