"""`ruleout kb edit`: edit a whole knowledge base in a text editor. Edits are kept on errors."""

import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Annotated

from ....kb.errors import KnowledgeError, RuleoutError
from ....kb.model import KnowledgeBase
from ....kb.shell import typed
from ....kb.text_files import decode, read_bytes, write_text
from ....service.knowledge.catalog import Found
from ....service.knowledge.editing import editable_yaml, from_yaml, merged_yaml
from ....service.knowledge.revisions import base_for, changed_since, described, save
from ....service.knowledge.version_ref import VersionRef
from ...terminal.console import complain, one_line
from ...text.changes import change_lines
from ..editor import editor_command, run_editor
from ..options import Common, Expect, Kb, Reason, option
from ..revising import show_revision
from ..tables import can_ask

# The version that a text started from is in its file's name, where no edit can disturb it.
_KEPT = re.compile(r"(.*)@([0-9]{1,9})-\w+\.yaml")


def edit(
    common: Common,
    kb: Kb,
    resume: Annotated[
        str | None, option("FILE", "Continue an edit that could not be saved.")
    ] = None,
    reason: Reason = "",
    expect: Expect = None,
) -> None:
    """Open a knowledge base as YAML in $VISUAL or $EDITOR, and store the result."""
    editor = editor_command()
    base = base_for(common.catalog, kb, expect)
    if resume is None:
        path = _new_file(base, editable_yaml(base.kb))
    else:
        base, path = _resumed(common, base, Path(resume))
    untouched = read_bytes(path) if resume is None else None
    try:
        changed = _until_valid(common, editor, path, base.kb)
        revision = save(common.catalog, base, changed, reason)
    except BaseException as error:
        if not path.is_file() or (untouched and path.read_bytes() == untouched):
            path.unlink(missing_ok=True)
            raise
        theirs = _meanwhile(common, base)
        again = (
            f"ruleout kb edit {typed(base.kb.name if theirs else kb)} --resume {typed(str(path))}"
        )
        again += f" --reason {typed(reason)}" if reason else ""
        kept = f"Your text is kept in {path}. Go on with:\n  {again}"
        if not isinstance(error, RuleoutError):
            complain(kept)
            raise
        raise RuleoutError("\n".join([str(error), *theirs, kept])) from None
    path.unlink(missing_ok=True)
    show_revision(common, revision)


def _until_valid(
    common: Common, editor: list[str], path: Path, old: KnowledgeBase
) -> KnowledgeBase:
    while True:
        run_editor(editor, path, keep_stdout=common.json)
        try:
            return from_yaml(_text(path), str(path), old)
        except KnowledgeError as error:
            if not can_ask():
                raise
            complain(f"{error}\nPress Enter to edit it again, or n and Enter to stop.")
            if sys.stdin.readline().lower() not in ("\n", "y\n", "yes\n"):
                raise RuleoutError("Nothing was saved.") from None


def _text(path: Path) -> str:
    return decode(read_bytes(path), str(path))


def _stem(base: Found) -> str:
    return re.sub(r"[^\w-]", "_", base.kb.name)[:40]


def _new_file(base: Found, text: str) -> Path:
    try:
        handle, path = tempfile.mkstemp(".yaml", f"{_stem(base)}@{base.version or 0}-")
    except OSError as error:
        raise RuleoutError(f"No temporary file can be made: {error.strerror}.") from None
    os.close(handle)
    write_text(Path(path), text)
    return Path(path)


def _meanwhile(common: Common, base: Found) -> list[str]:
    """Return lines that describe what others have saved since the edit began."""
    try:
        theirs = changed_since(common.catalog, base)
    except RuleoutError:  # the database is what failed, and the text matters more
        return []
    if theirs is None:
        return []
    return [f"Changed meanwhile, up to {described(theirs[0])}:", *change_lines(theirs[1])]


def _resumed(common: Common, latest: Found, path: Path) -> tuple[Found, Path]:
    """Resume an unsaved edit. Returns the version that it is based on, and the file to edit.

    Changes that others have saved since are merged in.
    """
    if not (match := _KEPT.fullmatch(path.name)) or match[1] != _stem(latest):
        raise RuleoutError(
            f"{path}: is not an unsaved edit of {typed(latest.kb.name)} from kb edit. "
            "Store any other file with kb import."
        )
    read_bytes(path)
    if (number := int(match[2])) == (latest.version or 0):
        return latest, path
    # What was not stored then was stored as version 1 by the first edit to succeed.
    old = Found(common.catalog.stored(VersionRef(latest.kb.name, number or 1)).kb, number or None)
    try:
        text, outcome = merged_yaml(_text(path), str(path), old.kb, latest.kb)
    except KnowledgeError:  # it must be mended before it can be merged
        return old, path
    notice = [*_meanwhile(common, old), *outcome]
    complain("\n".join(notice))
    merged = _new_file(latest, "".join(f"# {one_line(line)}\n" for line in notice) + text)
    path.unlink()
    return latest, merged
