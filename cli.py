"""The `ruleout` command: assembles the commands and turns errors into exit statuses."""

from collections.abc import Sequence
from typing import Annotated

import typer

from .kb.errors import RuleoutError
from .ui.commands import diagnose, kb, plan, session
from .ui.console import complain, say
from .ui.options import command, group

BAD_INPUT = 2
INTERNAL_ERROR = 70
INTERRUPTED = 130


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"ruleout {version('ruleout')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Find the cause of a fault at the lowest expected cost. Try: ruleout diagnose vacuum"""


app = group(_top)
command(app)(diagnose.diagnose)
command(app)(plan.plan)
app.add_typer(kb.app, name="kb")
app.add_typer(session.app, name="session")


def main(argv: Sequence[str] | None = None) -> None:
    """Run one command. Any exit status but 0 is raised as SystemExit."""
    try:
        status = app(args=argv, prog_name="ruleout", standalone_mode=False)
    except (KeyboardInterrupt, typer.Abort):
        status = INTERRUPTED
    except Exception as error:
        status = _report(error)
    if status:
        raise SystemExit(status)


def _report(error: Exception) -> int:
    if isinstance(error, RuleoutError):
        complain(str(error))
        return BAD_INPUT
    # A usage error. Its class is click's in some releases of typer and private in others.
    if hasattr(error, "format_message"):
        context = getattr(error, "ctx", None)
        complain(error.format_message())
        complain(f"For help: {context.command_path if context else 'ruleout'} --help")
        return BAD_INPUT
    complain(f"ruleout failed through a fault of its own: {type(error).__name__}: {error}")
    return INTERNAL_ERROR
