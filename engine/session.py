"""One diagnosis, from its first question to its end."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Self

from ..kb.errors import quoted, suggestion
from ..kb.fields import storable
from ..kb.model import KnowledgeBase
from ..solver import planning
from ..solver.result import Plan
from ..solver.scenarios import posterior
from .allowed import Allowed
from .errors import SessionError
from .events import OUTCOMES, Event, Journal, Kind, Status, current_user, status_of
from .memory import Memory
from .state import State, acts_after
from .step import Step, step_for

MOST_TEXT = 100_000
"""Characters in a note or a reason."""


class Session:
    """A guided diagnosis. It lives in memory; `Store.start` gives one that is also stored.

    Every change is an event. A call that the state does not allow raises SessionError and
    changes nothing. A session is not safe to share between threads.
    """

    def __init__(
        self,
        kb: KnowledgeBase,
        strategy: str | None = None,
        *,
        plan: Plan | None = None,
        time_limit: float = planning.TIME_LIMIT,
        user: str | None = None,
        subject: str = "",
    ) -> None:
        if plan is None:
            plan = planning.plan(kb, strategy, time_limit)
        elif plan.kb is not kb and plan.kb != kb:
            raise SessionError("That plan was made for another knowledge base.")
        elif strategy not in (None, plan.strategy):
            raise SessionError(f"That plan is for strategy {plan.strategy!r}, not {strategy!r}.")
        self._set_up(plan, (), user)
        self._act(
            "started",
            subject=_checked(subject),
            strategy=plan.strategy,
            expected_cost=plan.expected_cost,
            optimal=plan.optimal,
        )

    @classmethod
    def _restore(cls, plan: Plan, events: Sequence[Event], user: str | None) -> Self:
        """A session that stands exactly where its events left it. The rules do not run."""
        session = cls.__new__(cls)
        session._set_up(plan, events, user)
        return session

    def _set_up(self, plan: Plan, events: Sequence[Event], user: str | None) -> None:
        self.kb, self.plan = plan.kb, plan
        self.user = _checked(current_user(user))
        self.id: int | None = None  # set by the store
        self._journal: Journal | None = None  # likewise
        self._events: list[Event] = []
        self._state = State(self.kb, ())
        self._rules: Memory | None = None
        self._subscribers: list[Callable[[Event], None]] = []
        self._absorb(events)

    def _absorb(self, events: Sequence[Event]) -> None:
        """Take in events that are already recorded, such as another person's."""
        self._events += events
        self._state = State(self.kb, acts_after(self._state.acts, events))

    @property
    def _outcome(self) -> Event:
        return next(event for event in reversed(self._events) if event.kind in OUTCOMES)

    @property
    def events(self) -> tuple[Event, ...]:
        """All that has happened, undone answers too."""
        return tuple(self._events)

    @property
    def subject(self) -> str:
        """What is being diagnosed: a serial number, a work order, a sample."""
        return str(self._events[0].details.get("subject", ""))

    @property
    def status(self) -> Status:
        """One of open, found, not_found, inconclusive and abandoned."""
        return status_of(self._outcome.kind, self._outcome.result)

    @property
    def next(self) -> Step | None:
        """The proposed step, or None once the diagnosis has ended."""
        return step_for(self.kb, self._outcome.test or "") if self.status == "open" else None

    @property
    def allowed(self) -> list[Step]:
        """Every step that `answer` would take now."""
        ids = self._limits.tests() if self.status == "open" else []
        return [step_for(self.kb, id) for id in ids]

    @property
    def why(self) -> str:
        """The reason for the proposed step, or for the ending, in plain words."""
        return self._outcome.text

    @property
    def found(self) -> list[str]:
        """The ids of the leaves that are named, those repaired on the way first."""
        return [*self._state.fixed, *self._outcome.details.get("found", ())]

    @property
    def spent(self) -> float:
        """The cost so far. An undone answer does not count."""
        return self._state.spent

    @property
    def expected_remaining(self) -> float:
        """The cost that is still expected, given the results so far."""
        return float(self._outcome.details.get("expected_remaining", 0.0))

    @property
    def beliefs(self) -> dict[str, float]:
        """For each leaf, the probability that it is present."""
        beliefs = posterior(self.kb, self._state.situation).beliefs()
        named = dict.fromkeys(self._outcome.details.get("found", ()), 1.0)
        return dict.fromkeys(self.kb.tree.weights, 0.0) | (beliefs or named)

    @property
    def no_fault_belief(self) -> float:
        """The probability that nothing is wrong."""
        scenarios = posterior(self.kb, self._state.situation)
        return scenarios.nothing / scenarios.total if scenarios.total else 0.0

    @property
    def answers(self) -> list[tuple[str, str]]:
        """The test and result of each answer in force, oldest first, as last corrected."""
        return [(answer.test, answer.result) for answer in self._state.answers.values()]

    def subscribe(self, listener: Callable[[Event], None]) -> Callable[[], None]:
        """Call `listener` with each event from now on, once it is recorded.

        Returns the function that ends the subscription.
        """
        self._subscribers.append(listener)
        return partial(self._subscribers.remove, listener)

    def answer(self, test_id: str, result: str, reason: str = "") -> None:
        """Record "positive" (the fault is there), "negative", or "done" for a preparation step.

        The test is the proposed one, or any other that is allowed now.
        """
        self._require("open")
        self._check_result(test_id, result)
        if objection := self._limits.objection(test_id):
            raise SessionError(objection)
        proposed = self._outcome.test
        departure: dict[str, Any] = {} if test_id == proposed else {"instead_of": proposed}
        self._act(
            "answered", test_id, result, reason, cost=self.kb.tree.costs[test_id], **departure
        )

    def skip(self, test_id: str, reason: str = "") -> None:
        """Plan around a test that cannot be done now. It is offered again last.

        Skipping it when it is offered again gives it up.
        """
        self._require("open")
        self._check_test(test_id)
        if used_up := self._limits.used_up(test_id):
            raise SessionError(used_up)
        if test_id in self._state.skips and test_id != self._outcome.test:
            raise SessionError(f"{quoted(test_id)} is already skipped.")
        self._act("skipped", test_id, text=reason)

    def undo(self, reason: str = "") -> None:
        """Take back the last answer, or a skip, correction or `keep_looking` made since."""
        self._require("open", "found", "not_found", "inconclusive")
        if not self._state.acts:
            raise SessionError("There is nothing to undo.")
        last = self._state.acts[-1]
        self._act("undone", last.test, last.result, reason, undoes=last.number)

    def correct(self, test_id: str, result: str, reason: str = "") -> None:
        """Change the answer that a test got earlier. Later answers stay in force."""
        self._require("open", "found", "not_found", "inconclusive")
        self._check_result(test_id, result)
        if (earlier := self._state.latest(test_id)) is None:
            raise SessionError(f"{quoted(test_id)} has no answer to correct.")
        if earlier.result == result:
            raise SessionError(f"{quoted(test_id)} is already recorded as {result}.")
        self._act("corrected", test_id, result, reason, corrects=earlier.number)

    def keep_looking(self, reason: str = "") -> None:
        """Go on although the cause was found: it is fixed, and the problem is still there."""
        self._require("found")
        self._act("kept_looking", text=reason, fixed=self._outcome.details["found"])

    def abandon(self, reason: str = "") -> None:
        """End an open diagnosis for good, without a result."""
        self._require("open")
        self._record([self._event("abandoned", text=reason)], self._state)

    def note(self, text: str) -> None:
        """Add a remark to the record."""
        if not _checked(text):
            raise SessionError("A note cannot be empty.")
        self._record([self._event("noted", self._outcome.test, text=text)], self._state)

    def write_in(self, cause: str) -> None:
        """Record what the cause really was, after a diagnosis that did not find it."""
        self._require("not_found", "inconclusive")
        if not _checked(cause):
            raise SessionError("The cause cannot be empty.")
        self._record([self._event("written_in", text=cause)], self._state)

    @property
    def _limits(self) -> Allowed:
        return Allowed(self._state, self.plan.strategy)

    def _require(self, *statuses: Status) -> None:
        if self.status not in statuses:
            now = "is still open" if self.status == "open" else f"has ended as {self.status}"
            needs = " or ".join(statuses)
            raise SessionError(f"The diagnosis {now}, and this needs one that is {needs}.")

    def _check_test(self, id: str) -> None:
        tree = self.kb.tree
        if id in tree.nodes and id not in tree.costs:
            raise SessionError(f"{quoted(id)} has no test of its own.")
        if id not in tree.costs:
            raise SessionError(f"There is no test {quoted(id)}.{suggestion(str(id), tree.costs)}")

    def _check_result(self, id: str, result: str) -> None:
        self._check_test(id)
        right = ["done"] if self.kb.tree.kinds[id] == "preparation" else ["positive", "negative"]
        if result not in right:
            raise SessionError(
                f"The result of {quoted(id)} must be {' or '.join(right)}, not {quoted(result)}."
            )

    def _event(
        self,
        kind: Kind,
        test: str | None = None,
        result: str | None = None,
        text: str = "",
        **details: Any,
    ) -> Event:
        number = len(self._events) + 1
        return Event(
            number=number,
            kind=kind,
            user=self.user,
            test=test,
            result=result,
            text=_checked(text),
            details=details,
        )

    def _act(
        self,
        kind: Kind,
        test: str | None = None,
        result: str | None = None,
        text: str = "",
        **details: Any,
    ) -> None:
        """Record an event together with what the rules make of it."""
        event = self._event(kind, test, result, text, **details)
        state = State(self.kb, acts_after(self._state.acts, [event]))
        # If the rules are interrupted, their memory is in doubt, so it is kept only on success.
        rules, self._rules = self._rules or _rules_for(self.plan), None
        outcome = rules.infer(state)
        self._rules = rules
        self._record(
            [event, Event(number=event.number + 1, user=self.user, **vars(outcome))], state
        )

    def _record(self, events: list[Event], state: State) -> None:
        if self._journal:
            self._journal(events)
        self._events += events
        self._state = state
        for event in events:
            for listener in list(self._subscribers):
                listener(event)


def _checked(text: str | None) -> str:
    text = "" if text is None else str(text).strip()
    if not storable(text):
        raise SessionError("That text holds a NUL or bytes that are not text. Type it again.")
    if len(text) > MOST_TEXT:
        raise SessionError(f"That text is over {MOST_TEXT:,} characters, the limit.")
    return text


def _rules_for(plan: Plan) -> Memory:
    from .levels import LevelRules

    return LevelRules(plan, planning.guide_for(plan))
