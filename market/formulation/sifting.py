"""A large linear program of which HiGHS holds only the columns that may move. It needs some 600 bytes for each."""

import numpy as np
from scipy import sparse

from market.formulation.highs import AT_LOWER, AT_UPPER, BASIC, WarmProgram
from market.tolerances import POWER


class SiftedProgram:
    """Minimise costs @ x, with x and each row within bounds. A column stays at its `start` until it is freed."""

    def __init__(self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, start: np.ndarray) -> None:
        self.costs, self.lower, self.upper, self.start = costs, lower, upper, start
        self.program, self.columns = WarmProgram(np.zeros(0), np.zeros(0), POWER), np.zeros(0, int)
        self.held, self.matrices = np.ones(len(costs), bool), list[sparse.csr_array]()

    def free(self, wanted: np.ndarray) -> bool:
        """False if all of these are free already."""
        if not (new := np.flatnonzero(wanted & self.held)).size:
            return False
        entries = sparse.vstack([sparse.csr_array((0, len(new))), *(one[:, new] for one in self.matrices)], "csr")
        room = (bound[new] - self.start[new] for bound in (self.lower, self.upper))
        self.program.add_columns(entries, self.costs[new], *room)
        self.held[new], self.columns = False, np.r_[self.columns, new]
        return True

    def add_rows(self, matrix: sparse.csr_array, lower: np.ndarray, upper: np.ndarray) -> None:
        levels = matrix @ self.start
        self.program.add_rows(matrix[:, self.columns], lower - levels, upper - levels)
        self.matrices.append(matrix)

    def weighted(self, weights: np.ndarray) -> np.ndarray:
        """The rows, each times its weight, added up."""
        total, ends = np.zeros(len(self.costs)), np.cumsum([matrix.shape[0] for matrix in self.matrices])
        for own, matrix in zip(np.split(weights, ends[:-1]), self.matrices, strict=True):
            total += own @ matrix
        return total

    def solve(self) -> bool:
        """Solve, and free the columns that stand in the way, until none does. False if no x meets the rows."""
        while True:
            if self.program.solve("infeasible") == "infeasible":
                conflict = self.program.conflict() if self.held.any() else None
                if (conflict is not None and self.free(self.weighted(conflict) != 0)) or self.free(self.held):
                    continue
                return False
            if not self.held.any():
                return True
            reduced = self.costs - self.weighted(self.program.multipliers())
            rises, falls = (reduced < -POWER) & (self.start < self.upper), (reduced > POWER) & (self.start > self.lower)
            if not self.free(rises | falls):
                return True

    def values(self) -> np.ndarray:
        values = self.start.copy()
        values[self.columns] += self.program.values()
        return values

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the columns and of the rows: at which bound, or in the basis."""
        basic, count = self.program.basic(), len(self.columns)
        columns = np.where(2 * self.values() > self.lower + self.upper, np.int8(AT_UPPER), np.int8(AT_LOWER))
        columns[self.columns[basic[:count]]] = BASIC
        return columns, np.where(basic[count:], BASIC, np.where(self.program.multipliers() < 0, AT_UPPER, AT_LOWER))
