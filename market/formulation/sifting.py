"""A large linear program of which HiGHS holds only the columns that may move. It needs some 600 bytes for each."""

from itertools import count

import numpy as np
from scipy import sparse

from market.formulation.highs import AT_LOWER, AT_UPPER, BASIC, WarmProgram
from market.tolerances import POWER

PATIENCE = 6  # rounds


def widened(wanted: np.ndarray, rounds: int) -> np.ndarray:
    """A mask, and after some rounds ever more of its neighbours: along a chain, each round would find one link."""
    if rounds < PATIENCE:
        return wanted
    reach, places = min(4 ** (rounds - PATIENCE + 1), len(wanted)), np.arange(len(wanted))
    before = np.r_[0, np.cumsum(wanted)]
    return before[np.minimum(places + reach + 1, len(wanted))] > before[np.maximum(places - reach, 0)]


class SiftedProgram:
    """Minimise costs @ x, with x and each row within bounds. A column stays at its `start` until it is freed."""

    def __init__(self, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray, start: np.ndarray) -> None:
        self.costs, self.lower, self.upper, self.start = costs, lower, upper, start
        self.program, self.columns = WarmProgram(np.zeros(0), np.zeros(0), POWER), np.zeros(0, int)
        self.held, self.matrices = np.ones(len(costs), bool), list[sparse.csr_array]()

    def free(self, wanted: np.ndarray) -> None:
        if not (new := np.flatnonzero(wanted & self.held)).size:
            return
        entries = sparse.vstack([sparse.csr_array((0, len(new))), *(one[:, new] for one in self.matrices)], "csr")
        room = (bound[new] - self.start[new] for bound in (self.lower, self.upper))
        self.program.add_columns(entries, self.costs[new], *room)
        self.held[new], self.columns = False, np.r_[self.columns, new]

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
        for rounds in count():
            feasible = self.program.solve("infeasible") == "optimal"
            if not self.held.any():
                break
            wanted = self.held & (self._gainful() if feasible else self._in_conflict())
            if feasible and not wanted.any():
                break
            self.free(widened(wanted, rounds) if wanted.any() else self.held)
        return feasible

    def _gainful(self) -> np.ndarray:
        reduced = self.costs - self.weighted(self.program.multipliers())
        return ((reduced < -POWER) & (self.start < self.upper)) | ((reduced > POWER) & (self.start > self.lower))

    def _in_conflict(self) -> np.ndarray:
        weights = self.program.conflict()
        return self.held if weights is None else self.weighted(weights) != 0

    def values(self) -> np.ndarray:
        values = self.start.copy()
        values[self.columns] += self.program.values()
        return values

    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """Of the columns and of the rows: at which bound, or in the basis."""
        basic, width = self.program.basic(), len(self.columns)
        columns = np.where(2 * self.values() > self.lower + self.upper, np.int8(AT_UPPER), np.int8(AT_LOWER))
        columns[self.columns[basic[:width]]] = BASIC
        return columns, np.where(basic[width:], BASIC, np.where(self.program.multipliers() < 0, AT_UPPER, AT_LOWER))
