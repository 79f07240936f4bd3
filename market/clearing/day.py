"""Clearing a day from the participants' actions."""

from dataclasses import replace

from market.clearing.expected import expected_clearing
from market.clearing.procedure import clear_offers
from market.clearing.result import Clearing
from market.clearing.truthful_day import with_truthful_day
from market.data.participants import Market
from market.formulation.book import open_book
from market.formulation.draws import actions_in, draws_of
from market.formulation.offers import Actions, below_minimum, hourly_actions, make_offers


def clear(market: Market, actions: Actions | None = None) -> Clearing:
    """Clear one day. Participants without an action are truthful. Under uncertain demand, this is the expectation.

    >>> clear(load("five-bus").market, {"G1": Action(bid=27)}).prices.to_numpy().tolist()
    [[27.0, 27.0, 27.0, 27.0, 27.0]]
    """
    book = open_book(with_truthful_day(market))
    stated, draws = make_offers(book, actions or {}), draws_of(book)

    def clear_draw(number: int) -> Clearing:
        own = draws[number].book
        return clear_offers(own, stated if own is book else make_offers(own, actions_in(draws[number], actions or {})))

    clearing = expected_clearing(book, draws, clear_draw)
    given = ((genco, hourly_actions(market, genco.name, actions or {})) for genco in market.gencos)
    return replace(clearing, warnings=tuple(filter(None, (below_minimum(market, *one) for one in given))))
