"""Library functions that do what the commands do. They act with all permissions."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .kb.learning.cases import CaseLayout
from .kb.model import KnowledgeBase
from .kb.validation.check import Finding
from .service.access.workspace import Workspace
from .service.knowledge.catalog import Catalog, Found
from .service.knowledge.checking import findings_of
from .service.learning.cases import count_cases
from .service.planning.case import options_for
from .service.planning.links import server_address
from .service.planning.plans import Planner, clock_for
from .service.planning.risk import Risk, risk_of
from .service.reporting.reports import Written, write_report
from .solver.plan import Plan, PlanOptions
from .solver.planning.planner import TIME_LIMIT, search

if TYPE_CHECKING:
    from .db.store import Store
    from .service.learning.learner import Learned

File = str | os.PathLike[str]


def from_cases(
    path: File,
    *,
    name: str | None = None,
    smooth: bool = False,
    text_model: str | None = None,
    time_limit: float = 1.0,
    **columns: Any,
) -> KnowledgeBase:
    """A knowledge base whose weights count the cases in a table. Its name defaults to the file's.

    The keywords are the options of `ruleout kb from-cases`: `cause_column`, or `flag_columns`, or
    `case_column`, `test_column` and `result_column`; then `cost_column`, `symptom_columns`,
    `text_column`, `count_column`, `ignore`, `faults_only`, `no_split`, and `columns`, `where`,
    `default_cost`, `sheet`, `encoding` and `decimal` as for `load`. `time_limit` is for
    each plan behind its `held_back` figure. Raises KnowledgeError with every bad cell.

    >>> import pathlib, ruleout, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "repairs.csv")
    ...     _ = path.write_text("job,fault\\n1,fuse\\n2,cable\\n3,fuse\\n")
    ...     kb = ruleout.from_cases(path, cause_column="fault")
    >>> [(cause.id, cause.weight) for cause in kb.causes]
    [('fuse', 2.0), ('cable', 1.0)]
    """
    name, layout = Path(path).stem if name is None else name, CaseLayout(**columns)
    return count_cases(path, name, layout, _planner(time_limit), smooth, text_model)[0].kb


def _planner(seconds: float) -> Planner:
    clock_for(seconds)  # refuses a bad limit even if nothing is planned
    return lambda kb: search(kb, PlanOptions(), clock_for(seconds))


def check(kb: KnowledgeBase, time_limit: float = TIME_LIMIT) -> list[Finding]:
    """Return the warnings and then the notes of `ruleout kb check`: valid but suspect content.

    >>> import ruleout
    >>> [finding.code for finding in ruleout.check(ruleout.example("pump")) if not finding.note]
    []
    """
    return findings_of(kb, clock_for(time_limit))


def risk(
    kb: KnowledgeBase,
    *,
    over: float | None = None,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    samples: int | None = None,
    **options: Any,
) -> Risk:
    """How widely the plan's cost varies, and which estimates matter. `options` are `plan`'s.

    >>> import ruleout
    >>> risk = ruleout.risk(ruleout.example("vacuum"), over=0, samples=10)
    >>> risk.best < risk.mean < risk.worst, risk.probability_over
    (True, 1.0)
    """
    planner = partial(search, kb, options_for(kb, **options))
    return risk_of(planner, clock_for(time_limit), over, seed, samples)


def report(
    kb: KnowledgeBase,
    path: File,
    *,
    diagram: str | None = None,
    url: str | None = None,
    time_limit: float = TIME_LIMIT,
    **options: Any,
) -> Written:
    """Write the plan as a page (.html) or a diagram (.svg, .dot, .mmd). `options` are `plan`'s.

    A .svg file holds one `diagram`: "flowchart" (the default), "fishbone", "costs" or "stages".
    With `diagram="card"`, a .html file holds only the job card.
    With the `url` of a server, the page's job card has a QR code that starts the job there.

    >>> import ruleout, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     ruleout.report(ruleout.example("vacuum"), f"{folder}/plan.svg").diagram
    'flowchart'
    """
    from .ui.reports.report import Report

    def planner(seconds: float) -> Plan:
        return search(kb, options_for(kb, **options), clock_for(seconds))

    draw = partial(Report, server=None if url is None else server_address(url))
    return write_report(planner, draw, os.fspath(path), diagram, clock_for(time_limit))


def learn(
    store: "Store",
    kb: KnowledgeBase | str,
    *,
    cases: File | None = None,
    worth: float | None = None,
    apply: bool = False,
    reason: str = "",
    smooth: bool = False,
    text_model: str | None = None,
    time_limit: float = 1.0,
    **columns: Any,
) -> "Learned":
    """Propose new weights from the store's sessions, or from a file of `cases`.

    `kb` may be a stored name. Its present weights count as `worth` cases. Nothing is stored
    without `apply`, and no session or row of a file is ever counted twice.

    >>> import ruleout, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, ruleout.Store(f"{folder}/a.db") as store:
    ...     session = store.start(ruleout.example("vacuum"))
    ...     session.answer("cable", "positive")
    ...     preview = ruleout.learn(store, "vacuum", time_limit=0.1)
    ...     stored = ruleout.learn(store, "vacuum", time_limit=0.1, apply=True)
    >>> preview.cases, preview.new_version, stored.new_version
    (1, None, 2)
    """
    from .service.learning import learner

    workspace = Workspace(store)
    found = Catalog(workspace).find_latest(kb) if isinstance(kb, str) else Found(kb)
    return learner.learn(
        workspace,
        found,
        _planner(time_limit),
        cases,
        CaseLayout(**columns),
        worth,
        apply,
        reason,
        smooth=smooth,
        text_model=text_model,
    )
