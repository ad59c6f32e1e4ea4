"""A step as the technician sees it: the question, its answers and its cost."""

from dataclasses import dataclass

from ..kb.messages import Message, say
from ..kb.model import KnowledgeBase
from .errors import SessionError

ACKNOWLEDGEMENT = "left-by-another-job"
"""The id of the step that acknowledges what a job on another knowledge base left in force."""


@dataclass(frozen=True, kw_only=True)
class Step:
    """One thing to do. `fault_if` is the answer to `question` that means "positive".

    If it has limits, a reading from `reading_min` to `reading_max` means "negative".
    `kind` is "test", "preparation", "revert", "repair", "retest", "escalate" or "symptom".
    `answers` lists the results that `Session.answer` takes. `preparation` is true if the only
    one is "done". A test with several answers has their titles in `answer_titles`.
    `image` is the stored name of its picture. `answer_images` has one for each answer, or none.
    `caution` must be shown with the question: it says that the step is in doubt, whose lock a
    revert removes, or why a skipped step is back.
    """

    id: str
    title: str
    question: str
    how: str
    cost: float
    preparation: bool
    fault_if: bool
    reading_min: float | None = None
    reading_max: float | None = None
    reading_unit: str = ""
    kind: str = "test"
    answers: tuple[str, ...] = ("positive", "negative")
    answer_titles: tuple[str, ...] = ()
    image: str = ""
    answer_images: tuple[str, ...] = ()
    caution: str = ""

    @property
    def choices(self) -> dict[str, str]:
        """The words that answer `question`, each with the result that it stands for."""
        if self.preparation or self.answer_titles:
            return {answer: answer for answer in self.answers}
        return {"yes": self.result_of(True), "no": self.result_of(False)}

    def result_of(self, yes: bool) -> str:
        """The result that a yes or a no to the question stands for."""
        if self.preparation:
            return "done"
        if self.answer_titles:
            raise SessionError(Message("input.not_yes_or_no", test=self.id, answers=self.answers))
        return "positive" if yes == self.fault_if else "negative"


def step_for(kb: KnowledgeBase, id: str) -> Step:
    """Build the step for an id. It gets a default question if the author wrote none."""
    node, kind, results = kb.tree.nodes[id], kb.tree.kinds[id], kb.tree.results(id)
    images = tuple(answer.image for answer in kb.tree.named_answers(id))
    return Step(
        id=id,
        title=node.label,
        question=node.question or _default_question(kb, id),
        how=node.how,
        cost=kb.tree.moves.get(id, 0.0),
        preparation=results == ("done",),
        kind="test" if kind in ("leaf", "group", "extra") else kind,
        answers=results,
        answer_titles=tuple(answer.label for answer in kb.tree.named_answers(id)),
        image=node.image,
        answer_images=images if any(images) else (),
        fault_if=node.fault_if,
        reading_min=node.reading_min,
        reading_max=node.reading_max,
        reading_unit=node.reading_unit,
    )


def _default_question(kb: KnowledgeBase, id: str) -> str:
    node, kind, title = kb.tree.nodes[id], kb.tree.kinds[id], kb.tree.distinct_label(id)
    if kb.tree.results(id) == ("done",):
        return node.label
    if kind == "symptom":
        return say("question.symptom", title=title)
    if id in kb.tree.answers:
        return say("question.several_answers", title=title)
    if not node.fault_if:
        return say("question.in_order", title=title)
    return say("question.shows_fault" if kind == "extra" else "question.is_fault", title=title)
