"""The checks that look at more than one field: ids, the hierarchy, references and cycles."""

import math
from typing import Any

from .. import limits
from ..draft import Draft, Entry
from ..errors import did_you_mean, quoted
from ..field_types import TYPES
from ..fields import KINDS, SINGLES
from ..tree import TOP
from .answers import Parsed
from .cycles import cycles
from .moves import check_counts, check_move, implied_moves, is_revertible, is_step

_CYCLE_SHOWN = 50
_INDEPENDENT = {"id", "title", "parent", "weight", "cost", "question", "how", "fix", "keywords"}
"""Fields that cannot conflict with each other on a leaf that has a cost."""


class Structure:
    """Checks how a draft's entries fit together, and reports each mistake to the draft."""

    def __init__(self, draft: Draft, parsed: Parsed, answers: Parsed) -> None:
        self._draft = draft
        self.entries: dict[str, Entry] = {}
        self._children: dict[str, list[str]] = {}
        self.fields: dict[str, dict[str, Any]] = {}
        self._implied = implied_moves(parsed)
        check_counts(draft)
        for entry, fields in parsed:
            if entry.kind != "overlap" and entry.kind not in SINGLES:
                self._register(entry, fields)
        self._holders = {entry.holder for entry, _ in parsed if entry.holder}
        self._link_parents()
        self.preorder = self._walk()
        if not (draft.top.gives("causes") or any(entry.kind == "cause" for entry, _ in parsed)):
            draft.report(draft.top.place, "there are no causes. List at least one under 'causes'.")

        detected = self._detected([*parsed, *answers])
        # Headings, and leaves that rightly have no test. Any other missing cost is its own mistake.
        self._untested = {
            id
            for id in self.preorder
            if (id in self._children or id in detected) and not self.entries[id].gives("cost")
        }
        overlaps: dict[frozenset[str], Entry] = {}
        for entry, fields in parsed:
            if entry.kind == "overlap":
                self._check_overlap(entry, fields, overlaps)
            elif entry.kind not in ("retest", "symptom") and not self._is_plain_leaf(entry):
                self._check_node(entry, fields, fields.get("id") in detected)
        for entry, fields in answers:
            self._check_references(entry, fields)
        # Without `after`, only causes that the walk did not reach can form a cycle.
        reached = len(self.preorder) == sum(map(len, self._children.values()))
        if not reached or any("after" in fields for fields in self.fields.values()):
            for cycle in cycles({id: self._before(id) for id in self.fields}):
                self._report_cycle(cycle)

    def _is_plain_leaf(self, entry: Entry) -> bool:
        """Whether `_check_node` can be skipped. This saves time on nearly every row of a list."""
        return (
            entry.kind == "cause"
            and "cost" in entry.values
            and entry.values.keys() <= _INDEPENDENT
            and not entry.unreadable
            and entry not in self._holders
        )

    def _register(self, entry: Entry, fields: dict[str, Any]) -> None:
        id = fields.get("id")
        if id is None:
            if not entry.gives("id"):
                self._draft.report(entry.place, f"{entry.called} has no 'id'. Give it a name.")
        elif id in self.entries:
            first = self.entries[id].place_of("id")
            symptom = "symptom" in (entry.kind, self.entries[id].kind)
            self._draft.report(
                entry.place_of("id"),
                f"the id {quoted(id)} is already used{f' at {first}' if first.line else ''}. Each "
                f"{'cause, test and symptom' if symptom else 'cause and test'} needs its own.",
            )
        else:
            self.entries[id], self.fields[id] = entry, fields
            if id in self._implied:
                self._draft.report(
                    entry.place_of("id"),
                    f"the id {quoted(id)} is reserved for {self._implied[id]}. Choose another.",
                )

    def _link_parents(self) -> None:
        id_of = {entry: id for id, entry in self.entries.items()} if self._holders else {}
        for id, entry in self.entries.items():
            if entry.kind != "cause":
                continue
            fields = self.fields[id]
            if entry.holder in id_of:  # one with a bad or repeated id is not
                fields["parent"] = id_of[entry.holder]
            elif "parent" in fields and not self._is_cause(entry, "parent", fields["parent"]):
                del fields["parent"]
            if "parent" in fields:
                self._holders.add(self.entries[fields["parent"]])
            self._children.setdefault(fields.get("parent", TOP), []).append(id)

    def _detected(self, parsed: Parsed) -> set[str]:
        """Return the causes that need no test of their own, because some `detects` names them.

        A misspelt name counts too, so that one mistake is not reported twice.

        With repairs or answers, no cause needs a test. A test's last answer names no cause, and `kb
        check` reports a cause that nothing fixes.
        """
        if any(
            e.kind in ("repair", "answer") or "fix_cost" in e.values or "fix_cost" in e.unreadable
            for e, _ in parsed
        ):
            return set(self.entries)
        named = [id for entry, fields in parsed for id in fields.get("detects", ())]
        detected = {
            id if id in self.entries else self._draft.nearest(id, self.entries) for id in named
        }
        for id in self.preorder if detected else ():
            if self.fields[id].get("parent") in detected:
                detected.add(id)
        return detected

    def _walk(self) -> list[str]:
        """The causes in preorder. Causes that are their own ancestors are not reached."""
        order = []
        pending = [(id, 1) for id in reversed(self._children.get(TOP, []))]
        while pending:
            id, depth = pending.pop()
            order.append(id)
            if depth == limits.DEPTH + 1:
                self._draft.report(
                    self.entries[id].place,
                    f"cause {quoted(id)} is nested more than {limits.DEPTH} deep, which is the "
                    "limit.",
                )
            if id in self._children:
                pending += ((child, depth + 1) for child in reversed(self._children[id]))
        return order

    def _exists(self, entry: Entry, field: str, id: str) -> bool:
        if id not in self.entries and id in self._implied:
            self._misnamed(
                entry, field, id, f"{self._implied[id]}. Other entries cannot refer to it."
            )
        elif id not in self.entries and not self._draft.lost_ids:
            self._draft.report(
                entry.place_of(field, id),
                f"{field!r} of {entry.called} names {quoted(id)}, which is not an id here."
                + did_you_mean(self._draft.nearest(id, self.entries)),
            )
        return id in self.entries

    def _is_cause(self, entry: Entry, field: str, id: str) -> bool:
        if not self._exists(entry, field, id):
            return False
        if self.entries[id].kind != "cause":
            self._misnamed(entry, field, id, f"a {self.entries[id].kind}. Name a cause.")
        return self.entries[id].kind == "cause"

    def _misnamed(self, entry: Entry, field: str, id: str, what: str) -> None:
        self._draft.report(
            entry.place_of(field, id),
            f"{field!r} of {entry.called} names {quoted(id)}, which is {what}",
        )

    def _check_node(self, entry: Entry, fields: dict[str, Any], detected: bool) -> None:
        report, kind = self._draft.report, KINDS[entry.kind]
        parent = entry in self._holders or entry.gives("causes")
        if parent and entry.gives("weight"):
            report(
                entry.place_of("weight"),
                f"{entry.called} has causes below it, so it has no 'weight' of its own. "
                "Put the weight on those causes.",
            )
        gives_result = "detects" if entry.kind == "test" else "cost"
        if not (entry.gives("cost") or parent or (detected and entry.kind == "cause")):
            report(entry.place_of("cost"), f"{entry.called} has no 'cost'. Give one, 0 or more.")
        elif not (entry.gives(gives_result) or entry.gives("answers")):
            for name, field in kind.fields.items():
                if field.of_result and name in fields and fields[name] != kind.defaults[name]:
                    report(
                        entry.place_of(name),
                        f"{entry.called} has no {gives_result!r}, so it has no result for "
                        f"{name!r} to describe. Add {gives_result!r}, or remove {name!r}.",
                    )
        if fields.get("reading_min", -math.inf) > fields.get("reading_max", math.inf):
            report(
                entry.place_of("reading_min"),
                f"'reading_min' of {entry.called} is above its 'reading_max'. Swap them.",
            )
        check_move(self._draft, entry, fields, parent=parent)
        self._check_references(entry, fields)

    def _check_references(self, entry: Entry, fields: dict[str, Any]) -> None:
        kind = KINDS[entry.kind]
        for name in kind.references:
            if name == "parent" or name not in fields:
                continue
            type = TYPES[kind.fields[name].type]
            for other in type.ids(type.write(fields[name])) if type.nested else fields[name]:
                if kind.fields[name].names == "cause":
                    self._is_cause(entry, name, other)
                elif self._exists(entry, name, other) and (what := self._unfit(name, other)):
                    self._misnamed(entry, name, other, what)

    def _unfit(self, field: str, id: str) -> str:
        """Return why a field that names tests and steps cannot name this entry, or "" if it can."""
        named = self.entries[id]
        if field.endswith("without") and not is_step(named):
            return f"a {named.kind}. Name a preparation step that can be taken back."
        if field.endswith("without") and not is_revertible(named):
            return "a step that cannot be taken back. Give that step 'revert' or 'revert_cost'."
        if named.kind in ("repair", "symptom"):
            return f"a {named.kind}. Name a test or a preparation step."
        return "no test, because it has no 'cost'." if id in self._untested else ""

    def _check_overlap(
        self, entry: Entry, fields: dict[str, Any], seen: dict[frozenset[str], Entry]
    ) -> None:
        if entry.gives("causes") and "causes" not in fields:
            return
        causes = fields.get("causes", ())
        for id in causes:
            if self._is_cause(entry, "causes", id) and id in self._children:
                self._misnamed(entry, "causes", id, "not a leaf. Name the causes below it.")
        if len(causes) < 2:
            self._draft.report(
                entry.place_of("causes"), "an overlap needs two or more leaves under 'causes'."
            )
        elif (first := seen.setdefault(frozenset(causes), entry)) is not entry:
            where = f" at {first.place}" if first.place.line else ""
            self._draft.report(
                entry.place, f"this overlap repeats the one{where}. Add their weights into one."
            )

    def _before(self, id: str) -> tuple[str, ...]:
        """The ids that must come before this entry: its `after` and its parent."""
        fields = self.fields[id]
        return (*fields.get("after", ()), fields.get("parent", TOP))

    def _report_cycle(self, cycle: list[str]) -> None:
        after, inside = [], []
        for id, before in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            if before in self.fields[id].get("after", ()):
                after.append(self.entries[id].place_of("after", before))
            else:
                inside.append(f"{id} is inside {before}")
        end = cycle[0] if len(cycle) <= _CYCLE_SHOWN else "..."
        shown = " -> ".join([*cycle[:_CYCLE_SHOWN], end])
        if after:
            why = f" ({', '.join(inside[:_CYCLE_SHOWN])})" if inside else ""
            self._draft.report(
                after[0],
                f"'after' goes round in a cycle: {shown}{why}. None of these can be done first.",
            )
        else:
            place = self.entries[cycle[0]].place_of("parent")
            self._draft.report(place, f"'parent' goes round in a cycle: {shown}.")
