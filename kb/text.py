"""Bytes on disk to text and back: the size limit, encodings and whole-or-nothing writing."""

import codecs
import os
import re
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from . import limits
from .errors import KnowledgeError, Mistake, Place, RuleoutError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# What other code pages look like when read as Windows-1252: whole words of accented letters,
# or signs inside a word.
_NOT_WESTERN = re.compile(r"[À-ÿ]{4}|[A-Za-z][£¥¯³¹¼¾¿]+[a-z]")


def read_bytes(path: Path) -> bytes:
    """A file's content, within the size limit."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limits.FILE_BYTES
            data = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise KnowledgeError(str(path), f"cannot be read: {error.strerror}.") from None
    if too_large or len(data) > limits.FILE_BYTES:
        raise KnowledgeError(str(path), f"is over {limits.FILE_BYTES >> 20} MB, the limit.")
    return data


def decode(data: bytes, source: str) -> str:
    """The text of a file, with every kind of line end made a newline."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        return _newlines(data.decode(encoding or "utf-8"))
    except UnicodeDecodeError as error:
        if encoding is None and (text := _western(data)):
            return _newlines(text)
        before = _newlines(error.object[: error.start].decode(error.encoding, "replace"))
    message = "a character here is damaged or in an unknown encoding. Save the file as UTF-8."
    raise KnowledgeError(source, [Mistake(Place(before.count("\n") + 1), message)])


def _western(data: bytes) -> str:
    """The text as Windows-1252, or '' if it looks like damaged UTF-8 or another code page."""
    if not data.decode("utf-8", "ignore").isascii():
        return ""
    text = data.decode("cp1252", "replace")
    return "" if "\ufffd" in text or _NOT_WESTERN.search(text) else text


def _newlines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path to write to, which takes the place of `path` only if all goes well."""
    target = path.resolve()
    temporary = target.parent / f".{target.name[:100]}.{secrets.token_hex(4)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise RuleoutError(f"{path}: cannot be written: it is not a regular file.")
        try:
            yield temporary
            if target.exists():
                temporary.chmod(target.stat().st_mode)
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise RuleoutError(f"{path}: cannot be written: {error.strerror}.") from None


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text, all of it or none."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
