"""Redispatch: the least change to a zonal schedule that the real grid can carry. The compiled twin is tested on it."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from market.clearing.optimal_face import OptimalFace, face_within
from market.clearing.ties import break_ties
from market.errors import InfeasibleError, SolverError
from market.formulation.book import Book
from market.formulation.entries import fill
from market.formulation.matrices import plain
from market.formulation.offers import Offers
from market.formulation.optimum import SMALL
from market.formulation.program import Rows, rows_of
from market.formulation.spot import BROKEN, freedom_of


def _cheapest_first(book: Book, offers: Offers, values: np.ndarray) -> np.ndarray:
    """Each unit's total as it is produced, whichever of its offers were accepted."""
    values, floor = values.copy(), np.minimum(offers.lower, 0)
    for number in np.flatnonzero(np.bincount(book.unit[book.unit >= 0]) > 1):
        own = book.unit == number
        values[:, own] = floor[:, own] + fill((values - floor)[:, own].sum(axis=1), (offers.upper - floor)[:, own].T).T
    return values


class _Moves:
    """The moves up of all blocks, hour after hour, and then their moves down."""

    def __init__(self, book: Book, offers: Offers, scheduled: np.ndarray) -> None:
        free, at_cost, span = freedom_of(book), book.market.rules.redispatch == "cost", len(scheduled)
        self.start, lower = (
            _cheapest_first(book, offers, one) if at_cost else one for one in (scheduled, offers.lower)
        )
        up, down = np.maximum(offers.upper - self.start, 0) * free.rises, np.minimum(lower - self.start, 0) * free.falls
        self.lower = np.r_[(down * free.follows).ravel(), (down * ~free.follows).ravel()]
        self.upper = np.r_[up.ravel(), np.zeros(up.size)]
        counted = np.tile(1.0 * ~free.follows, span)
        price = np.broadcast_to(free.sign * (book.value if at_cost else offers.price), up.shape)
        cost, moved = np.tile(price.ravel(), 2), np.r_[counted, -counted]
        self.aims = [*np.tile(free.cuts, 2 * span), *((moved, cost) if at_cost else (cost, moved))]
        self.order, self.shares = (np.tile(one, 2 * span) for one in (book.fill_order, book.shares_ties))

    def _face(self, rows: Rows) -> OptimalFace | None:
        """All moves that keep the rows; None if the schedule does."""
        level = rows.matrix @ self.start.ravel()
        within = np.clip(level, rows.lower, rows.upper)
        if (kept := abs(level - within) <= BROKEN).all():
            return None
        lower, upper = (bound - np.where(kept, within, level) for bound in (rows.lower, rows.upper))
        matrix = sparse.hstack([rows.matrix, rows.matrix], format="csr")
        bounds, limits = Bounds(self.lower, self.upper), LinearConstraint(matrix, lower, upper)
        found = milp(np.zeros(len(self.lower)), bounds=bounds, constraints=limits)
        if found.status == 2:
            raise InfeasibleError
        if found.x is None:
            raise SolverError(f"HiGHS could not redispatch: {found.message}")
        return face_within(
            found.x,
            self.upper > self.lower,
            plain(matrix) if matrix.shape[1] <= SMALL else matrix,
            np.r_[self.lower, lower],
            np.r_[self.upper, upper],
        )

    def best(self, rows: Rows) -> tuple[np.ndarray, bool] | None:
        if (face := self._face(rows)) is None:
            return None
        for aim in self.aims:
            face.keep_least(aim)
        moves, tied = break_ties(face, self.order, self.shares, self.upper - self.lower)
        return self.start + np.clip(moves, self.lower, self.upper).reshape(2, *self.start.shape).sum(axis=0), tied


def redispatch(book: Book, offers: Offers, hours: range, scheduled: np.ndarray) -> tuple[np.ndarray, bool]:
    """What each block makes or takes in the end, and whether the tie rule had to choose it."""
    grid, moves = book.market.grid, _Moves(book, offers, scheduled)
    lines, contingencies, best = np.zeros(0, int), book.contingencies.during(hours), None
    while True:  # Limits are brought in as they are broken.
        final = scheduled if best is None else best[0]
        flows, (lower, upper) = grid.flows(final @ book.injection.T), grid.flow_bounds
        more = np.union1d(lines, np.flatnonzero(((flows > upper) | (flows < lower)).any(axis=0)))
        contingencies, before = book.outages.extended(contingencies, flows, 0.0), contingencies
        if best is not None and len(more) == len(lines) and contingencies is before:
            return best
        lines = more
        found = moves.best(rows_of(replace(book, contingencies=contingencies), len(hours), lines))
        best = found or (scheduled, False)


def within_reach(book: Book, offers: Offers, scheduled: np.ndarray) -> Offers:
    """The offers, without what redispatch may not call on."""
    return replace(offers, upper=np.where(freedom_of(book).rises, offers.upper, scheduled))
