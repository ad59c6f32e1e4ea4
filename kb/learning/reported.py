"""Add the symptoms that were reported in past cases to a knowledge base."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .. import limits
from ..errors import quoted
from ..figures import counted
from ..ids import slug, unique_ids
from ..model import KnowledgeBase, Symptom, SymptomAnswer
from .cases import Case, History
from .observations import Leaves
from .table import folded


class Example(NamedTuple):
    """One past case to learn from.

    `scenarios` has the chance that each scenario was the true one. `answers` maps symptom ids to
    the answers given, and `complaint` is the reported problem in free text.
    """

    scenarios: Mapping[Leaves, float]
    answers: Mapping[str, str]
    complaint: str


def with_columns(
    kb: KnowledgeBase, history: History, cases: Sequence[Case]
) -> tuple[KnowledgeBase, list[dict[str, str]]]:
    """Add a symptom for each symptom column. Returns the new `kb` and each case's answers.

    A column or a value that matches the id or title of an existing symptom or answer is used for
    that one. Adds to `history.notes`.
    """
    symptoms, given = {s.id: s for s in kb.symptoms}, [dict[str, str]() for _ in cases]
    for heading, column in history.symptoms.items():
        values = Counter(column[case.row] for case in cases if case.row in column)
        if not (id := _named(heading, list(symptoms.values()))):
            id = unique_ids([heading], [*kb.tree.nodes, *symptoms, "retest", "escalate"])[heading]
        symptom = symptoms.get(id) or Symptom(id=id, title="" if id == heading else heading)
        symptom, ids = _with_answers(symptom, [value for value, _ in values.most_common()])
        if len(symptom.answers) < 2:
            history.notes.append(f"Left out {quoted(heading)}, which has fewer than two answers.")
            continue
        if rare := len(values) - len(ids):
            history.notes.append(
                f"A symptom has at most {limits.ANSWERS} answers, so {quoted(heading)} was read "
                f"without its rarest {counted(rare, 'value')}."
            )
        symptoms[id] = symptom
        for case, answers in zip(cases, given, strict=True):
            if answer := ids.get(column.get(case.row, "")):
                answers[id] = answer
    return replace(kb, symptoms=tuple(symptoms.values())), given


def _named(name: str, among: Sequence[Symptom | SymptomAnswer]) -> str | None:
    """The id of the entry that a name means, if any."""
    key, short = folded(name), folded(slug(name))
    titled = (entry.id for entry in among if key in (folded(entry.title), folded(entry.id)))
    untitled = (entry.id for entry in among if not entry.title and folded(entry.id) == short)
    return next(titled, None) or next(untitled, None)


def _with_answers(symptom: Symptom, values: Sequence[str]) -> tuple[Symptom, dict[str, str]]:
    """Add answers for new values, up to the limit. Returns the symptom and each value's id."""
    known = {value: id for value in values if (id := _named(value, symptom.answers))}
    unknown = [value for value in values if value not in known]
    new = unique_ids(
        unknown[: limits.ANSWERS - len(symptom.answers)], (a.id for a in symptom.answers)
    )
    added = (
        SymptomAnswer(id=new[value], title="" if new[value] == value else value)
        for value in unknown
        if value in new
    )
    return replace(symptom, answers=(*symptom.answers, *added)), known | new
