"""Why a step is proposed, from the figures that the plan acted on."""

from ...kb.messages import Message
from ...solver.evaluation import expected_cost
from ...solver.model.evidence import Skipped
from ...solver.model.problem import POSITIVE
from ...solver.model.state import State
from ...solver.plan import Plan
from ...solver.planning.replanning import SessionPolicy
from . import job_reasons
from .phrases import Reason, conflicting, in_unit, ranking, result_name, title, titles

_MOST_RESULTS = 6
_MOST_NAMED_IN_STAGE = 3
_PROVEN = {
    "order": "why.cheapest_order",
    "choice": "why.cheapest_choice",
    "stages": "why.cheapest_stages",
}
_UNPROVEN = {"order": "why.best_order", "choice": "why.best_choice", "stages": "why.best_stages"}


class StepReasons:
    """The plan's `proposal` for an open session, the `remaining` expected cost, and the reasons."""

    def __init__(self, plan: Plan, state: State) -> None:
        self.plan, self.state, self.tree = plan, state, plan.kb.tree
        self._policy = SessionPolicy(plan)
        proposal = self._policy.propose(state)
        assert proposal  # a session's policy decides in every state without a verdict
        self.proposal, self.remaining = proposal, expected_cost(self._policy, state)

    def wanted(self) -> Reason:
        """Explain the step or the stage that the plan chooses now."""
        return self._stage() if self.proposal.decision.stage else self._assuming(self._target())

    def prerequisite(self) -> Reason:
        """Explain a step that is proposed only because the wanted step needs it first."""
        state, move = self.state, self.proposal.move
        step, target = title(state, move), title(state, self.proposal.target)
        needed = Message("why.needed_first", step=step, target=target)
        if state.machine.doubts(move):
            needed = Message("why.needed_again", step=step, target=target)
        elif other := self.tree.reverts.get(move):
            needed = Message(
                "why.revert_first", step=step, target=target, other=title(state, other)
            )
        brief, detail = self.repeat() if state.repeating else self._target()
        reason = Reason([needed, brief[0]], [needed, *detail])
        return reason if state.repeating else self._assuming(reason)

    def again(self) -> Reason:
        """Explain why a skipped step is offered again, and what a second skip would do."""
        state, (move, target, _) = self.state, self.proposal
        step, job = title(state, move), state.problem.repairing
        messages = [Message("why.skipped_cure" if job else "why.skipped_find", step=step)]
        if move != target:
            messages.append(Message("why.skipped_needed", target=title(state, target)))
        if verdict := state.with_entry(Skipped(move)).verdict:
            messages.append(Message("why.skip_ends_job", status=verdict.status))
        else:
            messages.append(Message("why.skip_gives_up"))
        return Reason(messages, messages)

    def repeat(self) -> Reason:
        """Explain that a test is asked again because the technician wanted that."""
        test = title(self.state, self.proposal.target)
        messages = [Message("why.repeated", test=test), Message("why.result_dropped")]
        return Reason(messages, messages)

    def _assuming(self, reason: Reason) -> Reason:
        assumed = job_reasons.assumptions(self.state)
        return Reason([*assumed, *reason.brief], [*assumed, *reason.detail])

    def _target(self) -> Reason:
        if self.tree.kinds[self.proposal.target] in ("repair", "retest", "escalate"):
            return job_reasons.reason(self.state, self.proposal, self._claim("choice"))
        return self._test(self.proposal.target)

    def _test(self, id: str) -> Reason:
        state, tree, detail = self.state, self.tree, []
        by_levels, group = self.plan.strategy == "levels", tree.level_of.get(id)
        claim, chance = self._claim("order" if by_levels else "choice"), self._chance(id)
        brief = [self._purpose(id, chance), claim]
        if state.reopened:
            brief = [conflicting(state, state.conflict), Message("why.own_tests")]
            detail += brief
        elif by_levels and group and group in state.positives:
            detail.append(Message("why.in_group", group=title(state, group)))
        detail.append(self._odds(id, chance))
        if not by_levels:
            detail += [*self._error_rates(id), *self._consequences(id)]
        elif tree.kinds[id] == "group":
            detail.append(Message("why.group_rules_out", count=len(tree.covers(id))))
        if other := self.proposal.decision.runner_up:
            other_chance = self._chance(other)
            detail.append(self._odds(other, other_chance, runner_up=True))
            if other_chance * tree.costs[id] > chance * tree.costs[other] * (1 + 1e-9):
                detail.append(Message("why.next_looks_better"))
        detail += job_reasons.comparison(state, self.proposal)
        if state.left_plan_at is not None and not self.plan.options.staged:
            detail.append(Message("why.replanned"))
        return Reason(brief, [*detail, claim])

    def _chance(self, id: str) -> float:
        return self.state.chances(id).get(POSITIVE, 0.0)

    def _purpose(self, id: str, chance: float) -> Message:
        """Return a sentence on why this test is useful."""
        state, tree = self.state, self.tree
        test, cost = title(state, id), in_unit(state, tree.costs[id])
        if tree.kinds[id] == "preparation":
            return Message("why.costs", test=test, cost=cost)
        if id in tree.answers:
            return Message("why.narrows", test=test, cost=cost)
        if id in state.results and tree.nodes[id].imperfect and not state.problem.repairing:
            return Message("why.run_again", test=test)
        if tree.kinds[id] == "group" and self.plan.strategy == "levels":
            return Message("why.checks_group", test=test, cost=cost, count=len(tree.covers(id)))
        return Message("why.finds", test=test, cost=cost, chance=chance)

    def _odds(self, id: str, chance: float, runner_up: bool = False) -> Message:
        test, cost = title(self.state, id), in_unit(self.state, self.tree.costs[id])
        if id in self.tree.answers or self.tree.kinds[id] == "preparation":
            return Message("why.next_costs" if runner_up else "why.costs", test=test, cost=cost)
        return Message(
            "why.next_odds" if runner_up else "why.odds", test=test, cost=cost, chance=chance
        )

    def _claim(self, way: str) -> Message:
        """Give the expected cost from here, and say whether it is proven to be the least."""
        cost = in_unit(self.state, self.remaining)
        if self._policy.in_force(self.state).proven:
            return Message(_PROVEN[way], cost=cost)
        if (budget := self.plan.options.budget) is not None:
            return Message("why.best_for_budget", budget=in_unit(self.state, budget), cost=cost)
        return Message(_UNPROVEN[way], cost=cost)

    def _error_rates(self, id: str) -> list[Message]:
        move, messages = self.state.problem.move(id), []
        if move.false_alarm:
            messages.append(Message("why.false_alarms", false_alarm=move.false_alarm))
        if move.miss:
            messages.append(Message("why.misses", miss=move.miss))
        if messages and (runs := len(self.state.results.get(id, ()))):
            messages.append(Message("why.run_number", run=runs + 1, most=move.most_runs))
        return messages

    def _consequences(self, id: str) -> list[Message]:
        """Say which causes each result of a test would leave."""
        state, move, messages = self.state, self.state.problem.move(id), []
        for each in move.results[:_MOST_RESULTS] if move.detects else ():
            left, result = move.update(state.scenarios, each), result_name(state, id, each)
            if not (beliefs := left.beliefs()):
                if left.total:
                    messages.append(Message("why.leaves_none", result=result))
            elif self.tree.imperfect or state.problem.repairing:
                ranked = ranking(state, left, 1)
                messages.append(Message("why.leaves_likeliest", result=result, ranking=ranked))
            elif len(beliefs) > 2:
                messages.append(Message("why.leaves_count", result=result, count=len(beliefs)))
            else:
                causes = titles(state, sorted(beliefs, key=lambda leaf: -beliefs[leaf]))
                messages.append(Message("why.leaves", result=result, causes=causes))
        return messages

    def _stage(self) -> Reason:
        state, tree, ids = self.state, self.tree, self.proposal.decision.moves
        cost = in_unit(state, sum(tree.costs[id] for id in ids))
        left = Message("why.stage_left_count", count=len(ids), cost=cost)
        if len(ids) <= _MOST_NAMED_IN_STAGE:
            left = Message("why.stage_left", tests=titles(state, ids), cost=cost)
        levels = {tree.level_of.get(id, "") for id in ids}
        shown = [id for id in state.positives if tree.level_of.get(id) in levels]
        if state.running and shown and self.plan.strategy == "levels":
            messages = [Message("why.stage_has_positive", tests=titles(state, shown)), left]
            return Reason(messages, messages)
        chance = state.working_scenarios.chance(frozenset().union(*map(tree.covers, ids)))
        odds, in_full = Message("why.stage_odds", chance=chance), Message("why.stage_in_full")
        return Reason([left, in_full], [left, odds, in_full, self._claim("stages")])
