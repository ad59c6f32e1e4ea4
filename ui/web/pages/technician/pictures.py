"""Stored pictures. A picture's stored name is its address, and its content never changes."""

from fastapi import APIRouter, Request, Response

from .....kb.pictures.names import FOLDER
from .....service.knowledge import pictures
from ...security.permissions import needs
from ...shared.context import workspace_of

router = APIRouter()

_KEPT = {"Cache-Control": "private, max-age=31536000, immutable"}


@router.get(f"/{FOLDER}/{{name}}", dependencies=needs("see_sessions"), include_in_schema=False)
@router.get(f"/api/{FOLDER}/{{name}}", dependencies=needs("see_sessions"), response_class=Response)
def picture(request: Request, name: str, small: bool = False) -> Response:
    """Get a step's image or a note's photo, as PNG, JPEG or WebP.

    The path is /api/ followed by the value of `image` or `photo`.
    """
    data, media_type = pictures.stored(workspace_of(request), f"{FOLDER}/{name}", small)
    return Response(data, media_type=media_type, headers=_KEPT)
