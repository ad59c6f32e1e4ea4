"""Score a text against each leaf's title and keywords, and those of the causes above it."""

import re
from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from ..tree import Tree
from .encoder import Encoder
from .ngrams import Floats, Ints, Sparse, ngrams, plain, unit_rows

ABOVE = 0.25
"""The factor by which a parent's score is reduced for each level down to the leaf."""

CHANCE_MATCH = 0.25
"""The n-gram cosine that a shared syllable can give by chance. Only the excess counts."""

MOST_ENCODED = 600
"""The most phrases that an encoder compares a text with. This limits the time taken."""

# Texts that say nothing about any fault. They show what an encoder's cosines are without meaning.
_IDLE = ["hello", "thanks", "unknown", "n/a", "ok", "the", "12345", "asdf qwer", "xyz", "no idea"]
_IDLE += ["green apples", "a tax return", "winter holiday", "see above", "please help", "Tuesday"]
_IDLE_WORDS = {"a", "and", "hello", "hi", "is", "it", "n", "na", "none", "of", "ok", "please"}
_IDLE_WORDS |= {"help", "thanks", "the", "unknown"}

_INDEXED: "WeakKeyDictionary[Tree, OwnWords]" = WeakKeyDictionary()


def own_words(tree: Tree) -> "OwnWords":
    """The index of a knowledge base's phrases, cached for as long as its tree exists."""
    if tree not in _INDEXED:
        _INDEXED[tree] = OwnWords(tree)
    return _INDEXED[tree]


class OwnWords:
    """The phrases of every cause, indexed in time linear in their length."""

    def __init__(self, tree: Tree) -> None:
        causes = tree.causes.values()
        places = {id: place for place, id in enumerate(tree.causes)}
        phrases = {
            (place, phrase): None
            for place, cause in enumerate(causes)
            for phrase in (cause.title or re.sub("[-_]", " ", cause.id), *cause.keywords)
        }
        self._phrases = [phrase for _, phrase in phrases]
        self._owners = np.array([place for place, _ in phrases])
        self._starts = np.searchsorted(self._owners, np.arange(len(places) + 1))
        self._leaves = np.array([places[id] for id in tree.weights])
        self._parents = np.array([places.get(cause.parent or "", -1) for cause in causes])
        self._vectors: dict[tuple[str, str], Floats] = {}

    @cached_property
    def _index(self) -> Sparse:
        """The phrases' n-grams, sorted by hash and weighted by inverse document frequency."""
        rows, columns, _ = ngrams(self._phrases)
        order = np.argsort(columns, kind="stable")
        rows, columns = rows[order], columns[order]
        first = np.diff(columns, prepend=-1) > 0
        numbers = np.cumsum(first) - 1
        causes = np.bincount(numbers, first | (np.diff(self._owners[rows], prepend=-1) != 0))
        return unit_rows(Sparse(rows, columns, np.log(1 + len(self._parents) / causes[numbers])))

    def by_spelling(self, texts: Sequence[str], leaves: Ints) -> Floats:
        """Score each text against each leaf by n-grams: 0 for no match, 1 for a whole phrase."""
        rows, columns, values = self._index
        found = ngrams(texts)
        ends = np.searchsorted(found.rows, np.arange(len(texts) + 1))
        scores = np.zeros((len(texts), len(leaves)))
        for row in range(len(texts)):
            own = found.columns[ends[row] : ends[row + 1]]
            low, high = np.searchsorted(columns, own), np.searchsorted(columns, own, "right")
            sizes = high - low
            cells = np.repeat(high - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
            cosines = np.sqrt(np.bincount(rows[cells], values[cells] ** 2, len(self._phrases)))
            scores[row] = self._by_leaf(_beyond(cosines, CHANCE_MATCH), leaves)
        return scores

    def by_meaning(self, vectors: Floats, encoder: Encoder, leaves: Ints) -> Floats:
        """Score each text against each leaf by the similarity of their encoder vectors.

        A leaf scores 0 if it is no more similar to the text than meaningless text is.

        `leaves` must have the likeliest first. Leaves beyond MOST_ENCODED phrases get the median
        score.
        """
        phrases, reached = self._phrases_of(leaves)
        known = self._encoded([self._phrases[place] for place in phrases], encoder)
        idle = self._encoded(_IDLE, encoder)
        scores, of_phrases = np.zeros((len(vectors), len(leaves))), np.zeros(len(self._phrases))
        for row, vector in enumerate(vectors):
            cosines, noise = known @ vector, idle @ vector
            if noise.max() - cosines.max() > (1 - noise.mean()) / 10:
                continue  # it is clearly closer to idle words than to any cause
            of_phrases[phrases] = _beyond(cosines, noise.mean())
            found = self._by_leaf(of_phrases, leaves[:reached])
            scores[row] = np.median(found)
            scores[row, :reached] = found
        return scores

    def _phrases_of(self, leaves: Ints) -> tuple[list[int], int]:
        """Collect the phrases of leaves and their ancestors, until there are MOST_ENCODED.

        Returns the phrases' indexes, and the number of leaves that were reached.
        """
        phrases, seen, reached = list[int](), {-1}, 0
        while reached < len(leaves) and len(phrases) < MOST_ENCODED:
            cause, reached = int(self._leaves[leaves[reached]]), reached + 1
            while cause not in seen:
                seen.add(cause)
                phrases += range(self._starts[cause], self._starts[cause + 1])[:MOST_ENCODED]
                cause = int(self._parents[cause])
        return phrases, reached

    def _encoded(self, phrases: Sequence[str], encoder: Encoder) -> Floats:
        keys = [(encoder.mark, for_encoder(phrase)) for phrase in phrases]
        if new := [key for key in dict.fromkeys(keys) if key not in self._vectors]:
            self._vectors.update(zip(new, encoder.encode([text for _, text in new]), strict=True))
        return np.array([self._vectors[key] for key in keys])

    def _by_leaf(self, of_phrases: Floats, leaves: Ints) -> Floats:
        """Each leaf's score: that of its best phrase, plus a fraction of each ancestor's best."""
        best, causes = np.maximum.reduceat(of_phrases, self._starts[:-1]), self._leaves[leaves]
        scores, above, share = best[causes], self._parents[causes], ABOVE
        while (inside := above >= 0).any() and share > 0.001:
            scores = scores + share * best[above] * inside
            above, share = np.where(inside, self._parents[above], -1), share * ABOVE
        return np.asarray(scores, np.float64)


def is_idle(text: str) -> bool:
    """Whether a text is empty or has only filler words, such as "n/a" or "please help"."""
    return _IDLE_WORDS.issuperset(plain(text).split())


def for_encoder(text: str) -> str:
    """Normalise a text for an encoder: lower case, with commas between alternatives."""
    return text.lower().replace("/", ", ") if plain(text) else ""


def _beyond(cosines: Floats, floor: float) -> Floats:
    return np.maximum(cosines - floor, 0) / max(1 - floor, 1e-6)
