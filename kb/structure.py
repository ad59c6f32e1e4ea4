"""The checks that look at more than one field: ids, the hierarchy, references and cycles."""

from collections.abc import Iterator, Sequence
from typing import Any

from . import limits
from .draft import Draft, Entry
from .errors import quoted
from .tree import TOP

_RESULT_FIELDS = ("fault_if", "miss", "false_alarm", "repeats")


class Structure:
    """Reports to the draft all that is wrong with how its entries fit together."""

    def __init__(self, draft: Draft, parsed: Sequence[tuple[Entry, dict[str, Any]]]) -> None:
        self._draft = draft
        self._entries: dict[str, Entry] = {}
        self._children: dict[str, list[str]] = {}
        self.fields: dict[str, dict[str, Any]] = {}
        for entry, fields in parsed:
            if entry.kind != "overlap":
                self._register(entry, fields)
        self._link_parents()
        self.preorder = self._walk()
        if not any(entry.kind == "cause" for entry, _ in parsed) and not draft.top.spoilt:
            draft.report(draft.top.place, "there are no causes. List at least one under 'causes'.")

        detected = {id for _, fields in parsed for id in fields.get("detects", ())}
        for id in self.preorder:
            if self.fields[id].get("parent") in detected:
                detected.add(id)
        overlaps: dict[frozenset[str], Entry] = {}
        for entry, fields in parsed:
            if entry.kind == "overlap":
                self._check_overlap(entry, fields, overlaps)
            else:
                self._check_node(entry, fields, fields.get("id") in detected)
        for cycle in self._cycles():
            self._report_cycle(cycle)

    def _register(self, entry: Entry, fields: dict[str, Any]) -> None:
        id = fields.get("id")
        if id is None:
            if not entry.gives("id"):
                self._draft.report(entry.place, f"{entry.called} has no 'id'. Give it a name.")
        elif id in self._entries:
            first = self._entries[id].place_of("id")
            self._draft.report(
                entry.place_of("id"),
                f"the id {quoted(id)} is already used{f' at {first}' if first.line else ''}. "
                "Each cause and test needs its own.",
            )
        else:
            self._entries[id], self.fields[id] = entry, fields

    def _link_parents(self) -> None:
        for id, entry in self._entries.items():
            if entry.kind != "cause":
                continue
            parent = self.fields[id].get("parent", TOP)
            if parent and not self._is_cause(entry, "parent", parent):
                parent = TOP
                del self.fields[id]["parent"]
            self._children.setdefault(parent, []).append(id)

    def _walk(self) -> list[str]:
        """Each cause, then those below it. Causes that are their own ancestors are not reached."""
        order = []
        pending = [(id, 1) for id in reversed(self._children.get(TOP, []))]
        while pending:
            id, depth = pending.pop()
            order.append(id)
            if depth == limits.DEPTH + 1:
                self._draft.report(
                    self._entries[id].place,
                    f"cause {quoted(id)} is nested more than {limits.DEPTH} deep, the limit.",
                )
            pending += ((child, depth + 1) for child in reversed(self._children.get(id, [])))
        return order

    def _exists(self, entry: Entry, field: str, id: str) -> bool:
        if id not in self._entries:
            self._draft.report(
                entry.place_of(field, id),
                f"{field!r} of {entry.called} names {quoted(id)}, which is not an id here."
                + self._draft.suggest(id, self._entries),
            )
        return id in self._entries

    def _is_cause(self, entry: Entry, field: str, id: str) -> bool:
        if not self._exists(entry, field, id):
            return False
        if self._entries[id].kind != "cause":
            self._misnamed(entry, field, id, "a test. Name a cause.")
        return self._entries[id].kind == "cause"

    def _misnamed(self, entry: Entry, field: str, id: str, what: str) -> None:
        self._draft.report(
            entry.place_of(field, id),
            f"{field!r} of {entry.called} names {quoted(id)}, which is {what}",
        )

    def _check_node(self, entry: Entry, fields: dict[str, Any], detected: bool) -> None:
        report = self._draft.report
        id = fields.get("id")
        # An entry with a bad or repeated id has no known children: its reader says if it has any.
        parent = entry.gives("causes") or (
            self._entries.get(id or "") is entry and id in self._children
        )
        if parent and entry.gives("weight"):
            report(
                entry.place_of("weight"),
                f"{entry.called} has causes below it, so it has no 'weight' of its own. "
                "Put the weight on those causes.",
            )
        if not entry.gives("cost") and not parent and not detected:
            report(entry.place_of("cost"), f"{entry.called} has no 'cost'. Give one, 0 or more.")
        elif not entry.gives("detects" if entry.kind == "test" else "cost"):
            for name in _RESULT_FIELDS:
                if fields.get(name, _default(name)) != _default(name):
                    lacking = "detects" if entry.kind == "test" else "cost"
                    report(
                        entry.place_of(name),
                        f"{entry.called} has no {lacking!r}, so it has no result for {name!r} "
                        "to describe. Remove one or add the other.",
                    )
        for other in fields.get("detects", ()):
            self._is_cause(entry, "detects", other)
        for other in fields.get("after", ()):
            if self._exists(entry, "after", other):
                named = self._entries[other]
                if named.kind == "cause" and not named.gives("cost"):
                    self._misnamed(entry, "after", other, "no test: it has no 'cost'.")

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

    def _before(self, id: str) -> Iterator[str]:
        """What comes before a test: what `after` names, and the group above it."""
        yield from (other for other in self.fields[id].get("after", ()) if other in self.fields)
        if "parent" in self.fields[id]:
            yield self.fields[id]["parent"]

    def _cycles(self) -> Iterator[list[str]]:
        """Cycles that share no test, by a depth-first search that needs no recursion."""
        finished: set[str] = set()
        for start in self.fields:
            if start in finished:
                continue
            path, position, branches = [start], {start: 0}, [self._before(start)]
            reported = -1  # the path up to here is already in a reported cycle
            while path:
                other = next(branches[-1], None)
                if other is None:
                    finished.add(path[-1])
                    del position[path.pop()]
                    branches.pop()
                    reported = min(reported, len(path) - 1)
                elif other in position:
                    if position[other] > reported:
                        reported = len(path) - 1
                        yield path[position[other] :]
                elif other not in finished:
                    position[other] = len(path)
                    path.append(other)
                    branches.append(self._before(other))

    def _report_cycle(self, cycle: list[str]) -> None:
        links = list(zip(cycle, [*cycle[1:], cycle[0]], strict=True))
        written = [(a, b) for a, b in links if b in self.fields[a].get("after", ())]
        inside = [f"{a} is inside {b}" for a, b in links if (a, b) not in set(written[:50])][:3]
        shown = " -> ".join([*cycle, cycle[0]] if len(cycle) <= 50 else [*cycle[:50], "..."])
        if not written:
            place = self._entries[cycle[0]].place_of("parent")
            self._draft.report(place, f"'parent' goes round in a cycle: {shown}.")
            return
        why = f" ({', '.join(inside)})" if len(written) < len(links) <= 50 else ""
        self._draft.report(
            self._entries[written[0][0]].place_of("after", written[0][1]),
            f"'after' goes round in a cycle: {shown}{why}. None of these can be done first.",
        )


def _default(name: str) -> object:
    return 1 if name in ("fault_if", "repeats") else 0
