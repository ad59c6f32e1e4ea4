"""Turn ratings, ranks and times between failures into weights."""

import math
import re

from ...draft import Draft
from ...errors import RuleoutError, either, quoted
from . import words
from .headers import Column
from .numbers import read_numbers
from .sheet import Grid, column_name, text_of

SCALES: dict[str, tuple[float, ...]] = {
    "aiag": (0.0001, 0.001, 0.01, 0.1, 0.5, 2, 10, 20, 50, 100),
    "five": (1, 3, 10, 30, 100),
    "mil": (0.0005, 0.005, 0.05, 0.15, 0.3),
    "doubling": tuple(2.0**n for n in range(10)),
    "linear": tuple(range(1, 11)),
}
"""The weight of each rating, from the rarest up. docs/reference/spreadsheets.md has the sources."""

_LETTERS = "edcba"  # A is the most frequent
_WORDS = words.meanings(
    e="very low, remote, rare, improbable, extremely unlikely, muito baixa, muy baja, "
    "tres faible, sehr gering, molto bassa, remota, remoto, rara, raro, tres rare, sehr selten",
    d="low, unlikely, baixa, baja, faible, gering, niedrig, bassa, baixo, bajo, selten",
    c="medium, moderate, occasional, possible, media, moderada, moyenne, mittel, "
    "medio, moyen, occasionnel, occasionnelle, ocasional, occasionale, gelegentlich",
    b="high, likely, probable, reasonably probable, common, alta, elevee, forte, hoch, "
    "alto, eleve, provavel, probabile, wahrscheinlich",
    a="very high, frequent, almost certain, very likely, muito alta, muy alta, tres elevee, "
    "sehr hoch, molto alta, frequente, frecuente, haufig, tres frequent, certain, certa",
)
_COLOUR = re.compile(r"^[\u25a0-\u2bff\U0001f300-\U0001faff\ufe0f\s]+")  # a dot before a rating
_RATING = re.compile(r"(\d{1,2}|[A-Ea-e])(?:[.,]0+)?(?:\s*[-–:=(].*)?", re.DOTALL)


def rating_of(text: str) -> int | None:
    """The rating in a cell such as `7`, `7 - high`, `B` or `Low`, counted from the rarest."""
    text = _COLOUR.sub("", text)
    if match := _RATING.fullmatch(_WORDS.get(words.plain(text[:40].partition("(")[0]), text)):
        return int(match[1]) if match[1].isdigit() else _LETTERS.index(match[1].lower()) + 1
    return None


def are_ratings(texts: list[str]) -> bool:
    """Whether nearly all of these cells are ratings up to 10, and none is a count or a rate."""
    figures = [t for t in texts if re.fullmatch(r"[\d.,]+(?:[eE][-+]?\d+)?\s*%?", t)]
    ratings = [rating for rating in map(rating_of, texts) if rating is not None and rating <= 10]
    return len(ratings) * 2 >= len(texts) > 0 and all(
        (rating_of(t) or 0) <= 10 and rating_of(t) is not None for t in figures
    )


def _scale(
    given: str | None, texts: list[str], header: str, others: list[str]
) -> tuple[str, tuple[float, ...]]:
    if given is None:
        tenfold = (
            re.search(r"\b1\W+(?:to |a |bis )?10\b", header)
            or max(rating_of(t) or 0 for t in texts) > 5
            or (
                any(t[-1].isdigit() for t in texts)
                and any(5 < (rating_of(t) or 0) <= 10 for t in others)
            )
        )
        lettered = any(re.match(r"[A-Ea-e]\b", text) and rating_of(text) for text in texts)
        given = "mil" if lettered else "aiag" if tenfold else "five"
    if weights := SCALES.get(given.strip().lower()):
        return f"the scale {given.strip().lower()!r}", weights
    try:
        weights = tuple(map(float, re.split(r"[,;\s]+", given.strip())))
    except ValueError:
        weights = ()
    if len(weights) < 2 or not all(0 <= weight < math.inf for weight in weights):
        raise RuleoutError(
            f"The scale must be {either(SCALES)}, or the weight of each rating from the rarest "
            f"up, as in 1,2,5,10,20. It is {quoted(given)}."
        )
    return "your scale", weights


def from_ratings(
    grid: Grid, column: Column, rows: list[int], scale: str | None, draft: Draft, others: list[str]
) -> str:
    """Put the weight of each rating in its cell. Returns a note that says how.

    `others` are the table's ratings of severity and detection, which show how far its scales go.
    """
    texts = {row: text for row in rows if (text := text_of(grid.rows[row][column.at]))}
    name, weights = _scale(scale, list(texts.values()) or ["1"], column.header, others)
    used = {}
    for row, text in texts.items():
        rating = rating_of(text)
        grid.rows[row][column.at] = ""
        if rating and rating <= len(weights):
            grid.rows[row][column.at] = float(weights[rating - 1])
            shown = match[1] if (match := _RATING.fullmatch(text)) else text
            used[rating] = f"{shown} = {weights[rating - 1]:g}"
        elif rating != 0 and words.plain(text) not in words.UNKNOWN:
            problem = (
                f"is {quoted(text)}, which is no rating from 1 to {len(weights)}. Change it, or "
                f"leave the ratings out with --column none={column_name(column.at)}."
            )
            draft.report(grid.place(row, column.at), f"{quoted(column.header)} {problem}")
    listed = ", ".join(used[rating] for rating in sorted(used))
    return (
        f"{quoted(column.header)} is a rating, not a count. Turned it into weights by {name}: "
        f"{listed}. --scale chooses another: {either([*SCALES, 'a list of weights'])}."
    )


def inverted(
    grid: Grid, column: Column, rows: list[int], decimal: str | None, draft: Draft
) -> None:
    """Put 1 ÷ each figure in its cell, for a rank or a time between failures."""
    values, _, mistakes = read_numbers(grid, column.at, rows, decimal=decimal)
    draft.mistakes += mistakes
    for row, value in zip(rows, values, strict=True):
        if value is not None and value <= 0:
            draft.report(
                grid.place(row, column.at),
                f"{quoted(column.header)} must be above 0, not {value:g}.",
            )
        grid.rows[row][column.at] = 1 / value if value and value > 0 else ""
