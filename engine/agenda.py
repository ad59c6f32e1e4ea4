"""An experta engine whose rules fire in one order, in any process or thread.

experta's own agenda leaves ties to the order of a set, and may fail to withdraw a tied rule whose
condition no longer holds. Its rules also keep their engine on the class, which threads share.
"""

import bisect
from collections.abc import Callable, Iterable
from typing import Any

from .experta_compat import DefFacts, Fact, KnowledgeEngine, Strategy, is_rule

Recency = Callable[[Fact], tuple[int, int]]
"""Says how new a fact is. A greater value is a newer fact."""


def _as_declared(fact: Fact) -> tuple[int, int]:
    return 0, fact["__factid__"]


class WrittenOrder(Strategy):
    """An experta strategy that fires rules in a fixed order.

    As in experta, higher salience comes first and then newer facts. Ties go to the rule that is
    written first, and any that remain are broken by the values of the rule's variables.
    """

    def __init__(self) -> None:
        super().__init__()
        self.places: dict[object, int] = {}
        self._recency: Recency = _as_declared

    def reorder(self, agenda: Any, recency: Recency) -> None:
        """Sort the agenda again, using `recency` from now on to tell which facts are newer."""
        self._recency = recency
        for activation in agenda.activations:
            activation.key = self._key(activation)
        agenda.activations.sort()

    def _key(self, activation: Any) -> tuple[Any, ...]:
        rule = activation.rule
        # experta's own variables begin with two underscores, and have an address in their names.
        bound = [item for item in activation.context.items() if not item[0].startswith("__")]
        return (
            rule.salience,
            sorted(map(self._recency, activation.facts), reverse=True),
            -self.places.get(rule.__wrapped__, 0),
            sorted((name, self._text(value)) for name, value in bound),
        )

    def _text(self, value: object) -> str:
        """Write a value as text that depends on neither memory addresses nor the order of sets."""
        if isinstance(value, Fact):
            return "{}:{:012}".format(*self._recency(value))
        if isinstance(value, tuple):
            return repr([*map(self._text, value)])
        if isinstance(value, frozenset):
            return repr(sorted(map(self._text, value)))
        if hasattr(value, "items") and hasattr(value, "keys"):
            return repr(sorted(map(self._text, value.items())))
        return repr(value) if isinstance(value, str | int | float) else type(value).__name__

    def _update_agenda(self, agenda: Any, added: Iterable[Any], removed: Iterable[Any]) -> None:
        waiting = agenda.activations
        for activation in removed if waiting else ():
            activation.key = self._key(activation)
            first = bisect.bisect_left(waiting, activation)
            for place in range(first, bisect.bisect_right(waiting, activation, first)):
                if waiting[place] == activation:
                    del waiting[place]
                    break
        for activation in added:
            activation.key = self._key(activation)
            bisect.insort(waiting, activation)


class OrderedEngine(KnowledgeEngine):
    """The base of ruleout's rules, of rule packs, and of a host's engine that mixes them in."""

    __strategy__ = WrittenOrder

    def __init__(self) -> None:
        written: dict[str, Any] = {}
        for base in reversed(type(self).__mro__):
            written.update(vars(base))
        for name, member in written.items():
            if (own := _copy_of(member)) is not None:
                vars(own)["_wrapped_self"] = self
                vars(self).setdefault(name, own)
        super().__init__()
        if isinstance(self.strategy, WrittenOrder):
            rules = [*filter(is_rule, written.values()), *self.get_rules()]
            for place, rule in enumerate(rules):
                self.strategy.places.setdefault(rule.__wrapped__, place)

    def get_activations(self) -> tuple[Any, Any]:
        """Match the changed facts, except those both added and removed since the last match.

        experta would take such a fact out before it puts it in, and so keep it for good.
        """
        state = vars(self)
        added, removed = state["facts"].changes
        if not (added or removed):
            return [], []
        if added and removed and (passing := set(map(id, added)) & set(map(id, removed))):
            added = [fact for fact in added if id(fact) not in passing]
            removed = [fact for fact in removed if id(fact) not in passing]
        activations: tuple[Any, Any] = state["matcher"].changes(added, removed)
        return activations


def _copy_of(member: Any) -> Any:
    """Return a copy of a rule or a DefFacts, so that engines do not share it.

    Returns None for any other member.
    """
    if is_rule(member):
        return member.new_conditions(*member)
    if isinstance(member, DefFacts):
        return DefFacts(order=member.order)(member.__wrapped__)
    return None
