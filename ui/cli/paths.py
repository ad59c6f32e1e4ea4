"""Expand `~` and wildcards in file arguments, which Windows shells do not do."""

import glob
import os
import re
from collections.abc import Iterable
from typing import Any

from ...kb import system
from ...kb.errors import RuleoutError, quoted

_NAMES_OF_FILES = {"FILE", "FILE.py", "KB", "OTHER", "PATH", "NAME_OR_FOLDER"}
"""The metavars of arguments that name files. All other arguments are passed on as typed."""
_LISTED = 5


def expand_paths(parameters: Iterable[Any], given: dict[str, Any]) -> None:
    """On Windows, replace the values of a command's file parameters as a POSIX shell would."""
    if not system.WINDOWS:
        return
    files = [p for p in parameters if (p.metavar or "").strip("[]") in _NAMES_OF_FILES]
    others = next((p.name for p in files if p.metavar == "OTHER"), None)
    for parameter in files:
        if not (value := given.get(parameter.name)):
            continue
        if not isinstance(value, str):
            given[parameter.name] = [path for word in value for path in _matches(word)]
            continue
        given[parameter.name], *more = paths = _matches(value)
        if more and others and parameter.metavar == "KB":
            given[others] = [*more, *(given[others] or ())]
        elif more:
            listed = ", ".join(paths[:_LISTED]) + (", ..." if paths[_LISTED:] else "")
            raise RuleoutError(f"{quoted(value)} fits {len(paths):,} files: {listed}. Name one.")


def _matches(word: str) -> list[str]:
    """Expand `~` and wildcards in a word. If no file matches, the word is returned as it is.

    Brackets are not wildcards, since a name may hold them. Excel's `~$` lock files are left out.
    """
    if re.match(r"~($|[/\\])", word):
        word = os.path.expanduser("~") + word[1:]
    if "://" in word or not re.search(r"[*?]", word.removeprefix("\\\\?\\")):
        return [word]
    found = glob.glob(word.replace("[", "[[]"))
    return sorted(path for path in found if not os.path.basename(path).startswith("~$")) or [word]
