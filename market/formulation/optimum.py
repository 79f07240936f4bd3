"""One optimum of a stage's DC-OPF, by the route that suits it. The tie and price rules make the route immaterial."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from market.errors import InfeasibleError
from market.formulation.book import Book
from market.formulation.highs import WarmProgram
from market.formulation.matrices import Matrix
from market.formulation.memory import check_memory
from market.formulation.offers import Offers
from market.formulation.program import Optimum, rows_of
from market.formulation.windows import BROKEN, Windows
from market.tolerances import POWER

SMALL = 600  # hours × (blocks + limits on flows), up to which a stage's rows are plain arrays
MOST_FOR_CVXPY = 20_000  # likewise; past this it takes minutes and gigabytes
PER_CURVED = 2500  # bytes for each of those, in cvxpy and Clarabel


class Limits(NamedTuple):
    """As in `Rows`: balances, then lines, then the rest."""

    matrix: Matrix
    lower: np.ndarray
    upper: np.ndarray
    pricing: Matrix


# A game or a day of uncoupled hours clears one book many times, and stating its rows takes longer than solving them.
_STATED: WeakKeyDictionary[Book, dict[int, Limits]] = WeakKeyDictionary()


def _size(book: Book, span: int) -> int:
    return span * (len(book) + len(book.market.grid.lines) + len(book.contingencies))


def _all_limits(book: Book, span: int) -> Limits:
    if span not in (known := _STATED.setdefault(book, {})):
        rows = rows_of(book, span, np.arange(len(book.market.grid.lines)))
        known[span] = Limits(rows.matrix.toarray(), rows.lower, rows.upper, rows.pricing.toarray())
    return known[span]


def limits_with(book: Book, watched: np.ndarray) -> Limits:
    """A stage's rows, with only the watched limits of lines (hours by lines)."""
    span = len(watched)
    if _size(book, span) > SMALL:
        lines = np.flatnonzero(watched.any(axis=0))
        rows = rows_of(book, span, lines, watched[:, lines])
        return Limits(rows.matrix, rows.lower, rows.upper, rows.pricing)
    limits, balances = _all_limits(book, span), span * len(book.market.grid.references)
    kept = np.ones(len(limits.lower), bool)
    kept[balances : balances + watched.size] = watched.ravel()
    return Limits(*(one[kept] for one in limits))


def _solve_small(book: Book, offers: Offers) -> Optimum:
    span, grid = len(offers.price), book.market.grid
    matrix, lower, upper, pricing = _all_limits(book, span)
    program = WarmProgram(offers.lower.ravel(), offers.upper.ravel(), POWER)
    program.set_costs((book.sign * offers.price).ravel())
    stated, new = [], lower == upper
    while new.any():
        stated += np.flatnonzero(new).tolist()
        program.add_rows(matrix[new], lower[new], upper[new])
        if program.solve("infeasible") == "infeasible":
            raise InfeasibleError("No dispatch is possible, even with load shed.")
        levels = matrix @ program.values()
        new = (levels < lower - BROKEN) | (levels > upper + BROKEN)
        new[stated] = False
    multipliers = np.zeros(len(lower))
    multipliers[stated] = program.multipliers()
    _, lines, side = np.split(multipliers, span * np.cumsum([len(grid.references), len(grid.lines)]))
    accepted, prices, lines = (one.reshape(span, -1) for one in (program.values(), multipliers @ pricing, lines))
    return Optimum(accepted, prices, lines, side)


def _solve_large(book: Book, offers: Offers) -> Optimum:
    windows, grid = Windows(book, offers), book.market.grid
    windows.solve()
    prices = (windows.multipliers @ windows.rows.pricing).reshape(windows.span, -1)
    priced = np.flatnonzero(windows.line_multipliers.any(axis=0))
    prices[:, : len(grid.buses)] += windows.line_multipliers[:, priced] @ grid.ptdf(priced)
    side = windows.multipliers[windows.span * len(grid.references) :]
    return Optimum(windows.accepted, prices, windows.line_multipliers, side)


def find_optimum(book: Book, offers: Offers, hours: range) -> Optimum:
    """Maximise the value of accepted bids less the cost of accepted offers, over the hours of `offers`."""
    size = _size(book, len(hours))
    if offers.slope.any() or (book.market.rules.engine == "cvxpy" and size <= MOST_FOR_CVXPY):
        check_memory(
            PER_CURVED * size, f"{len(hours):,} coupled hours with polynomial costs", "give the costs in blocks"
        )
        from market.formulation.opf import solve_opf  # cvxpy takes a second to import

        return solve_opf(book, offers, hours)
    return _solve_small(book, offers) if size <= SMALL else _solve_large(book, offers)
