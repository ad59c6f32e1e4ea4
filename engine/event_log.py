"""A session's events, the state that results from them, and the journal that stores them."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..kb.case import Case
from ..solver.plan import Plan
from .acts import Act, acts_after
from .errors import AlreadyRecorded, ConflictError
from .events import OUTCOMES, REMARKS, Event, Journal, leaves_ending
from .history import History, symptom_acts
from .inference import Inference

_WITHOUT_OUTCOME = (*REMARKS, "told", "written_in", "abandoned", "acknowledged", "left_in_force")
_ABOUT_THE_MACHINE = ("answered", "undone", "machine_changed", "acknowledged")

CasePlanner = Callable[[Case], Plan]
"""Returns the plan for a case. Within a session, one case must always give the same plan."""


class EventLog:
    """An append-only list of events. A store sets `journal`, which then commits each one first.

    `plan` is the plan for the symptoms as they are answered now.
    """

    def __init__(self, first: Plan, planner: CasePlanner, events: Sequence[Event] = ()) -> None:
        self.first_plan, self.planner, self.plan = first, planner, first
        self.events = list(events)
        self.plan, self.history = (
            self._amounting_to(acts_after((), events), events)
            if events
            else (first, History(first.start.problem, ()))
        )
        self.journal: Journal | None = None
        self.photos: dict[str, bytes] = {}  # by stored name, those that no journal has taken
        self.listeners: list[Callable[[Event], None]] = []

    @property
    def outcome(self) -> Event:
        """The latest proposal or ending, which says where the session stands."""
        return next(event for event in reversed(self.events) if event.kind in OUTCOMES)

    @property
    def last_move(self) -> int:
        """The number of the last event that changed the facts which rule packs can see."""
        moves = (
            e for e in reversed(self.events) if e.kind in (*OUTCOMES, "told", *_ABOUT_THE_MACHINE)
        )
        return next((event.number for event in moves), 0)

    def catch_up(self, events: Sequence[Event]) -> None:
        """Take in events that are already recorded, such as another person's."""
        if events:
            self.plan, self.history = self._after(events)
            self.events += events

    def record(self, events: Sequence[Event], rules: Inference) -> None:
        """Append the events and the rules' next proposal or ending, or raise and append nothing."""
        event = events[0]
        while True:
            new = [replace(e, number=n) for n, e in enumerate(events, len(self.events) + 1)]
            plan, history = self.plan, self.history
            deciding = any(map(self.decides_anew, events))
            if deciding or any(e.kind in _ABOUT_THE_MACHINE for e in events):
                plan, history = self._after(new)
            if deciding:
                outcome = vars(rules.infer(plan, history.state, _due_symptom(plan, history)))
                new.append(Event(number=new[-1].number + 1, user=event.user, **outcome))
            try:
                if self.journal:
                    self.journal(new)
                break
            except AlreadyRecorded as earlier:
                self.catch_up(earlier.events)
                return self._announce(earlier.events)
            except ConflictError as conflict:
                # A remark neither depends on where a session stands nor changes that.
                harmless = event.kind in REMARKS or all(e.kind in REMARKS for e in conflict.events)
                if not conflict.events or not harmless:
                    raise
                self.catch_up(conflict.events)
        self.events += new
        self.plan, self.history = plan, history
        return self._announce(new)

    def decides_anew(self, event: Event) -> bool:
        """Whether the rules must choose the next step again after this event.

        They need not for work that is recorded after the diagnosis has ended.
        """
        if event.kind == "machine_changed":
            return not self.events or self.outcome.kind == "proposed"
        if event.kind == "told":
            return _is_complaint(event) or "lifts" in event.details
        return event.kind not in _WITHOUT_OUTCOME and not leaves_ending(event)

    def _announce(self, events: Sequence[Event]) -> None:
        for recorded in events:
            for listener in list(self.listeners):
                listener(recorded)

    def _after(self, events: Sequence[Event]) -> tuple[Plan, History]:
        outcome = self.outcome if self.events else None
        return self._amounting_to(acts_after(self.history.acts, events, outcome), events)

    def _amounting_to(self, acts: tuple[Act, ...], new: Sequence[Event]) -> tuple[Plan, History]:
        kb, plan = self.first_plan.plain_kb, self.plan
        answers = {id: answer for id, (_, answer) in symptom_acts(kb, acts).items() if answer}
        case = plan.options.case
        for told in (event.details for event in new if _is_complaint(event)):
            factors = tuple((id, factor) for id, factor in told["factors"])
            case = Case((), told["complaint"], factors, tuple(told["notes"]))
        if (case := case.answered(kb, answers)) != plan.options.case:
            plan = self.first_plan if case == self.first_plan.options.case else self.planner(case)
        return plan, History(plan.start.problem, acts)


def _is_complaint(event: Event) -> bool:
    return event.kind == "told" and "complaint" in event.details


def _due_symptom(plan: Plan, history: History) -> str | None:
    """Return the unanswered symptom that saves most.

    Returns None if there is none, or once the first test has been answered or skipped.
    """
    useful = (id for id, saving in plan.symptom_savings.items() if saving != 0)
    return (
        None if history.begun else next((id for id in useful if id not in history.symptoms), None)
    )
