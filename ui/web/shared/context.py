"""What every route needs: the server's shared objects, the caller's workspace, and `page`."""

from contextlib import AbstractContextManager
from typing import Any

from fastapi import Request
from fastapi.responses import HTMLResponse

from ....engine.packs.loading import Pack
from ....engine.session import Session
from ....service.access.workspace import Workspace
from ....service.authoring.previews import Previews
from ....service.knowledge.catalog import Catalog
from ....service.reporting.dashboard import Dashboards
from ...html import render
from ..security.caller import actor_of
from ..security.guard import csrf_token, logged_in
from .session_cache import SessionCache
from .worker_threads import WorkerThreads


class Server:
    """The objects that all requests to one process share."""

    def __init__(self, workspace: Workspace, packs: list[Pack], text_model: str | None) -> None:
        self._workspace, self.packs, self.text_model = workspace, packs, text_model
        self.sessions = SessionCache()
        self.workers = WorkerThreads(self.sessions, packs, text_model)
        self.previews, self.dashboards = Previews(workspace), Dashboards(workspace)

    def workspace_for(self, request: Request) -> Workspace:
        """Return the workspace of whoever sent the request."""
        return self._workspace.acting_as(actor_of(request))


def server_of(request: Request) -> Server:
    """Return the shared objects of the server that received the request."""
    server: Server = request.app.state.server
    return server


def workspace_of(request: Request) -> Workspace:
    """Return the caller's workspace, to be passed to a service."""
    return server_of(request).workspace_for(request)


def catalog_of(request: Request) -> Catalog:
    """Return the caller's catalog. It never reads the server's own files."""
    return Catalog(workspace_of(request))


def session_of(request: Request, id: int, acting: bool = False) -> AbstractContextManager[Session]:
    """Lock a stored session for the caller during a `with` block. See `SessionCache.session`."""
    return server_of(request).sessions.session(workspace_of(request), id, acting=acting)


def page(request: Request, name: str, code: int = 200, /, **values: Any) -> HTMLResponse:
    """Render a template. The browser may not cache the page, so Back shows the current state."""
    actor = actor_of(request)
    who = {"user": actor.name, "csrf": csrf_token(request), "logged_in": logged_in(request)}
    html = render(f"web/{name}.html", **who, may=actor.may, **values)
    return HTMLResponse(html, code, {"Cache-Control": "no-store"})
