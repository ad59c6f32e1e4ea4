"""Commands that messages suggest, quoted for the shell that the user probably has."""

import os
import re
import shlex
from collections.abc import Iterable

from . import system

_PLAIN = re.compile(r"(?!-[^-]*[.:])[\w./:\\=+-]+")  # PowerShell splits -a.b in two
_SPECIAL_IN_POWERSHELL = re.compile(r"\$[\w$?^:{(]|[`\u201c-\u201e]")
_SPECIAL_IN_CMD = re.compile(r"%[^\W\d][\w()]*(:[^%]*)?%")


def command_line(words: Iterable[str], windows: bool | None = None) -> str:
    """Quote and join the words. On Windows the line suits both cmd and PowerShell if possible."""
    quote = _for_windows if (system.WINDOWS if windows is None else windows) else shlex.quote
    return " ".join(map(quote, words))


def typed(word: str) -> str:
    """Quote one word for the user's shell."""
    return command_line([word])


def _for_windows(word: str) -> str:
    """Quote a word for Windows, in double quotes unless a shell would expand a part of it.

    In that case, quote it for the shell in use. cmd sets the variable PROMPT, and PowerShell does
    not.
    """
    if _PLAIN.fullmatch(word):
        return word
    in_cmd = "PROMPT" in os.environ
    if not in_cmd and _SPECIAL_IN_POWERSHELL.search(word):
        return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
    parts = word.split("%") if in_cmd and _SPECIAL_IN_CMD.search(word) else [word]
    # A program reads backslashes before a quote in pairs.
    doubled = (re.sub(r'(\\+)(?="|\Z)', r"\1\1", part).replace('"', '""') for part in parts)
    return "%".join(f'"{part}"' for part in doubled)  # no variable has quotes in its name
