"""Hash passwords with scrypt.

Each hash records its cost parameters, so they can be raised later.
"""

import hashlib
import hmac
import secrets
import unicodedata

from ...kb.text import storable
from ..errors import StoreError

SHORTEST, LONGEST = 10, 1000
COST = (2**15, 8, 3)
"""scrypt's N, r and p. One hash takes 32 MB."""

_MOST_MEMORY = 2**28


def hashed(password: str) -> str:
    """Return the salted hash to store. Raises StoreError if the password is not allowed."""
    if not storable(password):
        raise StoreError(
            "The password contains a NUL character or bytes that are not text. Type it again."
        )
    if not SHORTEST <= len(password) <= LONGEST:
        raise StoreError(f"A password needs {SHORTEST} to {LONGEST:,} characters.")
    if password.isspace():
        raise StoreError("A password needs more than spaces. Add other characters.")
    salt = secrets.token_bytes(16)
    return "$".join(["scrypt", *map(str, COST), salt.hex(), _derive(password, salt, *COST).hex()])


def matches(password: str, stored: str | None) -> bool:
    """Whether the password matches the stored hash.

    With no stored hash the check takes just as long, so its timing does not reveal which names
    exist.
    """
    try:
        _, n, r, p, salt, key = (stored or "").split("$")
        found = _derive(password, bytes.fromhex(salt), int(n), int(r), int(p))
        return hmac.compare_digest(found, bytes.fromhex(key))
    except (ValueError, TypeError, OverflowError):
        _derive(password, bytes(16), *COST)
        return False


def _derive(password: str, salt: bytes, n: int, r: int, p: int) -> bytes:
    # A tablet and a terminal may encode the same accent differently.
    data = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return hashlib.scrypt(data, salt=salt, n=n, r=r, p=p, maxmem=_MOST_MEMORY, dklen=32)
