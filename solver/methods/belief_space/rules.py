"""Rules of thumb that choose a move in many states at once, for jobs too large to search."""

from typing import NamedTuple

import numpy as np

from ...clock import OutOfTime, SearchClock
from ..arrays import Flags, Floats, Ints
from .look_ahead import Repairs, by_running, by_sorting
from .space import States, StateSpace
from .worth import worth_of

_MOST_CELLS = 400_000  # in one batch of look-ahead
_SEQUENTIAL = 60  # with more repairs than this, `by_running` is too slow and `by_sorting` is used


class Rule(NamedTuple):
    """The settings of a rule of thumb.

    Under `repair`, a rule makes the repair with the best chance of a cure per cost, unless a test
    pays. A test pays if its price plus the estimated cost of repairs after it is less than the
    estimated cost of repairs now. This is the one-step look-ahead of SACSO (Jensen et al.).
    """

    # How many tests to consider, taking those with the most information per price. 0 means all.
    tests: int = 0
    # Whether a test is put off if it would pay better after the next repair.
    late: bool = False
    # Whether tests are ranked by saving for price, a cheap test may stand in for trying a repair
    # (Heckerman et al.), moves share the cost of the steps that they all need (the cost clusters of
    # Langseth and Jensen), and repairs share a retest.
    refined: bool = False
    # Whether tests go on until one cause reaches the confidence, and only then repairs begin.
    diagnosing: bool = False
    # Under `adaptive`: whether a test is ignored while it waits for another useful test.
    in_order: bool = False


RULES = {
    "efficient": Rule(tests=4, refined=True),
    "efficient, late": Rule(tests=4, late=True, refined=True),
    "greedy": Rule(),
    "greedy, late": Rule(late=True),
    "diagnose first": Rule(refined=True, diagnosing=True),
    "information": Rule(in_order=True),
}
"""The rules, by the names that plans store. A released rule must keep choosing the same moves."""


class Chooser:
    """Applies a rule to batches of states. With a `clock`, it raises OutOfTime when that ends.

    Under `adaptive`, every rule takes the test with the most information for its price.
    """

    def __init__(self, space: StateSpace, rule: Rule, clock: SearchClock | None = None) -> None:
        self.space, self.arrays, self.rule, self._clock = space, space.arrays, rule, clock
        self._worth = worth_of(space.arrays)

    def __call__(self, states: States) -> Ints:
        """Choose a useful move for each state. That move may still wait for a gate."""
        looks = self.rule.tests or int(self.arrays.is_test.sum())
        cells = (
            (1 + looks * self.arrays.results.shape[1])
            * len(self.arrays.sets)
            * self.space.repairing
        )
        batch, parts = max(1, _MOST_CELLS // max(cells, len(self.arrays.ids))), []
        informing = 1e-10 * self.arrays.labels.size * self.space.yes_or_no  # seconds
        for at in range(0, len(states.beliefs), batch):
            parts.append(self._choose(states.take(slice(at, at + batch))))
            if self._clock:
                self._clock.spend(1e-3 + (1.2e-7 * cells + informing) * len(parts[-1]))
                if not self._clock.left:
                    raise OutOfTime
        return np.concatenate(parts)

    def scores(self, states: States, prices: Floats) -> Floats:
        """Rank the moves by worth per price: a test's information, or a repair's chance of cure."""
        table, worth = self._worth, self._worth.information(states.beliefs)
        worth[:, self.arrays.repairs] = table.progress(states.beliefs)
        return _ranked(np.maximum(worth, 1e-12), prices, self.space.wanted(states))

    def _shared(self, prices: Floats, gains: Floats) -> Floats:
        """Split the cost of steps among the moves that need them, in proportion to `gains`."""
        condition = self.space.machine.condition
        together = (gains @ (condition[:, None] == np.arange(condition.max() + 1)))[:, condition]
        shared: Floats = self.arrays.costs + (prices - self.arrays.costs) * gains / np.maximum(
            together, 1e-300
        )
        return shared

    def _choose(self, states: States) -> Ints:
        space, (prices, machines) = self.space, self.space.prices(states)
        wanted, rows = space.wanted(states), np.arange(len(prices))
        if not space.repairing and self.rule.in_order:
            return self._most_informative(states, prices)
        if not space.repairing:
            bits = np.maximum(self._worth.information(states.beliefs), 1e-12) * wanted
            costs = self._shared(prices, bits) if self.rule.refined else prices
            best: Ints = _ranked(bits, costs, wanted).argmax(1)
            return best
        repairs, gains = self._repairs(states, prices, machines)
        testing = repairs.testing + gains * repairs.trying
        first = _ranked(gains, np.minimum(testing, repairs.trying), repairs.left).argmax(1)
        by_test, any_left = (testing < repairs.trying)[rows, first], repairs.left.sum(1) > 0
        moves = np.where(by_test, self._worth.own_tests[first], self.arrays.repairs[first])
        due = states.beliefs[:, 0] > 0  # a repair has not been retested
        if len(at := np.flatnonzero(~due)):
            asked, cost = self._asked(states.take(at), repairs.take(at), prices[at], first[at])
            moves[at] = np.where(asked >= 0, asked, moves[at])
            moves[at[(cost >= repairs.escalating[at] * (1 - 1e-9)) | ~any_left[at]]] = (
                space.escalate
            )
        if len(at := np.flatnonzero(due)):
            repair = self.arrays.repairs[first[at]]
            sharing = self.rule.refined and self._shares_retest(
                states.beliefs[at, 0], repair, prices[at], machines[at]
            )
            moves[at] = np.where(
                any_left[at] & (sharing | ~wanted[at, space.retest]), repair, space.retest
            )
        chosen: Ints = np.where(wanted[rows, moves] & (moves >= 0), moves, wanted.argmax(1))
        return chosen

    def _most_informative(self, states: States, prices: Floats) -> Ints:
        """Choose the test with the most information for its price, among those that can be run.

        Stored plans depend on the unit, the floor and the rounding, since these decide ties.
        """
        space, wanted = self.space, self.space.wanted(states)
        if len(space.gates):
            wanted = wanted & ((states.closed & wanted[:, space.gates]) @ space.waits.T == 0)
        nats = np.maximum(self._worth.information(states.beliefs) * np.log(2), 1e-9)
        scores = (np.log(nats) - np.log(prices + 1e-300)).round(6)
        best: Ints = np.where(wanted, scores, -np.inf).argmax(1)
        return best

    def _repairs(self, states: States, prices: Floats, machines: Ints) -> tuple[Repairs, Floats]:
        """Return each repair's costs and its chance of a cure in each of these states."""
        space, ids, own = self.space, self.arrays.repairs, self._worth.own_tests
        wanted, costs = space.wanted(states), prices
        gains = np.maximum(self._worth.progress(states.beliefs), 1e-300) * wanted[:, ids]
        if self.rule.refined and (prices > self.arrays.costs).any():
            behind = np.zeros_like(prices)
            behind[:, own[own >= 0]], behind[:, ids] = gains[:, own >= 0], gains
            costs = self._shared(prices, behind)
        trying = costs[:, ids] + self._retesting(machines[:, ids].ravel()).reshape(gains.shape)
        testing = np.where(wanted[:, own] & (own >= 0) & self.rule.refined, costs[:, own], np.inf)
        escalating = wanted[:, space.escalate] & (space.escalate >= 0)
        return Repairs(
            wanted[:, ids], trying, testing, np.where(escalating, prices[:, space.escalate], np.inf)
        ), gains

    def _retesting(self, machines: Ints) -> Floats:
        retest = self.space.retest
        price: Floats = self.space.machine.routes(machines, retest)[0] + self.arrays.costs[retest]
        return price

    def _shares_retest(self, cured: Floats, repair: Ints, prices: Floats, machines: Ints) -> Flags:
        """Whether it is cheaper to make one more repair before the retest than after it."""
        space, each = self.space, (np.arange(len(repair)), repair)
        retesting = self._retesting(machines[each])
        later = (
            space.machine.route_of(machines[:, space.retest], repair)[0] + self.arrays.costs[repair]
        )
        apart = prices[:, space.retest] + (1 - cured) * (later + retesting)
        sharing: Flags = prices[each] + retesting < apart * (1 - 1e-9)
        return sharing

    def rough_costs(self, states: States) -> Floats:
        """Under `repair`, estimate the cost from each state if no further test is run."""
        return by_sorting(
            self._worth, states.beliefs, self._repairs(states, *self.space.prices(states))[0]
        )

    def _asked(
        self, states: States, repairs: Repairs, prices: Floats, first: Ints
    ) -> tuple[Ints, Floats]:
        """Return each state's test to run (-1 for none), and the estimated cost left."""
        space, arrays, rule, beliefs = self.space, self.arrays, self.rule, states.beliefs
        wanted, asked = space.wanted(states) & arrays.is_test, np.full(len(beliefs), -1)
        if not wanted.any() and space.escalate < 0:
            return asked, np.zeros(len(beliefs))
        now = self._estimate(beliefs, repairs)
        scores = _ranked(np.maximum(self._worth.information(beliefs), 1e-12), prices, wanted)
        if rule.diagnosing:
            unsure = wanted.any(1) & (beliefs.max(1) < space.problem.confidence)
            return np.where(unsure, scores.argmax(1), -1), now * ~unsure
        if rule.tests:
            ranks = np.argsort(-scores, axis=1, kind="stable")[:, : rule.tests]
            wanted &= (np.arange(scores.shape[1]) == ranks[:, :, None]).any(1)
        rows, tests = np.nonzero(wanted)
        saving = np.zeros_like(prices)
        saving[rows, tests] = (
            now[rows] - prices[rows, tests] - self._after(beliefs[rows], repairs.take(rows), tests)
        )
        pays = saving > 1e-9 * now[:, None]
        best = _ranked(
            np.maximum(saving, 1e-300), prices if rule.refined else np.ones(1), pays
        ).argmax(1)
        rows = np.flatnonzero(pays.any(1))
        asked[rows], tests = best[rows], best[rows]
        now[rows] -= saving[rows, tests]
        if rule.late and len(rows):
            failed = beliefs[rows] * arrays.likelihood[arrays.first[arrays.repairs[first[rows]]]]
            then, each = repairs.take(rows), (np.arange(len(rows)), first[rows])
            then.left[each] = False
            paid = np.minimum(
                then.trying[each], then.testing[each] + (1 - failed.sum(1)) * then.trying[each]
            )
            later = paid + failed.sum(1) * prices[rows, tests] + self._after(failed, then, tests)
            asked[rows[later < now[rows] * (1 - 1e-9)]] = -1
        return asked, now

    def _after(self, beliefs: Floats, repairs: Repairs, tests: Ints) -> Floats:
        """The estimated cost of repairs after each test, averaged over its results."""
        rows, slots = np.nonzero(self.arrays.results[tests] >= 0)
        answered = beliefs[rows] * self.arrays.likelihood[self.arrays.results[tests[rows], slots]]
        return np.bincount(rows, self._estimate(answered, repairs.take(rows)), len(tests)).astype(
            float
        )

    def _estimate(self, weights: Floats, repairs: Repairs) -> Floats:
        running = not self.rule.refined and len(self.arrays.repairs) <= _SEQUENTIAL
        return (by_running if running else by_sorting)(self._worth, weights, repairs)


def _ranked(worth: Floats, prices: Floats, allowed: Flags) -> Floats:
    """The logarithm of worth per price. Rounding keeps a choice the same in any batch."""
    ratios = (np.log(worth + 1e-300) - np.log(prices + 1e-100)).round(7)
    return np.where(allowed, ratios, -np.inf)
