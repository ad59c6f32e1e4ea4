"""The URLs of a knowledge base's pages. Any name is escaped to fit in one path segment."""

import re
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, Request
from pydantic import Field

from .....service.knowledge.approval import standing
from .....service.knowledge.catalog import Found
from .....service.knowledge.release import approvals_of
from .....service.knowledge.version_ref import VersionRef
from ...shared.context import catalog_of

# A server reads %2F as a slash, and a browser drops a part of the path that is only dots.
_HIDDEN = re.compile(r"/|^\.(?=\.?$)|~(?=2F|2E|7E)")


def kb_address(name: str, tab: str = "", **query: object) -> str:
    """`/kb/NAME/tab?query`, without the values that are None or empty."""
    part = quote(_HIDDEN.sub(lambda match: f"~{ord(match[0]):X}", name), safe="")
    given = urlencode({key: value for key, value in query.items() if value not in (None, "")})
    return f"/kb/{part}{'/' * bool(tab)}{tab}{'?' * bool(given)}{given}"


async def _name(name: str) -> str:
    return re.sub("~(2F|2E|7E)", lambda match: chr(int(match[1], 16)), name)


KbName = Annotated[str, Depends(_name)]
"""The parameter of a route whose path has `{name}`."""


VersionNumber = Annotated[int, Field(ge=0, lt=10**9)]
"""The version that a form was drawn from, or 0 for an example."""


def opened(request: Request, name: str, version: int | None = None) -> Found:
    """Find the version that a page shows.

    Default: the latest, even a draft, or else the example.
    """
    catalog = catalog_of(request)
    return catalog.find_version(VersionRef(name, version)) if version else catalog.find_latest(name)


def frame(request: Request, found: Found, tab: str = "") -> dict[str, Any]:
    """The values that `web/kb_tabs.html` needs. `tab` is "", "plan", "versions" or "learn"."""
    catalog, name = catalog_of(request), found.kb.name
    last, approvals = catalog.latest(name), approvals_of(catalog.workspace, name)
    return {
        "found": found,
        "tab": tab,
        "kb_address": kb_address,
        "approvals": approvals,
        "standing": standing(approvals, found.version) if found.version else "example",
        "earlier_version": found.version if last and last.number != found.version else None,
    }
