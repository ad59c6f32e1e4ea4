"""Run a pack's code so that neither its errors nor an endless loop reach the session."""

import ctypes
import os
import threading
import traceback
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

SECONDS = 5.0
THREAD_NAME = "ruleout-pack"
_OWN = os.path.dirname(os.path.dirname(__file__))


class PackFailure(Exception):
    """A pack has failed. The text is shown after "Rule pack NAME was stopped:"."""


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
        raise PackFailure(_described(raised[0]))
    # This ends a loop in Python code. A call that blocks goes on waiting, and is ignored.
    ident = ctypes.c_ulong(thread.ident or 0)
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ident, ctypes.py_object(SystemExit))
    raise PackFailure(f"it did not finish in {SECONDS:g} seconds.")


def _described(error: BaseException) -> str:
    if isinstance(error, PackFailure):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [
        f for f in frames if not f.filename.startswith((_OWN, "<")) and "experta" not in f.filename
    ]
    place = (
        f" ({os.path.basename(theirs[-1].filename)}, line {theirs[-1].lineno})" if theirs else ""
    )
    words = traceback.format_exception_only(error)[-1].strip()
    if isinstance(error, SyntaxError):
        place = f" (line {error.lineno})"
    # A message is any text at all, and must fit in the record.
    return f"{words[:500]}{place}".encode(errors="replace").decode().replace("\0", "")
