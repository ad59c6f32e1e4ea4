"""Waiting for input on POSIX without missing a Ctrl-C."""

import select
import signal
import socket
import sys
from typing import Self


class Interrupts:
    """While this is entered, Ctrl-C raises KeyboardInterrupt at once or at the next wait.

    Python alone misses it in three ways. A signal that comes just before a call blocks is not
    handled until the call returns, so a wait also watches the signal wakeup socket. An exception
    in a finalizer or a weakref callback is dropped, so the signal is remembered. And a process
    may inherit the signal as ignored, so the handler is always set.
    """

    def __enter__(self) -> Self:
        self._interrupted = False
        self._wakeup, self._sender = socket.socketpair()
        self._sender.setblocking(False)
        self._old_wakeup = signal.set_wakeup_fd(self._sender.fileno(), warn_on_full_buffer=False)
        self._old_hook, sys.unraisablehook = sys.unraisablehook, self._on_dropped_exception
        self._old_handler = signal.signal(signal.SIGINT, self._on_signal)
        return self

    def __exit__(self, *_: object) -> None:
        signal.signal(signal.SIGINT, self._old_handler)
        signal.set_wakeup_fd(self._old_wakeup)
        sys.unraisablehook = self._old_hook
        self._wakeup.close()
        self._sender.close()

    def wait_for(self, descriptor: int, seconds: float | None) -> bool:
        """Wait up to `seconds` for input, or forever for None. Returns whether there is any."""
        while not self._interrupted:
            ready = select.select([descriptor, self._wakeup.fileno()], [], [], seconds)[0]
            if self._wakeup.fileno() not in ready:
                return bool(ready)
            self._wakeup.recv(4096)
        raise KeyboardInterrupt

    def _on_signal(self, *_: object) -> None:
        self._interrupted = True
        raise KeyboardInterrupt

    def _on_dropped_exception(self, dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            self._old_hook(dropped)
