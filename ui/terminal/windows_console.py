"""The calls to the Windows console that neither rich nor prompt_toolkit makes."""

import sys

assert sys.platform == "win32"

import ctypes  # noqa: E402
import msvcrt  # noqa: E402
from ctypes import wintypes  # noqa: E402

_KERNEL = ctypes.WinDLL("kernel32")
_PROCESSED_INPUT = 1


class _Screen(ctypes.Structure):
    _fields_ = (
        ("size", wintypes.SHORT * 2),
        ("cursor", wintypes.SHORT * 2),
        ("colours", wintypes.WORD),
        ("window", wintypes.SMALL_RECT),
        ("largest", wintypes.SHORT * 2),
    )


def is_console(descriptor: int) -> bool:
    """Whether the descriptor is a console. `isatty` will not do, as it is true for NUL too."""
    return _mode(descriptor) is not None


def let_ctrl_c_interrupt(descriptor: int) -> None:
    """Make Ctrl-C a signal again in raw mode, so that it can cut a search short."""
    _KERNEL.SetConsoleMode(_handle(descriptor), (_mode(descriptor) or 0) | _PROCESSED_INPUT)


def clear(descriptor: int) -> None:
    """Empty the window of a console that takes no escape sequences, and go to its top."""
    handle, screen, written = _handle(descriptor), _Screen(), ctypes.byref(wintypes.DWORD())
    if _KERNEL.GetConsoleScreenBufferInfo(handle, ctypes.byref(screen)):
        cells = screen.size[0] * (screen.window.Bottom - screen.window.Top + 1)
        corner = wintypes.DWORD(screen.window.Top << 16)  # a COORD, with the row in its upper half
        _KERNEL.FillConsoleOutputCharacterW(handle, ord(" "), cells, corner, written)
        _KERNEL.FillConsoleOutputAttribute(handle, screen.colours, cells, corner, written)
        _KERNEL.SetConsoleCursorPosition(handle, corner)


def _handle(descriptor: int) -> wintypes.HANDLE:
    return wintypes.HANDLE(msvcrt.get_osfhandle(descriptor))


def _mode(descriptor: int) -> int | None:
    mode = wintypes.DWORD()
    return mode.value if _KERNEL.GetConsoleMode(_handle(descriptor), ctypes.byref(mode)) else None
