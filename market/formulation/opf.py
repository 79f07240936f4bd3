"""The DC optimal power flow, stated in cvxpy with bus angles: for polynomial costs, and as a check on the rows."""

import warnings
from typing import Any

import cvxpy as cp
import numpy as np

from market.errors import InfeasibleError, SolverError
from market.formulation.book import Book
from market.formulation.kinds import Kind
from market.formulation.offers import Offers
from market.formulation.program import Optimum, side_rows


class Within:
    """`lower` ≤ `value` ≤ `upper` along the last axis, wherever the bounds are finite."""

    def __init__(self, value: cp.Expression, lower: np.ndarray, upper: np.ndarray) -> None:
        self.shape = value.shape
        self.sides = []
        for sign, bound in ((1, lower), (-1, upper)):
            finite = np.flatnonzero(np.isfinite(bound))
            if finite.size:
                self.sides.append((sign, finite, sign * value[:, finite] >= sign * bound[None, finite]))

    @property
    def constraints(self) -> list[cp.Constraint]:
        return [constraint for _, _, constraint in self.sides]

    def multipliers(self) -> np.ndarray:
        result = np.zeros(self.shape)
        for sign, finite, constraint in self.sides:
            result[:, finite] += sign * constraint.dual_value
        return result


class Network:
    """Power balance at every bus and flow limits on every line, for accepted MW of hours by blocks."""

    def __init__(self, book: Book, accepted: cp.Expression) -> None:
        grid, span = book.market.grid, accepted.shape[0]
        self.shape = (span, len(grid.lines))
        surplus = accepted @ book.injection.T
        self.limits: Within | None = None
        self.constraints: list[cp.Constraint] = []
        if grid.lines:
            # Flows are variables, so that tiny reactances do not become huge coefficients.
            angles, flows = cp.Variable((span, len(grid.buses))), cp.Variable(self.shape)
            reactance = np.array([[line.reactance for line in grid.lines]], dtype=float)
            reactance /= np.median(abs(reactance))
            self.constraints.append(cp.multiply(reactance, flows - grid.offsets[None, :]) == angles @ grid.incidence.T)
            surplus = surplus - flows @ grid.incidence
            self.limits = Within(flows, *grid.flow_bounds)
            self.constraints += [angles[:, grid.references] == 0, *self.limits.constraints]
        self.balance = surplus == 0
        self.constraints.append(self.balance)

    def prices(self) -> np.ndarray:
        return -self.balance.dual_value

    def line_multipliers(self) -> np.ndarray:
        return np.zeros(self.shape) if self.limits is None else self.limits.multipliers()


def _solve(problem: cp.Problem, quadratic: bool, hours: range) -> None:
    attempts: list[dict[str, Any]] = [{"solver": cp.HIGHS}, {"solver": cp.HIGHS, "presolve": "off"}]
    if quadratic:
        # HiGHS's quadratic solver stalls on large grids. Clarabel's default precision is too low for prices, and
        # its rescaling can cost a dollar on a large case.
        attempts = [
            {
                "solver": cp.CLARABEL,
                "equilibrate_enable": rescale,
                "tol_gap_rel": tol,
                "tol_gap_abs": tol,
                "tol_feas": tol,
            }
            for tol in (1e-11, 1e-8)
            for rescale in (False, True)
        ]
    status = "failed"
    for options in attempts:
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # The status is checked below.
                problem.solve(canon_backend=cp.SCIPY_CANON_BACKEND, warm_start=False, **options)
        except (cp.SolverError, ValueError):
            continue
        status = problem.status
        if status == cp.OPTIMAL:
            return
    when = f"hour {hours.start + 1}" if len(hours) == 1 else "the day"
    if "infeasible" in status:
        raise InfeasibleError(f"No dispatch is possible in {when}, even with load shed.")
    raise SolverError(f"The solver could not clear {when}: {status}.")


def solve_opf(book: Book, offers: Offers, hours: range) -> Optimum:
    """Maximise the value of accepted bids less the cost of accepted offers, over the hours of `offers`."""
    # Measuring fixed load by what is shed keeps its huge, constant value out of the objective.
    base = np.where(book.kind == Kind.LOAD, offers.upper, 0.0)
    change = cp.Variable(offers.price.shape, bounds=[offers.lower - base, offers.upper - base])
    accepted = change + base
    cost = cp.sum(cp.multiply(book.sign * offers.price, change))
    curved = np.nonzero(offers.slope)
    if curved[0].size:
        cost += cp.sum_squares(cp.multiply(np.sqrt(offers.slope[curved] / 2), change[curved]))

    network, rows = Network(book, accepted), side_rows(book, len(hours))
    side = None
    if rows.lower.size:
        side = Within(cp.reshape(accepted, (1, -1), order="C") @ rows.matrix.T, rows.lower, rows.upper)
    problem = cp.Problem(cp.Minimize(cost), network.constraints + (side.constraints if side else []))
    _solve(problem, bool(curved[0].size), hours)
    side_multipliers = side.multipliers()[0] if side else np.zeros(0)
    prices = (side_multipliers @ rows.pricing).reshape(len(hours), -1)
    prices[:, : len(book.market.grid.buses)] += network.prices()
    return Optimum(change.value + base, prices, network.line_multipliers(), side_multipliers)
