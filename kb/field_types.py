"""The types that a field can have: how each is read, written, described and stored."""

import dataclasses
import json
import math
import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from . import limits
from .entries import Answer, Chances, HeldBack, SymptomAnswer
from .entries import TypeName as TypeName
from .errors import quoted
from .text import storable

Value = str | float | list[Any] | dict[str, Any]
"""A field as a reader found it: text, a number that the reader has parsed, or a list of texts.

Only a nested type gets a mapping, or a list that holds more than text.
"""

WITH_FIGURES = ("chances", "counts")
"""The types whose values are lists of ids with a number for each."""

EMPTY_LIST = "[]"
"""The text for an empty list in a cell, an option or a form. Empty text means no list."""

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_COMMA_NUMBER = re.compile(r"[+-]?[\d.]*(,[\d.]+)+", re.ASCII)
BETWEEN_WORDS = re.compile(
    "[,;\\n\\u3001\\uff0c\\uff1b\\u060c]"
)  # with the commas of other scripts
_HELD_BACK = ("cost", "low", "high", "fitted", "cases")
_ANSWERS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}


def _text(value: Value) -> str:
    if not isinstance(value, str):
        raise ValueError("must be text, not a list. Put it in quotes.")
    if not storable(value):
        raise ValueError(
            "contains a character that cannot be stored (a NUL or half a Unicode character). "
            "Type it again."
        )
    return value


def _stripped(value: Value) -> str:
    return _text(value).strip()


def _id(value: Value) -> str:
    if (
        type(value) is str
        and value.isprintable()
        and len(value) <= limits.ID_LENGTH
        and value.strip()
    ):
        return value
    text = _text(value)
    if not text.strip() or _CONTROL.search(text) or len(text) > limits.ID_LENGTH:
        raise ValueError(
            f"must be one line of 1 to {limits.ID_LENGTH} characters, not {quoted(text)}."
        )
    return text


def _ids(value: Value) -> tuple[str, ...]:
    ids = [_id(item) for item in (value if isinstance(value, list) else [value])]
    seen: set[str] = set()
    for id in ids:
        if id in seen:
            raise ValueError(f"names {quoted(id)} twice. Name it once.")
        seen.add(id)
    return tuple(ids)


def _number(value: Value, signed: bool = False) -> float:
    if type(value) is float and 0 < value <= limits.NUMBER:
        return value
    if isinstance(value, str) and _COMMA_NUMBER.fullmatch(value.strip()):
        raise ValueError(
            f"is {quoted(value)}, where the comma could mark decimals or thousands. "
            "Use a decimal point and no other separator, as in 2.5 or 1200."
        )
    if isinstance(value, list | dict) or (
        isinstance(value, str) and not _NUMBER.fullmatch(value.strip())
    ):
        raise ValueError(f"must be a finite number such as 4 or 2.5, not {quoted(value)}.")
    number = float(value)
    if number < 0 and not signed:
        raise ValueError(f"must be 0 or more, not {number:g}.")
    if not math.isfinite(number) or abs(number) > limits.NUMBER:
        raise ValueError(f"must be a finite number up to {limits.NUMBER:g}, not {quoted(value)}.")
    return number + 0.0  # -0.0 becomes 0.0


def _estimate(value: Value) -> float | tuple[float, float]:
    if type(value) is float:
        return _number(value)
    if isinstance(value, str) and ".." in value:
        value = value.split("..")
    if not isinstance(value, list):
        return _number(value)
    if len(value) != 2:
        raise ValueError("must be one number, or a range of two such as [5, 20].")
    low, high = map(_number, value)
    if low > high:
        raise ValueError(f"is a range from {low:g} down to {high:g}. Put the low end first.")
    return low, high


def _chance(value: Value) -> float:
    if (number := _number(value)) > 1:
        raise ValueError(f"must be a chance from 0 to 1, such as 0.05, not {number:g}.")
    return number


def _count(value: Value) -> int:
    number = _number(value)
    if not number.is_integer() or not 1 <= number <= limits.REPEATS:
        raise ValueError(f"must be a whole number from 1 to {limits.REPEATS}, not {number:g}.")
    return int(number)


def _answer(value: Value) -> bool:
    if (answer := _ANSWERS.get(str(value).strip().lower())) is None:
        raise ValueError(f"must be yes or no, not {quoted(value)}.")
    return answer


def _plain(number: Any) -> Any:
    whole = isinstance(number, float) and number.is_integer() and -1e15 < number < 1e15
    return int(number) if whole else number


def _figures(read: Callable[[Value], float], value: Value) -> Chances:
    """Parse a list or mapping of ids with a number each. An id without a number gets 1."""
    pairs: list[tuple[Any, Any]] = []
    for item in value if isinstance(value, list) else [value]:
        pairs += item.items() if isinstance(item, dict) else [(item, "")]
    chances = []
    for id, (_, chance) in zip(_ids([id for id, _ in pairs]), pairs, strict=True):
        try:
            chances.append((id, 1.0 if chance == "" else read(chance)))
        except ValueError as error:
            raise ValueError(f"for {quoted(id)} {error}") from None
    return tuple(chances)


def _write_figures(figures: Chances) -> dict[str, Any]:
    return {id: _plain(figure) for id, figure in figures}


def _write_chances(chances: Chances) -> list[str] | dict[str, Any]:
    certain = all(chance == 1 for _, chance in chances)
    return [id for id, _ in chances] if certain else _write_figures(chances)


def _answers(model: type[Any], written: Any) -> tuple[Any, ...]:
    """Parse the output of `_write_answers`. An author's answers go through `build` instead."""
    types = _answer_types(model)
    return tuple(model(**{k: types[k].parse(v) for k, v in item.items()}) for item in written)


def _write_answers(model: type[Any], answers: tuple[Any, ...]) -> list[dict[str, Any]]:
    types = _answer_types(model)
    return [
        {k: t.write(v) for k, t in types.items() if (v := getattr(answer, k)) not in (None, "", ())}
        for answer in answers
    ]


def _answer_types(model: type[Any]) -> dict[str, "FieldType"]:
    return {name: TYPES[hint.__metadata__[0].type] for name, hint in model.__annotations__.items()}


def _words(value: Value) -> tuple[str, ...]:
    """Parse a list of words, or split one text at commas, semicolons and line breaks."""
    items = value if isinstance(value, list) else BETWEEN_WORDS.split(_text(value))
    words = dict.fromkeys(word for item in items if (word := " ".join(_text(item).split())))
    if len(words) > limits.KEYWORDS:
        raise ValueError(f"has {len(words):,} entries. The limit is {limits.KEYWORDS:,}.")
    return tuple(map(_id, words))


def _held_back(value: Value) -> HeldBack:
    if not isinstance(value, dict) or value.keys() - {"basis"} != set(_HELD_BACK):
        raise ValueError(f"must have the numbers {', '.join(_HELD_BACK)}, and may have a basis.")
    fields: dict[str, Any] = {}
    for name, item in value.items():
        try:
            fields[name] = _text(item) if name == "basis" else _number(item, signed=name == "low")
        except ValueError as error:
            raise ValueError(f"for {name!r} {error}") from None
    if fields["low"] > fields["high"]:
        raise ValueError("has a 'low' above its 'high'. Swap them.")
    return HeldBack(**fields)


def _write_held_back(held: HeldBack) -> dict[str, Any]:
    return {name: _plain(v) for name, v in dataclasses.asdict(held).items() if v != ""}


def _learned(value: Value) -> str:
    """Check that the value is a JSON object or list. `kb.complaints` checks the content."""
    text = _stripped(value)
    try:
        whole = not text or isinstance(json.loads(text), dict | list)
    except (ValueError, RecursionError):
        whole = False
    if not whole:
        raise ValueError("is cut short or was changed by hand. Restore it, or remove all of it.")
    return text


class FieldType(NamedTuple):
    """How the values of one field type are parsed, written and described."""

    parse: Callable[[Value], Any]
    """Parses a value. Raises ValueError with a text that follows the field's name in a message."""
    holds: type
    """The class of the value. It decides how a sheet's column is read, and the SQL type."""
    schema: dict[str, Any]
    """The JSON Schema of what a file may give."""
    write: Callable[[Any], Any] = _plain
    """Converts a parsed value to the form that a file has."""
    nested: bool = False
    """Whether the value may contain mappings and lists. A cell or an option then holds JSON."""
    ids_under: str = ""
    """For a list of mappings: the key whose value holds the ids of other entries."""

    @property
    def numeric(self) -> bool:
        """Whether the value is a number."""
        return self.holds in (int, float)

    def ids(self, value: Any) -> list[str]:
        """List the entry ids that a field's value names. Pass the value as `write` returns it."""
        found: list[str] = []
        self.with_ids(value, found.append)
        return found

    def with_ids(self, value: Any, new: Callable[[str], str | None]) -> Any:
        """Copy a value, replacing each id by `new(id)`. An id that maps to None is dropped."""
        return _with_ids(value, new, self.ids_under)


def _with_ids(value: Any, new: Callable[[str], str | None], under: str) -> Any:
    if isinstance(value, dict) and under:
        return {k: _with_ids(v, new, "") if k == under else v for k, v in value.items()}
    if isinstance(value, dict):
        return {id: item for key, item in value.items() if (id := new(key))}
    if under:
        return [_with_ids(item, new, under) for item in value] if isinstance(value, list) else value
    if isinstance(value, list):
        return [kept for item in value if (kept := _with_ids(item, new, ""))]
    return new(str(value))


_DIGITS = r"\+?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"
_AMOUNT = {"type": "number", "minimum": 0, "maximum": limits.NUMBER}
_CHANCE = _AMOUNT | {"maximum": 1}
_RANGES = [
    {"type": "array", "items": _AMOUNT, "minItems": 2, "maxItems": 2},
    {"type": "string", "pattern": rf"^{_DIGITS}( *\.\. *{_DIGITS})?$"},
]
# An editor takes the ids 007 and true for a number and a boolean. ruleout reads them as text.
_TEXT: dict[str, Any] = {"type": ["string", "number", "boolean"]}
_ID = _TEXT | {"pattern": r"\S", "maxLength": limits.ID_LENGTH}
_IDS = {"anyOf": [{"type": "array", "items": _ID, "uniqueItems": True}, _ID]}


def _figures_type(
    read: Callable[[Value], float], figure: dict[str, Any], write: Callable[[Chances], Any]
) -> FieldType:
    """The type of a list of ids with a number each. `figure` is the number's JSON Schema."""
    schema = {"anyOf": [*_IDS["anyOf"], {"type": "object", "additionalProperties": figure}]}
    return FieldType(partial(_figures, read), tuple, schema, write, nested=True)


def _answers_type(model: type[Any], definition: str, most: int, ids_under: str) -> FieldType:
    """The type of a list of 2 to `most` answers. `definition` is their name in the schema."""
    item = {"$ref": f"#/definitions/{definition}"}
    schema = {"type": "array", "items": item, "minItems": 2, "maxItems": most}
    parse, write = partial(_answers, model), partial(_write_answers, model)
    return FieldType(parse, tuple, schema, write, nested=True, ids_under=ids_under)


TYPES: dict[TypeName, FieldType] = {
    "id": FieldType(_id, str, _ID),
    "ids": FieldType(_ids, tuple, _IDS, list),
    "text": FieldType(_stripped, str, _TEXT),
    "estimate": FieldType(_estimate, float, {"anyOf": [_AMOUNT, *_RANGES]}),
    "number": FieldType(_number, float, _AMOUNT),
    "signed": FieldType(
        lambda value: _number(value, signed=True), float, _AMOUNT | {"minimum": -limits.NUMBER}
    ),
    "chance": FieldType(_chance, float, _CHANCE),
    "count": FieldType(_count, int, {"type": "integer", "minimum": 1, "maximum": limits.REPEATS}),
    "answer": FieldType(
        _answer, bool, {"enum": ["yes", "no", True, False]}, lambda yes: "yes" if yes else "no"
    ),
    "chances": _figures_type(_chance, _CHANCE, _write_chances),
    "answers": _answers_type(Answer, "test_answer", limits.ANSWERS, ids_under="when"),
    "words": FieldType(
        _words,
        tuple,
        {"anyOf": [{"type": "array", "items": _TEXT, "maxItems": limits.KEYWORDS}, _TEXT]},
        list,
    ),
    "counts": _figures_type(_number, _AMOUNT, _write_figures),
    "symptom_answers": _answers_type(
        SymptomAnswer, "symptom_answer", limits.SYMPTOM_ANSWERS, ids_under="seen"
    ),
    "held_back": FieldType(
        _held_back,
        HeldBack,
        {
            "type": "object",
            "required": list(_HELD_BACK),
            "properties": {**{name: {"type": "number"} for name in _HELD_BACK}, "basis": _TEXT},
            "additionalProperties": False,
        },
        _write_held_back,
        nested=True,
    ),
    "image": FieldType(_stripped, str, {"type": "string"}),
    "learned": FieldType(_learned, str, {"type": "string"}),
}
