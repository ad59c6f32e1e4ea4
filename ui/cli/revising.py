"""Printing the outcome of a change to a stored knowledge base."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...kb.model import KnowledgeBase
from ...kb.shell import typed
from ...service.knowledge.approval import draft_notice
from ...service.knowledge.revisions import Difference, Revision, described, replaced_since
from ...service.knowledge.version_ref import VersionRef
from ..serializers import record_json
from ..terminal.console import complain
from ..text.changes import change_lines
from .changes import changes_json, findings_json, warning_lines
from .options import Common


def show_revision(common: Common, revision: Revision) -> None:
    """Print the new version and what changed."""
    name, version, changes = revision.kb.name, revision.version, revision.changes
    value: dict[str, Any] = {"name": name, "number": None, "new": False}
    value |= record_json(version) if version else {}
    lines, warnings = ["No change, so no new version."], revision.warnings
    if version and version.new:
        lines = [*change_lines(changes), *revision.side_effects, *warning_lines(warnings)]
        lines.append(f"Stored {name}@{version.number}.")
        lines += filter(None, [draft_notice(common.catalog, VersionRef(name, version.number))])
        if revision.base.file:
            lines.append(
                f"{revision.base.file} is unchanged. From now on give {typed(name)} as KB, "
                "or write a file with kb export."
            )
    value |= {"changes": changes_json(changes), "warnings": findings_json(warnings)}
    common.report(value, "\n".join(lines))


def replacement_lines(replaced: Difference) -> list[str]:
    """Return lines on the version that an imported file replaced, and how to restore it."""
    old, changes = replaced
    back = f"To go back: ruleout kb restore {typed(old.name)} {old.number}"
    return [f"It replaces {described(old)}:", *change_lines(changes), back]


@contextmanager
def noticing_replacement(common: Common, kb: KnowledgeBase) -> Iterator[None]:
    """Wrap the start of a session. If that stores a file as a new version, say what it replaced."""
    before = common.catalog.latest(kb.name)
    yield
    common.catalog.keep_mapping(kb)
    if since := replaced_since(common.catalog, kb, before):
        replaced, warnings = since
        stored = f"The file is now stored as {kb.name}@{replaced[0].number + 1}."
        complain("\n".join([stored, *replacement_lines(replaced), *warning_lines(warnings)]))
