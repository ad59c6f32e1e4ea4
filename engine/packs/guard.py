"""Run a pack's code so that its errors and endless loops cannot break the session."""

import ctypes
import os
import threading
import traceback
from collections.abc import Callable
from typing import TypeVar

from ...kb.messages import Message, Worded

T = TypeVar("T")

SECONDS = 5.0
THREAD_NAME = "ruleout-pack"
_OWN = os.path.dirname(os.path.dirname(__file__))


class PackFailure(Exception):
    """A pack has failed. `reason` is shown after "Rule pack NAME was stopped:"."""

    def __init__(self, reason: Message | str) -> None:
        self.reason = Worded(reason)
        super().__init__(self.reason)


def guarded(work: Callable[[], T]) -> T:
    """Run `work` in a thread and return its result. Raise PackFailure on an error or a timeout."""
    returned: list[T] = []
    raised: list[BaseException] = []

    def run() -> None:
        try:
            returned.append(work())
        except BaseException as error:  # sys.exit() in a pack must not end the program either
            raised.append(error)

    thread = threading.Thread(target=run, name=THREAD_NAME, daemon=True)
    thread.start()
    thread.join(SECONDS)
    if returned:
        return returned[0]
    if raised:
        raise (
            raised[0] if isinstance(raised[0], PackFailure) else PackFailure(_described(raised[0]))
        )
    # This ends a loop in Python code. A call that blocks goes on waiting, and is ignored.
    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
    raise PackFailure(Message("stopped.too_slow", count=SECONDS))


def _described(error: BaseException) -> Message | str:
    """Return Python's own words for an error, with its line in the pack's code if that is known."""
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        f for f in frames if not f.filename.startswith((_OWN, "<")) and "experta" not in f.filename
    ]
    words = _cleaned(traceback.format_exception_only(error)[-1].strip()[:500])
    if isinstance(error, SyntaxError):
        return Message("stopped.raised_at", error=words, line=str(error.lineno))
    if not theirs:
        return words
    file = _cleaned(os.path.basename(theirs[-1].filename))
    return Message("stopped.raised_in", error=words, file=file, line=theirs[-1].lineno)


def _cleaned(text: str) -> str:
    """Replace or drop the characters that the record cannot store."""
    return text.encode(errors="replace").decode().replace("\0", "")
