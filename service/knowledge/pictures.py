"""Pictures that come as an upload or as a file, and stored ones for showing."""

import os
from collections import ChainMap
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ...kb.model import KnowledgeBase
from ...kb.pictures.content import ending_of
from ...kb.pictures.folder import digest_of, read_picture
from ...kb.pictures.names import MEDIA_TYPES, parsed
from ...kb.pictures.pixels import small_copy
from ..access.workspace import Workspace
from .catalog import NotFound
from .editing import Fields


def upload(workspace: Workspace, data: bytes, filename: str = "") -> str:
    """Store an uploaded picture, and return the text to set as `image`. Raises PictureError."""
    return workspace.store("edit").add_picture(data, filename)


def stored(workspace: Workspace, image: str, small: bool = False) -> tuple[bytes, str]:
    """The content and media type of a stored picture, or of its small copy. Raises NotFound."""
    name = parsed(image)
    data = workspace.store("see_sessions").picture(image) if name else None
    if not name or not data or ending_of(data) != name.ending:
        raise NotFound("There is no such picture.")
    data = small_copy(data) if small else data
    return data, MEDIA_TYPES[ending_of(data)]


def with_local_image(
    kb: KnowledgeBase, fields: Fields, change: Callable[[Fields], KnowledgeBase]
) -> KnowledgeBase:
    """Call `change(fields)`, first reading the picture if `fields["image"]` is a local file.

    Returns the changed knowledge base, with that picture added.
    """
    path = fields.get("image")
    if not path or not isinstance(path, str) or (parsed(path) and not os.path.exists(path)):
        return change(fields)
    name, data = read_picture(path)
    pictures: list[Any] = [{digest_of(name): data}, kb.pictures]
    return replace(change({**fields, "image": name}), pictures=ChainMap(*pictures))
