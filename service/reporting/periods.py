"""Parsing dates, times and periods as users type them."""

import re
from datetime import UTC, datetime, timedelta

from ...kb.errors import RuleoutError, quoted

_WHEN = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?( ?(Z|[+-]\d\d(:?\d\d)?))?)?")


def span(text: str) -> tuple[datetime, datetime]:
    """Return the start and end of the day, minute or second in the text. Raises RuleoutError."""
    plain = text.strip().upper().removesuffix(" UTC")
    try:
        if not (match := _WHEN.fullmatch(plain)):
            raise ValueError
        start = datetime.fromisoformat(plain[:11] + plain[11:].replace(" ", ""))
        start = (start if start.tzinfo else start.replace(tzinfo=UTC)).astimezone(UTC)
    except (ValueError, OverflowError):
        words = f"{quoted(text)} is not a date or time such as 2026-03-31 or 2026-03-31T14:30."
        raise RuleoutError(words) from None
    length = timedelta(seconds=1e-6 if match[3] else 1 if match[2] else 60 if match[1] else 86400)
    return start, min(start, datetime.max.replace(tzinfo=UTC) - length) + length


def period(since: str, until: str) -> tuple[datetime | None, datetime | None]:
    """The first moment of a period, and the first after it. An empty text leaves that end open."""
    start = span(since)[0] if since.strip() else None
    end = span(until)[1] if until.strip() else None
    if start and end and start >= end:
        raise RuleoutError(f"The period ends on {quoted(until)}, before its start {quoted(since)}.")
    return start, end
