"""The warnings of `kb check`, for content that is valid but probably a mistake.

Each check is listed in CHECKS.
"""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator

from ..complaints import check_model
from ..errors import RuleoutError
from ..model import KnowledgeBase, Span, Symptom
from .finding import Finding as Finding
from .safety import live_repairs

_ROUNDING = 0.01 + 1e-9
"""How far a sum of shares may be off, so that three times 0.33 passes."""


def check(kb: KnowledgeBase) -> list[Finding]:
    """Return the findings of all checks that need no plan."""
    return [finding for function in CHECKS for finding in function(kb)]


def _about(code: str, ids: Iterable[str], message: str) -> Iterator[Finding]:
    """Yield one finding that lists all of `ids`, or nothing if there are none."""
    if found := tuple(ids):
        yield Finding(code, message, found)


def _shares(kb: KnowledgeBase) -> Iterator[Finding]:
    """Warn if the weights look like shares or percentages but do not add up to 1 or 100.

    Whole numbers may be counts, so they get only a note unless `notes` calls them percentages.
    """
    spans: list[Span] = [kb.no_fault_span or (kb.no_fault, kb.no_fault)]
    for item in (*kb.causes, *kb.overlaps):
        weight = getattr(item, "weight", None) or 0.0
        spans.append(getattr(item, "weight_span", None) or (weight, weight))
    low, high = (math.fsum(ends) for ends in zip(*spans, strict=True))
    total, ends = (low + high) / 2, [end for span in spans for end in span]
    whole = all(float(end).is_integer() for end in ends)
    said = bool(re.search(r"weights (are|in) (in )?(%|per ?cent)", kb.notes, re.IGNORECASE))
    if not whole and max(ends) <= 1 and not said:
        scale, target = "shares", 1
    elif total and (said or (90 <= total <= 110 if whole else 75 <= total <= 125)):
        scale, target = "percentages", 100
    else:
        return
    if low <= target * (1 + _ROUNDING) and high >= target * (1 - _ROUNDING):
        return
    guess = (
        "A cause, or 'no_fault', may be missing"
        if total < target
        else "Some cases may be counted twice"
    )
    if whole and not said:
        message = (
            f"The weights add up to {total:g}. That is fine if they are counts. If they are "
            "percentages, they should add up to 100."
        )
        yield Finding("shares_do_not_add_up", message, note=True)
    else:
        message = f"The weights look like {scale}, but add up to {total:g}, not {target}. {guess}."
        yield Finding("shares_do_not_add_up", message)


def _no_weights(kb: KnowledgeBase) -> Iterator[Finding]:
    leaves = kb.tree.weights
    if len(leaves) > 1 and all(kb.tree.causes[id].weight is None and leaves[id] for id in leaves):
        yield Finding("no_weights", "There are no weights, so all causes count as equally likely.")


def _never_seen(kb: KnowledgeBase) -> Iterator[Finding]:
    together = {id for overlap in kb.overlaps if overlap.weight for id in overlap.causes}
    return _about(
        "never_seen",
        (id for id, weight in kb.tree.weights.items() if not weight and id not in together),
        "These causes have no weight, alone or in an overlap. They are tested last, even if "
        "their tests are cheap. Give each a weight.",
    )


def _empty_overlaps(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "overlap_never_seen",
        ("+".join(overlap.causes) for overlap in kb.overlaps if not overlap.weight),
        "These overlaps have a weight of 0. Give each a weight, or remove it.",
    )


def _missing_questions(kb: KnowledgeBase) -> Iterator[Finding]:
    tree = kb.tree
    return _about(
        "missing_question",
        (
            id
            for id in tree.costs
            if tree.kinds[id] != "preparation" and not tree.nodes[id].question
        ),
        "These tests have no 'question', so the technician gets a general one made from the name "
        "of the test.",
    )


def _unused_steps(kb: KnowledgeBase) -> Iterator[Finding]:
    tree, needed = kb.tree, set[str]()
    for id in tree.needs:
        if tree.kinds[id] not in ("preparation", "heading"):
            needed.update(tree.prerequisites(id, needed))
    needed.update(tree.with_prerequisites(id for c in kb.causes for id in c.fix_after or ()))
    return _about(
        "unused_step",
        (
            test.id
            for test in kb.tests
            if tree.kinds[test.id] == "preparation" and test.id not in needed
        ),
        "No test or repair needs these preparation steps, so they are never done. Name each in "
        "the 'after' of the work that needs it, or give it 'detects' if it is a test.",
    )


def _sharing(keys: Iterable[tuple[str, Hashable]]) -> Iterator[str]:
    """Yield the ids that share their key with another id. Ids with the same key come together."""
    alike: dict[Hashable, list[str]] = {}
    for id, key in keys:
        alike.setdefault(key, []).append(id)
    return (id for ids in alike.values() if len(ids) > 1 for id in ids)


def _folded(text: str) -> str:
    return " ".join(text.casefold().split())


def _same_names(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "same_name",
        _sharing((cause.id, (cause.parent, _folded(cause.label))) for cause in kb.causes),
        "These causes have the same name and the same parent. One of them may have been entered "
        "twice.",
    )


def _same_questions(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "same_question",
        _sharing(
            (cause.id, (cause.parent, _folded(cause.question), cause.fault_if, cause.how))
            for cause in kb.causes
            if cause.question and cause.cost is not None
        ),
        "These causes have the same parent and the same question, so the answer cannot tell them "
        "apart. Give each its own question.",
    )


def _useless_tests(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "no_better_than_chance",
        (id for id, node in kb.tree.nodes.items() if node.miss + node.false_alarm >= 1),
        "'miss' and 'false_alarm' of these tests add up to 1 or more, so the tests are no better "
        "than guessing. Both fields are chances of a wrong result, not of a right one.",
    )


def _idle_repeats(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "idle_repeats",
        (id for id, node in kb.tree.nodes.items() if node.repeats > 1 and not node.imperfect),
        "'repeats' has no effect on these tests, because they have no 'miss' or 'false_alarm' "
        "and so are never wrong.",
    )


def _unfixed_causes(kb: KnowledgeBase) -> Iterator[Finding]:
    tree, fixed = kb.tree, set[str]()
    named: set[str] = set()
    for repair in tree.repairs.values():
        if all(chance for _, chance in repair.fixes):
            named.update(id for id, _ in repair.fixes)
        else:  # a chance of 0 takes a leaf out of its group
            fixed.update(tree.by_leaf(repair.fixes))
    fixed.update(*map(tree.covers, named))
    return _about(
        "no_repair",
        (id for id in tree.weights if tree.repairs and id not in fixed),
        "No repair fixes these causes, so a job with one of them ends "
        f"{'escalated' if kb.escalate else 'unresolved'}. Give each a 'fix_cost', or name it in "
        "the 'fixes' of a repair.",
    )


def _idle_endings(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "unused_without_repairs",
        (node.id for node in (kb.retest, kb.escalate) if node and not kb.tree.repairs),
        "These entries are never used, because the knowledge base has no repair. Add 'repairs', "
        "or give a cause a 'fix_cost'.",
    )


def _idle_conditions(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "idle_without",
        (id for id in kb.tree.untested if kb.tree.causes[id].without),
        "'without' applies only to a cause's own test, and these causes have no test. If it is "
        "meant for the fix, write 'fix_without'.",
    )


def _useless_symptoms(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "symptom_says_nothing",
        (symptom.id for symptom in kb.symptoms if not _tells_apart(kb, symptom)),
        "These symptoms are never asked, because their answers do not tell any causes apart. "
        "Give 'seen' counts that differ between at least two causes.",
    )


def _tells_apart(kb: KnowledgeBase, symptom: Symptom) -> bool:
    """Whether two leaves differ in their chances of the symptom's answers.

    A leaf that no answer names gets the mean of the others, so only named leaves can differ.
    """
    counts: dict[str, dict[str, float]] = {}
    for answer in symptom.answers:
        for leaf, count in kb.tree.by_leaf(answer.seen).items():
            counts.setdefault(leaf, {})[answer.id] = count
    shares = set()
    for own in counts.values():
        total = math.fsum(own.values())
        shares.add(tuple((id, round(count / total, 9)) for id, count in own.items()))
    return len(shares) > 1


def _unseen_answers(kb: KnowledgeBase) -> Iterator[Finding]:
    return _about(
        "answer_never_seen",
        (f"{s.id}/{a.id}" for s in kb.symptoms for a in s.answers if not kb.tree.by_leaf(a.seen)),
        "These answers are ignored when a technician gives them, because no cause has a count "
        "above 0 in their 'seen'.",
    )


def _damaged_complaint_model(kb: KnowledgeBase) -> Iterator[Finding]:
    try:
        check_model(kb.complaint_model)
    except RuleoutError as error:
        yield Finding("damaged_complaint_model", str(error))


CHECKS: tuple[Callable[[KnowledgeBase], Iterable[Finding]], ...] = (
    live_repairs,
    _shares,
    _no_weights,
    _never_seen,
    _empty_overlaps,
    _missing_questions,
    _unused_steps,
    _same_names,
    _same_questions,
    _useless_tests,
    _idle_repeats,
    _unfixed_causes,
    _idle_endings,
    _idle_conditions,
    _useless_symptoms,
    _unseen_answers,
    _damaged_complaint_model,
)
