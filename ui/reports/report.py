"""Assemble a plan's report page, its job card, and the files with a single diagram."""

import textwrap
from functools import cached_property
from typing import NamedTuple

from ...kb.errors import KnowledgeError, RuleoutError
from ...kb.figures import amount, percent
from ...kb.pictures.folder import digest_of
from ...service.planning.links import start_link
from ...service.planning.plans import chance_of_no_fault
from ...service.planning.stages import stagings
from ...solver.analysis import explain
from ...solver.analysis.distribution import Distribution, distribution
from ...solver.clock import SearchClock
from ...solver.plan import Plan, PlanOptions
from ..html import render
from ..text.case import case_lines, savings
from ..text.plan import error_rates, verdict
from . import charts, graphs
from .fishbone import fishbone
from .flow import Flow, flow_of
from .flowchart import flowchart
from .lettering import LONGEST
from .page_pictures import PagePictures
from .qr_code import Code, qr_code
from .ribs import ribs_of
from .svg import Drawing, document, label


class Figure(NamedTuple):
    """A diagram as drawings that page breaks may separate, with its legend (`key`) and a remark."""

    drawings: list[Drawing]
    key: str
    remark: str = ""


class Report:
    """The diagrams of one plan, each drawn on demand. `clock` limits the search for stagings.

    If a `server` address is given, the job card has a QR code that starts the job there.
    """

    def __init__(self, plan: Plan, clock: SearchClock, server: str | None = None) -> None:
        self._server = server
        self._plan, self._kb, self._clock = plan, plan.kb, clock
        self._title = plan.kb.title or plan.kb.name
        self._repairing = plan.strategy == "repair"
        self.remarks: list[str] = []  # what the pictures so far have left out

    def text(self, format: str, diagram: str | None) -> str:
        """A file's content: the named diagram, the job card for "card", or the page for None."""
        if diagram == "card":
            return self.card()
        if diagram is None:
            return self.page()
        return self.svg(diagram) if format == "svg" else self.graph(format)

    def card(self, served: bool = False) -> str:
        """The job card as a page by itself. `served` is as for `page`."""
        self.remarks += filter(None, [self._flow.remark])
        return self._render(served, alone=True)

    def page(self, served: bool = False) -> str:
        """The report as HTML: a summary, the job card and all diagrams.

        If `served` is set, the page links to photos on the server and does not embed them.
        """
        try:
            stages = self._stages()
        except RuleoutError as error:
            why = str(error)
            if isinstance(error, KnowledgeError):  # its text would begin with the name
                why = " ".join(mistake.message for mistake in error.mistakes)
            stages = self._noted(Figure([], "", f"There is no chart of time against cost: {why}"))
        plan, spread = self._plan, self._spread
        about = "" if plan.exact else "about "
        figures = {"A fault in new cases": amount(plan.held_back.cost)} if plan.held_back else {}
        figures |= {
            "Fitted cost" if plan.held_back_status else "Expected cost": about
            + amount(plan.expected_cost),
            "9 cases in 10 within": about + amount(spread.percentile(0.9)),
            "Worst case": ("" if spread.worst_proven else "at least ") + amount(spread.worst),
        }
        if not self._repairing:
            figures["Running every test"] = amount(explain.cost_of_everything(self._kb))
        elif (first := explain.cost_diagnosing_first(plan)) is not None:
            figures["Diagnosing first"] = amount(first)
        return self._render(
            served,
            alone=False,
            figures=figures,
            verdict=f"{verdict(plan)} {error_rates(plan)}".rstrip(),
            fishbone=self._fishbone(paged=True),
            flowchart=self._flowchart(),
            costs=self._costs(),
            stages=stages,
        )

    def _render(self, served: bool, **values: object) -> str:
        plan = self._plan
        return render(
            "report.html",
            **values,
            kb=self._kb,
            plan=plan,
            title=self._title,
            flow=self._flow,
            pictures=PagePictures(None if served else self._picture),
            code=self._code(),
            case=case_lines(plan),
            savings=savings(plan),
        )

    def _picture(self, image: str) -> bytes | None:
        return self._plan.plain_kb.pictures.get(digest_of(image))

    def svg(self, diagram: str) -> str:
        """One diagram as SVG: "fishbone", "flowchart", "costs" or "stages"."""
        makers = {"flowchart": self._flowchart, "costs": self._costs, "stages": self._stages}
        drawings, *words = {**makers, "fishbone": self._fishbone}[diagram]()
        if diagram != "fishbone":  # which has the title in its head
            title = label(self._title, size=15, bold=True)
            drawings = [Drawing(title.height + 12), *drawings]
            drawings[0].write(title, 1, 0)
        return document(self._title, drawings, [*words, *self._credit()])

    def graph(self, language: str) -> str:
        """The flowchart for Graphviz ("dot") or Mermaid ("mmd")."""
        write, flow = graphs.dot if language == "dot" else graphs.mermaid, self._flow
        while True:
            text = write(flow, [self._title, flow.remark, *self._credit()])
            if language == "dot" or graphs.mermaid_takes(text) or len(flow.boxes) <= 1:
                self.remarks += filter(None, [flow.remark])
                return text
            flow = flow_of(self._plan, len(flow.boxes) * 3 // 4)

    @cached_property
    def _flow(self) -> Flow:
        return flow_of(self._plan)

    @cached_property
    def _spread(self) -> Distribution:
        return distribution(self._plan)

    def _code(self) -> Code | None:
        if self._server is None:
            return None
        if not (code := qr_code(start_link(self._server, self._plan))):
            self.remarks.append(
                "The job card has no QR code: the symptoms and complaint are too long for one."
            )
        return code

    def _noted(self, figure: Figure) -> Figure:
        self.remarks += filter(None, [figure.remark])
        return figure

    def _credit(self) -> list[str]:
        """Return the caption lines: the case and the knowledge base's notes.

        Long lines are wrapped and not cut, since notes may credit a source.
        """
        notes = "\n".join([*case_lines(self._plan), self._kb.notes])
        return [piece for line in notes.splitlines() for piece in textwrap.wrap(line, LONGEST)]

    def _fishbone(self, paged: bool = False) -> Figure:
        ribs, remark = ribs_of(self._kb)
        key = "The chance that each cause is present. Likelier ones have larger dots and ribs."
        if self._kb.overlaps:
            key += " Causes can occur together, so the chances do not add up."
        if self._kb.no_fault:
            sound = chance_of_no_fault(self._kb)
            what = "the cause is not listed" if self._repairing else "nothing is wrong"
            key += f" In {percent(sound)} of cases {what}."
        return self._noted(Figure(fishbone(self._title, ribs, paged=paged), key, remark))

    def _flowchart(self) -> Figure:
        key = "An answer that shows a fault leads to the right, with its chance at that point."
        if self._repairing:
            key += " A retest that shows that the machine works also leads to the right."
        flow = self._flow
        return self._noted(Figure(flowchart(flow), key if flow.boxes else "", flow.remark))

    def _costs(self) -> Figure:
        spread, unit = self._spread, self._kb.unit
        key = (
            f"Half of all cases end within {amount(spread.percentile(0.5), unit)}. The mean is "
            f"{amount(spread.mean)}, and the standard deviation {amount(spread.std)}."
        )
        remark = "" if spread.exact else "The costs are estimated from a seeded sample."
        return self._noted(Figure([charts.histogram(spread, unit)], key, remark))

    def _stages(self) -> Figure:
        options = PlanOptions("repair" if self._repairing else "levels")
        found = stagings(self._kb, options, self._clock)
        key = "Running tests at the same time saves time, but you pay for all of them."
        if len(self._kb.tree.levels) > 1:
            key += " These are the costs of the top level alone."
        if not found.timed:
            key += " Some tests have no 'minutes', so the chart counts stages in place of time."
        best = [(s.length, s.expected_cost) for s in found.trade_off]
        simple = [(s.length, s.expected_cost) for s in found.first_in_order.values()]
        chart = charts.trade_off(best, simple, self._kb.unit, found.timed)
        remark = "" if found.complete else "The stagings are the best found, not proven cheapest."
        return self._noted(Figure([chart], key, remark))
