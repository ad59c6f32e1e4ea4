"""Finding a knowledge base by what a user typed: a file, a stored name, `name@3` or an example."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from ...db.errors import StoreError
from ...db.records import Version
from ...kb.errors import RuleoutError, quoted, suggestion
from ...kb.formats import files
from ...kb.formats.document import digest
from ...kb.formats.interpretation import UnclearTable
from ...kb.formats.options import TableOptions
from ...kb.messages import MessageError
from ...kb.model import KnowledgeBase
from ..access.workspace import Workspace
from . import release
from .mapping import Read, Records, read_file
from .version_ref import VersionRef

_example = cache(files.example)


def is_file(name: str) -> bool:
    """Return whether a name is an existing path other than a folder. A pipe counts as a file."""
    return os.path.exists(name) and not os.path.isdir(name)


class NotFound(MessageError):
    """No knowledge base, or no version of it, has the name that was given."""


class NotStored(NotFound):
    """The file or example `name` has no stored versions."""

    def __init__(self, message: str, name: str) -> None:
        super().__init__(message)
        self.name = name


class Found(NamedTuple):
    """A knowledge base and where it came from: a stored `version`, a `file`, or else an example."""

    kb: KnowledgeBase
    version: int | None = None
    file: str = ""

    @property
    def ref(self) -> VersionRef:
        """The name and the version number. The number is None unless it is stored."""
        return VersionRef(self.kb.name, self.version)

    @property
    def label(self) -> str:
        """The name to use in messages: `name@3`, the file's path, or the example's name."""
        return str(self.ref) if self.version else self.file or self.kb.name


class Offer(NamedTuple):
    """A knowledge base that can be started.

    `number` is the version in use, or None for an example.
    """

    name: str
    title: str
    number: int | None


class Catalog:
    """Looks up stored knowledge bases and bundled examples by name, for a workspace's actor.

    This class never treats a name as a file path, so it is safe with names that a client sends.
    """

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def offers(self) -> list[Offer]:
        """List the stored knowledge bases, and then the examples whose names are not stored."""
        in_use = (self.version(VersionRef(name)) for name in self._latest_versions())
        stored = {v.name: Offer(v.name, v.title, v.number) for v in in_use}
        free = (name for name in files.example_names() if name not in stored)
        return [*stored.values(), *(Offer(name, _example(name).title, None) for name in free)]

    def latest(self, name: str) -> Version | None:
        """Return the newest version of a name, even a draft, or None if the name is not stored."""
        return self._latest_versions().get(name)

    def version(self, ref: VersionRef) -> Version:
        """Return who saved a version, when and why. Raises StoreError if it is missing."""
        return release.visible_version(self.workspace, ref)

    def stored(self, ref: VersionRef) -> Found:
        """Load a version that is known to exist. Raises StoreError if it is missing."""
        number = self.version(ref).number
        return Found(self.workspace.store("see_sessions").load(ref.name, number), number)

    def example(self, name: str) -> Found:
        """Load a bundled example, even if a stored knowledge base has the same name.

        Raises NotFound if there is no such example.
        """
        if name not in files.example_names():
            raise NotFound(f"There is no example {quoted(name)}.")
        return Found(_example(name))

    def find(self, name: str) -> Found:
        """Load what a user typed: a stored name, `name@3` or an example, tried in that order.

        A stored name means the version in use. Raises NotFound.
        """
        with suppress(StoreError):  # if the database is at fault, a later line raises it again
            return self.stored(VersionRef(name))
        if self.latest(name):
            return self.stored(VersionRef(name))
        if ref := VersionRef.parse(name):
            return self.find_version(ref)
        if name in files.example_names():
            return Found(_example(name))
        raise self._not_found(name)

    def find_version(self, ref: VersionRef) -> Found:
        """Load a version that a user asked for. Raises NotFound, and says what there is instead."""
        name, number = ref
        if last := self.latest(name):
            if number is None or 0 < number <= last.number:
                return self.stored(ref)
            raise NotFound(f"{quoted(name)} has no version {number}. Its latest is {last.number}.")
        if number is not None and name in files.example_names():
            raise NotFound(f"{quoted(name)} has no stored versions. Leave out @{number}.")
        raise self._not_found(str(ref))

    def find_latest(self, name: str) -> Found:
        """Like `find`, but a stored name means its latest version, even if that is a draft."""
        found = self.find(name)
        last = self.latest(name) if found.version else None
        if last and last.number != found.version:
            return self.stored(VersionRef(name, last.number))
        return found

    def mappings(self) -> Records:
        """Return the remembered options for reading a table, by knowledge base, newest first."""
        return self.workspace.store("see_knowledge").mappings()

    def keep_mapping(self, kb: KnowledgeBase) -> None:
        """Do nothing. Only `LocalCatalog` reads files, and so has a column mapping to store."""

    def _latest_versions(self) -> dict[str, Version]:
        return {v.name: v for v in self.workspace.store("see_sessions").knowledge_bases()}

    def _not_found(self, name: str) -> NotFound:
        hint = suggestion(name, [*self._latest_versions(), *files.example_names()])
        return NotFound(self._missing(name, hint))

    def _missing(self, name: str, hint: str) -> str:
        return f"There is no knowledge base {quoted(name)}.{hint}"


class LocalCatalog(Catalog):
    """A catalog for the command line, where a name may also be a file.

    A file is tried first, and needs no database. `remark` is called with each sentence on how a
    file was understood.
    """

    options = TableOptions()
    """The user's options for reading tables."""
    forget = False
    """Whether remembered mappings are ignored."""
    ask: Callable[[UnclearTable, TableOptions], TableOptions | None] | None = None
    """If set, it is asked for other options when a table is unclear under the present ones."""

    def __init__(self, workspace: Workspace, remark: Callable[[str], None]) -> None:
        super().__init__(workspace)
        self._remark = remark
        self._read: dict[str, Read] = {}

    def use(self, options: TableOptions, forget: bool, names: Sequence[str]) -> None:
        """Set the options for reading files. Raises RuleoutError if none of `names` is a file."""
        self.options, self.forget = options, forget
        if (options or forget) and not any(map(is_file, names)):
            what = f"{self.find(names[0]).label} is no file" if names else "no file is named"
            flag = next(iter(options.arguments()), "--forget-mapping")
            raise RuleoutError(f"{flag} says how to read a file, and {what}. Leave it out.")

    def find(self, name: str) -> Found:
        """Read the file of this name. If there is none, look for a stored name or an example."""
        if not is_file(name):
            return super().find(name)
        if name not in self._read:
            for sentence in self.read(name).reading.sentences():
                self._remark(f"{name}: {sentence}")
        return Found(self._read[name].kb, file=name)

    def read(self, path: str, name: str | None = None) -> Read:
        """Read a file with the given and the remembered options.

        If `name` is given, the knowledge base gets that name.
        """
        options = self.options
        while True:
            try:
                self._read[path] = read_file(path, options, self._mappings, name)
            except UnclearTable as error:
                if not self.ask or (answer := self.ask(error, options)) is None:
                    error.suggestions = tuple(s.beyond(self.options) for s in error.suggestions)
                    raise
                options = answer
            else:
                return self._read[path]

    def keep_mapping(self, kb: KnowledgeBase) -> None:
        """If `kb` came from a table and is now the latest version, remember how it was read."""
        for read in self._read.values():
            if read.kb is kb and (record := read.record):
                last = self.latest(kb.name)
                if last and last.digest == digest(kb):
                    with suppress(StoreError):  # someone has just stored another version
                        self.workspace.store("edit").save(kb, expected=last.number, mapping=record)

    def _mappings(self) -> Records:
        with suppress(StoreError):  # a file can be read whatever the state of the database
            if not self.forget and self.workspace.has_database():
                return self.mappings()
        return {}

    def _missing(self, name: str, hint: str) -> str:
        if os.path.isdir(name):
            return f"{name}: is a folder. Name a knowledge file in it."
        folder, base = os.path.split(name)
        with suppress(OSError, ValueError):
            hint = hint or suggestion(base, os.listdir(folder or "."))
        hint = hint or " See what there is with: ruleout kb list"
        return f"{name}: there is no such file, stored knowledge base or example.{hint}"
