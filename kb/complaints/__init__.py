"""Weigh causes by a complaint, which is a line of free text.

Each function imports what it needs, so that a command without a complaint does not wait for numpy.
"""

from collections.abc import Collection, Mapping, Sequence

from ..model import KnowledgeBase


def read_complaint(
    kb: KnowledgeBase, text: str, text_model: str | None = None
) -> tuple[dict[str, float], list[str]]:
    """Return a multiplier for each leaf's weight, and notes for the user.

    The multipliers are above 0, and their weighted mean is 1. An uninformative text gives none.
    `text_model` defaults to RULEOUT_TEXT_MODEL, then to the encoder that the knowledge base learned
    with. An unusable encoder or learned model gives a note, not an error. Each note is `Worded`.
    """
    from .reading import read

    return read(kb, text, text_model)


def learn_complaints(
    kb: KnowledgeBase,
    texts: Sequence[str],
    scenarios: Sequence[Collection[str]],
    text_model: str | None = None,
) -> tuple[str, list[str]]:
    """Learn from cases. Returns the new `complaint_model` text, and notes for the user.

    Each scenario holds the leaves that were present for one text. Cases without a text or a leaf
    are skipped. The current model already includes all earlier cases, so pass only new ones.
    """
    from .learning import learn

    return learn(kb, texts, scenarios, text_model)


def check_model(model_text: str) -> None:
    """Raises a RuleoutError that says what is wrong, if a learned model is damaged."""
    if model_text:
        from .model import parsed

        parsed(model_text)


def renamed(model_text: str, names: Mapping[str, str | None]) -> str:
    """Rename the leaves in a learned model's text. A leaf that maps to None is dropped.

    A damaged model is returned unchanged, so that it blocks no edit.
    """
    if not (model_text and names):
        return model_text
    from .model import ComplaintModelError, parsed, written

    try:
        model = parsed(model_text)
    except ComplaintModelError:
        return model_text
    return model_text if model.cases.keys().isdisjoint(names) else written(model.renamed(names))
