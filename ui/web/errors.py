"""What a request can run into, besides bad input."""

from ...kb.errors import RuleoutError


class Missing(RuleoutError):
    """There is no such session or knowledge base."""


class Refused(RuleoutError):
    """The request makes sense, but not where the session stands."""


class Stale(Refused):
    """The session has moved on from the position that the sender saw."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position
