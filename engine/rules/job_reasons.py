"""Why a repair, the retest or escalation is proposed, and why a job has ended as it has."""

from ...kb.figures import amount, percent
from ...kb.tree import RETEST
from ...solver.model.evidence import KeptLooking, Run
from ...solver.model.state import State
from ...solver.model.verdict import causes_shown, causes_suspected
from ...solver.policies.policy import Proposal
from .phrases import names, ranking


def assumption(state: State) -> str:
    """What the present beliefs rest on, where that is more than the results, or ""."""
    words = []
    if any(isinstance(entry, KeptLooking) for entry in state.history):
        words.append("The job is looking for a further fault among the causes not ruled out.")
    elif state.fallbacks:
        words.append(
            "No listed case explains the results, so the job goes on with every cause that no "
            "test has ruled out."
        )
    return " ".join(filter(None, [*words, unshown_certainty(state)]))


def unshown_certainty(state: State) -> str:
    """The warning for a belief of 100% that no test has shown, or ""."""
    if not state.problem.repairing or not (certain := state.scenarios.common()):
        return ""
    if not (inferred := [leaf for leaf in causes_suspected(state) if leaf in certain]):
        return ""
    by_overlaps = not state.fallbacks and not state.origins.singles
    basis = "the list of overlaps" if by_overlaps else "elimination"
    words = f"The 100% for {names(state, inferred)} rests only on {basis}. No test has shown it."
    leaf = inferred[0]
    if leaf in state.problem.costs and state.runs_left(leaf) and leaf not in state.given_up:
        words += f" You may choose its own test first, for {_cost(state, state.price(leaf))}."
    return words


def reason(state: State, proposal: Proposal) -> str:
    """The figures behind a move that is no test."""
    id, scenarios = proposal.target, state.scenarios
    kind, cost = state.problem.tree.kinds[id], _cost(state, state.problem.move(id).cost)
    if kind == "retest":
        cured = percent(scenarios.nothing / scenarios.total)
        return f"The chance that the machine works by now is {cured}. Only the retest can show it."
    if kind == "repair":
        return _trying(state, proposal, cost)
    if not scenarios.total:
        return f"No known cause fits the results, so hand the job on, for {cost}."
    if RETEST in state.given_up:
        undone = names(state, (id for id, times in state.skips.items() if times > 1))
        return f"{undone} could not be done, so no retest can show a cure. Handing on costs {cost}."
    words = f"Handing the job on costs {cost}. Likeliest now: {ranking(state, scenarios, 2)}."
    left = state.problem.tree.repairs.keys() - state.done - state.given_up
    if not any(scenarios.chance(state.problem.move(repair).fixes.keys()) for repair in left):
        words += " No repair is left that could help."
    other = proposal.decision.alternative
    return f"{words} {compared(state, *other)}" if other else words


def _trying(state: State, proposal: Proposal, cost: str) -> str:
    move, before = state.problem.move(proposal.target), state.scenarios
    cures = (move.update(before, "done").nothing - before.nothing) / before.total
    repair = names(state, [move.id])
    words = f"{repair} costs {cost} and cures the fault in {percent(cures)} of such cases."
    if before.nothing:
        words += " It shares one retest with what was repaired before."
    if other := proposal.decision.alternative:
        return f"{words} {compared(state, *other)}"
    tests = (
        id for id in state.problem.tree.costs if move.fixes.keys() & state.problem.move(id).detects
    )
    if test := min(state.telling(tests), key=state.price, default=None):
        needless = 1 - before.chance(move.fixes.keys())
        words += (
            f" Testing {names(state, [test])} first costs {_cost(state, state.price(test))} every "
            f"time. It could spare this repair only in {percent(needless)} of such cases, which is "
            f"worth {_cost(state, needless * state.price(move.id))}."
        )
    elif cures < 1 - 1e-9:
        words += " No test is left for what it cures, so trying it is the way to find out."
    return words


def compared(state: State, other: str, more: float) -> str:
    """What the best move of the other kind would cost in the end."""
    verb = "Trying" if state.problem.tree.kinds[other] == "repair" else "Testing"
    outcome = f"{_cost(state, more)} more on average" if more > 1e-9 else "the same on average"
    return f"{verb} {names(state, [other])} first would cost {outcome}."


def repaired(state: State) -> str:
    """What made the machine work."""
    since: list[str] = []
    for entry in state.history:
        if isinstance(entry, Run) and entry.move in state.problem.tree.repairs:
            since.append(entry.move)
        elif isinstance(entry, Run) and (entry.move, entry.result) == (RETEST, "negative"):
            break
        elif isinstance(entry, Run) and (entry.move, entry.result) == (RETEST, "positive"):
            since.clear()
    after = (
        f"after {names(state, since)}"
        if since
        else "although nothing has been repaired since it failed"
    )
    return f"The machine works {after}.{_cause(state)}"


def escalated(state: State) -> str:
    """What is known when the job is handed on."""
    return f"No cure was shown here. Pass the record on with the job.{_cause(state)}"


def unresolved(state: State) -> str:
    """Why the job cannot go on."""
    if not state.scenarios.total:
        return (
            "No known cause fits the results. Either an answer is wrong, a repair has failed that "
            "never should, or the knowledge base lacks this cause."
        )
    return f"No repair is left that could make the machine work.{_cause(state)}"


def _cause(state: State) -> str:
    shown, suspected = causes_shown(state), causes_suspected(state)
    words = f" Cause found: {names(state, shown)}." * bool(shown)
    words += f" Suspected, but not shown: {names(state, suspected)}." * bool(suspected)
    if words or state.fallbacks or not state.origins.total:
        return words
    return f" No cause was shown. The likeliest are {ranking(state, state.origins, 3)}."


def _cost(state: State, cost: float) -> str:
    return amount(cost, state.problem.kb.unit)
