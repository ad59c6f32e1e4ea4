"""Read a knowledge base from Python's own dictionaries and lists."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from .. import limits
from ..draft import Draft
from ..errors import KnowledgeError, Place, quoted
from ..model import KnowledgeBase
from ..validation.build import build
from .nested import read_nested
from .syntax import Collection, Scalar, TreeBuilder


def from_dict(mapping: Mapping[str, Any], *, name: str = "unnamed") -> KnowledgeBase:
    """The knowledge base that a YAML file with this content would hold.

    `name` is used if the mapping has none. Raises KnowledgeError with all the mistakes, each
    under its path.

    >>> from_dict({"causes": [{"id": "fuse", "cost": 1}, {"id": "motor", "cost": (5, 9)}]})
    <KnowledgeBase 'unnamed': 2 causes>
    """
    if not isinstance(mapping, Mapping):
        kind = type(mapping).__name__
        raise KnowledgeError(name, f"must be a mapping with the key 'causes', not a {kind}.")
    own = mapping.get("name")
    draft = Draft(own if isinstance(own, str) and own.isprintable() and own else name, name)
    read_mapping(mapping, draft)
    return build(draft)


def read_mapping(mapping: Mapping[str, Any], draft: Draft) -> None:
    """Fill the draft from dictionaries and lists, such as a TOML parser returns."""
    converter = _Converter(draft.source)
    converter.add(mapping, "", 0)
    read_nested(converter.builder.root(), draft, converter.places.__getitem__)


class _Converter:
    """Converts Python values to a syntax tree. Each `line` in it is an index into `places`."""

    def __init__(self, source: str) -> None:
        self.places: list[Place] = []
        self.builder = TreeBuilder(source, self.places.__getitem__)
        # By id: each container, so that its id is not reused, and its tree once that is finished.
        self._seen: dict[int, tuple[object, Collection | None]] = {}
        self._values = self._characters = 0

    def add(self, value: Any, path: str, line: int) -> None:
        """Add a list or a mapping. One that occurs again is treated like an alias in YAML."""
        builder = self.builder
        if id(value) in self._seen:
            if (tree := self._seen[id(value)][1]) is None:
                builder.refuse(line, f"{quoted(path)} is a list or mapping that contains itself.")
            builder.add_alias(tree, line)
            return
        line = len(self.places)
        self.places.append(Place(line, path))
        self._values += len(value)
        if self._values > limits.VALUES:
            builder.refuse(line, f"there are over {limits.VALUES:,} values, which is the limit.")
        self._seen[id(value)] = value, None
        builder.open(line, mapping := isinstance(value, Mapping))
        for key, item in value.items() if mapping else enumerate(value):
            if mapping:
                key = self._add_scalar(key, None, line)
            if isinstance(item, str) or not isinstance(item, Mapping | list | tuple):
                self._add_scalar(item, key, line)
            else:
                step = f".{key:.40}" if mapping else f"[{key}]"
                self.add(item, (path + step).lstrip("."), line)
        self._seen[id(value)] = value, builder.close()

    def _add_scalar(self, value: object, key: str | int | None, line: int) -> str:
        """Add a scalar and return its text. `key` is its key or index, or None if it is a key."""
        builder = self.builder
        try:
            text = value if type(value) is str else _text(value)
        except ValueError as error:
            called = f"item {key}" if isinstance(key, int) else quoted(key) if key else "a key"
            builder.refuse(line, f"{called} {error}")
        self._characters += len(text)
        if self._characters > limits.FILE_BYTES:
            builder.refuse(
                line, f"there is over {limits.FILE_BYTES >> 20} MB of text, which is the limit."
            )
        builder.add(Scalar(line, text, null=value is None), line)
        return text


def _text(value: Any) -> str:
    """Convert a scalar to text.

    Raises ValueError if that is not possible. The caller puts the value's name before the message.
    """
    if getattr(value, "shape", None) == ():  # one of numpy's numbers or booleans
        value = value.item()
    if value is None or isinstance(value, bool):
        return {None: "", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return str.__str__(value)  # an enum's value, not its name
    if isinstance(value, Decimal | date):
        return str(value)
    if not isinstance(value, Real):
        raise ValueError(
            f"is of type {type(value).__name__}. Give text, a number, a list or a mapping."
        )
    if value != value:
        raise ValueError("is NaN. Give a number, or None for no value.")
    try:
        return str(int(value)) if isinstance(value, Integral) else repr(float(value))
    except (ValueError, OverflowError):
        raise ValueError(f"is a number far above {limits.NUMBER:g}, which is the limit.") from None
