"""Read a column of numbers as people write them: `12%`, `R$ 4,50`, `1 234,5`, `5 min`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ...errors import Mistake, quoted
from ...units import MINUTES_IN, is_money, unit_of
from .sheet import UNCALCULATED, Amount, Broken, Cell, Date, Grid, Percent, text_of

MARKS = {"comma": ",", "point": "."}

_PLAIN = re.compile(r"[0-9]+")
_FIGURE = re.compile(
    r"(?P<sign>[-+]?)\s*(?P<before>[^\d\s.,+-]{1,4}(?:(?<=[a-z])\.)?)??\s*(?P<inner>-?)"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*+)(?P<exponent>[eE][-+]?\d{1,4})?"
    r"\s*(?P<after>\D{0,20})",
    re.ASCII,
)
_POWER = re.compile(
    r"(?:(?<=\d)(?P<times> ?[x×*·⋅] ?)|(?<![\d'’,])(?<![\d,][. ])(?<!(?<!\.)\.))10"
    r"(?P<power>\^[-+]?\d{1,3}|\^\([-+]?\d{1,3}\)|[-+]?[⁰¹²³⁴-⁹]{1,3})(?![\d⁰¹²³⁴-⁹]|[.,]\d)",
    re.ASCII,
)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_PART = r"(\d{1,9}(?:[.,]\d{1,2})?) ?([^\W\d]{1,10})\.?"
_PARTS = re.compile(
    rf"{_PART}(?:,? ?(?:(?:and|e|y|et|und) )?{_PART}){{0,3}}(?: ?(?P<rest>[0-5]?\d))?"
)
_HOURS = re.compile(r"(\d{1,9}):([0-5]\d) ?([^\W\d]{1,10})\.?")
_NEXT_SMALLER = {"h": "min", "min": "s"}
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1(\d\d|\d{4})|\d\d?[-/][^\W\d]{3}|[^\W\d]{3}-\d\d")
_RANGE = re.compile(r"\s*(?:\.{2,3}|–|\sto\s)\s*")
_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/A|Err:\d+")
# The digits of a number with each decimal mark. Thousands are in threes, or in twos as in India.
_FORMS = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}([{other} '’])(?:\d{{3}}\2{indian})*\d{{3}})(?:[{mark}]\d*)?"
    )
    for mark, other, indian in ((".", ",", r"|\d\d,"), (",", ".", ""))
}


class Numbers(NamedTuple):
    """A column, in the order of the rows asked for. An empty or bad cell is None.

    Figures are as written, so `12%` is 12 with the unit '%'. A time such as 0:05:00 is in 'min'.
    """

    values: list[float | None]
    unit: str
    mistakes: list[Mistake]


class Figure(NamedTuple):
    """One cell: a number or the two ends of a range, and its unit or ''."""

    ends: tuple[float, ...]
    unit: str = ""


def read_numbers(
    grid: Grid,
    column: int,
    rows: Sequence[int],
    *,
    decimal: str | None = None,
    others: Iterable[int] = (),
    declared: str = "",
) -> Numbers:
    """The numbers in these rows of a column.

    `others` are the other columns that hold numbers, and `declared` is the unit in the header.
    """
    reader = ColumnReader(grid, column, rows, decimal, others)
    figures, problems = reader.read(ranges=False)
    unit, mixed = common_unit(figures, declared)
    problems |= mixed
    return Numbers(
        [figures[row].ends[0] if row in figures and row not in problems else None for row in rows],
        unit,
        [
            Mistake(grid.place(row, column), f"this cell {problems[row]}")
            for row in sorted(problems)
        ],
    )


def common_unit(figures: dict[int, Figure], declared: str = "") -> tuple[str, dict[int, str]]:
    """The unit of a column, and what is wrong with the rows that have another.

    A bare number has the column's unit, except that beside `12%` it could be a count or a share.
    Times are brought to one unit, in place.
    """
    unclear = convert_times(figures, declared)
    counts = Counter(figure.unit for figure in figures.values() if any(figure.ends))
    if declared or "%" not in counts:
        del counts[""]
    unit = declared or max(counts, key=counts.__getitem__, default="")
    rest = f"is in {unit}" if unit else "has plain numbers"
    return unit, unclear | {
        row: f"is {f'in {figure.unit}' if figure.unit else 'a plain number'}, but its column "
        f"{rest}. Write the whole column in one unit."
        for row, figure in figures.items()
        if figure.unit != unit and figure.unit in counts and any(figure.ends)
    }


def convert_times(figures: dict[int, Figure], declared: str = "") -> dict[int, str]:
    """Bring times in several units to the declared one, or else to minutes, in place.

    Returns what is wrong with the bare numbers among them, which could be in any of the units.
    """
    units = {figure.unit for figure in figures.values() if any(figure.ends)}
    times = units & MINUTES_IN.keys()
    if len(times | ({declared} & MINUTES_IN.keys())) < 2:
        return {}
    target, unclear = declared if declared in MINUTES_IN else "min", {}
    for row, figure in figures.items():
        if figure.unit in MINUTES_IN:
            figures[row] = _converted(figure, target)
        elif not figure.unit and not declared and any(figure.ends):
            listed = " and ".join(sorted(times, key=MINUTES_IN.__getitem__))
            unclear[row] = f"has no unit, but its column has {listed}. Write its unit."
    return unclear


def _converted(figure: Figure, unit: str) -> Figure:
    if figure.unit == unit:
        return figure
    factor = MINUTES_IN[figure.unit] / MINUTES_IN[unit]
    return Figure(tuple(float(f"{end * factor:.15g}") for end in figure.ends), unit)


def duration(text: str) -> float | None:
    """The minutes in a time of several parts, such as `1h 15m`, `1h15` or `1:15 h`, or None."""
    if match := _HOURS.fullmatch(text):
        parts, rest = [(match[1], match[3])], match[2]
    elif match := _PARTS.fullmatch(text):
        parts, rest = re.findall(_PART, text), match["rest"]
    else:
        return None
    units = ["min" if word.lower() == "m" else unit_of(word) for _, word in parts]
    counts = [float(count.replace(",", ".")) for count, _ in parts]
    if rest:
        units.append(_NEXT_SMALLER.get(units[-1], ""))
        counts.append(float(rest))
    lengths = [MINUTES_IN.get(unit, 0) for unit in units]
    if len(lengths) < 2 or not all(lengths) or lengths != sorted(set(lengths), reverse=True):
        return None
    return float(f"{sum(c * length for c, length in zip(counts, lengths, strict=True)):.15g}")


def unusable(cell: Cell) -> str:
    """Why a cell holds neither a name nor a number, as the end of a sentence, or ''."""
    if cell is UNCALCULATED:
        return "is a formula without a saved result. Open the file in a spreadsheet and save it."
    if isinstance(cell, Broken):
        return f"is the error {quoted(cell)}. Mend the formula."
    if isinstance(cell, Date):
        return (
            f"is {quoted(cell)}: the spreadsheet has turned it into a date. "
            "Format the cell as text or a number, and type it again."
        )
    return ""


def ascii_forms(text: str) -> str:
    """Full-width digits, no-break spaces and the minus sign as their ASCII forms.

    Raised, lowered and circled digits and fractions stay as they are. As plain digits they would
    join their neighbours, and 10⁶ would become 106.
    """
    if text.isascii():
        return text
    runs = ((kept, "".join(run)) for kept, run in groupby(text, _hides_a_digit))
    plain = (run if kept else unicodedata.normalize("NFKC", run) for kept, run in runs)
    return "".join(plain).replace("−", "-")


def _hides_a_digit(sign: str) -> bool:
    return not sign.isdecimal() and any(map(str.isdecimal, unicodedata.normalize("NFKC", sign)))


def with_exponents(text: str) -> str:
    """Powers of ten as a program writes them.

    >>> [with_exponents(text) for text in ("10⁶", "2.5 × 10^-3 A", "110²")]
    ['1e6', '2.5e-3 A', '110²']
    """

    def written(power: re.Match[str]) -> str:
        exponent = unicodedata.normalize("NFKC", power["power"]).strip("^()")
        return f"{'' if power['times'] else '1'}e{exponent}"

    return _POWER.sub(written, text) if "^" in text or not text.isascii() else text


def _tidy(text: str) -> str:
    return with_exponents(ascii_forms(text))


def _marks(digits: str) -> list[str]:
    """The decimal marks with which these digits are a number."""
    return [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]


def _value(digits: str, mark: str, exponent: str = "") -> float:
    return float(re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".") + exponent)


class ColumnReader:
    """Reads `1,234` by the evidence in its column, then in the other columns, or not at all."""

    def __init__(
        self,
        grid: Grid,
        column: int,
        rows: Sequence[int],
        decimal: str | None = None,
        others: Iterable[int] = (),
        has_decimal_option: bool = True,
    ) -> None:
        self._grid, self._column, self._rows = grid, column, rows
        self._given = MARKS[decimal] if decimal else ""
        self._others, self._has_option = list(others), has_decimal_option
        self._evidence: set[str] | None = None
        # How a cell that could be read both ways was read, for the user to check.
        self.note = ""

    def read(self, ranges: bool) -> tuple[dict[int, Figure], dict[int, str]]:
        """By row: the figures, and for each bad cell the end of a sentence that says why."""
        figures, problems = {}, {}
        seen: dict[str, Figure] = {}
        for row in self._rows:
            cell = self._grid.rows[row][self._column]
            try:
                if isinstance(cell, Percent):
                    figures[row] = Figure((float(Decimal(f"{cell:.15g}").scaleb(2)),), "%")
                elif isinstance(cell, Amount):
                    figures[row] = Figure((float(cell),), cell.unit)
                elif not isinstance(cell, str):
                    figures[row] = Figure((cell,))
                elif type(cell) is not str:
                    problems[row] = unusable(cell)
                elif cell:
                    figures[row] = seen[cell] = seen.get(cell) or self._cell(cell, ranges)
            except ValueError as error:
                problems[row] = str(error)
        self._settle_m(figures, problems)
        return figures, problems

    def _settle_m(self, figures: dict[int, Figure], problems: dict[int, str]) -> None:
        """`45m` is minutes among times. Among other numbers it could be millions or metres."""
        units = {figure.unit for figure in figures.values() if any(figure.ends)}
        timed = bool(units & MINUTES_IN.keys())
        for row in [row for row, figure in figures.items() if figure.unit == "m"]:
            cell = self._grid.rows[row][self._column]
            if timed or (isinstance(cell, str) and units <= {"m"}):
                figures[row] = figures[row]._replace(unit="min")
            elif isinstance(cell, str):
                del figures[row]
                problems[row] = f"is {quoted(cell)}. Write min for minutes, or the whole number."
            else:
                figures[row] = figures[row]._replace(unit="")

    def _cell(self, cell: str, ranges: bool) -> Figure:
        if _PLAIN.fullmatch(cell):
            return Figure((float(cell),))
        text = _tidy(cell)
        parts = _RANGE.split(text.strip("[]")) if ranges else [text]
        if len(parts) != 2:
            return self._figure(text, cell)
        low, high = (self._figure(part, cell) for part in parts)
        if low.unit != high.unit and {low.unit, high.unit} <= {"m", *MINUTES_IN}:
            low, high = (
                _converted(end._replace(unit="min") if end.unit == "m" else end, "min")
                for end in (low, high)
            )
        if low.unit and high.unit and low.unit != high.unit:
            raise ValueError(f"is {quoted(cell)}, in two units. Use one.")
        return Figure(low.ends + high.ends, low.unit or high.unit)

    def _figure(self, text: str, cell: str) -> Figure:
        if (match := _FIGURE.fullmatch(text)) and (marks := _marks(match["digits"])):
            written = [part for part in (match["before"], match["after"]) if part]
            unit = unit_of(written[0]) if len(written) == 1 else ""
            if not match["before"] and written in (["m"], ["M"]):
                unit = "m"
            if unit or not written:
                mark = self._mark(match["digits"], marks, unit, cell)
                value = _value(match["digits"], mark, match["exponent"] or "")
                return Figure((-value if "-" in match["sign"] + match["inner"] else value,), unit)
        if (minutes := duration(text)) is not None:
            return Figure((minutes,), "min")
        if time := _CLOCK.fullmatch(text):
            if time[3] is None:
                raise ValueError(
                    f"is {quoted(cell)}, which could be hours and minutes or minutes and seconds. "
                    "Write a number of minutes, or h:mm:ss."
                )
            seconds = float(time[3].replace(",", "."))
            return Figure((int(time[1]) * 60 + int(time[2]) + seconds / 60,), "min")
        if _DATE.fullmatch(text) or _ERROR.fullmatch(text):
            raise ValueError(unusable(Date(cell) if _DATE.fullmatch(text) else Broken(cell)))
        hint = " Write a range as 5..20." if re.fullmatch(r"[\d.,]+ ?- ?[\d.,]+", text) else ""
        raise ValueError(f"must be a number such as 4 or 2.5, not {quoted(cell)}.{hint}")

    def _mark(self, digits: str, marks: list[str], unit: str, cell: str) -> str:
        if self._given:
            if self._given not in marks:
                name = "comma" if self._given == "," else "point"
                raise ValueError(f"is {quoted(cell)}, which is no number with a decimal {name}.")
            return self._given
        if len(marks) == 1 or not re.search("[.,]", digits):
            return marks[0]
        if self._evidence is None:
            self._evidence = self._shown([self._column]) or self._shown(self._others)
        if len(self._evidence) == 1:
            [mark] = self._evidence
            if (mark, "," in digits) != (".", False) and not self.note:
                self.note = (
                    f"Read {quoted(cell)} as {text_of(_value(digits, mark))}, since other cells "
                    f"have a decimal {'comma' if mark == ',' else 'point'}."
                )
            return mark
        # Semicolons are what a spreadsheet writes where the comma marks decimals.
        doubt = self._evidence or self._grid.separator == ";" or is_money(unit)
        if "." in digits and not doubt:
            return "."
        small, large = sorted(_value(digits, mark) for mark in marks)
        option = ", or import with --decimal comma or --decimal point" if self._has_option else ""
        raise ValueError(
            f"is {quoted(cell)}, which could be {large:g} or a little over {int(small)}. Write "
            f"{large:g} or {digits}0{option}."
        )

    def _shown(self, columns: list[int]) -> set[str]:
        """The decimal marks that cells of these columns show beyond doubt."""
        cells = {self._grid.rows[row][column] for column in columns for row in self._rows}
        shown = set()
        for cell in cells:
            for part in _RANGE.split(_tidy(cell)) if type(cell) is str else ():
                if (match := _FIGURE.fullmatch(part)) and len(
                    marks := _marks(match["digits"])
                ) == 1:
                    shown.add(marks[0])
        return shown
