"""The rows of a MATPOWER case's `gencost` and `dclinecost`."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from market.data.participants import Unit
from market.errors import InputError
from scenarios.costs import piecewise
from scenarios.fields import LARGEST
from scenarios.grids.matpower_file import Matrices

_PIECEWISE, _POLYNOMIAL = 1, 2
# A piecewise cost may miss convexity by this share of its range: the rounding of its published points.
_ROUNDING = 1e-5


def priced(file: Matrices, position: int, unit: Unit, origin: float) -> tuple[Unit, ...]:
    """A unit of one block with its row's costs. Its output is counted from `origin` MW."""
    row = _CostRow(file, "gencost", "gen", position)
    start, stop = file.values["gencost"][position, 1:3].tolist()
    if not (0 <= start <= LARGEST and 0 <= stop <= LARGEST):
        raise row.refuse(f"the start-up and shut-down costs are {start:g} and {stop:g}. Give numbers of 0 or more.")
    unit = replace(unit, startup_cost=start, shutdown_cost=stop)
    if row.model == _POLYNOMIAL:
        constant, linear, square = row.quadratic()
        block = replace(unit.blocks[0], cost=linear + 2 * square * origin, slope=2 * square)
        return (replace(unit, blocks=(block,), no_load_cost=constant + linear * origin + square * origin**2),)
    outputs, costs = row.corners(may_be_point=unit.capacity(0) == (unit.minimum or (0.0,))[0])
    if len(outputs) == 1:
        return (replace(unit, no_load_cost=costs[0]),)
    return piecewise(unit, [output - origin for output in outputs], costs)


def link_cost(file: Matrices, position: int) -> float:
    if not file.values.get("dclinecost", np.empty(0)).size:
        return 0.0
    row = _CostRow(file, "dclinecost", "dcline", position)
    if row.model == _POLYNOMIAL:
        constant, price, curved = row.quadratic()
    else:
        flows, costs = row.corners()
        price = (costs[-1] - costs[0]) / (flows[-1] - flows[0])
        constant, curved = costs[0] - price * flows[0], len(flows) - 2
    if abs(constant) > 1e-9 or curved:
        raise row.refuse("only a cost per MW is modelled. Remove the other terms.")
    return price


class _CostRow:
    def __init__(self, file: Matrices, name: str, of: str, position: int) -> None:
        self.file, self.name, self.position = file, name, position
        matrix, count = file.values[name], len(file.values[of])
        # A second set of rows prices reactive power.
        if len(matrix) not in (count, 2 * count) or matrix.shape[1] < 5:
            cause = f"`{name}` has {len(matrix)} rows of {matrix.shape[1]} columns, and `{of}` has {count} rows"
            raise file.refuse(name, None, f"{cause}. Give each a cost row of 5 or more columns.")
        self.model, _, _, size, *terms = matrix[position].tolist()
        if self.model not in (_PIECEWISE, _POLYNOMIAL):
            raise self.refuse(f"the model is {self.model:g}. Use 1 (piecewise) or 2 (polynomial).")
        needed, fewest = (2 * size, 4) if self.model == _PIECEWISE else (size, 0)
        if not size.is_integer() or not fewest <= needed <= len(terms):
            raise self.refuse(
                f"n is {size:g}, but {len(terms)} numbers follow. Give n coefficients, or n points (at least 2)."
            )
        self.terms: list[float] = terms[: int(needed)]
        if not all(abs(term) <= LARGEST for term in self.terms):
            raise self.refuse(f"a cost is NaN or too large. Give numbers within ±{LARGEST:g}.")
        if any(terms[int(needed) :]):
            file.warnings.append(f"{file.place(name, position)}: n is {size:g}, so the numbers past it are unused.")

    def refuse(self, message: str) -> InputError:
        return self.file.refuse(self.name, self.position, message)

    def quadratic(self) -> tuple[float, float, float]:
        constant, linear, square, *higher = [*reversed(self.terms), 0.0, 0.0, 0.0]
        if any(higher) or square < 0:
            cause = "the cost is of a degree above 2" if any(higher) else "the marginal cost falls with output"
            raise self.refuse(f"{cause}. Give a convex quadratic or piecewise linear cost.")
        return constant, linear, square

    def corners(self, may_be_point: bool = False) -> tuple[list[float], list[float]]:
        """The outputs and costs of a piecewise cost, without repeated points and those on a straight stretch."""
        points = [point for point, _ in groupby(zip(self.terms[::2], self.terms[1::2], strict=True))]
        outputs, costs = np.transpose(points)
        if (np.diff(outputs) <= 0).any() or (len(points) == 1 and not may_be_point):
            raise self.refuse("the points' outputs do not rise. List them from low to high.")
        hull: list[tuple[float, float]] = []
        for point in points:
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        corners, values = [x for x, _ in hull], [y for _, y in hull]
        if max(costs - np.interp(outputs, corners, values)) > _ROUNDING * np.ptp(costs):
            raise self.refuse(
                "the marginal cost falls with output, which no auction of blocks can hold. Make the cost convex."
            )
        return corners, values


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])
