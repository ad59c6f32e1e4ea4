"""Texts as hashed character n-grams, which need no dictionary and forgive typing errors."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MOST_READ = 1000
"""How many characters of a complaint are used. The rest is stored but changes no weight."""

_WIDE = 0x2E80  # from here on a character is a syllable or a word, as in Chinese and Japanese
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05c7\u064b-\u0652]")
_MIX = np.uint64(0x9E3779B97F4A7C15)
_SPACE = ord(" ")


class Sparse(NamedTuple):
    """The cells of a matrix that are not zero."""

    rows: Ints
    columns: Ints
    values: Floats


class _Letters(dict[int, int]):
    """A table for `str.translate` that keeps letters, their marks and digits."""

    def __missing__(self, code: int) -> int:
        self[code] = code if unicodedata.category(chr(code))[0] in "LMN" else _SPACE
        return self[code]


_LETTERS = _Letters()


def plain(text: str) -> str:
    """The words of a text, without letter case, accents and punctuation."""
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return " ".join(unicodedata.normalize("NFC", bare).translate(_LETTERS).split())


def ngrams(texts: Sequence[str], hashes: int = 2**31) -> Sparse:
    """A row for each text, with a 1 at the hash of each of its n-grams, sorted by row.

    An n-gram has three to five characters of one word, counting the spaces around the word. In
    scripts that have a character for a syllable or a word, one or two characters count as well.
    Stored models depend on these hashes, so a change here needs a new `model.FORMAT`.
    """
    padded = [f" {plain(text)} " for text in texts]
    codes = np.frombuffer("".join(padded).encode("utf-32-le"), "<u4").astype(np.uint64)
    owners = np.repeat(np.arange(len(texts)), [len(text) for text in padded])
    letter, wide = codes != _SPACE, codes >= _WIDE
    mixed, unbroken = np.zeros(len(codes), np.uint64), np.ones(len(codes), bool)
    cells = [np.zeros(0, np.int64)]
    for size in range(1, min(5, len(codes)) + 1):
        count = len(codes) - size + 1
        mixed = (mixed[:count] + codes[size - 1 :]) * _MIX
        mixed ^= mixed >> np.uint64(32)
        if size < 3:
            kept = wide[:count] & wide[size - 1 :]
        else:
            kept = unbroken = unbroken[:count] & letter[size - 2 : -1]
        cells.append(
            owners[:count][kept] * hashes + (mixed[kept] % np.uint64(hashes)).astype(np.int64)
        )
    ordered = np.sort(np.concatenate(cells))
    rows, columns = np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], hashes)
    return Sparse(rows, columns, np.ones(len(rows)))


def unit_rows(matrix: Sparse) -> Sparse:
    """The matrix with each row scaled to length 1."""
    lengths = np.sqrt(np.bincount(matrix.rows, matrix.values**2))
    return matrix._replace(values=matrix.values / np.maximum(lengths[matrix.rows], 1e-12))
