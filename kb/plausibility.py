"""Check whether a reading is physically possible and within the test's plausible range."""

import re
import unicodedata

from .messages import Message
from .model import Answer, Node

_ABSOLUTE_ZERO = {
    **dict.fromkeys(("c", "celsius"), -273.15),
    **dict.fromkeys(("f", "fahrenheit"), -459.67),
    **dict.fromkeys(("k", "kelvin"), 0.0),
}


def implausible(node: Node, value: float) -> Message | None:
    """Say why a reading cannot be right and must be taken again. Return None if it can be right.

    >>> str(implausible(Node(id="room", reading_max=40, reading_unit="°C"), -350))
    'A reading of -350 °C is below absolute zero, which is -273.15 °C. Measure again.'
    """
    low, high, unit = node.plausible_min, node.plausible_max, node.reading_unit
    given = float(f"{float(value):.12g}"), unit
    if low is not None and high is not None and not low <= value <= high:
        return Message("reading.outside_range", value=given, low=(low, unit), high=(high, unit))
    if low is not None and value < low:
        return Message("reading.too_low", value=given, low=(low, unit))
    if high is not None and value > high:
        return Message("reading.too_high", value=given, high=(high, unit))
    if (zero := _absolute_zero(node)) is not None and value < zero:
        return Message("reading.below_absolute_zero", value=given, zero=(zero, unit))
    return None


def _absolute_zero(node: Node) -> float | None:
    """Return absolute zero in a test's unit, or None if the test does not read a temperature.

    If the test's own limits go below absolute zero, it must read a temperature difference, and the
    result is None too.
    """
    unit = unicodedata.normalize("NFKC", node.reading_unit).casefold().strip()
    scale = re.sub(r"^(°|o|deg(rees?|\.)?)? *", "", unit)
    if (zero := _ABSOLUTE_ZERO.get(scale)) is None or node.reading_unit == "k":  # that is kilo
        return None
    limited: tuple[Node | Answer, ...] = (node, *getattr(node, "answers", ()))
    ends = [node.plausible_min, *(end for e in limited for end in (e.reading_min, e.reading_max))]
    return None if any(end is not None and end < zero for end in ends) else zero
