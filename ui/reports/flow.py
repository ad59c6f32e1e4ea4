"""Convert a plan to numbered steps, from which the flowcharts and the job card are drawn."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ...engine.step import Step, step_for
from ...kb.figures import amount, percent
from ...kb.tree import Tree
from ...solver.evaluation import Branch, TreeNode, unfold
from ...solver.model.state import State
from ...solver.model.verdict import Status
from ...solver.plan import Plan
from ...solver.policies.decision_tree import DecisionTree
from ..text.ending import ending_words
from ..text.step import answer_images

_MOST_WHOLE, _MOST_FOLDED, _MOST_IMPERFECT = 150, 40, 24
_UNLISTED = "No listed case fits, so there may be a second fault: go on with ruleout diagnose"


class Fix(NamedTuple):
    """The text of a cause's fix (`words`), and of the steps to do before it (`first`)."""

    first: str
    words: str


class Ending(NamedTuple):
    """The end of a path. `kind` is the session's status, or "cut" if only the chart stops here.

    `put_back` says how to take back the steps that are in force once the fixes are done.
    `inferred` is true if some cause was named without a positive test of its own.
    """

    kind: Status | Literal["cut"]
    words: str
    causes: tuple[str, ...] = ()
    fixes: tuple[Fix, ...] = ()
    put_back: str = ""
    inferred: bool = False

    @property
    def notes(self) -> list[tuple[str, str]]:
        """The work that is left at this ending, in order, as pairs of a heading and a text.

        A machine with steps in force has not passed a retest, so leaving it locked out is always
        offered.
        """
        notes = [note for fix in self.fixes for note in (("First", fix.first), ("Fix", fix.words))]
        notes.append(("Leave it locked out, or put back", self.put_back))
        return [(name, words) for name, words in notes if words]


class Exit(NamedTuple):
    """One way out of a step: the answer, its chance, and the next step's number or an ending."""

    answer: str
    chance: float
    to: int | Ending


class Box(NamedTuple):
    """One numbered step. Its exits lead only to higher numbers.

    Of two exits, the positive result comes first. For a retest, "it works" comes first.
    """

    number: int
    step: Step
    cost: str
    exits: list[Exit]
    images: tuple[str, ...] = ()
    """The picture for each exit's answer. Empty if no answer has one."""

    @property
    def heading(self) -> str:
        """The step's title, or '' if the question contains the title."""
        return "" if self.step.title in self.step.question else self.step.title


class Flow(NamedTuple):
    """A plan as steps.

    `start` is 1, or an ending if no test is needed. `remark` names omissions.
    """

    boxes: list[Box]
    start: int | Ending
    remark: str


@dataclass(frozen=True)
class _JoinedTree(DecisionTree):
    """A decision tree that merges paths which reach a node with the same steps in force."""

    def key(self, state: State) -> Hashable:
        if not self.reaches(state):
            return super().key(state)
        tree = state.problem.tree
        return self.position(state), state.done.intersection((*tree.needed_by, *tree.revert_of))


def flow_of(plan: Plan, most: int = _MOST_WHOLE) -> Flow:
    """Convert a plan to numbered steps. If it has more than `most`, keep only the likeliest."""
    if plan.start.verdict:
        return Flow([], _ending(plan, plan.start), "No test is needed.")
    # Imperfect tests make a few causes into hundreds of steps, most of them hardly ever reached.
    folded = min(most, _MOST_IMPERFECT if plan.kb.tree.imperfect else _MOST_FOLDED)
    small = len(plan.kb.tree.weights) <= _MOST_WHOLE
    policy = plan.policy
    if plan.strategy == "repair" and isinstance(policy, DecisionTree):
        policy = _JoinedTree(policy.nodes)
    nodes = unfold(policy, plan.start, most + 1 if small else folded)
    if plan.strategy == "repair":  # the search for a further fault is too wide for paper
        nodes = _possible(nodes)
    if len(nodes) > most:
        nodes = dict(list(nodes.items())[:folded])
    if plan.options.staged or plan.policy.kind == "rule":
        nodes = _possible(nodes)
    numbers = {key: number for number, key in enumerate(_in_order(nodes), 1)}

    def exit_of(step: Step, branch: Branch) -> Exit:
        to = numbers.get(branch.key) or _ending(plan, branch.state)
        return Exit(_answer(step, branch.result), branch.chance, to)

    boxes = []
    for key, number in numbers.items():
        step = step_for(plan.kb, nodes[key].proposal.move)
        cost = amount(step.cost, plan.kb.unit) if plan.kb.unit else f"cost {amount(step.cost)}"
        if plan.options.staged and nodes[key].state.running:
            cost += ", in the same stage"
        exits = [exit_of(step, branch) for branch in _branches(nodes[key])]
        named = answer_images(step)
        images = tuple(named.get(b.result, "") for b in _branches(nodes[key])) if named else ()
        boxes.append(Box(number, step, cost, exits, images))
    return Flow(boxes, 1, _remark(boxes))


def _possible(nodes: dict[Hashable, TreeNode]) -> dict[Hashable, TreeNode]:
    """Drop the steps that can be reached only through answers with a chance of 0."""
    reached, waiting = set(), [next(iter(nodes))]
    while waiting:
        if (key := waiting.pop()) in nodes and key not in reached:
            reached.add(key)
            waiting += (branch.key for branch in nodes[key].branches if branch.chance)
    return {key: node for key, node in nodes.items() if key in reached}


def _ending(plan: Plan, state: State) -> Ending:
    verdict = state.verdict
    # Paths that were joined may differ in what is left to try, so none is called unresolved here.
    unfinished = verdict is None or verdict.status == "unresolved"
    if plan.strategy == "repair" and unfinished and not state.origins.total:
        return Ending("cut", _UNLISTED)
    if verdict is None:
        known = isinstance(plan.policy, DecisionTree) and plan.policy.remaining(state)
        more = f" (about {amount(known, plan.kb.unit)} more)" if known else ""
        return Ending("cut", f"Not shown: go on with ruleout diagnose{more}")
    words, causes = ending_words(state), tuple(verdict.found)
    tree, words = plan.kb.tree, words if causes else words[0].upper() + words[1:]
    fixes, inferred = [], any(how != "test" for how in verdict.found.values())
    for id in causes:
        if fix := tree.causes[id].fix.strip():
            steps, state = state.ready_to_fix(id)
            fixes.append(Fix(_listed(tree, steps), fix))
    put_back = _listed(tree, (tree.revert_of[id] for id in state.in_force))
    return Ending(verdict.status, words, causes, tuple(fixes), put_back, inferred)


def _listed(tree: Tree, moves: Iterable[str]) -> str:
    return "; ".join(tree.nodes[id].label.rstrip(".") for id in moves)


def _branches(node: TreeNode) -> list[Branch]:
    retest = node.state.problem.tree.kinds[node.proposal.move] == "retest"
    return node.branches[::-1] if retest else node.branches


def _answer(step: Step, result: str) -> str:
    if step.answer_titles:
        return step.answer_titles[step.answers.index(result)]
    return "Done" if step.preparation else "Yes" if step.result_of(True) == result else "No"


def _in_order(nodes: dict[Hashable, TreeNode]) -> list[Hashable]:
    """Sort the steps topologically, with those after a positive before those after a negative."""
    finished: dict[Hashable, None] = {}

    def visit(key: Hashable) -> None:
        if key in nodes and key not in finished:
            for branch in reversed(_branches(nodes[key])):
                visit(branch.key)
            finished[key] = None

    visit(next(iter(nodes)))
    return list(reversed(finished))


def _remark(boxes: list[Box]) -> str:
    reached, cut = {1: 1.0}, []
    for box in boxes:
        for _, chance, to in box.exits:
            if isinstance(to, int):
                reached[to] = reached.get(to, 0.0) + reached[box.number] * chance
            elif to.kind == "cut" and to.words != _UNLISTED:
                cut.append(reached[box.number] * chance)
    if not cut:
        return ""
    if not any(cut):
        return "A place marked “Not shown” is reached only by answers that should not occur."
    shown = f"these are the {len(boxes)} likeliest steps" if boxes[1:] else "this is the first step"
    why = f"Rarer branches are folded: {shown}."
    return f"{why} {percent(min(1.0, sum(cut)))} of cases reach a place marked “Not shown”."
