"""Draw shapes and text as SVG without style sheets, scripts, ids or links, so it embeds safely."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from markupsafe import Markup

from .lettering import plain, right_to_left, wrap

WIDTH = 688
"""Pixels across an A4 page between its margins, so that a drawing prints at its own size."""

INK, QUIET, RULE, WHITE = "#16202a", "#505c68", "#c9d1d9", "#ffffff"
BLUE, PALE_BLUE, ORANGE, PALE_ORANGE, PALE = "#14567a", "#e9f2f8", "#b4500f", "#fdf0e2", "#f2f4f6"
FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_LEADING, _MARGIN = 1.3, 16
_RIGHT_TO_LEFT = "\u2067{}\u2069"


class Label(NamedTuple):
    """A paragraph, wrapped."""

    lines: list[str]
    size: float
    bold: bool
    colour: str

    @property
    def height(self) -> float:
        """The height of all the lines together."""
        return len(self.lines) * self.size * _LEADING


def label(
    words: str, width: float = WIDTH, size: float = 11, bold: bool = False, colour: str = INK
) -> Label:
    """Return a `Label` with the text wrapped to this width."""
    lines = wrap(words, width, size, bold)
    if right_to_left(words):
        lines = [_RIGHT_TO_LEFT.format(line) for line in lines]
    return Label(lines, size, bold, colour)


def _attributes(values: dict[str, str | float]) -> str:
    return "".join(
        f' {name.replace("_", "-")}="{value if isinstance(value, str) else f"{round(value, 1):g}"}"'
        for name, value in values.items()
    )


class Drawing:
    """A part of a picture that a page break must not cut."""

    def __init__(self, height: float, width: float = WIDTH) -> None:
        self.width, self.height = round(width), round(height)
        self.parts: list[str] = []

    def shape(self, tag: str, **values: str | float) -> None:
        """Add an SVG element. The values are not escaped, so never pass users' text."""
        self.parts.append(f"<{tag}{_attributes(values)}/>")

    def line(self, *points: float, colour: str = QUIET, width: float = 1.2, **more: str) -> None:
        """Draw a line through points that are given as x, y, x, y and so on."""
        path = "M" + " ".join(f"{round(point, 1):g}" for point in points)
        self.shape("path", d=path, stroke=colour, stroke_width=width, **{"fill": "none", **more})

    def box(self, x: float, y: float, width: float, height: float, **look: str | float) -> None:
        """A rectangle."""
        self.shape("rect", x=x, y=y, width=width, height=height, **look)

    def write(self, text: Label, x: float, top: float, anchor: str = "start") -> float:
        """Draw a label with its top edge at `top`, and return the y of its bottom edge."""
        look: dict[str, str | float] = {"font_size": text.size, "fill": text.colour}
        look |= {"font_weight": "bold"} if text.bold else {}
        look |= {"text_anchor": anchor} if anchor != "start" else {}
        for number, line in enumerate(text.lines):
            place = _attributes({"x": x, "y": top + text.size * (1 + number * _LEADING), **look})
            self.parts.append(f"<text{place}>{escape(line, quote=False)}</text>")
        return top + text.height

    def inline(self) -> Markup:
        """The drawing as an SVG element for an HTML page."""
        return Markup(_svg(self.width, self.height, self.parts))


def _svg(width: float, height: float, parts: Sequence[str]) -> str:
    size = _attributes({"width": width, "height": height, "viewBox": f"0 0 {width} {height}"})
    start = f'<svg xmlns="http://www.w3.org/2000/svg"{size} font-family="{FONTS}">'
    return "\n".join([start, *parts, "</svg>"])


def document(title: str, drawings: Sequence[Drawing], remarks: Sequence[str]) -> str:
    """Build an SVG file: the drawings stacked on white, with the remarks below them."""
    width = max(drawing.width for drawing in drawings)
    notes = [label(remark, width, 10, colour=QUIET) for remark in remarks]
    foot, y = Drawing(8 + sum(note.height + 2 for note in notes)), 8.0
    for note in notes:
        y = foot.write(note, 0, y) + 2
    parts = [f"<title>{escape(plain(title))}</title>"]
    parts.append(f'<rect width="100%" height="100%" fill="{WHITE}"/>')
    top = _MARGIN
    for drawing in (*drawings, foot):
        parts += [f'<g transform="translate({_MARGIN} {top})">', *drawing.parts, "</g>"]
        top += drawing.height
    return _svg(width + 2 * _MARGIN, top + _MARGIN, parts) + "\n"
