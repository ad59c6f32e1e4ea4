"""Draw the flowchart as SVG. A positive result leads to the right, and a negative one down.

It is a grid as wide as a page and as long as it needs, drawn a row at a time, so that a page can
break between any two rows. A branch with no column left, or one that joins another, ends in a
connector that names the step. A test with several answers has a box for each below it.
"""

from typing import NamedTuple

from ...kb.figures import percent
from .flow import Box, Ending, Exit, Flow
from .svg import (
    BLUE,
    INK,
    ORANGE,
    PALE,
    PALE_BLUE,
    PALE_ORANGE,
    QUIET,
    RULE,
    WHITE,
    WIDTH,
    Drawing,
    Label,
    label,
)

_GAP, _BELOW, _PAD, _ARROW = 46, 24, 6, 6
LOOKS = {
    "test": (PALE_BLUE, BLUE),
    "preparation": (WHITE, BLUE),
    "repair": (WHITE, ORANGE),
    "repaired": (PALE_ORANGE, ORANGE),
    "escalated": (PALE, QUIET),
    "unresolved": (PALE, QUIET),
    "found": (PALE_ORANGE, ORANGE),
    "not_found": (PALE, QUIET),
    "inconclusive": (PALE, QUIET),
    "cut": (WHITE, QUIET),
}
"""The fill and outline of each kind of box."""


class _Answer(NamedTuple):
    """The box for one of a test's named answers.

    Its arrow points down if `last`, and else right.
    """

    exit: Exit
    last: bool


_Item = Box | Ending | _Answer | int


class _Cell(NamedTuple):
    """One box in the grid.

    `above` is the row of the box whose downward arrow leads here, if any.
    """

    item: _Item
    above: int | None


def kind_of(item: Box | Ending) -> str:
    """The key of this box's colours in LOOKS."""
    if isinstance(item, Ending):
        return item.kind
    if item.step.kind == "repair":
        return "repair"
    return "preparation" if item.step.preparation else "test"


def paragraphs(item: Box | Ending) -> list[str]:
    """The texts in a box, the heading first."""
    if isinstance(item, Ending):
        head = f"Likely: {item.words}" if item.inferred else item.words
        return [head, *(f"{name}: {words}" for name, words in item.notes)]
    return [f"Step {item.number} · {item.cost}", *filter(None, [item.heading, item.step.question])]


def flowchart(flow: Flow) -> list[Drawing]:
    """Draw the flowchart, as one drawing for each row. Stack them without gaps."""
    deep = any(isinstance(exit.to, int) for box in flow.boxes for exit in box.exits[:-1])
    columns = 3 if deep else 2
    rows = _Grid(flow, columns).rows
    width = (WIDTH - 2 - _GAP * (columns - 1)) / columns
    passing: list[list[int]] = [[] for _ in rows]
    for number, row in enumerate(rows):
        for column, (_, above) in row.items():
            for between in range(number if above is None else above + 1, number):
                passing[between].append(column)
    drawings: list[Drawing] = []
    for row, lines in zip(rows, passing, strict=True):
        if drawings and 0 in row and row[0].above is None:
            drawings.append(_divider())
        drawings.append(_row(row, lines, width))
    return drawings


def _divider() -> Drawing:
    """Draw the dotted line that separates a continued branch from the rows above it."""
    drawing = Drawing(24)
    drawing.line(0, 12, WIDTH, 12, colour=RULE, stroke_dasharray="2 4")
    return drawing


class _Grid:
    def __init__(self, flow: Flow, columns: int) -> None:
        self._boxes, self._columns = flow.boxes, columns
        self._placed: set[int] = set()
        self.rows: list[dict[int, _Cell]] = []
        for start in (flow.start, *(box.number for box in flow.boxes)):
            if start not in self._placed:
                self.rows.append({})
                self._place_branch(start, 0)

    def _place_branch(self, at: int | Ending, column: int) -> None:
        """Place a step in the last row, and the steps that follow its negatives below it."""
        above = None
        while isinstance(at, int) and at not in self._placed and column < self._columns - 1:
            box = self._boxes[at - 1]
            self._placed.add(at)
            self.rows[-1][column] = _Cell(box, above)
            above = len(self.rows) - 1
            if box.step.answer_titles:
                for number, exit in enumerate(box.exits, 1):
                    answer = _Answer(exit, number == len(box.exits))
                    self.rows.append({column: _Cell(answer, above)})
                    above = len(self.rows) - 1
                    if not answer.last:
                        self._place_branch(exit.to, column + 1)
            elif not box.step.preparation:
                self._place_branch(box.exits[0].to, column + 1)
            at = box.exits[-1].to
            self.rows.append({})
        self.rows[-1][column] = _Cell(at, above)


def _labels(item: _Item, width: float) -> list[Label]:
    width -= 2 * _PAD
    if isinstance(item, int):
        return [label(f"Go to step {item}", width, 11, True, WHITE)]
    if isinstance(item, _Answer):
        return [label(item.exit.answer, width, 11, True)]
    first, *rest = paragraphs(item)
    if isinstance(item, Ending):
        found = item.kind in ("found", "repaired")
        head = label(first, width, 11, found, INK if found else QUIET)
        return [head, *(label(words, width, 10) for words in rest)]
    titles = [label(words, width, 10, colour=QUIET) for words in rest[:-1]]
    return [label(first, width, 10, True, BLUE), *titles, label(rest[-1], width)]


def _row(row: dict[int, _Cell], passing: list[int], width: float) -> Drawing:
    texts = {column: _labels(cell.item, width) for column, cell in row.items()}
    heights = {column: sum(t.height for t in texts[column]) + 2 * _PAD for column in row}
    middle = _ARROW + 1 + max(heights.values()) / 2
    goes_on = any(isinstance(cell.item, Box | _Answer) for cell in row.values())
    drawing = Drawing(2 * middle - _ARROW + (_BELOW - _ARROW if goes_on else 6))
    for column in passing:
        x = 1 + column * (width + _GAP) + width / 2
        drawing.line(x, 0, x, drawing.height)
    for column, (item, above) in row.items():
        left, top = 1 + column * (width + _GAP), middle - heights[column] / 2
        x, bottom = left + width / 2, top + heights[column]
        if above is not None:
            drawing.line(x, 0, x, top - _ARROW)
            drawing.line(x - 3, top - _ARROW, x, top - 1, x + 3, top - _ARROW, fill=QUIET)
        _outline(drawing, item, left, top, width, heights[column])
        y = top + _PAD
        for text in texts[column]:
            y = drawing.write(text, x, y, "middle")
        if isinstance(item, Box):
            _down(drawing, _words_down(item), x, bottom)
            if not item.step.preparation and not item.step.answer_titles:
                _across(drawing, item.exits[0], left + width, middle)
        elif isinstance(item, _Answer):
            _down(drawing, _words_down(item), x, bottom)
            if not item.last:
                _across(drawing, item.exit._replace(answer="Yes"), left + width, middle)
    return drawing


def _outline(drawing: Drawing, item: _Item, x: float, y: float, w: float, h: float) -> None:
    if isinstance(item, int):
        drawing.box(x, y, w, h, rx=h / 2, fill=BLUE)
        return
    if isinstance(item, _Answer):
        drawing.box(x, y, w, h, rx=3, fill=WHITE, stroke=RULE)
        return
    fill, stroke = LOOKS[kind := kind_of(item)]
    dashes = {"stroke_dasharray": "4 3"} if kind == "cut" else {}
    drawing.box(
        x, y, w, h, rx=3 if isinstance(item, Box) else 12, fill=fill, stroke=stroke, **dashes
    )


def _words_down(item: Box | _Answer) -> str:
    if isinstance(item, _Answer):
        return f"Yes, {percent(item.exit.chance)}" if item.last else "No"
    if item.step.answer_titles:
        return ""
    answer, _, to = item.exits[-1]
    # A long line may run on to the next page, so it says where it goes.
    far = isinstance(to, int) and to != item.number + 1
    return answer + f": step {to}" * far


def _down(drawing: Drawing, words: str, x: float, top: float) -> None:
    drawing.line(x, top, x, drawing.height)
    if words:
        drawing.write(label(words, size=10, bold=True), x + 7, top + 2)


def _across(drawing: Drawing, exit: Exit, x: float, y: float) -> None:
    tip = x + _GAP - 1
    drawing.line(x, y, tip - 5, y)
    drawing.line(tip - 5, y - 3, tip, y, tip - 5, y + 3, fill=QUIET)
    drawing.write(label(exit.answer, size=10, bold=True), x + _GAP / 2 - 2, y - 15, "middle")
    drawing.write(
        label(percent(exit.chance), size=9, colour=QUIET), x + _GAP / 2 - 1, y + 3, "middle"
    )
