"""Numbers as people read them, the same in every explanation, table and page."""

# The unit is the author's own word, so only these known plurals have a singular.
_SINGULAR_UNITS = {
    "seconds": "second",
    "secs": "sec",
    "minutes": "minute",
    "mins": "min",
    "hours": "hour",
    "hrs": "hr",
    "days": "day",
    "weeks": "week",
    "dollars": "dollar",
    "euros": "euro",
    "pounds": "pound",
}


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
    if text == "1":
        unit = _SINGULAR_UNITS.get(unit, unit)
    return f"{text} {unit}" if unit else text


def rounded(cost: float) -> float:
    """Round a cost as a person would: to two significant digits, or to three from 100 on.

    >>> [amount(rounded(cost)) for cost in (0.0421, 2.46, 13.68, 137.4, 18_449)]
    ['0.042', '2.5', '14', '137', '18,400']
    """
    return float(f"{cost:.2g}" if abs(cost) < 100 else f"{cost:.3g}")


def counted(number: int, noun: str) -> str:
    """Write a number with a regular English noun: '1 cause', '1,200 causes'.

    Text for a technician uses the plural forms in `messages/catalogue.py` instead.
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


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
    return f"{value:.15g} {unit}".rstrip()
