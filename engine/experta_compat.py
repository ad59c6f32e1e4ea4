"""The only module that imports experta. It undoes two side effects of that import."""

import collections
import collections.abc
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

__all__ = [
    "AND",
    "AS",
    "EXISTS",
    "MATCH",
    "NOT",
    "OR",
    "TEST",
    "DefFacts",
    "Fact",
    "KnowledgeEngine",
    "L",
    "P",
    "Rule",
    "Strategy",
    "Token",
    "TokenInfo",
    "W",
    "is_rule",
]


@contextmanager
def _tidy_import() -> Iterator[None]:
    """Let experta load on today's Python, and leave `collections` and logging as they were.

    Its frozendict 1.2 reads `collections.Mapping`, which Python 3.10 removed. And it calls
    `logging.basicConfig`, after which a host program's own call would do nothing.
    """
    first, lent = "experta" not in sys.modules, not hasattr(collections, "Mapping")
    root, placeholder = logging.getLogger(), logging.NullHandler()
    if lent:
        vars(collections)["Mapping"] = collections.abc.Mapping
    root.addHandler(placeholder)  # basicConfig leaves a logger that has a handler alone
    try:
        yield
    finally:
        root.removeHandler(placeholder)
        if lent:
            del vars(collections)["Mapping"]
    if first:
        # It logs every match at INFO, which would flood a host. experta.watch() still works.
        logging.getLogger("experta.watchers").setLevel(logging.WARNING)


if TYPE_CHECKING:  # experta has no type hints, so this is the part of it that we use
    _Action = TypeVar("_Action", bound=Callable[..., None])
    AND: Any
    AS: Any
    EXISTS: Any
    MATCH: Any
    NOT: Any
    OR: Any
    TEST: Any
    DefFacts: Any
    L: Any
    P: Any
    W: Any

    class Fact(dict[str, Any]):
        def __init__(self, **values: Any) -> None: ...
        def __rlshift__(self, name: Any) -> "Fact": ...
        def as_dict(self) -> dict[str, Any]: ...

    class KnowledgeEngine:
        facts: dict[int, Fact]
        agenda: Any
        strategy: Any
        running: bool

        def get_rules(self) -> list[Any]: ...
        def get_activations(self) -> tuple[Any, Any]: ...
        def reset(self) -> None: ...
        def run(self, steps: float = ...) -> None: ...
        def declare(self, *facts: Fact) -> Fact | None: ...
        def retract(self, fact: Fact) -> None: ...

    class Strategy: ...

    class Token(tuple[Any, set[Fact], dict[Any, Any]]):
        TagType: Any

    class TokenInfo(tuple[frozenset[Fact], frozenset[Any]]): ...

    def Rule(*patterns: Any, salience: int = 0) -> Callable[[_Action], _Action]: ...
    def is_rule(member: object) -> bool: ...

else:
    with _tidy_import():
        from experta import (
            AND,
            AS,
            EXISTS,
            MATCH,
            NOT,
            OR,
            TEST,
            DefFacts,
            Fact,
            KnowledgeEngine,
            L,
            P,
            Rule,
            W,
        )
        from experta.abstract import Strategy
        from experta.matchers.rete.token import Token, TokenInfo

    def is_rule(member: object) -> bool:
        """Whether a class member is an experta rule that decorates a function."""
        return isinstance(member, Rule) and hasattr(member, "__wrapped__")
