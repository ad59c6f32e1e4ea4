"""Parse YAML and JSON to one syntax tree, which keeps line numbers, repeated keys and raw text."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NoReturn

import yaml

from .. import limits
from ..errors import KnowledgeError, Mistake, Place

_NESTING = 2 * limits.DEPTH + 4  # a list and a mapping for each level of causes
_NULLS = frozenset(("", "~", "null", "Null", "NULL"))
_TYPING_SLIPS = {
    "```": "Remove the ``` lines around the text.",
    "\t": "Use spaces, not tabs.",
    "\xa0": "There is a no-break space here or on the line before. Type a plain space.",
}
_JSON_TOKEN = re.compile(r'[ \t,:]*+("(?:[^"\\]++|\\.)*+"|[\[\]{}\n]|[^\s,:\[\]{}"]+|\Z)')


@dataclass(slots=True)
class Scalar:
    """A value exactly as typed. `null` is true if the format reads it as no value."""

    line: int
    text: str
    null: bool = False


@dataclass(slots=True)
class Collection:
    """A list, or a mapping whose `items` are key, value, key, value and so on."""

    line: int
    mapping: bool
    items: list["Scalar | Collection"] = field(default_factory=list)
    size: int = 1  # values inside, with aliases written out
    height: int = 1

    def pairs(self) -> Iterator[tuple["Item", "Item"]]:
        """The keys and values of a mapping."""
        return zip(self.items[::2], self.items[1::2], strict=True)


Item = Scalar | Collection


class TreeBuilder:
    """Builds a tree from a parser's events without recursion, enforcing the size limits."""

    def __init__(self, source: str, place: Callable[[int], Place] = Place) -> None:
        self._source, self._place, self._aliased = source, place, 0
        self.stack = [Collection(1, mapping=False)]

    def refuse(self, line: int, message: str) -> NoReturn:
        """Raise the error for a mistake after which nothing more can be read."""
        raise KnowledgeError(self._source, [Mistake(self._place(line), message)])

    def add(self, item: Item, line: int) -> None:
        """Put a finished item in the open collection."""
        holder = self.stack[-1]
        holder.items.append(item)
        if isinstance(item, Scalar):
            holder.size += 1
        else:
            self._fit(item.height, line)
            holder.size += item.size
            holder.height = max(holder.height, item.height + 1)

    def add_alias(self, item: Item, line: int) -> None:
        """Add an item again, for a YAML alias. Raises KnowledgeError if aliases add too much."""
        self._aliased += item.size if isinstance(item, Collection) else 1 + len(item.text) // 100
        if self._aliased > limits.ALIAS_VALUES:
            self.refuse(
                line, f"aliases add over {limits.ALIAS_VALUES:,} values, which is the limit."
            )
        self.add(item, line)

    def open(self, line: int, mapping: bool) -> None:
        """Begin a list or a mapping."""
        self._fit(1, line)
        self.stack.append(Collection(line, mapping))

    def close(self) -> Collection:
        """End the open collection, and return it."""
        closed = self.stack.pop()
        self.add(closed, closed.line)
        return closed

    def _fit(self, height: int, line: int) -> None:
        if len(self.stack) + height > _NESTING:
            self.refuse(
                line, f"this is nested more than {limits.DEPTH} causes deep, which is the limit."
            )

    def root(self) -> Item | None:
        """The document, or None for an empty file. Raises KnowledgeError if there are two."""
        documents = [
            item for item in self.stack[0].items if not (isinstance(item, Scalar) and item.null)
        ]
        if len(documents) > 1:
            self.refuse(
                documents[1].line, "a second document starts here. A file can have only one."
            )
        return documents[0] if documents else None


def _hint(text: str, line: int) -> str:
    """The likely cause of a YAML error, which the parser may notice one line late."""
    lines = text.split("\n", line)[max(line - 2, 0) : line]
    for mark, hint in _TYPING_SLIPS.items():
        if any(mark in typed for typed in lines):
            return hint
    return ""


def _json_hint(text: str, error: json.JSONDecodeError) -> str:
    """The likely cause of a JSON error."""
    rest = text[error.pos : error.pos + 200]
    if re.match(r",\s*[\]}]", rest) or (
        rest.startswith(("]", "}")) and text[: error.pos].rstrip().endswith(",")
    ):
        return "Remove the comma after the last item."
    if rest.startswith(("//", "/*", "#")):
        return "JSON has no comments. Remove it, or use YAML."
    if rest.startswith(("'", "“", "”", "„")):
        return 'Use straight double quotes (").'
    if re.fullmatch(r"\d,\d", text[max(error.pos - 2, 0) : error.pos + 1]):
        return "Use a decimal point, not a comma."
    return next((hint for mark, hint in _TYPING_SLIPS.items() if rest.startswith(mark)), "")


def parse_yaml(text: str, source: str) -> Item | None:
    """The tree of a YAML file, or None if it is empty. Tags are ignored: none runs code."""
    builder = TreeBuilder(source)
    try:
        loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)(text)
        _follow(iter(loader.get_event, None), builder)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        began = f" from line {error.context_mark.line + 1}" if error.context_mark else ""
        context = f" ({error.context}{began})" if error.context else ""
        hint = _hint(text, line) or (
            "Check the indentation, and put text that holds : # ? , or brackets in quotes."
        )
        builder.refuse(line, f"this is not valid YAML: {error.problem}{context}. {hint}")
    except yaml.reader.ReaderError:
        odd = re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]", text)
        line = text.count("\n", 0, odd.start() if odd else 0) + 1
        builder.refuse(line, "there is a control character here, which YAML forbids. Remove it.")
    return builder.root()


def _follow(events: Iterator[Any], builder: TreeBuilder) -> None:
    anchors: dict[str, Item] = {}
    open_anchors: list[str | None] = []
    for event in events:
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            scalar = Scalar(line, event.value, event.value in _NULLS and not event.style)
            holder = builder.stack[-1]  # as `add` does, without a call for every value
            holder.items.append(scalar)
            holder.size += 1
            if event.anchor:
                anchors[event.anchor] = scalar
        elif isinstance(event, yaml.CollectionStartEvent):
            builder.open(line, isinstance(event, yaml.MappingStartEvent))
            open_anchors.append(event.anchor)
        elif isinstance(event, yaml.CollectionEndEvent):
            closed = builder.close()
            if anchor := open_anchors.pop():
                anchors[anchor] = closed
        elif isinstance(event, yaml.AliasEvent):
            if (item := anchors.get(event.anchor or "")) is None:
                builder.refuse(
                    line,
                    f"the alias *{event.anchor} has no finished anchor before it. Put it after "
                    f"the end of the value marked &{event.anchor}.",
                )
            builder.add_alias(item, line)


def parse_json(text: str, source: str) -> Item | None:
    """The tree of a JSON file, or None if it is empty."""
    builder = TreeBuilder(source)
    if not text.strip():
        return None
    try:
        json.loads(text, parse_int=str, parse_float=str, object_pairs_hook=len)
    except json.JSONDecodeError as error:
        message = f"this is not valid JSON: {error.msg} (column {error.colno})."
        builder.refuse(error.lineno, f"{message} {_json_hint(text, error)}".rstrip())
    except RecursionError:
        pass  # the builder refuses it below, with the line
    # The text is valid, so its tokens alone give the structure.
    line = 1
    stack = builder.stack
    for match in _JSON_TOKEN.finditer(text):
        token = match[1]
        if token == "\n":
            line += 1
        elif token in ("[", "{"):
            builder.open(line, token == "{")
        elif token in ("]", "}"):
            builder.close()
        elif token == "null":
            builder.add(Scalar(line, "", null=True), line)
        elif token:
            if token[0] == '"':
                token = json.loads(token) if "\\" in token else token[1:-1]
            stack[-1].items.append(Scalar(line, token))  # sizes matter only to YAML's aliases
    return builder.root()
