"""Find pairs of symptom answers that no known cause shows together."""

from itertools import combinations, product
from math import fsum
from typing import NamedTuple

from .case import TRACE, Case, answer_chances, answer_ids, multiplied, scenario_weights
from .messages import Message
from .model import KnowledgeBase

HARDLY = 0.05
"""Two answers conflict if one makes the other less than this many times as likely as it was."""


class _Shown(NamedTuple):
    """An answer that was given to a symptom.

    `chances` has its chance for each leaf, with no floor applied. `weights` has each scenario's
    weight times its chance of the answer, counting only the leaves that have a count for it.
    """

    answer: str
    symptom: str
    chances: dict[str, float]
    weights: list[float]
    probability: float


def conflicts(kb: KnowledgeBase, case: Case) -> list[str]:
    """Return `conflict_messages` as English sentences."""
    return [*map(str, conflict_messages(kb, case))]


def conflict_messages(kb: KnowledgeBase, case: Case) -> list[Message]:
    """Return a message for each pair of answers that (almost) no listed cause shows together.

    Several answers to one symptom do not conflict with each other, as each may have its own cause.
    For the same reason, a pair counts only if one of the two fits no answer of the other symptom.
    """
    if not case.answers[1:]:
        return []
    plain = scenario_weights(kb, Case())
    least = TRACE * fsum(plain)  # a weight of 0 is not "impossible"
    plain = [*(weight or least for weight in plain[:-1]), plain[-1]]
    given = [_shown(kb, plain, id, answer) for id, answer in case.answers]
    sentences = []
    for first, second in combinations(given, 2):
        fit = [[_fit(kb, one, other) for other in second] for one in first]
        for (row, one), (column, other) in product(enumerate(first), enumerate(second)):
            if min(max(fit[row]), max(each[column] for each in fit)) < HARDLY:
                message = Message(
                    "why.symptoms_rarely_fit" if fit[row][column] else "why.symptoms_conflict",
                    answer=one.answer,
                    symptom=one.symptom,
                    other_answer=other.answer,
                    other_symptom=other.symptom,
                )
                sentences.append(message)
    return sentences


def _shown(kb: KnowledgeBase, plain: list[float], id: str, answer: str) -> list[_Shown]:
    """Return a `_Shown` for each answer given to a symptom. Answers with no counts are left out."""
    symptom, shown = kb.tree.symptoms[id], []
    ids = answer_ids(symptom, answer)
    for own in (own for own in symptom.answers if own.id in ids):
        chances, counted = next(answer_chances(kb, symptom, own.id))[1], kb.tree.by_leaf(own.seen)
        if weights := multiplied(kb, plain, {k: p * (k in counted) for k, p in chances.items()}):
            probability = fsum(multiplied(kb, plain, chances) or ()) / fsum(plain)
            shown.append(_Shown(own.label, symptom.label, chances, weights, probability))
    return shown


def _fit(kb: KnowledgeBase, *pair: _Shown) -> float:
    """Measure how well two answers go together.

    The result is the chance of the commoner answer among the causes that show the rarer one,
    divided by its overall chance.

    Only causes with a count for the rarer answer are looked at. The others merely take the mean
    chance of it, which would make any two answers seem to fit.
    """
    rare, common = sorted(pair, key=lambda shown: shown.probability)
    both = fsum(multiplied(kb, rare.weights, common.chances) or ())
    return both / fsum(rare.weights) / common.probability
