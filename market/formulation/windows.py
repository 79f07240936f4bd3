"""A large linear stage, solved a few days at a time with only the rows that turn out to matter.

Each window starts with its equalities, and takes up the limits that its optimum breaks. Windows are joined, and go on
from their bases, where a row between them is broken. When no row is broken, the optimum is that of the whole stage.
"""

from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from market.errors import InfeasibleError
from market.formulation.book import Book
from market.formulation.constraints.flows import line_limits
from market.formulation.constraints.rows import Stage
from market.formulation.highs import BASIC
from market.formulation.offers import Offers
from market.formulation.program import rows_of
from market.formulation.sifting import PATIENCE, SiftedProgram, widened
from market.tolerances import POWER

WINDOW = 20_000  # blocks × hours
MOST_NEW_LINES = 30  # an hour and solve: relieving the worst relieves many others, and each is a dense row
BROKEN = POWER / 10
NEAR_MARGIN = 0.05  # the share of each hour's blocks that are free at once in a joined window


class _Window(NamedTuple):
    """Some hours, and the rows that they needed: a row of the stage by its position, or past those, an hour's line."""

    start: int
    stop: int
    rows: np.ndarray
    places: np.ndarray  # by row: at which bound, or in the basis
    multipliers: np.ndarray


class Windows:
    """After `solve`, `accepted` and the multipliers hold an optimum."""

    def __init__(self, book: Book, offers: Offers) -> None:
        self.book, self.offers, self.span = book, offers, len(offers.price)
        self.rows = rows_of(book, self.span, np.zeros(0, int))
        matrix = self.rows.matrix
        filled = np.diff(matrix.indptr) > 0
        self.first, self.last = self.rows.hour.copy(), self.rows.hour.copy()  # by row: the hours that it joins
        for hours, pick in ((self.first, np.minimum), (self.last, np.maximum)):
            hours[filled] = pick.reduceat(matrix.indices, matrix.indptr[:-1][filled]) // len(book)
        self.by_hour = np.argsort(self.first, kind="stable")
        self.hour_starts = np.searchsorted(self.first[self.by_hour], np.arange(self.span + 1))
        self.accepted, self.places = np.zeros(offers.price.shape), np.zeros(offers.price.shape, np.int8)
        self.multipliers = np.zeros(len(filled))  # of the balances, then the side rows
        self.line_multipliers = np.zeros((self.span, len(book.market.grid.lines)))

    def _stated(self, rows: np.ndarray, start: int, stop: int) -> tuple[sparse.csr_array, np.ndarray, np.ndarray]:
        """Rows in rising order, over the columns of some hours, with their bounds."""
        blocks, own = len(self.book), rows[rows < len(self.first)]
        matrix, lower, upper = self.rows.matrix[own], self.rows.lower[own], self.rows.upper[own]
        entries = (matrix.data, matrix.indices - start * blocks, matrix.indptr)
        matrix = sparse.csr_array(entries, shape=(len(own), (stop - start) * blocks))
        if len(own) == len(rows):
            return matrix, lower, upper
        hour, line = np.divmod(rows[len(own) :] - len(self.first), self.line_multipliers.shape[1])
        lines, place = np.unique(line, return_inverse=True)
        when = np.zeros((stop - start, len(lines)), bool)
        when[hour - start, place] = True
        flows = line_limits(Stage(self.book, stop - start, lines, when))
        return sparse.vstack([matrix, flows.matrix], "csr"), np.r_[lower, flows.lower], np.r_[upper, flows.upper]

    def _overloaded(self, start: int, stop: int, known: np.ndarray) -> np.ndarray:
        """The lines that some hours overload most, as rows, but for those that are known."""
        grid, before = self.book.market.grid, len(self.first) + start * self.line_multipliers.shape[1]
        flows, (lower, upper) = grid.flows(self.accepted[start:stop] @ self.book.injection.T), grid.flow_bounds
        excess = np.maximum(flows - upper, lower - flows)
        excess.flat[known[known >= before] - before] = 0
        if excess.shape[1] > MOST_NEW_LINES:
            excess[excess < np.partition(excess, -MOST_NEW_LINES)[:, [-MOST_NEW_LINES]]] = 0
        return before + np.flatnonzero(excess > BROKEN)

    def _program(self, start: int, stop: int, parts: list[_Window]) -> tuple[SiftedProgram, np.ndarray]:
        """The program of some hours and its rows so far. It starts at the optima of their parts, if there are any."""
        offers = self.offers.during(range(start, stop))
        bounds, accepted = (offers.lower.ravel(), offers.upper.ravel()), self.accepted[start:stop].ravel().copy()
        program = SiftedProgram((self.book.sign * offers.price).ravel(), *bounds, accepted)
        if not parts:
            program.free(program.held)
            return program, np.zeros(0, int)
        rows, places, multipliers = map(np.concatenate, zip(*(one[2:] for one in parts), strict=True))
        order, columns = np.argsort(rows), self.places[start:stop].ravel()
        program.add_rows(*self._stated(rows[order], start, stop))
        margin = abs(program.costs - program.weighted(multipliers[order])).reshape(stop - start, -1)
        margin[offers.lower == offers.upper] = np.inf
        near, rank = np.zeros(margin.shape, bool), int(NEAR_MARGIN * len(self.book))
        np.put_along_axis(near, np.argpartition(margin, rank)[:, : rank + 1], True, axis=1)
        program.free(near.ravel() | (columns == BASIC))
        program.program.start_from(columns[program.columns], places[order])
        return program, rows[order]

    def _solved(self, start: int, stop: int, parts: list[_Window]) -> _Window:
        """The optimum of some hours under the rows within them."""
        program, rows = self._program(start, stop, parts)
        within = np.sort(self.by_hour[self.hour_starts[start] : self.hour_starts[stop]])
        within = within[self.last[within] < stop]
        matrix, least, most = self._stated(within, start, stop)

        chained = self.first[within] < self.last[within]
        # A change in a store's level runs on through all hours.
        program.free(np.bincount(matrix[chained & (least == most)].indices, minlength=matrix.shape[1]) > 0)

        def unmet(rounds: int) -> np.ndarray:
            levels = matrix @ self.accepted[start:stop].ravel()
            broken = (levels < least - BROKEN) | (levels > most + BROKEN) | (least == most)
            broken &= (unknown := ~np.isin(within, rows))
            return within[broken | (widened(broken & chained, rounds) & chained & unknown)]

        new = unmet(0) if parts else within[least == most]
        for rounds in count():
            added, touched = self._stated(new, start, stop), np.zeros(stop - start, bool)
            touched[added[0].indices // len(self.book)] = True
            program.free(np.repeat(touched, len(self.book)))  # Or else each row would be found infeasible in turn.
            program.add_rows(*added)
            rows = np.r_[rows, new]
            if not program.solve():
                raise InfeasibleError(f"No dispatch is possible in hours {start + 1} to {stop}, even with load shed.")
            self.accepted[start:stop] = program.values().reshape(stop - start, -1)
            if not (new := np.r_[unmet(rounds), self._overloaded(start, stop, rows)]).size:
                break
        columns, places = program.places()
        self.places[start:stop] = columns.reshape(stop - start, -1)
        return _Window(start, stop, rows, places, program.program.multipliers())

    def _runs(self, windows: list[_Window], rounds: int) -> list[list[_Window]]:
        """The windows, in runs that broken rows join."""
        levels, starts = self.rows.matrix @ self.accepted.ravel(), [window.start for window in windows]
        broken = (levels < self.rows.lower - BROKEN) | (levels > self.rows.upper + BROKEN)
        broken |= self.rows.lower == self.rows.upper
        first, last = (np.searchsorted(starts, hour[broken], side="right") for hour in (self.first, self.last))
        crossing = np.cumsum(
            np.bincount(first, minlength=len(starts) + 1) - np.bincount(last, minlength=len(starts) + 1)
        )
        cuts = np.flatnonzero(~np.r_[False, widened(crossing[1:-1] != 0, rounds), False])
        return [windows[start:stop] for start, stop in pairwise(cuts)]

    def solve(self) -> None:
        length = max(WINDOW // len(self.book), 1)
        windows = [self._solved(start, min(start + length, self.span), []) for start in range(0, self.span, length)]
        for rounds in count(PATIENCE - 3):  # Joining is dear, so patience is shorter.
            if len(runs := self._runs(windows, rounds)) == len(windows):
                break
            windows = [run[0] if len(run) == 1 else self._solved(run[0].start, run[-1].stop, run) for run in runs]
        for window in windows:
            own = window.rows < len(self.first)
            self.multipliers[window.rows[own]] = window.multipliers[own]
            self.line_multipliers.flat[window.rows[~own] - len(self.first)] = window.multipliers[~own]
