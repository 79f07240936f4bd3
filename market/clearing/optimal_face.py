"""Choosing among the optima of an LP, with library solvers. The compiled twin of this file is tested against it."""

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog, nnls

from market.errors import SolverError

ZERO = 1e-9


def null_directions(equalities: np.ndarray) -> np.ndarray:
    """Columns that span what the equalities leave free."""
    if not equalities.size or abs(equalities).max() < ZERO:
        return np.eye(equalities.shape[1])
    return null_space(equalities, rcond=ZERO / abs(equalities).max())


class OptimalFace:
    """The points `value` + `directions` @ t that lie within the bounds. `value` is one of them."""

    def __init__(self, value: np.ndarray, directions: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self.value, self.directions, self.lower, self.upper = value.copy(), directions, lower, upper

    def _inequalities(self) -> tuple[np.ndarray, np.ndarray]:
        moving = abs(self.directions).max(axis=1) > ZERO
        above, below = moving & np.isfinite(self.upper), moving & np.isfinite(self.lower)
        room = np.r_[(self.upper - self.value)[above], (self.value - self.lower)[below]]
        return np.vstack([self.directions[above], -self.directions[below]]), np.maximum(room, 0)

    def _padded(self, weights: np.ndarray) -> np.ndarray:
        return np.r_[weights, np.zeros(len(self.value) - len(weights))]

    def _solve(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """The best step, and the inequalities that every best step meets exactly; None if unbounded."""
        count = self.directions.shape[1]
        slopes = self._padded(weights) @ self.directions / max(abs(weights).max(), ZERO)
        if not count or abs(slopes).max() < ZERO:
            return np.zeros(count), np.zeros((0, count))
        normals, room = self._inequalities()
        options = {"presolve": False, "dual_feasibility_tolerance": ZERO, "primal_feasibility_tolerance": ZERO}
        result = linprog(slopes, A_ub=normals, b_ub=room, bounds=(None, None), options=options)
        if result.status == 3:
            return None
        if result.status != 0:
            raise SolverError(f"HiGHS could not settle a tie: {result.message}")
        return result.x, normals[abs(result.ineqlin.marginals) > ZERO]

    def has_least(self, weights: np.ndarray) -> bool:
        return self._solve(weights) is not None

    def keep_least(self, weights: np.ndarray) -> None:
        """Shrink to the points with the least weighted sum of the leading entries."""
        solved = self._solve(weights)
        if solved is None:
            raise SolverError("A tie has no best resolution.")
        self.value += self.directions @ solved[0]
        self.directions = self.directions @ null_directions(solved[1])

    def is_wide(self, entries: int) -> bool:
        """Whether the leading entries can take more than one value, seen along a direction in general position."""
        probe = np.random.default_rng(0).normal(size=entries)
        ends = [self._solve(sign * probe) for sign in (1, -1)]
        return any(end is None or abs(self.directions[:entries] @ end[0]).max() > 1e-6 for end in ends)

    def nearest_zero(self, weights: np.ndarray) -> np.ndarray:
        """The leading entries at the point with their least weighted sum of squares."""
        count, root = len(weights), np.sqrt(weights)
        if not self.directions.shape[1]:
            return self.value[:count]
        scaled = self.directions[:count] * root[:, None]
        squares, axes = np.linalg.eigh(scaled.T @ scaled)
        idle = squares < 1e-13 * max(squares.max(), 1.0)
        # Directions that move no weighted entry get a slight cost, which a second pass removes.
        self.directions = self.directions @ (axes / np.sqrt(np.where(idle, 1e-8, squares)))
        for _ in range(2 if idle.any() else 1):
            target = np.where(idle, 0, -(self.value[:count] * weights) @ self.directions[:count])
            normals, room = self._inequalities()
            self.value += self.directions @ (target + _least_distance(normals, room - normals @ target))
        return self.value[:count]


def _least_distance(normals: np.ndarray, room: np.ndarray) -> np.ndarray:
    """The shortest t with normals @ t ≤ room (Lawson and Hanson's reduction to non-negative least squares)."""
    if not room.size or room.min() >= -ZERO:
        return np.zeros(normals.shape[1])
    lengths = np.linalg.norm(normals, axis=1)
    normals, room = normals / lengths[:, None], room / lengths
    scale = -room.min()
    # The hair of extra room keeps a face without interior from looking empty.
    system = -np.vstack([normals.T, room / scale + 1e-11])
    goal = np.r_[np.zeros(normals.shape[1]), 1.0]
    multipliers = nnls(system, goal, maxiter=50 * len(room) + 100)[0]
    tight = multipliers > 0
    step = np.linalg.lstsq(normals[tight], room[tight], rcond=1e-10)[0]
    if (normals @ step - room).max() > 1e-6 * max(scale, 1.0):
        raise SolverError("A tie could not be settled to the needed precision.")
    return step
