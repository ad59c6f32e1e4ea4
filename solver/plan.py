"""What the solver is asked for, and what it returns."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ..kb.case import Case, floor_for, likelier
from ..kb.conflicts import conflicts
from ..kb.model import HeldBack, KnowledgeBase
from .evaluation import Figures
from .model.problem import Problem, default_strategy
from .model.state import State
from .policies.decision_tree import END, DecisionNode, DecisionTree
from .policies.orders import Orders, orders_of
from .policies.policy import Policy
from .policies.stages import Schedule, Stages

if TYPE_CHECKING:
    from ..kb.learning.held_back import Standing


class PlanOptions(NamedTuple):
    """The strategy and limits to plan for. None means the default strategy, or no limit."""

    strategy: str | None = None
    # For tests at the same time: the most minutes in all, stages, and tests in one stage.
    deadline: float | None = None
    max_stages: int | None = None
    benches: int | None = None
    # A cost. The plan then has the best chance of finishing within it.
    budget: float | None = None
    # The symptoms and the complaint of one job. The plan is made for the weights that they give.
    case: Case = Case()
    # False only in a stored plan from before symptoms had a floor. Its sessions keep their weights.
    floored: bool = True

    def floor(self, kb: KnowledgeBase, strategy: str | None = None) -> float:
        """Return the minimum chance that any answer to a symptom gets. See `kb.case.floor_for`."""
        return floor_for(kb, strategy or self.strategy) * self.floored

    @property
    def staged(self) -> bool:
        """Whether tests are to run at the same time."""
        return (self.deadline, self.max_stages, self.benches) != (None, None, None)


class BudgetFigures(NamedTuple):
    """A plan's chance of costing `limit` or less, with the cheapest plan's figures to compare.

    No plan of the same strategy has a better chance than `bound`.
    """

    limit: float
    chance: float
    bound: float
    cheapest_cost: float
    cheapest_chance: float
    cheapest_proven: bool

    @property
    def proven(self) -> bool:
        """Whether no plan has a better chance."""
        return self.bound == self.chance


class Replanned(NamedTuple):
    """A new policy for the rest of a session, and whether it is proven to be the cheapest one."""

    policy: Policy
    proven: bool


class Fork(NamedTuple):
    """A yes-or-no test in `Plan.forks`.

    `negative` and `positive` are the indices of the next forks, or -1 where the diagnosis ends.
    """

    test: str
    price: float  # of the test and of the steps that it still needs
    chance: float  # of a positive result
    remaining: float  # the expected cost from here on, this test included
    negative: int
    positive: int

    def branches(self) -> tuple[tuple[bool, float, int], ...]:
        """The negative and then the positive result, each with its chance and its next fork."""
        return (False, 1 - self.chance, self.negative), (True, self.chance, self.positive)


@dataclass(frozen=True, kw_only=True)
class Plan:
    """How to diagnose one knowledge base, and what that is expected to cost.

    `expected_cost` is exact for the plan that a session follows. No plan of the same strategy
    costs less than `lower_bound`. `optimal` is true only when the two are proven equal. `order`
    holds the tests and steps that are run while every result is negative.

    `p_wrong` is the chance of ending with a wrong verdict, and `p_inconclusive` that of ending
    with none. With many imperfect tests `exact` is false: these two and `expected_cost` are then
    estimates from a seeded simulation, the cost with this `standard_error`. A plan for a budget
    has its chance of keeping to it in `budget`.

    `symptom_savings` has what asking each symptom that is not yet answered would save, the most
    useful first. It is 0 where no answer changes the plan, and None where that is not known.

    `levels`, `schedule` and `forks` are read-only views of the orders, the stages or the tree that
    the plan follows. The other fields are internal. A plan never changes, and holds no planner.
    """

    strategy: str
    expected_cost: float
    lower_bound: float
    optimal: bool
    order: list[str]
    p_wrong: float = 0.0
    p_inconclusive: float = 0.0
    exact: bool = True
    standard_error: float = 0.0
    budget: BudgetFigures | None = None
    symptom_savings: dict[str, float | None] = field(default_factory=dict, repr=False)
    # If `options` has a case, `kb` has that case's weights and `source` has the original ones.
    kb: KnowledgeBase = field(repr=False, compare=False)
    source: KnowledgeBase | None = field(default=None, repr=False, compare=False)
    policy: Policy = field(repr=False)
    options: PlanOptions = field(default=PlanOptions(), repr=False)

    @classmethod
    def of(cls, problem: Problem, policy: Policy, figures: Figures, bound: float) -> "Plan":
        """Build the plan for a policy. It is `optimal` only if its exact cost meets the bound."""
        cost = figures.expected_cost
        return cls(
            strategy=problem.strategy,
            lower_bound=min(bound, cost),
            optimal=figures.exact and bound >= cost,
            order=policy.negative_path(State(problem)),
            kb=problem.kb,
            policy=policy,
            **figures._asdict(),
        )

    def __hash__(self) -> int:
        """Plans are hashable so that an experta fact, such as `Knowledge`, can hold one."""
        return hash((self.strategy, self.expected_cost))

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def plain_kb(self) -> KnowledgeBase:
        """The knowledge base with its own weights, not adjusted for any symptom or complaint."""
        return self.source or self.kb

    @cached_property
    def held_back_status(self) -> "Standing | None":
        """Whether the knowledge base's cost on held-back cases applies to this plan.

        That cost is measured for the default strategy, without limits and without a case. The
        status is None if the weights were not learned from cases.
        """
        kb, options = self.plain_kb, self.options
        if not (kb.held_back or kb.notes):
            return None
        from ..kb.learning.held_back import standing_of  # that module loads the sheet readers

        if not (standing := standing_of(kb)):
            return None
        other = (
            options.staged or self.budget or self.source or self.strategy != default_strategy(kb)
        )
        return "other_plan" if other and standing == "current" else standing

    @property
    def held_back(self) -> HeldBack | None:
        """The mean cost of a fault in held-back cases, or None if it is unknown for this plan."""
        return self.plain_kb.held_back if self.held_back_status == "current" else None

    @property
    def held_back_cost(self) -> float | None:
        """The cost in `held_back`. Unlike `expected_cost`, it leaves out cases with no fault."""
        return self.held_back.cost if self.held_back else None

    @cached_property
    def likelier(self) -> list[tuple[str, float, float]]:
        """The three causes whose probability the symptoms and complaint raise most.

        Each comes with its probability before and after.

        Each comes with its probability before and after.
        """
        return likelier(self.source, self.kb) if self.source else []

    @cached_property
    def symptom_conflicts(self) -> list[str]:
        """A sentence for each pair of symptom answers that no listed cause shows together."""
        return conflicts(self.plain_kb, self.options.case)

    @property
    def provable(self) -> bool:
        """Whether the search tries to prove this kind of plan cheapest, so more time may help."""
        return self.budget is None and not (self.options.staged and self.strategy == "adaptive")

    @property
    def stages(self) -> list[list[str]]:
        """The tests of `order`, grouped in stages. Without limits on stages, each has one test."""
        return self.policy.stages(self.start) or [[id] for id in self.order]

    @cached_property
    def start(self) -> State:
        """The state before any move."""
        return State(Problem(self.kb, self.strategy, self.policy.most_runs))

    # The policy in the form in which the first release gave it.

    @property
    def levels(self) -> Orders:
        """Each level's tests in order. Empty unless this is a `levels` plan without stages."""
        return dict(orders_of(self.policy))

    @property
    def schedule(self) -> Schedule:
        """Each level's stages. Empty unless the plan runs tests at the same time."""
        return dict(self.policy.schedule) if isinstance(self.policy, Stages) else {}

    @cached_property
    def forks(self) -> tuple[Fork, ...]:
        """The nodes of the plan's decision tree. Each comes before the nodes that it leads to.

        Empty if the plan is not a tree, or if it has repairs or tests with several answers.
        """
        tree = self.kb.tree
        nodes = self.policy.nodes if isinstance(self.policy, DecisionTree) else ()
        yes_or_no = all(len(n.children) == 2 and n.test not in tree.answers for n in nodes)
        if not (nodes and yes_or_no):
            return ()
        order = range(len(nodes)) if tree.imperfect else _breadth_first(nodes)
        index = {at: new for new, at in enumerate(order)} | {END: END}
        return tuple(
            Fork(test, price, chances[0], remaining, index[negative], index[positive])
            for test, price, remaining, chances, (positive, negative), _ in (
                nodes[i] for i in order
            )
        )


def _breadth_first(nodes: tuple[DecisionNode, ...]) -> list[int]:
    """The indices of a tree's nodes, breadth first and negative first, each after its parents."""
    parents, order = Counter(child for node in nodes for child in node.children), [0]
    for at in order:
        for child in reversed(nodes[at].children):
            parents[child] -= 1
            if child != END and not parents[child]:
                order.append(child)
    return order
