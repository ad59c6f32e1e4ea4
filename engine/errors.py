"""The errors of a session."""

from collections.abc import Sequence

from ..kb.messages import Message, MessageError
from .events import Event


class SessionError(MessageError):
    """A call that the session's state does not allow. Nothing has changed.

    `messages` holds the codes and parameters from which the text was made.
    """


class ConflictError(SessionError):
    """Someone else moved the session on first. Nothing was recorded for this call.

    `events` is what they recorded.
    """

    def __init__(
        self, message: Message | str | list[Message], events: Sequence[Event] = ()
    ) -> None:
        super().__init__(*message if isinstance(message, list) else [message])
        self.events = tuple(events)


class AlreadyRecorded(ConflictError):
    """An earlier attempt at this act was stored after all. `events` holds what it recorded."""
