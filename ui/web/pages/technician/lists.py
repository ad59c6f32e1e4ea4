"""The home page, and the lists of sessions and of machines with a step in force."""

from typing import Literal

from fastapi import APIRouter, Request, Response

from .....engine.events import Status
from .....service.sessions import listing
from ...security.permissions import needs
from ...shared.context import catalog_of, page, workspace_of

router = APIRouter(include_in_schema=False)

_AT_HOME = 6
_MOST_LISTED = 100
_MOST_MACHINES = 500


@router.get("/", dependencies=needs("see_sessions"))
def home(request: Request) -> Response:
    """Show the knowledge bases to start, the open jobs, and the machines with a step in force."""
    workspace, offers = workspace_of(request), catalog_of(request).offers()
    waiting = listing.latest(workspace, status="open", limit=_AT_HOME)
    machines, more = listing.machines_left(workspace, _AT_HOME)
    return page(request, "home", offers=offers, waiting=waiting, machines=machines, more=more)


@router.get("/left-in-force", dependencies=needs("see_sessions"))
def left_in_force(request: Request) -> Response:
    """The machines on which a job has left a step in force."""
    machines, more = listing.machines_left(workspace_of(request), _MOST_MACHINES)
    return page(request, "left_in_force", sessions=machines, more=more)


@router.get("/sessions", dependencies=needs("see_sessions"))
def sessions(
    request: Request, status: Status | Literal["all"] = "open", find: str = ""
) -> Response:
    """List the latest sessions that match all the words. A whole subject also finds older ones."""
    wanted = None if status == "all" else status
    found = listing.matching(workspace_of(request), wanted, find, _MOST_LISTED)
    rows = {"sessions": found.sessions, "more": found.more}
    searched = listing.MOST_SEARCHED if found.older_left_out else 0
    return page(request, "sessions", **rows, searched=searched, status=status, find=find)
