"""The checks on the answers of one test or symptom, and on the readings that pick them."""

import math
from collections.abc import Sequence
from typing import Any

from .. import limits
from ..draft import LIKE, Draft, Entry
from ..errors import did_you_mean, quoted
from ..fields import ANSWER_KINDS, FIELDS, KINDS
from ..tree import Tree

Parsed = Sequence[tuple[Entry, dict[str, Any]]]

_TWO_RESULTS = ("detects", "miss", "false_alarm", "fault_if", "reading_min", "reading_max")
_ROUNDING = 1e-9


def answer_entries(draft: Draft, test: Entry) -> Sequence[Entry]:
    """Return a test's answers as draft entries.

    They may have been written as separate entries, or all in one cell or option.
    """
    if "answers" not in test.values:
        return test.answers
    value, place = test.values["answers"], test.place_of("answers")
    kind = ANSWER_KINDS[test.kind]
    if not (value and isinstance(value, list) and all(isinstance(item, dict) for item in value)):
        like = f"[{LIKE[kind]}, {{id: other}}]"
        draft.report(place, f"'answers' of {test.called} must be a list such as {like}.")
        return ()
    found = []
    for item in value:
        given = {name: text for name, text in item.items() if text not in ("", [], {})}
        entry = Entry(kind, given, place, holder=test)
        for name in [name for name in given if name not in FIELDS[kind]]:
            hint = did_you_mean(meant := draft.nearest(name, FIELDS[kind]))
            draft.report(place, f"{entry.called} has an unknown field {quoted(name)}.{hint}")
            entry.unreadable += (meant,)
            del given[name]
        found.append(entry)
    return found


def check_answers(draft: Draft, test: Entry, fields: dict[str, Any], answers: Parsed) -> None:
    """Report the mistakes in a test's answers that need no look at other entries."""
    for name in _TWO_RESULTS:
        if name in fields and fields[name] != KINDS["test"].defaults[name]:
            draft.report(
                test.place_of(name),
                f"{test.called} has 'answers', so it cannot have {name!r}. "
                "Each answer has its own 'when' and its own limits for a reading.",
            )
    if "answers" in test.unreadable:  # which of them is the last is not known
        return
    if not 2 <= len(answers) <= limits.ANSWERS:
        draft.report(
            test.place_of("answers"),
            f"{test.called} needs 2 to {limits.ANSWERS} answers, not {len(answers):,}.",
        )
        return
    _check_ids(draft, answers)
    for entry, _ in answers:
        if (last := entry is answers[-1][0]) and entry.gives("when"):
            draft.report(
                entry.place_of("when"),
                f"{entry.called} is the last answer, which by rule has no 'when'. The last answer "
                "is for a machine with none of the causes that the other answers name.",
            )
        elif not last and not entry.gives("when"):
            draft.report(
                entry.place_of("when"),
                f"{entry.called} has no 'when'. Name its causes, or make it the last answer.",
            )
    _check_readings(draft, answers)


def check_symptom(draft: Draft, symptom: Entry, answers: Parsed) -> None:
    """Report a symptom with too few or too many answers, or with a missing or repeated id."""
    reported = "answers" in symptom.unreadable or ("answers" in symptom.values and not answers)
    most = limits.SYMPTOM_ANSWERS
    if not reported and not 2 <= len(answers) <= most:
        draft.report(
            symptom.place_of("answers"),
            f"{symptom.called} needs 2 to {most:,} answers, not {len(answers):,}.",
        )
    _check_ids(draft, answers)


def _check_ids(draft: Draft, answers: Parsed) -> None:
    seen = set()
    for entry, own in answers:
        if not entry.gives("id"):
            draft.report(entry.place, f"{entry.called} has no 'id'. Give it a name.")
        elif (id := own.get("id", entry)) in seen:
            draft.report(entry.place_of("id"), f"{entry.called} is there twice. Rename one.")
        else:
            seen.add(id)


def _check_readings(draft: Draft, answers: Parsed) -> None:
    """Report answers whose ranges overlap. Sharing an end, as 0 to 5 and 5 to 10 do, is fine."""
    ranges = [
        (own.get("reading_min", -math.inf), own.get("reading_max", math.inf), entry)
        for entry, own in answers
        if "reading_min" in own or "reading_max" in own
    ]
    highest = None
    for low, high, entry in sorted(ranges, key=lambda found: found[:2]):
        place = entry.place_of("reading_min" if low > -math.inf else "reading_max")
        if low > high:
            message = f"'reading_min' of {entry.called} is above its 'reading_max'. Swap them."
            draft.report(place, message)
            continue
        if highest and (low < highest[1] or (low, high) == highest[:2]):
            draft.report(
                place,
                f"the readings of {entry.called} overlap those of "
                f"{quoted(highest[2].values.get('id', ''))}. A reading must pick one answer.",
            )
        if not highest or high >= highest[1]:
            highest = low, high, entry


def check_plausible(draft: Draft, test: Entry, fields: dict[str, Any], answers: Parsed) -> None:
    """Report a plausible range that is reversed, excludes a limit, or has no reading."""
    if "plausible_min" not in fields and "plausible_max" not in fields:
        return
    low, high = fields.get("plausible_min", -math.inf), fields.get("plausible_max", math.inf)
    first = "plausible_min" if "plausible_min" in fields else "plausible_max"
    ends = [
        (entry, name, own.get(name))
        for entry, own in ((test, fields), *answers)
        for name in ("reading_min", "reading_max")
        if entry.gives(name)
    ]
    if low > high:
        message = f"'plausible_min' of {test.called} is above its 'plausible_max'. Swap them."
        draft.report(test.place_of(first), message)
        return
    if not ends:
        draft.report(
            test.place_of(first),
            f"{test.called} has {first!r}, but takes no reading. "
            f"Give it 'reading_min' or 'reading_max', or remove {first!r}.",
        )
    for entry, name, limit in ends:
        if limit is not None and not low <= limit <= high:
            end = "plausible_min" if limit < low else "plausible_max"
            draft.report(
                test.place_of(end),
                f"{name!r} of {entry.called} is {limit:g}, but {end!r} of {fields[end]:g} would "
                "refuse that reading. The plausible range must include every limit.",
            )


def check_chances(draft: Draft, tree: Tree, answers: Parsed) -> None:
    """Report a leaf whose chances over all answers of a test add up to more than 1."""
    totals: dict[str, float] = {}
    for entry, own in answers:
        for leaf, chance in tree.by_leaf(own.get("when", ())).items():
            totals[leaf] = totals.get(leaf, 0) + chance
            if totals[leaf] > 1 + _ROUNDING:
                draft.report(
                    entry.place_of("when", leaf),
                    f"with {entry.called}, the chances of {quoted(leaf)} add up to "
                    f"{totals[leaf]:.10g}. A cause gives only one answer, so its chances can add "
                    "up to 1 at most.",
                )
                return
