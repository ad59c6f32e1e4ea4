"""Speeds up experta's Rete network, by sending each fact only to patterns of its own type."""

from functools import cache, partial
from typing import Any

from ..experta_compat import Fact, KnowledgeEngine, Token, TokenInfo


class _QuickToken(Token):
    """An experta token that skips the type checks when a node of the network copies it."""

    def copy(self) -> "_QuickToken":
        return tuple.__new__(_QuickToken, (self[0], self[1].copy(), self[2].copy()))

    def to_info(self) -> TokenInfo:
        return tuple.__new__(TokenInfo, (frozenset(self[1]), frozenset(self[2].items())))


def sort_by_type(engine: KnowledgeEngine) -> None:
    """Make the engine match a fact only with patterns of its type. A second call does nothing.

    experta copies each fact for every type that any rule names, just to find that the type is
    another. That is half of its work in a step. What matches, and in which order, stays the same.
    """
    root = vars(engine)["matcher"].root_node
    if "add" in vars(root):
        return

    @cache
    def patterns(kind: Any) -> list[Any]:
        return [
            child.callback
            for child in root.children
            if getattr(child.node.matcher, "fact_type", kind) is kind
        ]

    def send(tag: Any, fact: Fact) -> None:
        token = tuple.__new__(_QuickToken, (tag, {fact}, {}))
        for callback in patterns(fact.__class__):
            callback(token)

    root.add = partial(send, Token.TagType.VALID)
    root.remove = partial(send, Token.TagType.INVALID)
