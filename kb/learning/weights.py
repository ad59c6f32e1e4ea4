"""Read and replace a knowledge base's weights, by scenario."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from math import fsum

from ..model import KnowledgeBase, Overlap, Span
from .chances import chances_of
from .observations import NOTHING, Leaves


def weights_of(kb: KnowledgeBase) -> dict[Leaves, float]:
    """The weight of each scenario: each single leaf, each overlap, and no fault."""
    weights = {frozenset([leaf]): weight for leaf, weight in kb.tree.weights.items()}
    weights.update((frozenset(overlap.causes), overlap.weight) for overlap in kb.overlaps)
    return weights | {NOTHING: kb.no_fault}


def shares_of(weights: Mapping[Leaves, float]) -> dict[Leaves, float]:
    """The weights divided by their sum. If all are 0, they stay 0."""
    total = fsum(weights.values()) or 1.0
    return {scenario: weight / total for scenario, weight in weights.items()}


def weights_mark(kb: KnowledgeBase) -> str:
    """A hash of the weights and of the chances of repairs."""
    pairs = sorted((sorted(s), float(weight)) for s, weight in weights_of(kb).items() if weight)
    chances = sorted((cure, float(chance)) for cure, chance in chances_of(kb).items())
    return hashlib.sha256(json.dumps([*pairs, *chances]).encode()).hexdigest()[:16]


def with_weights(kb: KnowledgeBase, weights: Mapping[Leaves, float]) -> KnowledgeBase:
    """A copy of the knowledge base with these weights. New scenarios become overlaps."""
    causes = []
    for cause in kb.causes:
        if cause.id in kb.tree.weights:
            weight, span = _written(weights.get(frozenset([cause.id]), 0.0), cause.weight_span)
            cause = replace(cause, weight=weight, weight_span=span)
        causes.append(cause)
    place = {leaf: number for number, leaf in enumerate(kb.tree.weights)}
    known = {frozenset(overlap.causes): overlap for overlap in kb.overlaps}
    for scenario in weights:
        if len(scenario) > 1 and scenario not in known:
            known[scenario] = Overlap(causes=tuple(sorted(scenario, key=place.__getitem__)))
    overlaps = []
    for scenario, overlap in known.items():
        weight, span = _written(weights.get(scenario, 0.0), overlap.weight_span)
        overlaps.append(replace(overlap, weight=weight, weight_span=span))
    weight, span = _written(weights.get(NOTHING, 0.0), kb.no_fault_span)
    return replace(
        kb, causes=tuple(causes), overlaps=tuple(overlaps), no_fault=weight, no_fault_span=span
    )


def _written(weight: float, span: Span | None) -> tuple[float, Span | None]:
    """Round a weight, and scale its range (if it has one) to be centred on the new weight."""
    if not (span and span[1] and weight):
        return _rounded(weight), None
    low, high = (_rounded(2 * weight * end / sum(span)) for end in span)
    return (low + high) / 2, (low, high)


def _rounded(weight: float) -> float:
    return round(float(weight), 4) if weight >= 1000 else float(f"{weight:.7g}")
