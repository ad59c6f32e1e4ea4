"""The errors that the store raises."""

from ..kb.messages import MessageError


class StoreError(MessageError):
    """The database cannot be used as asked. Nothing was half written."""


class UnknownOutcome(StoreError):
    """The connection was lost during a commit. The change is stored fully or not at all."""


class NotApproved(StoreError):
    """The approval rules forbid this action. Nothing is wrong with the database."""


class MissingStore(StoreError):
    """The database does not exist or is empty, and the caller asked not to create it."""
