"""What was learned from complaints, and its form as JSON, which has these keys:

format         1
cases          the number of cases of each leaf
trust          the `values` for spelling and the n-gram regression, and their `precision` matrix
ngram_cases    for each hash that occurred: its distance from the one before, and its count of texts
ngram_weights  such pairs for each leaf, in multiples of STEP; the largest MOST_NGRAM_WEIGHTS in all
encoder        its `name`, a digest (`mark`), `cases`, the `trust` in all four sources, `weights`
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from ..errors import quoted
from ..messages import Message, MessageError
from .ngrams import Floats

FORMAT = 1
HASHES = 2**15
"""The number of hash buckets for n-grams. Many n-grams share each bucket."""

MOST_LEARNED = 100
"""How many leaves get regression weights. Those with the most cases are chosen."""

MOST_NGRAM_WEIGHTS = 20_000
MOST_DIMENSIONS = 4096
STEP = 0.02
"""Weights are stored as whole multiples of this."""


class ComplaintModelError(MessageError, ValueError):
    """A `complaint_model` that cannot be read."""


@dataclass(frozen=True)
class Trust:
    """A multiplier for each source of scores, with the precision matrix of those multipliers."""

    values: Floats
    precision: Floats


@dataclass(frozen=True)
class Model:
    """A regression on n-grams, one on encoder vectors, and the trust in each source of scores."""

    trust: Trust
    """The trust without an encoder: in spelling matches, and in the n-gram regression."""
    cases: Mapping[str, float] = field(default_factory=dict)
    """The number of cases of each leaf that existed when the model learned."""
    ngram_cases: Floats = field(default_factory=lambda: np.zeros(HASHES))
    """How many texts had each hash, whatever their cause."""
    ngram_weights: Mapping[str, Floats] = field(default_factory=dict)
    encoder: str = ""
    encoder_mark: str = ""
    encoder_cases: float = 0.0
    encoder_weights: Mapping[str, Floats] = field(default_factory=dict)
    encoder_trust: Trust | None = None
    """The trust with an encoder: in those two, in meaning matches and in the vector regression."""

    def renamed(self, names: Mapping[str, str | None]) -> "Model":
        """The model with its leaves under new ids. A leaf that maps to None is forgotten."""
        taken = {new for old, new in names.items() if old in self.cases}

        def moved(by_leaf: Mapping[str, Any]) -> dict[str, Any]:
            pairs = (
                (names.get(id, None if id in taken else id), value) for id, value in by_leaf.items()
            )
            return {id: value for id, value in pairs if id is not None}

        return replace(
            self,
            cases=moved(self.cases),
            ngram_weights=moved(self.ngram_weights),
            encoder_weights=moved(self.encoder_weights),
        )


def written(model: Model) -> str:
    """The model as compact JSON, with only its largest weights of n-grams."""
    steps = {id: np.rint(row / STEP) for id, row in model.ngram_weights.items()}
    sizes = np.sort(np.abs(np.concatenate([np.zeros(0), *(r[r != 0] for r in steps.values())])))
    least = sizes[-MOST_NGRAM_WEIGHTS - 1] if len(sizes) > MOST_NGRAM_WEIGHTS else 0
    data: dict[str, Any] = {
        "format": FORMAT,
        "cases": {id: round(float(count), 2) for id, count in model.cases.items()},
        "trust": _trust_data(model.trust),
        "ngram_cases": _pairs(model.ngram_cases),
        "ngram_weights": {id: _pairs(row * (np.abs(row) > least)) for id, row in steps.items()},
    }
    if model.encoder_trust:
        data["encoder"] = {
            "name": model.encoder,
            "mark": model.encoder_mark,
            "cases": round(model.encoder_cases),
            "trust": _trust_data(model.encoder_trust),
            "weights": {
                id: np.rint(row / STEP).astype(int).tolist()
                for id, row in model.encoder_weights.items()
            },
        }
    return json.dumps(data, separators=(",", ":"), ensure_ascii=False)


def _trust_data(trust: Trust) -> dict[str, Any]:
    return {
        "values": trust.values.round(3).tolist(),
        "precision": trust.precision.round(4).ravel().tolist(),
    }


def _pairs(row: Floats) -> list[int]:
    """Encode each non-zero value of a row as its distance from the last one, and the value."""
    places = np.flatnonzero(row)
    pairs = np.column_stack([np.diff(places, prepend=0), row[places]])
    return [int(number) for number in pairs.ravel()]


@lru_cache(maxsize=4)
def parsed(text: str) -> Model:
    """Parse a model's JSON. Raises ComplaintModelError, which names the damaged part."""
    try:
        data = _mapping(json.loads(text), "complaint_model")
    except (json.JSONDecodeError, RecursionError, UnicodeError) as error:
        raise _damaged(Message("learned_model.not_json")) from error
    except ValueError as error:
        raise _damaged(Message("learned_model.not_numbers")) from error
    if data.get("format") != FORMAT:
        raise _damaged(
            Message("learned_model.other_format", given=quoted(data.get("format")), known=FORMAT)
        )
    cases = _mapping(data.get("cases"), "cases")
    model = Model(
        _trust(data.get("trust"), "trust", 2),
        dict(zip(cases, _numbers([*cases.values()], "cases", least=0).tolist(), strict=True)),
        _row(data.get("ngram_cases"), "ngram_cases", least=0),
        {
            id: _row(row, "ngram_weights") * STEP
            for id, row in _mapping(data.get("ngram_weights"), "ngram_weights", True).items()
        },
    )
    if "encoder" not in data:
        return model
    encoder = _mapping(data["encoder"], "encoder")
    name, mark = encoder.get("name"), encoder.get("mark")
    if not (name and isinstance(name, str) and isinstance(mark, str)):
        raise _damaged(Message("learned_model.unnamed_encoder"))
    rows = _mapping(encoder.get("weights"), "encoder weights", True)
    weights = {id: _numbers(row, "encoder weights") * STEP for id, row in rows.items()}
    sizes = {len(row) for row in weights.values()}
    if len(sizes) > 1 or not all(0 < size <= MOST_DIMENSIONS for size in sizes):
        raise _damaged(Message("learned_model.uneven_weights", most=MOST_DIMENSIONS))
    return replace(
        model,
        encoder=name,
        encoder_mark=mark,
        encoder_cases=float(_numbers([encoder.get("cases")], "encoder cases", least=0)[0]),
        encoder_weights=weights,
        encoder_trust=_trust(encoder.get("trust"), "encoder trust", 4),
    )


def _damaged(reason: Message) -> ComplaintModelError:
    return ComplaintModelError(Message("complaint.damaged_model", reason=reason))


def _mapping(value: Any, name: str, of_learned: bool = False) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise _damaged(Message("learned_model.not_an_object", key=name))
    if of_learned and len(value) > MOST_LEARNED:
        raise _damaged(Message("learned_model.too_many_leaves", key=name, most=MOST_LEARNED))
    return value


def _numbers(value: Any, name: str, least: float = -1e12) -> Floats:
    if not isinstance(value, list) or not all(
        type(number) in (int, float) and least <= number <= 1e12 for number in value
    ):
        raise _damaged(Message("learned_model.bad_numbers", key=name))
    return np.array(value, np.float64)


def _row(value: Any, name: str, least: float = -1e12) -> Floats:
    numbers, row = _numbers(value, name, least), np.zeros(HASHES)
    gaps = numbers[::2]
    if len(numbers) % 2 or (gaps < 0).any() or (gaps % 1).any() or gaps.sum() >= HASHES:
        raise _damaged(Message("learned_model.bad_pairs", key=name, most=HASHES))
    row[np.cumsum(gaps).astype(int)] = numbers[1::2]
    return row


def _trust(value: Any, name: str, size: int) -> Trust:
    data = _mapping(value, name)
    values = _numbers(data.get("values"), name, least=0)
    precision = _numbers(data.get("precision"), name)
    if len(values) != size or len(precision) != size**2:
        raise _damaged(Message("learned_model.bad_size", key=name, size=size, square=size**2))
    precision = precision.reshape(size, size)
    if np.linalg.eigvalsh(precision + precision.T).min() <= 0:
        raise _damaged(Message("learned_model.bad_precision", key=name))
    return Trust(values, precision)
