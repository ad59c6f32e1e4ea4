"""The page on which an admin manages accounts."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import RedirectResponse
from pydantic import BaseModel

from .....db.accounts import roles
from .....db.accounts.passwords import SHORTEST
from .....kb.errors import RuleoutError
from .....service.access.accounts import managed_accounts
from ...security.caller import actor_of
from ...security.permissions import needs
from ...shared.context import page, workspace_of

router = APIRouter(include_in_schema=False, dependencies=needs("administer"))

Verb = Literal["add", "roles", "password", "remove"]


class AccountForm(BaseModel):
    """Any form on the page. `again` is the password, typed a second time."""

    verb: Verb
    name: str = ""
    role: list[str] = []
    password: str = ""
    again: str = ""


@router.get("/accounts")
def accounts(request: Request, done: Verb | None = None) -> Response:
    """Show every account, with the forms that change them."""
    return _page(request, done=done)


@router.post("/accounts")
def change(request: Request, form: Annotated[AccountForm, Form()]) -> Response:
    """Make one change to an account. A change that would leave no admin is refused."""
    known = managed_accounts(workspace_of(request), keep_admin=True)
    try:
        if form.password != form.again:
            raise RuleoutError("The two passwords differ. Nothing was changed.")
        if form.verb == "add":
            known.add(form.name, form.password, form.role)
        elif form.verb == "roles":
            known.set_roles(form.name, form.role)
        elif form.verb == "password":
            known.set_password(form.name, form.password)
        else:
            known.remove(form.name)
    except RuleoutError as error:
        return _page(request, typed=form, error=str(error))
    demoted = any(a.name == actor_of(request).name and "admin" not in a.roles for a in known.all())
    return RedirectResponse("/" if demoted else f"/accounts?{urlencode({'done': form.verb})}", 303)


def _page(
    request: Request, done: Verb | None = None, typed: AccountForm | None = None, error: str = ""
) -> Response:
    return page(
        request,
        "accounts",
        422 if error else 200,
        accounts=managed_accounts(workspace_of(request)).all(),
        roles=roles.ROLES,
        shortest=SHORTEST,
        done=done,
        typed=typed,
        error=error,
    )
