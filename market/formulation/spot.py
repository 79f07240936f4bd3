"""The two stages of a zonal market: the spot market's book, and what redispatch may move."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from market.data.grid import Grid
from market.formulation.book import Book
from market.formulation.kinds import DEMAND, SELLS, Kind, among
from market.formulation.security import no_contingencies, outages_of
from market.tolerances import POWER

BROKEN = 10 * POWER  # MW past a limit, from which a schedule is redispatched


def spot_nodes(book: Book) -> np.ndarray:
    """By node of the real grid, with reserve last: the node whose price it has."""
    if book.zones is None:
        return np.arange(len(book.areas))
    return np.r_[book.zones.of_bus, len(book.zones.names)][: len(book.areas)]


def spot_book(book: Book) -> Book:
    """The same blocks, with each zone as one node."""
    zones = book.zones
    assert zones is not None
    grid, buses = Grid(zones.names), len(zones.of_bus)
    rules = book.market.rules.model_copy(update={"n_minus_1": False})
    members = sparse.csr_array((np.ones(buses), (zones.of_bus, np.arange(buses))), shape=(len(zones.names), buses))
    traded = np.ones(len(book))
    traded[np.flatnonzero(book.kind == Kind.LINK)[zones.covered]] = 0
    transfers = np.repeat(np.flatnonzero(book.kind == Kind.TRANSFER), 2)
    ends = (np.array(list(zones.borders), int).ravel(), transfers)
    trade = sparse.csr_array((np.tile([-1.0, 1.0], len(zones.borders)), ends), shape=(len(zones.names), len(book)))
    return replace(
        book,
        market=replace(book.market, grid=grid, rules=rules),
        bus=spot_nodes(book)[book.bus],
        injection=sparse.csr_array(members @ book.injection @ sparse.diags_array(traded) + trade),
        outages=outages_of(grid, rules),
        contingencies=no_contingencies(grid),
        zones=None,
        islands=connected_components(abs(trade @ trade.T), directed=False)[1].astype(np.int64),
    )


class Freedom(NamedTuple):
    """What redispatch may do with each block, in a form that compiles.

    Each block has two moves, one from zero up and one from zero down. That of a block that `follows` is the first
    alone, either way, and counts for nothing among the MW moved.
    """

    rises: np.ndarray
    falls: np.ndarray
    follows: np.ndarray
    cuts: np.ndarray  # the weights of what is given up last: fixed load, then Discos' purchases, then reserve
    sign: np.ndarray  # of a block's price in the cost of a move


def freedom_of(book: Book) -> Freedom:
    follows = among(book.kind, (Kind.LINK, Kind.LEVEL, Kind.SPILL))
    return Freedom(
        rises=follows | among(book.kind, (*SELLS, Kind.LOAD)),
        falls=follows | among(book.kind, (*SELLS, *DEMAND, Kind.NEED)),
        follows=follows,
        cuts=np.array([-1.0 * (book.kind == kind) for kind in (Kind.LOAD, Kind.BID, Kind.NEED)]),
        # The first two are settled before cost is, and the price of lost load would drown all others.
        sign=np.where(among(book.kind, (Kind.LOAD, Kind.NEED)), 0.0, book.sign),
    )
