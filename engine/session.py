"""One diagnosis, from its first question to its end."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

from ..kb.case import Facts
from ..kb.errors import quoted
from ..kb.model import KnowledgeBase
from ..kb.pictures.content import checked
from ..kb.pictures.folder import read_picture
from ..kb.tree import ESCALATE
from ..solver.clock import SearchClock
from ..solver.evaluation import expected_cost
from ..solver.model.evidence import KeptLooking, MachineChanged, Run
from ..solver.model.scenarios import UNLISTED
from ..solver.model.state import State
from ..solver.model.verdict import causes_shown, causes_suspected
from ..solver.plan import Plan, PlanOptions
from ..solver.planning import planner as planning
from ..solver.planning.replanning import SessionPolicy
from . import commands
from .acts import confirming
from .cautions import caution
from .checks import checked_case, checked_facts, checked_text
from .errors import SessionError
from .event_log import CasePlanner, EventLog
from .events import OUTCOMES, REMARKS, Event, Status, current_user, status_of
from .history import History
from .inference import Inference, PooledRules
from .left_steps import LeftStep, MachineRecord, acknowledgement, news_sentences
from .pack_messages import lately, pack_sentence
from .step import ACKNOWLEDGEMENT, Step, step_for

if TYPE_CHECKING:
    from .packs.dispatcher import PackDispatcher
    from .packs.loading import Pack
    from .packs.pack import RulePack

Packs = Iterable["Pack | type[RulePack]"]

_MOST_WEIGHTS_LISTED = 1000


class Session:
    """A guided diagnosis. It lives in memory; `Store.start` gives one that is also stored.

    Every change is a command that becomes an event in `log`, and `rules` then decides the next
    step. All that can be read follows from the plan and the events. A call that the state does not
    allow raises SessionError and changes nothing. A session is not safe to share between threads.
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
            raise SessionError("That plan was made for another knowledge base.")
        elif strategy not in (None, plan.strategy):
            raise SessionError(f"That plan is for strategy {plan.strategy!r}, not {strategy!r}.")
        elif case:  # what is given here goes on top of the plan's own case
            own = plan.options.case
            case = (case if case.complaint else own).answered(kb, dict(own.answers + case.answers))
            plan = planning.case_plan(plan, case, time_limit)
        self._assemble(
            plan, (), user, partial(planning.case_plan, plan, seconds=time_limit), machine
        )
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
        """A session that stands exactly where its events left it. The rules do not run.

        `plan` is its `first_plan`, and `planner` gives those for other answers to its symptoms.
        """
        session = cls.__new__(cls)
        session._assemble(
            plan,
            events,
            user,
            planner or partial(planning.case_plan, plan, seconds=planning.TIME_LIMIT),
        )
        return session

    def _assemble(
        self,
        plan: Plan,
        events: Sequence[Event],
        user: str | None,
        planner: CasePlanner,
        machine: MachineRecord | None = None,
    ) -> None:
        self.kb, self.first_plan, self.user = plan.plain_kb, plan, checked_text(current_user(user))
        self.id: int | None = None  # set by the store
        self.machine = machine  # a store gives one to each session that has a subject
        self.log = EventLog(plan, planner, events)
        self.rules: Inference = PooledRules()
        self._packs: PackDispatcher | None = None

    def execute(self, command: commands.Command, pack: Mapping[str, Any] | None = None) -> None:
        """Check a command and record it. Rule packs then see what has changed.

        A rule pack's own command comes with `pack`: its "pack" (the name) and "version", and any
        other details for the event.
        """
        command.check(self.kb)
        commands.require(self, command.statuses)
        if (event := command.event(self)) is None:
            return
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
            self._packs.consult(self, since)

    def _machine_news(self, ended: bool = False) -> list[Event]:
        """The event that tells this job what others have done to its machine, if there is news."""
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
        `confirmation` or the revert of a step that is still in force.
        """
        self.execute(commands.Answer(test_id, result, reason))

    def measure(self, test_id: str, reading: float, reason: str = "") -> None:
        """Answer with a reading. It is positive if it lies outside the test's limits."""
        self.execute(commands.Measure(test_id, reading, reason))

    def skip(self, test_id: str, reason: str = "") -> None:
        """Plan around a test for now. It is offered again last, and a second skip gives it up."""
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
        """Doubt a test's last result, and have it asked for again. Both runs are paid."""
        self.execute(commands.Repeat(test_id, reason))

    def keep_looking(self, reason: str = "") -> None:
        """Go on after an ending, or instead of handing on, where `can_keep_looking` says so."""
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
        """Give the complaint after the start, or replace it. That ends with the first test."""
        self.execute(commands.Complain(text, text_model))

    def add_packs(self, packs: Packs) -> None:
        """Let rule packs take part from now on. One that already has repeats nothing."""
        if packs := list(packs):
            from .packs.dispatcher import PackDispatcher

            self._packs = self._packs or PackDispatcher()
            self._packs.add(packs)
            if self.status == "open" or sum(e.kind in OUTCOMES for e in self.log.events) == 1:
                self._packs.consult(self, self.log.last_move)

    def subscribe(self, listener: Callable[[Event], None]) -> Callable[[], None]:
        """Call `listener` with each event from now on, once it is recorded.

        Returns the function that ends the subscription.
        """
        self.log.listeners.append(listener)
        return partial(self.log.listeners.remove, listener)

    def takes(self, test_id: str) -> bool:
        """Whether `answer` would take this step now."""
        if self.status != "open":
            return any(step.id == test_id for step in self.allowed)
        return any(step.id == test_id for step in self.stage) or not self.objection(test_id)

    def used_up(self, test_id: str) -> str:
        """Why a step is not to be run any more, or ""."""
        if test_id in self.kb.tree.symptoms:
            answered = f"{quoted(test_id)} is already answered. To change that, undo or correct it."
            return answered if self.history.latest(test_id) else ""
        block = self.history.blocks.get(test_id)
        return pack_sentence(block, self.kb) if block else self.state.used_up(test_id)

    def objection(self, test_id: str) -> str:
        """Why a step cannot be run now, or ""."""
        if test_id in self.kb.tree.symptoms:
            return self.used_up(test_id)
        if self.unacknowledged:
            return f"{acknowledgement(self.unacknowledged).question} Acknowledge that first."
        block = self.history.blocks.get(test_id)
        return pack_sentence(block, self.kb) if block else self.state_to_go_on.objection(test_id)

    def _confirms_with(self, id: str) -> bool:
        """Whether a step after the ending is paid, as a part of confirming the cause."""
        cause = id not in self.kb.tree.reverts and self.unconfirmed
        return bool(cause) and id in self.state_to_go_on.route(self.unconfirmed)

    def step(self, id: str) -> Step:
        """A move as it would be put to the technician now, with its cost and its `caution`."""
        if id == ACKNOWLEDGEMENT and self.unacknowledged:
            return acknowledgement(self.unacknowledged)
        step, outcome = step_for(self.kb, id), self.log.outcome
        words = [outcome.text] if outcome.details.get("again") and outcome.test == id else []
        if step.kind not in ("preparation", "revert") or not self.kb.tree.reverts:
            return replace(step, caution=words[0]) if words else step
        in_doubt = self.in_doubt if step.kind == "revert" else self.state_to_go_on.machine.in_doubt
        words.append(caution(self.history, id, self.user, in_doubt))
        free = id in in_doubt or (self.status != "open" and not self._confirms_with(id))
        return replace(step, cost=0.0 if free else step.cost, caution=" ".join(words).strip())

    @property
    def plan(self) -> Plan:
        """The plan for the case as it is known now."""
        return self.log.plan

    @property
    def complaint(self) -> str:
        """The text that was given before the first test, if any."""
        return self.plan.options.case.complaint

    @property
    def history(self) -> History:
        """The acts that are in force."""
        return self.log.history

    @property
    def state(self) -> State:
        """What the solver makes of those acts."""
        return self.log.history.state

    @property
    def state_to_go_on(self) -> State:
        """The state for a next move. After an ending, the steps that it listed are in doubt."""
        if self.status == "open" or not self.in_force or confirming(self.history.acts):
            return self.state
        return self.state.with_entry(MachineChanged(listed=tuple(self.in_force)))

    @property
    def gives_up(self) -> bool:
        """Under `repair`: whether the job is to be handed on now, or has ended with no cure."""
        outcome = self.log.outcome
        wanted = outcome.details.get("target", outcome.test) if self.status == "open" else None
        handing_on = wanted == ESCALATE and self.kb.tree.kinds[ESCALATE] == "escalate"
        return handing_on or self.status in ("escalated", "unresolved")

    @property
    def looking_on_cost(self) -> float | None:
        """Under `repair`: the cost that is expected after `keep_looking`, if that is offered."""
        then = self.state.looking_on if self.can_keep_looking else None
        return expected_cost(SessionPolicy(self.plan), then) if then else None

    @property
    def can_keep_looking(self) -> bool:
        """Whether `keep_looking` would go on from here."""
        if self.plan.strategy == "repair":
            just_did = isinstance(next(reversed(self.state.history), None), KeptLooking)
            return self.gives_up and not just_did and self.state.looking_on is not None
        ended = self.status in ("not_found", "inconclusive")
        return self.status == "found" or (ended and bool(self.state.unexplained))

    @property
    def events(self) -> tuple[Event, ...]:
        """All that has happened, undone answers too."""
        return tuple(self.log.events)

    @property
    def subject(self) -> str:
        """What is being diagnosed: a serial number, a work order, a sample."""
        return str(self.log.events[0].details.get("subject", ""))

    @property
    def facts(self) -> dict[str, str]:
        """What is known about the case: what was told, and the answers to its symptoms."""
        told = (event.details.get("facts", {}) for event in self.log.events)
        symptoms = {id.casefold() for id in self.kb.tree.symptoms}
        others = {k: v for facts in told for k, v in facts.items() if k.casefold() not in symptoms}
        return others | dict(self.plan.options.case.answers)

    @property
    def status(self) -> Status:
        """Open, found, not_found, inconclusive, abandoned, repaired, escalated or unresolved."""
        return status_of(self.log.outcome.kind, self.log.outcome.result)

    @property
    def next(self) -> Step | None:
        """The proposed step, or None once the diagnosis has ended."""
        if self.status != "open":
            return None
        return self.step(ACKNOWLEDGEMENT if self.unacknowledged else self.log.outcome.test or "")

    @property
    def stage(self) -> list[Step]:
        """The steps to run now, at the same time and answered in any order. `next` is the first."""
        ids = self.log.outcome.details.get("stage", [self.log.outcome.test])
        ids = [ACKNOWLEDGEMENT] if self.unacknowledged else ids
        return [self.step(id) for id in ids] if self.status == "open" else []

    @property
    def allowed(self) -> list[Step]:
        """Every step that `answer` would take now."""
        if self.status != "open":
            reverts = (self.kb.tree.revert_of[id] for id in self.in_force)
            for_fix = map(self.step, self.steps_for_fix[:1])
            steps = [
                self.confirmation,
                *(self.step(id) for id in reverts if not self.objection(id)),
            ]
            return list(dict.fromkeys(filter(None, [*steps, *for_fix])))
        open = (
            id
            for id in (*self.kb.tree.symptoms, *self.state.problem.costs)
            if not self.objection(id)
        )
        ids = dict.fromkeys([*open, *(step.id for step in self.stage)])
        return [self.step(id) for id in ids]

    @property
    def steps_for_fix(self) -> list[str]:
        """After a cause is found: the steps that its fix still needs, which may be recorded."""
        state, tree = self.state, self.kb.tree
        for leaf in self.log.outcome.details.get("found", ()) if self.status == "found" else ():
            state = state.ready_to_fix(leaf) if tree.causes[leaf].fix.strip() else state
        added = (
            run.move for run in state.history[len(self.state.history) :] if isinstance(run, Run)
        )
        steps = takewhile(lambda id: tree.results(id) == ("done",), added)
        return list(takewhile(lambda id: id not in self.history.blocks, steps))

    @property
    def confirmation(self) -> Step | None:
        """The own test of a cause that was named without it, or what that test needs first.

        It is optional. `answer` takes it although the diagnosis has ended.
        """
        return next(iter(self.confirmation_steps), None)

    @property
    def confirmation_steps(self) -> list[Step]:
        """All that is still to be run to confirm the cause, in order. Its own test is the last."""
        if not (cause := self.unconfirmed):
            return []
        return [self.step(id) for id in self.state_to_go_on.route(cause)]

    @property
    def unconfirmed(self) -> str:
        """The first cause that was named without its own test and can still be tested, or ""."""
        if self.plan.strategy == "repair":  # the retest has the last word
            return ""
        named = (id for id, how in self.log.outcome.details.get("how", {}).items() if how != "test")
        tested = (id for id in named if id in self.kb.tree.costs)
        route = self.state_to_go_on.route
        open = (id for id in tested if self.history.blocks.keys().isdisjoint(route(id)))
        return next((id for id in open if not self.used_up(id)), "")

    @property
    def why(self) -> str:
        """The reason for the proposed step, or for the ending, in plain words."""
        blocks = [pack_sentence(event, self.kb) for event in self.history.blocks.values()]
        warnings = [text for step in self.stage for text in self.warnings.get(step.id, ())]
        if self.unacknowledged:
            return (
                "A step from another knowledge base cannot be tracked here, so it is shown first."
            )
        reason = self.log.outcome.text
        cautions = [step.caution.removeprefix(reason).strip() for step in self.stage]
        parts = [*self.notices, *blocks, *self.machine_notices, *cautions, reason, *warnings]
        return " ".join(filter(None, dict.fromkeys(parts)))

    @property
    def machine_notices(self) -> list[str]:
        """What other jobs have done to the machine, until the next move is made."""
        news: list[str] = []
        for event, _ in reversed(self.history.acts):
            if event.kind == "machine_changed":
                news[:0] = news_sentences(event.details)
            elif event.kind in ("answered", "skipped") and event.test not in self.kb.tree.symptoms:
                break
        return news

    @property
    def notices(self) -> list[str]:
        """What rule packs have done since a person last moved the session."""
        return [pack_sentence(event, self.kb) for event in lately(self.log.events)]

    @property
    def warnings(self) -> dict[str, list[str]]:
        """By test, the warnings of rule packs."""
        warnings: dict[str, list[str]] = {}
        for event in self.log.events:
            if event.kind == "warned":
                warnings.setdefault(event.test or "", []).append(pack_sentence(event, self.kb))
        return warnings

    @property
    def ruled_out(self) -> list[str]:
        """The leaves that no fitting scenario holds, and the groups that have only such leaves."""
        tree, state = self.kb.tree, self.state
        possible = {*state.scenarios.beliefs(), *self.log.outcome.details.get("found", ())}
        if not state.scenarios.total:  # the results conflict, so only a sure negative counts
            possible |= tree.weights.keys() - state.absent
        for cause in reversed(self.kb.causes):
            if cause.id in possible and cause.parent:
                possible.add(cause.parent)
        return [id for id in tree.causes if id not in possible and tree.kinds[id] != "heading"]

    @property
    def found(self) -> list[str]:
        """The ids of the leaves that are named, those repaired on the way first.

        Under `repair`, these are only the causes that a test or a cure has shown so far.
        """
        if self.plan.strategy == "repair":
            return list(causes_shown(self.state))
        return [*self.state.fixed, *self.log.outcome.details.get("found", ())]

    @property
    def suspected(self) -> list[str]:
        """Under `repair`: the leaves that follow only from the overlaps or by elimination."""
        return causes_suspected(self.state) if self.plan.strategy == "repair" else []

    @property
    def found_by(self) -> dict[str, str]:
        """How each of `found` was named: by "test", "elimination", "belief" or "cure"."""
        if self.plan.strategy == "repair":
            return dict(causes_shown(self.state).items())
        repairs = (e for e, _ in self.history.acts if e.kind == "kept_looking")
        hows = (event.details.get("how", {}) for event in (*repairs, self.log.outcome))
        return {id: how for named in hows for id, how in named.items()}

    @property
    def conflict(self) -> list[str]:
        """At an ending that no known case fits: the tests whose results cannot all be right."""
        return list(self.log.outcome.details.get("conflict", ()))

    @property
    def indistinguishable(self) -> list[str]:
        """At an inconclusive ending: the leaves that no test can tell apart, likeliest first."""
        return list(self.log.outcome.details.get("indistinguishable", ()))

    @property
    def in_force(self) -> list[str]:
        """The ids of the steps that are still to be taken back, in the order in which to do so."""
        return self.state.in_force

    @property
    def in_doubt(self) -> list[str]:
        """Those of `in_force` that someone may have taken back. They are asked again if needed."""
        return self.state.machine.in_doubt

    @property
    def left_by_others(self) -> list[LeftStep]:
        """The steps that other jobs have left in force on the machine, with who did each."""
        own = (step for step in self.history.placed.values() if step.session)
        return [*own, *self.history.foreign_steps]

    @property
    def open_jobs(self) -> list[int]:
        """The latest sessions that were still open on the machine when this one began."""
        told = next((e.details for e in self.log.events if e.kind == "machine_changed"), {})
        return [job["session"] for job in told.get("open_jobs", ())]

    @property
    def unacknowledged(self) -> list[LeftStep]:
        """What jobs on other knowledge left on the machine. It is acknowledged before any move."""
        steps = self.history.foreign_steps
        return [step for step in steps if not steps[step]] if self.status == "open" else []

    @property
    def left_locked_out(self) -> Event | None:
        """The event that left the steps in force on purpose, unless the job has moved since."""
        kinds = ("left_in_force", "answered", "undone", *OUTCOMES)
        last = next(event for event in reversed(self.log.events) if event.kind in kinds)
        return last if last.kind == "left_in_force" and self.in_force else None

    @property
    def spent(self) -> float:
        """The cost so far. An undone answer does not count."""
        return self.state.spent

    @property
    def expected_remaining(self) -> float:
        """The cost that is still expected, given the results so far."""
        return float(self.log.outcome.details.get("expected_remaining", 0.0))

    @property
    def beliefs(self) -> dict[str, float]:
        """For each leaf, the probability that it is present, after any repairs."""
        beliefs = self.state.scenarios.beliefs()
        if self.plan.strategy == "repair":
            return {id: round(beliefs.get(id, 0.0), 20) for id in self.kb.tree.weights}
        named = dict.fromkeys(self.log.outcome.details.get("found", ()), 1.0)
        return dict.fromkeys(self.kb.tree.weights, 0.0) | (beliefs or named)

    @property
    def no_fault_belief(self) -> float:
        """The probability that nothing is wrong or, under `repair`, of an unlisted cause."""
        scenarios = self.state.scenarios
        weight = (
            scenarios.singles.get(UNLISTED, 0.0)
            if self.plan.strategy == "repair"
            else scenarios.nothing
        )
        return weight / scenarios.total if scenarios.total else 0.0

    @property
    def answers(self) -> list[tuple[str, str]]:
        """The test and result of each answer in force, oldest first, as last corrected."""
        return self.history.answers


def _start_details(plan: Plan, subject: str, facts: Facts | None) -> dict[str, Any]:
    """The plan's row has all that a case's weights follow from. A few are also listed here."""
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
        "weights": bool(case) and len(tree.weights) <= _MOST_WEIGHTS_LISTED and dict(tree.weights),
        "factors": len(case.factors) <= _MOST_WEIGHTS_LISTED and list(map(list, case.factors)),
    }
    return details | {name: value for name, value in optional.items() if value}
