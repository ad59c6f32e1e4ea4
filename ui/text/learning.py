"""What learning proposes, in the words that the terminal and the pages share."""

from typing import TYPE_CHECKING

from ...kb.messages import say
from .plan import saving_between

if TYPE_CHECKING:
    from ...service.learning.learner import Learned

_LEFT_OUT = {
    ("session", "counted"): "learn.sessions_counted",
    ("session", "open"): "learn.sessions_open",
    ("session", "without_results"): "learn.sessions_empty",
    ("session", "contradictory"): "learn.sessions_contradictory",
    ("case", "counted"): "learn.cases_counted",
    ("case", "unknown"): "learn.cases_unknown",
}


def left_out(new: "Learned", noun: str) -> list[str]:
    """Return a sentence for each reason why some do not count. `noun` is "session" or "case"."""
    return [say(_LEFT_OUT[noun, why], count=count) for why, count in new.left_out.items() if count]


def learned_figures(new: "Learned") -> str:
    """Name what was learned: "weights", or "weights and chances"."""
    return "weights and chances" if new.chances else "weights"


def saving_sentences(new: "Learned") -> list[str]:
    """Compare the old and the new plan: on held-back cases if any, then on the learned weights.

    A saving is claimed only on cases that neither plan was made for.
    """
    unit, before, after = new.kb.unit, new.held_back_old_cost, new.held_back_cost
    fitted = say(
        "learn.weights_and_chances" if new.chances else "learn.weights",
        old=(new.old_cost or 0, unit),
        new=(new.new_cost or 0, unit),
    )
    if before is None or after is None:
        return [fitted]
    old, now = (before, unit), (after, unit)
    if saved := saving_between(before, after):
        share = saved / before
        return [say("learn.saving", old=old, new=now, saving=(saved, unit), share=share), fitted]
    return [say("learn.no_saving", old=old, new=now), fitted]
