"""The sender of a request and its cookies, as the guard has identified them."""

import hmac
import re
import secrets

from starlette.requests import HTTPConnection

from ....service.access.actor import Actor
from .origins import Settings

LOGIN, FORM = "ruleout_login", "ruleout_form"

_KEY = "ruleout.caller"
_FIELD = re.compile(rb'(?:(?:^|&)csrf=|; name="csrf"\r\n\r\n)([0-9a-f]{64})(?:&|\r\n|\Z)')


class Caller:
    """The sender of one request.

    `actor` is None until the sender is identified. `login` is the secret of a valid log-in.
    """

    def __init__(self, request: HTTPConnection, settings: Settings) -> None:
        self.actor: Actor | None = None
        self.login: str | None = None
        self.new_cookies: list[str] = []
        self._secure = settings.secure
        # With this prefix, a browser lets no other host and no plain HTTP page set the cookie.
        self._prefix = "__Host-" if settings.secure else ""
        self._cookies = dict(request.cookies)
        request.scope[_KEY] = self

    def cookie(self, name: str) -> str:
        """Return the value of a cookie, or '' if the browser has none."""
        return self._cookies.get(self._prefix + name, "")

    def set_cookie(self, name: str, value: str, seconds: int) -> None:
        """Send a cookie with the reply.

        It is SameSite=Lax, so links from work orders stay logged in.
        """
        self._cookies[self._prefix + name] = value
        flags = f"Max-Age={seconds}; Path=/; HttpOnly; SameSite=Lax" + "; Secure" * self._secure
        self.new_cookies.append(f"{self._prefix}{name}={value}; {flags}")

    def token(self) -> str:
        """Return the CSRF token for this browser's forms.

        The token is an HMAC of the log-in's secret, or of a random cookie if nobody is logged in.
        It therefore stays valid when the server restarts.
        """
        if not (self.login or self.cookie(FORM)):
            self.set_cookie(FORM, secrets.token_hex(32), 365 * 86400)
        return _token(self.login or self.cookie(FORM))

    def sent_token(self, form: bytes, logging_in: bool) -> bool:
        """Return whether a form has the right CSRF token.

        The log-in form also accepts the token of a logged-out browser, because the form may have
        been loaded before the user logged in.
        """
        keys = [self.login, self.cookie(FORM)] if logging_in else [self.login or self.cookie(FORM)]
        sent = field[1].decode() if (field := _FIELD.search(form)) else ""
        return any(hmac.compare_digest(sent, _token(key)) for key in keys if key)


def _token(key: str) -> str:
    return hmac.new(key.encode(), b"csrf", "sha256").hexdigest()


def caller_of(request: HTTPConnection) -> Caller:
    """The caller of a request that has passed the guard."""
    caller: Caller = request.scope[_KEY]
    return caller


def actor_of(request: HTTPConnection) -> Actor:
    """Return who sent a request. A stranger has no name and no permissions."""
    return caller_of(request).actor or Actor("")
