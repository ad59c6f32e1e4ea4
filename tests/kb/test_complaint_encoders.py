"""Choosing, finding and using a sentence encoder. Only the last tests need the text extra."""

import functools
import os
import shutil
import sys
import types
from importlib.util import find_spec

import pytest
from support.complaints import Synonyms, history, likeliest, taught, washer

from ruleout.kb.complaints import encoder, learn_complaints, read_complaint, sources
from ruleout.kb.complaints.model import parsed


@pytest.fixture
def synonyms(monkeypatch):
    """Load the `Synonyms` encoder in place of any text model."""
    made = functools.cache(Synonyms)
    monkeypatch.setattr(sources, "load_encoder", lambda name, download: made(name))
    return made


@pytest.fixture
def downloads(monkeypatch):
    """Replace the model hub by one that cannot be reached. Returns the models asked of it."""
    asked = []

    def download(name, file):
        asked.append(name)
        raise OSError("no network")

    hub = types.SimpleNamespace(hf_hub_download=download, try_to_load_from_cache=lambda *_: None)
    monkeypatch.setitem(sys.modules, "huggingface_hub", hub)
    monkeypatch.setattr(encoder, "find_spec", lambda name: True)
    return asked


def test_an_encoder_matches_by_meaning(synonyms, monkeypatch):
    assert likeliest(washer(), "riem") is None
    assert likeliest(washer(), "riem", "a/b") == "belt"
    assert likeliest(washer(), "good morning", "a/b") is None
    monkeypatch.setenv("RULEOUT_TEXT_MODEL", "a/b")
    assert (likeliest(washer(), "riem"), likeliest(washer(), "riem", "None")) == ("belt", None)


def test_a_model_names_its_encoder_and_uses_it_unasked(synonyms):
    kb = taught(washer(), *history(40), "a/b")
    assert parsed(kb.complaint_model).encoder == "a/b"
    assert (likeliest(kb, "piept"), likeliest(kb, "piept", "none")) == ("belt", None)
    assert parsed(taught(kb, *history(8)).complaint_model).encoder_cases == 48
    assert parsed(taught(kb, *history(8), "none").complaint_model).encoder_cases == 40


def test_another_encoder_is_not_mixed_with_the_learned_one(synonyms):
    kb = taught(washer(), *history(40), "a/b")
    assert "not learned with the text model 'c/d'" in read_complaint(kb, "puddle", "c/d")[1][0]
    assert likeliest(kb, "puddle", "c/d") == "pump"
    model, (note,) = learn_complaints(kb, *history(8), "c/d")
    assert "replaces 'a/b'" in note
    assert (parsed(model).encoder, parsed(model).encoder_cases) == ("c/d", 8)


def test_a_large_knowledge_base_encodes_only_its_likeliest_causes(synonyms):
    kb = washer(*(f"part-{number}" for number in range(3000)))
    assert likeliest(kb, "riem", "a/b") == "belt"
    assert synonyms("a/b").encoded < 700


def test_without_the_extra_what_was_learned_still_works(synonyms, monkeypatch):
    kb = taught(washer(), *history(40), "a/b")
    monkeypatch.setattr(sources, "load_encoder", encoder.load_encoder)
    monkeypatch.setattr(encoder, "find_spec", lambda name: None)
    assert "ruleout[text]" in read_complaint(kb, "puddle")[1][0]
    assert likeliest(kb, "puddle") == "pump"


def test_only_a_model_that_the_user_names_is_downloaded(synonyms, downloads, monkeypatch):
    kb = taught(washer(), *history(40), "a/b")
    monkeypatch.setattr(sources, "load_encoder", encoder.load_encoder)
    assert "not on this machine" in read_complaint(kb, "puddle")[1][0]
    assert downloads == []
    assert "cannot be reached" in read_complaint(kb, "puddle", "multilingual")[1][0]
    assert downloads == [encoder.SHORT_NAMES["multilingual"]]


def test_a_folder_never_leads_to_the_hub(downloads, tmp_path):
    assert "needs tokenizer.json" in read_complaint(washer(), "pump", str(tmp_path))[1][0]
    assert "no such folder" in read_complaint(washer(), "pump", str(tmp_path / "gone"))[1][0]
    assert downloads == []


@pytest.mark.skipif(not find_spec("onnxruntime"), reason="install the text extra")
def test_a_damaged_model_is_reported_and_the_words_still_count(downloads, tmp_path):
    for name in ("tokenizer.json", "model.onnx"):
        (tmp_path / name).write_text("damaged")
    factors, (note,) = read_complaint(washer(), "pump", str(tmp_path))
    assert "cannot be read" in note
    assert "INVALID_PROTOBUF" in note  # ONNX Runtime's own verdict, and not a failed import
    assert factors["pump"] > 1
    assert downloads == []


@pytest.mark.skipif(
    not os.environ.get("RULEOUT_TEST_ENCODER"), reason="set RULEOUT_TEST_ENCODER=1 to download one"
)
def test_a_real_encoder_from_the_hub_and_from_a_folder(tmp_path):
    from huggingface_hub import hf_hub_download

    assert likeliest(washer(), "the water never gets warm", "english") == "heater"
    assert read_complaint(washer(), "asdf jkl", "english") == ({}, [])
    kb = taught(washer(), *history(40), "english")
    for file in ("tokenizer.json", "onnx/model.onnx"):
        shutil.copy(hf_hub_download(encoder.SHORT_NAMES["english"], file), tmp_path)
    text = "screeching \ud800 " * 500
    assert read_complaint(kb, text, str(tmp_path)) == read_complaint(kb, text)
    assert likeliest(kb, "screeching") == "belt"
