"""`ruleout user`: the accounts of the server."""

import getpass
import sys
from dataclasses import asdict
from typing import Annotated

from ....db.accounts import roles
from ....kb.errors import RuleoutError
from ....kb.figures import counted
from ...terminal.console import complain, console, is_terminal, print_json, print_table, say
from ..options import Common, argument, command, group, option

Name = Annotated[str, argument("NAME", "The account's name.")]
_ROLES = "technician, author, approver, auditor or admin."
Roles = Annotated[
    list[str] | None, option("ROLE", f"{_ROLES} May be repeated. Default: technician.")
]

_MOST_BYTES = 8192


@group
def app() -> None:
    """Manage the accounts that may log in to the server."""


@command(app)
def add(common: Common, name: Name, role: Roles = None) -> None:
    """Add an account. The password is asked for, or is the first line of standard input."""
    accounts = common.accounts
    own = roles.checked(role or ()) or roles.DEFAULT
    name = accounts.add(accounts.free(name), _new_password(), own)
    common.report({"name": name, "roles": own}, f"Added the account {name}, as {', '.join(own)}.")


@command(app, "roles")
def set_roles(
    common: Common, name: Name, role: Annotated[list[str], argument("ROLE", _ROLES)]
) -> None:
    """Give an account these roles, and no others."""
    name, own = common.accounts.set_roles(name, role)
    common.report({"name": name, "roles": own}, f"{name} is now {', '.join(own)}.")


@command(app, "list")
def list_(common: Common) -> None:
    """Show the accounts, and the ids of their API tokens."""
    found = common.accounts.all()
    if common.json:
        print_json([asdict(account) for account in found])
    elif not found:
        say("There are no accounts. Add one with: ruleout user add NAME")
    else:
        rows = (
            (
                a.name,
                ", ".join(a.roles),
                a.added_at[:10],
                ", ".join(f"{t.id} ({t.made_at[:10]})" for t in a.tokens),
            )
            for a in found
        )
        print_table(["Name", "Roles", "Added", "Tokens"], rows)


@command(app)
def remove(common: Common, name: Name) -> None:
    """Remove an account, and end its log-ins and tokens. Its rows in the trail stay."""
    accounts = common.accounts
    name = accounts.remove(name)
    last = "" if accounts.exist() else " It was the last, so a running server now lets nobody in."
    common.report({"name": name}, f"Removed the account {name}.{last}")


@command(app)
def password(common: Common, name: Name) -> None:
    """Change a password, and end the account's log-ins. The password is read as in `add`."""
    accounts = common.accounts
    name = accounts.set_password(accounts.existing(name), _new_password())
    common.report({"name": name}, f"Changed the password of {name}, and ended its log-ins.")


@command(app)
def token(
    common: Common,
    name: Name,
    revoke: Annotated[
        str | None, option("ID|all", "Revoke this token, or all, instead of making one.")
    ] = None,
) -> None:
    """Make a token for the JSON API. It is shown once."""
    accounts = common.accounts
    name = accounts.existing(name)
    if revoke is not None:
        which = revoke.strip().lower()
        ended = accounts.revoke(name, None if which == "all" else which)
        words = f"Revoked {counted(len(ended), 'token')} of {name}."
        common.report({"name": name, "revoked": ended}, words)
        return
    id, secret = accounts.new_token(name)
    if common.json:
        print_json({"name": name, "id": id, "token": secret})
    else:
        complain(f"This is token {id} of {name}. Keep it now: it cannot be shown again.")
        console().file.write(f"{secret}\n")  # never wrapped, so that it can be copied


def _new_password() -> str:
    try:
        if not is_terminal(sys.stdin):
            return _piped_password()
        first = getpass.getpass("Password: ")
        if first != getpass.getpass("Once more: "):
            raise RuleoutError("The two passwords differ. Nothing was changed.")
    except EOFError:
        raise RuleoutError("No password was given. Type it, or pipe it in as one line.") from None
    except UnicodeError:
        raise RuleoutError("The password is not UTF-8 text.") from None
    return first


def _piped_password() -> str:
    if not (line := sys.stdin and sys.stdin.buffer.readline(_MOST_BYTES)):
        raise EOFError
    return line.decode("utf-8-sig").rstrip("\r\n")
