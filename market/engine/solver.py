"""The compiled simplex as a solver of any offers, for the rules that the compiled engine does not apply itself."""

import numpy as np

from market.clearing.procedure import Dispatched
from market.clearing.settlement import TOTALS
from market.engine.simplex import LARGEST_BASIS
from market.engine.stage import ActionTable, Engine, clear_compiling, new_engine
from market.engine.ties import TIED, UNSETTLED
from market.features import Method, supports
from market.formulation.book import Book
from market.formulation.offers import Offers
from market.formulation.program import limited_lines, linear_stages
from market.formulation.spot import spot_nodes

MOST_CONTINGENCY_ENTRIES = 10_000_000  # past this, outages are added only as they are violated
MOST_COUPLED_ENTRIES = 50_000_000  # past this, so are lines


def compiles(book: Book) -> bool:
    """Whether every state is a linear program with the same rows, few enough to be held at once."""
    market = book.market
    entries = book.outages.factors.size * (len(book) + len(book.areas))
    if book.stores or any(unit.ramp_up < np.inf or unit.ramp_down < np.inf for unit in book.units):
        entries *= market.hours
    if len(linear_stages(book, range(market.hours))[0]) > 1:
        network = market.hours * (len(limited_lines(book)) + 1) * len(book)
        if market.hours > LARGEST_BASIS or network > MOST_COUPLED_ENTRIES:
            return False
    return supports(Method.SIMPLEX, market) and entries <= MOST_CONTINGENCY_ENTRIES


class CompiledSolver:
    """Gives the dispatch, the prices and whether they were tied; or None, where the reference must decide."""

    def __init__(self, book: Book, table: ActionTable, engine: Engine | None) -> None:
        """A game's own engine is used for the programs of its length."""
        self._book, self._table = book, table
        self._engines = {} if engine is None else {len(engine.accepted) // len(book): engine}

    def __call__(self, offers: Offers) -> Dispatched | None:
        span, table = len(offers.price), self._table
        if span not in self._engines:
            self._engines[span] = new_engine(self._book, table, span, True)
        parts = (offers.price, offers.lower, offers.upper, offers.fixed_profit)
        price, lower, upper, fixed = (one[:, None].copy() for one in parts)
        only = self._engines[span].table._replace(price=price, upper=upper, lower=lower, fixed_profit=fixed)
        engine, players = self._engines[span]._replace(table=only), len(table.position)
        actions, outcome = np.zeros((span, players), np.int16), np.empty((span, 2 * players + len(TOTALS)))
        engine.recent.hour[:] = -1  # before and after, since the game's own table is another
        result = clear_compiling(engine, 0, actions, outcome)
        engine.recent.hour[:] = -1
        if result == UNSETTLED:
            return None
        accepted, prices = engine.accepted.reshape(span, -1).copy(), engine.prices.reshape(span, -1)
        prices = np.ascontiguousarray(prices[:, spot_nodes(self._book)])
        if self._book.zones is None:
            return accepted, prices, result == TIED, None
        return engine.redispatch.final.reshape(span, -1).copy(), prices, result == TIED, accepted
