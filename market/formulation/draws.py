"""The days that uncertain demand can bring, each as a book of its own."""

from dataclasses import dataclass, replace

import numpy as np

from market.data.participants import Disco, Market, with_demand_scaled
from market.formulation.book import Book, open_book
from market.formulation.offers import Action, Actions, hourly_actions


@dataclass(frozen=True, eq=False)
class Draw:
    factor: float
    chance: float
    book: Book


def _within_demand(disco: Disco) -> Disco:
    """A Disco cannot interrupt more than there turns out to be."""
    if disco.interruptions is None:
        return disco
    hourly = zip(disco.interruptions, disco.demand, strict=True)
    return replace(disco, interruptions=tuple(tuple(min(cut, most) for cut in cuts) for cuts, most in hourly))


def _drawn(market: Market, factor: float) -> Market:
    market = with_demand_scaled(market, factor)
    return replace(market, discos=tuple(map(_within_demand, market.discos)), uncertainty=None)


def draws_of(book: Book) -> tuple[Draw, ...]:
    """From the lowest demand up. Without uncertainty, the book itself is the only one."""
    if (uncertainty := book.market.uncertainty) is None:
        return (Draw(1.0, 1.0, book),)
    chances = uncertainty.chances.items()
    return tuple(Draw(factor, chance, open_book(_drawn(book.market, factor))) for factor, chance in chances)


def middle_draw(draws: tuple[Draw, ...]) -> int:
    """The position of the median demand."""
    return int(np.searchsorted(np.cumsum([draw.chance for draw in draws]), 0.5 - 1e-9))


def spanning_book(draws: tuple[Draw, ...]) -> Book:
    """A book whose blocks reach as far as those of any draw, so that its constraints serve for all."""
    books = [draw.book for draw in draws]
    if len(books) == 1:
        return books[0]
    capacity, ceiling = (np.max([getattr(book, name) for book in books], axis=0) for name in ("capacity", "ceiling"))
    minimum = np.min([book.minimum for book in books], axis=0)
    return replace(books[-1], minimum=minimum, capacity=capacity, ceiling=ceiling)


def actions_in(draw: Draw, actions: Actions) -> Actions:
    """The actions, with each interruption within the demand that was drawn."""
    market, fitted = draw.book.market, dict(actions)

    def within(action: Action, most: float) -> Action:
        return action if action.interrupt is None else replace(action, interrupt=min(action.interrupt, most))

    for disco in market.discos:
        fitted[disco.name] = list(map(within, hourly_actions(market, disco.name, actions), disco.demand))
    return fitted
