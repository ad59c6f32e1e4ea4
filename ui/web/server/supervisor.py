"""Several server processes on one listening socket. One that dies is replaced.

They are spawned, not forked, so that it works alike on Windows. Each has a pipe to the supervisor:
it says there when it is ready, and it stops when the pipe closes, also if the supervisor is killed.
"""

import multiprocessing
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, suppress
from multiprocessing.connection import wait
from typing import Any

from starlette.types import ASGIApp

from ....kb.errors import RuleoutError
from ...terminal.console import complain
from .listening import GRACE_SECONDS, on_signals, run

AppFactory = Callable[[], AbstractContextManager[ASGIApp]]
"""Opens a worker's own app. It must be possible to pickle it."""

_POLL_SECONDS = 0.2
_RETRY_SECONDS = 2.0


class _Worker:
    """One process. `trouble` is why it could not start."""

    def __init__(self, factory: AppFactory, listener: socket.socket, count: int) -> None:
        context = multiprocessing.get_context("spawn")
        self.pipe, other_end = context.Pipe()
        self.process = context.Process(target=_work, args=(factory, listener, count, other_end))
        self.process.start()
        other_end.close()
        self.ready, self.trouble, self.began = False, "", time.monotonic()

    def has_ended(self) -> bool:
        """Take in what it has said, and tell whether it is gone."""
        ended = not self.process.is_alive()
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                self.trouble = self.pipe.recv()
                self.ready = not self.trouble
        return ended

    @property
    def ending(self) -> str:
        """How it ended, in a sentence."""
        return self.trouble or f"Its exit status was {self.process.exitcode}."


def supervise(
    factory: AppFactory, listener: socket.socket, count: int, announce: Callable[[], None]
) -> None:
    """Serve in `count` processes until Ctrl-C or SIGTERM. It announces once all are ready."""
    workers: list[_Worker] = []
    signals: list[bool] = []
    with on_signals(lambda: signals.append(True)):
        try:
            workers.extend(_Worker(factory, listener, count) for _ in range(count))
            while not signals and not all(worker.ready for worker in workers):
                time.sleep(_POLL_SECONDS / 4)
                for worker in workers:
                    if worker.has_ended() and not signals:
                        raise RuleoutError(f"A worker could not start. {worker.ending}")
            if not signals:
                announce()
            while not signals:
                living = [w.process.sentinel for w in workers if w.process.is_alive()]
                wait(living, _POLL_SECONDS) if living else time.sleep(_POLL_SECONDS)
                for place, worker in enumerate(workers):
                    due = time.monotonic() > worker.began + _RETRY_SECONDS
                    if worker.has_ended() and due and not signals:
                        complain(f"Worker {worker.process.pid} is replaced. {worker.ending}")
                        worker.pipe.close()
                        workers[place] = _Worker(factory, listener, count)
        finally:
            listener.close()
            _stop(workers)


def _stop(workers: list[_Worker]) -> None:
    for worker in workers:
        worker.pipe.close()
    deadline = time.monotonic() + GRACE_SECONDS + 5
    for worker in workers:
        worker.process.join(max(0, deadline - time.monotonic()))
        worker.process.kill()
        worker.process.join()


def _work(factory: AppFactory, listener: socket.socket, count: int, pipe: Any) -> None:
    """A worker's whole life."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # until it serves; the supervisor gets it too

    def say(trouble: str) -> None:
        with suppress(OSError):  # the supervisor is already stopping
            pipe.send(trouble)

    def stop_with_supervisor() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
        stop.set()

    def ready() -> None:
        say("")
        threading.Thread(target=stop_with_supervisor, daemon=True).start()

    stop = threading.Event()
    try:
        with factory() as app:
            run(app, listener, ready, count, stop)
    except RuleoutError as error:
        say(str(error))
