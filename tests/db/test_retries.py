"""A start or an act that is repeated after a commit with an unknown outcome is recorded once."""

from contextlib import contextmanager

import pytest

import ruleout
from ruleout.db.errors import UnknownOutcome


@contextmanager
def losing_the_reply(store, monkeypatch):
    """The next commit goes in, and its caller is told that the outcome is unknown."""
    writing = type(store.database).writing

    @contextmanager
    def unanswered(*given):
        with writing(*given) as connection:
            yield connection
        raise UnknownOutcome("The connection was lost.")

    with monkeypatch.context() as patch, pytest.raises(UnknownOutcome):
        patch.setattr(type(store.database), "writing", unanswered)
        yield


def test_a_start_and_an_answer_in_doubt_are_each_recorded_once(monkeypatch):
    kb = ruleout.example("vacuum")
    with ruleout.Store() as store:
        with losing_the_reply(store, monkeypatch):
            store.start(kb)
        session = store.start(kb)
        assert (session.id, store.start(kb).id) == (1, 2)
        step = session.next.id
        with losing_the_reply(store, monkeypatch):
            session.answer(step, "negative")
        session.answer(step, "negative")
        assert session.answers == store.resume(1).answers == [(step, "negative")]
