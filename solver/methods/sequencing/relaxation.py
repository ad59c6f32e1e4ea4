"""The best dual prices for `dual_bound`, from a linear programme for each rate."""

from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from ...clock import SearchClock, WorkClock
from .arrays import Arrays, Floats
from .dual_bound import DualBound
from .instance import Instance

_RATES = 64


def solved_prices(
    instance: Instance, arrays: Arrays, order: Sequence[int], clock: SearchClock
) -> DualBound | None:
    """Compute the prices for `DualBound` with HiGHS. Returns None if time runs out.

    The rates are taken from the densities in a good `order`.

    At rate r, choose shares of jobs, no more of one than of those it needs, so that r times their
    cost plus the weight left unfound is least. The dual of that programme is the prices, and a
    flow along the precedence that lets a job pass its excess on to those it needs. Whatever the
    solver returns is only a proposal: any excess that remains is charged in full, so the bound
    does not rest on the solver's tolerances.
    """
    arcs = [(need, job) for job, needs in enumerate(instance.needs) for need in needs]
    programme = _programme(instance, arcs)
    direction = np.zeros((len(arcs), arrays.size))
    for row, (need, job) in enumerate(arcs):
        direction[row, [need, job]] = 1.0, -1.0
    unit = float(arrays.alone.sum() + arrays.shared.sum()) / 1e3  # keeps the numbers moderate
    columns = np.arange(arrays.size + len(arrays.shared), dtype=np.int32)
    rates, on_jobs, on_shared = _rates(instance, arrays, order), [], []
    pivot = 1e-5 + 1e-8 * instance.entries  # the seconds that a simplex iteration takes
    for rate in rates:
        if not clock.left:
            return None
        objective = np.concatenate([rate * arrays.costs - arrays.alone, arrays.shared]) / unit
        programme.changeColsCost(len(columns), columns, objective)
        if isinstance(clock, WorkClock):
            programme.setOptionValue("simplex_iteration_limit", int(min(clock.left / pivot, 1e9)))
        else:
            programme.setOptionValue("time_limit", programme.getRunTime() + clock.left)
        programme.run()
        clock.spend(3e-4 + pivot * (10 + max(0, programme.getInfo().simplex_iteration_count)))
        duals = np.maximum(0.0, np.nan_to_num(programme.getSolution().row_dual)) * unit
        if len(duals) != len(arrays.shared) + len(arcs):
            return None
        prices = np.minimum(duals[: len(arrays.shared)], arrays.shared)
        received = duals[len(arrays.shared) :] @ direction
        slack = rate * arrays.costs - prices @ arrays.cover - received
        # Flow from a job that is left to one that is done is void. Adding `received` over the
        # jobs that are left takes exactly that flow off.
        on_jobs.append(np.minimum(arrays.alone, slack) + received)
        on_shared.append(prices)
    return DualBound(arrays, rates, np.column_stack(on_jobs), np.column_stack(on_shared))


def _programme(instance: Instance, arcs: list[tuple[int, int]]) -> Any:
    """Build the linear programme.

    Its variables are the share of each job that is run, and then the share of each shared weight
    that is not found.
    """
    size, shared = len(instance), len(instance.shared)
    programme: Any = highspy.Highs()  # type: ignore[no-untyped-call, unused-ignore]
    programme.setOptionValue("output_flag", False)
    programme.setOptionValue("presolve", "off")
    upper = np.concatenate([np.ones(size), np.full(shared, np.inf)])
    programme.addVars(size + shared, np.zeros(size + shared), upper)
    for place, (jobs, _) in enumerate(instance.shared):
        columns = np.array([*jobs, size + place], dtype=np.int32)
        programme.addRow(1.0, np.inf, len(columns), columns, np.ones(len(columns)))
    for arc in arcs:
        programme.addRow(0.0, np.inf, 2, np.array(arc, dtype=np.int32), np.array([1.0, -1.0]))
    return programme


def _rates(instance: Instance, arrays: Arrays, order: Sequence[int]) -> Floats:
    """Choose the rates for `DualBound`, highest first, mostly near the densities in `order`."""
    gains, costs = np.array(instance.gains(order)), arrays.costs[list(order)]
    gains *= (arrays.alone.sum() + arrays.shared.sum()) / gains.sum()
    useful = (gains > 0) & (costs > 0)
    densities = gains[useful] / costs[useful] if useful.any() else np.ones(1)
    spread = np.geomspace(densities.min() / 2, densities.max(), _RATES // 2)
    typical = np.exp(np.quantile(np.log(densities), np.linspace(0, 1, _RATES // 2)))
    rates: Floats = np.unique(np.array([*spread, *typical], np.float32)).astype(float)[::-1]
    return rates
