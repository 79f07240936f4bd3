"""Sparse least squares within linear limits, to the precision that ties need.

Library solvers either stall on thousands of variables or stop a millionth short. This is the method of multipliers:
Newton steps with an exact line search on a penalty, whose limits are shifted until the true ones are met.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import lu_factor, lu_solve
from scipy.sparse.linalg import splu

from market.errors import SolverError
from market.formulation.matrices import Matrix, lengths, plain, scaled

DENSE = 150  # Up to this many rows and columns, plain arrays are quicker.
DAMPING = 1e-10  # keeps a system regular where rows repeat, or a direction costs nothing
PENALTIES = (1e1, 1e3, 1e5, 1e7, 1e7, 1e8, 1e8, *np.repeat([1e9, 1e10, 1e11, 1e12], 5))
MOST_STEPS = 500


def _saddle(curvature: Matrix, diagonal: np.ndarray, rows: Matrix, give: float) -> Callable[[np.ndarray], np.ndarray]:
    """Solves [[curvature + diagonal, rows.T], [rows, −give]] for any right-hand side."""
    count, ends = len(diagonal), np.r_[diagonal, np.full(rows.shape[0], -give)]
    if not sparse.issparse(rows):
        system = np.diag(ends)
        system[:count, :count] += curvature
        system[count:, :count], system[:count, count:] = rows, rows.T
        factors = lu_factor(system, check_finite=False)
        return lambda side: lu_solve(factors, side, check_finite=False)
    matrix = sparse.block_array([[curvature, rows.T], [rows, None]], format="csc") + sparse.diags_array(ends)
    return splu(sparse.csc_array(matrix), diag_pivot_thresh=0.1).solve


def _unit_rows(rows: Matrix) -> tuple[Matrix, np.ndarray]:
    """The rows at length 1, in the form that is quickest; and their lengths."""
    rows = plain(rows) if sum(rows.shape) <= DENSE else sparse.csr_array(rows)
    sizes = lengths(rows, 1) + 1e-300
    return scaled(rows, 1 / sizes[:, None]), sizes


def left_free(equalities: Matrix) -> np.ndarray:
    """Which variables can leave zero while `equalities` @ x = 0. In doubt, a variable counts as free."""
    equalities = sparse.csr_array(equalities) if sparse.issparse(equalities) else equalities
    free, named = np.ones(equalities.shape[1], bool), np.flatnonzero(lengths(equalities, 0))
    if named.size:
        # A point in general position, projected onto the solutions, is zero only where all of them are.
        rows, count = _unit_rows(equalities[lengths(equalities, 1) > 0][:, named])[0], len(named)
        flat = sparse.csr_array((count, count)) if sparse.issparse(rows) else 0.0
        solve, point = _saddle(flat, np.ones(count), rows, DAMPING), np.random.default_rng(0).normal(size=count)
        for _ in range(4):
            point -= solve(np.concatenate([np.zeros(count), rows @ point]))[:count]
        free[named] = abs(point) > 1e-13
    return free


def _step_length(slope: float, bend: float, level: np.ndarray, rate: np.ndarray, bounds: np.ndarray) -> float:
    """The a ≥ 0 that minimises slope × a + bend × a² / 2 + Σ (how far level + a × rate is out of bounds)² / 2."""

    def derivative(length: float) -> float:
        moved = level + length * rate
        return slope + bend * length + rate @ (moved - np.clip(moved, *bounds))

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        kinks = ((bounds - level) / rate).ravel()
    knots = np.r_[0, np.sort(kinks[(kinks > 0) & (kinks < 1)]), 1]
    if derivative(1) <= 0:
        return 1.0
    low, high = 0, len(knots) - 1
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if derivative(knots[middle]) < 0 else (low, middle)
    before, after = derivative(knots[low]), derivative(knots[high])
    return knots[low] + (knots[high] - knots[low]) * (before / (before - after) if before < 0 else 0)


class _Penalised:
    """x @ curvature @ x / 2 + slopes @ x, plus a penalty on the squares by which x and rows @ x are out of bounds."""

    def __init__(self, curvature: Matrix, slopes: np.ndarray, rows: Matrix) -> None:
        self.curvature, self.slopes, self.rows, self.x = curvature, slopes, rows, np.zeros(len(slopes))

    def levels(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([x, self.rows @ x])

    def minimise(self, penalty: float, bounds: np.ndarray, noise: float) -> bool:
        """Move x to the least value; False if the steps ran out."""
        count = len(self.x)
        for _ in range(MOST_STEPS):
            level, gradient = self.levels(self.x), self.curvature @ self.x + self.slopes
            excess = level - np.clip(level, *bounds)
            out = (level <= bounds[0]) | (level >= bounds[1])
            rows = np.flatnonzero(out[count:])
            solve = _saddle(self.curvature, DAMPING + penalty * out[:count], self.rows[rows], 1 / penalty)
            step = solve(-np.concatenate([gradient + penalty * excess[:count], excess[count:][rows]]))[:count]
            rate, bend = self.levels(step), step @ (self.curvature @ step)
            if bend + penalty * (rate[out] ** 2).sum() <= (100 * noise) ** 2:
                return True
            # The step is exact if what was out of bounds stays so, and nothing else goes out.
            held = np.where(level <= bounds[0], bounds[0], bounds[1])
            if abs(np.clip(level + rate, *bounds) - np.where(out, held, level + rate)).max() <= noise / penalty:
                self.x += step
                return True
            length = _step_length(gradient @ step / penalty, bend / penalty, level, rate, bounds)
            self.x += length * step
            if length * abs(step).max() <= max(1e-3 * noise, 1e-15 * abs(self.x).max()):
                return True
        return False


def least_squares(terms: Matrix, start: np.ndarray, rows: Matrix, bounds: np.ndarray) -> np.ndarray:
    """The x with the least |start + terms @ x|², within `bounds` (least and most) on x and then on rows @ x.

    Zero must be within the bounds.
    """
    sizes = lengths(terms, 0)
    scale = 1 / np.where(sizes > 1e-9, sizes, np.median(sizes[sizes > 1e-9]) if sizes.max() > 1e-9 else 1)
    terms, (unit_rows, row_sizes) = scaled(terms, scale[None]), _unit_rows(scaled(rows, scale[None]))
    curvature, units = (
        (sparse.csr_array if sparse.issparse(unit_rows) else plain)(terms.T @ terms),
        np.r_[scale, row_sizes],
    )
    problem = _Penalised(curvature, start @ terms, unit_rows)
    bounds, pull, noise = bounds / units, np.zeros(len(units)), 1e-13 * max(abs(problem.slopes).max(), 1.0)
    for penalty in PENALTIES:
        before = problem.x.copy()
        ended = problem.minimise(penalty, bounds - pull / penalty, noise)
        level = problem.levels(problem.x)
        miss = level - np.clip(level + pull / penalty, *bounds)
        pull, noise = pull + penalty * miss, max(noise, 1e-14 * abs(problem.x).max())
        if ended and abs(miss).max() <= noise and abs(terms @ (problem.x - before)).max() <= 1e6 * noise:
            break
    else:
        if not ended or abs(miss * units).max() > 1e-6:
            raise SolverError("A tie could not be settled to the needed precision.")
    return problem.x * scale
