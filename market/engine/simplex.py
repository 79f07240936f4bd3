"""Reuse of solved regions: keep the last optimal basis, test it on the new offers, and pivot to its neighbour.

The variables are the blocks, then one for each row's level. Only the rows at a limit enter the basis matrix, so it
stays small however many lines are watched. Every variable has two finite bounds, so any basis becomes dual feasible
by moving variables between their bounds, and the dual simplex method is all that is needed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from market.compiling import inlined, inner
from market.tolerances import POWER

PIVOT = 1e-9
TINY = 1e-13
BASIC, AT_LOWER, AT_UPPER = 0, 1, -1
SIZE, AGE = range(2)
LARGEST_BASIS = 2000
FRESH_START = 20_000  # pivots and solves, after which rounding errors are cleared away


class Sparse(NamedTuple):
    start: np.ndarray
    position: np.ndarray
    value: np.ndarray


class Region(NamedTuple):
    """An LP, and the basis that was last optimal for it."""

    rows: Sparse
    columns: Sparse
    cost: np.ndarray  # by block
    lower: np.ndarray  # this and the next five: by variable
    upper: np.ndarray
    level: np.ndarray
    reduced_cost: np.ndarray  # for a row, its multiplier
    status: np.ndarray
    place: np.ndarray  # of a basic block in `basis`, of a tight row in `tight`
    basis: np.ndarray
    tight: np.ndarray
    inverse: np.ndarray  # of the matrix of tight rows by basic blocks
    tableau_row: np.ndarray  # this and the next two: scratch
    inverse_row: np.ndarray
    tableau_column: np.ndarray
    counters: np.ndarray
    tolerance: float


def packed(matrix: sparse.csr_array) -> Sparse:
    # Unsigned indices spare compiled code the test for negative ones.
    matrix = sparse.csr_array(matrix)
    return Sparse(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float))


def new_region(matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray, tolerance: float) -> Region:
    """A region for rows with the given finite bounds. The blocks' costs and bounds are set before each solve."""
    height, width = matrix.shape
    count, room = height + width, min(height, width, LARGEST_BASIS) + 1
    return Region(
        rows=packed(matrix),
        columns=packed(matrix.T),
        cost=np.zeros(width),
        lower=np.r_[np.zeros(width), lower],
        upper=np.r_[np.zeros(width), upper],
        level=np.zeros(count),
        reduced_cost=np.zeros(count),
        status=np.zeros(count, np.int8),
        place=np.zeros(count, np.int64),
        basis=np.zeros(room, np.int64),
        tight=np.zeros(room, np.int64),
        inverse=np.zeros((room, room)),
        tableau_row=np.zeros(count),
        inverse_row=np.zeros(room),
        tableau_column=np.zeros(room),
        counters=np.array([0, FRESH_START]),
        tolerance=tolerance,
    )


@inlined
def add_line(matrix: Sparse, line: int, times: float, target: np.ndarray) -> None:
    """Add a multiple of one line of a sparse matrix to `target`."""
    for entry in range(matrix.start[line], matrix.start[line + 1]):
        target[matrix.position[entry]] += times * matrix.value[entry]


@inner
def _restart(region: Region) -> None:
    for variable in range(len(region.level)):
        region.level[variable] = 0.0
        region.status[variable] = AT_LOWER if variable < len(region.cost) else BASIC
    region.counters[SIZE] = region.counters[AGE] = 0


@inlined
def _price_out(region: Region) -> int:
    """Compute reduced costs, and send each variable to the bound they favour. Returns how many moved, or -1."""
    blocks, size, reduced = len(region.cost), region.counters[SIZE], region.reduced_cost
    multipliers = region.inverse_row
    for block in range(blocks):
        reduced[block] = region.cost[block]
    for variable in range(blocks, len(reduced)):
        reduced[variable] = 0.0
    for row in range(size):
        multipliers[row] = 0.0
    for place in range(size):
        cost = region.cost[region.basis[place]]
        for row in range(size):
            multipliers[row] += cost * region.inverse[place, row]
    for row in range(size):
        reduced[blocks + region.tight[row]] = multipliers[row]
        add_line(region.rows, region.tight[row], -multipliers[row], reduced)
    for place in range(size):
        if not abs(reduced[region.basis[place]]) <= region.tolerance / 100:
            return -1  # The inverse has lost its accuracy.
        reduced[region.basis[place]] = 0.0
    moved = 0
    for variable in range(len(reduced)):
        if region.status[variable] * reduced[variable] < -region.tolerance:
            region.status[variable] = -region.status[variable]
            moved += region.upper[variable] > region.lower[variable]
    return moved


@inlined
def _bound(region: Region, variable: int) -> float:
    return region.lower[variable] if region.status[variable] == AT_LOWER else region.upper[variable]


@inlined
def _dispatch(region: Region) -> float:
    """Put the other blocks at their bounds, and let the basic ones hold the tight rows. Returns what is left over."""
    blocks, size, level = len(region.cost), region.counters[SIZE], region.level
    row_level, changes = level[blocks:], region.tableau_column
    for block in range(blocks):
        if region.status[block] != BASIC and level[block] != _bound(region, block):
            add_line(region.columns, block, _bound(region, block) - level[block], row_level)
            level[block] = _bound(region, block)
    for place in range(size):
        changes[place] = 0.0
    for row in range(size):
        gap = _bound(region, blocks + region.tight[row]) - row_level[region.tight[row]]
        if abs(gap) > 10 * TINY:
            for place in range(size):
                changes[place] += region.inverse[place, row] * gap
    for place in range(size):
        if changes[place] != 0.0:
            add_line(region.columns, region.basis[place], changes[place], row_level)
            level[region.basis[place]] += changes[place]
    error = 0.0
    for row in range(size):
        error += abs(_bound(region, blocks + region.tight[row]) - row_level[region.tight[row]])
    return error


@inlined
def _most_violated(region: Region, first: bool) -> int:
    worst, chosen = POWER / 2, -1
    for variable in range(len(region.level)):
        excess = max(region.lower[variable] - region.level[variable], region.level[variable] - region.upper[variable])
        if excess > worst and region.status[variable] == BASIC:
            if first:
                return variable
            worst, chosen = excess, variable
    return chosen


@inner
def load_tableau_row(region: Region, variable: int) -> None:
    """Fill `tableau_row`: how the reduced costs change as that of a basic variable rises from zero."""
    blocks, size, weights, result = len(region.cost), region.counters[SIZE], region.inverse_row, region.tableau_row
    for other in range(len(result)):
        result[other] = 0.0
    if variable < blocks:
        for row in range(size):
            weights[row] = region.inverse[region.place[variable], row]
    else:
        for row in range(size):
            weights[row] = 0.0
        rows = region.rows
        for entry in range(rows.start[variable - blocks], rows.start[variable - blocks + 1]):
            block = rows.position[entry]
            result[block] = -rows.value[entry]
            if region.status[block] == BASIC:
                for row in range(size):
                    weights[row] += rows.value[entry] * region.inverse[region.place[block], row]
    for row in range(size):
        if abs(weights[row]) > TINY:
            add_line(region.rows, region.tight[row], weights[row], result)
            result[blocks + region.tight[row]] = -weights[row]
        else:
            weights[row] = 0.0
    for place in range(size):
        result[region.basis[place]] = 0.0
    result[variable] = 1.0


@inner
def load_tableau_column(region: Region, variable: int) -> None:
    """Fill `tableau_column`: how far each basic block falls as a non-basic variable rises."""
    blocks, size, result = len(region.cost), region.counters[SIZE], region.tableau_column
    for place in range(size):
        result[place] = 0.0 if variable < blocks else -region.inverse[place, region.place[variable]]
    if variable < blocks:
        columns = region.columns
        for entry in range(columns.start[variable], columns.start[variable + 1]):
            row = blocks + columns.position[entry]
            if region.status[row] != BASIC:
                for place in range(size):
                    result[place] += region.inverse[place, region.place[row]] * columns.value[entry]


@inlined
def _entering(region: Region, side: int, first: bool) -> int:
    """Harris's ratio test: of the variables whose reduced cost reaches zero about first, the steadiest pivot."""
    reach = np.inf
    for variable in range(len(region.level)):
        rate = -side * region.status[variable] * region.tableau_row[variable]
        if rate > PIVOT and region.upper[variable] > region.lower[variable]:
            room = max(region.status[variable] * region.reduced_cost[variable], 0.0)
            reach = min(reach, (room + region.tolerance / 100) / rate)
    chosen, steepest = -1, PIVOT
    for variable in range(len(region.level)):
        rate = -side * region.status[variable] * region.tableau_row[variable]
        if (
            rate > steepest
            and region.upper[variable] > region.lower[variable]
            and region.status[variable] * region.reduced_cost[variable] <= reach * rate
        ):
            if first:
                return variable
            chosen, steepest = variable, rate
    return chosen


@inlined
def _add_row(region: Region, variable: int) -> None:
    """Border the basis matrix with a row that has become tight, and that row's own variable."""
    size = region.counters[SIZE]
    for other in range(size):
        region.inverse[size, other] = region.inverse_row[other]
        region.inverse[other, size] = 0.0
    region.inverse[size, size] = -1.0
    region.tight[size] = variable - len(region.cost)
    region.place[variable] = size
    region.counters[SIZE] = size + 1


@inlined
def _drop_row(region: Region, row: int, place: int) -> None:
    """Take a row that is no longer tight, and the place of its variable, out of the basis matrix."""
    last = region.counters[SIZE] - 1
    for other in range(last + 1):
        region.inverse[place, other] = region.inverse[last, other]
    for other in range(last):
        region.inverse[other, row] = region.inverse[other, last]
    if place != last:
        region.basis[place] = region.basis[last]
        region.place[region.basis[place]] = place
    if row != last:
        region.tight[row] = region.tight[last]
        region.place[len(region.cost) + region.tight[row]] = row
    region.counters[SIZE] = last


@inner
def _pivot(region: Region, leaving: int, first: bool) -> bool:
    """Send a violated variable to its bound, and bring in the one that keeps the prices valid."""
    blocks, inverse = len(region.cost), region.inverse
    side = AT_LOWER if region.level[leaving] < region.lower[leaving] else AT_UPPER
    load_tableau_row(region, leaving)
    entering = _entering(region, side, first)
    if entering < 0 or (leaving >= blocks and region.counters[SIZE] == len(region.basis)):
        return False
    step = -region.reduced_cost[entering] / region.tableau_row[entering]
    for variable in range(len(region.level)):
        region.reduced_cost[variable] += step * region.tableau_row[variable]
    region.status[leaving] = side
    if leaving >= blocks:
        _add_row(region, leaving)
    place, size, column = region.place[leaving], region.counters[SIZE], region.tableau_column
    load_tableau_column(region, entering)
    for row in range(size):
        inverse[place, row] /= column[place]
    for other in range(size):
        if other != place and abs(column[other]) > TINY:
            for row in range(size):
                inverse[other, row] -= column[other] * inverse[place, row]
    region.status[entering] = BASIC
    if entering < blocks:
        region.basis[place] = entering
        region.place[entering] = place
    else:
        _drop_row(region, region.place[entering], place)
    region.counters[AGE] += 1
    return True


@inner
def solve(region: Region) -> bool:
    """Move to an optimal basis. True only once optimality has been checked on the LP's own data."""
    patience = 50 + 5 * len(region.level)
    for attempt in range(2):
        if attempt or region.counters[AGE] >= FRESH_START:
            _restart(region)
        region.counters[AGE] += 1
        pivots, settled = 0, False
        while pivots < 4 * patience:
            moved = _price_out(region)
            if moved < 0:
                break
            if settled and moved == 0:
                return True
            before, settled = pivots, False
            while pivots < 4 * patience:
                if not _dispatch(region) < POWER / 100 and not _dispatch(region) < POWER / 10:
                    break
                # Past its patience, the search takes the first candidate each time, which cannot cycle.
                leaving = _most_violated(region, pivots > patience)
                settled = leaving < 0
                if settled or not _pivot(region, leaving, pivots > patience):
                    break
                pivots += 1
            if not settled:
                break
            if pivots == before:
                return True
    region.counters[AGE] = FRESH_START
    return False
