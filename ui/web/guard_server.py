"""Listening on an address, and serving there until a signal comes."""

import errno
import signal
import socket
from collections.abc import Callable

import uvicorn
from starlette.types import ASGIApp

from ...kb.errors import RuleoutError, quoted

_GRACE_SECONDS = 15
_TROUBLES = {
    errno.EADDRINUSE: "the port is in use. Choose another with --port, or 0 for a free one",
    errno.EACCES: "you may not use that port. Choose one above 1023 with --port",
    errno.EADDRNOTAVAIL: "it is not an address of this computer. Check --host",
}


def listen(host: str, port: int) -> socket.socket:
    """A listening socket. `localhost` is not looked up, so that it cannot lead elsewhere."""
    name = "127.0.0.1" if host.lower() == "localhost" else host
    try:
        family, *_, address = socket.getaddrinfo(name, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family)
    except (socket.gaierror, UnicodeError):
        reason = "no such address is known. Check --host, and give the port with --port"
    except OSError as error:
        reason = _TROUBLES.get(error.errno or 0, str(error.strerror))
    else:
        # Connections inherit this. Without it, a body waits 40 ms behind its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    raise RuleoutError(f"The server cannot listen on {quoted(host)}, port {port}: {reason}.")


def address_of(listener: socket.socket) -> str:
    """The URL that reaches a socket."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(app: ASGIApp, listener: socket.socket, announce: Callable[[], None]) -> None:
    """Serve until Ctrl-C or SIGTERM, and let the requests under way finish."""
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        proxy_headers=False,  # the guard decides whom to believe
        server_header=False,
        ws="none",
        workers=1,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = uvicorn.Server(config)

    def stop(*_: object) -> None:
        server.should_exit = True

    # uvicorn has handlers of its own while it runs, and then hands the signal on to these.
    before = {number: signal.signal(number, stop) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        announce()
        server.run([listener])
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
