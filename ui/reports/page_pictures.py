"""Pictures in a printable page: inside its one file, or at their addresses on the server."""

import base64
from collections.abc import Callable
from urllib.parse import quote

from markupsafe import Markup

from ...kb.pictures.names import MEDIA_TYPES, parsed

MOST_BYTES = 100 * 2**20
"""Once the pictures inside a page exceed this, further ones are named and not shown."""


class PagePictures:
    """Embeds each picture in a page once, however many steps show it.

    `content` returns the bytes for a stored name, or None if they are missing. If `content` is
    None, the page is `served`, and links to the pictures on the server.
    """

    def __init__(self, content: Callable[[str], bytes | None] | None) -> None:
        self._content, self._bytes, self.served = content, 0, content is None
        self._numbers: dict[str, int] = {}
        self._sources: list[str] = []

    def show(self, image: str | None) -> Markup:
        """The HTML element for a picture. Empty if `image` is not a stored name."""
        if not image or not (name := parsed(image)):
            return Markup()
        if self._content is None:
            element = Markup('<img class="photo" src="/{}" alt="Picture: {}">')
            return element.format(quote(image), name.label)
        if name.digest not in self._numbers:
            data = self._content(image) if self._bytes < MOST_BYTES else None
            if data is None:
                return Markup('<div class="quiet">Picture: {}</div>').format(name.label)
            self._numbers[name.digest] = len(self._sources)
            self._sources.append(
                f"{MEDIA_TYPES[name.ending]};base64,{base64.b64encode(data).decode()}"
            )
            self._bytes += len(data)
        element = Markup('<span class="photo photo-{}" role="img" aria-label="Picture: {}"></span>')
        return element.format(self._numbers[name.digest], name.label)

    def style(self) -> Markup:
        """The style element with the data of all pictures shown so far.

        Put it at the page's end.
        """
        rule = Markup(".photo-{} {{ content: url(data:{}); }}")
        rules = Markup("\n").join(rule.format(*source) for source in enumerate(self._sources))
        return Markup("<style>{}</style>").format(rules) if rules else Markup()
