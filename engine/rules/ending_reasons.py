"""Why a diagnosis or a job has ended. Each method gives the messages for one kind of ending."""

from ...kb.messages import Message
from ...kb.tree import RETEST
from ...solver.model.evidence import Run
from ...solver.model.state import State
from ...solver.model.verdict import Verdict, causes_shown, causes_suspected
from .phrases import conflicting, given_up, ranking, title, titles


class EndingReasons:
    """The explanations for a state that has this verdict."""

    def __init__(self, state: State, verdict: Verdict) -> None:
        self.state, self.verdict = state, verdict
        self.confidence = state.problem.kb.confidence

    def found(self) -> list[Message]:
        """Say how each cause was named: by its test, by elimination or by its probability."""
        state, how, messages = self.state, self.verdict.found, []
        if tested := [id for id in how if how[id] == "test"]:
            messages.append(Message("end.tested", causes=titles(state, tested), count=len(tested)))
        if implied := [id for id in how if how[id] == "elimination"]:
            messages.append(Message("end.eliminated", causes=titles(state, implied)))
        return [*messages, self._confident()] if "belief" in how.values() else messages

    def sound(self) -> list[Message]:
        """Say why nothing seems to be wrong."""
        return [self._confident() if len(self.state.scenarios) > 1 else Message("end.no_fault")]

    def alike(self, ids: list[str]) -> list[Message]:
        """Say that no test can tell these causes apart."""
        causes, or_no_fault = titles(self.state, ids), self.state.scenarios.nothing
        return [Message("end.alike_or_no_fault" if or_no_fault else "end.alike", causes=causes)]

    def unsure(self) -> list[Message]:
        """Say that tests which can be wrong have made no cause likely enough."""
        ranked = ranking(self.state, self.state.scenarios, 3)
        return [Message("end.unsure", confidence=self.confidence, ranking=ranked)]

    def conflict(self) -> list[Message]:
        """Say which results conflict, and what to do about it."""
        return [conflicting(self.state, self.verdict.conflict), Message("end.conflict_advice")]

    def nothing(self, level: str) -> list[Message]:
        """Say that every cause is ruled out: in the group `level`, or everywhere if that is ""."""
        state = self.state
        if level:
            return [Message("end.empty_group", group=title(state, level))]
        if state.fixed:
            return [Message("end.others_ruled_out", causes=titles(state, state.fixed))]
        if aside := state.set_aside:
            return [Message("end.unexplained", tests=titles(state, aside), count=len(aside))]
        return [Message("end.all_negative")]

    def stuck(self) -> list[Message]:
        """Say which steps could not be done."""
        job = self.state.problem.repairing
        return [Message("end.job_stuck" if job else "end.stuck", steps=given_up(self.state))]

    def repaired(self) -> list[Message]:
        """Name the repairs made between the last failed retest and the one that passed."""
        state, since = self.state, list[str]()
        for run in (entry for entry in state.history if isinstance(entry, Run)):
            if run.move in state.problem.tree.repairs:
                since.append(run.move)
            elif (run.move, run.result) == (RETEST, "negative"):
                break
            elif (run.move, run.result) == (RETEST, "positive"):
                since.clear()
        if not since:
            return [Message("end.works_unrepaired"), *self._causes()]
        return [Message("end.repaired", repairs=titles(state, since)), *self._causes()]

    def escalated(self) -> list[Message]:
        """Say what is known when the job is handed on."""
        return [Message("end.escalated"), *self._causes()]

    def unresolved(self) -> list[Message]:
        """Say why no repair can finish the job."""
        if not self.state.scenarios.total:
            return [Message("end.nothing_fits")]
        return [Message("end.incurable"), *self._causes()]

    def _confident(self) -> Message:
        ranked = ranking(self.state, self.state.scenarios, 1)
        return Message("end.confident", ranking=ranked, confidence=self.confidence)

    def _causes(self) -> list[Message]:
        state, messages = self.state, []
        if shown := causes_shown(state):
            messages.append(Message("end.shown", causes=titles(state, shown), count=len(shown)))
        if suspected := causes_suspected(state):
            messages.append(Message("end.suspected", causes=titles(state, suspected)))
        if messages or state.fallbacks or not state.origins.total:
            return messages
        return [Message("end.none_shown", ranking=ranking(state, state.origins, 3))]
