"""The application that `ruleout serve` runs."""

import gc
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from ...db.repositories.jobs import Jobs
from ...db.store import Store
from ...engine.packs.loading import Pack
from ...service.authoring.previews import Previews
from .api import reference
from .api import routes as api
from .pages.admin import accounts, audit, dashboard
from .pages.authoring import browsing, editor, importing, learning, practice, versions
from .pages.technician import pictures, reports
from .pages.technician import sessions as pages
from .security.guard import MOST_BYTES, Opening, Settings, protect
from .security.write_limit import WriteLimit
from .shared.failures import explain_failures
from .shared.session_cache import SessionCache
from .shared.worker_threads import WorkerThreads

_ABOUT = (
    "The sessions of the pages and the terminal, as JSON. Send bodies as application/json. "
    "If the server has accounts, send a token as 'Authorization: Bearer TOKEN'."
)
_OBJECTS_PER_COLLECTION = 20_000
_SWITCH_SECONDS = 0.001


@asynccontextmanager
async def _tuned(_: FastAPI) -> AsyncIterator[None]:
    """Set the interpreter up for a server.

    Open sessions are many objects, so the collector runs less often. Threads take shorter turns,
    since the one that holds the write lock has to wait for a turn after each statement.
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
    store: Store,
    packs: list[Pack],
    settings: Settings,
    text_model: str | None = None,
    opening: Opening | None = None,
) -> FastAPI:
    """The pages and the API on one store, behind the guard."""
    app = FastAPI(
        title="ruleout",
        version="1",
        description=_ABOUT,
        docs_url=None,
        redoc_url=None,
        lifespan=_tuned,
        form_limits={"max_part_size": MOST_BYTES},  # an older FastAPI ignores this and allows 1 MiB
    )
    app.state.cache = SessionCache(store, packs, text_model)
    app.state.workers = WorkerThreads(app.state.cache)
    for part in (pages, pictures, reports, api, reference):
        app.include_router(part.router)
    app.state.jobs = Jobs(store)
    for part in (accounts, audit, dashboard, importing, versions, learning):
        app.include_router(part.router)
    app.include_router(browsing.router)
    app.state.previews = Previews(app.state.workers.catalog)
    app.include_router(editor.router)
    app.include_router(practice.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    explain_failures(app)
    app.add_middleware(WriteLimit)
    protect(app, store, settings, opening)
    return app
