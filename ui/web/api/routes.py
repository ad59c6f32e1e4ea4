"""The JSON API. Each route's docstring is its entry on /docs."""

import base64
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from ....db.repositories.request_keys import RequestKey
from ....engine.commands import ACTS, Command, Complain, Correct
from ....engine.events import Status
from ....engine.session import Session
from ....kb.pictures.content import Picture, PictureError, checked
from ....service.sessions.acts import Act, Refused, Stale, position_of
from ....service.sessions.jobs import version_number
from ....service.sessions.listing import latest
from ....service.sessions.retries import as_first_answered, perform_once
from ...serializers import listed_json, record_json, session_json
from ...text.event import missed
from ..security.caller import actor_of
from ..security.permissions import needs
from ..shared import models
from ..shared.context import catalog_of, server_of, session_of, workspace_of

_MOST_LISTED = 1_000


def _problem(words: str) -> dict[str, Any]:
    return {"model": models.Problem, "description": words}


router = APIRouter(
    prefix="/api",
    generate_unique_id_function=lambda route: route.name,
    responses={
        404: _problem("No such session or knowledge base"),
        422: _problem("Bad input"),
        503: _problem("The database cannot be used"),
    },
)
_BODIES: dict[tuple[str, ...], type[models.Move | models.Words | models.Note]] = {
    ("reason",): models.Move,
    ("test", "reason"): models.OnTest,
    ("test", "result", "reason"): models.Answer,
    ("text",): models.Words,
    ("text", "text_model"): models.Words,
    ("text", "photo"): models.Note,
}


Key = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        min_length=1,
        max_length=255,
        description="Send a new key with each request, and the same key when you retry it. "
        "Up to 255 characters.",
    ),
]


def _keyed(request: Request, key: str | None, asked: Any) -> RequestKey | None:
    return RequestKey.of(actor_of(request).name, key, asked) if key else None


def _state(session: Session) -> dict[str, Any]:
    return session_json(session) | {"position": position_of(session)}


@router.get("/knowledge-bases", dependencies=needs("see_sessions"))
def list_knowledge_bases(request: Request) -> list[models.Offer]:
    """The stored knowledge bases, and then the examples."""
    return [models.Offer(**offer._asdict()) for offer in catalog_of(request).offers()]


@router.get("/sessions", response_model=list[models.Summary], dependencies=needs("see_sessions"))
def list_sessions(
    request: Request,
    status: Status | None = None,
    kb: str | None = None,
    subject: str | None = None,
    by: Annotated[str | None, Query(description="Who started it.")] = None,
    limit: Annotated[int, Query(ge=1, le=_MOST_LISTED, description="Up to 1,000.")] = 50,
) -> Any:
    """The sessions with exactly these values, the latest first."""
    found = latest(
        workspace_of(request), status=status, kb=kb, subject=subject, user=by, limit=limit
    )
    return [listed_json(row) for row in found]


@router.post(
    "/sessions", status_code=201, response_model=models.Session, dependencies=needs("diagnose")
)
async def start(request: Request, body: models.Start, key: Key = None) -> Any:
    """Start a session."""
    keyed, workspace = _keyed(request, key, ["start", body.model_dump()]), workspace_of(request)
    id = await server_of(request).workers.start(workspace, body, keyed)

    def state() -> dict[str, Any]:
        with session_of(request, id) as session:
            return _state(as_first_answered(workspace, session, keyed))

    return await run_in_threadpool(state)


@router.get("/sessions/{id}", response_model=models.Record, dependencies=needs("see_sessions"))
def show(request: Request, id: int) -> Any:
    """Where a session stands, and all that happened."""
    with session_of(request, id) as session:
        events = [record_json(event) for event in session.events]
        version = version_number(workspace_of(request), id)
        return _state(session) | {"version": version, "events": events}


def _photo(encoded: str | None, filename: str) -> Picture | None:
    if encoded is None:
        return None
    try:
        return checked(base64.b64decode("".join(encoded.split()), validate=True), filename)
    except ValueError:
        raise PictureError("'photo' must be the file's bytes in Base64.") from None


def _add_route(verb: str, kind: type[Command]) -> None:
    """Add the route for an act, with the body that has the fields of the engine's command."""
    model = models.Correction if kind is Correct else _BODIES[tuple(kind.field_names())]

    def route(request: Request, id: int, body: Any, key: Key = None) -> Any:
        keyed = _keyed(request, key, [verb, id, body.model_dump()])
        fields = {"text" if name == "reason" else name: value for name, value in body}
        workspace, server = workspace_of(request), server_of(request)
        position = fields.pop("position")
        if isinstance(body, models.Note):
            fields["photo"] = _photo(body.photo, fields.pop("photo_name"))
        with session_of(request, id, acting=True) as session:
            try:
                act = Act(verb, **fields)
                perform_once(
                    workspace, session, act, position, server.packs, keyed, server.text_model
                )
            except Refused as refusal:
                words = [str(refusal)]
                if isinstance(refusal, Stale):
                    words += [*missed(session, refusal.position), "Yours was not recorded."]
                return JSONResponse({"detail": " ".join(words), "state": _state(session)}, 409)
            return _state(as_first_answered(workspace, session, keyed))

    route.__annotations__["body"] = model
    route.__defaults__ = (model(position=None), None) if model is models.Move else (None,)
    router.post(
        f"/sessions/{{id}}/{verb}",
        name=verb.replace("-", "_"),
        description=kind.__doc__,
        dependencies=needs("diagnose"),
        response_model=models.Session,
        responses={
            409: {
                "model": models.Conflict,
                "description": "The session has moved on, or does not allow this now",
            }
        },
    )(route)


for _verb, _kind in (ACTS | {"complain": Complain}).items():
    _add_route(_verb, _kind)
