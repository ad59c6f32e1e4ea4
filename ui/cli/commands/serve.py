"""`ruleout serve`: the web page and the JSON API."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated

import typer

from ....kb.errors import RuleoutError, quoted
from ....service.access.workspace import LocalWorkspace
from ....service.planning.case import load_text_model
from ...terminal.console import complain
from ..options import Common, TextModel
from ..packs import load

if TYPE_CHECKING:
    from fastapi import FastAPI

    from ...web.security.guard import Opening, Settings

_MOST_WORKERS = 60  # Windows can wait for no more processes at once
_EXTRA = ("fastapi", "uvicorn", "python_multipart")


def serve(
    common: Common,
    host: Annotated[
        str,
        typer.Option(
            metavar="ADDRESS", help="Where to listen. Serving other computers needs accounts."
        ),
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port. 0 picks a free one.")
    ] = 8000,
    origin: Annotated[
        str | None,
        typer.Option(
            metavar="URL", help="The URL that users open, if the server is behind a proxy."
        ),
    ] = None,
    workers: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            max=_MOST_WORKERS,
            help="How many processes serve. Use one per core.",
        ),
    ] = 1,
    text_model: TextModel = None,
) -> None:
    """Offer the sessions as a web page and a JSON API."""
    if not all(map(find_spec, _EXTRA)):
        raise RuleoutError(
            "The web server is not installed. Install ruleout with its web extra: "
            'pip install ".[web]" in a clone.'
        )
    from ...web.app import create_app
    from ...web.security.guard import Settings, opening_of
    from ...web.security.origins import is_loopback
    from ...web.server.listening import address_of, listen, run
    from ...web.server.supervisor import supervise

    if not (host := host.strip().removeprefix("[").removesuffix("]")):
        raise typer.BadParameter("the address is empty.", param_hint="'--host'")
    settings = Settings(host, origin)
    accounts = common.accounts.exist()
    if settings.shared and not accounts:
        what = "behind a proxy (--origin)" if origin else f"on {quoted(host)}"
        raise RuleoutError(
            f"Other people could reach a server {what}, so users must log in. "
            "There are no accounts yet. Add one with: ruleout user add NAME"
        )
    if workers > 1 and common.workspace.in_memory:
        raise RuleoutError("Workers cannot share a database in memory. Name a file with --db.")
    for note in _load_text_model(text_model):
        complain(note)
    packs, opening = common.packs, opening_of(common.workspace, settings)
    with listen(host, port) as listener:
        url = address_of(listener)

        def announce() -> None:
            bound, port = listener.getsockname()[:2]
            value = {"url": url, "host": bound, "port": port}
            behind = f" for {settings.origin}" if settings.origin else ""
            who = "to those with an account" if accounts else f"as {common.workspace.actor.name}"
            words = f"Serving at {url}{behind} {who}. Ctrl-C stops it."
            common.report(value | {"origin": settings.origin, "accounts": accounts}, words)
            if not is_loopback(host):
                complain("Warning: passwords cross the network unencrypted. Use a TLS proxy.")

        if workers == 1:
            run(
                create_app(common.workspace, packs, settings, text_model, opening),
                listener,
                announce,
            )
        else:
            user = common.workspace.actor.name
            own = common.db, user, common.rules, settings, text_model, opening
            supervise(partial(_worker_app, *own), listener, workers, announce, complain)
    complain("The server has stopped.")


def _load_text_model(name: str | None) -> list[str]:
    """Load the model that --text-model or RULEOUT_TEXT_MODEL names, and return any warnings."""
    return list(load_text_model(name)) if name or os.environ.get("RULEOUT_TEXT_MODEL") else []


@contextmanager
def _worker_app(
    db: str | None,
    user: str,
    rules: list[str],
    settings: "Settings",
    text_model: str | None,
    opening: "Opening",
) -> Iterator["FastAPI"]:
    """Open the app of one worker process, with its own database connections and rule packs."""
    from ...web.app import create_app

    with ExitStack() as closing:
        workspace = LocalWorkspace(db, user, closing, create=False)
        _load_text_model(text_model)
        yield create_app(workspace, load(rules, closing), settings, text_model, opening)
