"""Structural screens for market power: what capacities, demand and the network say before anyone bids."""

import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from market.data.participants import Market, Unit
from market.errors import InfeasibleError, InputError, SolverError
from market.formulation.book import Book, open_book
from market.formulation.constraints.flows import contingency_limits
from market.formulation.constraints.rows import Stage
from market.formulation.kinds import Kind
from market.formulation.opf import Network, Within
from market.formulation.program import with_all_contingencies
from market.tolerances import tidy

LISTED = 100  # pivotal trios
SMALL = 1e-6  # MW; supply that just meets demand is enough


def hourly_demand(market: Market) -> np.ndarray:
    """Fixed loads and all that Discos want, in MW."""
    parts = [*market.loads.values(), *(one.demand for one in market.discos)]
    return np.reshape(parts, (-1, market.hours)).sum(axis=0)


def _as_generator(unit: Unit, hours: int) -> Unit:
    """A store as the most that it could give in each hour, had it done nothing but charge until then."""
    if (store := unit.storage) is None:
        return unit
    nothing, most = (0.0,) * hours, store.most_level or (store.energy,) * hours
    level, limits = most[-1] * (1 - store.standing_loss) if store.cyclic else store.initial, []
    for charge, inflow, low, high in zip(
        store.charge, store.inflow or nothing, store.least_level or nothing, most, strict=True
    ):
        limits.append(max(level + inflow - low, 0) * store.discharge_efficiency)
        level = min(level + inflow + store.charge_efficiency * charge, high) * (1 - store.standing_loss)
    if store.cyclic and hours == 1:  # It must end the hour as it began.
        limits = [(store.inflow or nothing)[0] * store.discharge_efficiency]
    power = tuple(min(unit.capacity(hour), limit) for hour, limit in enumerate(limits))
    return replace(unit, blocks=(replace(unit.blocks[0], capacity=power),), minimum=None, storage=None)


def _without_stores(market: Market) -> Market:
    firms = (
        replace(one, units=tuple(_as_generator(unit, market.hours) for unit in one.units)) for one in market.gencos
    )
    return replace(market, gencos=tuple(firms))


def _pivotal_trios(capacity: np.ndarray, spare: float) -> tuple[int, list[list[int]]]:
    """How many sets of three firms hold more than the spare capacity, and the first, taking the largest firms first."""
    order = [firm for firm in np.argsort(-capacity, kind="stable") if capacity[firm] > 0]
    sizes, count = capacity[order], 0
    listed: list[list[int]] = []
    for first in range(len(sizes)):
        seconds = np.arange(first + 1, len(sizes))
        ends = np.searchsorted(-sizes, sizes[first] + sizes[seconds] - spare - SMALL)  # of the thirds that suffice
        count += int(np.maximum(ends - seconds - 1, 0).sum())
        trios = (
            [order[first], order[second], order[third]]
            for second, end in zip(seconds, ends, strict=True)
            for third in range(second + 1, end)
        )
        listed += itertools.islice(trios, LISTED - len(listed))
    return count, listed


def _with_two_largest_rivals(capacity: np.ndarray) -> np.ndarray:
    largest = np.sort(capacity)[::-1]
    return np.minimum(capacity + largest[:2].sum(), largest[:3].sum())


def _minimum(problem: cp.Problem, hour: int) -> float:
    try:
        problem.solve(solver=cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND)
    except cp.SolverError as error:
        raise SolverError(f"The solver could not screen hour {hour + 1}: {error}") from None
    if "infeasible" in problem.status:
        raise InfeasibleError(
            f"No dispatch is possible in hour {hour + 1}, even with load shed: negative loads or phase shifters "
            "overload the lines. Lower them, or raise loads or line limits."
        )
    if problem.status != cp.OPTIMAL:
        raise SolverError(f"The solver could not screen hour {hour + 1}: {problem.status}.")
    return float(problem.value)


def must_run(book: Book, hour: int, progress: Callable[[float], None] | None = None) -> tuple[np.ndarray, float]:
    """Each GenCo's least output among the dispatches that serve all the demand that can be, and the MW that cannot.

    The network is held to N-1 security if the rules ask for it. Minimum outputs and ramps are left out: they are a
    unit's own limits, and give it no power over buyers. So is reserve.
    """
    sells, upper = book.kind == Kind.SUPPLY, book.capacity[hour]
    lower = np.where(sells, np.minimum(book.minimum[hour], 0), book.minimum[hour])
    accepted, weights = cp.Variable((1, len(book)), bounds=[lower[None], upper[None]]), cp.Parameter(len(book))
    network, unserved = (
        Network(book, accepted).constraints,
        (upper - accepted[0]) @ np.isin(book.kind, (Kind.BID, Kind.LOAD)).astype(float),
    )
    if len(book.outages.lost):
        freed = with_all_contingencies(replace(book, minimum=np.minimum(book.minimum, 0)))
        if secured := contingency_limits(Stage(freed, 1)):
            network += Within(accepted @ secured.matrix.T, secured.lower, secured.upper).constraints
    short = max(_minimum(cp.Problem(cp.Minimize(unserved), network), hour), 0.0)
    problem = cp.Problem(cp.Minimize(accepted[0] @ weights), [*network, unserved <= short + 1e-9])
    least = np.full(len(book.market.gencos), np.inf)
    for firm in range(len(least)):
        if least[firm] > SMALL:  # Otherwise an earlier dispatch has already done without it.
            weights.value = (book.owner == firm).astype(float)
            _minimum(problem, hour)
            least = np.minimum(least, np.bincount(book.owner[sells], accepted.value[0, sells], len(least)))
        if progress:
            progress((firm + 1) / len(least))
    return np.maximum(least, 0).round(5), round(short, 5)


def _chosen_hour(demand: np.ndarray, hour: int | None) -> int:
    if hour is not None and not 1 <= hour <= len(demand):
        raise InputError(f"there is no hour {hour}. Give one from 1 to {len(demand)}.")
    chosen = int(demand.argmax()) if hour is None else hour - 1
    if demand[chosen] <= 0:
        raise InputError(f"there is no demand in hour {chosen + 1}, so no index is defined. Give loads or a Disco.")
    return chosen


def screen(market: Market, hour: int | None = None, progress: Callable[[float], None] | None = None) -> dict[str, Any]:
    """The indices of one hour, counted from 1; by default the hour of peak demand.

    >>> round(screen(load("five-bus").market)["hhi"])
    3424
    """
    market = _without_stores(market)
    names, demands = [genco.name for genco in market.gencos], hourly_demand(market)
    capacities = np.array([[max(one.capacity(at), 0) for one in market.gencos] for at in range(market.hours)], float)
    at = _chosen_hour(demands, hour)
    capacity, demand, total = capacities[at], demands[at], capacities[at].sum()
    if total <= 0:
        raise InputError(f"no GenCo has capacity in hour {at + 1}, so no index is defined. Give one a capacity.")

    def by_firm(values: np.ndarray) -> dict[str, float]:
        return dict(zip(names, tidy(values).tolist(), strict=True))

    pivotal = (capacities > (capacities.sum(axis=1) - demands)[:, None] + SMALL) & (capacities > 0)
    count, trios = _pivotal_trios(capacity, total - demand)
    needed, unserved = must_run(open_book(market), at, progress)
    return {
        "hour": at + 1,
        "demand": float(tidy(demand)),
        "hhi": float(tidy(((100 * capacity / total) ** 2).sum())),
        "capacity": by_firm(capacity),
        "rsi": by_firm((total - capacity) / demand),
        "rsi3": by_firm(np.maximum(total - _with_two_largest_rivals(capacity), 0) / demand),
        "pivotal": list(itertools.compress(names, pivotal[at])),
        "pivotal_trios": {"count": count, "trios": [[names[firm] for firm in sorted(trio)] for trio in trios]},
        "pivotal_hours": {name: (np.flatnonzero(pivotal[:, firm]) + 1).tolist() for firm, name in enumerate(names)},
        "must_run": by_firm(needed),
        "unserved": unserved,
    }
