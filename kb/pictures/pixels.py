"""Decode pictures with Pillow: to check their pixels, and to make small copies for pages.

Both functions take a picture that `content.cleaned` has passed, so it is within the limits on
size and pixels. Pillow is imported on first use, which keeps it out of start-up.
"""

import hashlib
import io
import struct
import threading

from cachetools import LRUCache, cached

SMALL_SIDE = 1280
"""Pixels on the longer side of a small copy. That fills the width of a phone's screen."""

_CACHE_BYTES = 64 * 2**20
_FORMATS = ("PNG", "JPEG", "WEBP")
_DECODING_ERRORS = (OSError, SyntaxError, ValueError, EOFError, LookupError, struct.error)
_DECODING = threading.Lock()
"""One picture is decoded at a time, since the largest allowed can take 1 GB of memory."""


def can_decode(data: bytes) -> bool:
    """Whether Pillow can read the picture's pixels."""
    from PIL import Image

    try:
        with _DECODING, Image.open(io.BytesIO(data), formats=_FORMATS) as picture:
            picture.draft(None, (1, 1))  # a JPEG is read to its end, but at an eighth of its size
            picture.load()
    except _DECODING_ERRORS:
        return False
    return True


def small_copy(data: bytes) -> bytes:
    """The picture as an upright WebP file of at most SMALL_SIDE pixels a side. Copies are cached.

    Returns `data` itself if the picture is small already, if the copy would not save bytes, or if
    Pillow cannot read it. Earlier releases stored some pictures without readable pixels.
    """
    copy = _scaled(data)
    return copy if 0 < len(copy) < len(data) else data


@cached(
    LRUCache(_CACHE_BYTES, getsizeof=lambda copy: len(copy) + 200),  # 200 for the key and entry
    key=lambda data: hashlib.sha256(data).digest(),
    condition=threading.Condition(),  # requests for the same picture wait for one result
)
def _scaled(data: bytes) -> bytes:
    """The scaled picture, or b'' if it should not or cannot be scaled."""
    from PIL import Image, ImageOps

    try:
        with _DECODING, Image.open(io.BytesIO(data), formats=_FORMATS) as original:
            # Pillow would turn 16-bit grey (the modes I and I;16) white.
            if max(original.size) <= SMALL_SIDE or original.mode.startswith("I"):
                return b""
            # A colour profile for grey or CMYK does not fit the RGB copy.
            profile = original.info.get("icc_profile") or b""
            profile = profile if profile[16:20] == b"RGB " else b""
            original.draft(None, (SMALL_SIDE, SMALL_SIDE))
            picture = original.convert("RGBA" if original.has_transparency_data else "RGB")
            picture.thumbnail((SMALL_SIDE, SMALL_SIDE))
            ImageOps.exif_transpose(picture, in_place=True)
            picture.save(file := io.BytesIO(), "WEBP", quality=85, icc_profile=profile)
    except _DECODING_ERRORS:
        return b""
    return file.getvalue()
