"""New weights from stored sessions or from a file of cases, and what they do to the plan."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from os import PathLike
from typing import Any

from ...db.history import learning
from ...db.records import Version
from ...db.store import Store
from ...kb import limits
from ...kb.case import still_known
from ...kb.errors import RuleoutError, quoted
from ...kb.figures import counted
from ...kb.formats.document import digest
from ...kb.learning.cases import CaseLayout, read_cases
from ...kb.learning.chances import chances_of
from ...kb.learning.counting import marks_in_notes
from ...kb.learning.marks import mark_of
from ...kb.learning.observations import Observation
from ...kb.learning.proposal import Proposal, new_cases, observe_cases, usual_worth
from ...kb.learning.reported import Example, with_columns
from ...kb.learning.table import folded
from ...kb.learning.weights import shares_of, weights_of
from ...kb.model import KnowledgeBase
from ...solver.analysis.holdout import Holdout, cost_on, faults_in
from ...solver.planning.planner import OptionError
from ..access.workspace import Workspace
from ..knowledge.catalog import Found
from ..planning.plans import Planner
from .cases import Fitted, fit_cases

_MOST_IDS = 20


@dataclass(frozen=True, kw_only=True)
class Learned:
    """The result of learning: the keys of `ruleout kb learn --json`, and the new `kb`.

    `new_version` is None unless the weights were stored. `saving` is computed on the cases that
    were learned from, so it is optimistic. For new cases, compare `held_back_cost` with
    `held_back_old_cost`.
    """

    name: str
    version: int | None
    worth: float
    cases: int
    left_out: dict[str, int]
    changes: list[dict[str, Any]]
    chances: list[dict[str, Any]]
    old_cost: float | None
    new_cost: float | None
    saving: float
    fitted_cost: float | None
    held_back_cost: float | None
    held_back_low: float | None
    held_back_high: float | None
    held_back_old_cost: float | None
    overfitted: bool
    smoothing: dict[str, float] | None
    reported: dict[str, Any] | None
    written_in: list[dict[str, Any]]
    notes: list[str]
    new_version: int | None
    kb: KnowledgeBase = field(repr=False)
    holdout: Holdout | None = field(repr=False)
    fitted: Fitted = field(repr=False)


def learn(
    workspace: Workspace,
    found: Found,
    planner: Planner,
    cases: str | PathLike[str] | None,
    layout: CaseLayout,
    worth: float | None = None,
    apply: bool = False,
    reason: str = "",
    *,
    smooth: bool = False,
    text_model: str | None = None,
    reviewed: int | None = None,
) -> Learned:
    """Propose weights from a file of `cases`, or else from the sessions. `apply` stores them.

    `reviewed` is the number of cases in the proposal that the user saw. If the number has changed
    since, RuleoutError is raised and nothing is stored.
    """
    if cases is None and layout != CaseLayout():
        raise OptionError(
            "These options describe a file of cases, but none was given. Add cases (--cases FILE)."
        )
    if worth is not None and not 0 <= worth <= limits.NUMBER / 10:
        raise OptionError(f"worth (--worth) must be a number of cases, 0 or more, not {worth:g}.")
    learner = Learner(workspace.store("edit" if apply else "see_knowledge"), found)
    old, worth = learner.kb, learner.usual_worth if worth is None else worth
    update = (
        learner.from_sessions(worth) if cases is None else learner.from_file(cases, layout, worth)
    )
    if learner.superseded:
        update.notes.append(f"{found.label} is an older version, so this starts from the latest.")
    if layout.default_cost is not None:
        update.notes.append("Costs are not learned, so --default-cost changes nothing.")
    if layout.settled().cost_column:
        update.notes.append("Costs are not learned, so --cost-column changes nothing.")
    proposal, saving = update.proposal, 0.0
    if reviewed not in (None, len(proposal.used)):
        raise RuleoutError("The sessions have changed since that proposal. Nothing was saved.")
    before = after = unseen = None
    fitted = Fitted(old, None, None, None, [])
    if proposal.used:
        fitted = fit_cases(
            proposal.kb,
            update.cases,
            proposal.fitted_to,
            proposal.cases,
            planner,
            smooth,
            text_model,
        )
        new, present = fitted.kb, planner(old)
        before, after = (cost_on(plan, weights_of(new), new) for plan in (present, planner(new)))
        saving = before - after if abs(before - after) > 1e-9 * before else 0.0
        if fitted.holdout:
            unseen = float(f"{cost_on(present, faults_in(proposal.cases(proposal.used)), new):.7g}")
    stored = learner.apply(update, worth, reason, fitted.kb) if apply and proposal.used else None
    return Learned(
        name=old.name,
        version=learner.version,
        worth=worth,
        cases=len(proposal.used),
        left_out=update.left_out,
        changes=_changes(old, fitted.kb) if proposal.used else [],
        chances=_chances(old, proposal),
        old_cost=before,
        new_cost=after,
        saving=saving,
        held_back_old_cost=unseen,
        **fitted.figures,
        written_in=[{"cause": name, "count": n} for name, n in update.unlisted.most_common()],
        notes=[*update.notes, *fitted.notes],
        new_version=stored.number if stored else None,
        kb=fitted.kb,
        holdout=fitted.holdout,
        fitted=fitted,
    )


def _changes(old: KnowledgeBase, new: KnowledgeBase) -> list[dict[str, Any]]:
    """List the old and new weight of each scenario that has any, largest change of share first."""
    before, after = weights_of(old), weights_of(new)
    was, now = shares_of(before), shares_of(after)
    moved = sorted(after, key=lambda scenario: -abs(now[scenario] - was.get(scenario, 0.0)))
    return [
        {
            "causes": sorted(scenario),
            "old_weight": before.get(scenario, 0.0),
            "new_weight": after[scenario],
            "old_share": was.get(scenario, 0.0),
            "new_share": now[scenario],
        }
        for scenario in moved
        if after[scenario] or before.get(scenario)
    ]


def _chances(old: KnowledgeBase, proposal: Proposal) -> list[dict[str, Any]]:
    """List the repairs' chances of success that change, largest change first."""
    was, now = chances_of(old), chances_of(proposal.kb)
    return [
        {
            "repair": cure.repair,
            "cause": cure.cause,
            "old_chance": was[cure],
            "new_chance": now[cure],
            "tries": round(proposal.tries[cure], 2),
        }
        for cure in sorted(was, key=lambda cure: -abs(now[cure] - was[cure]))
        if now[cure] != was[cure]
    ]


@dataclass
class Update:
    """A proposal for new weights, with the cases that were used and those that were left out."""

    proposal: Proposal
    noun: str
    added: learning.Counted
    left_out: dict[str, int]
    # Causes that technicians wrote in, or that a file has and the knowledge base has not.
    unlisted: Counter[str]
    notes: list[str] = field(default_factory=list)
    # The answers to symptoms and the complaint that go with each of `proposal.used`.
    reported: list[tuple[dict[str, str], str]] = field(default_factory=list)

    @property
    def cases(self) -> list[tuple[Observation, Example]]:
        """Each observation that was used, paired with the symptoms and complaint of its case."""
        if not any(map(any, self.reported)):
            return [(own, Example({}, {}, "")) for own in self.proposal.used]
        scenarios = cache(self.proposal.scenarios)
        pairs = zip(self.proposal.used, self.reported, strict=True)
        return [(own, Example(scenarios(own), *reported)) for own, reported in pairs]


class Learner:
    """Learns for a knowledge base that is a file, an example or a stored version.

    If a file's content is already stored, the latest version of its name is used instead.
    Otherwise, learning from the file again would undo earlier learning and later edits.
    """

    def __init__(self, store: Store, found: Found) -> None:
        self._store = store
        self.kb, self.version, _ = found
        stored = any(version.name == self.kb.name for version in store.knowledge_bases())
        versions = store.history(self.kb.name) if stored else []
        self.superseded = False
        if self.version is None and (content := digest(self.kb)) in {v.digest for v in versions}:
            self.version, self.superseded = versions[-1].number, versions[-1].digest != content
            self.kb = store.load(self.kb.name, self.version)
        self._expected = self.version or len(versions)
        self._counted = learning.counted_by(store, self.kb, versions[: self._expected])

    @property
    def usual_worth(self) -> float:
        """The default number of cases that the present weights count as.

        Weights that were learned or counted from cases count as exactly those cases, however few.
        """
        return usual_worth(self.kb, bool(self._counted.position or marks_in_notes(self.kb)))

    def from_sessions(self, worth: float) -> Update:
        """Propose weights from the ended sessions that have not been counted yet."""
        seen = learning.read_sessions(self._store, self.kb, self._counted)
        proposal = Proposal(self.kb, list(seen.observations.values()), worth)
        used: set[Observation] = set(proposal.used)
        ids = {id for id, observation in seen.observations.items() if observation in used}
        left_out = {
            "counted": seen.counted,
            "open": seen.open,
            "without_results": seen.without_results,
            "contradictory": len(seen.observations) - len(ids),
        }
        added = learning.Counted(ids, [], self._counted.position)
        notes = []
        if unfit := sorted(seen.observations.keys() - ids):
            listed = ", ".join(map(str, unfit[:_MOST_IDS])) + ", ..." * (len(unfit) > _MOST_IDS)
            notes.append(f"No cause fits the results of session{'s' * bool(unfit[1:])} {listed}.")
        each = (seen.reported.get(id, ({}, "")) for id in seen.observations if id in ids)
        reported = [(still_known(self.kb, answers), text) for answers, text in each]
        written = _by_spelling(seen.written.values())
        return Update(proposal, "session", added, left_out, written, notes, reported)

    def from_file(self, path: str | PathLike[str], layout: CaseLayout, worth: float) -> Update:
        """Propose weights from a file's cases, leaving out rows that were counted before."""
        known = [name for cause in self.kb.causes for name in (cause.id, cause.title) if name]
        history = read_cases(path, replace(layout.settled(), cost_column=None), known)
        cases = new_cases(history, [*self._counted.marks, *marks_in_notes(self.kb)])
        observations, unknown = observe_cases(self.kb, cases)
        kb, answers = with_columns(self.kb, history, list(observations))
        proposal = Proposal(kb, list(observations.values()), worth, history.faults_only)
        used = set(proposal.used)
        reported = [
            (own, history.complaints.get(case.row, ""))
            for (case, observation), own in zip(observations.items(), answers, strict=True)
            if observation in used
        ]
        left_out = {
            "counted": len(history.cases) - len(cases),
            "unknown": len(cases) - len(proposal.used),
        }
        if history.faults_only and self.kb.no_fault:
            history.notes.append(
                "Every case in this file has a fault, so the share of cases with nothing wrong "
                "(no_fault) was left as it is."
            )
        added = learning.Counted(
            set(), [mark_of(history.table, whole=True)], self._counted.position
        )
        return Update(proposal, "case", added, left_out, unknown, history.notes, reported)

    def apply(
        self, update: Update, worth: float, reason: str, new: KnowledgeBase | None = None
    ) -> Version:
        """Store `new`, by default the proposal.

        An unstored original is first stored as version 1.
        """
        expected = self._expected
        if self.version is None and expected:
            raise RuleoutError(
                f"The file differs from the stored {self.kb.name}@{expected}. Nothing was saved. "
                f"Give the stored name {quoted(self.kb.name)} instead of the file, or import the "
                "file first."
            )
        if self.version is None:
            expected = self._store.save(self.kb, "Stored to learn.", expected=0).number
        reason = (
            reason.strip() or f"Learned from {counted(len(update.proposal.used), update.noun)}."
        )
        new, added = new or update.proposal.kb, update.added
        return learning.save_learned(
            self._store, self.kb, new, reason, expected=expected, worth=worth, added=added
        )


def _by_spelling(texts: Iterable[str]) -> Counter[str]:
    """Count the written-in causes, ignoring case and spacing. Each keeps its first spelling."""
    spelling: dict[str, str] = {}
    return Counter(spelling.setdefault(folded(text), " ".join(text.split())) for text in texts)
