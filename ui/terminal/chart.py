"""Charts drawn with text characters."""

from collections.abc import Sequence

from ...kb.figures import amount

Point = tuple[float, float]

_ROWS, _WIDEST = 12, 72


def scatter(series: dict[str, Sequence[Point]], axes: tuple[str, str], width: int) -> list[str]:
    """Draw a scatter plot as lines.

    Each series is keyed by its character, and later ones overlay.
    """
    xs, ys = zip(*(point for points in series.values() for point in points), strict=True)
    top, bottom = amount(max(ys)), amount(min(ys))
    margin = max(len(top), len(bottom))
    columns = max(10, min(width, _WIDEST) - margin - 2)
    grid = [[" "] * columns for _ in range(_ROWS)]
    for mark, points in series.items():
        for x, y in points:
            grid[_ROWS - 1 - _cell(y, ys, _ROWS)][_cell(x, xs, columns)] = mark
    labels = [top, *[""] * (_ROWS - 2), bottom]
    lines = [f"{label:>{margin}} |{''.join(row)}".rstrip() for label, row in zip(labels, grid)]  # noqa: B905
    left, right = amount(min(xs)), amount(max(xs))
    across = left + axes[0].center(columns - len(left) - len(right)) + right
    return [axes[1], *lines, f"{'':>{margin}} +{'-' * columns}", f"{'':>{margin}}  {across}"]


def _cell(value: float, values: Sequence[float], cells: int) -> int:
    low, high = min(values), max(values)
    return round((value - low) / (high - low) * (cells - 1)) if high > low else 0
