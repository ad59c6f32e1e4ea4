"""ruleout's rules as a mixin for a host program's own experta engine."""

from collections.abc import Callable

from .agenda import OrderedEngine
from .errors import SessionError
from .experta_compat import AS, MATCH, Fact, Rule
from .packs.facts import Proposed, SessionFacts
from .session import Session

_FIRST = 10_000


class Knowledge(Fact):
    """A fact that starts a diagnosis. Give it `kb` and any arguments of Session, or a `session`."""


class Answer(Fact):
    """A fact that answers a `test` with a `result` or a `reading`, and an optional `reason`.

    The fact waits until that test is proposed, and is then retracted.
    """


class Diagnosis(OrderedEngine):
    """A mixin that keeps the public facts of a diagnosis, `session`, in the host's engine."""

    session: Session
    _ruleout_leave: Callable[[], None] | None = None

    @Rule(AS.knowledge << Knowledge(), salience=_FIRST)
    def ruleout_start(self, knowledge: Fact) -> None:
        """A new Knowledge fact starts a new diagnosis, in place of the one before."""
        arguments = knowledge.as_dict()
        if "session" not in arguments and "kb" not in arguments:
            raise SessionError("Declare Knowledge(kb=...) or Knowledge(session=...).")
        self.retract(knowledge)
        if self._ruleout_leave:
            self._ruleout_leave()
        self.session = session = arguments.get("session") or Session(**arguments)
        session_facts = SessionFacts(self)

        def show(_: object = None) -> None:
            # Inside a rule, experta must match each change before the next one may undo it.
            running, self.running = self.running, True
            session_facts.show(session)
            self.strategy.update_agenda(self.agenda, *self.get_activations())
            self.running = running

        unsubscribe = session.subscribe(show)

        def leave() -> None:
            unsubscribe()
            session_facts.clear()

        self._ruleout_leave = leave
        show()

    @Rule(Proposed(test=MATCH.test), AS.answer << Answer(test=MATCH.test), salience=_FIRST)
    def ruleout_answer(self, answer: Fact, test: str) -> None:
        """Pass the host's answer to the session, whose own rules make the next facts."""
        self.retract(answer)
        if "reading" in answer:
            self.session.measure(test, answer["reading"], answer.get("reason", ""))
        else:
            self.session.answer(test, answer.get("result", ""), answer.get("reason", ""))
