"""Check a PNG, JPEG or WebP file by its content, and remove its metadata, such as the location.

The pixels, the colour profile and the orientation stay. The other parts of the file are left out.

Pillow checks the pixels (see pixels.py), but does not write the cleaned file. It would encode the
pixels again, which loses quality and makes the hash depend on Pillow's version. A picture must
keep its hash in every release, because the digest of its knowledge base includes it.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

from .. import limits
from ..errors import quoted
from ..messages import Message, MessageError
from .names import name_for
from .pixels import can_decode

_PNG = b"\x89PNG\r\n\x1a\n"
_PNG_KEPT = (b"PLTE", b"IDAT", b"IEND", b"tRNS", b"gAMA", b"cHRM", b"sRGB", b"iCCP", b"cICP")
_PNG_CHANNELS = {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}
_JPEG_FRAMES = (0xC0, 0xC1, 0xC2)  # baseline, extended and progressive: what browsers show
_JPEG_TABLES = (0xC4, 0xDB, 0xDD)
_JPEG_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")
# A scan's header, for 1 to 4 channels, directly before the end marker. Pillow reads it as grey.
_EMPTY_SCAN = re.compile(rb"\xff\xda\0(\x08.{6}|\x0a.{8}|\x0c.{10}|\x0e.{12})\xff\xd9\Z", re.S)
_EXIF = b"Exif\0\0"
_ORIENTATION = 0x0112
_MOST_PARTS = 100_000
_DAMAGED = Message("picture.damaged", picture="")


class PictureError(MessageError):
    """A picture cannot be read, or cannot be used."""


class _Refusal(ValueError):
    """Why a picture is refused. The parameter `picture` stays empty until `checked` names it."""

    def __init__(self, message: Message) -> None:
        super().__init__(str(message).lstrip())
        self.message = message


class Picture(NamedTuple):
    """A checked picture without its metadata, and the name that it is stored under."""

    name: str
    data: bytes


def checked(data: bytes, filename: str = "") -> Picture:
    """Check and clean the bytes of an upload or a file. Raises PictureError if they are refused."""
    try:
        return cleaned(data, filename)
    except _Refusal as refusal:
        name = quoted(filename) if filename else Message("picture.unnamed")
        raise PictureError(refusal.message.with_params(picture=name)) from None


def cleaned(data: bytes, filename: str, known_digest: str = "") -> Picture:
    """Like `checked`, but raises ValueError with a text to put after the picture's name.

    If the cleaned picture has the hash `known_digest`, its pixels are not decoded.
    """
    if len(data) > limits.PICTURE_BYTES:
        raise _Refusal(Message("picture.too_large", picture="", most=limits.PICTURE_BYTES >> 20))
    if not (ending := ending_of(data)):
        raise _Refusal(Message("picture.other_format", picture=""))
    try:
        data = {"png": _png, "jpg": _jpeg, "webp": _webp}[ending](data)
    except (struct.error, zlib.error, LookupError):
        raise _Refusal(_DAMAGED) from None
    name = name_for(data, ending, filename)
    if name.digest != known_digest:
        _require(can_decode(data) and not _EMPTY_SCAN.search(data[-18:]))
    return Picture(str(name), data)


def ending_of(data: bytes) -> str:
    """The file type according to the first bytes: png, jpg, webp, or '' for anything else."""
    if data[:4] == b"RIFF" and data[8:12] == b"WEBP":
        return "webp"
    return "png" if data.startswith(_PNG) else "jpg" if data.startswith(b"\xff\xd8\xff") else ""


def _require(condition: object) -> None:
    if not condition:
        raise _Refusal(_DAMAGED)


def _check_size(width: int, height: int) -> None:
    _require(width and height)
    if width * height > limits.PICTURE_PIXELS or max(width, height) > limits.PICTURE_SIDE:
        raise _Refusal(
            Message(
                "picture.too_many_pixels",
                picture="",
                width=width,
                height=height,
                millions=limits.PICTURE_PIXELS // 10**6,
                side=limits.PICTURE_SIDE,
            )
        )


def _orientation_only(exif: bytes) -> bytes:
    """Reduce an Exif block to its orientation tag. Returns b'' if the picture is upright."""
    tiff = exif.removeprefix(_EXIF)
    order = "<" if tiff.startswith(b"II") else ">"
    try:
        (start,) = struct.unpack_from(f"{order}I", tiff, 4)
        for index in range(min(struct.unpack_from(f"{order}H", tiff, start)[0], 200)):
            tag, _, _, value = struct.unpack_from(f"{order}HHIH", tiff, start + 2 + 12 * index)
            if tag == _ORIENTATION and 2 <= value <= 8:
                return b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, tag, 3, 1, value, 0, 0)
    except struct.error:  # broken metadata does not spoil the pixels
        pass
    return b""


def _png(data: bytes) -> bytes:
    chunks = _png_chunks(data)
    kind, header = next(chunks)
    _require(kind == b"IHDR")
    width, height, depth, colour, _, _, interlaced = struct.unpack(">IIBBBBB", header)
    _check_size(width, height)
    _require(depth in (1, 2, 4, 8, 16))
    kept, exif = [], b""
    for kind, body in chunks:
        if kind == b"eXIf":
            exif = _orientation_only(body)
        elif kind in _PNG_KEPT:
            kept.append((kind, b"" if kind == b"IEND" else body))
    least = height * (1 + (width * depth * _PNG_CHANNELS[colour] + 7) // 8)
    # Each of the seven passes of an interlaced picture has rows of its own, with two bytes more.
    most = least + (4 * height + 16 if interlaced else 0)
    _check_inflated(b"".join(body for kind, body in kept if kind == b"IDAT"), least, most)
    return _PNG + b"".join(
        struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in [(b"IHDR", header), *([(b"eXIf", exif)] if exif else []), *kept]
    )


def _png_chunks(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = len(_PNG)
    for _ in range(_MOST_PARTS):
        size, kind = struct.unpack_from(">I4s", data, at)
        end = at + 8 + size
        _require(struct.unpack_from(">I", data, end)[0] == zlib.crc32(data[at + 4 : end]))
        yield kind, data[at + 8 : end]
        if kind == b"IEND":
            return
        at = end + 4
    raise _Refusal(_DAMAGED)


def _check_inflated(packed: bytes, least: int, most: int) -> None:
    """Require that a PNG's pixel data unpacks to between `least` and `most` bytes.

    Pillow does not check this: it ignores surplus data, which could hold anything.
    """
    inflater, size, step = zlib.decompressobj(), 0, 1 << 14
    for start in range(0, len(packed), step):
        size += len(inflater.decompress(packed[start : start + step]))
        _require(size <= most and not inflater.unused_data)
    _require(inflater.eof and size >= least)


def _jpeg(data: bytes) -> bytes:
    kept: list[bytes] = []
    at, jfif, exif, frames, scans = 2, b"", b"", 0, 0
    marker = _JPEG_MARKER.search(data, at)
    for _ in range(_MOST_PARTS):
        if marker is None:
            break
        at, kind = marker.start(), marker[0][1]
        if kind == 0xD9:  # the end. Phones put previews and videos after it.
            _require(frames == 1 and 0 < scans <= 500)
            return b"".join([b"\xff\xd8", jfif, exif, *kept, b"\xff\xd9"])
        end = at + 2 + struct.unpack_from(">H", data, at + 2)[0]
        body, marker = data[at + 4 : end], _JPEG_MARKER.search(data, end)
        if kind in _JPEG_FRAMES:
            height, width = struct.unpack_from(">HH", body, 1)
            _check_size(width, height)
            frames += 1
        elif kind == 0xDA and marker:  # a scan, whose pixels run up to the next marker
            end, scans = marker.start(), scans + 1
        elif kind == 0xE0 and body.startswith(b"JFIF\0"):
            jfif = _jpeg_segment(kind, body[:12] + b"\0\0")  # without its thumbnail
            continue
        elif kind == 0xE1 and body.startswith(_EXIF):
            if turned := _orientation_only(body):
                exif = exif or _jpeg_segment(kind, _EXIF + turned)
            continue
        elif 0xC0 <= kind <= 0xCF and kind not in _JPEG_TABLES:
            raise _Refusal(Message("picture.rare_jpeg", picture=""))
        elif kind not in _JPEG_TABLES and (kind, body[:5]) not in (
            (0xE2, b"ICC_P"),
            (0xEE, b"Adobe"),  # says how the colours are encoded
        ):
            continue
        kept.append(data[at:end])
    raise _Refusal(_DAMAGED)


def _jpeg_segment(kind: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, kind, len(body) + 2) + body


def _webp(data: bytes) -> bytes:
    end = 8 + struct.unpack_from("<I", data, 4)[0]
    _require(end <= len(data))
    chunks: dict[bytes, bytes] = {}
    at = 12
    for _ in range(_MOST_PARTS):
        if at >= end:
            break
        kind, size = struct.unpack_from("<4sI", data, at)
        _require(at + 8 + size <= end)
        chunks.setdefault(kind, data[at + 8 : at + 8 + size])
        at += 8 + size + size % 2
    if b"ANIM" in chunks:
        raise _Refusal(Message("picture.animation", picture=""))
    if pixels := chunks.get(b"VP8L"):
        signature, bits = struct.unpack_from("<BI", pixels)
        _require(signature == 0x2F)
        width, height = (bits & 0x3FFF) + 1, (bits >> 14 & 0x3FFF) + 1
        alpha, kinds = bool(bits >> 28 & 1), [b"ICCP", b"VP8L"]
    else:
        signature, width, height = struct.unpack_from("<3sHH", chunks[b"VP8 "], 3)
        _require(signature == b"\x9d\x01\x2a")
        width, height = width & 0x3FFF, height & 0x3FFF
        alpha, kinds = b"ALPH" in chunks, [b"ICCP", b"ALPH", b"VP8 "]
    _check_size(width, height)
    kept = [(kind, chunks[kind]) for kind in kinds if kind in chunks]
    if exif := _orientation_only(chunks.get(b"EXIF", b"")):
        kept.append((b"EXIF", exif))
    if len(kept) > 1:  # the extended form, whose header lists what follows
        flags = 0x20 * (b"ICCP" in chunks) | 0x10 * alpha | 0x08 * bool(exif)
        canvas = (width - 1).to_bytes(3, "little") + (height - 1).to_bytes(3, "little")
        kept.insert(0, (b"VP8X", struct.pack("<I", flags) + canvas))
    body = b"".join(struct.pack("<4sI", k, len(b)) + b + b"\0" * (len(b) % 2) for k, b in kept)
    return struct.pack("<4sI4s", b"RIFF", len(body) + 4, b"WEBP") + body
