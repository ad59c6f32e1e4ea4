"""Listening on an address, and serving there until a signal comes."""

import errno
import gc
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp

from ....kb.errors import RuleoutError, quoted

GRACE_SECONDS = 15

_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")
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
        listener = socket.create_server(address, family=family, backlog=2048)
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


def run(
    app: ASGIApp,
    listener: socket.socket,
    announce: Callable[[], None],
    workers: int = 1,
    stop: threading.Event | None = None,
) -> None:
    """Serve until Ctrl-C, SIGTERM or `stop`, and let the requests under way finish.

    `workers` is how many processes share the listener, which on Windows takes another event loop.
    """
    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        proxy_headers=False,  # the guard decides whom to believe
        server_header=False,
        ws="none",
        workers=workers,
        timeout_graceful_shutdown=GRACE_SECONDS,
    )
    server = uvicorn.Server(config)

    def leave() -> None:
        server.should_exit = True

    def leave_when_stopped() -> None:
        if stop and stop.wait():
            leave()

    threading.Thread(target=leave_when_stopped, daemon=True).start()
    # uvicorn has handlers of its own while it runs, and then hands the signal on to these.
    with on_signals(leave):
        gc.freeze()  # a full collection stops every request, so it skips what is loaded by now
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
