"""The application that `ruleout serve` runs."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from ...db.store import Store
from ...engine.packs.loading import Pack
from . import api, pages, reference, reports
from .desk import Desk
from .failures import explain_failures
from .guard import Settings, protect
from .shelf import Shelf

_ABOUT = (
    "The sessions of the pages and the terminal, as JSON. Send bodies as application/json. "
    "If the server has accounts, send a token as 'Authorization: Bearer TOKEN'."
)


def create_app(store: Store, packs: list[Pack], settings: Settings) -> FastAPI:
    """The pages and the API on one store, behind the guard."""
    app = FastAPI(title="ruleout", version="1", description=_ABOUT, docs_url=None, redoc_url=None)
    app.state.desk = Desk(store, packs)
    app.state.shelf = Shelf(app.state.desk)
    for part in (pages, reports, api, reference):
        app.include_router(part.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    explain_failures(app)
    protect(app, store, settings)
    return app
