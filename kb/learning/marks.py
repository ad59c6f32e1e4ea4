"""Marks: fingerprints of the rows of a case file, so that no row is counted twice.

A mark is `ROWS:HASH:SUM:PRINTS`. HASH covers the rows in their order. A print is a short hash of
one row, and SUM adds up the prints, so it is the same in any order. Older marks end after HASH, and
marks in a knowledge base's notes end after SUM.
"""

import base64
import hashlib
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ..formats.sheets.sheet import text_of
from .table import Table

_BYTES = 6
_MODULUS = 1 << 8 * _BYTES
_MOST_PRINTS = 100_000


def mark_of(table: Table, whole: bool = False) -> str:
    """The mark of a table's rows. With `whole`, it includes the prints of up to 100,000 rows."""
    prints, rows = _prints(table), len(table.rows)
    mark = f"{rows}:{_hash(table, rows)}:{sum(prints.values()) % _MODULUS:012x}"
    if not whole or rows > _MOST_PRINTS:
        return mark
    packed = b"".join(own.to_bytes(_BYTES) for own in sorted(prints.values()))
    return f"{mark}:{base64.b64encode(packed).decode()}"


def counted_rows(table: Table, marks: Iterable[str]) -> set[int]:
    """Return the table's rows that were counted before, according to the fingerprints in `marks`.

    A fingerprint matches only if the table has all of its rows.
    """
    counted, prints = set[int](), dict[int, int]()
    for size, ordered, *rest in (mark.split(":") for mark in dict.fromkeys(marks)):
        if (count := int(size)) > len(table.rows):
            continue
        if _hash(table, count) == ordered:
            counted.update(table.rows[:count])
        elif rest:
            prints = prints or _prints(table)
            if rest[1:]:
                counted.update(_with_prints(prints, base64.b64decode(rest[1])))
            else:
                counted.update(_with_sum(table, prints, count, int(rest[0], 16)))
    return counted


def _hash(table: Table, count: int) -> str:
    sha = hashlib.sha256()
    for line in table.lines(count, whole=True):
        sha.update(line.encode(errors="replace"))
    return sha.hexdigest()[:16]


def _prints(table: Table) -> dict[int, int]:
    return {
        row: int.from_bytes(hashlib.sha256(line.encode(errors="replace")).digest()[:_BYTES])
        for row, line in zip(table.rows, table.lines(len(table.rows)), strict=True)
    }


def _with_prints(prints: dict[int, int], packed: bytes) -> list[int]:
    starts = range(0, len(packed), _BYTES)
    wanted, rows = Counter(int.from_bytes(packed[at : at + _BYTES]) for at in starts), []
    for row, own in prints.items():
        if wanted[own]:
            wanted[own] -= 1
            rows.append(row)
    return [] if wanted.total() else rows


def _with_sum(table: Table, prints: dict[int, int], count: int, total: int) -> list[int]:
    """Find `count` rows whose prints add up to `total`, or return [].

    This succeeds if at most two rows were added, or if the added rows come first or last in one of
    the `_orders`.
    """
    added = len(prints) - count
    if added in (1, 2):
        rest, seen = (sum(prints.values()) - total) % _MODULUS, dict[int, int]()
        for row, own in prints.items():
            other = row if added == 1 and own == rest else seen.get((rest - own) % _MODULUS)
            if other is not None:
                return [kept for kept in prints if kept not in (row, other)]
            seen[own] = row
        return []
    for order in _orders(table):
        for rows in order[:count], order[added:]:
            if sum(prints[row] for row in rows) % _MODULUS == total:
                return rows
    return []


def _orders(table: Table) -> Iterator[list[int]]:
    """Yield the rows in the file's order, then sorted by each column's numbers or dates."""
    yield table.rows
    for column in range(table.grid.width):
        texts = {row: text_of(table.grid.rows[row][column])[:40] for row in table.rows}
        figures = {row: list(map(int, re.findall("[0-9]+", text))) for row, text in texts.items()}
        yield sorted(figures, key=figures.__getitem__)
        if any(len(own) > 2 for own in figures.values()):  # day or month first, then the year
            for order in (2, 1, 0), (2, 0, 1):
                keys = {
                    r: [own[n : n + 1] for n in order] + [own[3:]] for r, own in figures.items()
                }
                yield sorted(keys, key=keys.__getitem__)
