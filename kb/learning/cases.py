"""Read a case history in one of three layouts: a cause column, flag columns, or test runs."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import fsum
from os import PathLike
from typing import Any, NamedTuple

from ..errors import KnowledgeError, RuleoutError, quoted, suggestion
from ..figures import counted
from ..formats.options import Named, TableOptions
from ..formats.sheets.sheet import text_of
from ..shell import command_line
from .cause_names import is_sound, is_unknown, parts_of
from .pareto import count_column
from .table import Table, folded

_FIELDS = {
    **dict.fromkeys(("name", "cause", "title", "id"), "cause_column"),
    **dict.fromkeys(("weight", "count"), "count_column"),
    "cost": "cost_column",
}
"""For each field name that `--column` takes, the `CaseLayout` attribute that it sets."""
_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class CaseLayout:
    """How to read a log of cases: what each column holds, and which cases to leave out."""

    cause_column: str | None = None
    flag_columns: str | Sequence[str] | None = None
    case_column: str | None = None
    test_column: str | None = None
    result_column: str | None = None
    cost_column: str | None = None
    symptom_column: str | Sequence[str] | None = None
    symptom_columns: str | Sequence[str] | None = None
    text_column: str | None = None
    ignore: str | Sequence[str] = ()
    faults_only: bool = False
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    count_column: str | None = None
    no_split: bool = False
    columns: Named = None
    where: Named = None
    default_cost: float | None = None

    @property
    def options(self) -> TableOptions:
        """The options of this layout that apply to any table, such as the sheet and encoding."""
        names = ("columns", "where", "default_cost", "sheet", "encoding", "decimal")
        return TableOptions.of(**{name: getattr(self, name) for name in names})

    def settled(self) -> "CaseLayout":
        """Return a copy in which the pairs in `columns` have set attributes such as `cost_column`.

        Pairs for the field "none" stay in `columns`. Raises RuleoutError for an unknown field, or
        for two columns that are given for one field.
        """
        changes: dict[str, Any] = {"symptom_column": None, "symptom_columns": self.symptoms}
        changes["columns"] = []
        for given, header in self.options.columns:
            if (name := given.strip().lower()) == "symptom":
                changes["symptom_columns"].append(header)
            elif name == "none":
                changes["columns"].append((name, header))
            elif name not in _FIELDS:
                raise RuleoutError(
                    f"{quoted(given)} is not a field of a log of cases. The fields are name, "
                    "weight, cost, symptom and none."
                )
            elif (
                changes.setdefault(_FIELDS[name], getattr(self, _FIELDS[name]) or header) != header
            ):
                raise RuleoutError(f"Two columns are given for the {name}. Keep one.")
        return replace(self, **changes)

    @property
    def flags(self) -> list[str]:
        """The flag columns, which may be given as one text with commas."""
        if not isinstance(names := self.flag_columns, str):
            return list(names or ())
        return [name for name in names.split(",") if name.strip()] or [names]

    @property
    def symptoms(self) -> list[str]:
        """The symptom columns. Either option takes one name or several."""
        given = (self.symptom_column, self.symptom_columns)
        return [n for names in given for n in ([names] if isinstance(names, str) else names or ())]

    @property
    def ignored(self) -> Sequence[str]:
        """The names of the causes to ignore, always as a list."""
        return [self.ignore] if isinstance(self.ignore, str) else self.ignore


class Case(NamedTuple):
    """The names of the causes that were present, and the case's first row in the table."""

    causes: frozenset[str]
    row: int
    copy: int = 0  # tells apart the cases of a row that has a count


@dataclass
class History:
    """The cases in a file. `costs` maps each cause's name to its mean cost, or to None."""

    table: Table
    cases: list[Case] = field(default_factory=list)
    costs: dict[str, float | None] = field(default_factory=dict)
    unit: str = ""
    notes: list[str] = field(default_factory=list)
    # Cases with nothing wrong were left out or never recorded, so their share is unknown.
    faults_only: bool = False
    # By a case's first row: its value in each symptom column, if it has one, and its complaint.
    symptoms: dict[str, dict[int, str]] = field(default_factory=dict)
    complaints: dict[int, str] = field(default_factory=dict)
    # Where a case has several rows, the first one for each.
    first_rows: dict[int, int] = field(default_factory=dict)
    default_cost: float | None = None


def read_cases(
    path: str | PathLike[str],
    layout: CaseLayout,
    known: Collection[str] = (),
    data: bytes | None = None,
) -> History:
    """Read the cases in a table. Raises KnowledgeError with every bad cell.

    Names in `known` are always taken as causes, even if they look like "NA" or like a list. If
    `data` is given, it is the file's content, and `path` is used only in messages.
    """
    layout = layout.settled()
    table = Table(path, _columns(layout), layout.options, data)
    history = History(table, notes=list(table.grid.notes), default_cost=layout.default_cost)
    if layout.cause_column is not None:
        _read_causes(history, layout, table.column(layout.cause_column), known)
    elif layout.flag_columns is not None:
        _read_flags(history, table.distinct(layout.flags))
    else:
        _read_runs(history, layout)
    _repeat_by_counts(history, layout)
    _read_reported(history, layout)
    table.raise_mistakes()
    _leave_out(history, layout)
    if not history.cases or not history.costs:
        said = " ".join(history.notes)
        raise KnowledgeError(str(path), f"there is no case with a cause to count. {said}".strip())
    return history


def _columns(layout: CaseLayout) -> list[str]:
    """The names of the columns to read.

    Raises RuleoutError if the options contradict each other.
    """
    runs = [layout.case_column, layout.test_column, layout.result_column]
    by_cause = layout.cause_column is not None
    by_runs = any(name is not None for name in runs[by_cause:])  # causes may have a case column too
    given = [by_cause, layout.flag_columns is not None, by_runs]
    if sum(given) != 1 or (given[2] and None in runs):
        raise RuleoutError(
            "Say what the file holds, in one of three ways: cause_column (--cause-column NAME); or "
            "flag_columns (--flag-columns A,B,C); or case_column, test_column and result_column "
            "together (--case-column, --test-column and --result-column)."
        )
    if given[1] and layout.cost_column is not None:
        raise RuleoutError(
            "cost_column (--cost-column) needs one cause or test in each row, not flag columns."
        )
    if layout.count_column is not None and layout.case_column is not None:
        raise RuleoutError(
            "A row is either several cases (--count-column) or a part of one case "
            "(--case-column). Give only one of these options."
        )
    if layout.decimal not in (None, "comma", "point"):
        raise RuleoutError(f"decimal must be comma or point, not {quoted(layout.decimal)}.")
    names = [layout.cause_column, *layout.flags, *runs, layout.cost_column]
    names += [*layout.symptoms, layout.text_column, layout.count_column]
    return [name for name in names if name]


def _read_causes(history: History, layout: CaseLayout, column: int, known: Collection[str]) -> None:
    """Read cases from a cause column.

    Rows with the same value in the case column are merged into one case with all of their causes.
    """
    table, jobs = history.table, dict[int, str]()
    if layout.case_column is not None:
        case_column = table.distinct([layout.cause_column, layout.case_column])[1]
        table.grid.fill_merged(case_column)
        jobs = table.names(case_column)
    named = _named_causes(history, layout, column, known)
    cases: dict[str | int, Case] = {}
    for row, names in named.items():
        job = row if is_unknown(jobs.get(row, "")) else jobs[row]
        before, first, _ = cases.get(job, Case(frozenset(), row))
        cases[job] = Case(before.union(names), first)
        if jobs:
            history.first_rows[row] = first
    if joined := len(named) - len(cases):
        history.notes.append(f"Joined {counted(joined, 'row')} to an earlier row of the same case.")
    history.cases = list(cases.values())
    history.faults_only = all(named.values())
    _set_costs(history, layout, {row: names[0] for row, names in named.items() if len(names) == 1})
    every = dict.fromkeys(name for names in named.values() for name in names)
    history.costs = every | history.costs
    if layout.cost_column is not None and any(names[1:] for names in named.values()):
        history.notes.append(
            "Left out the costs of rows with several causes, because they cannot be split among "
            "those causes."
        )


def _named_causes(
    history: History, layout: CaseLayout, column: int, known: Collection[str]
) -> dict[int, list[str]]:
    """The causes in each row, or [] for "nothing wrong". Rows with no known cause are left out."""
    table, notes = history.table, history.notes
    table.names(column)  # reports the cells that cannot be names
    cells = {row: text_of(table.grid.rows[row][column]) for row in table.rows}
    texts, certain = Counter(cells.values()), [*known, *layout.ignored]
    parts = {text: [text] for text in texts} if layout.no_split else parts_of(texts, certain)
    written, usual = Counter[str](), dict[str, str]()
    for text, times in texts.items():
        written.update(dict.fromkeys(parts[text], times))
    spelling = {
        part: usual.setdefault(folded(part), " ".join(part.split()))
        for part, _ in written.most_common()
    }
    kept = set(map(folded, certain)) - {""}
    doubtful = [name for key, name in usual.items() if key not in kept]
    unknown, sound = (dict.fromkeys(filter(is_so, doubtful)) for is_so in (is_unknown, is_sound))
    meant = {}
    for text in texts:
        if names := [spelling[part] for part in parts[text] if spelling[part] not in unknown]:
            meant[text] = [name for name in dict.fromkeys(names) if name not in sound]
    if blank := sum(times for text, times in texts.items() if text not in meant):
        said = _listed(map(quoted, filter(None, unknown)))
        notes.append(f"Left out {counted(blank, 'row')} with no cause{said and f': {said}'}.")
    if sound:
        notes.append(f"Read {_listed(map(quoted, sound))} as nothing wrong.")
    if split := [text for text in texts if parts[text][1:]]:
        said = _listed(f"{quoted(t)} into {' and '.join(map(quoted, parts[t]))}" for t in split)
        notes.append(f"Split {said}. --no-split keeps each cell whole.")
    return {row: meant[text] for row, text in cells.items() if text in meant}


def _listed(items: Iterable[str]) -> str:
    every = list(items)
    more = len(every) - _MOST_NAMED
    return ", ".join(every[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def _repeat_by_counts(history: History, layout: CaseLayout) -> None:
    """If there is a column of counts, repeat each row's case that many times."""
    table = history.table
    if layout.count_column is not None:
        named = [layout.count_column, layout.cause_column, *layout.flags, layout.cost_column]
        column: int | None = table.distinct(filter(None, named))[0]
    elif layout.cause_column is not None and layout.case_column is None:
        unread = [header for _, header in layout.options.columns]
        taken = set(map(table.column, [*_columns(layout), *unread, *dict(layout.options.where)]))
        column = count_column(table, table.column(layout.cause_column), taken, history.notes)
    else:
        column = None
    if column is not None:
        counts = table.counts(column, [case.row for case in history.cases], layout.decimal)
        history.cases = [
            Case(causes, row, copy)
            for causes, row, _ in history.cases
            for copy in range(counts[row])
        ]
        heading = table.heading(column)
        history.notes.append(
            f"Read {quoted(heading)} as the number of cases in each row. If it is not, add "
            f"{command_line(['--column', f'none={heading}'])}."
        )


def _read_flags(history: History, columns: list[int]) -> None:
    table = history.table
    flags = {table.heading(column): table.flags(column) for column in columns}
    history.costs = dict.fromkeys(flags)
    history.cases = [
        Case(frozenset(name for name, column in flags.items() if column[row]), row)
        for row in table.rows
    ]


def _read_runs(history: History, layout: CaseLayout) -> None:
    """Read a log with a row for each test run. A case's causes are the tests that failed in it."""
    table = history.table
    columns = table.distinct([layout.case_column, layout.test_column, layout.result_column])
    cases, tests = (table.names(column, required=True) for column in columns[:2])
    results = table.flags(columns[2])
    failed: dict[str, tuple[set[str], int]] = {}
    runs = {row: tests[row] for row in table.rows if results[row] is not None}
    for row, test in runs.items():
        failures, history.first_rows[row] = failed.setdefault(cases[row], (set(), row))
        if results[row]:
            failures.add(test)
    history.cases = [Case(frozenset(failures), row) for failures, row in failed.values()]
    _set_costs(history, layout, runs)
    distinct = len({(cases[row], test) for row, test in runs.items()})
    if blank := len(table.rows) - len(runs):
        history.notes.append(f"Left out {counted(blank, 'row')} with no result.")
    if again := len(runs) - distinct:
        history.notes.append(
            f"{counted(again, 'run')} repeated a test within a case. A test counts as failed if "
            "it failed at least once."
        )
    if distinct < len(failed) * len(history.costs):
        history.notes.append("A test that was not run in a case counts as passed there.")


def _read_reported(history: History, layout: CaseLayout) -> None:
    """Read symptoms and complaints. A case with several rows uses the first non-empty cell."""
    table, first = history.table, history.first_rows
    if layout.symptoms or layout.text_column:  # a cause that is its own symptom predicts nothing
        named = [layout.cause_column, *layout.flags, layout.result_column, layout.text_column]
        table.distinct([*filter(None, named), *layout.symptoms])
    for column in map(table.column, layout.symptoms):
        names = table.names(column)
        values, unanswered = reversed(names.items()), set(filter(is_unknown, set(names.values())))
        history.symptoms[table.heading(column)] = {
            first.get(row, row): value for row, value in values if value not in unanswered
        }
    if layout.text_column is not None:
        texts = reversed(table.texts(table.column(layout.text_column)).items())
        history.complaints = {first.get(row, row): text for row, text in texts if text}
        if not history.complaints:
            history.notes.append(
                f"{quoted(layout.text_column)} is empty, so nothing was learned from it."
            )


def _set_costs(history: History, layout: CaseLayout, names: dict[int, str]) -> None:
    """List the causes, each with the mean of the costs in its rows."""
    history.costs = dict.fromkeys(names.values())
    if layout.cost_column is None:
        return
    ignored = set(map(folded, layout.ignored))
    kept = {name for name in history.costs if folded(name) not in ignored}
    rows = [row for row, name in names.items() if name in kept]
    costs, history.unit = history.table.costs(layout.cost_column, rows, layout.decimal)
    paid: dict[str, list[float]] = {}
    for row, cost in costs.items():
        if cost >= 0:
            paid.setdefault(names[row], []).append(cost)
    if credits := [row for row, cost in costs.items() if cost < 0]:
        said = _listed(f"{costs[row]:g} in {history.table.grid.place(row)}" for row in credits)
        history.notes.append(f"A negative cost is a credit, and is left out of the mean: {said}.")
    history.costs |= {name: fsum(each) / len(each) for name, each in paid.items()}


def _leave_out(history: History, layout: CaseLayout) -> None:
    """Drop the ignored causes. A case with only such causes is dropped, not counted as no fault."""
    known = {folded(name): name for name in history.costs}
    ignored = frozenset(known[name] for name in map(folded, layout.ignored) if name in known)
    for name in layout.ignored:
        if folded(name) not in known:
            near = suggestion(name, history.costs)
            history.notes.append(f"--ignore {quoted(name)} matches nothing.{near}")
    if ignored:
        kept = [case for case in history.cases if not case.causes or case.causes - ignored]
        names = ", ".join(quoted(name) for name in history.costs if name in ignored)
        lost = counted(len(history.cases) - len(kept), "case")
        history.notes.append(f"Ignored {names}, which leaves out {lost}.")
        history.cases = [case._replace(causes=case.causes - ignored) for case in kept]
        history.costs = {n: cost for n, cost in history.costs.items() if n not in ignored}
    if layout.faults_only:
        faults = [case for case in history.cases if case.causes]
        lost = counted(len(history.cases) - len(faults), "case")
        history.notes.append(f"Left out {lost} with nothing wrong.")
        history.cases, history.faults_only = faults, True
