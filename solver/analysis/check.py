"""The checks of a knowledge base that need a plan. A check is one function in CHECKS."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from ...kb.errors import KnowledgeError, quoted
from ...kb.figures import amount
from ...kb.model import Cause, KnowledgeBase
from ...kb.tree import TOP, Tree
from ...kb.validation.check import Finding
from ..clock import SearchClock
from ..methods.levels.layout import Layout
from ..methods.levels.ratios import by_ratio
from ..methods.trees.ambiguity_groups import ambiguity_groups
from ..methods.trees.size import check_size
from ..model.scenarios import Scenarios
from ..plan import PlanOptions
from ..planning.planner import search, strategy_for
from ..policies.decision_tree import DecisionTree

_NOISE = 1e-9
_Saving = tuple[str, float]
"""A group, and what making it a heading is proven to save. It is 0 if the test pays."""


def check(kb: KnowledgeBase, clock: SearchClock) -> list[Finding]:
    """Run all `CHECKS` within the time limit, and return their findings.

    If time runs out, one finding is a note that lists what could not be decided.
    """
    try:
        if strategy_for(kb, None) == "adaptive":
            check_size(kb)
        return [finding for function in CHECKS for finding in function(kb, clock)]
    except KnowledgeError as error:
        return [Finding("cannot_be_planned", f"There is no plan: {error.mistakes[0].message}")]


def _costly_groups(kb: KnowledgeBase, clock: SearchClock) -> Iterator[Finding]:
    """Report each group whose test costs more than it saves, trying one group at a time.

    Only strategy `levels` must run a group's test. A group that some `after` names is left out,
    since it cannot become a heading.
    """
    tree = kb.tree
    groups = [id for id in tree.levels if id != TOP and id not in tree.needed_by]
    groups = [id for id in groups if not _hands_down_a_clash(tree, id)]
    if not groups or strategy_for(kb, None) != "levels":
        return
    by = _by_planning if kb.overlaps or tree.needs or tree.stateful else _by_ratios
    savings = dict(by(kb, groups, clock))
    for id in sorted((id for id in savings if savings[id] > 0), key=lambda id: -savings[id]):
        fields = "'cost' and 'without'" if tree.causes[id].without else "'cost'"
        yield Finding(
            "group_test_does_not_pay",
            f"The test of group {quoted(id)} costs more than it saves. Remove its {fields} to "
            f"make it a heading, and the expected cost falls by {amount(savings[id], kb.unit)}.",
            (id,),
        )
    if undecided := tuple(id for id in groups if id not in savings):
        message = (
            "The check could not decide whether these group tests save more than they cost. "
            "Try a longer --time-limit."
        )
        yield Finding("group_test_undecided", message, undecided, note=True)


def _hands_down_a_clash(tree: Tree, group: str) -> bool:
    """Whether a member would inherit an `after` that clashes with its `without`.

    This is asked before suggesting that the group become a heading.
    """
    if not tree.stateful or group not in tree.needs:
        return False
    for member in tree.levels[group]:
        needed = {*tree.prerequisites(group, ()), *tree.prerequisites(member, ()), member}
        if any(not needed.isdisjoint(tree.excludes.get(id, ())) for id in needed):
            return True
    return False


def _by_planning(kb: KnowledgeBase, groups: list[str], clock: SearchClock) -> Iterator[_Saving]:
    """Yield what dropping each group test would save, by planning with and without it.

    A saving is yielded only if it is proven.
    """
    grouped = search(kb, PlanOptions("levels"), SearchClock(clock.left / 3))
    for done, id in enumerate(groups):
        if not clock.left:
            return
        share = SearchClock(clock.left / min(4, len(groups) - done))
        flat = search(_as_heading(kb, id), PlanOptions("levels"), share)
        noise = _NOISE * grouped.expected_cost
        if flat.expected_cost < grouped.lower_bound - noise:
            yield id, grouped.expected_cost - flat.expected_cost
        elif flat.lower_bound >= grouped.expected_cost - 2 * noise:
            yield id, 0.0


def _as_heading(kb: KnowledgeBase, id: str) -> KnowledgeBase:
    group = kb.tree.causes[id]
    heading = Cause(id=id, parent=group.parent, after=group.after)
    return replace(kb, causes=tuple(heading if cause is group else cause for cause in kb.causes))


def _by_ratios(kb: KnowledgeBase, groups: list[str], clock: SearchClock) -> Iterator[_Saving]:
    """Find savings by the ratio rule, which is exact when there are no overlaps or conditions."""
    tree = kb.tree
    weights = Layout(kb, Scenarios.prior(kb)).alone

    def cost(ids: list[str], level: str) -> float:
        costs = [tree.costs[id] for id in ids]
        faulty, _ = by_ratio(ids, [weights[id] for id in ids], costs, frozenset())
        return faulty + (sum(costs) * kb.no_fault if level == TOP else 0.0)

    costs = {level: cost(ids, level) for level, ids in tree.levels.items()}
    for id in groups:
        if not clock.left:
            return
        level = tree.level_of[id]
        merged = [other for other in tree.levels[level] if other != id] + tree.levels[id]
        saved = costs[level] + costs[id] - cost(merged, level)
        yield id, saved / (weights[TOP] + kb.no_fault) if saved > _NOISE * costs[level] else 0.0


def _indistinguishable(kb: KnowledgeBase, _: SearchClock) -> Iterator[Finding]:
    """Report causes that no test tells apart.

    Nothing is reported if there are repairs, since trying a repair can tell causes apart.
    """
    for scenarios in () if kb.tree.repairs else ambiguity_groups(kb):
        yield Finding(
            "indistinguishable",
            "No test can tell these causes apart. Add a test that does, or give one of them its "
            "own test by setting its 'cost'.",
            tuple("+".join(leaves) for leaves, _ in scenarios),
        )


def _unused_tests(kb: KnowledgeBase, clock: SearchClock) -> Iterator[Finding]:
    """Report tests and repairs that the plan's tree never uses. Strategy `levels` uses all."""
    tree = kb.tree
    if strategy_for(kb, None) == "levels":
        return
    plan = search(kb, PlanOptions(), clock)
    if not isinstance(plan.policy, DecisionTree):  # it chooses as it goes, so any test may come up
        return
    used = set(tree.with_prerequisites(node.test for node in plan.policy.nodes))
    unused = [id for id in tree.costs if id not in used and tree.kinds[id] != "preparation"]
    which = "The cheapest plan" if plan.optimal else "The best plan found"
    if plan.strategy == "repair":
        if ids := (*unused, *(id for id in tree.repairs if id not in used)):
            message = f"{which} never uses these tests and repairs, unless others are skipped."
            yield Finding("unused_test", message, ids, note=True)
        return
    if ids := tuple(id for id in unused if tree.kinds[id] != "leaf"):
        message = f"{which} never uses these tests, unless others are skipped."
        yield Finding("unused_test", message, ids, note=not plan.optimal)
    if ids := tuple(id for id in unused if tree.kinds[id] == "leaf"):
        message = f"{which} never uses these causes' own tests, but offers them to confirm a cause."
        yield Finding("unused_test", message, ids, note=True)


CHECKS: tuple[Callable[[KnowledgeBase, SearchClock], Iterable[Finding]], ...] = (
    _costly_groups,
    _indistinguishable,
    _unused_tests,
)
