"""Unit commitment: which units run in which hours, as a mixed-integer program in cvxpy, solved by HiGHS."""

import warnings
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import cvxpy as cp
import numpy as np

from market.data.participants import Schedule
from market.errors import InfeasibleError, InputError, SolverError
from market.formulation.book import Book
from market.formulation.constraints import CONSTRAINTS
from market.formulation.constraints.commitment import ALWAYS, WHILE_OPEN, Choices, Limit
from market.formulation.constraints.rows import Stage
from market.formulation.kinds import OUTPUT, Kind, among
from market.formulation.offers import Offers
from market.tolerances import POWER

NUDGE = 1e-4  # $ a unit and hour: what makes the tie rule choose among equally cheap commitments
SAME_COST = 2e-5  # $
SMALL = 1000  # integer variables


class Day:
    """The ISO's program for the first hours of a book, or for one hour that nothing couples.

    Network limits are stated only for `lines` and the book's contingencies.
    """

    def __init__(self, book: Book, offers: Offers, hours: range, lines: np.ndarray, relaxed: bool = False) -> None:
        self.book, self.offers, self.hours = book, offers, hours
        # Measuring fixed load by what is shed keeps its huge, constant value out of the objective.
        base = np.where(book.kind == Kind.LOAD, offers.upper, 0.0)
        self.change = cp.Variable(base.shape, bounds=[offers.lower - base, offers.upper - base])

        def choice(count: int) -> cp.Variable:
            return cp.Variable((len(hours), count), bounds=[0, 1], integer=not relaxed)

        on, starts, stops = (
            choice(len(book.units)) if book.open else cp.Constant(1.0 * given[hours]) for given in book.switching
        )
        bands = {number: choice(len(book.units[number].prohibited_zones) + 1) for number in book.banded}
        self.choices = Choices(book, offers, hours, self.change + base, on, starts, stops, bands)
        parts = [part for build in (WHILE_OPEN + ALWAYS if book.open else ALWAYS) for part in build(self.choices)]
        parts += self._linear_limits(
            Stage(replace(book, contingencies=book.contingencies.during(hours)), len(hours), lines)
        )
        self.logic = [part for part in parts if not isinstance(part, Limit)]
        self.limits = [part for part in parts if isinstance(part, Limit)]

    def _linear_limits(self, stage: Stage) -> Iterator[Limit]:
        day = self.choices
        for constraint in CONSTRAINTS:
            if (rows := constraint.build(stage)) is None:
                continue
            for kind, sign, bound, easing, switches in (
                (constraint.below, -1, rows.lower, rows.on_stop, day.stops),
                (constraint.above, 1, rows.upper, rows.on_start, day.starts),
            ):
                if (finite := np.flatnonzero(np.isfinite(bound))).size:
                    excess = sign * rows.matrix[finite] @ cp.vec(day.accepted, order="C") - sign * bound[finite]
                    if easing is not None:
                        excess -= easing[finite] @ cp.vec(switches, order="C")
                    yield Limit(kind, excess, rows.hour[finite], rows.subject[finite], rows.names)

    @property
    def constraints(self) -> list[cp.Constraint]:
        return self.logic + [limit.excess <= 0 for limit in self.limits]

    def cost(self) -> cp.Expression:
        """The offered cost, with the costs of running, starting and stopping."""
        book, day = self.book, self.choices
        cost = cp.sum(cp.multiply(book.sign * self.offers.price, self.change))
        for switches, key in ((day.on, "no_load_cost"), (day.starts, "startup_cost"), (day.stops, "shutdown_cost")):
            cost += cp.sum(switches @ np.array([getattr(unit, key) for unit in book.units]))
        return cost

    def preference(self) -> cp.Expression:
        """The tie rule as a cost. `first` and `last` fill in turn; pro-rata keeps units on, so that they can share.

        Where it cannot keep all on, it goes by the units' names, which the order of the file does not change.
        """
        book = self.book
        if book.market.rules.ties != "pro-rata":
            turn = np.where(among(book.kind, OUTPUT), book.fill_order + 1, 0)
            return 10 * cp.sum(self.change @ turn) / max(float((book.capacity @ book.unit_blocks).max()), 1.0)
        names = [unit.name for unit in book.units]
        # Equal sums of ranks, as when two units swap hours, are told apart by a little that depends on name and hour.
        grain = np.array([np.random.default_rng(zlib.crc32(name.encode())).random(self.hours.stop) for name in names])
        weights = 2 - (np.argsort(np.argsort(names)) + grain.T[self.hours] / 2) / len(names)
        preference = -cp.sum(cp.multiply(weights, self.choices.on))
        for number, band in self.choices.bands.items():
            preference -= weights[:, number] @ band @ np.arange(band.shape[1])
        return preference

    def distance(self) -> cp.Expression:
        """In how many choices of any consequence a commitment differs from the one last solved for."""
        book, day = self.book, self.choices
        costly = np.array([any((one.no_load_cost, one.startup_cost, one.shutdown_cost)) for one in book.units])
        weighed = [(day.on, costly | (book.unit_minimums[self.hours] > 0)), *((one, 1) for one in day.bands.values())]
        return sum(
            (
                cp.sum(cp.multiply(counts * (1 - 2 * now), one - now))
                for one, counts in weighed
                for now in [one.value.round()]
            ),
            cp.Constant(0),
        )

    def chosen(self) -> "Commitment":
        book, day = self.book, self.choices
        bands = {
            number: book.bands(number)[:, self.hours, band.value.argmax(axis=1)] * (day.on.value[:, number] > 0.5)
            for number, band in day.bands.items()
        }
        return Commitment(book.with_schedule(Schedule(day.on.value > 0.5)) if book.open else book, bands)


@dataclass(frozen=True, eq=False)
class Commitment:
    book: Book  # with the schedule, and the contingencies that it needed
    bands: dict[int, np.ndarray]  # by unit with prohibited zones: its least and its most output, by hour
    tied: bool = False  # another commitment is as cheap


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


class _Solver:
    """Adds network limits as they are broken, and keeps them from one solve to the next."""

    def __init__(self, book: Book, offers: Offers, hours: range) -> None:
        self.book, self.offers, self.hours, self.lines = book, offers, hours, np.zeros(0, int)

    def day(self, relaxed: bool = False) -> Day:
        return Day(self.book, self.offers, self.hours, self.lines, relaxed)

    def fits(self, day: Day, objective: cp.Expression, *further: cp.Constraint) -> bool:
        """Solve; False if the result breaks a limit that the program lacked, and must be solved again."""
        problem = cp.Problem(cp.Minimize(objective), [*day.constraints, *further])
        if not solved(problem, self.book.market.rules.commitment_gap):
            raise InfeasibleError("No commitment meets the market's constraints.")
        if (more := watch_more(self.book, self.lines, day.choices.accepted.value)) is not None:
            self.book, self.lines = more
        return more is None


def commit(book: Book, offers: Offers, hours: range) -> Commitment:
    """The cheapest commitment for the offers of some hours. Within a `commitment_gap`, ties are not looked for."""
    if offers.slope.any():
        raise InputError("Unit commitment needs costs in blocks, not polynomials. Clear the market in blocks.")
    solver = _Solver(book, offers, hours)
    # Most of the limits that matter show in the linear relaxation, where that is cheap.
    while book.market.grid.lines and not solver.fits(day := solver.day(relaxed=True), day.cost()):
        pass
    while True:
        day = solver.day()
        cost = day.cost()
        if not solver.fits(day, cost + NUDGE * day.preference()):
            continue
        best, least, distance = day.chosen(), float(cost.value), day.distance()
        if book.market.rules.commitment_gap:
            return best
        if not solver.fits(day, cost - NUDGE * distance):
            continue
        as_cheap = least + SAME_COST + 1e-11 * abs(least)
        if distance.value < 0.5 or cost.value > as_cheap:
            return best
        try:
            if solver.fits(day, day.preference(), cost <= as_cheap):
                return replace(day.chosen(), tied=True)
        except InfeasibleError:  # The least cost was reached only within the solver's tolerance.
            return replace(best, tied=True)
