"""Look-ups over a knowledge base: kinds, levels, what a test covers and what it needs."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence, Set
from dataclasses import replace
from functools import cached_property
from typing import Literal

from .entries import (
    Answer,
    Cause,
    Chances,
    Node,
    Overlap,
    Procedure,
    Repair,
    Symptom,
    SymptomAnswer,
)

Kind = Literal[
    "leaf",
    "group",
    "heading",
    "extra",
    "preparation",
    "revert",
    "repair",
    "retest",
    "escalate",
    "symptom",
]
RETEST, ESCALATE = "retest", "escalate"
_MOST_ABOVE = 3

TOP = ""
"""The name of the top level. Any other level is named by its group, and no id is empty."""


class Tree:
    """Look-up tables for one knowledge base, built in linear time. Get it as `kb.tree`.

    A move is anything that a technician can be asked to do: a test, a preparation step, a revert, a
    repair, the retest or escalating. A step is in force from when it is done until its revert.
    """

    def __init__(
        self,
        *,
        causes: Sequence[Cause],
        overlaps: Sequence[Overlap],
        no_fault: float,
        tests: Sequence[Procedure],
        repairs: Sequence[Repair],
        retest: Node | None,
        escalate: Node | None,
        symptoms: Sequence[Symptom],
    ) -> None:
        self.nodes: dict[str, Node] = {node.id: node for node in (*causes, *tests)}
        self.causes: dict[str, Cause] = {cause.id: cause for cause in causes}
        self.children: dict[str, list[str]] = {}
        for cause in causes:
            self.children.setdefault(cause.parent or TOP, []).append(cause.id)
        # The tests and preparation steps, with their costs.
        self.costs = {id: node.cost for id, node in self.nodes.items() if node.cost is not None}
        self.kinds: dict[str, Kind] = {
            test.id: "extra" if test.detects or test.answers else "preparation" for test in tests
        }
        # The leaves and groups on each level, in the file's order. Headings are skipped.
        self.levels: dict[str, list[str]] = {TOP: []}
        self.level_of: dict[str, str] = {}
        # Each level's costs and groups, as lists, since look-ups by id would slow planning.
        self.level_costs: dict[str, list[float]] = {TOP: []}
        self.level_groups: dict[str, list[str]] = {TOP: []}
        # Each entry's `after`, plus that of the headings above it. Empty ones are left out.
        self.needs = {test.id: test.after for test in tests if test.after}
        # The steps that must not be in force: `without`, and all that follows from it.
        self.excludes = {test.id: test.without for test in tests if test.without}
        for cause in causes:
            self._place(cause)
        self.answers: dict[str, tuple[Answer, ...]] = {
            test.id: test.answers for test in tests if test.answers
        }
        # Whether a diagnosis may have to take a step back.
        self.stateful = bool(self.excludes)

        leaves = [cause for cause in causes if cause.id not in self.children]
        weighed = (
            no_fault
            or any(leaf.weight is not None for leaf in leaves)
            or any(overlap.weight for overlap in overlaps)
        )
        self.weights = {leaf.id: (leaf.weight or 0.0) if weighed else 1.0 for leaf in leaves}
        self.untested = [leaf.id for leaf in leaves if leaf.cost is None]
        self.imperfect = any(node.imperfect for node in self.nodes.values())
        self._covers: dict[str, frozenset[str]] = {}
        # For each step that can be taken back, the id of its revert, and the other way round.
        self.revert_of = {test.id: f"revert-{test.id}" for test in tests if test.revertible}
        self.reverts = {revert: step for step, revert in self.revert_of.items()}
        self.repairs = {repair.id: repair for repair in (*self._fixes(leaves), *repairs)}
        more = {**self._add_reverts(tests), **self._add_repairs(retest, escalate)}
        # Every move with its cost. `nodes` and `kinds` have them all too.
        self.moves = self.costs | more if more else self.costs
        # Symptoms are not moves, but `nodes` and `kinds` have them.
        self.symptoms = {symptom.id: symptom for symptom in symptoms}
        for symptom in symptoms:
            self._add(symptom, "symptom")

    def _fixes(self, leaves: list[Cause]) -> Iterator[Repair]:
        for leaf in leaves:
            if leaf.fix_cost is not None:
                yield Repair(
                    id=f"fix-{leaf.id}",
                    title=leaf.fix or f"Repair: {leaf.label}",
                    cost=leaf.fix_cost,
                    after=self.fix_needs(leaf.id),
                    without=leaf.fix_without,
                    fixes=((leaf.id, leaf.fix_chance),),
                    image=leaf.image,
                )

    def _add(self, node: Node, kind: Kind) -> tuple[str, float]:
        self.nodes[node.id], self.kinds[node.id] = node, kind
        for table, ids in ((self.needs, node.after), (self.excludes, node.without)):
            if ids:
                table[node.id] = ids
        return node.id, node.cost or 0.0

    def _add_reverts(self, tests: Sequence[Procedure]) -> dict[str, float]:
        """Add a revert for each step that can be taken back, and return their costs by id.

        A step's own `after` and `without` must stay true while it is in force, so `excludes` gains
        the moves that would break them.
        """
        steps, added = [test for test in tests if test.revertible], []
        for step in steps:
            title = step.revert or f"Take back: {step.label}"
            revert = Node(
                id=self.revert_of[step.id],
                title=title,
                cost=step.revert_cost or 0.0,
                image=step.image,
            )
            added.append(self._add(revert, "revert"))
        for step in steps:
            for id in (*step.without, *filter(None, map(self.revert_of.get, step.after))):
                self.excludes[id] = tuple(dict.fromkeys((*self.excludes.get(id, ()), step.id)))
        return dict(added)

    def _add_repairs(self, retest: Node | None, escalate: Node | None) -> dict[str, float]:
        if not self.repairs:
            return {}
        retest = retest or Node(id=RETEST, fault_if=False)
        question = "Is the fault still there?" if retest.fault_if else "Does it work now?"
        retest = replace(
            retest,
            title=retest.title or "Retest",
            question=retest.question or question,
            cost=retest.cost or 0.0,
            without=tuple(self.revert_of),
        )
        added = [self._add(repair, "repair") for repair in self.repairs.values()]
        added.append(self._add(retest, "retest"))
        if escalate:
            added.append(
                self._add(replace(escalate, title=escalate.title or "Escalate"), "escalate")
            )
        return dict(added)

    def _place(self, cause: Cause) -> None:
        level, needs, excludes = cause.parent or TOP, cause.after, cause.without
        if level and self.kinds[level] == "heading":
            needs = tuple(dict.fromkeys(self.needs.get(level, ()) + needs))
            excludes = tuple(dict.fromkeys(self.excludes.get(level, ()) + excludes))
            level = self.level_of[level]
        self.level_of[cause.id] = level
        if needs:
            self.needs[cause.id] = needs
        if excludes:
            self.excludes[cause.id] = excludes
        if cause.id not in self.children:
            self.kinds[cause.id] = "leaf"
        elif cause.cost is None:
            self.kinds[cause.id] = "heading"
            return
        else:
            self.kinds[cause.id] = "group"
            self.levels[cause.id], self.level_costs[cause.id] = [], []
            self.level_groups[cause.id] = []
            self.level_groups[level].append(cause.id)
        self.levels[level].append(cause.id)
        self.level_costs[level].append(cause.cost or 0.0)

    def fix_needs(self, leaf: str) -> tuple[str, ...]:
        """The tests and steps that must be done before this leaf's fix, even one without a cost.

        These are its `fix_after`, or else its own `after` and that of the headings above it. Each
        may need further steps: see `kept_in_force`.
        """
        own = self.causes[leaf].fix_after
        return self.needs.get(leaf, ()) if own is None else own

    def kept_in_force(self, needs: Iterable[str]) -> tuple[str, ...]:
        """The revertible steps that must be in force for a move with these needs.

        The steps come in an order in which they can be done. A revertible step keeps the steps of
        its own `after` in force. A test or another step does not, since it only has to be done
        once.
        """
        direct = (id for id in needs if id in self.revert_of)
        return tuple(dict.fromkeys(step for id in direct for step in self._resting_on[id]))

    @cached_property
    def _resting_on(self) -> dict[str, tuple[str, ...]]:
        """Map each revertible step to the steps that must stay in force with it, itself last."""
        found: dict[str, tuple[str, ...]] = {}
        for id in self.with_prerequisites(self.revert_of):
            if id in self.revert_of:
                below = (step for need in self.needs.get(id, ()) for step in found.get(need, ()))
                found[id] = (*dict.fromkeys(below), id)
        return found

    def covers(self, id: str) -> frozenset[str]:
        """The leaves that can affect this test's result, or the leaves below this heading."""
        if id not in self._covers:
            node, pending = self.nodes[id], [id] * (id in self.causes)
            if isinstance(node, Procedure):
                pending += node.detects
                pending += (leaf for answer in node.answers for leaf in self.by_leaf(answer.when))
            leaves = []
            while pending:
                below = pending.pop()
                if below in self.children:
                    pending += self.children[below]
                else:
                    leaves.append(below)
            self._covers[id] = frozenset(leaves)
        return self._covers[id]

    def named_answers(self, id: str) -> Sequence[Answer | SymptomAnswer]:
        """The `answers` of a symptom or a test. Empty for any other entry."""
        return self.symptoms[id].answers if id in self.symptoms else self.answers.get(id, ())

    def results(self, id: str) -> tuple[str, ...]:
        """The possible results of a move. For a test, the last one means that no fault shows."""
        if answers := self.named_answers(id):
            return tuple(answer.id for answer in answers)
        tested = self.kinds[id] in ("leaf", "group", "extra", "retest")
        return ("positive", "negative") if tested else ("done",)

    def by_leaf(self, chances: Chances) -> dict[str, float]:
        """Expand chances of groups and leaves to a chance for each leaf, leaving out zeros.

        If two ids cover the same leaf, the id that covers fewer leaves wins.
        """
        ordered = sorted(
            chances, key=lambda pair: (-len(self.covers(pair[0])), pair[0] in self.weights)
        )
        found = {leaf: chance for id, chance in ordered for leaf in sorted(self.covers(id))}
        return {leaf: chance for leaf, chance in found.items() if chance}

    def all_in(self, id: str, leaves: Set[str]) -> bool:
        """Whether every leaf that this test covers is in `leaves`."""
        if self.kinds[id] == "leaf":
            return id in leaves
        return bool(leaves) and self.covers(id) <= leaves

    def groups_above(self, id: str) -> Iterator[str]:
        """The groups that hold this cause, nearest first."""
        while id := self.level_of.get(id, TOP):
            yield id

    def prerequisites(self, id: str, done: Container[str]) -> list[str]:
        """The tests and steps still needed before this move, in an order that works."""
        for direct in self.needs.get(id, ()):
            if direct not in done:
                break
        else:
            return []
        ordered, seen = [], {id}
        stack = [(id, iter(self.needs[id]))]
        while stack:
            need = next((n for n in stack[-1][1] if n not in done and n not in seen), None)
            if need is None:
                ordered.append(stack.pop()[0])
            else:
                seen.add(need)
                stack.append((need, iter(self.needs.get(need, ()))))
        return ordered[:-1]

    def route(self, id: str, done: Set[str]) -> list[str]:
        """The moves that make this move possible, reverts included, and then the move itself.

        `done` holds the tests that were run and the steps that are in force. Moves that cannot be
        taken back come first, since they may need the machine in another state than this move does.
        """
        route = [*self.prerequisites(id, done), id]
        if not self.excludes or self.excludes.keys().isdisjoint(route):
            return route
        lasting, route, now = (
            [step for step in route[:-1] if step not in self.revert_of],
            [],
            set(done),
        )
        for target in (*lasting, id):
            wanted = [*self.prerequisites(target, now), target]
            for step in wanted:
                route += self._taking_back(self.excludes.get(step, ()), now)
            route += wanted
            now.update(wanted)
        return route

    def _taking_back(self, steps: tuple[str, ...], done: set[str]) -> Iterator[str]:
        """Yield the reverts of these steps, and remove the steps from `done`.

        A step that depends on another is taken back first.
        """
        pending = list(reversed(steps))
        while pending:
            revert = self.revert_of.get(pending[-1], "")
            if resting := [step for step in self.excludes.get(revert, ()) if step in done]:
                pending += reversed(resting)
            elif (step := pending.pop()) in done:
                done.remove(step)
                yield revert

    def mark_done(self, id: str, done: set[str]) -> None:
        """Add a move to `done`. For a revert, remove its step from `done`."""
        if id in self.reverts:
            done.discard(self.reverts[id])
        else:
            done.add(id)

    def with_prerequisites(self, ids: Iterable[str], done: Iterable[str] = ()) -> list[str]:
        """These moves in order and without repeats, each preceded by what it still needs."""
        ordered: dict[str, None] = {}
        met = set(done)
        for id in ids:
            if id not in ordered:
                for step in (*self.prerequisites(id, met), id):
                    ordered[step] = None
                    met.add(step)
        return list(ordered)

    def held_by(self, ids: Iterable[str], done: Container[str]) -> frozenset[str]:
        """Return these moves and every move that needs one of them, directly or not.

        Moves in `done` are left out.
        """
        held = {id for id in ids if id not in done}
        pending = list(held)
        while pending:
            for waiting in self.needed_by.get(pending.pop(), ()):
                if waiting not in held and waiting not in done:
                    held.add(waiting)
                    pending.append(waiting)
        return frozenset(held)

    def distinct_label(self, id: str) -> str:
        """An entry's label. If several causes share it, add the labels of the causes above."""
        label, above, cause = self.nodes[id].label, list[str](), self.causes.get(id)
        while cause and cause.parent and self._label_counts[label] > 1 and len(above) < _MOST_ABOVE:
            cause = self.causes[cause.parent]
            above.insert(0, cause.label)
        return f"{label} ({', '.join(above)})" if above else label

    @cached_property
    def _label_counts(self) -> Counter[str]:
        return Counter(cause.label for cause in self.causes.values())

    @cached_property
    def needed_by(self) -> dict[str, list[str]]:
        """The inverse of `needs`: for each entry, those that need it."""
        reverse: dict[str, list[str]] = {}
        for id, needs in self.needs.items():
            for need in needs:
                reverse.setdefault(need, []).append(id)
        return reverse
