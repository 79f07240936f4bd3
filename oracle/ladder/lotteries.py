"""The linear program that every rung solves: the best weights for some states, under conditions on their means."""

from typing import NamedTuple

import highspy
import numpy as np

PENALTY = 1e6  # for falling short of a condition, where values and conditions are scaled to about 1
SMALL = 1e-9
_OPTIONS: dict[str, bool | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "solver": "simplex",
    "primal_feasibility_tolerance": SMALL,
    "dual_feasibility_tolerance": SMALL,
    "small_matrix_value": 1e-12,
}


class Lottery(NamedTuple):
    """Weights that sum to 1, on numbered states."""

    states: np.ndarray
    weights: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Of values that have the states on their last axis."""
        return values[..., self.states] @ self.weights


def certain(state: int | np.integer) -> Lottery:
    return Lottery(np.array([state]), np.ones(1))


def highest(scores: np.ndarray, most: int, above: float = -np.inf) -> np.ndarray:
    """The positions of the highest scores, of those above a level. Equal scores go by position."""
    found = np.flatnonzero(scores > above)
    if len(found) > most:
        found = found[scores[found] >= np.partition(scores[found], -most)[-most]]
    return found[np.argsort(-scores[found], kind="stable")[:most]]


def _packed(rows: np.ndarray) -> tuple[int, np.ndarray, np.ndarray, np.ndarray]:
    """A dense matrix as HiGHS takes it: the count of entries, each row's start, their columns, their values."""
    row, column = np.nonzero(rows)
    starts = np.searchsorted(row, np.arange(len(rows)))
    return len(row), starts.astype(np.int32), column.astype(np.int32), rows[row, column]


class Solution(NamedTuple):
    lottery: Lottery
    shortfall: float  # by which it misses the conditions; 0 if it meets them
    duals: np.ndarray  # by condition: what a unit of it is worth
    level: float  # A state improves the lottery if its value, plus its conditions at their duals, is above this.


class Master:
    """The master problem of column generation: states and conditions are added as they are needed.

    It maximises the mean value, with the mean of each condition at least 0. A penalised shortfall keeps it feasible.
    """

    def __init__(self) -> None:
        self._highs = highspy.Highs()
        for option, value in _OPTIONS.items():
            self._highs.setOptionValue(option, value)
        self.pivots = 0
        self.reset(0)

    def reset(self, conditions: int) -> None:
        """Start again, without states."""
        self._highs.clearModel()
        self.states = np.zeros(0, int)
        lower, upper = np.zeros(conditions + 1), np.full(conditions + 1, np.inf)
        lower[0] = upper[0] = 1
        self._highs.addRows(conditions + 1, lower, upper, 0, np.zeros(conditions + 1, np.int32), [], [])
        self._highs.addCol(PENALTY, 0, np.inf, conditions, np.arange(1, conditions + 1), np.ones(conditions))

    def add_states(self, states: np.ndarray, values: np.ndarray, conditions: np.ndarray) -> None:
        """`conditions` is conditions by states."""
        count = len(states)
        entries = _packed(np.vstack([np.ones(count), conditions]).T)
        self._highs.addCols(count, -values, np.zeros(count), np.full(count, np.inf), *entries)
        self.states = np.concatenate([self.states, states])

    def add_conditions(self, conditions: np.ndarray) -> None:
        """`conditions` is the new conditions by `states`."""
        count = len(conditions)
        entries = _packed(np.column_stack([np.ones(count), conditions]))
        self._highs.addRows(count, np.zeros(count), np.full(count, np.inf), *entries)

    def set_values(self, values: np.ndarray, penalty: float = PENALTY) -> None:
        self._highs.changeColsCost(len(values) + 1, np.arange(len(values) + 1), np.r_[penalty, -values])

    def solve(self) -> Solution | None:
        """None if the solver fails, as it can where the figures are of very different sizes."""
        for _ in range(2):
            self._highs.run()
            self.pivots += int(self._highs.getInfoValue("simplex_iteration_count")[1])
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                solution = self._highs.getSolution()
                weights, duals = np.array(solution.col_value), np.array(solution.row_dual)
                used = np.flatnonzero(weights[1:] > SMALL)
                lottery = Lottery(self.states[used], weights[used + 1] / weights[used + 1].sum())
                return Solution(lottery, weights[0] if weights[0] > SMALL else 0, np.maximum(duals[1:], 0), -duals[0])
            self._highs.clearSolver()
        return None
