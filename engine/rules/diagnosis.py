"""The rules that decide each step.

They get their facts from `State`, and their explanations from `why`.
"""

from dataclasses import dataclass, field
from heapq import nlargest
from typing import Any

from ...kb.messages import Message, sentences
from ...solver.model.state import State
from ...solver.model.verdict import causes_shown, causes_suspected
from ...solver.plan import Plan
from ..agenda import OrderedEngine
from ..events import Kind
from ..experta_compat import MATCH, NOT, TEST, Rule
from . import case_reasons
from .ending_reasons import EndingReasons
from .facts import Diagnosis, Released, Repeat, Skipped, Unasked, Unmet, Verdict, Wanted
from .phrases import Reason, with_rounded_cost
from .rete_patch import sort_by_type
from .why import StepReasons

# Salience orders a step's work: the evidence first, then the plan, then the proposal.
EVIDENCE, PLAN = 20, 10
_LEAVES_LISTED = 1000


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What the rules made of a state: the content of a `proposed` or `concluded` event.

    `text` is the full reasoning in English. `details["why"]` holds the codes and parameters of
    what the technician is told: the brief reason for a step, or the whole reason for an ending.
    """

    kind: Kind
    test: str | None = None
    result: str | None = None
    text: str
    details: dict[str, Any] = field(default_factory=dict)


class Rules(OrderedEngine):
    """The rules that propose a step or conclude. The outcome records which rule made it.

    experta's work for each fact grows with the facts that it holds, so only those that one step
    is about are declared, and all are retracted after it.
    """

    step: StepReasons
    ending: EndingReasons
    outcome: Outcome

    def __init__(self) -> None:
        super().__init__()
        sort_by_type(self)
        self.reset()

    def infer(self, plan: Plan, state: State, symptom: str | None = None) -> Outcome:
        """Run the rules on a state, until they propose a step or conclude."""
        self.plan, self.state = plan, state
        self.running = True  # experta then matches all these changes in one go, in run()
        for fact in list(self.facts.values())[1:]:
            self.retract(fact)
        self.declare(Diagnosis(strategy=plan.strategy))
        if symptom:
            self.declare(Unasked(symptom=symptom))
        self.run()
        outcome = self.outcome
        for name in ("plan", "state", "step", "ending", "outcome"):  # so that they can be freed
            vars(self).pop(name, None)
        return outcome

    @Rule(Diagnosis(), salience=EVIDENCE)
    def weigh_results(self) -> None:
        """Declare the verdict, if the results have led to one, and any request for a repeat."""
        if verdict := self.state.verdict:
            self.ending = EndingReasons(self.state, verdict)
            self.declare(Verdict(reason=verdict.reason))
        if self.state.repeating:
            self.declare(Repeat(test=self.state.repeating))

    @Rule(Verdict(reason="named"))
    def conclude_found(self) -> None:
        """A named cause ends the diagnosis."""
        how = self.ending.verdict.found
        self.conclude("conclude_found", self.ending.found(), found=list(how), how=dict(how))

    @Rule(Verdict(reason="no_fault"))
    def conclude_sound(self) -> None:
        """End with no fault, if that alone fits the results or is likely enough."""
        self.conclude("conclude_sound", self.ending.sound())

    @Rule(Verdict(reason="level_negative"))
    def conclude_nothing(self) -> None:
        """End without a cause, because every cause on the level being searched is ruled out."""
        tests = list(self.ending.verdict.conflict)
        self.conclude("conclude_nothing", self.ending.nothing(self.state.level), conflict=tests)

    @Rule(Verdict(reason="all_ruled_out"))
    def conclude_all_ruled_out(self) -> None:
        """End without a cause if no test shows a fault, or each cause's own test is negative."""
        tests = list(self.ending.verdict.conflict)
        denied = not set(tests).isdisjoint(self.state.positives)
        why = self.ending.conflict() if denied else self.ending.nothing("")
        self.conclude("conclude_all_ruled_out", why, conflict=tests)

    @Rule(Verdict(reason="conflict"))
    def conclude_conflict(self) -> None:
        """End without a cause, because the results contradict each other."""
        tests = list(self.ending.verdict.conflict)
        self.conclude("conclude_conflict", self.ending.conflict(), conflict=tests)

    @Rule(Verdict(reason="undecided"))
    def conclude_undecided(self) -> None:
        """No test is left that could tell the remaining causes apart."""
        if tests := list(self.ending.verdict.conflict):
            self.conclude("conclude_undecided", self.ending.conflict(), conflict=tests)
        elif self.plan.kb.tree.imperfect:
            self.conclude("conclude_undecided", self.ending.unsure())
        else:
            beliefs = self.state.scenarios.beliefs()
            alike = nlargest(_LEAVES_LISTED, beliefs, key=beliefs.__getitem__)
            self.conclude("conclude_undecided", self.ending.alike(alike), indistinguishable=alike)

    @Rule(Verdict(reason="given_up"))
    def conclude_inconclusive(self) -> None:
        """Causes are left, but no test that can be done."""
        self.conclude("conclude_inconclusive", self.ending.stuck())

    @Rule(Verdict(reason="repaired"))
    def conclude_repaired(self) -> None:
        """The job is done when the machine works."""
        self.conclude("conclude_repaired", self.ending.repaired())

    @Rule(Verdict(reason="escalated"))
    def conclude_escalated(self) -> None:
        """The job has been handed on."""
        self.conclude("conclude_escalated", self.ending.escalated())

    @Rule(Verdict(reason="incurable"))
    def conclude_unresolved(self) -> None:
        """No repair that is left can cure anything that still fits."""
        self.conclude("conclude_unresolved", self.ending.unresolved())

    @Rule(Unasked(symptom=MATCH.symptom), NOT(Verdict()), salience=PLAN)
    def ask_symptom(self, symptom: str) -> None:
        """Ask a symptom before any test or step, because asking costs nothing."""
        details = {"rule": "ask_symptom", "expected_remaining": self.plan.expected_cost}
        self.outcome = _proposal(symptom, case_reasons.asking(self.plan, symptom), details)

    @Rule(Diagnosis(), NOT(Verdict()), NOT(Unasked()), salience=PLAN)
    def consult_plan(self) -> None:
        """Declare the test that the plan wants, and what that needs first."""
        self.step = StepReasons(self.plan, self.state)
        move, target, _ = self.step.proposal
        self.declare(Wanted(test=target))
        if move != target:
            self.declare(Unmet(test=target, needs=move))
        if move in self.state.skips:
            self.declare(Skipped(test=move))

    @Rule(Wanted(test=MATCH.test), NOT(Unmet(test=MATCH.test)), NOT(Repeat()))
    def release(self, test: str) -> None:
        """Mark the wanted test as ready to run, if it has no prerequisite left."""
        self.declare(Released(test=test, target=test))

    @Rule(Wanted(test=MATCH.test), Unmet(test=MATCH.test, needs=MATCH.needs))
    def do_prerequisite_first(self, test: str, needs: str) -> None:
        """Mark a missing prerequisite as ready to run, in place of the test that needs it."""
        self.declare(Released(test=needs, target=test))

    @Rule(Repeat(test=MATCH.test), Wanted(test=MATCH.test), NOT(Unmet()))
    def ask_again(self) -> None:
        """Propose a test that the technician asked to repeat.

        This takes priority over any verdict.
        """
        self.propose("ask_again", self.step.repeat())

    @Rule(Released(test=MATCH.test, target=MATCH.test), NOT(Skipped(test=MATCH.test)))
    def propose_test(self) -> None:
        """Ask for the test that the plan wants."""
        self.propose("propose_test", self.step.wanted())

    @Rule(
        Released(test=MATCH.test, target=MATCH.target),
        NOT(Skipped(test=MATCH.test)),
        TEST(lambda test, target: test != target),
    )
    def propose_prerequisite(self) -> None:
        """Ask for what the wanted test needs first."""
        self.propose("propose_prerequisite", self.step.prerequisite())

    @Rule(Released(test=MATCH.test), Skipped(test=MATCH.test))
    def offer_again(self) -> None:
        """Propose a skipped test again, when nothing else is left."""
        self.propose("offer_again", self.step.again(), again=True)

    def propose(self, rule: str, reason: Reason, **details: Any) -> None:
        """Make the plan's next move the outcome, and record the `rule` and the `reason`."""
        move, target, decision = self.step.proposal
        if not details.get("again"):
            reason = case_reasons.with_case(self.plan, reason)
        details |= {"rule": rule, "expected_remaining": self.step.remaining}
        if move != target:
            details["target"] = target
        elif decision.stage:
            details |= {"stage": list(decision.moves), "stage_number": decision.stage}
        self.outcome = _proposal(move, reason, details)

    def conclude(self, rule: str, why: list[Message], **details: Any) -> None:
        """Make the verdict the outcome, and record the rule and the reasons."""
        status, details["rule"] = self.ending.verdict.status, rule
        if self.state.problem.repairing:
            how = causes_shown(self.state)
            details |= {"found": list(how), "how": how, "suspected": causes_suspected(self.state)}
            details |= {"further_faults": True} if self.state.fallbacks else {}
        if steps := self.state.in_force:
            details["in_force"] = steps
        details["why"] = [message.to_data() for message in why]
        self.outcome = Outcome(
            kind="concluded", result=status, text=sentences(why), details=details
        )


def _proposal(step: str, reason: Reason, details: dict[str, Any]) -> Outcome:
    details["why"] = [with_rounded_cost(message).to_data() for message in reason.brief]
    return Outcome(kind="proposed", test=step, text=sentences(reason.detail), details=details)
