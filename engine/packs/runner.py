"""One pack in one session: its engine, what it has already seen, and what it remembers."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ...kb.messages import Message, as_parameter
from ..agenda import Recency, WrittenOrder
from ..commands import Command
from ..experta_compat import DefFacts, Fact, is_rule
from ..session_view import SessionView
from .commands import Block
from .facts import KINDS, CaseFact, SessionFacts, grounds_of
from .guard import PackFailure, guarded
from .loading import Pack
from .pack import RulePack

MOST_FIRINGS = 2000
MOST_COMMANDS = 500
_MOST_MEMORY = 100_000


class Run(NamedTuple):
    """What a pack did: the `rules` that fired, and each of their `commands` with its rule.

    `memory` holds the pack's own facts, or None if they have not changed.
    """

    rules: list[str]
    commands: list[tuple[str, Command]]
    memory: list[Any] | None


class PackHistory(NamedTuple):
    """What a new engine must replay to catch up with a session in which its pack has fired.

    That is the session when the pack last fired, the pack's own facts at that time, and the
    session before the present move.
    """

    last_fired: SessionView
    memory: list[Any] | None
    before_move: SessionView


class Runner:
    """Runs one pack, so that a rule fires only once on the same facts, even after a resume.

    Where the session has moved on without this engine, a new one is first shown the state in which
    the pack last fired, with its own facts from the record. Whatever that would set off is dropped,
    since it has run. The engine then catches up with the session.
    """

    def __init__(self, pack: Pack) -> None:
        self.pack = pack
        self.seen: int | None = None  # the position of the session as the engine has it
        self._engine: RulePack | None = None
        self._needs = _case_facts_needed(pack.rules)

    def is_idle(self, session: SessionView) -> bool:
        """Whether the pack has not started, and each rule needs a case fact that is not given.

        Running such a pack would do nothing, but cost an engine and a thread for each step.
        """
        if self._engine or not self._needs:
            return False
        given = session.facts.keys()
        return not any(names <= given for names in self._needs)

    def run(self, now: SessionView, history: PackHistory | None) -> Run:
        """Fire the rules on what is new to the pack."""
        return guarded(lambda: self._run(now, history))

    def _run(self, now: SessionView, history: PackHistory | None) -> Run:
        engine = self._engine if self._engine and not history else self._start(now)
        if history:
            self._restore_memory(engine, history.memory)
            self._show(engine, history.last_fired)
            engine.agenda.activations.clear()
            self._show(engine, history.before_move)
        remembered = _own_facts(engine)
        self._show(engine, now)
        if isinstance(engine.strategy, WrittenOrder):
            engine.strategy.reorder(engine.agenda, self._recency(engine))
        rules: list[str] = []
        commands: list[tuple[str, Command]] = []
        most = MOST_FIRINGS + 10 * len(engine.facts)
        behind: dict[int, set[Fact]] = {}  # for each fact that a rule declares: what it matched
        while engine.agenda.activations:
            activation, newest = engine.agenda.activations[-1], next(reversed(engine.facts), -1)
            rules.append(activation.rule.__name__)
            matched = {
                f for fact in activation.facts for f in behind.get(fact["__factid__"], [fact])
            }
            engine.ruleout_commands = []
            engine.run(1)
            behind |= dict.fromkeys(
                range(newest + 1, next(reversed(engine.facts), -1) + 1), matched
            )
            for command in engine.ruleout_commands:
                if isinstance(command, Block):
                    command = replace(command, grounds=grounds_of(matched, now))
                commands.append((rules[-1], command))
            if len(rules) > most or len(commands) > MOST_COMMANDS:
                raise PackFailure(Message("stopped.loops", rule=rules[-1]))
            _match(engine)
        facts = _own_facts(engine)
        return Run(list(dict.fromkeys(rules)), commands, None if facts == remembered else facts)

    def _start(self, session: SessionView) -> RulePack:
        if self.pack.rules is None:
            raise PackFailure(Message("stopped.not_loaded", reason=as_parameter(self.pack.problem)))
        self._engine = engine = self.pack.rules()
        engine.kb, engine.ruleout_commands = session.kb, []
        engine.reset()
        self._kinds = {kind.__name__: kind for kind in _kinds_in(engine.get_rules())}
        self._session_facts = SessionFacts(engine, set(KINDS).intersection(self._kinds.values()))
        return engine

    def _show(self, engine: RulePack, session: SessionView) -> None:
        engine.running = True
        self._session_facts.show(session)
        _match(engine)

    def _recency(self, engine: RulePack) -> Recency:
        """An order of facts that is the same whether or not the session has been resumed.

        The pack's facts from earlier steps are the oldest. The session's facts follow, in the
        order in which a new engine would get them, and then those that rules declare in this step.
        """
        places, newest = self._session_facts.places(), next(reversed(engine.facts), -1)

        def recency(fact: Fact) -> tuple[int, int]:
            number = fact["__factid__"]
            return (1, places[number]) if number in places else (2 * (number > newest), number)

        return recency

    def _restore_memory(self, engine: RulePack, memory: list[Any] | None) -> None:
        if memory is not None:
            for fact in list(filter(_is_own, engine.facts.values())):
                engine.retract(fact)
            for kind, items in memory:
                fact = self._kinds.get(kind, _Unmatched)()
                fact.update(dict(items))
                engine.declare(fact)


class _Unmatched(Fact):
    """Stands for a remembered fact of a kind that no rule matches."""


def _case_facts_needed(rules: type[RulePack] | None) -> list[set[str]]:
    """For each of a pack's rules, list the names in its plain `CaseFact(name="...")` patterns.

    Return [] if the class alone does not tell what can fire: if it declares facts of its own at
    the start, or overrides a method of the engine.
    """
    members: dict[str, Any] = {}
    for base in reversed(rules.__mro__ if rules else ()):
        if base not in RulePack.__mro__:
            members.update(vars(base))
    for name, member in members.items():
        if isinstance(member, DefFacts) or (callable(member) and hasattr(RulePack, name)):
            return []
    return [
        {p["name"] for p in rule if type(p) is CaseFact and type(p.get("name")) is str}
        for rule in filter(is_rule, members.values())
    ]


def _match(engine: RulePack) -> None:
    """Update the agenda, as experta does only before it fires the next rule."""
    engine.running = False
    engine.strategy.update_agenda(engine.agenda, *engine.get_activations())


def _kinds_in(pattern: object) -> Iterator[type[Fact]]:
    if isinstance(pattern, Fact):
        yield type(pattern)
    elif isinstance(pattern, list | tuple):
        for part in pattern:
            yield from _kinds_in(part)


def _is_own(fact: Fact) -> bool:
    return type(fact) not in KINDS and type(fact).__name__ != "InitialFact"


def _own_facts(engine: RulePack) -> list[Any]:
    facts = [
        [type(f).__name__, [*f.as_dict().items()]] for f in engine.facts.values() if _is_own(f)
    ]
    try:
        text = json.dumps(facts, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise PackFailure(Message("stopped.facts_not_json", error=str(error))) from None
    if len(text) > _MOST_MEMORY:
        raise PackFailure(Message("stopped.facts_too_long", most=_MOST_MEMORY))
    return list(json.loads(text))
