"""`ruleout audit`: check, read and export the trail."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from datetime import datetime
from itertools import chain, islice
from typing import Annotated

import typer

from ....db.records import Entry
from ....kb.errors import RuleoutError
from ....kb.figures import counted
from ....service.access.workspace import LocalWorkspace, Workspace
from ....service.reporting.periods import span
from ...terminal.console import complain, console, one_line, say
from ...text.audit import entry_kind, entry_time, entry_words, verdict_lines
from ..failures import CHECK_FAILED
from ..options import MOST_ID, Common, argument, command, flag, group, option

ON_A_TERMINAL = 100
"""How many of the latest rows `audit log` shows there unless asked for more."""

_HEADING = f"{'Row':>5}  {'When (UTC)':19}  {'Who':12}  What\n"


@group
def app() -> None:
    """Check, read or export the audit trail: the record of who did what."""


@command(app)
def verify(
    common: Common,
    file: Annotated[
        str | None, argument("[FILE]", "An export or a backup. Default: the database.")
    ] = None,
    head: Annotated[
        str | None, option("HASH", "A hash that you noted earlier. It must be in the trail.")
    ] = None,
) -> None:
    """Find any changed, removed, inserted or reordered row. Exit status 1 if there is one."""
    from ....service.reporting import audit

    verdict = (
        audit.verify(_existing(common), head) if file is None else audit.verify_file(file, head)
    )
    common.report(asdict(verdict), "\n".join(verdict_lines(verdict)))
    if not verdict.ok:
        raise typer.Exit(CHECK_FAILED)


@command(app)
def log(
    common: Common,
    session: Annotated[int | None, option("ID", "Of this session.", min=0, max=MOST_ID)] = None,
    kb: Annotated[str | None, option("NAME", "On this knowledge base.")] = None,
    subject: Annotated[str | None, option("TEXT", "On this subject.")] = None,
    since: Annotated[str | None, option("WHEN", "From this date or time, in UTC.")] = None,
    until: Annotated[str | None, option("WHEN", "Up to and including this date or time.")] = None,
    limit: Annotated[
        int | None, typer.Option(min=1, max=MOST_ID, help="Only the latest so many.")
    ] = None,
    everything: Annotated[bool, flag("--all", "Every row, on a terminal too.")] = False,
) -> None:
    """Show the trail, oldest first. Here --user shows only that user's rows."""
    from ....service.reporting import audit

    start = None if since is None else _period(since, "--since")[0]
    end = None if until is None else _period(until, "--until")[1]
    if start and end and start >= end:
        raise typer.BadParameter("it is before --since.", param_hint="'--until'")
    if limit is None and not (everything or common.json) and console().file.isatty():
        limit = ON_A_TERMINAL
    entries = audit.entries(
        _existing(common),
        session=session,
        user=common.user and common.user.strip(),
        kb=kb,
        subject=subject and subject.strip(),
        since=start,
        before=end,
        last=limit and limit + 1,
    )
    common.closing.callback(entries.close)
    latest = list(entries) if limit else []
    shown = iter(latest[-limit:]) if limit else entries
    if common.json:
        items = (f"{',' * bool(n)}\n  {json.dumps(vars(e))}" for n, e in enumerate(shown))
        _write(chain(["["], items, ["\n]\n"]))
    elif first := next(shown, None):
        _write(chain([_HEADING], map(_line, chain([first], shown))))
    else:
        say("No rows.")
    if limit and len(latest) > limit:
        complain(f"These are only the latest {limit:,}. --all in place of --limit shows every row.")


@command(app)
def export(
    common: Common,
    file: Annotated[str, argument("FILE", "Ends in .jsonl (can be verified) or .csv.")],
) -> None:
    """Write the whole trail to a file."""
    from ....service.reporting import audit

    head = audit.export(_existing(common), file)
    value = {"file": file, "rows": head.position, "head": head.hash}
    common.report(value, f"Wrote {counted(head.position, 'row')} to {file}.\nHead: {head.hash}")


def _existing(common: Common) -> Workspace:
    """Open the database without creating it. A new, empty trail would pass every check."""
    return LocalWorkspace(common.db, None, common.closing, create=False)


def _period(text: str, option: str) -> tuple[datetime, datetime]:
    try:
        return span(text)
    except RuleoutError as error:
        raise typer.BadParameter(str(error), param_hint=f"'{option}'") from None


def _line(entry: Entry) -> str:
    """One line for a row of any kind. Routine details are left to --json."""
    about = f"{entry.kb}@{entry.version}" if entry.kb else ""
    if entry.session is not None:
        about += f" session {entry.session}{f' ({entry.subject})' if entry.subject else ''}"
    what = " ".join(str(part) for part in (entry_kind(entry), entry_words(entry)) if part)
    what = f"{about.strip()}: {what}" if about else what
    return one_line(f"{entry.position!s:>5}  {entry_time(entry)}  {entry.user!s:12}  {what}") + "\n"


def _write(pieces: Iterable[str]) -> None:
    """Print rows as they arrive. Building a table would hold them all in memory."""
    out, rest = console().file, iter(pieces)
    while batch := "".join(islice(rest, 500)):
        out.write(batch)
