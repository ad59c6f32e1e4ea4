"""Everything that can be read from a session. Commands, rule packs and screens depend on this."""

from contextlib import suppress
from dataclasses import replace
from itertools import takewhile

from ..kb.messages import Message, say, sentences
from ..kb.tree import ESCALATE
from ..solver.evaluation import expected_cost
from ..solver.model.evidence import KeptLooking, MachineChanged
from ..solver.model.scenarios import UNLISTED
from ..solver.model.state import State
from ..solver.model.verdict import causes_shown, causes_suspected
from ..solver.plan import Plan
from ..solver.planning.replanning import SessionPolicy
from .acts import confirming
from .cautions import cautions
from .checks import checked_text
from .event_log import EventLog
from .events import OUTCOMES, Event, Status, current_user, status_of
from .history import History
from .left_steps import LeftStep, acknowledgement, left_by_another_job, news_messages
from .pack_messages import pack_messages, pack_sentence, recent_pack_events
from .step import ACKNOWLEDGEMENT, Step, step_for


class SessionView:
    """Where a session stands, worked out from the plan and the events in `log`.

    No member changes the session. `user` is the person who is looking at it.
    """

    def __init__(self, log: EventLog, user: str | None = None) -> None:
        self.log, self.user = log, checked_text(current_user(user))
        self.kb, self.first_plan = log.first_plan.plain_kb, log.first_plan

    def takes(self, test_id: str) -> bool:
        """Whether `answer` would accept this step now."""
        if self.status != "open":
            return any(step.id == test_id for step in self.allowed)
        return any(step.id == test_id for step in self.stage) or self._free(test_id)

    def used_up(self, test_id: str) -> str:
        """Return why a step is no longer available, for example because it is answered or blocked.

        Returns "" if it is still available.
        """
        return sentences(self.used_up_messages(test_id))

    def objection(self, test_id: str) -> str:
        """Return why a step cannot be run now, or "" if it can."""
        return sentences(self.objection_messages(test_id))

    def used_up_messages(self, test_id: str) -> list[Message]:
        """Return `used_up` as messages."""
        if test_id in self.kb.tree.symptoms:
            answered = self.history.latest(test_id)
            return [Message("step.already_answered", test=test_id)] if answered else []
        if block := self.history.blocks.get(test_id):
            return pack_messages(block, self.kb)
        return [message] if (message := self.state.used_up(test_id)) else []

    def objection_messages(self, test_id: str) -> list[Message]:
        """Return `objection` as messages."""
        if test_id in self.kb.tree.symptoms:
            return self.used_up_messages(test_id)
        if steps := self.unacknowledged:
            return [left_by_another_job(steps), Message("step.acknowledge_first")]
        if block := self.history.blocks.get(test_id):
            return pack_messages(block, self.kb)
        return [message] if (message := self.state_to_go_on.objection(test_id)) else []

    def _free(self, test_id: str) -> bool:
        return not self.objection_messages(test_id)

    def _confirms_with(self, id: str) -> bool:
        """Whether a step after the ending is part of confirming the cause.

        Such a step adds to the cost.
        """
        cause = id not in self.kb.tree.reverts and self.unconfirmed
        return bool(cause) and id in self.state_to_go_on.route(self.unconfirmed)

    def step(self, id: str) -> Step:
        """Return the step with this id as it would be asked now, with its cost and `caution`."""
        if id == ACKNOWLEDGEMENT and self.unacknowledged:
            return acknowledgement(self.unacknowledged)
        step, outcome = step_for(self.kb, id), self.log.outcome
        again = outcome.details.get("again") and outcome.test == id
        words = [_brief_reason(outcome)] if again else []
        if step.kind not in ("preparation", "revert") or not self.kb.tree.reverts:
            return replace(step, caution=words[0]) if words else step
        in_doubt = self.in_doubt if step.kind == "revert" else self.state_to_go_on.machine.in_doubt
        words += map(str, cautions(self.history, id, self.user, in_doubt))
        free = id in in_doubt or (self.status != "open" and not self._confirms_with(id))
        return replace(step, cost=0.0 if free else step.cost, caution=sentences(words))

    @property
    def plan(self) -> Plan:
        """The plan for the symptoms and the complaint as they are known now."""
        return self.log.plan

    @property
    def complaint(self) -> str:
        """The text that was given before the first test, if any."""
        return self.plan.options.case.complaint

    @property
    def history(self) -> History:
        """The acts that still count, after every undo and correction."""
        return self.log.history

    @property
    def state(self) -> State:
        """The solver's state after the acts in `history`."""
        return self.log.history.state

    @property
    def state_to_go_on(self) -> State:
        """The state from which a further move would start.

        After an ending, the steps that the technician was told to put back count as in doubt.
        """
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
        """The cost still expected if the technician keeps looking, under strategy `repair`.

        This is None if `keep_looking` is not offered.
        """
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
        """Every event of the session, including answers that were undone."""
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
            steps = [
                self.confirmation,
                *(self.step(id) for id in reverts if self._free(id)),
                *map(self.step, self.steps_for_fix[:1]),
            ]
            return list(dict.fromkeys(filter(None, steps)))
        open = (id for id in (*self.kb.tree.symptoms, *self.state.problem.costs) if self._free(id))
        ids = dict.fromkeys([*open, *(step.id for step in self.stage)])
        return [self.step(id) for id in ids]

    @property
    def steps_for_fix(self) -> list[str]:
        """After a cause is found: the steps that its fix still needs, which may be recorded."""
        added, state, tree = list[str](), self.state, self.kb.tree
        for leaf in self.log.outcome.details.get("found", ()) if self.status == "found" else ():
            moves, state = state.ready_to_fix(leaf)
            added += moves
        steps = takewhile(lambda id: tree.results(id) == ("done",), added)
        return list(takewhile(lambda id: id not in self.history.blocks, steps))

    @property
    def confirmation(self) -> Step | None:
        """The next step towards confirming a cause that was named without its own test.

        This is None if there is nothing to confirm. The step is optional, and `answer` accepts it
        although the diagnosis has ended.
        """
        return next(iter(self.confirmation_steps), None)

    @property
    def confirmation_steps(self) -> list[Step]:
        """The steps still needed to confirm the cause, in order.

        The last is the cause's own test.
        """
        if not (cause := self.unconfirmed):
            return []
        return [self.step(id) for id in self.state_to_go_on.route(cause)]

    @property
    def unconfirmed(self) -> str:
        """The first cause that was named without its own test and can still be tested.

        This is "" if there is no such cause.
        """
        if self.plan.strategy == "repair":  # the retest has the last word
            return ""
        named = (id for id, how in self.log.outcome.details.get("how", {}).items() if how != "test")
        tested = (id for id in named if id in self.kb.tree.costs)
        route = self.state_to_go_on.route
        open = (id for id in tested if self.history.blocks.keys().isdisjoint(route(id)))
        return next((id for id in open if not self.used_up(id)), "")

    @property
    def why(self) -> str:
        """The reason for the proposed step in two short sentences, or the reason for the ending.

        Cautions, warnings, blocks and conflicting answers are always included as well.
        """
        return self._explanation(_brief_reason(self.log.outcome))

    @property
    def why_in_detail(self) -> str:
        """Like `why`, but with the full reasoning and the solver's exact figures."""
        return self._explanation(self.log.outcome.text)

    def _explanation(self, reason: str) -> str:
        if self.unacknowledged:
            return say("foreign.why")
        blocks = [pack_sentence(event, self.kb) for event in self.history.blocks.values()]
        warnings = [text for step in self.stage for text in self.warnings.get(step.id, ())]
        # The caution of a step that is offered again begins with the reason.
        brief = _brief_reason(self.log.outcome)
        alerts = [step.caution.removeprefix(brief).strip() for step in self.stage]
        parts = [*self.notices, *blocks, *self.machine_notices, *alerts, reason, *warnings]
        return sentences(dict.fromkeys(parts))

    @property
    def machine_notices(self) -> list[str]:
        """Sentences on what other jobs have done to the machine since the last answer or skip."""
        news: list[str] = []
        for event, _ in reversed(self.history.acts):
            if event.kind == "machine_changed":
                news[:0] = map(str, news_messages(event.details))
            elif event.kind in ("answered", "skipped") and event.test not in self.kb.tree.symptoms:
                break
        return news

    @property
    def notices(self) -> list[str]:
        """What rule packs have done since a person last moved the session."""
        return [pack_sentence(event, self.kb) for event in recent_pack_events(self.log.events)]

    @property
    def warnings(self) -> dict[str, list[str]]:
        """The warnings of rule packs, by the id of the test that they are about."""
        warnings: dict[str, list[str]] = {}
        for event in self.log.events:
            if event.kind == "warned":
                warnings.setdefault(event.test or "", []).append(pack_sentence(event, self.kb))
        return warnings

    @property
    def ruled_out(self) -> list[str]:
        """The ids of the causes that the results rule out, and of groups with no other causes."""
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
        """How each cause in `found` was found: "test", "elimination", "belief" or "cure"."""
        if self.plan.strategy == "repair":
            return dict(causes_shown(self.state).items())
        repairs = (e for e, _ in self.history.acts if e.kind == "kept_looking")
        hows = (event.details.get("how", {}) for event in (*repairs, self.log.outcome))
        return {id: how for named in hows for id, how in named.items()}

    @property
    def conflict(self) -> list[str]:
        """The tests whose results contradict each other, if that is why the diagnosis ended."""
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
        """The steps in `in_force` that someone may have taken back.

        They are asked again if needed.
        """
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
        """Steps left by jobs on other knowledge bases, to be acknowledged before any other step."""
        steps = self.history.foreign_steps
        return [step for step in steps if not steps[step]] if self.status == "open" else []

    @property
    def left_locked_out(self) -> Event | None:
        """The event that recorded leaving the machine locked out.

        This is None if there is none, or if the job has continued since.
        """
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


def _brief_reason(outcome: Event) -> str:
    """Make the reason from an event's messages, or else return the event's English text.

    An event of an earlier release has no messages, and one of a later release may have codes or
    parameters that this release does not know.
    """
    with suppress(LookupError, TypeError, ValueError, AttributeError):
        return sentences(map(Message.from_data, outcome.details["why"]))
    return outcome.text
