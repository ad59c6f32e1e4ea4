"""The errors of a session."""

from ..kb.errors import RuleoutError


class SessionError(RuleoutError):
    """A call that the session's state does not allow. Nothing has changed."""


class ConflictError(SessionError):
    """Someone else moved the session on first. Nothing was recorded for this call."""
