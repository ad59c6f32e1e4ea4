"""Every page and route checks the caller's roles."""

import hmac
import re

import pytest
from support.web import visiting

import ruleout
from ruleout.db.accounts import roles
from ruleout.db.accounts.repository import Accounts
from ruleout.db.tables import accounts
from ruleout.ui.web.app import create_app
from ruleout.ui.web.security.guard import Settings
from ruleout.ui.web.security.permissions import Requirement

OPEN = {"/login", "/logout", "/static", "/openapi.json", "/healthz"}


def routes_of(router):
    for route in router.routes:
        inner = getattr(route, "original_router", None)
        yield from routes_of(inner) if inner else [route]


def guarded(store):
    """Each route with its method and the permissions that it needs."""
    for route in routes_of(create_app(store, [], Settings())):
        if route.path not in OPEN:
            needs = {
                d.dependency.permission
                for d in route.dependencies
                if isinstance(d.dependency, Requirement)
            }
            yield sorted(route.methods)[0], route.path, needs


def test_every_route_needs_a_permission_and_only_reading_comes_with_a_right_to_see():
    with ruleout.Store() as store:
        routes = list(guarded(store))
    assert len(routes) > 20 and all(needs for *_, needs in routes)
    writing = [
        (path, needs)
        for method, path, needs in routes
        if method == "POST" and "practice" not in path
    ]
    assert all(needs - {"see_sessions", "see_knowledge"} for _, needs in writing), writing


@pytest.mark.parametrize("role", roles.ROLES)
def test_a_role_reaches_exactly_its_routes(role):
    with ruleout.Store() as store:
        Accounts(store).add("kim", "a long enough password", [role])
        token, may = Accounts(store).new_token("kim")[1], roles.permissions([role])
        with visiting(store) as client:
            client.headers["Authorization"] = f"Bearer {token}"
            client.cookies["ruleout_form"] = "key"
            csrf = hmac.new(b"key", b"csrf", "sha256").hexdigest()
            for method, path, needs in guarded(store):
                body = {"json": {}} if path.startswith("/api") else {"data": {"csrf": csrf}}
                reply = client.request(
                    method, re.sub(r"\{.*?\}", "1", path), **(body if method == "POST" else {})
                )
                assert (reply.status_code == 403) == (not needs <= may), (method, path)
                assert reply.status_code < 500


def test_an_account_from_before_roles_is_a_technician_and_changes_are_in_the_trail():
    with ruleout.Store() as store:
        known = Accounts(store)
        known.add("kim", "a long enough password")
        with store.database.writing() as connection:
            connection.execute(accounts.update().values(roles=None))
        assert known.all()[0].roles == ("technician",)
        assert known.set_roles("KIM", ["Auditor, author"]).roles == ("author", "auditor")
        with pytest.raises(ruleout.StoreError, match="Did you mean 'author'"):
            known.set_roles("kim", ["auther"])
        assert list(store.log())[-1].details == {
            "account": "kim",
            "before": "technician",
            "roles": "author,auditor",
        }
