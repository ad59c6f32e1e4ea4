"""Accounts of the server, with their log-ins and API tokens.

A log-in or token is a secret of 256 random bits. That cannot be guessed, so it is stored as a fast
SHA-256 hash, and the timing of a look-up reveals nothing.
"""

import hashlib
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal, NamedTuple, Protocol

from sqlalchemy import Connection, bindparam, func, or_, select

from ...kb.errors import quoted, suggestion
from .. import chain
from ..connection.database import Database
from ..errors import StoreError
from ..tables import accounts, credentials
from . import names, passwords, roles

Kind = Literal["login", "token"]

LOGIN_LASTS = timedelta(hours=12)
"""How long a log-in stays valid: about one long shift."""

_ID_LENGTH = 12
_ACTIVE = select(accounts).where(accounts.c.password.is_not(None))
_ANY = _ACTIVE.with_only_columns(accounts.c.name).limit(1)
_LAST_ADDED = select(func.max(accounts.c.added_at))
_HOLDER = (
    select(accounts.c.name, accounts.c.roles)
    .join(credentials)
    .where(
        credentials.c.digest == bindparam("digest"),
        credentials.c.kind == bindparam("kind"),
        or_(credentials.c.expires_at.is_(None), credentials.c.expires_at > bindparam("now")),
    )
)
_TOKENS = select(credentials).where(credentials.c.kind == "token").order_by(credentials.c.made_at)


@dataclass(frozen=True)
class Token:
    """An API token, without its secret."""

    id: str
    made_at: str


@dataclass(frozen=True)
class Account:
    """Someone who may log in."""

    name: str
    added_at: str
    tokens: list[Token]
    roles: tuple[str, ...] = roles.DEFAULT


class Holder(NamedTuple):
    """The account that a log-in or token belongs to."""

    name: str
    roles: tuple[str, ...]


class StoreAccess(Protocol):
    """The part of a `Store` that `Accounts` needs."""

    @property
    def database(self) -> Database:
        """The database that holds the accounts."""

    @property
    def user(self) -> str:
        """The name under which changes are recorded."""


class Accounts:
    """The accounts of a store. Each change is recorded in the trail, under the store's user.

    Names are matched by `names.likeness`, and methods return the name as it is stored. With
    `keep_admin`, a change that would leave no admin is refused.
    """

    def __init__(self, store: StoreAccess, *, keep_admin: bool = False) -> None:
        self.database, self._user, self._keep_admin = store.database, store.user, keep_admin

    def exist(self) -> bool:
        """Whether anyone can log in."""
        with self.database.reading() as connection:
            return connection.scalar(_ANY) is not None

    def last_added(self) -> str:
        """Return when an account was last added, or "" if none ever was.

        Removing an account does not change this time.
        """
        with self.database.reading() as connection:
            return connection.scalar(_LAST_ADDED) or ""

    def all(self) -> list[Account]:
        """Every account, in alphabetical order."""
        with self.database.reading() as connection:
            found = {
                r.name: Account(r.name, r.added_at, [], roles.stored(r.roles))
                for r in connection.execute(_ACTIVE)
            }
            for row in connection.execute(_TOKENS):
                if row.account in found:
                    found[row.account].tokens.append(Token(row.digest[:_ID_LENGTH], row.made_at))
        return sorted(found.values(), key=lambda account: account.name.casefold())

    def existing(self, name: str) -> str:
        """Return an account's name as it is stored.

        Raises StoreError if there is no such account.
        """
        with self.database.reading() as connection:
            return _existing(connection, name)

    def free(self, name: str) -> str:
        """Return the name that a new account would get.

        Raises StoreError if it is taken or invalid.
        """
        with self.database.reading() as connection:
            return _free(connection, name)

    def add(self, name: str, password: str, given: Iterable[str] = ()) -> str:
        """Make an account, or bring back a removed one of exactly this name, with these roles."""
        own, stored = roles.checked(given) or roles.DEFAULT, passwords.hashed(password)
        with self.database.writing() as connection:
            name = _free(connection, name)
            connection.execute(accounts.delete().where(accounts.c.name == name))
            row = {"name": name, "likeness": names.likeness(name), "password": stored}
            connection.execute(
                accounts.insert().values(**row, added_at=_now(), roles=",".join(own))
            )
            self._record(connection, "account_added", account=name, roles=",".join(own))
        return name

    def set_roles(self, name: str, given: Iterable[str]) -> Holder:
        """Replace an account's roles. The new roles apply from its next request."""
        if not (own := roles.checked(given)):
            raise StoreError(
                "An account needs at least one role. To take away all access, remove the account."
            )
        with self.database.writing() as connection:
            mine = accounts.c.name == (name := _existing(connection, name))
            if (
                before := roles.stored(connection.scalar(select(accounts.c.roles).where(mine)))
            ) != own:
                connection.execute(accounts.update().where(mine).values(roles=",".join(own)))
                self._record(
                    connection,
                    "roles_changed",
                    account=name,
                    roles=",".join(own),
                    before=",".join(before),
                )
        return Holder(name, own)

    def remove(self, name: str) -> str:
        """Remove an account, with its log-ins and tokens. Returns its name."""
        with self.database.writing() as connection:
            name = _existing(connection, name)
            _replace_password(connection, name, None, ("login", "token"))
            self._record(connection, "account_removed", account=name)
        return name

    def set_password(self, name: str, password: str) -> str:
        """Change a password, and end the account's log-ins. Its tokens stay."""
        stored = passwords.hashed(password)
        with self.database.writing() as connection:
            name = _existing(connection, name)
            _replace_password(connection, name, stored, ("login",))
            self._record(connection, "password_changed", account=name)
        return name

    def new_token(self, name: str) -> tuple[str, str]:
        """Create an API token, and return its id and secret. The secret cannot be read again."""
        with self.database.writing() as connection:
            name = _existing(connection, name)
            secret = _issue(connection, name, "token", None)
            id = _digest(secret)[:_ID_LENGTH]
            self._record(connection, "token_made", account=name, token=id)
        return id, secret

    def revoke(self, name: str, id: str | None) -> list[str]:
        """Revoke one token of an account, or all if `id` is None. Returns the revoked ids."""
        with self.database.writing() as connection:
            name = _existing(connection, name)
            own = connection.scalars(_TOKENS.where(credentials.c.account == name))
            ended = {d: d[:_ID_LENGTH] for d in own if id in (None, d[:_ID_LENGTH])}
            if id is not None and not ended:  # the message omits `id`: it may be the secret
                raise StoreError(
                    f"{quoted(name)} has no token with that id. See: ruleout user list"
                )
            for digest, short in ended.items():
                connection.execute(credentials.delete().where(credentials.c.digest == digest))
                self._record(connection, "token_revoked", account=name, token=short)
        return list(ended.values())

    def log_in(self, name: str, password: str) -> str | None:
        """Return the secret of a new log-in, or None for a wrong name or password.

        An unknown name takes as long as a known one.
        """
        query = _ACTIVE.where(accounts.c.likeness == names.likeness(name))
        with self.database.reading() as connection:
            row = connection.execute(query).first()
        if not passwords.matches(password, row.password if row else None) or row is None:
            return None
        with self.database.writing() as connection:
            if connection.execute(query).first() != row:  # changed during the slow hash
                return None
            connection.execute(credentials.delete().where(credentials.c.expires_at <= _now()))
            return _issue(connection, row.name, "login", _now(LOGIN_LASTS))

    def log_out(self, secret: str) -> None:
        """End one log-in."""
        own = credentials.c.digest == _digest(secret), credentials.c.kind == "login"
        with self.database.writing() as connection:
            connection.execute(credentials.delete().where(*own))

    def holder(self, kind: Kind, secret: str) -> Holder | None:
        """The account that this log-in or token belongs to, or None if it is unknown or expired."""
        values = {"digest": _digest(secret), "kind": kind, "now": _now()}
        with self.database.looking_up() as connection:
            row = connection.execute(_HOLDER, values).first()
        return Holder(row.name, roles.stored(row.roles)) if row else None

    def _record(self, connection: Connection, kind: str, **details: str) -> None:
        """Record a change in the trail. With `keep_admin`, raise StoreError if no admin is left.

        This runs inside the change's transaction, so two admins cannot remove each other at once.
        """
        if self._keep_admin and not any(
            "admin" in roles.stored(row.roles) for row in connection.execute(_ACTIVE).all()
        ):
            raise StoreError(
                "That would leave no admin to manage the accounts, so nothing was changed. "
                "Give an account the role admin first."
            )
        chain.append(connection, [chain.entry(kind, self._user, datetime.now(UTC), details)])


def _now(later: timedelta = timedelta()) -> str:
    return chain.time_text(datetime.now(UTC) + later)


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _issue(connection: Connection, name: str, kind: Kind, expires_at: str | None) -> str:
    secret = f"ruleout_{secrets.token_hex(32)}"
    row = {"digest": _digest(secret), "account": name, "kind": kind, "expires_at": expires_at}
    connection.execute(credentials.insert().values(**row, made_at=_now()))
    return secret


def _replace_password(
    connection: Connection, name: str, stored: str | None, ended: tuple[Kind, ...]
) -> None:
    connection.execute(accounts.update().where(accounts.c.name == name).values(password=stored))
    own = credentials.c.account == name, credentials.c.kind.in_(ended)
    connection.execute(credentials.delete().where(*own))


def _existing(connection: Connection, name: str) -> str:
    query = _ACTIVE.where(accounts.c.likeness == names.likeness(name))
    if (found := connection.scalar(query)) is None:
        hint = suggestion(name, connection.scalars(_ACTIVE).all())
        raise StoreError(f"There is no account {quoted(name)}.{hint}")
    return str(found)


def _free(connection: Connection, name: str) -> str:
    name = names.checked(name)
    query = select(accounts).where(accounts.c.likeness == names.likeness(name))
    row = connection.execute(query).first()
    if row and row.name != name:
        what = "the account" if row.password else "the removed account"
        raise StoreError(
            f"{quoted(name)} looks too like {what} {quoted(row.name)}, so the two could be "
            "confused. Choose another name."
        )
    if row and row.password:
        raise StoreError(f"There already is an account {quoted(name)}.")
    return name
