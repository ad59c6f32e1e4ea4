"""The options that say how a table is read, and what happens when they leave it unclear."""

import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from ...kb.errors import RuleoutError, quoted
from ...kb.formats.interpretation import UnclearTable
from ...kb.formats.options import TableOptions
from ...kb.shell import command_line
from ..terminal.console import complain, console, is_terminal, one_line

PANEL = "Reading a table"
_QUESTIONS = {
    "name": "Which column names the causes?",
    "weight": "Which column says how often each cause occurs?",
    "cost": "Which column has the cost or time of checking each cause?",
}


def in_panel(kind: Any, name: str, metavar: str | None, help: str, **checks: Any) -> Any:
    """Declare an option that --help lists under the heading for tables."""
    option = typer.Option(name, metavar=metavar, help=help, rich_help_panel=PANEL, **checks)
    return Annotated[kind, option]


def _decimal(value: str | None) -> str | None:
    if value not in (None, "comma", "point"):
        raise typer.BadParameter("it must be comma or point.")
    return value


_One, _Many = str | None, list[str] | None
LOG_OPTIONS = {
    "columns": in_panel(
        _Many, "--column", "FIELD=HEADER", "As in name=Cause or weight=C. Repeatable."
    ),
    "where": in_panel(_Many, "--where", "HEADER=VALUE", "Read only such rows. Repeatable."),
    "default_cost": in_panel(
        float | None, "--default-cost", "N", "The cost of a test that has none."
    ),
    "sheet": in_panel(_One, "--sheet", "NAME", "The sheet of a workbook to read."),
    "encoding": in_panel(_One, "--encoding", "NAME", "A text file's encoding, such as cp1250."),
    "decimal": in_panel(
        _One,
        "--decimal",
        "comma|point",
        "The decimal mark, if 1,234 is unclear.",
        callback=_decimal,
    ),
}
"""The table options that also apply to a log of cases."""
TABLE_OPTIONS = LOG_OPTIONS | {
    "group_by": in_panel(_Many, "--group-by", "HEADER", "A column of headings. Repeatable."),
    "scale": in_panel(
        _One,
        "--scale",
        "NAME",
        "The scale of FMEA ratings: aiag, five, mil, doubling, linear or 1,3,9.",
    ),
    "layout": in_panel(_One, "--layout", "NAME", "list, fmea, matrix or transposed."),
    "forget": in_panel(bool, "--forget-mapping", None, "Ignore the remembered options."),
}


def table_options(
    columns: Sequence[str] = (), where: Sequence[str] = (), forget: bool = False, **others: Any
) -> tuple[TableOptions, bool]:
    """Parse the options for reading a table. Returns them and the value of --forget-mapping."""
    mapped = [_pair(word, "--column", "FIELD=HEADER, as in name=Cause") for word in columns]
    kept = [_pair(word, "--where", "HEADER=VALUE, as in Line=2") for word in where]
    return TableOptions.of(columns=mapped, where=kept, **others), forget


def _pair(word: str, option: str, form: str) -> tuple[str, str]:
    key, equals, value = word.partition("=")
    if not (equals and key.strip() and (value.strip() or option == "--where")):
        raise RuleoutError(f"{option} takes {form}, not {quoted(word)}.")
    return key.strip(), value.strip()


class Command(TyperCommand):
    """A command whose help has the options for tables under a heading of their own."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the help for the general options, and then for the table options."""
        every = self.params
        apart = [p for p in every if getattr(p, "rich_help_panel", None) == PANEL]
        self.params = [p for p in every if p not in apart]
        try:
            super().format_options(ctx, formatter)
        finally:
            self.params = every
        if apart:
            with formatter.section(PANEL):
                formatter.write_dl([p.get_help_record(ctx) for p in apart])


def without_password(database: str) -> str:
    """Replace the password in a database URL with asterisks."""
    database = re.sub(r"(://[^:/@]*):.*@", r"\1:***@", database)
    return re.sub(r"(?i)(password=)[^&]*", r"\1***", database)


def own_command(arguments: Sequence[str]) -> list[str]:
    """Return the user's command line in a form that can be shown with more options added.

    Passwords are hidden and `--` is removed.
    """
    words = [without_password(word) if "://" in word else word for word in arguments]
    if "--" in words:
        end = words.index("--")
        words[end:] = (os.path.join(".", w) if w.startswith("-") else w for w in words[end + 1 :])
    return ["ruleout", *words]


def can_ask() -> bool:
    """Whether someone at a terminal sees a question, and can answer it."""
    return is_terminal(sys.stdin) and is_terminal(sys.stderr)


def ask(error: UnclearTable, present: TableOptions) -> TableOptions | None:
    """Ask how an unclear table is to be read. Returns the options, or None if the user cancels."""
    from ..terminal.keyboard import at_terminal

    choices = [
        (str(n), command_line(suggestion.beyond(present).arguments()))
        for n, suggestion in enumerate(error.suggestions)
    ] + [("columns", "Choose the columns one by one")] * bool(error.columns)
    if not choices:
        return None
    problem = one_line(f"{error.source}: {error.mistakes[0].message}")
    columns = [
        (c.letter, one_line(f"{c.letter}  {c.header}: {', '.join(c.samples)}", 70))
        for c in error.columns
    ]
    answer = None
    with suppress(EOFError), at_terminal(console(stderr=True)) as keyboard:
        seen = [f"  {line}" for _, line in columns[:8]]
        picked = keyboard.choose("\n".join([problem, *seen, "How is it to be read?"]), choices)
        if picked is None:
            return None
        if picked != "columns":
            answer = error.suggestions[int(picked)]
        else:
            chosen = dict[str, str]()
            for field, question in _QUESTIONS.items():
                free = [choice for choice in columns if choice[0] not in chosen.values()]
                letter = keyboard.choose(question, [("", "None")] * (field != "name") + free)
                if letter is None:
                    return None
                chosen |= {field: letter} if letter else {}
            answer = replace(present, columns=tuple(chosen.items()))
    if answer is not None:
        complain(f"\nReading it with: {command_line(answer.arguments())}")
    return answer
