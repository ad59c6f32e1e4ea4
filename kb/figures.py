"""Numbers as people read them, the same in every explanation, table and page."""

import re

# The unit is the author's own word, so only one that ends in a known plural has a singular.
_PLURAL_UNIT = re.compile(
    r"\b((?:milli|micro|centi|kilo|meg|mega)?(?:second|sec|minute|min|hour|hr|day|week|month|year"
    r"|shift|dollar|euro|pound|cent|credit|point|unit|step|test|visit|volt|amp|ampere|ohm|watt|bar"
    r"|degree|met(?:er|re)|lit(?:er|re)|gram|turn|cycle))s$",
    re.IGNORECASE,
)


def _with_unit(number: str, unit: str) -> str:
    if number in ("1", "-1"):
        unit = _PLURAL_UNIT.sub(r"\1", unit)
    return f"{number} {unit}" if unit else number


def amount(value: float, unit: str = "") -> str:
    """Write a cost with the digits that matter: 3, 2.5, 13.42, 1,487,449, 0.0042.

    >>> amount(1, "minutes"), amount(1.5, "minutes")
    ('1 minute', '1.5 minutes')
    """
    if abs(value) >= 1e15 or 0 < abs(value) < 0.1:
        text = f"{value:.3g}"
    elif abs(value) >= 10_000:
        text = f"{value:,.0f}"
    else:
        text = f"{value:,.2f}".rstrip("0").rstrip(".")
    return _with_unit(text, unit)


def rounded(cost: float) -> float:
    """Round a cost as a person would: to two significant digits, or to three from 100 on.

    >>> [amount(rounded(cost)) for cost in (0.0421, 2.46, 13.68, 137.4, 18_449)]
    ['0.042', '2.5', '14', '137', '18,400']
    """
    return float(f"{cost:.2g}" if abs(cost) < 100 else f"{cost:.3g}")


def counted(number: float, noun: str) -> str:
    """Write a number with a regular English noun: '1 cause', '1,200 causes'.

    This is for authors and administrators. Text for a technician or a printed record uses
    the plural forms in `messages/catalogue.py` instead.
    """
    text = amount(number)  # the noun follows what is shown, and 1.001 is shown as 1
    return f"{text} {noun}" if text == "1" else f"{text} {noun}s"


def percent(chance: float) -> str:
    """Write a probability in percent. Only exactly 0 and 1 are shown as 0% and 100%."""
    if 0 < chance < 0.001:
        return "<0.1%"
    if 0.999 < chance < 1 - 1e-12:
        return ">99.9%"
    close_to_an_end = 0 < chance < 0.0995 or 0.99 < chance <= 0.999
    return f"{chance:.1%}" if close_to_an_end else f"{chance:.0%}"


def reading(value: float, unit: str = "") -> str:
    """Write a measured value or a limit with all its digits, and its unit."""
    return _with_unit(f"{value:.15g}", unit).rstrip()
