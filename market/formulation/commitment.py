"""Unit commitment: which units run in which hours, as a mixed-integer program in cvxpy, solved by HiGHS.

The numbers in brackets are the equations of Shafie-khah, Siano, Fitiwi, Santos, Catalão and Heydarian-Forushani,
"Regulatory Support of Wind Power Producers against Strategic and Collusive Behavior of Conventional Thermal Units".
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np
from scipy import sparse

from market.data.participants import Schedule
from market.errors import InfeasibleError, InputError, SolverError
from market.formulation.book import LOAD, Book
from market.formulation.offers import Offers
from market.formulation.program import (
    Rows,
    balance_rows,
    contingency_rows,
    headroom_rows,
    line_rows,
    ramping_units,
    reserve_rows,
)
from market.tolerances import POWER

NUDGE = 1e-4  # $ a unit and hour: what makes the tie rule choose among equally cheap commitments
SMALL = 1000  # integer variables


@dataclass(frozen=True, eq=False)
class Limit:
    """Requirements of one kind: `excess`, which is hours by `names`, must not be above zero."""

    kind: str
    names: list[str]
    excess: cp.Expression


def _before(values: cp.Expression, initial: np.ndarray) -> cp.Expression:
    """Each hour's values of the hour before."""
    span = values.shape[0]
    return sparse.eye_array(span, k=-1, format="csr") @ values + np.eye(span, 1) * initial


class Day:
    """The ISO's program for the first hours of a book, or for any hours that nothing couples.

    Network limits are stated only for `lines` and the book's guards. If the book leaves the commitment open,
    `on`, `starts` and `stops` (hours by units) are variables.
    """

    def __init__(self, book: Book, offers: Offers, lines: np.ndarray, relaxed: bool = False) -> None:
        self.book, self.offers, self.span, self.relaxed = book, offers, len(offers.price), relaxed
        # Measuring fixed load by what is shed keeps its huge, constant value out of the objective.
        base = np.where(book.kind == LOAD, offers.upper, 0.0)
        self.change = cp.Variable(base.shape, bounds=[offers.lower - base, offers.upper - base])
        self.accepted = self.change + base
        self.output = self.accepted @ book.unit_blocks
        self.minimum = book.unit_minimums[: self.span]
        self.logic: list[cp.Constraint] = []
        self.limits: list[Limit] = []
        self.bands: dict[int, cp.Variable] = {}
        if book.open:
            self._switching()
            self.limits += [*self._output_limits(), *self._least_times(), *self._zones()]
        else:
            self.on, self.starts, self.stops = (cp.Constant(1.0 * one[: self.span]) for one in book.switching)
        self.limits += [*self._ramps(), *self._network(lines), *self._reserve()]

    def _choice(self, shape: tuple[int, int]) -> cp.Variable:
        return cp.Variable(shape, bounds=[0, 1], integer=not self.relaxed)

    def _switching(self) -> None:
        """(3) and (4). A unit with nothing to decide is always on."""
        book, shape = self.book, (self.span, len(self.book.units))
        self.on, self.starts, self.stops = self._choice(shape), self._choice(shape), self._choice(shape)
        change = self.on - _before(self.on, book.initially_on)
        self.logic += [change == self.starts - self.stops, self.starts <= self.on, self.stops <= 1 - self.on]
        self.logic.append(self.on >= np.tile(~book.switched, (self.span, 1)))

    def _output_limits(self) -> Iterator[Limit]:
        """(2): a unit that is off sells neither energy nor reserve, and one that is on makes its minimum."""
        book = self.book
        blocks = np.flatnonzero((book.provider >= 0) & book.switched[book.provider])
        most = cp.multiply(self.offers.upper[:, blocks], self.on[:, book.provider[blocks]])
        self.logic.append(self.accepted[:, blocks] <= most)
        yield Limit("minimum", [one.name for one in book.units], cp.multiply(self.minimum, self.on) - self.output)

    def _least_times(self) -> Iterator[Limit]:
        """(5) and (6), in the stronger form that sums the starts or stops of the last hours."""
        hours = np.arange(self.span)
        ago = hours[:, None] - hours
        for number, unit in enumerate(self.book.units):
            on = self.on[:, [number]]
            for kind, least, switches, state, initially in (
                ("min_up", unit.min_up, self.starts, on, unit.initially_on),
                ("min_down", unit.min_down, self.stops, 1 - on, not unit.initially_on),
            ):
                if least > 1:
                    owed = least - unit.initial_hours if initially and unit.initial_hours is not None else 0
                    recent = sparse.csr_array(1.0 * ((ago >= 0) & (ago < least))) @ switches[:, [number]]
                    yield Limit(kind, [unit.name], recent + (hours < owed)[:, None] - state)

    def _zones(self) -> Iterator[Limit]:
        """A running unit is in one of the bands between its prohibited zones."""
        for number, unit in enumerate(self.book.units):
            if unit.prohibited_zones:
                least, most = self.book.bands(number)[:, : self.span]
                band = self.bands[number] = self._choice(least.shape)
                self.logic.append(cp.sum(band, axis=1) == self.on[:, number])
                low, high = (cp.sum(cp.multiply(edge, band), axis=1, keepdims=True) for edge in (least, most))
                output = self.output[:, [number]]
                yield Limit("zone", [unit.name] * 2, cp.hstack([low - output, output - high]))

    def _ramps(self) -> Iterator[Limit]:
        """(7) and (8): a unit may step by its minimum output more when it starts or stops."""
        for number in ramping_units(self.book):
            unit, output = self.book.units[number], self.output[:, [number]]
            rise = output - _before(output, np.array([unit.initial_output or 0.0]))
            counts = np.c_[(np.arange(self.span) > 0) | (unit.initial_output is not None)]
            for way, ramp, switches, allowance in zip(
                (1, -1), (unit.ramp_up, unit.ramp_down), (self.starts, self.stops), self.book.allowances, strict=True
            ):
                if ramp < np.inf:
                    most = ramp + cp.multiply(allowance[: self.span, [number]], switches[:, [number]])
                    yield Limit("ramp", [unit.name], cp.multiply(1.0 * counts, way * rise - most))

    def _from_rows(self, kinds: tuple[str | None, str | None], names: list[str], rows: Rows) -> Iterator[Limit]:
        """The lower and the upper bounds of rows that are listed hour after hour."""
        flat = cp.reshape(self.accepted, (-1,), order="C")
        for kind, sign, bound in zip(kinds, (-1, 1), (rows.lower, rows.upper), strict=True):
            finite = np.isfinite(bound)
            if kind and finite.any():
                excess = sparse.diags_array(1.0 * sign * finite) @ rows.matrix @ flat - np.where(
                    finite, sign * bound, 0
                )
                yield Limit(kind, names, cp.reshape(excess, (self.span, len(names)), order="C"))

    def _network(self, lines: np.ndarray) -> Iterator[Limit]:
        """Power balance, (12) and (13)."""
        book, grid, span = self.book, self.book.market.grid, self.span
        islands = [grid.buses[bus] for bus in grid.references]
        yield from self._from_rows(("deficit", "surplus"), islands, balance_rows(book, span))
        yield from self._from_rows(("line",) * 2, [grid.lines[one].name for one in lines], line_rows(book, span, lines))
        secured = replace(book, contingencies=book.contingencies.during(range(span)))
        yield from self._from_rows(("guard",) * 2, book.contingencies.names(grid), contingency_rows(secured, span))

    def _reserve(self) -> Iterator[Limit]:
        """(10)."""
        if self.book.market.rules.reserve is not None:
            headroom = headroom_rows(self.book, self.span)
            if headroom.upper.size:
                self.logic.append(headroom.matrix @ cp.reshape(self.accepted, (-1,), order="C") <= 0)
            yield from self._from_rows(("reserve", None), [""], reserve_rows(self.book, self.span))

    def cost(self) -> cp.Expression:
        """(9), with the costs of running, starting and stopping."""
        book, cost = self.book, cp.sum(cp.multiply(self.book.sign * self.offers.price, self.change))
        for switches, key in ((self.on, "no_load_cost"), (self.starts, "startup_cost"), (self.stops, "shutdown_cost")):
            cost += cp.sum(switches @ np.array([getattr(unit, key) for unit in book.units]))
        return cost

    def preference(self) -> cp.Expression:
        """The tie rule as a slight cost: pro-rata keeps units on so that they can share; the others fill in turn."""
        book, count = self.book, len(self.book.units)
        if book.market.rules.ties == "pro-rata":
            return -NUDGE * cp.sum(self.on @ (2 - np.arange(count) / count))
        turn = np.where(book.unit >= 0, book.fill_order + 1, 0)
        per_mw = 10 * NUDGE / max(float((book.capacity @ book.unit_blocks).max()), 1.0)
        return per_mw * cp.sum(self.change @ turn)

    def schedule(self) -> Schedule:
        on = self.on.value > 0.5
        least, most = self.minimum.copy(), self.book.capacity @ self.book.unit_blocks
        for number, band in self.bands.items():
            chosen = band.value.argmax(axis=1)
            least[:, number], most[:, number] = self.book.bands(number)[:, np.arange(self.span), chosen]
        return Schedule(on, least * on, most * on)


def solved(problem: cp.Problem, gap: float = 0.0) -> bool:
    """Solve to the optimum, or to a relative gap. False if the problem is infeasible."""
    options = {"mip_rel_gap": gap, "mip_abs_gap": 1e-6, "mip_feasibility_tolerance": POWER}
    if sum(one.size for one in problem.variables() if one.attributes["integer"]) < SMALL:
        # Branching finishes a small program in less time than these searches and restarts take.
        searches = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
        options |= {f"mip_heuristic_run_{name}": False for name in searches} | {"mip_allow_restart": False}
    for presolve in ("on", "off"):
        try:
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # The status is checked below.
                problem.solve(
                    cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND, warm_start=False, presolve=presolve, **options
                )
        except (cp.SolverError, ValueError):
            continue
        if problem.status == cp.OPTIMAL or "infeasible" in problem.status:
            return bool(problem.status == cp.OPTIMAL)
    raise SolverError(f"The solver could not commit the units: {problem.status or 'failed'}.")


def watch_more(book: Book, lines: np.ndarray, accepted: np.ndarray) -> tuple[Book, np.ndarray] | None:
    """The book and the lines with the network limits that a dispatch breaks; None if it breaks no new one."""
    grid = book.market.grid
    flows, (lower, upper) = grid.flows(accepted @ book.injection.T), grid.flow_bounds
    more = np.union1d(lines, np.flatnonzero(((flows > upper + POWER) | (flows < lower - POWER)).any(axis=0)))
    contingencies = book.outages.extended(book.contingencies, flows, -POWER)
    return (
        None
        if contingencies is book.contingencies and len(more) == len(lines)
        else (replace(book, contingencies=contingencies), more)
    )


def commit(book: Book, offers: Offers) -> tuple[Schedule, Book]:
    """The cheapest commitment for a day's offers, and the book with the guards that it needed.

    Network limits are added as they are broken: first in the linear relaxation, where that is cheap.
    """
    if offers.slope.any():
        raise InputError("Unit commitment needs costs in blocks, not polynomials. Clear the market in blocks.")
    lines = np.zeros(0, int)
    for relaxed in (True, False) if book.market.grid.lines else (False,):
        while True:
            day = Day(book, offers, lines, relaxed)
            constraints = day.logic + [limit.excess <= 0 for limit in day.limits]
            problem = cp.Problem(cp.Minimize(day.cost() + day.preference()), constraints)
            if not solved(problem, book.market.rules.commitment_gap):
                raise InfeasibleError("No commitment meets the market's constraints.")
            if (more := watch_more(book, lines, day.accepted.value)) is None:
                break
            book, lines = more
    return day.schedule(), book
