"""The fishbone diagram as SVG. A rib's thickness and a dot's area grow with the probability."""

from math import ceil, sqrt
from typing import NamedTuple

from ...kb.figures import percent
from .lettering import measure, plain
from .ribs import Entry, Rib
from .svg import BLUE, INK, ORANGE, PALE_BLUE, QUIET, RULE, WHITE, WIDTH, Drawing, Label, label

_HEAD, _TAIL, _SLANT, _CLEAR = 104, 14, 30, 18
_WIDEST, _TALLEST, _HALF_A_PAGE = 240, 370, 460
_ON_A_PAGE = 6
_INDENT, _FIGURE, _DOT = 8, 45, 8


class _Bone(NamedTuple):
    """A rib as it is drawn. A long rib is split into several bones."""

    name: list[Label]
    chance: float
    rows: list[tuple[Entry, Label]]

    @property
    def plate(self) -> float:
        return sum(text.height for text in self.name) + 10

    @property
    def height(self) -> float:
        return self.plate + max(24, sum(_pitch(text) for _, text in self.rows)) + 6 + _CLEAR


def _pitch(text: Label) -> float:
    return text.height + 7


def fishbone(title: str, ribs: list[Rib], *, paged: bool) -> list[Drawing]:
    """Draw the diagram. If `paged` is set, split one that is too wide into several drawings."""
    if paged:
        each, width, bones = _for_a_page(ribs)
    else:
        bones = _bones(ribs, width := _WIDEST)
        each = len(bones)
    each = 2 * ceil(len(bones) / ceil(len(bones) / each) / 2)  # so that no fish is left one rib
    largest = max((t.chance for rib in ribs for t in rib.entries if t.kind != "folded"), default=0)
    return [
        _fish(title, bones[start : start + each], width, largest or 1, WIDTH if paged else 0)
        for start in range(0, len(bones), each)
    ]


def _for_a_page(ribs: list[Rib]) -> tuple[int, float, list[_Bone]]:
    """Choose a layout that fits a page. Returns bones per drawing, their width, and the bones."""
    room = WIDTH - _HEAD - _TAIL - _SLANT - 6
    for each, width in ((4, _WIDEST), (6, room / 3), (4, room / 2), (2, room)):
        bones = _bones(ribs, width)
        fits = all(bone.height <= _HALF_A_PAGE for bone in bones)
        if fits and (len(bones) <= each or width != _WIDEST):
            break
    return each, width, bones


def _bones(ribs: list[Rib], width: float) -> list[_Bone]:
    return [bone for rib in ribs for bone in _split(rib, width, len(ribs))]


def _split(rib: Rib, width: float, ribs: int) -> list[_Bone]:
    """Split a rib into bones of similar height, if it is long or if there are few ribs."""
    rows = []
    for entry in rib.entries:
        room = width - _FIGURE - 2 * _DOT - 6 - entry.depth * _INDENT
        colour = {"leaf": INK, "group": BLUE, "folded": QUIET}[entry.kind]
        rows.append((entry, label(entry.words, room, 10.5, entry.kind == "group", colour)))
    name = label(rib.words, width - 22, 11, True, BLUE)
    total = sum(_pitch(text) for _, text in rows)
    parts = max(ceil(total / _TALLEST), min(_ON_A_PAGE // ribs, ceil(len(rows) / 7)), 1)
    bones = [_Bone([name, label(percent(rib.chance), size=10.5)], rib.chance, [])]
    used = 0.0
    for row in rows:
        due = used + _pitch(row[1]) / 2 > len(bones) * total / parts
        if bones[-1].rows and (due or bones[-1].height + _pitch(row[1]) > _HALF_A_PAGE):
            bones.append(_Bone([name, label("continued", size=10, colour=QUIET)], rib.chance, []))
        bones[-1].rows.append(row)
        used += _pitch(row[1])
    return [bone._replace(chance=rib.chance / len(bones)) for bone in bones]


def _fish(title: str, bones: list[_Bone], width: float, largest: float, least: float) -> Drawing:
    longest = max((measure(word, 1, True) for word in plain(title).split()), default=1) or 1
    size = int((_HEAD - 18) / longest)  # smaller, if that keeps a word whole
    name = label(title, _HEAD - 18, size if 8 <= size < 11 else 11, True, WHITE)
    half = max(38, name.height / 2 + 20)
    above, below = (max([half, *(b.height for b in bones[side::2])]) for side in (0, 1))
    length = _TAIL + ceil(len(bones) / 2) * width + 6 + _HEAD
    slant = min(2 * _SLANT, least - length) if least else 2 * _SLANT
    length += slant
    # A rib must not lean so far that it runs into a tall label beside it.
    tallest = max(max([b.plate / 14, *(_pitch(text) / 8 for _, text in b.rows)]) for b in bones)
    drawing = Drawing(above + below + 12, max(least, length))
    tail, spine = (drawing.width - length) / 2, above + 4
    neck = tail + length - _HEAD
    for number, bone in enumerate(bones):
        foot = neck - 10 - number // 2 * width
        slope = min(slant / max(above, below), 1 / tallest) * (1 if number % 2 else -1)
        _bone(drawing, bone, (foot, spine), slope, width, largest)
    drawing.line(tail + _TAIL, spine, neck + 1, spine, colour=BLUE, width=6)
    fin = tail + 1, spine - 14, tail + 24, spine, tail + 1, spine + 14, tail + 8, spine
    drawing.line(*fin, colour="none", fill=BLUE)
    h, w = round(half), _HEAD
    head = f"M{neck:.0f} {spine - h:.0f}h{w - 50}q50 0 50 {h}t-50 {h}h{50 - w}z"
    if len(name.lines) > 4:  # a round nose would cut the corners of a long title
        head = f"M{neck:.0f} {spine - h:.0f}h{w - 18}q18 0 18 18v{2 * h - 36}q0 18-18 18h{18 - w}z"
    drawing.shape("path", d=head, fill=BLUE)
    drawing.write(name, neck + _HEAD / 2 - 3, spine - name.height / 2, "middle")
    return drawing


def _bone(
    drawing: Drawing,
    bone: _Bone,
    foot: tuple[float, float],
    slope: float,
    width: float,
    largest: float,
) -> None:
    """Draw one bone, which meets the spine at `foot`. `slope` is negative above the spine.

    All bones on one side have the same slope, so a line of text has the same room at any height.
    """
    x, spine = foot

    def at(y: float) -> float:
        return x - slope * (y - spine)

    plate = spine - bone.height if slope < 0 else spine + bone.height - bone.plate
    tip = plate + bone.plate if slope < 0 else plate
    drawing.line(x, spine, at(tip), tip, colour=BLUE, width=1.2 + 5 * bone.chance)
    right = at(plate + bone.plate / 2) + 7
    drawing.box(right - width + 8, plate, width - 8, bone.plate, rx=4, fill=PALE_BLUE, stroke=BLUE)
    y = plate + 5
    for text in bone.name:
        y = drawing.write(text, right - width / 2 + 4, y, "middle")
    y = tip + 4 if slope < 0 else spine + _CLEAR - 8
    for entry, text in bone.rows:
        under = y + _pitch(text) - 1
        left = max(at(y), at(under)) - width + _DOT + 6 + entry.depth * _INDENT
        drawing.line(left, under, at(under), under, colour=RULE, width=1)
        drawing.write(text, left, y + 3)
        figure = label(percent(entry.chance), size=9.5, colour=QUIET)
        drawing.write(figure, at(under) - _DOT - 2, under - figure.height - 2, "end")
        if entry.kind != "folded":
            radius = max(1.5, _DOT * sqrt(entry.chance / largest))
            fill = ORANGE if entry.kind == "leaf" else WHITE
            drawing.shape("circle", cx=at(under), cy=under, r=radius, fill=fill, stroke=ORANGE)
        y += _pitch(text)
