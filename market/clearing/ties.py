"""The tie and price rules, which turn any optimum of the DC-OPF into the one outcome of the market."""

from dataclasses import dataclass, replace

import numpy as np

from market.clearing.least_squares import left_free
from market.clearing.optimal_face import OptimalFace, face_within
from market.formulation.book import Book
from market.formulation.matrices import nonzeros, picked, stacked
from market.formulation.offers import Offers
from market.formulation.optimum import Limits, find_optimum, limits_with
from market.formulation.program import Optimum
from market.tolerances import POWER, price_tolerance


@dataclass(frozen=True, eq=False)
class Solution:
    accepted: np.ndarray  # hours by blocks
    prices: np.ndarray  # hours by nodes
    tied: bool


def _lines_at_limit(book: Book, accepted: np.ndarray) -> np.ndarray:
    """Hours by lines."""
    grid = book.market.grid
    flows, (lower, upper) = grid.flows(accepted @ book.injection.T), grid.flow_bounds
    return (flows > upper - 10 * POWER) | (flows < lower + 10 * POWER)


def _watched_lines(book: Book, optimum: Optimum) -> np.ndarray:
    return (optimum.line_multipliers != 0) | _lines_at_limit(book, optimum.accepted)


def _rows(book: Book, optimum: Optimum, watched: np.ndarray) -> tuple[Limits, np.ndarray]:
    """The program's rows with the watched limits (hours by lines), and the optimum's multipliers of them."""
    balances = optimum.prices[:, book.market.grid.references].ravel()
    multipliers = np.concatenate([balances, optimum.line_multipliers[watched], optimum.side_multipliers])
    return limits_with(book, watched), multipliers


def _reduced_costs(book: Book, offers: Offers, rows: Limits, multipliers: np.ndarray) -> np.ndarray:
    return (book.sign * offers.price).ravel() - multipliers @ rows.matrix


def _optimal_dispatches(book: Book, offers: Offers, optimum: Optimum, watched: np.ndarray) -> OptimalFace:
    rows, multipliers = _rows(book, optimum, watched)
    lower, upper, accepted = offers.lower.ravel(), offers.upper.ravel(), optimum.accepted.ravel()
    tolerance = price_tolerance(abs(offers.price).max())
    inside = (accepted > lower + POWER) & (accepted < upper - POWER)
    movable = inside | ((abs(_reduced_costs(book, offers, rows, multipliers)) <= tolerance) & (upper - lower > POWER))
    held, levels = abs(multipliers) > tolerance, rows.matrix @ accepted
    least, most = (np.where(held, levels, bound) for bound in (rows.lower, rows.upper))
    return face_within(accepted, movable, rows.matrix, np.r_[lower, least], np.r_[upper, most])


def break_ties(
    face: OptimalFace, order: np.ndarray, shares: np.ndarray, offered: np.ndarray
) -> tuple[np.ndarray, bool]:
    """The leading entries as the tie rule picks them, by `order` and then pro rata; and whether it had to."""
    tied = face.is_wide(shares)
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
    watched = _watched_lines(book, optimum)
    while True:
        accepted, tied = _choose_dispatch(book, offers, _optimal_dispatches(book, offers, optimum, watched))
        reached = _lines_at_limit(book, accepted)
        if not (reached & ~watched).any():
            return accepted, tied
        watched |= reached


def _valid_prices(book: Book, offers: Offers, optimum: Optimum) -> OptimalFace:
    rows, multipliers = _rows(book, optimum, _watched_lines(book, optimum))
    accepted = optimum.accepted.ravel()
    level = np.r_[accepted, rows.matrix @ accepted]
    at_lower = level < np.r_[offers.lower.ravel(), rows.lower] + POWER
    at_upper = level > np.r_[offers.upper.ravel(), rows.upper] - POWER
    inside, tight = ~(at_lower | at_upper)[: accepted.size], (at_lower | at_upper)[accepted.size :]
    # The solver's own multipliers are valid even where its flows are a little short of a limit.
    at_lower[accepted.size :] |= multipliers > 0
    at_upper[accepted.size :] |= multipliers < 0
    tight = tight | (multipliers != 0)
    # The reduced cost of a block within its bounds stays zero, which pins nearly every multiplier.
    free = tight.copy()
    free[tight] = left_free(rows.matrix[tight][:, inside].T)
    moved = rows.matrix[free]
    blocks = np.unique(nonzeros(moved)[1])
    kept, unlimited = np.r_[blocks, accepted.size + np.flatnonzero(free)], np.full(optimum.prices.size, np.inf)
    return OptimalFace(
        np.r_[optimum.prices.ravel(), _reduced_costs(book, offers, rows, multipliers)[blocks], multipliers[free]],
        stacked(rows.pricing[free].T, -moved[:, blocks].T, picked(free[free], moved)),
        np.r_[-unlimited, np.where(at_upper[kept], -np.inf, 0)],
        np.r_[unlimited, np.where(at_lower[kept], np.inf, 0)],
    )


def _keep_least_payment(face: OptimalFace, volumes: np.ndarray, areas: np.ndarray) -> None:
    """Where an island's payment in an hour has no least value, take its greatest: the price of a hair more load."""
    if not face.has_least(volumes):
        falls = ~face.each_has_least(volumes, areas)[areas]
        rises = ~face.each_has_least(-volumes * falls, areas)[areas]
        volumes = np.where(rises, 0, np.where(falls, -volumes, volumes))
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
    rough = find_optimum(book, offers, hours).accepted
    curved = offers.slope > 0
    tangent = replace(offers, price=offers.price + offers.slope * rough, slope=np.zeros_like(rough))
    pinned = replace(
        tangent,
        lower=np.where(curved, np.clip(rough - 1e-5, offers.lower, offers.upper), offers.lower),
        upper=np.where(curved, np.clip(rough + 1e-5, offers.lower, offers.upper), offers.upper),
    )
    optimum = find_optimum(book, pinned, hours)
    held = replace(
        pinned,
        lower=np.where(curved, optimum.accepted, offers.lower),
        upper=np.where(curved, optimum.accepted, offers.upper),
    )
    accepted, tied = _settle_dispatch(book, held, optimum)
    return Solution(accepted, _settle_prices(book, tangent, find_optimum(book, tangent, hours), accepted), tied)


def solve_stage(book: Book, offers: Offers, hours: range) -> Solution:
    """Dispatch and prices for the hours of one stage, from the offers for those hours."""
    if offers.slope.any():
        return _solve_curved(book, offers, hours)
    optimum = find_optimum(book, offers, hours)
    accepted, tied = _settle_dispatch(book, offers, optimum)
    return Solution(accepted, _settle_prices(book, offers, optimum, accepted), tied)
