"""Read files within the size limit, decode their text, and write files atomically."""

import codecs
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from . import limits, system
from .codepages import code_page, possible_readings
from .errors import KnowledgeError, Mistake, Place, RuleoutError, quoted

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PAUSES = (0.05, 0.15, 0.3, 0.5)
"""Seconds between tries to replace a file that is open elsewhere."""
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}")


def read_bytes(path: Path) -> bytes:
    """A file's bytes. Raises KnowledgeError if the file cannot be read or is too large."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limits.FILE_BYTES
            data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise KnowledgeError(str(path), f"cannot be read: {error.strerror}.") from None
    if too_large or len(data) > limits.FILE_BYTES:
        raise KnowledgeError(str(path), f"is over {limits.FILE_BYTES >> 20} MB, the limit.")
    return data


def is_workbook(data: bytes) -> bool:
    """Whether the first bytes are those of an XLSX, ODS or XLS workbook."""
    return data.startswith((b"PK\x03\x04", OLD_EXCEL))


def decode(
    data: bytes, source: str, encoding: str | None = None, notes: list[str] | None = None
) -> str:
    """Decode a file's bytes, and turn every kind of line end into a newline.

    A byte order mark overrides `encoding`. Without either, the encoding is detected, and a
    detected code page is reported in `notes`. If decoding fails, raises KnowledgeError naming
    `source` and the line.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:200].count(0) > len(data[:200]) // 20:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return _newlines(data.decode(encoding or "utf-8"))
    except UnicodeDecodeError as error:
        if encoding is None and (page := code_page(data)):
            with suppress(UnicodeDecodeError):
                text = _newlines(data.decode(page))
                if notes is not None and (word := _FOREIGN_WORD.search(text)):
                    notes.append(f"Read the text as {page}, as in {quoted(word[0])}.")
                return text
        before = _newlines(error.object[: error.start].decode(encoding or "utf-8", "replace"))
    except (LookupError, ValueError):
        raise KnowledgeError(
            source, f"{quoted(encoding)} is not an encoding. Try utf-8, cp1252 or cp1251."
        ) from None
    message = (
        "a character here is damaged or in an unknown encoding. Save the file as UTF-8, "
        "or import it with --encoding, such as --encoding cp1250."
    )
    if encoding is None and (readings := possible_readings(data)):
        options = (f"--encoding {codec} reads {quoted(word)}" for codec, word in readings.items())
        message += f" Here, {', '.join(options)}."
    raise KnowledgeError(source, [Mistake(Place(before.count("\n") + 1), message)])


def _newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, and move it over `path` if the block succeeds.

    Raises RuleoutError if the file cannot be written. `path` is then unchanged.
    """
    target = path.resolve()
    temporary = target.parent / f".{target.name[:100]}.{secrets.token_hex(4)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise RuleoutError(f"{path}: cannot be written: it is not a regular file.")
        if system.WINDOWS and target.exists() and not target.stat().st_mode & 0o222:
            raise RuleoutError(f"{path}: cannot be written: it is read-only.")
        try:
            yield temporary
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            move_over(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise RuleoutError(f"{path}: cannot be written: {error.strerror}.") from None


def move_over(source: Path, target: Path) -> None:
    """Rename `source` to `target`, replacing any file there.

    Windows refuses while another program has either file open. This retries for a second, which
    is enough for a virus scanner, and then raises PermissionError.
    """
    for pause in (*_PAUSES, None):
        try:
            source.replace(target)
            return
        except PermissionError as error:
            if not system.WINDOWS:
                raise
            if pause is None:
                reason = "it is open in another program, or protected. Close it and try again"
                raise PermissionError(error.errno, reason) from None
            time.sleep(pause)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically. Raises RuleoutError if the file cannot be written."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
