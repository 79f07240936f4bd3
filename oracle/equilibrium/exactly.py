"""Solving a big-M program so that its answer can be trusted: nothing leaks, and no bound cuts off the optimum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import cvxpy as cp
import numpy as np

from market.errors import SolverError
from oracle.bilevel.conditions import Constraints
from oracle.bilevel.milp import Milp, Result
from oracle.bilevel.solvers import seconds_until
from oracle.equilibrium.auction import Outcome

TIME_LIMIT = 300.0  # seconds for one program
WIDENINGS = 3
TOLERANCES = (1e-7, 1e-9, 1e-10)  # of integrality, tried in turn
Standing = Literal["proven", "checked", "unchecked"]  # of a program's bounds


@dataclass(frozen=True, eq=False)
class Solved:
    """The best point that a program found, if any."""

    status: str  # "optimal", "time-limit" or "infeasible"
    outcome: Outcome | None
    value: float | None  # what was maximised
    gap: float | None  # the $ by which another point might be better; None if nothing bounds that
    bounds: Standing

    @property
    def exact(self) -> bool:
        return self.status != "time-limit" and self.bounds != "unchecked"

    @property
    def standing(self) -> tuple[str, float | None, str]:
        """The fields of a `Standing`."""
        return self.status, None if self.gap is None else round(self.gap, 6), self.bounds


def precision(value: float) -> float:
    """The $ within which two optimal values count as the same."""
    return 1e-3 + 1e-9 * abs(value)


def gap_of(result: Result, objective: float) -> float | None:
    if result.status != "time-limit":
        return 0.0
    return None if result.bound is None else max(result.bound - objective, 0.0)


def solve_exactly(
    objective: cp.Expression, constraints: Constraints, binaries: Sequence[cp.Variable], deadline: float
) -> Result:
    """Maximise; then solve again with the binaries fixed, so that nothing leaks through a big-M."""
    for tolerance in TOLERANCES:
        milp = Milp(cp.Maximize(objective), constraints, tolerance=tolerance, repeated=True)
        found = milp.solve(seconds_until(deadline))
        if found.objective is None:
            if found.status in ("infeasible", "time-limit"):
                return found
            continue
        for binary in binaries:
            value = np.round(found.value(binary))
            milp.restrict(binary, value, value)
        exact = milp.solve()
        if exact.objective is not None and (
            found.status == "time-limit" or exact.objective > found.objective - precision(found.objective)
        ):
            return replace(exact, status=found.status, bound=found.bound, detail=found.detail)
    raise SolverError(
        "The solver gave no exact answer: the prices span too many orders of magnitude. "
        "Set market.price_cap, or lower market.lost_load_price."
    )


def with_checked_bounds(solve: Callable[[int, Solved | None], Solved]) -> Solved:
    """Where the data does not prove the bounds, widen them until that no longer changes the optimum.

    `solve` is given the number of widenings, and the best answer so far.
    """
    answer = solve(0, None)
    for widenings in range(1, WIDENINGS + 1):
        if answer.bounds == "proven" or answer.status == "time-limit":
            break
        wider = solve(widenings, answer)
        if wider.value is not None and (answer.value is None or wider.value > answer.value + precision(answer.value)):
            answer = wider
        elif wider.status == "time-limit":
            break
        else:
            return replace(answer, bounds="checked")
    return answer
