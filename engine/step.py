"""A move as it is put to the technician."""

from dataclasses import dataclass

from ..kb.errors import quoted
from ..kb.model import KnowledgeBase
from .errors import SessionError

ACKNOWLEDGEMENT = "left-by-another-job"
"""The id of the step that acknowledges what a job on another knowledge base left in force."""


@dataclass(frozen=True, kw_only=True)
class Step:
    """One thing to do. `fault_if` is the answer to `question` that means "positive".

    If it has limits, a reading from `reading_min` to `reading_max` means "negative".
    `kind` is "test", "preparation", "revert", "repair", "retest", "escalate" or "symptom".
    `answers` are the
    results that `Session.answer` takes, and `preparation` is true where that is just "done".
    A test with several answers has what to call each of them in `answer_titles`.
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
            raise SessionError(f"{quoted(self.id)} takes one of: {', '.join(self.answers)}.")
        return "positive" if yes == self.fault_if else "negative"


def step_for(kb: KnowledgeBase, id: str) -> Step:
    """The step that runs this test, with a plain question where the author gave none."""
    node, label = kb.tree.nodes[id], kb.tree.distinct_label(id)
    kind, results = kb.tree.kinds[id], kb.tree.results(id)
    if results == ("done",):
        question = node.label
    elif kind == "symptom":
        question = f"{label}: which is it?"
    elif id in kb.tree.answers:
        question = f"{label}: what does it show?"
    elif not node.fault_if:
        question = f"{label}: is it in order?"
    else:
        question = f"{label}: {'does it show a' if kind == 'extra' else 'is this the'} fault?"
    images = tuple(answer.image for answer in kb.tree.named_answers(id))
    return Step(
        id=id,
        title=node.label,
        question=node.question or question,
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
