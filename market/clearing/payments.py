"""Settling many hours, and the payments that depend on the whole day: a mean price and make-whole."""

import numpy as np

from market.clearing.settlement import FIXED_PRICE, PREMIUM, TOTALS, Ledger, ledger_of, settle
from market.formulation.book import BID, BOUGHT, LOAD, SOLD, SUPPLY, Book
from market.formulation.offers import Offers

_IGNORED = -1  # a kind of block that earns nothing


def mean_price(book: Book, accepted: np.ndarray, prices: np.ndarray) -> float:
    """The mean over the hours of the bus prices, which within an hour are weighted by what is bought there."""
    buys = (book.kind == BID) | (book.kind == LOAD)
    bought = np.maximum(accepted[:, buys], 0)
    traded, buses = bought.sum(axis=1) > 1e-9, len(book.market.grid.buses)
    hourly = prices[:, :buses].mean(axis=1)
    hourly[traded] = (bought * prices[:, book.bus[buys]]).sum(axis=1)[traded] / bought.sum(axis=1)[traded]
    return float(hourly.mean())


class Accounts:
    """The money of some cleared hours."""

    def __init__(self, book: Book, offers: Offers, accepted: np.ndarray, prices: np.ndarray) -> None:
        self.book, self.offers, self.accepted, self.prices = book, offers, accepted, prices
        self.ledger = ledger_of(book)
        if (at_mean := np.isnan(self.ledger.support)).any():
            self.ledger.support[at_mean] = mean_price(book, accepted, prices)

    def _settle(self, ledger: Ledger, fixed: np.ndarray, at_offer: bool = False) -> tuple[np.ndarray, np.ndarray]:
        offers, profits, totals = self.offers, fixed.copy(), np.zeros((len(fixed), len(TOTALS)))
        for hour, (price, offered) in enumerate(zip(offers.price, offers.upper, strict=True)):
            own = ledger._replace(value=price) if at_offer else ledger
            settle(own, price, offered, self.accepted[hour], self.prices[hour], profits[hour], totals[hour])
        return profits, totals

    def settled(self) -> tuple[np.ndarray, np.ndarray]:
        """Profits (hours by participants) and totals (hours by TOTALS)."""
        profits, totals = self._settle(self.ledger, self.offers.fixed_profit)
        if self.book.market.rules.pay_make_whole:
            paid = self.make_whole()
            profits += paid
            totals[:, TOTALS.index("consumer_cost")] += paid.sum(axis=1)
        return profits, totals

    def _due_to(self, kinds: list[int], otherwise: int) -> np.ndarray:
        ledger, zero = self.ledger, np.zeros_like(self.offers.fixed_profit)
        without = ledger._replace(kind=np.where(np.isin(ledger.kind, kinds), otherwise, ledger.kind))
        return self._settle(ledger, zero)[0] - self._settle(without, zero)[0]

    def support(self) -> np.ndarray:
        """Hours by participants: what support schemes pay beyond the market's price."""
        return self._due_to([FIXED_PRICE, PREMIUM], SUPPLY)

    def contracts(self) -> np.ndarray:
        """Hours by participants: what forward contracts pay."""
        return self._due_to([SOLD, BOUGHT], _IGNORED)

    def make_whole(self) -> np.ndarray:
        """Hours by participants: each committed unit's loss over the day at its offers, in its losing hours."""
        book, ledger = self.book, self.ledger
        if book.market.schedule is None:
            return np.zeros_like(self.offers.fixed_profit)
        by_unit = ledger._replace(kind=np.where(book.provider >= 0, ledger.kind, _IGNORED), owner=book.provider)
        earned = self._settle(by_unit._replace(sellers=0), -book.running_costs, at_offer=True)[0]
        owed, losses = np.maximum(-earned.sum(axis=0), 0) * book.switched, np.maximum(-earned, 0)
        return (losses * (owed / np.maximum(losses.sum(axis=0), 1e-12))) @ book.unit_owners
