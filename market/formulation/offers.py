"""What participants choose, and the offers that their choices put into the book."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from market.data.participants import Disco, GenCo
from market.errors import InputError
from market.formulation.book import SUPPLY, Book, fill

SLACK = 1e-9


@dataclass(frozen=True)
class Action:
    """One participant's choice for one hour. Whatever is None is truthful."""

    bid: float | None = None
    markup: float | None = None
    offer: float | None = None
    share: float | None = None
    interrupt: float | None = None
    reserve_bid: float | None = None

    def chosen(self) -> dict[str, float]:
        return {name: value for name, value in vars(self).items() if value is not None}


Actions = Mapping[str, Action | Sequence[Action]]  # by participant: one action for the day, or one an hour


@dataclass(frozen=True, eq=False)
class Offers:
    """What the ISO is told, as hours by blocks, and the profit (hours by participants) that clearing cannot change."""

    price: np.ndarray
    slope: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    fixed_profit: np.ndarray

    def during(self, hours: range) -> "Offers":
        return Offers(*(values[hours.start : hours.stop] for values in vars(self).values()))


def action_lists(participant: GenCo | Disco, hour: int) -> dict[str, tuple[float, ...]]:
    """The lists that a participant chooses from in an hour, by the name of what it chooses."""
    if isinstance(participant, GenCo):
        lists = {
            "bid": participant.bids,
            "markup": participant.markups,
            "offer": participant.offers,
            "share": participant.shares,
            "reserve_bid": participant.reserve_bids,
        }
    else:
        lists = {"bid": participant.bids, "interrupt": participant.interruptions}
    return {name: hourly[hour] for name, hourly in lists.items() if hourly is not None}


def actions_of(participant: GenCo | Disco, hour: int) -> tuple[Action, ...]:
    """Every combination of a participant's price and quantity choices."""
    lists = action_lists(participant, hour)
    return tuple(Action(**dict(zip(lists, values, strict=True))) for values in itertools.product(*lists.values()))


def _check(participant: GenCo | Disco, hour: int, action: Action) -> None:
    if isinstance(participant, GenCo):
        role, most = "GenCo", {"bid": None, "markup": None, "offer": participant.capacity(hour), "share": 1.0}
        most["reserve_bid"] = 1e9
    else:
        role, most = "Disco", {"bid": None, "interrupt": participant.demand[hour]}
    for name, value in action.chosen().items():
        if name not in most:
            raise InputError(f"{participant.name} is a {role}, so it has no '{name}'. It can set: {', '.join(most)}.")
        if not math.isfinite(value):
            raise InputError(f"{participant.name}'s {name} is {value}. Give a finite number.")
        limit = most[name]
        if limit is not None and not 0 <= value <= limit + SLACK:
            raise InputError(
                f"{participant.name}'s {name} of {value:g} in hour {hour + 1} is out of range. "
                f"Give a value from 0 to {limit:g}."
            )


def _offered_quantities(book: Book, genco: GenCo, blocks: np.ndarray, hour: int, action: Action) -> np.ndarray:
    sizes = book.capacity[hour, blocks]
    share = 1.0 if action.share is None else action.share
    if action.offer is not None and genco.capacity(hour) > 0:
        share = action.offer / genco.capacity(hour)
    for unit in np.unique(book.unit[blocks]) if share < 1 else ():  # Each unit withholds its dearest blocks first.
        own = book.unit[blocks] == unit
        sizes[own] = fill(share * sizes[own].sum(), sizes[own])
    return np.minimum(np.maximum(sizes, book.minimum[hour, blocks]), book.ceiling[hour, blocks])


def quote(book: Book, position: int, hour: int, action: Action) -> tuple[np.ndarray, np.ndarray, float]:
    """The prices and quantities of a participant's blocks under an action, and its fixed profit."""
    participant, blocks = book.market.participants[position], book.blocks_of(position)
    _check(participant, hour, action)
    if isinstance(participant, Disco):
        interrupted = action.interrupt or 0.0
        wanted = max(participant.demand[hour] - interrupted, 0.0)
        margin = participant.retail_price - participant.external_price
        bid = participant.retail_price if action.bid is None else action.bid
        return np.array([bid]), np.array([wanted]), margin * wanted - participant.interruption_cost * interrupted
    price = book.value[blocks] * (1 + (action.markup or 0.0))
    if action.bid is not None:
        price[:] = action.bid
    if book.market.rules.price_cap is not None:
        price = np.minimum(price, book.market.rules.price_cap)
    quantities = _offered_quantities(book, participant, blocks, hour, action)
    return price, quantities, -book.fixed_costs[hour, position]


def quote_reserve(book: Book, position: int, action: Action) -> tuple[np.ndarray, np.ndarray]:
    """A participant's reserve blocks, and their prices under an action."""
    blocks, cap = book.reserve_of(position), book.market.rules.price_cap
    if action.reserve_bid is not None and not blocks.size:
        raise InputError(
            f"{book.market.participants[position].name} has a reserve bid, but no reserve to sell. "
            "Set `market.reserve` and let one of its units hold reserve, or drop the bid."
        )
    price = book.value[blocks] if action.reserve_bid is None else np.full(len(blocks), action.reserve_bid)
    return blocks, price if cap is None else np.minimum(price, max(cap, 0))


def held_offers(book: Book, offers: Offers) -> Offers:
    """A day's offers that were made with the commitment open, within the commitment that the book holds."""
    upper = np.clip(offers.upper, book.minimum, book.ceiling)
    return Offers(offers.price, offers.slope, book.minimum, upper, offers.fixed_profit - book.fixed_costs)


def make_offers(book: Book, actions: Actions) -> Offers:
    """The day's offers. A participant that is not named is truthful."""
    market = book.market
    names = [participant.name for participant in market.participants]
    for name in actions.keys() - set(names):
        raise InputError(f"There is no participant called '{name}'. Choose from: {', '.join(names[:30])}.")
    offers = Offers(
        price=book.price.copy(),
        slope=np.tile(book.slope, (market.hours, 1)),
        lower=book.minimum,
        upper=book.ceiling.copy(),
        fixed_profit=np.zeros((market.hours, len(names))),
    )
    for position, name in enumerate(names):
        given = actions.get(name, Action())
        hourly = [given] * market.hours if isinstance(given, Action) else given
        if len(hourly) != market.hours:
            raise InputError(f"{name} has {len(hourly)} values for {market.hours} hours. Give one, or one an hour.")
        blocks = book.blocks_of(position)
        for hour, action in enumerate(hourly):
            price, upper, fixed = quote(book, position, hour, action)
            offers.price[hour, blocks], offers.upper[hour, blocks] = price, upper
            offers.fixed_profit[hour, position] = fixed
            if market.rules.reserve is not None or action.reserve_bid is not None:
                reserve, asked = quote_reserve(book, position, action)
                offers.price[hour, reserve] = asked
            offers.slope[hour, blocks] *= 1 + (action.markup or 0.0) if action.bid is None else 0.0
    if market.rules.price_cap is not None and offers.slope[:, book.kind == SUPPLY].any():
        raise InputError("A price cap needs costs in blocks, not polynomials. Clear the market in blocks.")
    return offers
