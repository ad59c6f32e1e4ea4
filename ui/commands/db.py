"""`ruleout db`: looking after the database."""

from typing import Annotated

import typer

from ..options import Common, command, group


@group
def app() -> None:
    """Look after the database."""


@command(app)
def backup(
    common: Common, file: Annotated[str, typer.Argument(metavar="FILE", help="The copy to make.")]
) -> None:
    """Make a consistent copy, even while others write."""
    head = common.store.backup(file)
    value = {"file": file, "rows": head.position, "head": head.hash}
    common.report(value, f"Wrote {file}. Its trail ends at row {head.position:,}: {head.hash}")
