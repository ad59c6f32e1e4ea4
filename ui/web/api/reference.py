"""The API's page, drawn from its OpenAPI description so that it needs no script and no network."""

import json
from typing import Any

from fastapi import APIRouter, Request, Response

from ..security.permissions import needs
from ..shared.context import page

router = APIRouter(include_in_schema=False)


@router.get("/docs", dependencies=needs("see_sessions"))
def reference(request: Request) -> Response:
    """Show the API reference, which lists every route and model."""
    return page(request, "reference", spec=request.app.openapi(), kinds=_kinds)


def _kinds(schema: dict[str, Any], before: str = "") -> list[tuple[str, str]]:
    """List the types that a schema allows, as pairs of a description and a model's name.

    The name is "" for a type that is not a model.
    """
    if "$ref" in schema:
        return [(before, schema["$ref"].rpartition("/")[2])]
    if options := schema.get("anyOf") or schema.get("allOf"):
        return [kind for option in options for kind in _kinds(option, before)]
    if "enum" in schema:
        return [(before + json.dumps(value), "") for value in schema["enum"]]
    if "items" in schema:
        return _kinds(schema["items"], f"{before}list of ")
    if isinstance(values := schema.get("additionalProperties"), dict):
        return _kinds(values, f"{before}map to ")
    return [(before + schema.get("type", "any"), "")]
