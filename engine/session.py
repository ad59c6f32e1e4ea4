"""One diagnosis, from its first question to its end."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn, Self

from ..kb.errors import quoted, suggestion
from ..kb.fields import storable
from ..kb.model import KnowledgeBase
from ..solver import planning
from ..solver.result import Plan
from .errors import ConflictError, SessionError
from .events import Event, Journal, Kind, Status, current_user
from .lease import Lease
from .record import Record
from .state import State, acts_after

MOST_TEXT = 100_000
"""Characters in a note or a reason."""


class Session(Record):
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
        super().__init__(plan, events)
        self.user = _checked(current_user(user))
        self._journal: Journal | None = None  # set by the store
        self._lease: Lease | None = None
        self._subscribers: list[Callable[[Event], None]] = []

    def subscribe(self, listener: Callable[[Event], None]) -> Callable[[], None]:
        """Call `listener` with each event from now on, once it is recorded.

        Returns the function that ends the subscription.
        """
        self._subscribers.append(listener)
        return partial(self._subscribers.remove, listener)

    def answer(self, test_id: str, result: str, reason: str = "") -> None:
        """Record "positive" (the fault is there), "negative", or "done" for a preparation step.

        The test is the proposed one, any other that is allowed now, or the `confirmation`.
        """
        proposed, departure = self._outcome.test, {}
        if (offer := self.confirmation) and offer.id == test_id:
            departure = {"confirms": self._unconfirmed}
        elif self.status != "open":
            self._refuse_answer(test_id)
        elif test_id not in (proposed, *self._outcome.details.get("stage", ())):
            if self._limits.objection(self._check_test(test_id)):
                self._refuse_answer(test_id)
            departure = {"instead_of": proposed or ""}
        self._check_result(test_id, result)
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

    def repeat(self, test_id: str, reason: str = "") -> None:
        """Doubt a test's last result, and have it asked for again. Both runs are paid."""
        self._require("open", "found", "not_found", "inconclusive")
        earlier = self._state.latest(self._check_test(test_id))
        if earlier is None or earlier.result == "done":
            raise SessionError(f"{quoted(test_id)} has no result to doubt.")
        self._act("repeated", test_id, text=reason, repeats=earlier.number)

    def keep_looking(self, reason: str = "") -> None:
        """Go on although the cause was found: it is fixed, and the problem is still there."""
        self._require("found")
        named = self._outcome.details
        self._act("kept_looking", text=reason, fixed=named["found"], how=named["how"])

    def abandon(self, reason: str = "") -> None:
        """End an open diagnosis for good, without a result."""
        self._require("open")
        self._act("abandoned", text=reason)

    def note(self, text: str) -> None:
        """Add a remark to the record."""
        if not _checked(text):
            raise SessionError("A note cannot be empty.")
        self._act("noted", self._outcome.test, text=text)

    def write_in(self, cause: str) -> None:
        """Record what the cause really was, after a diagnosis that did not find it."""
        self._require("not_found", "inconclusive")
        if not _checked(cause):
            raise SessionError("The cause cannot be empty.")
        self._act("written_in", text=cause)

    def _refuse_answer(self, id: str) -> NoReturn:
        """Whoever comes second to a step is told who was first, and with what."""
        first = ""
        if earlier := self._state.latest(id):
            event = self._events[earlier.number - 1]
            first = f" {quoted(event.user)} recorded it as {event.result} at {event.at:%F %T} UTC."
        self._require("open", more=first)
        raise SessionError(self._limits.objection(id) + first)

    def _require(self, *statuses: Status, more: str = "") -> None:
        if self.status not in statuses:
            now = "is still open" if self.status == "open" else f"has ended as {self.status}"
            needs = " or ".join(statuses)
            raise SessionError(f"The diagnosis {now}, and this needs one that is {needs}.{more}")

    def _check_test(self, id: str) -> str:
        tree = self.kb.tree
        if id in tree.nodes and id not in tree.costs:
            raise SessionError(f"{quoted(id)} has no test of its own.")
        if id not in tree.costs:
            raise SessionError(f"There is no test {quoted(id)}.{suggestion(str(id), tree.costs)}")
        return id

    def _check_result(self, id: str, result: str) -> None:
        self._check_test(id)
        right = ["done"] if self.kb.tree.kinds[id] == "preparation" else ["positive", "negative"]
        if result not in right:
            raise SessionError(
                f"The result of {quoted(id)} must be {' or '.join(right)}, not {quoted(result)}."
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
        event = Event(
            number=0,
            kind=kind,
            user=self.user,
            test=test,
            result=result,
            text=_checked(text),
            details=details,
        )
        while True:
            events, state = self._with_outcome(replace(event, number=len(self._events) + 1))
            try:
                if self._journal:
                    self._journal(events)
                break
            except ConflictError as conflict:
                # A note neither depends on where a session stands nor changes that.
                missed = {other.kind for other in conflict.events}
                if not missed or (kind != "noted" and missed != {"noted"}):
                    raise
                self._absorb(conflict.events)
        self._events += events
        self._state = state
        for event in events:
            for listener in list(self._subscribers):
                listener(event)

    def _with_outcome(self, event: Event) -> tuple[list[Event], State]:
        if event.kind in ("noted", "written_in", "abandoned"):
            return [event], self._state
        state = State(self.kb, acts_after(self._state.acts, [event]))
        # If the rules are interrupted, their memory is in doubt, so it is kept only on success.
        lease, self._lease = self._lease or Lease(self.plan), None
        outcome = lease.rules.infer(state)
        self._lease = lease
        return [event, Event(number=event.number + 1, user=self.user, **vars(outcome))], state


def _checked(text: str | None) -> str:
    text = "" if text is None else str(text).strip()
    if not storable(text):
        raise SessionError("That text holds a NUL or bytes that are not text. Type it again.")
    if len(text) > MOST_TEXT:
        raise SessionError(f"That text is over {MOST_TEXT:,} characters, the limit.")
    return text
