"""Run several worker processes on one listening socket, under uvicorn's supervisor.

uvicorn starts the workers and replaces one that dies or hangs. Hanging means that the whole
process is frozen: a single request that never ends is not noticed.

This module adds what uvicorn lacks. The server is announced only when all workers are ready, a
worker says why it could not start, and no worker outlives the supervisor. For the last two, the
workers share a pipe to the supervisor: they send errors through it, and stop when it closes.
"""

import gc
import multiprocessing
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from functools import partial
from multiprocessing.connection import Connection

from starlette.types import ASGIApp, Receive, Scope, Send
from uvicorn.supervisors.multiprocess import SIGNALS, Multiprocess

from ....kb.errors import RuleoutError
from .listening import GRACE_SECONDS, configure, on_signals

AppFactory = Callable[[], AbstractContextManager[ASGIApp]]
"""Opens a worker's own app. The factory is pickled and sent to each worker."""


def supervise(
    factory: AppFactory,
    listener: socket.socket,
    count: int,
    announce: Callable[[], None],
    warn: Callable[[str], None],
) -> None:
    """Serve in `count` processes until Ctrl-C or SIGTERM.

    `announce` is called once all workers are ready, and `warn` whenever one is replaced.
    Raises RuleoutError if one of the first workers cannot start.
    """
    # uvicorn takes over every signal, so closing the terminal would restart the workers.
    handlers = {number: signal.getsignal(number) for number in SIGNALS}
    supervisor = _Supervisor(factory, listener, count, announce, warn)
    for number, handler in handlers.items():
        signal.signal(number, handler)
    with on_signals(lambda: supervisor.signal_queue.append(signal.SIGTERM)):
        try:
            supervisor.run()
        except BaseException:
            supervisor.terminate_all()
            supervisor.join_all()
            raise


class _Supervisor(Multiprocess):
    """Supervises the worker processes.

    uvicorn does not document the base class, so pyproject.toml caps uvicorn's version.
    """

    def __init__(
        self,
        factory: AppFactory,
        listener: socket.socket,
        count: int,
        announce: Callable[[], None],
        warn: Callable[[str], None],
    ) -> None:
        self._pipe, workers_end = multiprocessing.Pipe()
        self._announce, self._warn, self._announced = announce, warn, False
        config = configure(partial(_open_app, factory, workers_end), workers=count)
        super().__init__(config, [listener])

    def keep_subprocess_alive(self) -> None:
        """Check the workers. uvicorn calls this twice a second."""
        if self.should_exit.is_set():
            return
        workers = list(self.processes)
        for worker in workers:
            worker.child_conn.close()  # or a ping to a dying worker waits for the whole timeout
        if self._announced:
            super().keep_subprocess_alive()
        elif all(worker.is_ready(self.config.timeout_worker_healthcheck) for worker in workers):
            self._announced = True
            self._announce()
        for worker in workers:
            if worker.exitcode is None or self.signal_queue:
                continue
            ending = f"Its exit status was {worker.exitcode}."
            if not self._announced:
                raise RuleoutError(f"A worker could not start. {self._error() or ending}")
            if worker not in self.processes:
                self._warn(f"Worker {worker.pid} is replaced. {self._error() or ending}")

    def _error(self) -> str:
        return str(self._pipe.recv()) if self._pipe.poll() else ""

    def terminate_all(self) -> None:
        """Refuse new connections, and tell the workers to finish their requests and stop."""
        self.sockets[0].close()
        self._pipe.close()

    def join_all(self) -> None:
        """Wait for the workers, and kill those that are late. uvicorn would wait for ever."""
        deadline = time.monotonic() + GRACE_SECONDS + 5
        for worker in self.processes:
            worker.process.join(max(0, deadline - time.monotonic()))
            worker.kill()
            worker.join()


def _open_app(factory: AppFactory, pipe: Connection) -> ASGIApp:
    """Open the app in a worker process. It is closed when the worker's server shuts down."""
    closing = ExitStack()
    try:
        app = closing.enter_context(factory())
    except RuleoutError as error:
        with suppress(OSError):  # the supervisor is already stopping
            pipe.send(str(error))
        # With uvicorn's own status, 3, one failed replacement would stop the healthy workers too.
        raise SystemExit(1) from None

    def stop_when_pipe_closes() -> None:
        with suppress(EOFError, OSError):
            pipe.recv()
        signal.raise_signal(signal.SIGTERM)

    async def closing_app(scope: Scope, receive: Receive, send: Send) -> None:
        await app(scope, receive, send)
        if scope["type"] == "lifespan":  # this call returns at shutdown
            closing.close()

    threading.Thread(target=stop_when_pipe_closes, daemon=True).start()
    gc.freeze()  # for the same reason as in `listening.run`
    return closing_app
