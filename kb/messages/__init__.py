"""Messages for a technician: a code with parameters, and the sentence that is made from them.

Code below `ui/` decides what to say, and returns or raises a `Message`. The wording is in
`catalogue.py`, whose docstring explains the placeholders.

>>> message = Message("why.group_rules_out", count=4)
>>> str(message)
'A negative result rules out 4 causes at once.'
>>> Message.from_data(message.to_data()) == message
True
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from gettext import NullTranslations
from typing import Any, Self

from ..errors import RuleoutError, nearest, quoted
from ..figures import amount, percent, reading
from .catalogue import SENTENCES

ENGLISH = NullTranslations()


@dataclass(frozen=True, init=False)
class Message:
    """The code of a sentence in the catalogue, and a value for each of its placeholders.

    A value is text, a number, another message, or a list of those. `str` gives the English.
    """

    code: str
    params: Mapping[str, Any]

    def __init__(self, code: str, /, **params: Any) -> None:
        vars(self).update(code=code, params=params)

    def __str__(self) -> str:
        return self.render()

    def render(self, language: NullTranslations = ENGLISH) -> str:
        """Look up the sentence with gettext, using the code as its context, and fill it in."""
        english = SENTENCES[self.code]
        if isinstance(english, str):
            sentence = language.pgettext(self.code, english)
        else:
            sentence = language.npgettext(self.code, *english, self.params["count"])
        return sentence.format_map({k: _Value(v, language) for k, v in self.params.items()})

    def with_params(self, **params: Any) -> Self:
        """Return a copy in which these parameters are replaced."""
        return type(self)(self.code, **{**self.params, **params})

    def to_data(self) -> dict[str, Any]:
        """Return the message as JSON values: its parameters, and the code under "code"."""
        return {"code": self.code, **{name: _to_data(v) for name, v in self.params.items()}}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a message from the result of `to_data`."""

        def rebuilt(value: Any) -> Any:
            if isinstance(value, list):
                return [*map(rebuilt, value)]
            return cls.from_data(value) if isinstance(value, Mapping) else value

        return cls(data["code"], **{k: rebuilt(v) for k, v in data.items() if k != "code"})


class MessageError(RuleoutError):
    """An error whose text is made from `messages`, which a screen can render in any language.

    An error that is given plain text has no messages.
    """

    def __init__(self, *messages: Message | str) -> None:
        super().__init__(sentences(messages))
        self.messages = tuple(message for message in messages if isinstance(message, Message))


class Worded(str):
    """English text that keeps the `messages` it was made from, for places that must hold a str.

    A string operation gives a plain str. To store the messages, use `codes_of`.
    """

    messages: tuple[Message, ...]

    def __new__(cls, *messages: Message | str) -> Self:
        text = super().__new__(cls, sentences(messages))
        text.messages = tuple(message for message in messages if isinstance(message, Message))
        return text


def as_parameter(text: str) -> Message | str:
    """Return the one message that a `Worded` text was made from, or else the text itself."""
    return text.messages[0] if isinstance(text, Worded) and len(text.messages) == 1 else text


def codes_of(text: object) -> list[dict[str, Any]]:
    """Return the messages of a `Worded` text as JSON values. Any other text has none."""
    return [message.to_data() for message in text.messages] if isinstance(text, Worded) else []


def restored(text: str, codes: Iterable[Mapping[str, Any]]) -> str:
    """Return a stored text as `Worded`, given the result of `codes_of` that was stored with it.

    Returns `text` itself if there are no codes, or if a later release wrote one that is unknown.
    """
    try:
        return Worded(*map(Message.from_data, codes)) or text
    except KeyError:
        return text


def say(code: str, /, **params: Any) -> str:
    """Return the sentence for a code and its parameters. For code that shows it at once."""
    return Message(code, **params).render()


def sentences(messages: Iterable[Message | str | None]) -> str:
    """Join messages and finished sentences into one paragraph, leaving out the empty ones."""
    return " ".join(str(message) for message in messages if message)


def at_most(most: int, items: Iterable[Any]) -> list[Any]:
    """Shorten a list parameter. Its last item is then the number of items that were left out."""
    listed = list(items)
    return [*listed[: most - 1], len(listed) - most + 1] if listed[most:] else listed


def suggested(word: str, known: Iterable[str]) -> list[Message]:
    """Return the question "Did you mean ...?" in a list, which is empty if no name is close."""
    return [Message("did_you_mean", name=name)] if (name := nearest(word, known)) else []


def _to_data(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [*map(_to_data, value)]
    return value.to_data() if isinstance(value, Message) else value


_STYLES: dict[str, Callable[[Any], str]] = {
    "text": str,
    "title": "'{}'".format,
    "id": quoted,
    "percent": percent,
    "amount": lambda pair: amount(*pair),
    "reading": lambda pair: reading(*pair),
}
_LAST_ITEM = {"and": "list.and", "or": "list.or", "but": "list.but"}
_SEPARATORS = {"commas": ", ", "semicolons": "; "}


@dataclass
class _Value:
    """Wraps a message's parameter, so that `str.format` writes it in its placeholder's style."""

    value: Any
    language: NullTranslations

    def __format__(self, spec: str) -> str:
        style, _, joint = spec.partition(" ")
        if not joint:
            return self._written(self.value, style)
        items = [
            self._written(Message("list.more", count=v) if isinstance(v, int) else v, style)
            for v in self.value
        ]
        if joint in _SEPARATORS or not items[1:]:
            return _SEPARATORS.get(joint, "").join(items)
        whole = Message(_LAST_ITEM[joint], first=", ".join(items[:-1]), last=items[-1])
        return whole.render(self.language)

    def _written(self, value: Any, style: str) -> str:
        if isinstance(value, Message):
            return value.render(self.language)
        if style == "word":
            return self.language.pgettext("word", value.replace("_", " "))
        return _STYLES[style](value) if style in _STYLES else format(value, style)
