"""Settling many hours, and the payments that depend on the whole day: a mean price and make-whole."""

from typing import Any

import numpy as np

from market.clearing.settlement import (
    CONSUMER_COST,
    TOTALS,
    UNSUPPORTED,
    Ledger,
    ledger_of,
    levy_on_buyers,
    settle,
    settle_redispatch,
)
from market.formulation.book import Book
from market.formulation.kinds import DEMAND, Kind, among
from market.formulation.offers import Offers

_IGNORED = -1  # a kind of block that earns nothing
_BY_BLOCK = ("kind", "owner", "bus", "value", "slope", "first", "stop", "scheme", "support")


def mean_price(book: Book, accepted: np.ndarray, prices: np.ndarray) -> float:
    """The mean over the hours of the bus prices, which within an hour are weighted by what is bought there."""
    buys = among(book.kind, DEMAND)
    bought = np.maximum(accepted[:, buys], 0)
    traded, buses = bought.sum(axis=1) > 1e-9, len(book.market.grid.buses)
    hourly = prices[:, :buses].mean(axis=1)
    hourly[traded] = (bought * prices[:, book.bus[buys]]).sum(axis=1)[traded] / bought.sum(axis=1)[traded]
    return float(hourly.mean())


class Accounts:
    """The money of some cleared hours. Under zonal pricing, `accepted` is the spot market's schedule."""

    def __init__(self, book: Book, offers: Offers, hours: range, accepted: np.ndarray, prices: np.ndarray) -> None:
        self.book, self.offers, self.hours, self.accepted, self.prices = book, offers, hours, accepted, prices
        self.ledger = ledger_of(book)
        if (at_mean := np.isnan(self.ledger.support)).any():
            self.ledger.support[at_mean] = mean_price(book, accepted, prices)

    def _settle(self, ledger: Ledger, fixed: np.ndarray, at_offer: bool = False) -> tuple[np.ndarray, np.ndarray]:
        offers, profits, totals = self.offers, fixed.copy(), np.zeros((len(fixed), len(TOTALS)))
        # Python reads lists many times faster than arrays, and compares a plain int with a Kind as much faster.
        ledger = ledger._replace(**{name: getattr(ledger, name).tolist() for name in _BY_BLOCK})
        for at, hour in enumerate(self.hours):
            price, *rest = (one[at].tolist() for one in (offers.price, offers.upper, self.accepted, self.prices))
            own = ledger._replace(value=price) if at_offer else ledger
            settle(own, hour, price, *rest, profits[at], totals[at])  # type: ignore[call-arg]
        return profits, totals

    def settled(self) -> tuple[np.ndarray, np.ndarray]:
        """Profits (hours by participants) and totals (hours by TOTALS)."""
        profits, totals = self._settle(self.ledger, self.offers.fixed_profit)
        if self.book.market.rules.pay_make_whole:
            paid = self.make_whole()
            profits += paid
            totals[:, CONSUMER_COST] += paid.sum(axis=1)
            for at, amount in enumerate(paid.sum(axis=1)):
                levy_on_buyers(self.ledger, amount, self.offers.upper[at], self.accepted[at], profits[at])
        return profits, totals

    def add_redispatch(self, final: np.ndarray, profits: np.ndarray, totals: np.ndarray) -> np.ndarray:
        """Add it to the settled hours. Returns the net payments to sellers, as hours by participants."""
        paid = np.zeros_like(profits)
        parts = (self.offers.price, self.offers.upper, self.accepted, final, self.prices, profits, totals, paid)
        for hour, *hourly in zip(self.hours, *parts, strict=True):
            settle_redispatch(self.ledger, hour, *hourly)
        return paid

    def _lost_without(self, **changes: Any) -> np.ndarray:
        zero = np.zeros_like(self.offers.fixed_profit)
        return self._settle(self.ledger, zero)[0] - self._settle(self.ledger._replace(**changes), zero)[0]

    def support(self) -> np.ndarray:
        """Hours by participants: what support schemes pay beyond the market's price."""
        return self._lost_without(scheme=np.full(len(self.book), UNSUPPORTED))

    def contracts(self) -> np.ndarray:
        """Hours by participants: what forward contracts pay."""
        return self._lost_without(
            kind=np.where(among(self.book.kind, (Kind.SOLD, Kind.BOUGHT)), _IGNORED, self.book.kind)
        )

    def make_whole(self) -> np.ndarray:
        """Hours by participants: each committed unit's loss over the day at its offers, in its losing hours."""
        book, alone = self.book, np.arange(len(self.book))
        if book.market.schedule is None:
            return np.zeros_like(self.offers.fixed_profit)
        kind = np.where(book.provider >= 0, book.kind, _IGNORED)
        by_unit = self.ledger._replace(kind=kind, owner=book.provider, first=alone, stop=alone + 1, sellers=0)
        earned = self._settle(by_unit, -book.running_costs[self.hours], at_offer=True)[0]
        owed, losses = np.maximum(-earned.sum(axis=0), 0) * book.switched, np.maximum(-earned, 0)
        return (losses * (owed / np.maximum(losses.sum(axis=0), 1e-12))) @ book.unit_owners
