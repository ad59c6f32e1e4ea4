"""The encoder, features and priors that reading and learning complaints both use."""

import os
from collections.abc import Mapping, Sequence

import numpy as np

from ..messages import Message, Worded
from .encoder import Encoder, EncoderError, load_encoder
from .model import HASHES, Model, Trust
from .ngrams import Floats, Sparse, ngrams, unit_rows

FIRST_TRUST = Trust(np.array([4.0, 0.0]), np.diag([1 / 16, 4.0]))
"""The prior trust without an encoder: in spelling matches, and in the n-gram regression."""

FIRST_ENCODER_TRUST = Trust(np.array([2.0, 0.0, 7.0, 0.0]), np.diag([1 / 4, 4.0, 1 / 25, 4.0]))
"""The prior trust with an encoder: those two, meaning matches and the vector regression."""


def chosen_encoder(text_model: str | None, model: Model | None) -> tuple[Encoder | None, list[str]]:
    """Return the encoder to use, or None, and notes for the user.

    The user's choice comes first, then the encoder that the model learned with. Only the user's
    choice is ever downloaded.
    """
    named = str(text_model or os.environ.get("RULEOUT_TEXT_MODEL", "")).strip()
    name = named or (model.encoder if model else "")
    if not name or name.casefold() == "none":
        return None, []
    try:
        return load_encoder(name, download=bool(named)), []
    except EncoderError as error:
        reason = error.messages[0] if error.messages else str(error)
        note = Message("complaint.without_text_model", name=repr(name), reason=reason)
        return None, [Worded(note)]


def ngram_features(texts: Sequence[str], ngram_cases: Floats) -> Sparse:
    """The n-gram features of the texts, without hashes that fewer than two cases had.

    This keeps a name from a single complaint out of the model. A text with mostly unknown hashes
    gets no features, since the few that it shares with past cases are coincidence.
    """
    rows, columns, values = unit_rows(ngrams(texts, HASHES))
    known = ngram_cases[columns] >= 2
    kept = known & (np.bincount(rows, known * values**2)[rows] > 1 / 3)
    return Sparse(rows[kept], columns[kept], values[kept])


def as_columns(weights: Mapping[str, Floats], leaves: Sequence[str], height: int) -> Floats:
    """Stack the leaves' weights as columns. A leaf without weights gets zeros."""
    none = np.zeros(height)
    rows = (weights.get(id, none) for id in leaves)
    return np.array([row if len(row) == height else none for row in rows]).reshape(-1, height).T
