"""Learning from past complaints, and the model that holds what was learned."""

import json
import random
from dataclasses import replace

import numpy as np
import pytest
from support.complaints import SAID, history, likeliest, taught, washer

import ruleout
from ruleout.kb.complaints import check_model, learn_complaints, learning, read_complaint, renamed
from ruleout.kb.complaints.model import parsed, written
from ruleout.kb.complaints.ngrams import Sparse, ngrams
from ruleout.kb.complaints.regression import fitted, log_chances
from ruleout.kb.errors import RuleoutError


@pytest.fixture(scope="module")
def learned():
    return taught(washer(), *history(60))


def test_words_that_no_title_has_are_learned(learned):
    assert likeliest(washer(), "it squeals") is None
    assert {id: likeliest(learned, f"it {word}") for id, word in SAID.items()} == {
        id: id for id in SAID
    }
    assert read_complaint(learned, "qwrtzp xkcd") == ({}, [])


def test_texts_unrelated_to_their_causes_lose_their_trust():
    texts, scenarios = history(200, {id: id for id in SAID})
    random.Random(1).shuffle(texts)
    factors, _ = read_complaint(taught(washer(), texts, scenarios), "pump again")
    assert max(factors.values(), default=1) < 1.4 < 3 < read_complaint(washer(), "pump")[0]["pump"]


def test_a_later_batch_adds_to_the_earlier_ones(learned):
    later = taught(learned, *history(20, {"belt": "rubber", "door": "hinge"}))
    found = [likeliest(later, text) for text in ("rubber", "hinge", "puddle", "lukewarm")]
    assert found == ["belt", "door", "pump", "heater"]
    assert sum(parsed(later.complaint_model).cases.values()) == 80


def test_cases_may_come_one_at_a_time():
    kb = washer()
    for text, scenario in zip(*history(24), strict=True):
        kb = taught(kb, [text], [scenario])
    assert likeliest(kb, "puddle") == "pump"


def test_a_long_history_is_learned_in_batches_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(learning, "BATCH", 25)
    monkeypatch.setattr(learning, "MOST_CASES", 60)
    model, notes = learn_complaints(washer(), *history(70))
    assert notes == ["Complaints were learned from only the last 60 of 70 cases."]
    assert likeliest(replace(washer(), complaint_model=model), "jammed") == "door"


def test_a_leaf_added_since_is_matched_by_its_own_words(learned):
    kb = replace(washer("thermostat"), complaint_model=learned.complaint_model)
    assert likeliest(kb, "thermostat") == "thermostat"
    assert read_complaint(kb, "squeals")[0]["thermostat"] == pytest.approx(1)


def test_overlaps_are_shared_and_empty_cases_teach_nothing():
    assert learn_complaints(washer(), ["", "noisy", "x y"], [["belt"], [], ["gone"]]) == ("", [])
    kb = taught(washer(), ["rattles"] * 20, [["belt", "pump"]] * 20)
    assert parsed(kb.complaint_model).cases == {"belt": 10, "pump": 10, "heater": 0, "door": 0}


def test_renaming_keeps_what_was_learned(learned):
    swapped = renamed(learned.complaint_model, {"belt": "pump", "pump": "belt", "door": None})
    kb = replace(learned, complaint_model=swapped)
    assert (likeliest(kb, "squeals"), likeliest(kb, "puddle")) == ("pump", "belt")
    assert "door" not in swapped
    assert renamed("{}", {"belt": None}) == "{}"


def test_the_model_is_numbers_and_has_no_weight_for_what_one_customer_said():
    texts, scenarios = history(40)
    texts[0] += " Jablonski"
    model = learn_complaints(washer(), texts, scenarios)[0]
    assert not any(word in model.lower() for word in (*SAID.values(), "jablonski"))
    own = np.setdiff1d(ngrams(["Jablonski"], 2**15).columns, ngrams(texts[1:], 2**15).columns)
    assert len(own) > 20
    assert not parsed(model).ngram_weights["belt"][own].any()
    assert written(parsed(model)) == model == learn_complaints(washer(), texts, scenarios)[0]


def test_the_model_stays_small_with_many_causes_and_words():
    chance = random.Random(0)
    said = {f"c{n}": " ".join(chance.randbytes(4).hex() for _ in range(6)) for n in range(120)}
    kb = taught(washer(*said), *history(480, said))
    assert len(kb.complaint_model) < 300_000
    assert likeliest(kb, said["c7"]) == "c7"


@pytest.mark.parametrize("suffix", ["yaml", "json", "csv", "xlsx"])
def test_the_model_goes_with_a_file(learned, tmp_path, suffix):
    ruleout.save(learned, tmp_path / f"washer.{suffix}")
    loaded = ruleout.load(tmp_path / f"washer.{suffix}")
    assert read_complaint(loaded, "puddle") == read_complaint(learned, "puddle")


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"format": 2}, "format"),
        ({"cases": {"belt": -1}}, "cases"),
        ({"cases": {"belt": float("nan")}}, "cases"),
        ({"cases": {"belt": 10**400}}, "cases"),
        ({"ngram_cases": [1]}, "ngram_cases"),
        ({"ngram_weights": {"belt": [99999, 1]}}, "ngram_weights"),
        ({"ngram_weights": {"belt": [1, "2"]}}, "ngram_weights"),
        ({"ngram_weights": []}, "ngram_weights"),
        ({"trust": {"values": [1], "precision": [1]}}, "trust"),
        ({"trust": {"values": [1, 1], "precision": [0, 0, 0, 0]}}, "trust"),
        ({"encoder": {"name": 3}}, "encoder"),
        ({"encoder": {"name": "a", "mark": "b", "weights": {"a": [1], "b": []}}}, "encoder"),
    ],
)
def test_a_damaged_model_is_named_and_reading_goes_on(learned, change, named):
    kb = replace(learned, complaint_model=json.dumps(json.loads(learned.complaint_model) | change))
    with pytest.raises(RuleoutError, match=named):
        check_model(kb.complaint_model)
    with pytest.raises(RuleoutError, match=named):
        taught(kb, *history(4))
    factors, (note,) = read_complaint(kb, "pump")
    assert named in note
    assert factors == read_complaint(washer(), "pump")[0]
    assert "damaged_complaint_model" in [finding.code for finding in ruleout.check(kb)]


def test_the_regression_reaches_the_optimum_with_sparse_and_dense_features():
    chance = np.random.default_rng(0)
    dense = chance.random((40, 6)) * (chance.random((40, 6)) < 0.5)
    targets, offsets = np.eye(3)[chance.integers(3, size=40)], np.log([0.5, 0.3, 0.2])
    mean, precision = chance.normal(size=(6, 3)), np.full((6, 3), 2.0)
    for features in dense, Sparse(*dense.nonzero(), dense[dense.nonzero()]):
        weights = fitted(features, targets, offsets, mean, precision)
        chances = np.exp(log_chances(dense @ weights + offsets))
        assert np.abs(dense.T @ (chances - targets) + precision * (weights - mean)).max() < 0.05
