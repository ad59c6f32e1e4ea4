"""What the name of a knowledge base means: a file, a stored name, `name@3` or an example."""

import os
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from typing import TYPE_CHECKING, NamedTuple

from ...db.errors import StoreError
from ...kb.errors import RuleoutError, quoted, suggestion
from ...kb.formats import files
from ...kb.formats.document import digest
from ...kb.formats.interpretation import UnclearTable
from ...kb.formats.options import TableOptions
from ...kb.model import KnowledgeBase
from .mapping import Read, Records, read_file

if TYPE_CHECKING:
    from ...db.repositories.records import Version
    from ...db.store import Store

_example = cache(files.example)


def is_file(name: str) -> bool:
    """Whether a name is that of a file, or of something that is read like one."""
    return os.path.exists(name) and not os.path.isdir(name)


class NotFound(RuleoutError):
    """No knowledge base, or no version of it, has the name that was given."""


class NotStored(NotFound):
    """The file or example `name` has no stored versions."""

    def __init__(self, message: str, name: str) -> None:
        super().__init__(message)
        self.name = name


class Found(NamedTuple):
    """A knowledge base, with its version's number if it is stored, or the file it is read from."""

    kb: KnowledgeBase
    version: int | None = None
    file: str = ""

    @property
    def label(self) -> str:
        """What to call it: `name@3`, its file, or an example's name."""
        return f"{self.kb.name}@{self.version}" if self.version else self.file or self.kb.name


class Offer(NamedTuple):
    """A stored knowledge base with the number of the version in use, or an example with none."""

    name: str
    title: str
    number: int | None


class Catalog:
    """The stored knowledge bases and the examples. It reads no file that a name points to.

    `open_store` is called once, when the database is first needed.
    """

    def __init__(self, open_store: Callable[[], "Store"]) -> None:
        self._open_store = open_store

    @cached_property
    def store(self) -> "Store":
        """The database."""
        return self._open_store()

    def offers(self) -> list[Offer]:
        """The stored knowledge bases, and then the examples whose names are free."""
        in_use = (self.store.version(latest.name) for latest in self.store.knowledge_bases())
        stored = {v.name: Offer(v.name, v.title, v.number) for v in in_use}
        free = (name for name in files.example_names() if name not in stored)
        return [*stored.values(), *(Offer(name, _example(name).title, None) for name in free)]

    def latest(self, name: str) -> "Version | None":
        """The newest stored version of a name, if there is one."""
        return next((v for v in self.store.knowledge_bases() if v.name == name), None)

    def stored(self, name: str, number: int | None = None) -> Found:
        """One stored version, by default the latest that is no draft."""
        number = self.store.version(name, number).number
        return Found(self.store.load(name, number), number)

    def example(self, name: str) -> Found:
        """An example, even if its name has been stored since."""
        if name not in files.example_names():
            raise NotFound(f"There is no example {quoted(name)}.")
        return Found(_example(name))

    def find(self, name: str) -> Found:
        """A stored name, `name@3` or an example, tried in that order. Raises NotFound."""
        with suppress(StoreError):  # if the database is at fault, a later line raises it again
            return self.stored(name)
        latest = {version.name: version.number for version in self.store.knowledge_bases()}
        if name in latest:
            return self.stored(name)
        match = re.fullmatch(r"(.+)@([0-9]{1,9})", name)
        if match and (last := latest.get(match[1])):
            if 0 < (number := int(match[2])) <= last:
                return self.stored(match[1], number)
            raise NotFound(f"{quoted(match[1])} has no version {number}. Its latest is {last}.")
        if name in files.example_names():
            return Found(_example(name))
        if match and match[1] in files.example_names():
            raise NotFound(f"{quoted(match[1])} has no stored versions. Leave out @{match[2]}.")
        raise NotFound(self._missing(name, suggestion(name, [*latest, *files.example_names()])))

    def find_latest(self, name: str) -> Found:
        """As `find`, but a stored name means its latest version, even if that is a draft."""
        found = self.find(name)
        last = self.latest(name) if found.version else None
        return self.stored(name, last.number) if last and last.number != found.version else found

    def keep_mapping(self, kb: KnowledgeBase) -> None:
        """If `kb` came from a table and is now the latest version, remember how it was read."""

    def _missing(self, name: str, hint: str) -> str:
        return f"There is no knowledge base {quoted(name)}.{hint}"


class LocalCatalog(Catalog):
    """A catalog for someone at this computer, who may also name a file.

    A file comes first, and needs no database. `remark` is told how the file was understood.
    `existing_store` gives the database for its mappings, or None if there is none yet.
    """

    options = TableOptions()
    """What the user says about the files."""
    forget = False
    """Whether remembered mappings are set aside."""
    ask: Callable[[UnclearTable, TableOptions], TableOptions | None] | None = None
    """If set, it is asked for other options when a table is unclear under the present ones."""

    def __init__(
        self,
        open_store: Callable[[], "Store"],
        remark: Callable[[str], None],
        existing_store: Callable[[], "Store | None"] | None = None,
    ) -> None:
        super().__init__(open_store)
        self._remark, self._existing_store = remark, existing_store or open_store
        self._read: dict[str, Read] = {}

    def use(self, options: TableOptions, forget: bool, names: Sequence[str]) -> None:
        """Read files with these options. Some of the `names` must be a file if there are any."""
        self.options, self.forget = options, forget
        if (options or forget) and not any(map(is_file, names)):
            what = f"{self.find(names[0]).label} is no file" if names else "no file is named"
            flag = next(iter(options.arguments()), "--forget-mapping")
            raise RuleoutError(f"{flag} says how to read a file, and {what}. Leave it out.")

    def find(self, name: str) -> Found:
        """The file of this name, or else what any catalog finds."""
        if not is_file(name):
            return super().find(name)
        if name not in self._read:
            for sentence in self.read(name).reading.sentences():
                self._remark(f"{name}: {sentence}")
        return Found(self._read[name].kb, file=name)

    def read(self, path: str, name: str | None = None) -> Read:
        """A file under the options and the remembered mappings, as the knowledge base `name`."""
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
                        self.store.save(kb, expected=last.number, mapping=record)

    def _mappings(self) -> Records:
        with suppress(StoreError):  # a file can be read whatever the state of the database
            if not self.forget and (store := self._existing_store()):
                return store.mappings()
        return {}

    def _missing(self, name: str, hint: str) -> str:
        if os.path.isdir(name):
            return f"{name}: is a folder. Name a knowledge file in it."
        folder, base = os.path.split(name)
        with suppress(OSError, ValueError):
            hint = hint or suggestion(base, os.listdir(folder or "."))
        hint = hint or " See what there is with: ruleout kb list"
        return f"{name}: there is no such file, stored knowledge base or example.{hint}"
