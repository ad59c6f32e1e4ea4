"""The case at hand: what is known before the first test, and the weights that follow from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from math import fsum

from .errors import RuleoutError, quoted, suggestion
from .model import KnowledgeBase, Span, Symptom

TRACE = 1e-8
"""The share of its weight that a scenario keeps, where results must be able to bring it back."""

FLOOR = 0.02
"""Where a symptom may be wrong, no chance of an answer is less than this share of the greatest."""

NOTHING = ""
"""Stands for `no_fault` among the leaves."""

_MOST_LISTED = 50


class CaseError(RuleoutError, ValueError):
    """A fact that is no answer of its symptom."""


@dataclass(frozen=True)
class Case:
    """The answers to symptoms, in the file's order, and what a complaint does to each leaf.

    The factors are kept, so that nothing that follows from a case needs a text model.
    """

    answers: tuple[tuple[str, str], ...] = ()
    complaint: str = ""
    factors: tuple[tuple[str, float], ...] = field(default=(), repr=False)
    # What the user should know of how the complaint was read.
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __bool__(self) -> bool:
        return bool(self.answers or self.complaint)

    def answered(self, kb: KnowledgeBase, answers: Mapping[str, str]) -> "Case":
        """The same complaint with these answers in place of its own."""
        return replace(
            self, answers=tuple((id, answers[id]) for id in kb.tree.symptoms if id in answers)
        )


def case_of(
    kb: KnowledgeBase,
    facts: Mapping[str, str] | None = None,
    complaint: str | None = None,
    text_model: str | None = None,
) -> Case:
    """The case for some facts and a complaint. Facts that name no symptom play no part."""
    case = Case().answered(kb, symptom_answers(kb, facts))
    if not (text := " ".join((complaint or "").split())):
        return case
    from .complaints import read_complaint

    factors, notes = read_complaint(kb, text, text_model)
    return replace(case, complaint=text, factors=tuple(factors.items()), notes=tuple(notes))


def symptom_answers(kb: KnowledgeBase, facts: Mapping[str, str] | None) -> dict[str, str]:
    """The answer that each fact gives to the symptom whose id is its key."""
    named = ((symptom_named(kb, key), value) for key, value in (facts or {}).items())
    return {symptom.id: answer_for(symptom, value) for symptom, value in named if symptom}


def symptom_named(kb: KnowledgeBase, key: str) -> Symptom | None:
    """The symptom with this id, or else the first that has it in another letter case."""
    symptoms, folded = kb.tree.symptoms, key.casefold()
    alike = (symptom for id, symptom in symptoms.items() if id.casefold() == folded)
    return symptoms.get(key) or next(alike, None)


def answer_for(symptom: Symptom, value: str) -> str:
    """The id of the answer with this id or title, in any letter case."""
    ids = [answer.id for answer in symptom.answers]
    if (value := str(value).strip()) in ids:
        return value
    for names in (ids, [answer.title for answer in symptom.answers]):
        matching = [
            id for id, name in zip(ids, names, strict=True) if name.casefold() == value.casefold()
        ]
        if value and len(matching) == 1:
            return matching[0]
    listed = ", ".join(map(quoted, ids[:_MOST_LISTED])) + ", ..." * bool(ids[_MOST_LISTED:])
    raise CaseError(
        f"{quoted(value)} is no answer of the symptom {quoted(symptom.id)}."
        f"{suggestion(value, ids)} Its answers are {listed}."
    )


def answer_chances(
    kb: KnowledgeBase, symptom: Symptom, only: str | None = None
) -> Iterator[tuple[str, dict[str, float]]]:
    """For each answer, or `only` one: each leaf's chance of showing it, and that of NOTHING."""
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
        chances = {leaf: count / totals[leaf] for leaf, count in seen[id].items()}
        usual = (
            fsum(p * weights[leaf] for leaf, p in chances.items()) / named
            if named
            else 1 / len(seen)
        )
        yield id, dict.fromkeys(totals, 0.0) | dict.fromkeys(others, usual) | chances


def floor_for(kb: KnowledgeBase, strategy: str | None = None) -> float:
    """FLOOR where a job can end before every cause is tested, and otherwise 0.

    That takes imperfect tests or strategy `repair`. The other strategies ignore repairs.
    """
    repairing = kb.tree.repairs and strategy in (None, "repair")
    return FLOOR if kb.symptoms and (kb.tree.imperfect or repairing) else 0.0


def scenario_weights(kb: KnowledgeBase, case: Case, floor: float = 0.0) -> list[float]:
    """The weight of each leaf, each overlap and `no_fault`, in that order, in this case.

    No chance of an answer counts as less than `floor` times the greatest. That comes after the
    mean for the leaves that no answer names, and before the mean for an overlap. An answer that
    would leave no weight at all is ignored.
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
    """Each weight times its leaf's factor, or the mean of its leaves'. None if nothing is left."""
    means = (fsum(factors.get(id, 1.0) for id in o.causes) / len(o.causes) for o in kb.overlaps)
    each = [*(factors.get(id, 1.0) for id in kb.tree.weights), *means, factors.get(NOTHING, 1.0)]
    products = [weight * factor for weight, factor in zip(weights, each, strict=True)]
    return products if any(products) else None


def for_case(kb: KnowledgeBase, case: Case, floor: float | None = None) -> KnowledgeBase:
    """The knowledge base with the weights of a case. They add up to what the plain ones do.

    Unless a `floor` is given, it is the one for the default strategy.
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
