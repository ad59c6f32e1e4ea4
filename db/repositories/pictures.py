"""Pictures, each stored once under its hash, with a row in the trail that seals it."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import datetime
from typing import Any

from sqlalchemy import Connection, select

from ...kb.errors import quoted
from ...kb.model import KnowledgeBase
from ...kb.pictures.folder import content_of, digest_of, images_in
from ...kb.pictures.names import label
from .. import chain
from ..connection.database import Database, next_id
from ..errors import StoreError
from ..tables import pictures

PICTURED = "picture_stored"
"""The kind of trail row that records a new picture."""


def require_at_hand(database: Database, kb: KnowledgeBase) -> None:
    """Raise PictureError if a picture of `kb` is neither stored nor in `kb.pictures`.

    Call this before the transaction, since `kb.pictures` may need its own connection.
    """
    if images := list(images_in(kb)):
        stored = set(StoredPictures(database))
        for image in images:
            if digest_of(image) not in stored:
                content_of(kb, image)


def keep(
    connection: Connection,
    images: Iterable[str],
    content: Callable[[str], bytes],
    user: str,
    at: datetime,
) -> None:
    """Store each of `images` that is not stored yet. `content` returns a picture's bytes."""
    for image in images:
        digest = digest_of(image)
        if connection.scalar(select(pictures.c.id).where(pictures.c.digest == digest)):
            continue
        id, data = next_id(connection, pictures), content(image)
        if hashlib.sha256(data).hexdigest() != digest:
            raise StoreError(f"The picture {quoted(label(image))} does not match its hash.")
        row = {"id": id, "digest": digest, "data": base64.b64encode(data).decode()}
        connection.execute(pictures.insert(), row)
        details = {"picture": id, "name": label(image), "digest": digest, "bytes": len(data)}
        seal = chain.seal({pictures.name: [row]})
        chain.append(connection, [chain.entry(PICTURED, user, at, details, seal=seal)])


class StoredPictures(Mapping[str, bytes]):
    """A database's pictures by their hash. Each is read, and checked, when it is asked for."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def __getitem__(self, digest: str) -> bytes:
        with self._database.reading() as connection:
            text = connection.scalar(select(pictures.c.data).where(pictures.c.digest == digest))
        if text is None:
            raise KeyError(digest)
        try:
            data = base64.b64decode(text)
        except (ValueError, TypeError):
            data = b""
        if hashlib.sha256(data).hexdigest() != digest:
            raise StoreError(f"The stored picture {digest} was changed. Run: ruleout audit verify")
        return data

    def __iter__(self) -> Iterator[str]:
        with self._database.reading() as connection:
            return iter(connection.scalars(select(pictures.c.digest)).all())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return True  # without a query

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as an empty dict.

        A planning process needs no pictures and cannot share connections.
        """
        return dict, ()
