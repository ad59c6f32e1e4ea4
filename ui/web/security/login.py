"""Logging in and out, and the page that says why a request was refused."""

import re
from urllib.parse import parse_qsl

from fastapi import FastAPI
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from ....service.access.accounts import LOGIN_LASTS, Logins
from ...html import render
from .caller import LOGIN, caller_of
from .login_limits import LoginRateLimiter
from .origins import RefusedError, Settings, client_of

# Browsers read a backslash as a slash and drop tabs, so "/\host" and "/\t/host" lead away too.
_OWN_PATH = re.compile(r"/(?!/|log(in|out)\b)[!-\[\]-~]{0,2000}")


def add_routes(app: FastAPI, logins: Logins, settings: Settings) -> None:
    """Add /login and /logout. The guard has checked their forms' tokens."""
    limiter = LoginRateLimiter(logins)

    async def log_in(request: Request) -> Response:
        caller = caller_of(request)
        if request.method != "POST":
            target = own_path(request.query_params.get("next", ""))
            return RedirectResponse(target, 303) if caller.actor else login_page(request, target)
        form = dict(parse_qsl((await request.body()).decode(errors="replace")))
        name, target = form.get("name", ""), own_path(form.get("next", ""))
        try:
            client = client_of(request, settings)
            if not (secret := await limiter.log_in(name, form.get("password", ""), client)):
                raise RefusedError(401, "The name or the password is wrong.")
        except RefusedError as refusal:
            return login_page(request, target, refusal, name)
        if caller.login:
            await run_in_threadpool(logins.log_out, caller.login)
        caller.set_cookie(LOGIN, secret, int(LOGIN_LASTS.total_seconds()))
        return RedirectResponse(target, 303)

    async def log_out(request: Request) -> Response:
        caller = caller_of(request)
        if request.method != "POST":
            return (
                _page(request, "Log out", "logout") if caller.login else RedirectResponse("/", 303)
            )
        if caller.login:
            await run_in_threadpool(logins.log_out, caller.login)
            caller.set_cookie(LOGIN, "", 0)
        return RedirectResponse("/login", 303)

    app.add_route("/login", log_in, ["GET", "POST"], include_in_schema=False)
    app.add_route("/logout", log_out, ["GET", "POST"], include_in_schema=False)


def own_path(target: str) -> str:
    """Return `target` if it is a path on this server, and otherwise "/".

    Prevents open redirects.
    """
    return target if _OWN_PATH.fullmatch(target) else "/"


def login_page(
    request: Request, target: str, refusal: RefusedError | None = None, name: str = ""
) -> Response:
    """Render the log-in form, which leads to `target` afterwards."""
    return _page(request, "Log in", "login", refusal, next=target, name=name)


def refusal_page(request: Request, refusal: RefusedError, target: str) -> Response:
    """Render a page that says why a request was refused, with a link back to `target`."""
    return _page(request, "That was refused", None, refusal, next=target)


def _page(
    request: Request,
    heading: str,
    form: str | None,
    refusal: RefusedError | None = None,
    **values: str,
) -> Response:
    caller = caller_of(request)
    page = render(
        "web/login.html",
        heading=heading,
        form=form,
        problem=str(refusal or ""),
        csrf=caller.token() if form else "",
        account=caller.actor and caller.actor.name,
        **values,
    )
    return HTMLResponse(page, refusal.status, refusal.headers) if refusal else HTMLResponse(page)
