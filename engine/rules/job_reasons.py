"""Under strategy `repair`: why a repair, the retest or handing the job on is proposed."""

from ...kb.messages import Message
from ...kb.tree import RETEST
from ...solver.model.evidence import KeptLooking
from ...solver.model.state import State
from ...solver.model.verdict import causes_suspected
from ...solver.policies.policy import Proposal
from .phrases import Reason, given_up, in_unit, ranking, title, titles


def assumptions(state: State) -> list[Message]:
    """List what the present probabilities assume beyond the results of the tests."""
    if not state.problem.repairing:
        return []
    messages = []
    if any(isinstance(entry, KeptLooking) for entry in state.history):
        messages.append(Message("why.further_fault"))
    elif state.fallbacks:
        messages.append(Message("why.no_listed_case"))
    return [*messages, *unshown_certainty(state)]


def unshown_certainty(state: State) -> list[Message]:
    """Warn if a cause stands at 100% although no test has shown it, and point to its own test."""
    if not state.problem.repairing or not (certain := state.scenarios.common()):
        return []
    if not (inferred := [leaf for leaf in causes_suspected(state) if leaf in certain]):
        return []
    by_overlaps = not state.fallbacks and not state.origins.singles
    causes, leaf = titles(state, inferred), inferred[0]
    messages = [
        Message("why.only_overlaps" if by_overlaps else "why.only_elimination", causes=causes)
    ]
    if leaf in state.problem.costs and state.runs_left(leaf) and leaf not in state.given_up:
        cost = state.price(leaf), state.problem.kb.unit
        messages.append(Message("why.own_test_first", cost=cost))
    return messages


def reason(state: State, proposal: Proposal, claim: Message) -> Reason:
    """Explain a repair, the retest or handing on. `claim` is the sentence on the plan's cost."""
    kind, scenarios = state.problem.tree.kinds[proposal.target], state.scenarios
    if kind == "retest":
        retest = Message("why.retest", chance=scenarios.nothing / scenarios.total)
        return Reason([retest], [retest, claim])
    return (_repair if kind == "repair" else _escalation)(state, proposal, claim)


def comparison(state: State, proposal: Proposal) -> list[Message]:
    """Compare a repair with the best test, or a test with the best repair, if the plan did."""
    if not proposal.decision.alternative:
        return []
    other, more = proposal.decision.alternative
    repair, step = state.problem.tree.kinds[other] == "repair", title(state, other)
    if more <= 1e-9:
        return [Message("why.repair_costs_same" if repair else "why.test_costs_same", step=step)]
    cost = in_unit(state, more)
    return [
        Message("why.repair_costs_more" if repair else "why.test_costs_more", step=step, cost=cost)
    ]


def _escalation(state: State, proposal: Proposal, claim: Message) -> Reason:
    problem, scenarios = state.problem, state.scenarios
    cost = Message("why.hand_on", cost=in_unit(state, problem.move(proposal.target).cost))
    if not scenarios.total or RETEST in state.given_up:
        cause = Message("why.nothing_fits")
        if scenarios.total:
            cause = Message("why.no_retest", steps=given_up(state))
        return Reason([cause, cost], [cause, cost, claim])
    left = problem.tree.repairs.keys() - state.done - state.given_up
    hopeless = not any(scenarios.chance(problem.move(repair).fixes.keys()) for repair in left)
    grounds = [Message("why.no_repair_left")] if hopeless else []
    grounds += [*comparison(state, proposal), claim]
    likeliest = Message("why.likeliest", ranking=ranking(state, scenarios, 2))
    return Reason([cost, grounds[0]], [cost, likeliest, *grounds])


def _repair(state: State, proposal: Proposal, claim: Message) -> Reason:
    problem, before = state.problem, state.scenarios
    move = problem.move(proposal.target)
    cures = (move.update(before, "done").nothing - before.nothing) / before.total
    repair = Message(
        "why.repair", repair=title(state, move.id), cost=in_unit(state, move.cost), chance=cures
    )
    detail = [repair, Message("why.shared_retest")] if before.nothing else [repair]
    if compared := comparison(state, proposal):
        return Reason([repair, *compared], [*detail, *compared, claim])
    tests = (id for id in problem.tree.costs if move.fixes.keys() & problem.move(id).detects)
    if test := min(state.telling(tests), key=state.price, default=None):
        needless = 1 - before.chance(move.fixes.keys())
        test_first = Message(
            "why.test_first",
            test=title(state, test),
            cost=in_unit(state, state.price(test)),
            chance=needless,
            saving=in_unit(state, needless * state.price(move.id)),
        )
        detail.append(test_first)
    elif cures < 1 - 1e-9:
        detail.append(Message("why.no_test_left"))
    return Reason([repair, claim], [*detail, claim])
