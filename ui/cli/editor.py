"""Opening a file in the user's own editor."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from ...kb.errors import RuleoutError, quoted

_STDERR = 2


def editor_command(windows: bool = os.name == "nt") -> list[str]:
    """Return the command in VISUAL or EDITOR as a list, or else the system's usual editor."""
    line = os.environ.get("VISUAL", "").strip() or os.environ.get("EDITOR", "").strip()
    if not line:
        line = "notepad" if windows else "nano" if shutil.which("nano") else "vi"
    try:
        # A path with spaces is often left unquoted. On Windows a backslash escapes nothing.
        words = [line] if shutil.which(line) else shlex.split(line, posix=not windows)
    except ValueError:
        raise RuleoutError(
            f"The editor command {quoted(line)} lacks a closing quote. Check VISUAL or EDITOR."
        ) from None
    program, *arguments = (word.strip('"') if windows else word for word in words)
    if not (found := shutil.which(os.path.expanduser(program))):
        raise RuleoutError(
            f"The editor {quoted(program)} was not found. Set VISUAL or EDITOR, "
            "for instance to 'nano' or 'code --wait'."
        )
    return [found, *arguments]


def run_editor(command: list[str], path: Path, *, keep_stdout: bool) -> None:
    """Run the editor and wait for it. With `keep_stdout`, its output goes to standard error."""
    try:
        status = subprocess.call([*command, str(path)], stdout=_STDERR if keep_stdout else None)
    except OSError as error:
        raise RuleoutError(f"The editor {command[0]} cannot be run: {error.strerror}.") from None
    if status:
        raise RuleoutError(f"The editor ended with status {status}. Nothing was saved.")
