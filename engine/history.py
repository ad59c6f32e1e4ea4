"""The acts of a session that still count, and the solver's `State` that results from them."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from ..kb.case import answer_ids
from ..kb.model import KnowledgeBase
from ..solver.model.evidence import Entry, KeptLooking, MachineChanged, Run, Skipped
from ..solver.model.problem import DONE, Problem
from ..solver.model.state import Stage, State
from .acts import UNDOABLE, Act
from .events import Event, leaves_ending
from .left_steps import LeftStep, steps_in


def symptom_acts(kb: KnowledgeBase, acts: Iterable[Act]) -> dict[str, tuple[int, str | None]]:
    """Map each answered or skipped symptom to its event's number and its answer.

    The answer is None for a skipped symptom.
    """
    found: dict[str, tuple[int, str | None]] = {}
    for event, _ in acts if kb.symptoms else ():
        if event.test in kb.tree.symptoms and (event.result or event.test not in found):
            found[event.test] = event.details.get("corrects", event.number), event.result
    return found


class History:
    """Replays a session's acts into the solver's `state`, and keeps the event for each entry."""

    state: State

    def __init__(self, problem: Problem, acts: tuple[Act, ...]) -> None:
        self.acts, self._problem = acts, problem
        # The act that an undo would take back.
        self.last = next((e for e, _ in reversed(acts) if e.kind in UNDOABLE), None)
        self.symptoms = symptom_acts(problem.kb, acts)
        self._replay(acts)
        if lifted := {block.number for block in self.all_blocks if not self._has_grounds(block)}:
            self._replay([act for act in acts if act.event.number not in lifted])
            # The moves since were planned around those blocks, so no earlier plan fits them.
            self.state = replace(self.state, left_plan_at=len(self.entries))

    def _replay(self, acts: Iterable[Act]) -> None:
        # By the number of its event, each entry of the state's history as last corrected.
        self.entries: dict[int, Entry] = {}
        # The events with which rule packs forbade a test, and the first of them for each test.
        self.all_blocks: list[Event] = []
        self.blocks: dict[str, Event] = {}
        running, target, left_plan_at, again = None, None, None, None
        for event, outcome in acts:
            if event.test in self.symptoms:
                if event.result and self.entries:  # other weights, so another plan from here on
                    left_plan_at, target = len(self.entries), None
                continue
            if not self._enter(event):
                continue
            proposal, target = outcome.details if outcome else {}, None
            planned = event.kind == "answered" and not _departs(event, proposal)
            if planned and "stage" in proposal:
                running = Stage(proposal["stage_number"], tuple(proposal["stage"]))
            if running and event.kind in ("answered", "skipped", "blocked"):
                rest = tuple(id for id in running.moves if id != event.test)
                running = Stage(running.number, rest) if rest else None
            if planned:
                target = proposal.get("target")
            if again or not planned:
                left_plan_at = len(self.entries)
            if event.kind == "repeated":
                again = event.test
            elif event.kind in UNDOABLE and target != again:  # else the test still waits its turn
                again = None
        repeating = None if again in self.blocks else again
        history = tuple(self.entries.values())
        self.state = State(self._problem, history, running, repeating, target, left_plan_at)
        if running and (held := self.state.postponed | self.state.given_up):
            rest = tuple(id for id in running.moves if id not in held)
            self.state = replace(self.state, running=Stage(running.number, rest) if rest else None)

    def _enter(self, event: Event) -> bool:
        """Add an act to `entries`. Returns whether the act can affect the next step."""
        test, details, entries = event.test or "", event.details, self.entries
        if event.kind == "answered":
            paid = not (leaves_ending(event) or details.get("rechecked"))
            confirms = details.get("confirms") == test
            entries[event.number] = Run(test, event.result or "", confirms, paid=paid)
        elif event.kind in ("corrected", "repeated"):
            run = entries[number := details.get("corrects") or details["repeats"]]
            assert isinstance(run, Run)
            entries[number] = run._replace(result=event.result or DONE, doubted=not event.result)
        elif event.kind == "kept_looking":
            aside = tuple(details.get("set_aside", ()))
            entries[event.number] = KeptLooking(tuple(details["fixed"]), aside)
        elif event.kind == "skipped":
            entries[event.number] = Skipped(test)
        elif event.kind == "blocked":
            self.all_blocks.append(event)
            self.blocks.setdefault(test, event)
            if details.get("too_late") and any(run.move == test for run in self._runs()):
                return False
            entries[event.number] = Skipped(test, for_good=True)
        elif event.kind == "concluded":
            entries[event.number] = MachineChanged(listed=tuple(self._problem.tree.revert_of))
        elif event.kind == "machine_changed":
            left, taken_back = (
                tuple(s.step for s in steps_in(details, key) if s.belongs_to(self._problem.kb))
                for key in ("left", "taken_back")
            )
            if not (left or taken_back):
                return False
            entries[event.number] = MachineChanged(left=left, taken_back=taken_back)
        return event.kind != "acknowledged"

    def _runs(self) -> Iterable[Run]:
        return (entry for entry in self.entries.values() if isinstance(entry, Run))

    def _has_grounds(self, block: Event) -> bool:
        """Whether a pack's block still applies, because the results and steps behind it hold."""
        grounds = block.details.get("grounds", {})
        known = {(run.move, run.result) for run in self._runs()}
        for id, (_, answer) in self.symptoms.items():
            if answer:  # a rule may have matched all of a symptom's answers, or one of them
                each = answer_ids(self._problem.tree.symptoms[id], answer)
                known |= {(id, one) for one in (answer, *each)}
        return self.state.done.issuperset(grounds.get("in_force", ())) and all(
            (test, result) in known or test == self.state.repeating
            for test, result in grounds.get("results", ())
        )

    @property
    def begun(self) -> bool:
        """Whether any move has been made, skipped or blocked."""
        return any(not isinstance(entry, MachineChanged) for entry in self.entries.values())

    @cached_property
    def placed(self) -> dict[str, LeftStep]:
        """Map each step in force to who did it and when, and to its job if another job did it."""
        kb, placed = self._problem.kb, dict[str, LeftStep]()
        for event, _ in self.acts if kb.tree.reverts else ():
            if event.kind == "machine_changed":
                for step in steps_in(event.details, "taken_back"):
                    placed.pop(step.step, None)
                placed |= {s.step: s for s in steps_in(event.details, "left") if s.belongs_to(kb)}
            elif event.kind == "answered" and event.test in kb.tree.reverts:
                placed.pop(kb.tree.reverts[event.test], None)
            elif event.kind == "answered" and (id := event.test) in kb.tree.revert_of:
                title, at = kb.tree.nodes[id].label, event.at.isoformat()
                placed.setdefault(id, LeftStep(kb.name, id, title, event.user, at, None))
        return placed

    @cached_property
    def foreign_steps(self) -> dict[LeftStep, bool]:
        """The steps that jobs on other knowledge bases left, and whether each is acknowledged."""
        steps: dict[LeftStep, bool] = {}
        for event, _ in self.acts:
            if event.kind == "acknowledged":
                steps = dict.fromkeys(steps, True)
            elif event.kind == "machine_changed":
                left = steps_in(event.details, "left")
                gone = {step[:2] for step in (*steps_in(event.details, "taken_back"), *left)}
                steps = {step: seen for step, seen in steps.items() if step[:2] not in gone}
                steps |= {step: False for step in left if not step.belongs_to(self._problem.kb)}
        return steps

    @property
    def readings(self) -> dict[int, float]:
        """The reading of each answer that has one, by the number of the answer's event."""
        answers = (event for event, _ in self.acts if event.kind in ("answered", "corrected"))
        last = {e.details.get("corrects", e.number): e.details.get("reading") for e in answers}
        return {number: value for number, value in last.items() if value is not None}

    @property
    def answers(self) -> list[tuple[str, str]]:
        """The test and result of each answer, oldest first, as last corrected."""
        answers = {}
        for event, _ in self.acts:
            if event.kind in ("answered", "corrected"):
                number = event.details.get("corrects", event.number)
                answers[number] = event.test or "", event.result or ""
        return list(answers.values())

    def standing(self) -> dict[int, Run]:
        """Return the answers that still count, by event number.

        An answer no longer counts once it is repeated, explained by a fix or set aside.
        """
        runs: dict[int, Run] = {}
        for number, entry in self.entries.items():
            if isinstance(entry, Run) and not entry.doubted:
                runs[number] = entry
            elif isinstance(entry, KeptLooking):
                runs = {n: r for n, r in runs.items() if not entry.voids(self.state.problem, r)}
        return runs

    def latest(self, test: str) -> tuple[int, Run] | None:
        """Return a test's last answer that still counts, with its event's number.

        Returns None if there is no such answer.
        """
        if test in self.symptoms:
            number, answer = self.symptoms[test]
            return (number, Run(test, answer)) if answer else None
        return next(
            (pair for pair in reversed(self.standing().items()) if pair[1].move == test), None
        )


def _departs(answer: Event, proposal: Mapping[str, Any]) -> bool:
    """Whether an answer was given to a step other than the one that the plan proposed."""
    unplanned = "instead_of" in answer.details or "confirms" in answer.details
    return unplanned or leaves_ending(answer) or proposal.get("rule") == "ask_again"
