"""Turn a complaint into a multiplier for each leaf's weight."""

import numpy as np

from ..messages import Message, Worded
from ..model import KnowledgeBase
from .encoder import Encoder
from .model import ComplaintModelError, Model, parsed
from .ngrams import MOST_READ, Floats
from .own_words import for_encoder, is_idle, own_words
from .sources import FIRST_ENCODER_TRUST, FIRST_TRUST, as_columns, chosen_encoder, ngram_features

MISLEADING = 0.02
"""The share of complaints taken to be unrelated to their cause. No factor falls below it."""

LEAST_EFFECT = 1.1
"""A text is ignored unless its largest factor is at least this many times its smallest."""


def read(
    kb: KnowledgeBase, text: str, text_model: str | None
) -> tuple[dict[str, float], list[str]]:
    """See `read_complaint`."""
    text = text[:MOST_READ]
    if is_idle(text):
        return {}, []
    model, notes = None, list[str]()
    try:
        model = parsed(kb.complaint_model) if kb.complaint_model else None
    except ComplaintModelError as error:
        notes.append(Worded(*error.messages, Message("complaint.own_words_only")))
    encoder, more = chosen_encoder(text_model, model)
    notes += more
    if model and encoder and encoder.mark != model.encoder_mark:
        notes.append(Worded(Message("complaint.other_text_model", name=repr(encoder.name))))
    weights = np.array(list(kb.tree.weights.values()))
    shares = (weights + (weights.sum() or 1) * 1e-9) / (weights.sum() or 1)
    shares /= shares.sum()
    factors = _factors(kb, text, shares, model, encoder)
    factors = 1 + _believed(kb, shares, factors) * (factors - 1)
    if factors.max() < factors.min() * LEAST_EFFECT:
        return {}, notes
    return dict(zip(kb.tree.weights, factors.tolist(), strict=True)), notes


def _believed(kb: KnowledgeBase, shares: Floats, factors: Floats) -> float:
    """Return how much the complaint is trusted, from 0 (not at all) to 1 (fully).

    With imperfect tests, a session ends when a belief reaches `confidence`, and a text alone must
    not cause that. So the result is then at most 0.5, and no leaf moves more than halfway to
    `confidence`.
    """
    if not kb.tree.imperfect:
        return 1 - MISLEADING
    rising = (factors > 1) & (shares < kb.confidence)
    room = (kb.confidence - shares[rising]) / (shares * (factors - 1))[rising]
    return float(room.min(initial=1)) / 2


def _factors(
    kb: KnowledgeBase, text: str, shares: Floats, model: Model | None, encoder: Encoder | None
) -> Floats:
    """The factor of each leaf, with mean 1 under `shares`.

    The columns of `scores` are the sources, in the order of `Model.encoder_trust`.
    """
    words, leaves = own_words(kb.tree), list(kb.tree.weights)
    scores, vector = np.zeros((len(leaves), 4 if encoder else 2)), None
    scores[:, 0] = words.by_spelling([text], np.arange(len(leaves)))[0]
    if encoder:
        vector = encoder.encode([for_encoder(text)])
        likeliest = np.argsort(
            -np.log(shares) - FIRST_TRUST.values[0] * scores[:, 0], kind="stable"
        )
        scores[likeliest, 2] = words.by_meaning(vector, encoder, likeliest)[0]
    factors = _scaled(scores @ (FIRST_ENCODER_TRUST if encoder else FIRST_TRUST).values, shares)
    if not model or not (known := np.array([id in model.cases for id in leaves])).any():
        return factors

    _, hashes, values = ngram_features([text], model.ngram_cases)
    learned = [place for place, id in enumerate(leaves) if id in model.ngram_weights]
    ids, trust = [leaves[place] for place in learned], model.trust
    scores[learned, 1] = [values @ model.ngram_weights[id][hashes] for id in ids]
    if vector is not None and encoder and encoder.mark == model.encoder_mark:
        trust = model.encoder_trust or trust
        if scores.any():  # any text has a vector, also one that says nothing
            scores[learned, 3] = vector[0] @ as_columns(model.encoder_weights, ids, vector.shape[1])
    # Leaves that were added since keep the factors of their own words. The rest is shared out.
    mean = factors[known] @ shares[known] / shares[known].sum()
    factors[known] = mean * _scaled(
        scores[known, : len(trust.values)] @ trust.values, shares[known]
    )
    return factors


def _scaled(scores: Floats, shares: Floats) -> Floats:
    factors = np.exp(np.maximum(scores - scores.max(), -30))
    return np.asarray(factors * shares.sum() / (factors @ shares))
