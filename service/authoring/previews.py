"""Plans and findings for an author who is waiting. Nothing here writes to the database."""

from threading import Lock
from typing import NamedTuple

from cachetools import LRUCache, cached

from ...kb.editing.diff import Change
from ...kb.model import KnowledgeBase
from ...kb.validation.finding import Finding
from ...kb.validation.safety import LIVE_REPAIR, safety_warnings
from ...solver.clock import WorkClock
from ...solver.plan import Plan, PlanOptions
from ...solver.planning import planner as planning
from ..access.workspace import Workspace
from ..knowledge.catalog import Found
from ..knowledge.checking import findings_of
from ..knowledge.revisions import Revision
from ..knowledge.version_ref import VersionRef
from .diff import Side, planned

# Counted in work and not in real time, so that every server process finds the same plan.
_SECONDS_TO_PLAN, _SECONDS_TO_CHECK = 1.0, 0.3
_KEPT = 8


class Preview(NamedTuple):
    """What a change would do.

    `findings` holds only those that the change would add. `warnings` holds every warning about work
    on a machine that may be live, including those that the old version had.
    """

    before: Side
    after: Side
    changes: list[Change]
    side_effects: list[str]
    findings: list[Finding]
    warnings: list[Finding]


def _checked(found: Found) -> list[Finding]:
    return findings_of(found.kb, WorkClock(_SECONDS_TO_CHECK))


class Previews:
    """Plans and checks for the author's pages, cached for the last few versions. Thread-safe."""

    def __init__(self, server: Workspace) -> None:
        self._search = server.store("see_knowledge").searcher or planning.search
        self._plans: LRUCache[VersionRef, Side] = LRUCache(_KEPT)
        self._lock = Lock()
        self._findings = cached(LRUCache(_KEPT), lambda found: found.ref, Lock())(_checked)

    def short_plan(self, kb: KnowledgeBase) -> Plan:
        """Return the best plan that the store's searcher finds while someone waits for a page."""
        return self._search(kb, PlanOptions(), WorkClock(_SECONDS_TO_PLAN))

    def planned(self, found: Found) -> Side:
        """The plan of a stored version or an example, after a short search."""
        with self._lock:
            side = self._plans.get(found.ref)
        if side is None:
            side = planned(found, self.short_plan)
            if side.plan:  # a failure is not cached, since the searcher may only have been killed
                with self._lock:
                    self._plans[found.ref] = side
        return side

    def findings(self, found: Found) -> list[Finding]:
        """What `kb check` finds in a stored version or an example, in a short time."""
        return self._findings(found)

    def of(self, revision: Revision) -> Preview:
        """Compare an unsaved change with the version that it started from."""
        before, after, changes = self.planned(revision.base), Found(revision.kb), revision.changes
        warnings = safety_warnings(revision.kb, revision.base.kb)
        if not changes:
            return Preview(before, before, [], [], [], warnings)
        known = {(f.code, id) for f in self.findings(revision.base) for id in f.ids or [""]}
        new = [
            finding
            for finding in _checked(after)
            if not (finding.note or finding.code == LIVE_REPAIR)
            and any((finding.code, id) not in known for id in finding.ids or [""])
        ]
        effects = revision.side_effects
        return Preview(before, planned(after, self.short_plan), changes, effects, new, warnings)
