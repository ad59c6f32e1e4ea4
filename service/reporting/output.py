"""Writing output files, without overwriting a database or the command's own input."""

import io
import os
import tempfile
import zipfile
from pathlib import Path

from ...kb.errors import KnowledgeError, RuleoutError, either, quoted
from ...kb.formats import files
from ...kb.model import KnowledgeBase
from ...kb.pictures.folder import images_in
from ...kb.text_files import write_text

ENDINGS = ("xlsx", "yaml", "json", "csv", "tsv", "ods")
"""The formats in which a knowledge base can be downloaded."""

_SQLITE = b"SQLite format 3\0"


def is_database(path: str) -> bool:
    """Return whether the path is a SQLite file. An unreadable file gives False."""
    if not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            return file.read(len(_SQLITE)) == _SQLITE
    except OSError:
        return False


def guard_output(path: str, *inputs: str) -> None:
    """Refuse to replace a database, or one of the command's own inputs, with its output."""
    if not os.path.isfile(path):
        return
    if any(os.path.isfile(other) and os.path.samefile(path, other) for other in inputs):
        raise RuleoutError(f"{path}: is what this command reads. Name another file to write.")
    if is_database(path):
        raise RuleoutError(f"{path}: is a database, which would be lost. Name another file.")


def write_output(path: str, content: str, *inputs: str) -> None:
    """Write a text file atomically, after the checks of `guard_output`."""
    guard_output(path, *inputs)
    write_text(Path(path), content)


def export_file(kb: KnowledgeBase, path: str, *inputs: str) -> None:
    """Write a knowledge file in the format that its ending names."""
    guard_output(path, *inputs)
    files.save(kb, path)


def exported(kb: KnowledgeBase, ending: str, with_pictures: bool = False) -> bytes:
    """The content of the file that `export_file` would write, or a ZIP of it and its pictures."""
    if ending not in ENDINGS:
        raise RuleoutError(f"The format must be {either(ENDINGS)}, not {quoted(ending)}.")
    with tempfile.TemporaryDirectory() as folder:
        try:
            files.save(kb, path := Path(folder, f"knowledge.{ending}"))
        except KnowledgeError as error:
            raise KnowledgeError(f"{kb.name}.{ending}", error.mistakes) from None
        if not with_pictures:
            return path.read_bytes()
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name in (path.name, *images_in(kb)):
                archive.write(Path(folder, name), name)
        return content.getvalue()
