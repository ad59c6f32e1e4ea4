"""The application that `ruleout serve` runs."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from ...engine.packs.loading import Pack
from ...service.access.workspace import Workspace
from .api import reference, routes
from .pages.admin import accounts, audit, dashboard
from .pages.authoring import browsing, editor, importing, learning, practice, versions
from .pages.technician import lists, pictures, reports, sessions, starting
from .security.guard import MOST_BYTES, Opening, Settings, protect
from .security.write_limit import WriteLimit
from .shared import worker_process
from .shared.context import Server
from .shared.failures import explain_failures

_PARTS = (
    *(lists, starting, sessions, pictures, reports),
    *(routes, reference),
    *(accounts, audit, dashboard),
    *(importing, versions, learning, browsing, editor, practice),
)
_ABOUT = (
    "The sessions of the pages and the terminal, as JSON. Send bodies as application/json. "
    "If the server has accounts, send a token as 'Authorization: Bearer TOKEN'."
)
_OBJECTS_PER_COLLECTION = 20_000
_SWITCH_SECONDS = 0.001


@asynccontextmanager
async def _tuned(_: FastAPI) -> AsyncIterator[None]:
    """Tune the interpreter while the server runs.

    The garbage collector runs less often, because cached sessions hold many objects. Threads switch
    sooner, because the one holding the write lock waits for its turn after each statement.
    """
    thresholds, turn = gc.get_threshold(), sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_SECONDS)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)
        sys.setswitchinterval(turn)


def create_app(
    workspace: Workspace,
    packs: list[Pack],
    settings: Settings,
    text_model: str | None = None,
    opening: Opening | None = None,
) -> FastAPI:
    """Build the pages and the API. `workspace` is the server's own, and needs all rights."""
    app = FastAPI(
        title="ruleout",
        version="1",
        description=_ABOUT,
        docs_url=None,
        redoc_url=None,
        lifespan=_tuned,
        form_limits={"max_part_size": MOST_BYTES},  # an older FastAPI ignores this and allows 1 MiB
    )
    workspace = workspace.for_server(worker_process.search)
    app.state.server = Server(workspace, packs, text_model)
    for part in _PARTS:
        app.include_router(part.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    explain_failures(app)
    app.add_middleware(WriteLimit)
    protect(app, workspace, settings, opening)
    return app
