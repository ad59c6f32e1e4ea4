"""Idempotency keys. Each is stored in the same transaction as the action that it was sent with."""

import hashlib
from typing import Any, NamedTuple, Self

from sqlalchemy import Connection, bindparam, select

from ...kb.errors import RuleoutError
from .. import chain
from ..tables import request_keys

_STORED = select(request_keys).where(request_keys.c.key == bindparam("key"))


class RequestKey(NamedTuple):
    """The hash of a sender's idempotency key, and the hash of the request that it came with."""

    key: str
    request: str

    @classmethod
    def of(cls, user: str, key: Any, request: Any = None) -> Self:
        """Hash a key and a request, both JSON values.

        The same key from two users gives two hashes.
        """
        return cls(_hashed([user, key]), _hashed(request))


class Receipt(NamedTuple):
    """The session that a request was about, and the number of its last event just afterwards."""

    session_id: int
    position: int


class KeyReused(RuleoutError):
    """The idempotency key was already used for a different request."""


class AlreadyDone(RuleoutError):
    """This request has been carried out before."""

    def __init__(self, receipt: Receipt) -> None:
        super().__init__(f"That is already recorded in session {receipt.session_id}.")
        self.receipt = receipt


def find(connection: Connection, key: RequestKey) -> Receipt | None:
    """The receipt of this request, or None if it is new.

    Raises KeyReused for a different request.
    """
    if (row := connection.execute(_STORED, {"key": key.key}).first()) is None:
        return None
    if row.request != key.request:
        raise KeyReused(
            "That Idempotency-Key was already used for another request, so nothing was done. "
            "Send a new key with each new request."
        )
    return Receipt(row.session_id, row.position)


def require_new(connection: Connection, key: RequestKey | None) -> None:
    """Raise AlreadyDone or KeyReused if the key is stored."""
    if key and (receipt := find(connection, key)):
        raise AlreadyDone(receipt)


def keep(connection: Connection, key: RequestKey | None, receipt: Receipt) -> None:
    """Store a key, after `require_new` in the same transaction."""
    if key:
        connection.execute(request_keys.insert(), key._asdict() | receipt._asdict())


def _hashed(value: Any) -> str:
    return hashlib.sha256(chain.canonical(value).encode()).hexdigest()
