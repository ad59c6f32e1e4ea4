"""Store a long text in parts of about 1 kB, so that each version adds only its new parts.

The ids of a text's parts are kept in lists, which are stored as parts too. `versions.parts` has the
ids of those lists. Reading thus takes two steps, however many versions came before.
"""

import json
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from zlib import crc32

from sqlalchemy import Connection, bindparam, select

from ..chain import Row, mark
from ..connection.database import next_id
from ..tables import parts

_USUAL, _LONGEST = 1024, 3500  # bytes in a part
_CONTEXT = 48  # the bytes before a place that decide whether a part ends there
# The rest of a short entry, or else up to a comma. It never ends inside a character.
_PHRASE = re.compile(rb"[^}]{1,200}+},|[^,]{1,200}[\x80-\xbf]*,?|,")
_BATCH = 900
_BY_ID = select(parts.c.id, parts.c.data).where(parts.c.id.in_(bindparam("ids", expanding=True)))


def split(text: str) -> list[str]:
    """Split a text by content-defined chunking, so that an edit changes only the nearby parts.

    A part ends after a comma if the hash of the bytes before that comma is small. There is no cut
    if the same hash was seen shortly before. Otherwise a sentence that is repeated in every entry
    could cause a cut in every entry.
    """
    data = text.encode()
    cuts, start = [0], 0
    seen: dict[int, int] = {}
    for end in accumulate(map(len, _PHRASE.findall(data))):
        if end - cuts[-1] > _LONGEST:
            cuts.append(start)
        code = crc32(data[end - _CONTEXT : end])
        if code % _USUAL < end - start and end >= _CONTEXT:
            if end - seen.get(code, -_LONGEST) > _LONGEST:
                cuts.append(end)
            seen[code] = end
        start = end
    return [data[a:b].decode() for a, b in pairwise([*cuts, len(data)]) if a < b]


def rows_for(
    connection: Connection, text: str, version_id: int, earlier: str | None
) -> tuple[str, list[Row]]:
    """Prepare a text for storage. Returns the value for `versions.parts`, and the rows to insert.

    `earlier` is that value of another version, whose parts are reused.
    """
    known = {data: id for id, data in _reachable(connection, earlier)}
    first = next_id(connection, parts)
    rows: list[Row] = []

    def id_of(data: str) -> str:
        if data not in known:
            known[data] = first + len(rows)
            row = {"id": known[data], "version_id": version_id, "data": data}
            rows.append(row | {"mark": mark(row)})
        return str(known[data])

    ids = ",".join(map(id_of, split(text)))
    lists = (id_of(f"[{some.rstrip(',')}]") for some in split(ids))
    return f"[{','.join(lists)}]", rows


def read(connection: Connection, value: str) -> str:
    """The text that a value of `versions.parts` stands for. Raises KeyError if a part is lost."""
    lists = _texts(connection, json.loads(value))
    return "".join(_texts(connection, [id for data in lists for id in json.loads(data)]))


def _reachable(connection: Connection, value: str | None) -> list[tuple[int, str]]:
    """List the id and text of each part that a version uses.

    Parts are reused by their text and not by their id, so a damaged part is never reused.
    """
    try:
        lists = list(_found(connection, json.loads(value or "[]")))
        return [*lists, *_found(connection, [id for _, data in lists for id in json.loads(data)])]
    except (ValueError, TypeError):
        return []


def _texts(connection: Connection, ids: Sequence[int]) -> list[str]:
    found = dict(_found(connection, ids))
    return [found[id] for id in ids]


def _found(connection: Connection, ids: Sequence[int]) -> Iterator[tuple[int, str]]:
    for start in range(0, len(ids), _BATCH):
        rows = connection.execute(_BY_ID, {"ids": ids[start : start + _BATCH]}).all()
        yield from ((id, data) for id, data in rows)
