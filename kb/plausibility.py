"""Whether a reading can be right at all."""

import re
import unicodedata

from .model import Answer, Node

_ABSOLUTE_ZERO = {
    **dict.fromkeys(("c", "celsius"), -273.15),
    **dict.fromkeys(("f", "fahrenheit"), -459.67),
    **dict.fromkeys(("k", "kelvin"), 0.0),
}


def implausible(node: Node, value: float) -> str:
    """Why a reading cannot be right and must be taken again, or '' if it can be right.

    >>> implausible(Node(id="room", reading_max=40, reading_unit="°C"), -350)
    'A reading of -350 °C is below absolute zero, which is -273.15 °C. Measure again.'
    """

    def shown(number: float) -> str:
        return f"{number:.12g} {node.reading_unit}".strip()

    low, high = node.plausible_min, node.plausible_max
    if (low is not None and value < low) or (high is not None and value > high):
        if low is not None and high is not None:
            expected = f"from {shown(low)} to {shown(high)}"
        else:
            expected = f"at most {shown(high or 0)}" if low is None else f"at least {shown(low)}"
        return (
            f"A reading of {shown(value)} is not plausible: this test reads {expected}. "
            "Check the instrument and its unit, and measure again."
        )
    if (zero := _absolute_zero(node)) is not None and value < zero:
        return (
            f"A reading of {shown(value)} is below absolute zero, which is {shown(zero)}. "
            "Measure again."
        )
    return ""


def _absolute_zero(node: Node) -> float | None:
    """The lowest temperature in a test's unit, or None if it does not read a temperature.

    A test whose own figures go lower than that reads a difference between two temperatures.
    """
    unit = unicodedata.normalize("NFKC", node.reading_unit).casefold().strip()
    scale = re.sub(r"^(°|o|deg(rees?|\.)?)? *", "", unit)
    if (zero := _ABSOLUTE_ZERO.get(scale)) is None or node.reading_unit == "k":  # that is kilo
        return None
    limited: tuple[Node | Answer, ...] = (node, *getattr(node, "answers", ()))
    ends = [node.plausible_min, *(end for e in limited for end in (e.reading_min, e.reading_max))]
    return None if any(end is not None and end < zero for end in ends) else zero
