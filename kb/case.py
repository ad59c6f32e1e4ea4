"""A case: the symptoms and complaint of one job, and how they change the weights of causes."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Set
from dataclasses import dataclass, field, replace
from functools import cache, partial
from math import fsum

from . import complaints
from .messages import Message, MessageError, at_most, suggested
from .model import KnowledgeBase, Span, Symptom

TRACE = 1e-8
"""The fraction of its weight that a ruled-out scenario keeps, so that tests can revive it."""

FLOOR = 0.02
"""The lowest chance of a symptom's answer, as a fraction of its highest chance for any cause.

This allows for a wrongly reported symptom. `floor_for` says when it applies.
"""

NOTHING = ""
"""The key for `no_fault` in a mapping by leaf."""

SEPARATORS = ",;|+"
"""The characters that may separate several answers to one symptom."""

Given = str | Collection[str]
"""The value of a fact. A list, tuple or set gives a symptom several answers."""
Facts = Mapping[str, Given]

_SEPARATOR = re.compile(f"[{SEPARATORS}\t]")
_MOST_LISTED = 50


class CaseError(MessageError, ValueError):
    """A fact's value is not an answer of the symptom that its key names."""


@dataclass(frozen=True)
class Case:
    """The answers to symptoms, in the file's order, and the complaint with its effect.

    Several answers to one symptom are joined in one text, which `answer_ids` splits. `factors` has
    the complaint's multiplier for each leaf's weight. It is stored so that later code needs no text
    model.
    """

    answers: tuple[tuple[str, str], ...] = ()
    complaint: str = ""
    factors: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    # What the user should know of how the complaint was read.
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __bool__(self) -> bool:
        return bool(self.answers or self.complaint)

    def answered(self, kb: KnowledgeBase, answers: Mapping[str, str]) -> "Case":
        """A copy of this case with its answers replaced by these."""
        given = (symptom for symptom in kb.symptoms if symptom.id in answers)
        return replace(self, answers=tuple((s.id, answer_for(s, answers[s.id])) for s in given))


def case_of(
    kb: KnowledgeBase,
    facts: Facts | None = None,
    complaint: str | None = None,
    text_model: str | None = None,
) -> Case:
    """Build the case for some facts and a complaint. Facts that name no symptom are ignored."""
    case = Case().answered(kb, symptom_answers(kb, facts))
    if not (text := " ".join((complaint or "").split())):
        return case
    factors, notes = complaints.read_complaint(kb, text, text_model)
    return replace(case, complaint=text, factors=tuple(factors.items()), notes=tuple(notes))


def symptom_answers(kb: KnowledgeBase, facts: Facts | None) -> dict[str, str]:
    """Map each symptom that a fact's key names to the fact's value, as a recorded answer."""
    named = ((symptom_named(kb, key), value) for key, value in (facts or {}).items())
    return {symptom.id: answer_for(symptom, value) for symptom, value in named if symptom}


def symptom_named(kb: KnowledgeBase, key: str) -> Symptom | None:
    """The symptom with this id. If there is none, letter case is ignored. Else None."""
    symptoms, folded = kb.tree.symptoms, key.casefold()
    alike = (symptom for id, symptom in symptoms.items() if id.casefold() == folded)
    return symptoms.get(key) or next(alike, None)


def answer_for(symptom: Symptom, value: Given) -> str:
    """A symptom's answer as it is recorded: an id, or several ids joined in the file's order.

    Each answer is given by its id or title, in any letter case. Several come in a list, or in one
    text with one of the SEPARATORS between them.

    >>> from ruleout.kb.model import SymptomAnswer
    >>> code = Symptom(id="code", answers=(SymptomAnswer(id="E01"), SymptomAnswer(id="E05")))
    >>> answer_for(code, "e05 + e01"), answer_for(code, ["E05"])
    ('E01,E05', 'E05')
    """
    ids, given = [answer.id for answer in symptom.answers], list[str]()
    for text in texts_of(value) or [""]:
        found, unknown = answers_named(symptom, text, partial(_answer_named, symptom))
        if not found:
            raise CaseError(
                Message("input.bad_symptom_answer", given=unknown, symptom=symptom.id),
                *suggested(unknown, ids),
                Message("input.symptom_answers", answers=at_most(_MOST_LISTED + 1, ids)),
            )
        given += found
    return joined(symptom, given)


def texts_of(value: Given) -> list[str]:
    """The value of a fact as a list of texts. A set is sorted first."""
    if isinstance(value, Set):
        return sorted(map(str, value))
    return list(map(str, value)) if isinstance(value, list | tuple) else [str(value)]


def _answer_named(symptom: Symptom, name: str) -> str | None:
    ids = [answer.id for answer in symptom.answers]
    if name in ids or (name := name.strip()) in ids:
        return name
    for names in (ids, [answer.title for answer in symptom.answers]):
        matching = [
            id for id, own in zip(ids, names, strict=True) if own.casefold() == name.casefold()
        ]
        if name and len(matching) == 1:
            return matching[0]
    return None


def answers_named(
    symptom: Symptom, text: str, named: Callable[[str], str | None]
) -> tuple[list[str], str]:
    """Split a text into answers of a symptom.

    Returns (ids, "") on success, and ([], the part that names no answer) on failure.

    `named` gives the id for the name of one answer. A name that contains a separator is matched as
    a whole before its parts are tried.
    """
    if text and joined(symptom, recorded := answer_ids(symptom, text)) == text:
        return recorded, ""
    named, names = cache(named), (name for a in symptom.answers for name in (a.id, a.title))
    most_parts = max(len(_SEPARATOR.split(name)) for name in names)
    ends = [*(match.start() for match in _SEPARATOR.finditer(text)), len(text)]
    starts = [0, *(end + 1 for end in ends)]
    read: dict[int, set[str]] = {0: set()}  # the ids so far, by the number of parts that name them
    for first in range(len(ends)):
        for last in range(first, min(first + most_parts, len(ends))) if first in read else ():
            if id := named(text[starts[first] : ends[last]]):
                read.setdefault(last + 1, read[first] | {id})
    if (stuck := max(read)) == len(ends):
        return sorted(read[stuck]), ""
    return [], text[starts[stuck] : ends[stuck]].strip() or text.strip()


def joined(symptom: Symptom, ids: Collection[str]) -> str:
    """Join answer ids into the text that is recorded. `answer_ids` splits it again."""
    return _separator(symptom).join(answer.id for answer in symptom.answers if answer.id in ids)


def _separator(symptom: Symptom) -> str:
    """Return the first separator that does not clash with any answer's id or title.

    The last resort is a tab, which no id contains.
    """
    ids = {answer.id.casefold() for answer in symptom.answers}
    for sign in SEPARATORS:
        titles = (a.title.casefold().split(sign) for a in symptom.answers if sign in a.title)
        if sign not in "".join(ids) and not any(map(ids.issuperset, titles)):
            return sign
    return "\t"


def answer_ids(symptom: Symptom, answer: str) -> list[str]:
    """Split a recorded answer into ids, dropping any that the symptom does not have."""
    parts = answer.split(_separator(symptom))
    return [own.id for own in symptom.answers if own.id in parts]


def answer_titles(symptom: Symptom, answer: str) -> list[str]:
    """The labels of the answers in a recorded answer."""
    ids = answer_ids(symptom, answer)
    return [own.label for own in symptom.answers if own.id in ids]


def still_known(kb: KnowledgeBase, answers: Mapping[str, str]) -> dict[str, str]:
    """Drop the answers whose symptom or id does not exist in this version of the knowledge base."""
    kept = {s.id: joined(s, answer_ids(s, answers.get(s.id, ""))) for s in kb.symptoms}
    return {id: answer for id, answer in kept.items() if answer}


def answer_chances(
    kb: KnowledgeBase, symptom: Symptom, only: str | None = None
) -> Iterator[tuple[str, dict[str, float]]]:
    """Yield each answer's id and its chances: by leaf, and under the key NOTHING for no fault.

    With `only`, yield just that recorded answer. If it joins several answers, their chances are
    added. A leaf that no answer names gets the weighted mean of the other leaves.
    """
    tree, totals = kb.tree, dict[str, float]()
    seen = {answer.id: tree.by_leaf(answer.seen) for answer in symptom.answers}
    for counts in seen.values():
        for leaf, count in counts.items():
            totals[leaf] = totals.get(leaf, 0.0) + count
    weights = {leaf: tree.weights[leaf] for leaf in totals}
    weights = weights if any(weights.values()) else dict.fromkeys(totals, 1.0)
    named, others = (
        fsum(weights.values()),
        [id for id in (*tree.weights, NOTHING) if id not in totals],
    )
    for id in seen if only is None else [only]:
        shown, chances = [id] if only is None else answer_ids(symptom, id), dict[str, float]()
        for leaf, count in (pair for each in shown for pair in seen[each].items()):
            chances[leaf] = chances.get(leaf, 0.0) + count / totals[leaf]
        usual = (
            fsum(p * weights[leaf] for leaf, p in chances.items()) / named
            if named
            else len(shown) / len(seen)
        )
        yield id, dict.fromkeys(totals, 0.0) | dict.fromkeys(others, usual) | chances


def floor_for(kb: KnowledgeBase, strategy: str | None = None) -> float:
    """Return FLOOR if a job can end before every cause is tested, and otherwise 0.

    A job can end early if tests are imperfect, or under strategy `repair`. Other strategies ignore
    repairs.
    """
    repairing = kb.tree.repairs and strategy in (None, "repair")
    return FLOOR if kb.symptoms and (kb.tree.imperfect or repairing) else 0.0


def scenario_weights(kb: KnowledgeBase, case: Case, floor: float = 0.0) -> list[float]:
    """The weight of each leaf, each overlap and `no_fault` in this case, in that order.

    Each answer multiplies the weights by its chances (Bayes' rule). A chance counts as at least
    `floor` times the answer's highest chance. The floor is applied after unnamed leaves get the
    mean, and before an overlap gets the mean of its leaves. An answer that would make all weights 0
    is ignored.
    """
    weights = [*kb.tree.weights.values(), *(o.weight for o in kb.overlaps), kb.no_fault]
    for id, answer in case.answers:
        for _, chances in answer_chances(kb, kb.tree.symptoms[id], answer):
            least = floor * max(chances.values())
            factors = {leaf: max(chance, least) for leaf, chance in chances.items()}
            weights = multiplied(kb, weights, factors) or weights
    return (multiplied(kb, weights, dict(case.factors)) if case.factors else None) or weights


def multiplied(
    kb: KnowledgeBase, weights: list[float], factors: Mapping[str, float]
) -> list[float] | None:
    """Multiply each scenario's weight by its factor. Returns None if all products are 0.

    An overlap's factor is the mean of its leaves' factors.
    """
    means = (fsum(factors.get(id, 1.0) for id in o.causes) / len(o.causes) for o in kb.overlaps)
    each = [*(factors.get(id, 1.0) for id in kb.tree.weights), *means, factors.get(NOTHING, 1.0)]
    products = [weight * factor for weight, factor in zip(weights, each, strict=True)]
    return products if any(products) else None


def for_case(kb: KnowledgeBase, case: Case, floor: float | None = None) -> KnowledgeBase:
    """A copy of the knowledge base with the weights for this case, scaled to the same total.

    `floor` defaults to that of the default strategy.
    """
    if not case:
        return kb
    tree, plain = kb.tree, scenario_weights(kb, Case())
    weights = scenario_weights(kb, case, floor_for(kb) if floor is None else floor)
    scale, trace = fsum(plain) / fsum(weights), TRACE * bool(tree.imperfect or tree.repairs)
    weights = [new * scale or old * trace for new, old in zip(weights, plain, strict=True)]
    *weights, no_fault = weights
    leaves, overlaps = dict(zip(tree.weights, weights, strict=False)), weights[len(tree.weights) :]
    return replace(
        kb,
        causes=tuple(
            replace(c, weight=leaves[c.id], weight_span=_moved(c.weight_span, leaves[c.id]))
            if c.id in leaves
            else c
            for c in kb.causes
        ),
        overlaps=tuple(
            replace(o, weight=w, weight_span=_moved(o.weight_span, w))
            for o, w in zip(kb.overlaps, overlaps, strict=True)
        ),
        no_fault=no_fault or kb.no_fault * TRACE,  # at 0 it would be impossible
        no_fault_span=_moved(kb.no_fault_span, no_fault),
        held_back=None,
    )


def _moved(span: Span | None, weight: float) -> Span | None:
    if not (span and span[1] and weight):
        return None
    return 2 * weight * span[0] / sum(span), 2 * weight * span[1] / sum(span)


def likelier(
    before: KnowledgeBase, after: KnowledgeBase, most: int = 3
) -> list[tuple[str, float, float]]:
    """The leaves that gain the most probability, each with its probability before and after."""
    old, new = _probabilities(before), _probabilities(after)
    gaining = sorted(
        (id for id in new if new[id] > old[id] * (1 + 1e-6)), key=lambda id: old[id] - new[id]
    )
    return [(id, old[id], new[id]) for id in gaining[:most]]


def _probabilities(kb: KnowledgeBase) -> dict[str, float]:
    weights, total = dict(kb.tree.weights), fsum(scenario_weights(kb, Case()))
    for overlap in kb.overlaps:
        for leaf in overlap.causes:
            weights[leaf] += overlap.weight
    return {leaf: weight / total for leaf, weight in weights.items()}
