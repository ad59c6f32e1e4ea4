"""The errors that a user can cause and correct. Their messages are written for that user."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from heapq import nlargest
from typing import NamedTuple


class RuleoutError(Exception):
    """Base of every error that ruleout raises on purpose."""


class Place(NamedTuple):
    """A position in a file. If there is a `label`, such as 'cell B2', it is shown for the line."""

    line: int = 0
    label: str = ""

    def __str__(self) -> str:
        return self.label or (f"line {self.line}" if self.line else "")


NOWHERE = Place()


class Mistake(NamedTuple):
    """One thing wrong with a file."""

    place: Place
    message: str


class KnowledgeError(RuleoutError):
    """A knowledge base cannot be read, or cannot be used as asked. Lists every mistake."""

    def __init__(self, source: str, mistakes: Sequence[Mistake] | str) -> None:
        if isinstance(mistakes, str):
            mistakes = [Mistake(NOWHERE, mistakes)]
        super().__init__(source, mistakes)
        self.source = source
        distinct = dict.fromkeys(mistakes)  # an alias repeats the mistakes of its anchor
        self.mistakes = tuple(sorted(distinct, key=lambda mistake: mistake.place.line))

    def __str__(self) -> str:
        return "\n".join(
            f"{self.source}, {place}: {message}" if str(place) else f"{self.source}: {message}"
            for place, message in self.mistakes
        )


def quoted(text: object) -> str:
    """A user's value for a message: in quotes, on one line, and cut to 60 characters."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def either(words: Iterable[str]) -> str:
    """Choices for a message, as in 'a, b or c'."""
    *others, last = words
    return f"{', '.join(others)} or {last}" if others else last


def suggestion(word: str, known: Iterable[str]) -> str:
    """' Did you mean ...?' for the nearest of `known`, or '' if none is near."""
    return did_you_mean(nearest(word, known))


def did_you_mean(name: str) -> str:
    """Return ' Did you mean NAME?', or '' if the name is empty."""
    return f" Did you mean {quoted(name)}?" if name else ""


def nearest(word: str, known: Iterable[str]) -> str:
    """The name in `known` that was probably meant, or '' if none is near."""
    word = word[:200].casefold()
    by_fold = {name.casefold(): name for name in known}
    # difflib is too slow for every id of a large file, so shared letter pairs pick a shortlist.
    pairs = {word[i : i + 2] for i in range(len(word) - 1)}
    shortlist = nlargest(200, by_fold, key=lambda name: sum(pair in name for pair in pairs))
    near = get_close_matches(word, shortlist, n=1)
    return by_fold[near[0]] if near else ""
