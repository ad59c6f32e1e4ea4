"""Check the options suggested for an unclear table, and offer only those that work."""

from collections.abc import Callable

from ..errors import KnowledgeError, Mistake
from ..shell import command_line
from .interpretation import UnclearTable
from .options import TableOptions

_MOST_OFFERED, _MOST_TRIED = 6, 24


def with_working_options(
    unclear: UnclearTable, read: Callable[[TableOptions], object]
) -> UnclearTable:
    """Return the error with only the suggestions under which `read` succeeds.

    A suggestion that leaves another choice open is replaced by the suggestions for that choice. If
    none works, the error also lists the mistakes found with the first.
    """
    waiting, working = list(unclear.suggestions), list[TableOptions]()
    failed: list[Mistake] = []
    for _ in range(_MOST_TRIED):
        if not waiting or len(working) == _MOST_OFFERED:
            break
        options = waiting.pop(0)
        try:
            read(options)
            working.append(options)
        except KnowledgeError as error:
            if isinstance(error, UnclearTable) and error.suggestions:
                waiting[:0] = error.suggestions
            elif not failed:
                given = command_line(options.arguments())
                failed = [Mistake(at, f"with {given}, {what}") for at, what in error.mistakes]
    mistakes = [*unclear.mistakes, *([] if working else failed)]
    return UnclearTable(unclear.source, mistakes, unclear.columns, working)
