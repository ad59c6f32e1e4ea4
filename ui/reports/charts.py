"""The cost distribution and the trade-off between time and cost, as SVG."""

import math
from collections.abc import Sequence

from ...kb.figures import amount, percent
from ...solver.analysis.distribution import Distribution
from .lettering import measure
from .svg import BLUE, ORANGE, QUIET, RULE, WHITE, WIDTH, Drawing, label

Point = tuple[float, float]

_TALL, _SMALL, _MOST_BARS, _MOST_DOTS = 150, 9.5, 14, 60


def _ticks(high: float, low: float = 0.0, whole: bool = False) -> list[float]:
    """Round values for an axis that covers `low` to `high`."""
    high = high if high > 1e-300 else 1.0
    low = low if low < 0.999 * high else 0.0
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * m for m in (1, 2, 5, 10, 20) if power * m * 6 >= high - low)
    step = max(step, 1.0) if whole else step
    return [step * number for number in range(int(low / step), math.ceil(high / step - 1e-9) + 1)]


def _figures(values: Sequence[float]) -> list[str]:
    """Format the values with as few digits as keep them distinct."""
    texts = [amount(value) for value in values]
    for digits in range(4, 18):
        if len(set(texts)) < len(set(values)):
            texts = [f"{value:.{digits}g}" for value in values]
    return texts


class _Frame:
    """The frame of a chart: the axis titles, the vertical scale and the plot area."""

    def __init__(self, up: str, across: str, scale: dict[float, str], lines: int = 1) -> None:
        head, foot = (label(words, WIDTH - 20, 10, colour=QUIET) for words in (up, across))
        self.left = max(measure(words, _SMALL) for words in scale.values()) + 8
        self.base = head.height + 20 + _TALL
        self._low, self._high = min(scale), max(scale)
        self.drawing = drawing = Drawing(self.base + 14 + 13 * lines + foot.height)
        drawing.write(head, 1, 1)
        drawing.write(foot, WIDTH / 2, drawing.height - foot.height - 2, "middle")
        for value, words in scale.items():
            y = self.y(value)
            drawing.line(
                self.left, y, WIDTH, y, colour=RULE if value > self._low else QUIET, width=0.7
            )
            self.figure(words, self.left - 5, y - 6, "end")

    def y(self, value: float) -> float:
        return self.base - _TALL * (value - self._low) / (self._high - self._low)

    def figure(self, words: str, x: float, top: float, anchor: str = "middle") -> None:
        self.drawing.write(label(words, size=_SMALL, colour=QUIET), x, top, anchor)


def histogram(costs: Distribution, unit: str) -> Drawing:
    """Draw the cost distribution, with a bar for each range of costs or for each of a few costs.

    There are fewer bars if the labels are long.
    """
    for most in range(_MOST_BARS, 1, -1):
        bins = costs.bins(most)
        figures = _figures([edge for low, high, _ in bins for edge in (low, high)])
        pairs = list(zip(figures[::2], figures[1::2], strict=True))
        names = [[low] if low == high else [low, f"to {high}"] for low, high in pairs]
        widest = max(measure(line, _SMALL) for name in names for line in name)
        if (widest + 3) * len(bins) <= WIDTH - 45:
            break
    scale = {tick: f"{tick:.0%}" for tick in _ticks(max(0.05, *(b.chance for b in bins)))}
    frame = _Frame("Share of cases", _titled("Cost", unit), scale, max(map(len, names)))
    pitch = (WIDTH - frame.left) / len(bins)
    bar = min(pitch - 5, 70)
    for number, (name, (*_, chance)) in enumerate(zip(names, bins, strict=True)):
        x, top = frame.left + pitch * (number + 0.5), frame.y(chance)
        if chance:
            frame.drawing.box(x - bar / 2, top, bar, frame.base - top, fill=BLUE)
            frame.drawing.box(x - 16, top - 14, 32, 12, fill=WHITE)
            frame.drawing.write(label(percent(chance), size=_SMALL), x, top - 14, "middle")
        for line, words in enumerate(name):
            frame.figure(words, x, frame.base + 5 + 13 * line)
    return frame.drawing


def _titled(what: str, unit: str) -> str:
    return f"{what} ({unit})" if unit else what


def trade_off(best: list[Point], simple: list[Point], unit: str, timed: bool) -> Drawing:
    """Cost against duration, or against the number of stages if the tests are not `timed`."""
    up = _ticks(max(y for _, y in best + simple), min(y for _, y in best + simple))
    across = _ticks(max(x for x, _ in best + simple), whole=not timed)
    scale = dict(zip(up, _figures(up), strict=True))
    frame = _Frame(_titled("Expected cost", unit), "Minutes" if timed else "Stages", scale)
    drawing, names = frame.drawing, _figures(across)
    widest = max(measure(name, _SMALL) for name in names)
    span = WIDTH - frame.left - max(8, widest / 2 + 1)
    every = math.ceil((widest + 6) / (span / (len(across) - 1)))

    def place(point: Point) -> Point:
        return frame.left + span * point[0] / across[-1], frame.y(point[1])

    for tick, name in list(zip(across, names, strict=True))[::every]:
        x, y = place((tick, up[0]))
        drawing.line(x, y, x, y + 4, width=0.7)
        frame.figure(name, x, y + 7)
    # A deadline between two stagings needs the quicker one, so the line is a staircase.
    corners = [place(point) for point in sorted(best)]
    stairs = [*corners[0]]
    for x, y in corners[1:]:
        stairs += [x, stairs[-1], x, y]
    drawing.line(*stairs, colour=BLUE, width=1.6)
    keys = (frame.left + 8, drawing.height + 10), (frame.left + 190, drawing.height + 10)
    drawing.height += 22
    for x, y in [*map(place, simple[:: 1 + len(simple) // _MOST_DOTS]), keys[1]]:
        drawing.shape("circle", cx=x, cy=y, r=5, fill="none", stroke=ORANGE, stroke_width=1.4)
    for x, y in [*corners[:: 1 + len(corners) // _MOST_DOTS], keys[0]]:
        drawing.shape("circle", cx=x, cy=y, r=3, fill=BLUE)
    meanings = "The cheapest staging found", "The first tests in order, then the rest together"
    for (x, y), words in zip(keys, meanings, strict=True):
        frame.figure(words, x + 10, y - 6, "start")
    return drawing
