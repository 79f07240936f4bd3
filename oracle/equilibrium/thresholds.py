"""Changing a line's limit, and finding the limit at which something starts to change."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import linprog

from market.data.participants import Market
from market.errors import InputError
from market.formulation.book import open_book
from market.formulation.constraints.balance import power_balance
from market.formulation.constraints.rows import Stage


def with_limits(market: Market, limits: Mapping[str, float]) -> Market:
    lines = tuple(replace(line, limit=limits.get(line.name, line.limit)) for line in market.grid.lines)
    return replace(market, grid=replace(market.grid, lines=lines))


def without_limits(market: Market) -> Market:
    lines = tuple(replace(line, limit=math.inf, window=(-math.inf, math.inf)) for line in market.grid.lines)
    return replace(market, grid=replace(market.grid, lines=lines))


def chosen_lines(market: Market, names: Sequence[str]) -> list[int]:
    """The named lines by position; all of them if none is named."""
    known = {line.name: position for position, line in enumerate(market.grid.lines)}
    if not known:
        raise InputError("This market has no lines, so there is no limit to test. Give it a `grid`.")
    for name in names:
        if name not in known:
            more = ", ..." if len(known) > 30 else ""
            raise InputError(f"There is no line called '{name}'. Choose from: {', '.join(list(known)[:30])}{more}.")
    return [known[name] for name in dict.fromkeys(names or known)]


def reach(market: Market, line: int) -> float:
    """The line's limit, or if that is less, a flow that no balanced dispatch exceeds."""
    book, grid = open_book(market), market.grid
    factors, balance = (grid.ptdf(np.array([line])) @ book.injection)[0], power_balance(Stage(book, 1))
    sizes = np.column_stack([np.minimum(book.minimum.min(axis=0), 0), np.maximum(book.capacity.max(axis=0), 0)])
    most = max(-linprog(way * factors, A_eq=balance.matrix, b_eq=balance.lower, bounds=sizes).fun for way in (1, -1))
    return min(grid.lines[line].limit, most + abs(grid.loop_flows[line]))


@dataclass(frozen=True)
class Threshold:
    """The highest limit found to change the solution, and the next one up, which does not."""

    changed: float
    unchanged: float


@dataclass(frozen=True)
class Scan:
    """Limits are tried at `points` multiples of `resolution` MW, closest together just above the flow."""

    resolution: float = 0.05
    points: int = 10

    def __post_init__(self) -> None:
        if not 1e-3 <= self.resolution < math.inf:
            raise InputError(f"The resolution is {self.resolution:g} MW. Give a number, 0.001 or more.")
        if self.points < 2:
            raise InputError(f"A scan of {self.points} limits finds nothing. Give 2 or more.")

    def threshold(self, changes: Callable[[float], bool], flow: float, top: float) -> Threshold | None:
        """Scan the limits between the flow and `top`, at which nothing changes; then bisect above the last change.

        `changes` may be asked twice about a limit. A change that lies wholly between two scanned limits is missed.
        """

        def limit(steps: int) -> float:
            return round(steps * self.resolution, 9)

        below, above = math.floor(flow / self.resolution + 1e-4), math.ceil(top / self.resolution - 1e-4)
        if above - below < 2:
            return None
        scanned = below + np.unique(np.geomspace(1, above - below - 1, self.points).round().astype(int))
        changed = [int(steps) for steps in scanned if changes(limit(int(steps)))]
        if not changed:
            return None
        low = changed[-1]
        high = int(scanned[scanned > low].min(initial=above))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if changes(limit(middle)) else (low, middle)
        return Threshold(limit(low), min(limit(high), round(top, 6)))
