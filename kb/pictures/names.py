"""The name under which a picture is stored, as in `pictures/valve.<SHA-256>.png`.

Once a knowledge file is loaded, each `image` field holds such a name. So changing a picture changes
the digest of its knowledge base. The name is also the picture's path relative to an exported file.
"""

import hashlib
import re
import unicodedata
from typing import NamedTuple

FOLDER = "pictures"
MEDIA_TYPES = {"png": "image/png", "jpg": "image/jpeg", "webp": "image/webp"}

_STORED = re.compile(rf"{FOLDER}/([\w-]{{1,40}})\.([0-9a-f]{{64}})\.(png|jpg|webp)")


class StoredName(NamedTuple):
    """The parts of a stored name. `str()` gives the whole name."""

    stem: str
    digest: str
    ending: str

    def __str__(self) -> str:
        return f"{FOLDER}/{self.stem}.{self.digest}.{self.ending}"

    @property
    def label(self) -> str:
        """The short name to show to users, such as valve.png."""
        return f"{self.stem}.{self.ending}"


def parsed(image: object) -> StoredName | None:
    """The parts of a stored name, or None for anything else."""
    match = _STORED.fullmatch(image) if isinstance(image, str) else None
    return StoredName(*match.groups()) if match else None


def label(image: object) -> str:
    """The short name to show for a stored name, such as valve.png. '' for anything else."""
    return name.label if (name := parsed(image)) else ""


def name_for(data: bytes, ending: str, filename: str) -> StoredName:
    """The stored name for `data`. Its stem is `filename` reduced to 40 safe characters."""
    base = re.split(r"[/\\]", unicodedata.normalize("NFC", filename))[-1]
    stem = re.sub(r"(\.[0-9a-f]{64})?\.\w{1,5}$", "", base)
    stem = re.sub(r"[^\w-]+", "-", stem)[:40].strip("-") or "picture"
    return StoredName(stem, hashlib.sha256(data).hexdigest(), ending)
