"""Rules for account names, so that no two look alike in the audit trail."""

import re
import unicodedata

from ...kb.errors import quoted
from ..errors import StoreError

LONGEST = 64

_SIGNS = " .-_@'"
# Unicode counts these as letters or marks, but they are invisible.
_UNSEEN = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\ufe00-\ufe0f\U000e0100-\U000e01ef]"
)
# Cyrillic and Greek letters that pass for Latin ones, as capitals or small.
_TWINS = str.maketrans("авекмнорстухіјѕαβεζηικμνορτυχı", "abekmhopctyxijsabezhikmnoptyxi")


def checked(name: str) -> str:
    """Normalise a new account's name. Raises StoreError if the name is not allowed.

    Colons are refused, so that no account can pose as a rule pack (`pack:...`).
    """
    name = re.sub(" +", " ", unicodedata.normalize("NFKC", name).strip())
    fits = all(map(_allowed, name, " " + name)) and not _UNSEEN.search(name)
    if not (fits and name[:1].isalnum() and len(name) <= LONGEST):
        raise StoreError(
            f"{quoted(name)} cannot be an account's name. Use up to {LONGEST} letters, digits, "
            "spaces and . - _ @ ', and begin with a letter or a digit."
        )
    return name


def likeness(name: str) -> str:
    """Return a comparison key that is the same for names that look alike.

    It ignores letter case, spaces and punctuation, and maps Cyrillic and Greek look-alikes to
    Latin.
    """
    plain = unicodedata.normalize("NFKC", name).casefold().translate(_TWINS)
    return "".join(sign for sign in plain if unicodedata.category(sign)[0] in "LMN")


def _allowed(sign: str, before: str) -> bool:
    """Whether a character may follow `before` in an account's name.

    Some marks and modifier letters look like a colon, so they may follow only non-ASCII characters.
    """
    category = unicodedata.category(sign)
    if category in ("Mn", "Mc", "Lm"):
        return not before.isascii()
    return category in ("Lu", "Ll", "Lt", "Lo", "Nd") or sign in _SIGNS
