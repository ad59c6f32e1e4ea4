"""What learning proposes, in the words that the terminal and the pages share."""

from typing import TYPE_CHECKING

from ...kb.figures import amount, counted
from .plan import unseen_saving

if TYPE_CHECKING:
    from ...service.learning.learner import Learned

_LEFT_OUT = {
    "counted": "already in the weights",
    "open": "still open. A session counts once it ends or is abandoned",
    "without_results": "without a result",
    "contradictory": "with results that contradict each other, or with a cause since removed",
    "unknown": "with only causes that are not in the knowledge base",
}


def left_out(new: "Learned", noun: str) -> list[str]:
    """A sentence for each reason why some sessions or cases do not count."""
    return [
        f"Left out {counted(count, noun)} {_LEFT_OUT[why]}."
        for why, count in new.left_out.items()
        if count
    ]


def learned_figures(new: "Learned") -> str:
    """Name what was learned: "weights", or "weights and chances"."""
    return "weights and chances" if new.chances else "weights"


def saving_sentences(new: "Learned") -> list[str]:
    """Compare the old and the new plan: on held-back cases if any, then on the learned weights.

    A saving is claimed only on cases that neither plan was made for.
    """
    unit, before, after = new.kb.unit, new.held_back_old_cost, new.held_back_cost
    fitted = (
        f"Under the new {learned_figures(new)} the present plan costs "
        f"{amount(new.old_cost or 0, unit)} and the new plan, which is fitted to them, "
        f"{amount(new.new_cost or 0, unit)}."
    )
    if before is None or after is None:
        return [fitted]
    return [
        f"On held-back cases with a fault, the present plan costs {amount(before, unit)} and a "
        f"new one {amount(after, unit)}: {unseen_saving(before, after, unit)}.",
        fitted,
    ]
