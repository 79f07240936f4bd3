"""A linear program that stays in HiGHS between solves, so that each starts from the last basis."""

from typing import Any, Literal

import highspy
import numpy as np
from scipy import sparse

from market.errors import SolverError
from market.formulation.matrices import Matrix, nonzeros

Status = Literal["optimal", "infeasible", "unbounded"]
_STATUSES: dict[highspy.HighsModelStatus, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}
AT_LOWER, BASIC, AT_UPPER = range(3)
_PLACES = np.array([highspy.HighsBasisStatus(place) for place in (AT_LOWER, BASIC, AT_UPPER)], object)


class WarmProgram:
    """Minimise costs @ x, with x and each row within bounds. Multipliers are positive at a lower bound."""

    def __init__(self, lower: np.ndarray, upper: np.ndarray, tolerance: float) -> None:
        self.highs: Any = highspy.Highs()  # Its stubs lack some methods.
        self.tolerance = tolerance
        self.highs.silent()
        self.highs.setOptionValue("small_matrix_value", 1e-12)
        # Devex. The default's exact weights cost a solve for each row whenever columns or a basis are given.
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self.highs.addVars(len(lower), lower, upper)

    def add_rows(self, matrix: Matrix, lower: np.ndarray, upper: np.ndarray) -> None:
        rows, columns, values = nonzeros(matrix)
        starts = np.searchsorted(rows, np.arange(len(lower)))
        self.highs.addRows(len(lower), lower, upper, len(values), starts, columns, values)

    def add_columns(self, matrix: sparse.csr_array, costs: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        entries = matrix.tocsc()
        self.highs.addCols(len(costs), costs, lower, upper, entries.nnz, entries.indptr, entries.indices, entries.data)

    def set_costs(self, costs: np.ndarray) -> None:
        self.highs.changeColsCost(len(costs), np.arange(len(costs)), costs)

    def fix(self, columns: np.ndarray, values: np.ndarray, rows: np.ndarray, levels: np.ndarray) -> None:
        self.highs.changeColsBounds(len(columns), columns, values, values)
        self.highs.changeRowsBounds(len(rows), rows, levels, levels)

    def solve(self, *expected: Status) -> Status:
        """Solve; and afresh, with more leeway, if that ends in no status or in one that cannot be."""
        for presolve, leeway in (("off", 1), ("off", 1), ("on", 1), ("off", 100)):
            self.highs.setOptionValue("presolve", presolve)
            for side in ("primal", "dual"):
                self.highs.setOptionValue(f"{side}_feasibility_tolerance", leeway * self.tolerance)
            self.highs.run()
            status = self.highs.getModelStatus()
            if _STATUSES.get(status) in ("optimal", *expected):
                return _STATUSES[status]
            self.highs.clearSolver()
        raise SolverError(f"HiGHS could not solve a linear program: {self.highs.modelStatusToString(status)}.")

    def values(self) -> np.ndarray:
        return np.array(self.highs.getSolution().col_value)

    def multipliers(self) -> np.ndarray:
        return np.array(self.highs.getSolution().row_dual)

    def conflict(self) -> np.ndarray | None:
        """After an infeasible solve: weights of rows that cannot all be met, if HiGHS has them."""
        _, found, weights = self.highs.getDualRay()
        return np.array(weights) if found else None

    def basic(self) -> np.ndarray:
        """Which of the columns, then the rows, are in the basis."""
        members, count = self.highs.getBasicVariables()[1], self.highs.getNumCol()
        basic = np.zeros(count + len(members), bool)
        basic[np.where(members < 0, count - 1 - members, members)] = True
        return basic

    def start_from(self, columns: np.ndarray, rows: np.ndarray) -> None:
        """Set the basis, from the place of each column and row."""
        basis = highspy.HighsBasis()
        basis.col_status, basis.row_status = _PLACES[columns].tolist(), _PLACES[rows].tolist()
        basis.alien = False
        self.highs.setBasis(basis)
