"""Practice sessions. They are never stored: each request replays the acts held in its URL."""

import base64
import json
import zlib
from typing import NamedTuple

from ...engine.session import Session
from ...kb.messages import Message, MessageError
from ..authoring.diff import Side
from .acts import VERBS, Act, perform

_LONGEST_TEXT, _MOST_BYTES, _MOST_ACTS = 6_000, 200_000, 500
_SECONDS_FOR_A_CASE = 1.0


class Practice(NamedTuple):
    """The state of a practice session: its version (0 for an example), complaint and acts."""

    version: int
    complaint: str = ""
    acts: tuple[Act, ...] = ()

    def text(self) -> str:
        """Encode the session as a URL-safe string. Raises RuleoutError if it is too long."""
        data = json.dumps(self).encode()
        text = base64.urlsafe_b64encode(zlib.compress(data)).decode().rstrip("=")
        if len(text) > _LONGEST_TEXT or len(data) > _MOST_BYTES or len(self.acts) > _MOST_ACTS:
            raise MessageError(Message("practice.too_long"))
        return text

    @classmethod
    def read(cls, text: str) -> "Practice":
        """Decode a string from `text`. Raises RuleoutError if it is damaged."""
        try:
            packed = base64.urlsafe_b64decode(text + "==")
            version, complaint, acts = json.loads(
                zlib.decompressobj().decompress(packed, _MOST_BYTES)
            )
            read = cls(version, complaint, tuple(Act(*act) for act in acts))
            begun = type(version) is int and 0 <= version < 10**9 and isinstance(complaint, str)
            if begun and len(acts) <= _MOST_ACTS and all(map(_well_formed, read.acts)):
                return read
        except (ValueError, TypeError, RecursionError, zlib.error):
            pass
        raise MessageError(Message("practice.damaged"))

    def replayed(self, planned: Side, user: str, text_model: str | None = None) -> Session:
        """Build the session in memory and replay its acts. No rule pack takes part."""
        if planned.plan is None:
            raise MessageError(Message("practice.no_plan", reason=planned.problem))
        session = Session(
            planned.plan.plain_kb,
            plan=planned.plan,
            time_limit=_SECONDS_FOR_A_CASE,
            user=user,
            complaint=self.complaint or None,
            text_model=text_model,
        )
        for act in self.acts:
            perform(session, act, text_model)
        return session


def _well_formed(act: Act) -> bool:
    texts = (
        act.text,
        act.reading,
        "" if act.test is None else act.test,
        "" if act.result is None else act.result,
    )
    return act.verb in VERBS and act.photo is None and all(isinstance(text, str) for text in texts)
