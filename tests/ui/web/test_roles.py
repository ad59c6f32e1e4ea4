"""Every route and service checks the caller's roles. The expected roles are spelt out here."""

import hmac
import re
from dataclasses import replace

import pytest
from support.images import image
from support.web import visiting

import ruleout
from ruleout.db.accounts import roles
from ruleout.db.accounts.repository import Accounts
from ruleout.db.new_job import NewJob
from ruleout.db.tables import accounts
from ruleout.kb.formats.options import TableOptions
from ruleout.kb.learning.cases import CaseLayout
from ruleout.service.access.accounts import managed_accounts
from ruleout.service.access.actor import Actor
from ruleout.service.access.permissions import BY_ROLE, NotAllowed
from ruleout.service.access.workspace import Workspace
from ruleout.service.knowledge import approval, pictures, release, revisions
from ruleout.service.knowledge.catalog import Catalog
from ruleout.service.knowledge.mapping import read_file
from ruleout.service.knowledge.version_ref import VersionRef
from ruleout.service.learning.learner import learn
from ruleout.service.planning.plans import quick_plan
from ruleout.service.reporting import audit
from ruleout.service.reporting.dashboard import Dashboards
from ruleout.service.sessions import jobs, listing
from ruleout.service.sessions.acts import Act
from ruleout.service.sessions.retries import perform_once
from ruleout.ui.web.app import create_app
from ruleout.ui.web.security.guard import Settings

# An admin may do everything, and is left out of these.
EVERYONE = "technician author approver auditor"
OFFICE = "author approver auditor"

OPEN = {"/login", "/logout", "/static", "/openapi.json"}
ROUTES = {
    EVERYONE: """
        GET /
        GET /left-in-force
        GET /sessions
        GET /sessions/{id}
        GET /sessions/{id}/record
        GET /sessions/{id}/plan
        GET /report
        GET /pictures/{name}
        GET /docs
        GET /api/pictures/{name}
        GET /api/knowledge-bases
        GET /api/sessions
        GET /api/sessions/{id}
    """,
    "technician": """
        GET /start
        POST /start
        POST /sessions/{id}
        GET /sessions/{id}/tests
        POST /api/sessions
        POST /api/sessions/{id}/answer
        POST /api/sessions/{id}/skip
        POST /api/sessions/{id}/undo
        POST /api/sessions/{id}/correct
        POST /api/sessions/{id}/repeat
        POST /api/sessions/{id}/keep-looking
        POST /api/sessions/{id}/note
        POST /api/sessions/{id}/flag
        POST /api/sessions/{id}/write-in
        POST /api/sessions/{id}/abandon
        POST /api/sessions/{id}/leave-locked-out
        POST /api/sessions/{id}/complain
    """,
    OFFICE: """
        GET /dashboard
        GET /dashboard/sessions
        GET /dashboard/sessions.csv
        GET /dashboard/figure.csv
        GET /kb
        GET /kb/{name}
        GET /kb/{name}/plan
        GET /kb/{name}/edit
        GET /kb/{name}/versions
        GET /kb/{name}/compare
        GET /kb/{name}/download
        GET /kb/{name}/learn
        GET /kb/{name}/practice
        POST /kb/{name}/practice
        GET /kb/{name}/practice/{state}
        POST /kb/{name}/practice/{state}
        GET /kb/{name}/practice/{state}/tests
    """,
    "author": """
        POST /kb
        POST /kb/{name}/edit
        POST /kb/{name}/restore
        POST /kb/{name}/learn
        GET /import
        POST /import
        GET /import/stored
    """,
    "approver": """
        POST /kb/{name}/approve
        POST /kb/{name}/approval
    """,
    "auditor": """
        GET /audit
        GET /audit/verify
        GET /audit/export
    """,
    "": """
        GET /accounts
        POST /accounts
    """,
}
ALLOWED = {
    tuple(line.split()): {"admin", *who.split()}
    for who, lines in ROUTES.items()
    for line in lines.strip().splitlines()
}
ROLES = [*EVERYONE.split(), "admin"]


def routes_of(router):
    for route in router.routes:
        inner = getattr(route, "original_router", None)
        yield from routes_of(inner) if inner else [route]


def test_the_tables_here_name_every_route_and_every_role():
    with ruleout.Store() as store:
        routes = list(routes_of(create_app(Workspace(store), [], Settings())))
    assert {(m, r.path) for r in routes if r.path not in OPEN for m in r.methods} == set(ALLOWED)
    assert ROLES == list(roles.ROLES) == list(BY_ROLE)


@pytest.mark.parametrize("role", ROLES)
def test_a_role_reaches_exactly_its_routes(role):
    with ruleout.Store() as store:
        Accounts(store).add("kim", "a long enough password", [role])
        token = Accounts(store).new_token("kim")[1]
        with visiting(store) as client:
            client.headers["Authorization"] = f"Bearer {token}"
            client.cookies["ruleout_form"] = "key"
            csrf = hmac.new(b"key", b"csrf", "sha256").hexdigest()
            for (method, path), allowed in ALLOWED.items():
                body = {"json": {}} if path.startswith("/api") else {"data": {"csrf": csrf}}
                reply = client.request(
                    method, re.sub(r"\{.*?\}", "1", path), **(body if method == "POST" else {})
                )
                assert (reply.status_code == 403) == (role not in allowed), (method, path)
                assert reply.status_code < 500


def retitled(kb):
    return replace(kb, title="Another title")


def learning(workspace, apply):
    found = Catalog(workspace).find_latest("vacuum")
    return learn(workspace, found, quick_plan, None, CaseLayout(), apply=apply)


def services(store, folder):
    """Each service as a function of a workspace, with the roles that may call it."""
    first, draft, session = VersionRef("vacuum", 1), VersionRef("vacuum", 2), store.resume(1)
    read = read_file("new.yaml", TableOptions(), data=b"causes: [{id: fuse, cost: 1}]")
    dashboards = Dashboards(Workspace(store))
    return [
        (EVERYONE, lambda w: Catalog(w).offers()),
        (EVERYONE, lambda w: Catalog(w).find_version(draft)),
        (EVERYONE, lambda w: listing.latest(w)),
        (EVERYONE, lambda w: jobs.load(w, 1)),
        (EVERYONE, lambda w: jobs.record_of(w, 1)),
        ("technician", lambda w: jobs.start(w, NewJob(store.load(*first)))),
        ("technician", lambda w: jobs.resume(w, session, {"shift": "late"}, [])),
        ("technician", lambda w: perform_once(w, session, Act("note", text="Dusty."), None, [])),
        (OFFICE, lambda w: release.visible_history(w, "vacuum")),
        (OFFICE, lambda w: dashboards.for_actor(w.actor)),
        (OFFICE, lambda w: learning(w, apply=False)),
        ("approver", lambda w: approval.approve(Catalog(w), draft, "Checked.")),
        ("approver", lambda w: release.switch_approval(w, "vacuum", False)),
        ("author", lambda w: revisions.restore(Catalog(w), first)),
        ("author", lambda w: revisions.revise(Catalog(w), "vacuum", retitled)),
        ("author", lambda w: revisions.create(Catalog(w), "Lamp", "min", "Bulb", "1")),
        ("author", lambda w: revisions.store_import(Catalog(w), read)),
        ("author", lambda w: pictures.upload(w, image())),
        ("author", lambda w: learning(w, apply=True)),
        ("auditor", lambda w: list(audit.entries(w))),
        ("auditor", lambda w: audit.verify(w, None)),
        ("auditor", lambda w: audit.export(w, str(folder / "trail.csv"))),
        ("", lambda w: managed_accounts(w).all()),
    ]


@pytest.mark.parametrize("role", [*ROLES, None])
def test_a_service_refuses_by_itself_and_records_the_actors_name(role, tmp_path):
    with ruleout.Store(user="ana") as store:
        store.start(ruleout.example("vacuum"))
        store.require_approval("vacuum")
        store.save(retitled(store.load("vacuum")))
        workspace = Workspace(store, Actor.with_roles("kim", [role] if role else []))
        prepared = store.head().position
        for who, call in services(store, tmp_path):
            if role in ("admin", *who.split()):
                call(workspace)
                continue
            head = store.head()
            with pytest.raises(NotAllowed, match="needs the role"):
                call(workspace)
            assert store.head() == head
        writers = {row.user for row in store.log() if row.position > prepared}
        assert writers == (set() if role in ("auditor", None) else {"kim"})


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
