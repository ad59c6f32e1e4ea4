"""Read and write the pictures of a knowledge file. They must be in its folder or below it."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from .. import limits
from ..errors import quoted
from ..fields import entries
from ..model import KnowledgeBase
from ..text_files import replacing
from .content import Picture, PictureError, checked, cleaned
from .names import FOLDER, label, parsed

_OUTSIDE = "is outside the knowledge file's folder. Move it into that folder or a subfolder."


class Folder:
    """Reads the pictures that one knowledge file names.

    `path` is the file's folder, or None for knowledge that was uploaded, typed or given as a dict.
    """

    def __init__(self, path: Path | None) -> None:
        self._path = Path(os.path.realpath(path)) if path else None
        self._read: dict[Path, str | ValueError] = {}
        self._bytes = 0
        self.pictures: dict[str, bytes] = {}
        """The bytes of each picture read so far, by hash."""

    def stored_name(self, image: str) -> str:
        """Read the picture at the relative path `image`, and return its stored name.

        Raises ValueError with a text to put after the picture's name, such as "does not exist."
        """
        if self._path is None:
            if parsed(image):  # it may be stored already, which the store checks
                return image
            raise ValueError(
                "cannot be read: knowledge that is uploaded, typed or given as a dict has no "
                "folder. Leave it out and add the picture afterwards, by upload or with "
                "ruleout kb set --image."
            )
        path = _inside(self._path, image)
        if path not in self._read:
            try:
                self._read[path] = self._add(path, image)
            except ValueError as error:
                self._read[path] = error
        if isinstance(found := self._read[path], ValueError):
            raise found
        return found

    def has(self, image: str) -> bool:
        """Whether `image` is a stored name, or names a file in the folder. Nothing is read."""
        try:
            return bool(parsed(image) or (self._path and _inside(self._path, image).is_file()))
        except (ValueError, OSError):
            return False

    def _add(self, path: Path, image: str) -> str:
        if self._bytes <= limits.ALL_PICTURES_BYTES:
            # An export must load again, even with a broken picture that an earlier release stored.
            exported = parsed(image)
            name, data = cleaned(_read(path), image, exported.digest if exported else "")
            if (digest := digest_of(name)) not in self.pictures:
                self.pictures[digest] = data
                self._bytes += len(data)
        if self._bytes > limits.ALL_PICTURES_BYTES:
            raise ValueError(
                f"brings the total size of the pictures over {limits.ALL_PICTURES_BYTES >> 20} MB, "
                "the limit."
            )
        return name


def _inside(folder: Path, image: str) -> Path:
    """The full path of `image`. Raises ValueError if it leads out of `folder`.

    Both the slash and the backslash separate folders, so a path works on every system.
    """
    parts = re.split(r"[/\\]", image)
    if re.match(r"\w\w+://", image):
        raise ValueError("is a web address. Save the picture beside the knowledge file.")
    if not parts[0] or ":" in image or any(re.fullmatch(r"\.[. ]+", part) for part in parts):
        raise ValueError(_OUTSIDE)
    if not (path := Path(os.path.realpath(folder.joinpath(*parts)))).is_relative_to(folder):
        raise ValueError(_OUTSIDE)
    return path


def _read(path: Path) -> bytes:
    try:
        if not path.is_file():  # reading a pipe or a device might never end
            raise ValueError("is not a file." if path.exists() else "does not exist.")
        with path.open("rb") as file:
            return file.read(limits.PICTURE_BYTES + 1)
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}.") from None


def read_picture(path: str | os.PathLike[str]) -> Picture:
    """Read, check and clean a picture file. Raises PictureError if it is refused.

    The path may lead anywhere, so it must come from the local user and never from a request.
    """
    try:
        data = _read(Path(path))
    except ValueError as error:
        raise PictureError(f"The picture {quoted(path)} {error}") from None
    return checked(data, Path(path).name)


def digest_of(image: str) -> str:
    """The hash in a stored name. Raises PictureError for any other text."""
    if (name := parsed(image)) is None:
        raise PictureError(f"{quoted(image)} is not the name of a stored picture.")
    return name.digest


def images_in(kb: KnowledgeBase) -> Iterator[str]:
    """The stored names of the pictures that a knowledge base uses, without repeats."""
    others = (entry for _, entry in entries(replace(kb, causes=())))
    items = [*kb.causes, *(item for e in others for item in (e, *getattr(e, "answers", ())))]
    return iter(dict.fromkeys(image for item in items if (image := getattr(item, "image", ""))))


def content_of(kb: KnowledgeBase, image: str) -> bytes:
    """The bytes of the picture with this stored name. Raises PictureError if `kb` lacks them."""
    if (data := kb.pictures.get(digest_of(image))) is None:
        raise PictureError(
            f"The picture {quoted(label(image))} of {quoted(kb.name)} is not at hand. Load the "
            "knowledge file from the folder that has its pictures, or upload the picture."
        )
    return data


def write_pictures(kb: KnowledgeBase, folder: Path) -> None:
    """Write the pictures of `kb` into `folder`/pictures, for an export into `folder`."""
    for image in images_in(kb):
        data = content_of(kb, image)
        try:
            _inside(Path(os.path.realpath(folder)), image)
            (folder / FOLDER).mkdir(exist_ok=True)
        except ValueError:
            reason = "it is a link that leads out of the export's folder"
            raise PictureError(f"{folder / FOLDER}: cannot be written: {reason}.") from None
        except OSError as error:
            raise PictureError(f"{folder / FOLDER}: cannot be created: {error.strerror}.") from None
        with replacing(folder / image) as temporary:
            temporary.write_bytes(data)
