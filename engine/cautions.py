"""Warnings to show before a step: that it may have been undone, or that someone else did it."""

from ..kb.messages import Message
from .history import History
from .left_steps import LeftStep, left_by_another_job, remarks


def cautions(history: History, id: str, user: str, in_doubt: list[str]) -> list[Message]:
    """List the cautions for the step `id`, which `user` is about to do.

    `in_doubt` holds the steps that someone may have taken back without recording it.
    """
    tree = history.state.problem.tree
    if id in in_doubt:
        done = [_done_by(placed)] if (placed := history.placed.get(id)) else []
        return [Message("caution.in_doubt"), *done, Message("caution.check_again")]
    if (step := tree.reverts.get(id)) is None:
        return []
    messages = []
    if (placed := history.placed.get(step)) and (placed.user != user or placed.session):
        messages += [_done_by(placed), *remarks([placed])]
        if placed.user != user and not placed.user.startswith("pack:"):
            messages.append(Message("caution.needs_agreement", user=placed.user))
    if history.foreign_steps:
        messages.append(left_by_another_job(list(history.foreign_steps)))
    if unsure := [need for need in tree.prerequisites(step, ()) if need in in_doubt]:
        titles = [tree.nodes[need].label for need in unsure]
        messages.append(Message("caution.make_sure", steps=titles))
    return messages


def _done_by(step: LeftStep) -> Message:
    title, user, time, job = step.title, step.user, step.time, step.session
    if job:
        return Message("caution.done_in_session", step=title, user=user, time=time, session=job)
    return Message("caution.done_by", step=title, user=user, time=time)
