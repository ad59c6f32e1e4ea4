"""`ruleout db`: backing up the database."""

from typing import Annotated

import typer

from ..options import Common, argument, command, flag, group


@group
def app() -> None:
    """Look after the database."""


@command(app)
def backup(
    common: Common,
    file: Annotated[str, argument("FILE", "The SQLite file to write.")],
    force: Annotated[bool, flag("--force", "Replace FILE if it exists.")] = False,
) -> None:
    """Make a consistent copy, even while others write."""
    from ....service.reporting import audit

    if "://" in file:  # it may hold a password, so it is not repeated
        raise typer.BadParameter("a backup is a file, not a URL.", param_hint="'FILE'")
    head = audit.backup(common.db, file, force)
    value = {"file": file, "rows": head.position, "head": head.hash}
    common.report(value, f"Wrote {file}. Its trail ends at row {head.position:,}: {head.hash}")
