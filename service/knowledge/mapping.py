"""Reading a file with the given options and the remembered ones.

A mapping is the set of options with which a table was read. It is stored with the knowledge base,
so that the next file needs no options.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ...kb.errors import NOWHERE, KnowledgeError, Mistake, RuleoutError, quoted
from ...kb.field_types import TYPES
from ...kb.formats import files
from ...kb.formats.interpretation import FoundColumn, Reading, UnclearTable
from ...kb.formats.options import TableOptions
from ...kb.model import KnowledgeBase
from ...kb.shell import command_line
from ...kb.text_files import is_workbook, read_bytes

Records = Mapping[str, Mapping[str, Any]]
"""The stored mappings, by the name of their knowledge base."""

_MOST_TRIED = 20


class Read(NamedTuple):
    """A file's content, how it was understood, and the options that were used.

    `remembered` names the stored knowledge base whose mapping supplied some options, or is "".
    """

    kb: KnowledgeBase
    reading: Reading
    options: TableOptions = TableOptions()
    remembered: str = ""

    @property
    def record(self) -> dict[str, Any] | None:
        """The mapping to store: the options, and the used headers by column letter.

        None if empty.
        """
        if not self.options or not self.reading.found:
            return None
        named = set(_headers_in(self.options))
        used = {
            column.letter: column.header
            for column in self.reading.found
            if column.field or not named.isdisjoint(map(_folded, column[:2]))
        }
        return {"options": self.options.to_data(), "headers": used}

    def noting(self, note: str) -> "Read":
        """Return a copy with this note in front of the other notes."""
        return self._replace(reading=replace(self.reading, notes=(note, *self.reading.notes)))


def read_file(
    source: str,
    given: TableOptions,
    stored: Callable[[], Records] = dict,
    name: str | None = None,
    data: bytes | None = None,
) -> Read:
    """Read a file, or `data` that was uploaded under the name `source`. Stores nothing.

    Options that are not `given` come from the mapping `stored` for `name`, which defaults to the
    file's name. If a table is unreadable without a mapping, those of other knowledge bases with the
    same headers are tried.
    """
    name = None if name is None else checked_name(name)
    folder = Path(source).parent if data is None else None
    file = _File(source, read_bytes(Path(source)) if data is None else data, given, folder)
    nested = Path(source).suffix.lower() in files.TEXT_FORMATS
    read = file.read(given) if nested else file.read_table(stored(), name)
    return read if name is None else read._replace(kb=replace(read.kb, name=name))


def checked_name(name: str) -> str:
    """Return `name` if it is valid for a knowledge base. Otherwise raise RuleoutError."""
    try:
        return str(TYPES["id"].parse(name))
    except ValueError as error:
        raise RuleoutError(f"{quoted(name)}: the name of a knowledge base {error}") from None


class _File(NamedTuple):
    source: str
    data: bytes
    given: TableOptions
    folder: Path | None

    def read(self, options: TableOptions) -> Read:
        return Read(*files.read(self.source, options, self.data, self.folder), options)

    def read_table(self, records: Records, name: str | None) -> Read:
        try:
            plain = self.read(self.given)
        except KnowledgeError as error:
            if (own := name or Path(self.source).stem) in records:
                return self._as_before(own, records[own], getattr(error, "columns", ()))
            return self._like_another(records, error)
        own, found = name or plain.kb.name, plain.reading.found
        if own not in records or not found:
            return plain
        record, headers = records[own], {_folded(column.header) for column in found}
        used = set(map(_folded, record["headers"].values()))
        exported = "kb_name" in headers - used
        if exported or (used and headers.isdisjoint(used)):
            note = f"The mapping that {quoted(own)} remembers is for other columns. It is not used."
            return plain if exported else plain.noting(note)
        return self._as_before(own, record, found)

    def _as_before(
        self, name: str, record: Mapping[str, Any], found: tuple[FoundColumn, ...]
    ) -> Read:
        options = self._options(record, found)
        try:
            read = self.read(options)
            if (moved := self._options(record, read.reading.found)) != options:
                read = self.read(options := moved)
        except KnowledgeError as error:
            if added := options.beyond(self.given):
                hint = (
                    f"it was read with the mapping that {quoted(name)} remembers: "
                    f"{command_line(added.arguments())}. An option that you give replaces the "
                    "remembered one, and --forget-mapping ignores them all."
                )
                error.mistakes += (Mistake(NOWHERE, hint),)
            raise
        if not (added := options.beyond(self.given)):
            return read
        note = f"Used the mapping that {quoted(name)} remembers: {command_line(added.arguments())}"
        return read._replace(remembered=name).noting(note)

    def _like_another(self, records: Records, error: KnowledgeError) -> Read:
        """Try to read a table with the column mappings remembered for other knowledge bases.

        Raises `error` if none of them fits.

        Raises UnclearTable if several fit and give different results.
        """
        distinct = {repr(record): name for name, record in reversed(list(records.items()))}
        fitting = []
        for name in list(distinct.values())[::-1][:_MOST_TRIED]:
            with suppress(RuleoutError):
                read = self._as_before(name, records[name], getattr(error, "columns", ()))
                headers = {_folded(column.header) for column in read.reading.found}
                if (used := set(map(_folded, records[name]["headers"].values()))) <= headers:
                    fitting += [read] * bool(used)
        if not fitting:
            raise error
        if any(read.kb != fitting[0].kb for read in fitting):
            names = " and ".join(quoted(read.remembered) for read in fitting)
            problem = f"the mappings of {names} fit it, and read it differently."
            found = fitting[0].reading.found
            raise UnclearTable(self.source, problem, found, [read.options for read in fitting])
        return fitting[0]

    def _options(self, record: Mapping[str, Any], found: tuple[FoundColumn, ...]) -> TableOptions:
        """Combine the given options with a stored mapping, adapted to this file.

        A column that was stored by its letter is found by its header if it has moved. The stored
        sheet is dropped for a text file, and the stored encoding for a Unicode file.
        """
        old, now = TableOptions.of(**record["options"]), {c.letter: c.header for c in found}
        texts = set(map(_folded, record["headers"].values()))

        def column(given: str) -> str:
            letter = given.strip().upper()
            was = "" if _folded(given) in texts else record["headers"].get(letter, "")
            return was if was and now and _folded(now.get(letter, "")) != _folded(was) else given

        old = replace(
            old,
            columns=tuple((field, column(header)) for field, header in old.columns),
            group_by=tuple(map(column, old.group_by)),
            where=tuple((column(header), value) for header, value in old.where),
            sheet=old.sheet if is_workbook(self.data) else None,
            encoding=None if _is_unicode(self.data) else old.encoding,
        )
        return self.given.over(old)


def _is_unicode(data: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        return data.startswith((b"\xff\xfe", b"\xfe\xff")) or not data.decode().isascii()
    return False


def _folded(header: str) -> str:
    return " ".join(header.casefold().split())


def _headers_in(options: TableOptions) -> list[str]:
    named = [*(h for _, h in options.columns), *options.group_by, *(h for h, _ in options.where)]
    return list(map(_folded, named))
