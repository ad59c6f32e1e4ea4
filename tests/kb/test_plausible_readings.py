"""Readings that cannot be right."""

import pytest

import ruleout
from ruleout.kb.plausibility import implausible


def room(**fields):
    return ruleout.from_dict({"name": "room", "causes": [{"id": "hot", "cost": 1, **fields}]})


@pytest.mark.parametrize(
    ("fields", "taken", "refused", "words"),
    [
        ({"plausible_min": -20, "plausible_max": 70}, [-20, 70], [-21, 400], "from -20 to 70"),
        ({"plausible_min": 0, "reading_unit": "V"}, [0, 1e6], [-1], "at least 0 V"),
        ({"plausible_max": 60, "reading_unit": "V"}, [-1e6], [61], "at most 60 V"),
        ({"reading_unit": "°C"}, [-273.15], [-350], "absolute zero, which is -273.15 °C"),
        ({"reading_unit": "°C", "plausible_max": 70}, [-5], [-350], "absolute zero"),
        ({"reading_unit": "℃"}, [-5], [-274], "absolute zero"),
        ({"reading_unit": "ºC"}, [-5], [-274], "absolute zero"),
        ({"reading_unit": "deg F"}, [-350], [-460], "-459.67"),
        ({"reading_unit": "K"}, [0], [-1], "absolute zero"),
        ({"reading_unit": "K", "plausible_min": -30}, [-2], [-31], "at least -30 K"),
        ({"reading_unit": "K", "reading_min": -3}, [-9], [], ""),
        ({"reading_unit": "mbar"}, [-900], [], ""),
    ],
)
def test_a_reading_outside_the_range_is_asked_again(fields, taken, refused, words):
    node = room(reading_max=40, **fields).causes[0]
    assert [implausible(node, value) for value in taken] == [None] * len(taken)
    for value in refused:
        assert words in str(implausible(node, value))
        assert str(implausible(node, value)).lower().endswith("measure again.")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"reading_max": 4, "plausible_min": 9, "plausible_max": 1}, "Swap them"),
        ({"reading_max": 40, "plausible_max": 30}, "'reading_max' of cause 'hot' is 40"),
        ({"reading_min": -5, "plausible_min": 0}, "'plausible_min' of 0 would refuse"),
        ({"plausible_max": 30}, "takes no reading"),
    ],
)
def test_a_range_that_does_not_fit_the_limits_is_a_mistake(fields, words):
    with pytest.raises(ruleout.KnowledgeError, match=words):
        room(**fields)


def test_the_range_of_a_test_holds_the_limits_of_its_answers():
    def gauge(highest):
        answers = [{"id": "high", "when": ["hot"], "reading_min": 8}, {"id": "usual"}]
        test = {"id": "gauge", "cost": 1, "answers": answers, "plausible_max": highest}
        return ruleout.from_dict({"causes": [{"id": "hot"}], "tests": [test]})

    assert "at most 16" in str(implausible(gauge(16).tests[0], 80))
    with pytest.raises(ruleout.KnowledgeError, match="of answer 'high' of test 'gauge' is 8"):
        gauge(6)


@pytest.mark.parametrize("ending", ["yaml", "json", "csv", "xlsx", "ods"])
def test_the_range_survives_a_file_and_the_database(ending, tmp_path):
    kb = room(reading_max=40, plausible_min=-20.5, plausible_max=70)
    ruleout.save(kb, path := tmp_path / f"room.{ending}")
    with ruleout.Store(tmp_path / "room.db") as store:
        store.save(ruleout.load(path))
        assert store.load("room") == kb
