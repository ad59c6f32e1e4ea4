"""Managing the server's accounts, and logging in to them."""

import hashlib
import math
import time

from ...db.accounts.login_tries import Limits, LoginTries
from ...db.accounts.names import likeness
from ...db.accounts.repository import LOGIN_LASTS as LOGIN_LASTS
from ...db.accounts.repository import Accounts as Accounts
from ...db.accounts.repository import Kind
from ...kb.errors import RuleoutError
from .actor import Actor
from .workspace import Workspace

BY_ACCOUNT, BY_ADDRESS = 5, 20
"""The number of failed log-ins after which an account, or a client's address, is locked."""
_PAUSE_SECONDS = 0.1
_MOST_PAUSES = 300


def managed_accounts(workspace: Workspace, *, keep_admin: bool = False) -> Accounts:
    """Return the accounts, to be listed or changed under the actor's name. Raises NotAllowed.

    With `keep_admin`, a change that would leave no admin is refused.
    """
    return Accounts(workspace.store("administer"), keep_admin=keep_admin)


class LockedOut(RuleoutError):
    """Too many log-ins have failed. The next one is accepted in `seconds`."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"Too many failed log-ins. Try again in {math.ceil(seconds / 60)} min.")
        self.seconds = math.ceil(seconds)


class TooManyLogins(RuleoutError):
    """More log-ins are in progress than the server can check."""

    def __init__(self) -> None:
        super().__init__("Too many people are logging in at once. Try again in a moment.")


class Logins:
    """Turns passwords, log-in cookies and tokens into actors. It takes the server's own workspace.

    Failed log-ins are counted in the database, so all servers on it share the limits. An unknown
    name is limited like a known one, so that the limits do not reveal which names exist.
    """

    def __init__(self, server: Workspace) -> None:
        self._accounts = managed_accounts(server)
        self._tries = LoginTries(self._accounts.database)

    def last_account_added(self) -> str:
        """Return when an account was last added, or ''. Removing accounts does not change this."""
        return self._accounts.last_added()

    def actor_with(self, kind: Kind, secret: str) -> Actor | None:
        """Return the actor who owns this log-in or token, or None if it is not valid."""
        holder = self._accounts.holder(kind, secret)
        return Actor.with_roles(holder.name, holder.roles) if holder else None

    def require_unlocked(self, name: str, client: str) -> None:
        """Raise LockedOut if the name or the client's address is locked. No password is hashed."""
        if seconds := self._tries.locked_seconds(_limits(name, client)):
            raise LockedOut(seconds)

    def log_in(self, name: str, password: str, client: str) -> str | None:
        """Return the secret of a new log-in, or None if the name or the password is wrong.

        Raises LockedOut or TooManyLogins.
        """
        id = self._begin_try(_limits(name, client))
        if secret := self._accounts.log_in(name, password):
            # The address keeps its other failures, or one valid account could reset its count.
            self._tries.succeed(id, forgiven=_account_key(name))
        else:
            self._tries.fail(id)
        return secret

    def log_out(self, secret: str) -> None:
        """End the log-in that has this secret."""
        self._accounts.log_out(secret)

    def _begin_try(self, limits: Limits) -> str:
        """Register a log-in attempt and return its id.

        This waits while attempts in progress could still reach a limit. Raises LockedOut or
        TooManyLogins.
        """
        for _ in range(_MOST_PAUSES):
            admission = self._tries.begin(limits)
            if admission.id:
                return admission.id
            if admission.locked_seconds:
                raise LockedOut(admission.locked_seconds)
            if admission.full:
                break
            time.sleep(_PAUSE_SECONDS)
        raise TooManyLogins


def _limits(name: str, client: str) -> Limits:
    return {_account_key(name): BY_ACCOUNT, _hashed(f"from {client}"): BY_ADDRESS}


def _account_key(name: str) -> str:
    return _hashed(f"name {likeness(name)}")


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
