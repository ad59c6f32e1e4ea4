"""How a file was interpreted, so that its author can check that."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..errors import KnowledgeError, Mistake, quoted
from ..shell import command_line
from .options import TableOptions

_MOST_SHOWN, _MOST_COLUMNS = 12, 30


class FoundColumn(NamedTuple):
    """A column of a table, some of its values, and the field that it was read as.

    The field is "" if the column was not used.
    """

    letter: str
    header: str
    samples: tuple[str, ...]
    field: str = ""


class UnclearTable(KnowledgeError):
    """A table cannot be read without guessing. Each of `suggestions` is options that work.

    The message shows each suggestion after `command`, which a front end may replace.
    """

    def __init__(
        self,
        source: str,
        mistakes: Sequence[Mistake] | str,
        columns: Sequence[FoundColumn] = (),
        suggestions: Sequence[TableOptions] = (),
    ) -> None:
        super().__init__(source, mistakes)
        self.columns, self.suggestions = tuple(columns), tuple(suggestions)
        self.command: Sequence[str] = ("ruleout", "plan", source)

    def __str__(self) -> str:
        lines = [super().__str__()] + ["The columns are:"] * bool(self.columns)
        for letter, header, samples, _ in self.columns[:_MOST_COLUMNS]:
            lines.append(
                f"  {letter}  {quoted(header)}: {', '.join(map(quoted, samples)) or 'empty'}"
            )
        if self.suggestions:
            lines.append(
                "If this is right, run:"
                if len(self.suggestions) == 1
                else "Run the command that fits your table:"
            )
        lines += (f"  {command_line([*self.command, *s.arguments()])}" for s in self.suggestions)
        return "\n".join(lines)


class LooksLikeLog(KnowledgeError):
    """The table is a log with a row for each case, and not a knowledge base.

    `uses` maps some headers to "cause", "count" or "flag".
    """

    uses: Mapping[str, str]


@dataclass(frozen=True)
class Reading:
    """How a file was read: the field of each header, the ignored headers, and notes."""

    columns: dict[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    found: tuple[FoundColumn, ...] = field(default=(), compare=False)

    def sentences(self) -> list[str]:
        """The reading as sentences for the user. Empty if nothing had to be interpreted."""
        read = [f"{quoted(h)} as {name}" for h, name in self.columns.items() if h != name]
        lines = [f"Read {', '.join(read)}."] if read else []
        if self.ignored:
            lines.append(f"Ignored {', '.join(_shortened([quoted(h) for h in self.ignored]))}.")
        return lines + _shortened(list(self.notes))


def _shortened(items: list[str]) -> list[str]:
    more = len(items) - _MOST_SHOWN
    return [*items[:_MOST_SHOWN], f"and {more:,} more"] if more > 1 else items
