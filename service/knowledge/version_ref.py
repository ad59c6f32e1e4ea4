"""A typed reference to a stored version of a knowledge base."""

import re
from typing import NamedTuple, Self


class VersionRef(NamedTuple):
    """A stored name and a version number. Without a number it means the version in use.

    >>> VersionRef.parse("pump@3"), VersionRef.parse("pump"), str(VersionRef("pump", 3))
    (VersionRef(name='pump', number=3), None, 'pump@3')
    """

    name: str
    number: int | None = None

    @classmethod
    def parse(cls, text: str) -> Self | None:
        """Read `name@3`. Returns None if the text does not have that form."""
        match = re.fullmatch(r"(.+)@([0-9]{1,9})", text)
        return cls(match[1], int(match[2])) if match else None

    def __str__(self) -> str:
        return self.name if self.number is None else f"{self.name}@{self.number}"
