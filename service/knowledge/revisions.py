"""Storing new versions of a knowledge base: by importing, editing, creating or restoring."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ...db.records import Version
from ...kb.draft import Draft
from ...kb.editing.changes import entry_from
from ...kb.editing.diff import Change, changes
from ...kb.errors import RuleoutError, quoted
from ...kb.formats import files
from ...kb.formats.document import digest
from ...kb.formats.options import TableOptions
from ...kb.ids import slug, unique_ids
from ...kb.model import KnowledgeBase
from ...kb.validation.build import build
from ...kb.validation.finding import Finding
from ...kb.validation.safety import new_safety_warnings, safety_warnings
from .catalog import Catalog, Found, LocalCatalog, NotStored, is_file
from .mapping import Read, read_file
from .version_ref import VersionRef


@dataclass(frozen=True)
class Revision:
    """A changed knowledge base, and the `base` it started from. `version` is None if not stored."""

    base: Found
    kb: KnowledgeBase
    version: Version | None

    @property
    def changes(self) -> list[Change]:
        """What differs from the base."""
        return changes(self.base.kb, self.kb)

    @property
    def warnings(self) -> list[Finding]:
        """New warnings that work could be asked for on a machine that is still live."""
        return new_safety_warnings(self.kb, self.base.kb)

    @property
    def side_effects(self) -> list[str]:
        """Sentences on side effects of the change, such as a leaf becoming a group."""
        old, new = self.base.kb.tree, self.kb.tree
        lines = [
            f"{quoted(id)} was a {was} and is now a {kind}."
            for id, kind in new.kinds.items()
            if id in new.causes and id in old.causes and (was := old.kinds[id]) != kind
        ][:10]
        if any(
            weight and new.weights.get(id) == 0 and old.causes[id].weight is None
            for id, weight in old.weights.items()
        ):
            lines.append(
                "Causes without a weight were equally likely. Now they count as never seen."
            )
        return lines


Alteration = Callable[[KnowledgeBase], KnowledgeBase]
Difference = tuple[Version, Sequence[Change]]
"""Another stored version, and the changes between it and the knowledge base at hand."""


def described(version: Version) -> str:
    """Describe a version for a message: its name and number, and who saved it, when and why."""
    why = f" ({quoted(version.reason)})" if version.reason else ""
    when = f"{version.at:%Y-%m-%d %H:%M} UTC"
    return f"{version.name}@{version.number}, saved by {version.user} at {when}{why}"


class Imported(NamedTuple):
    """What an import stored, or in a dry run would store.

    `version` is None in a dry run. `replaced` is the latest version before it, if that differs.
    `warnings` are about work on a machine that may be live.
    """

    read: Read
    number: int
    new: bool
    version: Version | None
    replaced: Difference | None
    warnings: Sequence[Finding] = ()


def read_import(catalog: LocalCatalog, path: str, name: str | None = None) -> Read:
    """Read a file or an example for importing, under `name` if that is given."""
    if path in files.example_names() and not is_file(path):
        data = files.to_yaml(files.example(path)).encode()
        return read_file(f"{path}.yaml", TableOptions(), name=name, data=data)
    return catalog.read(path, name)


def preview_import(catalog: Catalog, read: Read, expect: int | None = None) -> Imported:
    """Return what `store_import` would do. Nothing is stored, and no database is created."""
    kb = read.kb
    last = catalog.latest(kb.name) if catalog.workspace.has_database() else None
    _check_expected(expect, last.number if last else 0, last)
    if not last:
        return Imported(read, 1, True, None, None, safety_warnings(kb))
    if last.digest == digest(kb):
        return Imported(read, last.number, False, None, None, safety_warnings(kb))
    return Imported(read, last.number + 1, True, None, *_against(catalog, kb, last.number))


def store_import(
    catalog: Catalog, read: Read, reason: str = "", expect: int | None = None, forget: bool = False
) -> Imported:
    """Store a file that was read as a new version, if it differs, and remember its mapping.

    With `forget`, a file that was read without options clears the remembered mapping.
    """
    mapping = read.record or ({} if forget else None)
    with files.without_collector():
        version = catalog.workspace.store("edit").save(
            read.kb, reason, expected=expect, mapping=mapping
        )
    if not version.new or version.number == 1:
        return Imported(read, version.number, version.new, version, None, safety_warnings(read.kb))
    earlier = _against(catalog, read.kb, version.number - 1)
    return Imported(read, version.number, True, version, *earlier)


def _against(catalog: Catalog, kb: KnowledgeBase, number: int) -> tuple[Difference, list[Finding]]:
    """Return how `kb` differs from the stored version with this number, and its safety warnings."""
    old = catalog.stored(ref := VersionRef(kb.name, number)).kb
    return (catalog.version(ref), changes(old, kb)), safety_warnings(kb, old)


def warnings_of_version(catalog: Catalog, ref: VersionRef) -> list[Finding]:
    """Return the safety warnings that are new in a stored version."""
    kb, number, _ = catalog.stored(ref)
    if not number or number == 1:
        return []
    return new_safety_warnings(kb, catalog.stored(ref._replace(number=number - 1)).kb)


def replaced_since(
    catalog: Catalog, kb: KnowledgeBase, before: Version | None
) -> tuple[Difference, list[Finding]] | None:
    """If `kb` was stored as the latest version after `before`, return what it replaced.

    The result holds the difference from the replaced version, and the safety warnings.
    """
    now = catalog.latest(kb.name)
    if before and now and now.number > before.number and now.digest == digest(kb):
        return _against(catalog, kb, now.number - 1)
    return None


def changed_since(catalog: Catalog, base: Found) -> Difference | None:
    """Return the latest version and how it differs from `base`.

    Returns None if `base` is the latest.
    """
    last = catalog.latest(base.kb.name)
    if last is None or last.number == base.version:
        return None
    return last, changes(base.kb, catalog.stored(VersionRef(last.name, last.number)).kb)


def base_for(catalog: Catalog, name: str, expect: int | None = None) -> Found:
    """Find the version that a change to `name` starts from.

    If the name is stored, only its latest version can be changed, and anything else raises
    RuleoutError. `expect` is the latest version number that the caller saw, or 0 for none.
    """
    kb, number, file = catalog.find_latest(name)
    last = catalog.latest(kb.name)
    if last and number is None:
        if last.digest != digest(kb):
            raise RuleoutError(
                f"{name}: differs from {described(last)}. Nothing was saved. To change the stored "
                f"one, name {quoted(kb.name)}. To replace it, import the file first."
            )
        number = last.number
    _check_expected(expect, number or 0, last)
    if last and last.number != number:
        raise RuleoutError(
            f"{name}: only the latest version can be changed, and that is {described(last)}. "
            "Nothing was saved."
        )
    return Found(kb, number, file)


def require_unchanged(catalog: Catalog, name: str, seen: int) -> None:
    """Raise RuleoutError if the latest version is no longer the one that the user has `seen`."""
    if (last := catalog.latest(name)) and last.number != seen:
        raise RuleoutError(
            f"The latest version has changed, and is now {described(last)}. Nothing was done."
        )


def _check_expected(expect: int | None, number: int | None, last: Version | None) -> None:
    if expect not in (None, number):
        now = f"The latest is {described(last)}" if last else "None is stored"
        raise RuleoutError(
            f"--expect: the latest is not version {expect}. {now}. Nothing was saved."
        )


def save(catalog: Catalog, base: Found, kb: KnowledgeBase, reason: str = "") -> Revision:
    """Store the changed knowledge base, unless someone else has saved a version since `base`."""
    store, number = catalog.workspace.store("edit"), base.version
    if kb.name != base.kb.name:
        if taken := catalog.latest(kb.name):
            raise RuleoutError(f"The name is taken by {described(taken)}. Nothing was saved.")
        number = 0
    elif number is None:
        if kb == base.kb:
            return Revision(base, kb, None)
        # The original comes first, so that the change can be seen and taken back.
        number = store.save(base.kb, f"Stored to be edited. {reason}", expected=0).number
        catalog.keep_mapping(base.kb)
    return Revision(base, kb, store.save(kb, reason, expected=number))


def create(catalog: Catalog, title: str, unit: str, cause: str, cost: str) -> Version:
    """Store a knowledge base with one cause. Its name is made from its title."""
    if not (title.strip() and cause.strip() and cost.strip()):
        raise RuleoutError("Give a title, a first cause and the cost of its test.")
    name = unique_ids([title], (offer.name for offer in catalog.offers()))[title]
    top = entry_from("top", {"title": title, "unit": unit})
    first = entry_from("cause", {"id": slug(cause), "title": cause, "cost": cost})
    kb = build(Draft(name, name, top, [first]))
    return catalog.workspace.store("edit").save(kb, "Created.", expected=0)


def revise(
    catalog: Catalog, name: str, change: Alteration, reason: str = "", expect: int | None = None
) -> Revision:
    """Apply a change, such as one from `editing`, to the latest version, and store the result."""
    base = base_for(catalog, name, expect)
    return save(catalog, base, change(base.kb), reason)


def stored_name(catalog: Catalog, name: str) -> str:
    """Return the name under which a knowledge base is stored, given its name or its file.

    Raises NotStored if it has no stored versions.
    """
    if not os.path.isfile(name) and catalog.latest(name):
        return name
    if not catalog.latest(inside := catalog.find(name).kb.name):
        raise NotStored(f"{quoted(inside)} has no stored versions.", name)
    return inside


def restore(
    catalog: Catalog, earlier: VersionRef, reason: str = "", expect: int | None = None
) -> Revision:
    """Store the content of an earlier version as a new version. `expect` is as in `base_for`."""
    last = catalog.latest(earlier.name)
    base = catalog.stored(VersionRef(earlier.name, last.number if last else None))
    _check_expected(expect, base.version, last)
    old = catalog.stored(earlier)
    return save(catalog, base, old.kb, f"Restored version {old.version}. {reason}")
