"""The tie and price rules, which turn any optimum of the DC-OPF into the one outcome of the market."""

from dataclasses import dataclass, replace

import numpy as np

from market.clearing.optimal_face import OptimalFace, null_directions
from market.formulation.book import Book
from market.formulation.offers import Offers
from market.formulation.opf import Optimum, solve_opf
from market.formulation.program import Rows, rows_of
from market.tolerances import POWER, price_tolerance


@dataclass(frozen=True, eq=False)
class Solution:
    accepted: np.ndarray  # hours by blocks
    prices: np.ndarray  # hours by nodes
    tied: bool


def _lines_at_limit(book: Book, accepted: np.ndarray, margin: float) -> np.ndarray:
    grid = book.market.grid
    flows, (lower, upper) = grid.flows(accepted @ book.injection.T), grid.flow_bounds
    return np.flatnonzero(((flows > upper - margin) | (flows < lower + margin)).any(axis=0))


def _multipliers(book: Book, optimum: Optimum, lines: np.ndarray) -> np.ndarray:
    """The optimum's multipliers in the order of `rows_of`."""
    balances = optimum.prices[:, book.market.grid.references]
    return np.r_[balances.ravel(), optimum.line_multipliers[:, lines].ravel(), optimum.side_multipliers]


def _watched_lines(book: Book, optimum: Optimum) -> np.ndarray:
    priced = np.flatnonzero(optimum.line_multipliers.any(axis=0))
    return np.union1d(priced, _lines_at_limit(book, optimum.accepted, 10 * POWER))


def _reduced_costs(book: Book, offers: Offers, rows: Rows, multipliers: np.ndarray) -> np.ndarray:
    return (book.sign * offers.price).ravel() - multipliers @ rows.matrix


def _optimal_dispatches(book: Book, offers: Offers, optimum: Optimum, lines: np.ndarray) -> OptimalFace:
    rows, multipliers = rows_of(book, len(offers.price), lines), _multipliers(book, optimum, lines)
    lower, upper, accepted = offers.lower.ravel(), offers.upper.ravel(), optimum.accepted.ravel()
    tolerance = price_tolerance(abs(offers.price).max())
    inside = (accepted > lower + POWER) & (accepted < upper - POWER)
    movable = inside | ((abs(_reduced_costs(book, offers, rows, multipliers)) <= tolerance) & (upper - lower > POWER))
    held = (abs(multipliers) > tolerance) | (rows.lower == rows.upper)
    moves = null_directions(rows.matrix[held][:, movable].toarray())
    directions = np.zeros((len(accepted), moves.shape[1]))
    directions[movable] = moves
    return OptimalFace(
        np.r_[accepted, rows.matrix @ accepted],
        np.vstack([directions, np.where(held[:, None], 0, rows.matrix @ directions)]),
        np.r_[lower, rows.lower],
        np.r_[upper, rows.upper],
    )


def break_ties(
    face: OptimalFace, order: np.ndarray, shares: np.ndarray, offered: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The leading entries as the tie rule picks them, by `order` and then pro rata; and whether it had to."""
    tied = face.is_wide(len(order))
    for turn in range(order.max() + 1 if tied else 0):
        face.keep_least(-(order == turn).astype(float))
    weights = np.divide(1, offered, out=np.zeros_like(offered), where=(offered > POWER) & shares)
    return face.nearest_zero(weights) if tied else face.value[: len(order)], tied


def _choose_dispatch(book: Book, offers: Offers, face: OptimalFace) -> tuple[np.ndarray, bool]:
    buys, order, shares = (np.tile(one, len(offers.price)) for one in (book.buys, book.fill_order, book.shares_ties))
    face.keep_least(-buys.astype(float))
    accepted, tied = break_ties(face, order, shares, (offers.upper - np.minimum(offers.lower, 0)).ravel())
    return np.clip(accepted.reshape(offers.price.shape), offers.lower, offers.upper), tied


def _settle_dispatch(book: Book, offers: Offers, optimum: Optimum) -> tuple[np.ndarray, bool]:
    """Of the optima that serve the most demand, the one that the tie rule picks; and whether there was a choice."""
    lines = _watched_lines(book, optimum)
    while True:
        accepted, tied = _choose_dispatch(book, offers, _optimal_dispatches(book, offers, optimum, lines))
        overloaded = np.setdiff1d(_lines_at_limit(book, accepted, 0), lines)
        if not overloaded.size:
            return accepted, tied
        lines = np.union1d(lines, overloaded)


def _valid_prices(book: Book, offers: Offers, optimum: Optimum) -> OptimalFace:
    lines = _watched_lines(book, optimum)
    rows, multipliers = rows_of(book, len(offers.price), lines), _multipliers(book, optimum, lines)
    accepted = optimum.accepted.ravel()
    level = np.r_[accepted, rows.matrix @ accepted]
    at_lower = level < np.r_[offers.lower.ravel(), rows.lower] + POWER
    at_upper = level > np.r_[offers.upper.ravel(), rows.upper] - POWER
    inside, tight = ~(at_lower | at_upper)[: accepted.size], (at_lower | at_upper)[accepted.size :]
    # The solver's own multipliers are valid even where its flows are a little short of a limit.
    at_lower[accepted.size :] |= multipliers > 0
    at_upper[accepted.size :] |= multipliers < 0
    tight = tight | (multipliers != 0)
    moves = null_directions(rows.matrix[tight][:, inside].toarray().T)
    directions = np.zeros((len(multipliers), moves.shape[1]))
    directions[tight] = moves
    free = np.full(optimum.prices.size, np.inf)
    return OptimalFace(
        np.r_[optimum.prices.ravel(), _reduced_costs(book, offers, rows, multipliers), multipliers],
        np.vstack([rows.pricing.T @ directions, np.where(inside[:, None], 0, -rows.matrix.T @ directions), directions]),
        np.r_[-free, np.where(at_upper, -np.inf, 0)],
        np.r_[free, np.where(at_lower, np.inf, 0)],
    )


def _keep_least_payment(face: OptimalFace, volumes: np.ndarray, areas: np.ndarray) -> None:
    """Where an island's payment in an hour has no least value, take its greatest: the price of a hair more load."""
    if not face.has_least(volumes):
        for area in np.unique(areas):
            own = np.where(areas == area, volumes, 0)
            sign = 1 if face.has_least(own) else -1 if face.has_least(-own) else 0
            volumes = np.where(areas == area, sign * volumes, volumes)
    face.keep_least(volumes)


def _settle_prices(book: Book, offers: Offers, optimum: Optimum, accepted: np.ndarray) -> np.ndarray:
    """Of all valid prices: buyers pay least, then sellers get least, then the least sum of squares."""
    face, nodes = _valid_prices(book, offers, optimum), book.areas
    areas = (np.arange(len(accepted))[:, None] * (nodes.max() + 1) + nodes).ravel()
    for side in (book.buys, book.sells):
        traded = np.where(side & (abs(accepted) > POWER), accepted, 0)
        volumes = np.array([np.bincount(book.bus, hour, len(nodes)) for hour in traded])
        _keep_least_payment(face, volumes.ravel(), areas)
    return face.nearest_zero(np.ones(areas.size)).reshape(optimum.prices.shape)


def _solve_curved(book: Book, offers: Offers, hours: range) -> Solution:
    """Sloped blocks have a unique dispatch. The rules then apply to the linear markets that touch it there."""
    rough = solve_opf(book, offers, hours).accepted
    curved = offers.slope > 0
    tangent = replace(offers, price=offers.price + offers.slope * rough, slope=np.zeros_like(rough))
    pinned = replace(
        tangent,
        lower=np.where(curved, np.clip(rough - 1e-5, offers.lower, offers.upper), offers.lower),
        upper=np.where(curved, np.clip(rough + 1e-5, offers.lower, offers.upper), offers.upper),
    )
    optimum = solve_opf(book, pinned, hours)
    held = replace(
        pinned,
        lower=np.where(curved, optimum.accepted, offers.lower),
        upper=np.where(curved, optimum.accepted, offers.upper),
    )
    accepted, tied = _settle_dispatch(book, held, optimum)
    return Solution(accepted, _settle_prices(book, tangent, solve_opf(book, tangent, hours), accepted), tied)


def solve_stage(book: Book, offers: Offers, hours: range) -> Solution:
    """Dispatch and prices for the hours of one stage, from the offers for those hours."""
    if offers.slope.any():
        return _solve_curved(book, offers, hours)
    optimum = solve_opf(book, offers, hours)
    accepted, tied = _settle_dispatch(book, offers, optimum)
    return Solution(accepted, _settle_prices(book, offers, optimum, accepted), tied)
