"""A session that can be changed: it executes commands, and lets rule packs take part."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any, Self

from ..kb.case import Facts
from ..kb.messages import Message, codes_of
from ..kb.model import KnowledgeBase
from ..kb.pictures.content import checked
from ..kb.pictures.folder import read_picture
from ..solver.clock import SearchClock
from ..solver.plan import Plan, PlanOptions
from ..solver.planning import planner as planning
from . import commands
from .checks import checked_case, checked_facts, checked_text
from .errors import SessionError
from .event_log import CasePlanner, EventLog
from .events import OUTCOMES, REMARKS, Event
from .inference import Inference, PooledRules
from .left_steps import MachineRecord
from .packs.dispatcher import PackDispatcher
from .packs.loading import Pack
from .packs.pack import RulePack
from .session_view import SessionView

Packs = Iterable[Pack | type[RulePack]]

_MOST_WEIGHTS_LISTED = 1000


class Session(SessionView):
    """A guided diagnosis. It lives in memory; `Store.start` gives one that is also stored.

    Every change is a command that becomes an event in `log`, and `rules` then decides the next
    step. All that can be read is in the base class. A call that the state does not allow raises
    SessionError and changes nothing. A session is not safe to share between threads.
    """

    id: int | None = None  # set by the store
    machine: MachineRecord | None = None  # a store gives one to each session that has a subject
    rules: Inference = PooledRules()
    _packs: PackDispatcher | None = None

    def __init__(
        self,
        kb: KnowledgeBase,
        strategy: str | None = None,
        *,
        plan: Plan | None = None,
        time_limit: float = planning.TIME_LIMIT,
        user: str | None = None,
        subject: str = "",
        facts: Facts | None = None,
        packs: Packs = (),
        complaint: str | None = None,
        text_model: str | None = None,
        machine: MachineRecord | None = None,
    ) -> None:
        case = checked_case(kb, facts, complaint, text_model)
        if plan is None:
            plan = planning.search(kb, PlanOptions(strategy, case=case), SearchClock(time_limit))
        elif plan.plain_kb is not kb and plan.plain_kb != kb:
            raise SessionError(Message("start.other_knowledge"))
        elif strategy not in (None, plan.strategy):
            raise SessionError(
                Message("start.other_strategy", planned=plan.strategy, given=strategy)
            )
        elif case:  # what is given here goes on top of the plan's own case
            own = plan.options.case
            case = (case if case.complaint else own).answered(kb, dict(own.answers + case.answers))
            plan = _case_planner(plan, time_limit)(case)
        super().__init__(EventLog(plan, _case_planner(plan, time_limit)), user)
        self.machine = machine
        started = Event(
            number=1, kind="started", user=self.user, details=_start_details(plan, subject, facts)
        )
        answers = commands.Tell(dict(plan.options.case.answers)).further_events(self)
        answers = [replace(answer, user=self.user) for answer in answers]
        self.log.record([started, *answers, *self._machine_news()], self.rules)
        self.add_packs(packs)

    @classmethod
    def restore(
        cls,
        plan: Plan,
        events: Sequence[Event],
        user: str | None = None,
        planner: CasePlanner | None = None,
    ) -> Self:
        """Rebuild a session from its events, without running the rules.

        `plan` is the plan that it started with. `planner` gives the plans for other answers to
        its symptoms.
        """
        session = cls.__new__(cls)
        log = EventLog(plan, planner or _case_planner(plan, planning.TIME_LIMIT), events)
        SessionView.__init__(session, log, user)
        return session

    def execute(self, command: commands.Command, pack: Mapping[str, Any] | None = None) -> None:
        """Check a command and record it. Rule packs then see what has changed.

        A rule pack's own command comes with `pack`: its "pack" (the name) and "version", and any
        other details for the event.
        """
        command.check(self.kb)
        commands.require(self, command.statuses)
        if (event := command.event(self)) is None:
            return
        self.log.photos.update(command.photos())
        since = self.log.last_move
        user = f"pack:{pack['pack']}@{pack['version']}" if pack else self.user
        events = [
            replace(e, user=user, details={**e.details, **(pack or {})})
            for e in (event, *command.further_events(self))
        ]
        in_force, in_doubt = self.in_force, self.in_doubt
        moving = any(self.log.decides_anew(e) or "for_fix" in e.details for e in events)
        self.log.record([*events, *(self._machine_news() if moving else ())], self.rules)
        ending = self.status != "open" and self.in_force and event.kind not in REMARKS
        if self.machine and (ending or (self.in_force, self.in_doubt) != (in_force, in_doubt)):
            self.machine.tell_others(self.user)
        if self._packs and not pack and event.kind not in REMARKS:
            self._packs.consult(self, self.execute, since)

    def _machine_news(self, ended: bool = False) -> list[Event]:
        """Return a list with the event for other jobs' changes to the machine, or [] if none."""
        news = self.machine.news(self.log.events, self.in_force) if self.machine else {}
        # An ended job needs to hear only about the steps that it lists to be put back.
        if ended and (left := [r for r in news.pop("left", ()) if r["step"] in self.in_force]):
            news["left"] = left
        return [Event(number=0, kind="machine_changed", user=self.user, details=news)] * bool(news)

    def check_machine(self) -> None:
        """Record what other jobs have done to the machine. A store calls this when they do."""
        if news := self._machine_news(ended=self.status != "open"):
            self.log.record(news, self.rules)

    def answer(self, test_id: str, result: str, reason: str = "") -> None:
        """Record "positive" (the fault is there), "negative", or another of the step's `answers`.

        The test is the proposed one or any other that is allowed now. After an ending, it is the
        `confirmation`, the first of `steps_for_fix`, or the revert of a step in force.
        """
        self.execute(commands.Answer(test_id, result, reason))

    def measure(self, test_id: str, reading: float, reason: str = "") -> None:
        """Answer with a reading. It is positive if it lies outside the test's limits."""
        self.execute(commands.Measure(test_id, reading, reason))

    def skip(self, test_id: str, reason: str = "") -> None:
        """Skip a test, and plan without it for now.

        It is offered again when nothing else is left, and a second skip drops it for good.
        """
        self.execute(commands.Skip(test_id, reason))

    def undo(self, reason: str = "", *, recheck: bool = False) -> None:
        """Take back the last answer, or a skip, correction or `keep_looking` made since.

        The session then stands exactly where it stood before. If a person has seen an ending that
        is taken back, give `recheck`: the steps that it listed to put back are then in doubt.
        """
        self.execute((commands.Undo if recheck else commands.ExactUndo)(reason))

    def correct(self, test_id: str, result: str | float, reason: str = "") -> None:
        """Change a test's earlier answer to another result or reading. Later answers stay."""
        if isinstance(result, int | float):
            self.execute(commands.CorrectReading(test_id, result, reason))
        else:
            self.execute(commands.Correct(test_id, result, reason))

    def repeat(self, test_id: str, reason: str = "") -> None:
        """Discard a test's last result, and ask for the test again. Both runs are paid."""
        self.execute(commands.Repeat(test_id, reason))

    def keep_looking(self, reason: str = "") -> None:
        """Continue after an ending, or instead of handing the job on. Needs `can_keep_looking`."""
        self.execute(commands.KeepLooking(reason))

    def abandon(self, reason: str = "") -> None:
        """End an open diagnosis for good, without a result."""
        self.execute(commands.Abandon(reason))

    def leave_locked_out(self, reason: str = "") -> None:
        """After an ending, record that the steps in force are left so on purpose."""
        self.execute(commands.LeaveLockedOut(reason))

    def note(self, text: str = "", photo: bytes | str | PathLike[str] | None = None) -> None:
        """Add a remark to the record. `photo` is a PNG, JPEG or WebP file, or its bytes."""
        if isinstance(photo, bytes):
            self.execute(commands.Note(text, checked(photo)))
        else:
            self.execute(commands.Note(text, None if photo is None else read_picture(photo)))

    def flag(self, test_id: str, reason: str = "") -> None:
        """Tell the author that a step is wrong or unclear."""
        self.execute(commands.Flag(test_id, reason))

    def write_in(self, cause: str) -> None:
        """Record what the cause really was, after a diagnosis that did not find it."""
        self.execute(commands.WriteIn(cause))

    def tell(self, facts: Facts) -> None:
        """Add to what is known about the case, or change it."""
        self.execute(commands.Tell(facts))

    def complain(self, text: str, text_model: str | None = None) -> None:
        """Give or replace the complaint. This is allowed only before the first test."""
        self.execute(commands.Complain(text, text_model))

    def add_packs(self, packs: Packs) -> None:
        """Let rule packs take part from now on. Rules that have already fired do not run again."""
        if packs := list(packs):
            self._packs = self._packs or PackDispatcher()
            self._packs.add(packs)
            if self.status == "open" or sum(e.kind in OUTCOMES for e in self.log.events) == 1:
                self._packs.consult(self, self.execute, self.log.last_move)

    def subscribe(self, listener: Callable[[Event], None]) -> Callable[[], None]:
        """Call `listener` with each event from now on, once it is recorded.

        Returns the function that ends the subscription.
        """
        self.log.listeners.append(listener)
        return partial(self.log.listeners.remove, listener)


def _case_planner(plan: Plan, seconds: float) -> CasePlanner:
    return partial(planning.case_plan, plan, seconds=seconds)


def _start_details(plan: Plan, subject: str, facts: Facts | None) -> dict[str, Any]:
    """Build the details of the `started` event. Long lists of weights are left to the plan."""
    case, tree = plan.options.case, plan.kb.tree
    details = {
        "subject": checked_text(subject),
        "strategy": plan.strategy,
        "expected_cost": plan.expected_cost,
        "optimal": plan.optimal,
    }
    optional = {
        "facts": checked_facts(facts),
        "complaint": case.complaint,
        "note_messages": any(map(codes_of, case.notes)) and list(map(codes_of, case.notes)),
        "weights": bool(case) and len(tree.weights) <= _MOST_WEIGHTS_LISTED and dict(tree.weights),
        "factors": len(case.factors) <= _MOST_WEIGHTS_LISTED and list(map(list, case.factors)),
    }
    return details | {name: value for name, value in optional.items() if value}
