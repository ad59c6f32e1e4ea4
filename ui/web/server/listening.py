"""Open a listening socket, and serve on it in this process until a signal arrives."""

import errno
import gc
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp

from ....kb.errors import RuleoutError, quoted

GRACE_SECONDS = 15
"""How long the requests under way may take to finish when the server stops."""
HUNG_SECONDS = 30
"""How long a worker may leave the supervisor's ping unanswered before it is replaced."""

_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")
_REASONS = {
    errno.EADDRINUSE: "the port is in use. Choose another with --port, or 0 for a free one",
    errno.EACCES: "you may not use that port. Choose one above 1023 with --port",
    errno.EADDRNOTAVAIL: "the address does not belong to this computer. Check --host",
}


def listen(host: str, port: int) -> socket.socket:
    """Open a listening socket, or raise RuleoutError with the reason why that failed.

    `localhost` always means 127.0.0.1. It is not looked up, since DNS could give another address.
    """
    name = "127.0.0.1" if host.lower() == "localhost" else host
    try:
        family, *_, address = socket.getaddrinfo(name, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server(address, family=family, backlog=2048)
    except (socket.gaierror, UnicodeError):
        reason = "no such address is known. Check --host, and give the port with --port"
    except OSError as error:
        reason = _REASONS.get(error.errno or 0, str(error.strerror))
    else:
        # Connections inherit this. Without it, a body waits 40 ms behind its headers.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    raise RuleoutError(f"The server cannot listen on {quoted(host)}, port {port}: {reason}.")


def address_of(listener: socket.socket) -> str:
    """The http:// URL of a listening socket."""
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def configure(factory: Callable[[], ASGIApp], workers: int = 1) -> uvicorn.Config:
    """uvicorn's settings for `workers` processes, each of which gets its app from `factory`."""
    return uvicorn.Config(
        factory,
        factory=True,
        log_level="warning",
        access_log=False,
        proxy_headers=False,  # security/guard.py decides whether to trust a proxy's headers
        server_header=False,
        ws="none",
        workers=workers,
        timeout_graceful_shutdown=GRACE_SECONDS,
        timeout_worker_healthcheck=HUNG_SECONDS,
    )


def run(app: ASGIApp, listener: socket.socket, announce: Callable[[], None]) -> None:
    """Call `announce`, serve until Ctrl-C or SIGTERM, and let the requests under way finish."""
    server = uvicorn.Server(configure(lambda: app))

    def stop() -> None:
        server.should_exit = True

    # uvicorn has its own handlers while it runs. Afterwards it raises the signal again for ours.
    with on_signals(stop):
        # A full garbage collection pauses every request, so exclude what is already loaded.
        gc.freeze()
        announce()
        try:
            server.run([listener])
        finally:
            gc.unfreeze()


@contextmanager
def on_signals(handle: Callable[[], None]) -> Iterator[None]:
    """Call `handle` on Ctrl-C, SIGTERM and Windows' Ctrl-Break, in place of ending the process."""
    numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: handle()) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
