"""The options that say how a table is read, and their form on the command line."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from ..errors import RuleoutError, either, quoted

Pairs = tuple[tuple[str, str], ...]
Named = Mapping[str, Any] | Iterable[tuple[str, Any]] | None

LAYOUTS = ("list", "fmea", "matrix", "transposed")


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """How to read a table. A column is named by its header or its letter."""

    # Pairs of a field and a header. The field "none" leaves a column unread.
    columns: Pairs = ()
    group_by: tuple[str, ...] = ()
    # Pairs of a header and a value. A row must have one of the values given for each header.
    where: Pairs = ()
    default_cost: float | None = None
    scale: str | None = None
    layout: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        cost = self.default_cost
        if cost is not None and not (isinstance(cost, int | float) and 0 <= cost < math.inf):
            raise RuleoutError(f"The default cost must be a number, 0 or more, not {quoted(cost)}.")
        if self.layout not in (None, *LAYOUTS):
            raise RuleoutError(f"The layout must be {either(LAYOUTS)}, not {quoted(self.layout)}.")

    @classmethod
    def of(
        cls,
        columns: Named = None,
        group_by: str | Iterable[str] | None = None,
        where: Named = None,
        **others: Any,
    ) -> "TableOptions":
        """Build options from mappings or pairs. A value may also be a list of values."""
        groups = [group_by] if isinstance(group_by, str) else group_by or ()
        return cls(
            columns=_pairs(columns), group_by=tuple(map(str, groups)), where=_pairs(where), **others
        )

    def __bool__(self) -> bool:
        return bool(self.to_data())

    def to_data(self) -> dict[str, Any]:
        """The options that are set, as JSON values that `of` accepts."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value not in (None, ())}

    def over(self, other: "TableOptions") -> "TableOptions":
        """Merge these options with `other`.

        These win wherever both set an option, field or column.
        """
        fields, headers = ({_key(pair[n]) for pair in self.columns} for n in (0, 1))
        kept = [
            (field, header)
            for field, header in other.columns
            if _key(field) not in fields - {"none"} and _key(header) not in headers
        ]
        return replace(replace(other, **self.to_data()), columns=(*kept, *self.columns))

    def beyond(self, given: "TableOptions") -> "TableOptions":
        """The options that are set here and are missing or different in `given`."""
        had = given.to_data()
        return self.of(
            **{
                name: [one for one in value if one not in had.get(name, ())]
                if isinstance(value, tuple)
                else value
                for name, value in self.to_data().items()
                if value != had.get(name)
            }
        )

    def arguments(self) -> list[str]:
        """The options as command-line arguments, unquoted."""
        words: list[str] = []
        for name, value in self.to_data().items():
            flag = "--column" if name == "columns" else "--" + name.replace("_", "-")
            for one in value if isinstance(value, tuple) else [value]:
                shown = f"{one:g}" if isinstance(one, float) else str(one)
                words += flag, "=".join(one) if isinstance(one, tuple) else shown
        return words


def _key(word: str) -> str:
    """Normalise a field or header for comparing. All fields that give a weight become "weight"."""
    word = word.strip().casefold()
    return "weight" if word in ("occurrence", "rank", "mtbf") else word


def _pairs(given: Named) -> Pairs:
    items = given.items() if isinstance(given, Mapping) else given or ()
    return tuple(
        (str(key), f"{one:g}" if isinstance(one, float) else str(one))
        for key, value in items
        for one in (value if isinstance(value, list | tuple | set) else [value])
    )
