"""The plain words in which each rule explains itself, from the figures that it acted on."""

from collections.abc import Sequence

from ...kb.figures import amount, percent
from ...solver.evaluation import expected_cost
from ...solver.model.evidence import Skipped
from ...solver.model.problem import NEGATIVE, POSITIVE
from ...solver.model.state import State
from ...solver.model.verdict import Verdict
from ...solver.plan import Plan
from ...solver.planning.replanning import SessionPolicy
from . import job_reasons
from .phrases import names, ranking, result_words

_MOST_RESULTS = 6


def _cannot_all_be_right(state: State, tests: Sequence[str]) -> str:
    sides: list[str] = []
    several = [id for id in tests if id in state.problem.tree.answers]
    for id in several:
        sides += (f"{names(state, [id])} {result_words(state, id, r)}" for r in state.results[id])
    for result in (POSITIVE, NEGATIVE):
        if ids := [id for id in tests if id not in several and result in state.results[id]]:
            sides.append(f"{names(state, ids)} {result}")
    return f"These answers conflict: {', but '.join(sides)}."


class StepReasons:
    """What a plan proposes in a state that has no verdict, what remains to be paid, and why."""

    def __init__(self, plan: Plan, state: State) -> None:
        self.plan, self.state, self.tree, self.unit = plan, state, plan.kb.tree, plan.kb.unit
        proposal = SessionPolicy(plan).propose(state)
        assert proposal  # a session's policy decides in every such state
        self.proposal, self.remaining = proposal, expected_cost(SessionPolicy(plan), state)

    def wanted(self) -> str:
        """Why the plan wants its test or stage now."""
        return self._stage() if self.proposal.decision.stage else self._test()

    def prerequisite(self) -> str:
        """Why something is asked for that the plan does not want for its own sake."""
        move, target = (names(self.state, [id]) for id in self.proposal[:2])
        words = f"{move} must be done before {target}, which is next."
        if self.state.machine.doubts(self.proposal.move):
            words = f"{move} is asked again, because {target} needs it and it may have been undone."
        elif step := self.tree.reverts.get(self.proposal.move):
            barred = names(self.state, [step])
            words = f"{move} comes first, since {target} cannot be done while {barred} is in force."
        return f"{words} {self.repeat() if self.state.repeating else self._test()}"

    def again(self) -> str:
        """Why a skipped test is back."""
        state, (move, target, _) = self.state, self.proposal
        aim = "cure" if state.problem.repairing else "find"
        skipped = names(state, [move])
        words = f"{skipped} was skipped, and nothing else is left that could {aim} the fault."
        if move != target:
            words += f" {names(state, [target])} cannot be done without it."
        if verdict := state.with_entry(Skipped(move)).verdict:
            status = verdict.status.replace("_", " ")
            return f"{words} Skip it again to give it up. The job then ends as {status}."
        return f"{words} Skip it again to give it up, with all that needs it."

    def repeat(self) -> str:
        """Why an answered test is back."""
        test = names(self.state, [self.proposal.target])
        return f"{test} is repeated on request. Its earlier result no longer counts."

    def _odds(self, id: str) -> tuple[str, float]:
        chance, cost = self.state.chances(id).get(POSITIVE, 0.0), self.tree.costs[id]
        if id in self.tree.answers or self.tree.kinds[id] == "preparation":
            return f"{names(self.state, [id])} costs {amount(cost, self.unit)}.", chance
        words = (
            f"costs {amount(cost, self.unit)} and is positive in {percent(chance)} of such cases"
        )
        return f"{names(self.state, [id])} {words}.", chance

    def _test(self) -> str:
        state, tree, id, parts = self.state, self.tree, self.proposal.target, []
        if self.tree.kinds[id] in ("repair", "retest", "escalate"):
            parts = [job_reasons.reason(state, self.proposal), self._claim("choice")]
            return " ".join(filter(None, [job_reasons.assumption(state), *parts]))
        if state.problem.repairing and (assumption := job_reasons.assumption(state)):
            parts.append(assumption)
        by_levels, group = self.plan.strategy == "levels", tree.level_of.get(id)
        if state.reopened:
            conflict = _cannot_all_be_right(state, state.conflict)
            parts.append(f"{conflict} So each cause gets its own test.")
        elif by_levels and group and group in state.positives:
            parts.append(f"{names(state, [group])} was positive, so the fault is in that group.")
        odds, chance = self._odds(id)
        parts.append(odds)
        if not by_levels:
            parts += self._consequences(id)
        elif tree.kinds[id] == "group":
            parts.append(f"A negative rules out {len(tree.covers(id))} of the causes at once.")
        if other := self.proposal.decision.runner_up:
            odds, other_chance = self._odds(other)
            parts.append(f"Next in line, {odds}")
            if other_chance * tree.costs[id] > chance * tree.costs[other] * (1 + 1e-9):
                parts.append(
                    "That alone looks better, but the plan also counts what each test needs first "
                    "and what its result leaves to do."
                )
        if self.proposal.decision.alternative:
            parts.append(job_reasons.compared(state, *self.proposal.decision.alternative))
        if state.left_plan_at is not None and not self.plan.options.staged:
            parts.append("This was planned anew when the session left the first plan.")
        return " ".join([*parts, self._claim("order" if by_levels else "choice")])

    def _claim(self, way: str, scope: str = "") -> str:
        """What is known about how good the policy in force is, and what it costs from here."""
        words = f"It is the best {way} found"
        if SessionPolicy(self.plan).in_force(self.state).proven:
            words = f"No other {way}{scope} is cheaper on average"
        elif (budget := self.plan.options.budget) is not None:
            words += f" for finishing within {amount(budget, self.unit)}"
        return f"{words}: about {amount(self.remaining, self.unit)} from here."

    def _consequences(self, id: str) -> list[str]:
        """What each result of a test would do to the beliefs."""
        state, move, parts = self.state, self.state.problem.move(id), []
        if move.miss or move.false_alarm:
            errors = [f"misses {percent(move.miss)} of the faults that it detects"] * bool(
                move.miss
            )
            errors += [f"gives {percent(move.false_alarm)} false alarms"] * bool(move.false_alarm)
            doubt = ", so a negative rules nothing out" if move.miss else ""
            parts.append(f"It {' and '.join(errors)}{doubt}.")
            if runs := len(state.results.get(id, ())):
                parts.append(f"This is run {runs + 1} of at most {move.most_runs}.")
        for result in move.results[:_MOST_RESULTS] if move.detects else ():
            left = move.update(state.scenarios, result)
            shown = f"A {result}"
            if id in self.tree.answers:
                shown = f"The answer {result_words(state, id, result)}"
            if not (beliefs := left.beliefs()):
                parts += [f"{shown} leaves no listed cause."] * bool(left.total)
            elif self.tree.imperfect or state.problem.repairing:
                parts.append(f"{shown} puts {ranking(state, left, 1)}.")
            elif len(beliefs) > 2:
                parts.append(f"{shown} leaves {len(beliefs):,} possible causes.")
            else:
                ids = sorted(beliefs, key=lambda leaf: -beliefs[leaf])
                parts.append(f"{shown} leaves {names(state, ids)}.")
        return parts

    def _stage(self) -> str:
        state, ids = self.state, self.proposal.decision.moves
        cost = amount(sum(self.tree.costs[id] for id in ids), self.unit)
        left = names(state, ids) if len(ids) <= 3 else f"{len(ids):,} tests"
        left = f"Left in this stage: {left}, for {cost}"
        levels = {self.tree.level_of.get(id, "") for id in ids}
        shown = [id for id in state.positives if self.tree.level_of.get(id) in levels]
        if state.running and shown and self.plan.strategy == "levels":
            return (
                f"There is a positive from {names(state, shown)}, but a stage is run in full, and "
                f"all its results are recorded. {left}."
            )
        chance = state.working_scenarios.chance(frozenset().union(*map(self.tree.covers, ids)))
        claim = self._claim("staging", " within the limits")
        return (
            f"{left}, with a positive in {percent(chance)} of such cases. A stage is run in full, "
            f"and the next one only if all was negative. {claim}"
        )


class EndingReasons:
    """Why a diagnosis has ended as it has."""

    def __init__(self, state: State, verdict: Verdict) -> None:
        self.state, self.verdict = state, verdict
        self.confidence = percent(state.problem.kb.confidence)

    def found(self) -> str:
        """Why these causes are named, each by "test", "elimination" or "belief"."""
        how, parts = self.verdict.found, []
        if tested := names(self.state, (id for id in how if how[id] == "test")):
            parts.append(f"The test for {tested} was positive.")
        if implied := names(self.state, (id for id in how if how[id] == "elimination")):
            parts.append(f"By elimination: every known case that fits the results has {implied}.")
        if "belief" in how.values():
            parts.append(self._confident())
        return " ".join(parts)

    def _confident(self) -> str:
        ranked = ranking(self.state, self.state.scenarios, 1)
        return f"The results put {ranked}, and {self.confidence} is enough. A test can be wrong."

    def sound(self) -> str:
        """Why nothing seems to be wrong."""
        if len(self.state.scenarios) > 1:
            return self._confident()
        return "The results rule out every known cause."

    def alike(self, ids: list[str]) -> str:
        """Why several causes are left for good."""
        nothing = ", or nothing at all" * bool(self.state.scenarios.nothing)
        return f"Indistinguishable: {names(self.state, ids)}{nothing}. No test tells these apart."

    def unsure(self) -> str:
        """Why imperfect tests have named nothing."""
        return (
            f"No test is left that could help, and nothing has reached {self.confidence}. "
            f"The results put {ranking(self.state, self.state.scenarios, 3)}."
        )

    def conflict(self) -> str:
        """Why no cause is named."""
        return (
            f"{_cannot_all_be_right(self.state, self.verdict.conflict)} Repeat or correct one. If "
            "all are right, the knowledge base lacks this cause, or this combination of causes."
        )

    def nothing(self, level: str) -> str:
        """Why nothing is found."""
        state = self.state
        if level:
            return (
                f"{names(state, [level])} was positive, but every cause in it is ruled out. Either "
                "an answer is wrong, or the cause is one that the knowledge base does not have."
            )
        if state.fixed:
            return f"Every cause other than {names(state, state.fixed)} is ruled out."
        if state.set_aside:
            positive = names(state, state.set_aside)
            return f"Every known cause is ruled out, though {positive} was positive."
        return "Every test was negative, so every known cause is ruled out."

    def stuck(self) -> str:
        """Why the diagnosis cannot go on."""
        undone = names(self.state, (id for id, times in self.state.skips.items() if times > 1))
        if self.state.problem.repairing:
            return f"{undone} could not be done, and nothing else can finish the job."
        return f"{undone} could not be done, so some causes are neither found nor ruled out."
