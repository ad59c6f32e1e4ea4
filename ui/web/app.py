"""The application that `ruleout serve` runs."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.staticfiles import StaticFiles

from ...db.store import Store
from ...engine.packs.loading import Pack
from .guard import Settings, protect


def create_app(store: Store, packs: list[Pack], settings: Settings) -> FastAPI:
    """The pages and the API on one store, behind the guard."""
    app = FastAPI(title="ruleout", docs_url=None, redoc_url=None)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    protect(app, store, settings)
    return app
