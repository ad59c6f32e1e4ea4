"""Where a request comes from, and whether it was meant for this server."""

import re
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from starlette.requests import HTTPConnection

from ....kb.errors import RuleoutError, quoted

READING = ("GET", "HEAD", "OPTIONS")

_AUTHORITY = re.compile(r"(\[[0-9a-f:.]+\]|[a-z0-9._-]+)(?::([0-9]{1,5}))?")
_PORTS = {"http": 80, "https": 443}
_FORWARDED = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip")


class RefusedError(Exception):
    """A request is refused. Holds the HTTP status, the headers and a message for the sender."""

    def __init__(self, status: int, words: str, retry_after: int | None = None) -> None:
        super().__init__(words)
        self.status = status
        self.headers = {"Retry-After": str(retry_after)} if retry_after else {}
        if status == 401:
            self.headers["WWW-Authenticate"] = "Bearer"


@dataclass(frozen=True)
class Settings:
    """Where the server listens, and the origin of a proxy in front of it, if there is one."""

    host: str = "127.0.0.1"
    origin: str | None = None

    def __post_init__(self) -> None:
        if self.origin is None:
            return
        if not (origin := _origin(self.origin.strip().removesuffix("/"))):
            raise RuleoutError(
                "--origin must be a scheme and a host in ASCII, with a port if need be and no "
                "path, such as https://ruleout.example.org."
            )
        object.__setattr__(self, "origin", origin)

    @property
    def shared(self) -> bool:
        """Whether other computers can reach the server. If so, it always needs a log-in."""
        return self.origin is not None or not is_loopback(self.host)

    @property
    def secure(self) -> bool:
        """Whether browsers reach it over TLS."""
        return (self.origin or "").startswith("https:")


def is_loopback(host: str) -> bool:
    """Return whether a host is localhost or a loopback address. DNS is not asked, as it can lie."""
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def check_site(request: HTTPConnection, settings: Settings) -> None:
    """Refuse an unknown Host header, and any cross-site request other than following a link."""
    headers = request.headers
    host = headers.get("host", "").lower()
    if not _answers_to(host, settings):
        raise RefusedError(
            400,
            f"This server does not answer to the name {quoted(host)}. Open the address that it "
            "printed. Behind a proxy, start it with --origin.",
        )
    own = settings.origin or _origin(f"{request.scope['scheme']}://{host}")
    foreign = "origin" in headers and _origin(headers["origin"]) != own
    if headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        link = headers.get("sec-fetch-mode") == "navigate" and request.scope["method"] in READING
        foreign |= not (link and headers.get("sec-fetch-dest", "document") == "document")
    if foreign:
        raise RefusedError(
            403,
            f"This request came from a page that is not at {own}, so nothing was done. "
            "Behind a proxy, --origin must name the address in the browser.",
        )


def check_local(request: HTTPConnection) -> None:
    """Refuse a request from another computer or through a proxy. For servers without accounts."""
    peer = _address(request.client.host) if request.client else None
    if (peer and not peer.is_loopback) or any(name in request.headers for name in _FORWARDED):
        raise RefusedError(
            403, "This server has no accounts, so it serves only its own computer, and no proxy."
        )


def client_of(request: HTTPConnection, settings: Settings) -> str:
    """Return the address that failed log-ins count against.

    For IPv6 it is the whole /64 network.
    """
    peer = request.client.host if request.client else ""
    address = _address(peer)
    if settings.origin and is_loopback(peer):
        # The proxy adds the last entry. Those before it are whatever the client claimed.
        last = ",".join(request.headers.getlist("x-forwarded-for")).rpartition(",")[2]
        address = _address(last.strip()) or address
    if isinstance(address, IPv6Address):
        return str(ip_network((int(address), 64), strict=False) if int(address) >> 64 else address)
    return str(address or peer)


def _answers_to(host: str, settings: Settings) -> bool:
    """Return whether a Host header names this server, as a defence against DNS rebinding.

    Any port is accepted, since a tunnel may change it.
    """
    if not (name := _name(host)):
        return False
    if settings.origin:
        return is_loopback(name) or name == _name(settings.origin.partition("://")[2])
    # Its names on a network are not known, but a browser has no log-in for a foreign name.
    return is_loopback(name) or not is_loopback(settings.host)


def _name(authority: str) -> str | None:
    match = _AUTHORITY.fullmatch(authority)
    return match[1] if match else None


def _origin(text: str) -> str | None:
    """Normalise an origin as a browser spells it. Returns None if the text is not an origin."""
    scheme, _, authority = text.lower().partition("://")
    if scheme not in _PORTS or not (match := _AUTHORITY.fullmatch(authority)):
        return None
    if not 0 < (port := int(match[2] or _PORTS[scheme])) < 2**16:
        return None
    return f"{scheme}://{match[1]}" + ("" if port == _PORTS[scheme] else f":{port}")


def _address(text: str) -> IPv4Address | IPv6Address | None:
    try:
        address = ip_address(text.removeprefix("[").removesuffix("]"))
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address
