"""Learning from the complaints of past cases, a batch at a time."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from ..model import KnowledgeBase
from .encoder import Encoder
from .model import HASHES, MOST_LEARNED, Model, parsed, written
from .ngrams import MOST_READ, Floats, Sparse, ngrams
from .own_words import for_encoder, is_idle, own_words
from .regression import fitted, product, trusted
from .sources import FIRST_ENCODER_TRUST, FIRST_TRUST, as_columns, chosen_encoder, ngram_features

MOST_CASES = 20_000
"""One call learns from at most this many texts, the latest ones."""

BATCH = 5000
FOLDS = 5

NGRAM_PRECISION, VECTOR_PRECISION = 0.3, 0.05
"""The precision of each weight's prior. The trust rescales the scores, so these matter little."""

NGRAM_CURVATURE, VECTOR_CURVATURE = 0.03, 1.0
"""Roughly how much each earlier case adds to a weight's precision, scaled by its leaf's share."""

Case = tuple[str, list[str]]


def learn(
    kb: KnowledgeBase,
    texts: Sequence[str],
    scenarios: Sequence[Collection[str]],
    text_model: str | None,
) -> tuple[str, list[str]]:
    """See `learn_complaints`."""
    cases = [
        (text[:MOST_READ], leaves)
        for text, scenario in zip(texts, scenarios, strict=True)
        if (leaves := [id for id in sorted(scenario) if id in kb.tree.weights])
        and not is_idle(text[:MOST_READ])
    ]
    if not cases:
        return kb.complaint_model, []
    model = parsed(kb.complaint_model) if kb.complaint_model else Model(FIRST_TRUST)
    encoder, notes = chosen_encoder(text_model, model)
    if encoder and model.encoder and encoder.mark != model.encoder_mark:
        notes.append(
            f"The text model {encoder.name!r} replaces {model.encoder!r}, and learns from the new "
            "cases only. What was learned from the spelling of earlier complaints (their "
            "n-grams) is kept."
        )
    if len(cases) > MOST_CASES:
        notes.append(
            f"Complaints were learned from only the last {MOST_CASES:,} of {len(cases):,} cases."
        )
        cases = cases[-MOST_CASES:]
    # Batches and folds are drawn at random, since a file may be sorted by cause.
    cases = [cases[place] for place in np.random.default_rng(0).permutation(len(cases))]
    batches = -(-len(cases) // BATCH)
    for start in range(batches):
        model = _updated(model, kb, cases[start::batches], encoder)
    return written(model), notes


def _updated(model: Model, kb: KnowledgeBase, cases: list[Case], encoder: Encoder | None) -> Model:
    """Update the model with one batch of cases. The `Trust` is fitted to cross-validated scores."""
    counts = {id: model.cases.get(id, 0.0) for id in kb.tree.weights}
    for _, scenario in cases:
        for id in scenario:
            counts[id] += 1 / len(scenario)
    ids = list(counts)
    ranked = sorted(range(len(ids)), key=lambda at: (-counts[ids[at]], -kb.tree.weights[ids[at]]))
    places = np.array(ranked[:MOST_LEARNED])
    leaves = [ids[place] for place in places]
    targets = np.array([[id in scenario for id in leaves] for _, scenario in cases], np.float64)
    texts = [text for (text, _), row in zip(cases, targets, strict=True) if row.any()]
    if not texts:
        return replace(model, cases=counts)
    targets = targets[targets.any(axis=1)]
    targets /= targets.sum(axis=1, keepdims=True)
    # The regressions learn what a text adds to how common each leaf is among cases with a text.
    shares = np.array([counts[id] + 0.5 for id in leaves])
    shares /= shares.sum()
    offsets, words = np.log(shares), own_words(kb.tree)

    ngram_cases = model.ngram_cases + np.bincount(ngrams(texts, HASHES).columns, None, HASHES)
    features = ngram_features(texts, ngram_cases)
    used, columns = np.unique(features.columns, return_inverse=True)
    weights = as_columns(model.ngram_weights, leaves, HASHES)
    weights[used], unseen = _cross_validated(
        features._replace(columns=columns),
        targets,
        offsets,
        weights[used],
        NGRAM_PRECISION + NGRAM_CURVATURE * np.outer(model.ngram_cases[used], shares**0.5),
    )
    sources = [words.by_spelling(texts, places), unseen]
    model = replace(
        model,
        cases=counts,
        ngram_cases=ngram_cases,
        ngram_weights=dict(zip(leaves, weights.T, strict=True)),
        trust=trusted(np.stack(sources, axis=2), targets, offsets, model.trust),
    )
    if not encoder:
        return model

    if encoder.mark != model.encoder_mark:
        model = replace(model, encoder_cases=0, encoder_weights={}, encoder_trust=None)
    distinct = list(dict.fromkeys(map(for_encoder, texts)))
    by_text = dict(zip(distinct, encoder.encode(distinct), strict=True))
    vectors = np.array([by_text[for_encoder(text)] for text in texts])
    size = vectors.shape[1]
    weights, unseen = _cross_validated(
        vectors,
        targets,
        offsets,
        as_columns(model.encoder_weights, leaves, size),
        VECTOR_PRECISION + VECTOR_CURVATURE * model.encoder_cases / size * shares**0.5,
    )
    scores = np.stack([*sources, words.by_meaning(vectors, encoder, places), unseen], axis=2)
    prior = model.encoder_trust or FIRST_ENCODER_TRUST
    return replace(
        model,
        encoder=encoder.name,
        encoder_mark=encoder.mark,
        encoder_cases=model.encoder_cases + len(texts),
        encoder_weights=dict(zip(leaves, weights.T, strict=True)),
        encoder_trust=trusted(scores, targets, offsets, prior),
    )


def _cross_validated(
    features: Sparse | Floats,
    targets: Floats,
    offsets: Floats,
    mean: Floats,
    precision: Floats,
) -> tuple[Floats, Floats]:
    """Return weights fitted to all cases, and each case's scores from the other folds."""
    unseen = np.zeros(targets.shape)
    for fold in range(min(FOLDS, len(targets))):
        held = np.arange(len(targets)) % FOLDS == fold
        weights = fitted(features, targets * ~held[:, None], offsets, mean, precision)
        if isinstance(features, Sparse):
            unseen[held] = product(features, weights, len(held))[held]
        else:
            unseen[held] = features[held] @ weights
    return fitted(features, targets, offsets, mean, precision), unseen
