"""Turn errors into messages and exit statuses, so that a user never sees a traceback."""

from collections.abc import Sequence

from ...kb.errors import RuleoutError
from ...kb.formats.interpretation import UnclearTable
from ...kb.shell import typed
from ...service.knowledge.catalog import NotStored
from ..terminal.console import complain
from .tables import own_command

CHECK_FAILED = 1
BAD_INPUT = 2
INTERNAL_ERROR = 70
INTERRUPTED = 130


def explain(error: Exception, arguments: Sequence[str] = ()) -> int:
    """Say what went wrong on standard error, and return the exit status."""
    if isinstance(error, UnclearTable) and arguments:
        error.command = own_command(arguments)
    if isinstance(error, RuleoutError):
        hint = isinstance(error, NotStored) and f" Store it: ruleout kb import {typed(error.name)}"
        complain(f"{error}{hint or ''}")
        return BAD_INPUT
    # A usage error. Its class is click's in some releases of typer and private in others.
    if hasattr(error, "format_message"):
        context = getattr(error, "ctx", None)
        complain(error.format_message())
        complain(f"For help: {context.command_path if context else 'ruleout'} --help")
        return BAD_INPUT
    complain(f"ruleout failed with an internal error: {type(error).__name__}: {error}")
    return INTERNAL_ERROR
