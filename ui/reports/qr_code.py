"""The QR code on a job card."""

from typing import NamedTuple

import segno

LONGEST_LINK = 800
"""The most bytes in a link. A longer link gives a code that is too large for a card."""
_MILLIMETRES_A_MODULE = 0.55
_LEAST_MILLIMETRES = 26


class Code(NamedTuple):
    """A link, its QR code as a data URI, and the width at which to print the code."""

    link: str
    image: str
    millimetres: int


def qr_code(link: str) -> Code | None:
    """The code for a link, or None if the link is too long."""
    if len(link.encode()) > LONGEST_LINK:
        return None
    code = segno.make_qr(link, error="m", encoding="utf-8")
    size = max(_LEAST_MILLIMETRES, round(code.symbol_size()[0] * _MILLIMETRES_A_MODULE))
    return Code(link, code.svg_data_uri(light="#fff", omitsize=True), size)
