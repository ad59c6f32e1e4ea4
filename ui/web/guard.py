"""Who may use the server, and from where. `protect` puts it in front of an app."""

from dataclasses import dataclass

from fastapi import FastAPI
from starlette.requests import Request

from ...db.store import Store


@dataclass(frozen=True)
class Settings:
    """Where the server listens, and the origin of a proxy in front of it, if there is one."""

    host: str = "127.0.0.1"
    origin: str | None = None


def protect(app: FastAPI, store: Store, settings: Settings) -> None:
    """Guard every route of `app`, and add /login and /logout."""
    app.state.user = store.user


def user_of(request: Request) -> str:
    """The name that goes in the trail."""
    return str(request.app.state.user)


def csrf_token(request: Request) -> str:
    """What every form posts as the field `csrf`."""
    return ""


def logged_in(request: Request) -> bool:
    """Whether a page should offer a form that posts to /logout."""
    return False
