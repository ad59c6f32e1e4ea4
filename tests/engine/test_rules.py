"""Every rule is needed: without it, at least one test of sessions fails."""

from collections import deque

import pytest
import test_adaptive_session
import test_job_sessions
import test_session
import test_symptoms

from ruleout import SessionError
from ruleout.engine.rules.diagnosis import Rules

RULES = [name for name, value in vars(Rules).items() if type(value) is type(Rules.release)]


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_is_needed(rule, monkeypatch):
    monkeypatch.setattr(Rules, rule, None)
    monkeypatch.setattr("ruleout.engine.inference.ENGINE_POOL", deque())
    with pytest.raises((AssertionError, AttributeError, SessionError)):
        for story in (
            *test_session.STORIES,
            *test_adaptive_session.STORIES,
            *test_job_sessions.STORIES,
            *test_symptoms.STORIES,
        ):
            story()
