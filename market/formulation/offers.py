"""What participants choose, and the offers that their choices put into the book."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from market.data.participants import Disco, GenCo, Market
from market.errors import InputError
from market.formulation.book import Book
from market.formulation.entries import fill
from market.formulation.kinds import Kind, among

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
        capacity = None if action.offer is None else participant.capacity(hour)
        role, most = "GenCo", {"bid": None, "markup": None, "offer": capacity, "share": 1.0, "reserve_bid": 1e9}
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


def _share(genco: GenCo, hour: int, action: Action) -> float:
    if action.offer is not None and genco.capacity(hour) > 0:
        return action.offer / genco.capacity(hour)
    return 1.0 if action.share is None else action.share


def _offered_quantities(book: Book, genco: GenCo, blocks: np.ndarray, hour: int, action: Action) -> np.ndarray:
    sizes = book.capacity[hour, blocks]
    share = _share(genco, hour, action)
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


def quote_charge(book: Book, position: int, hour: int, action: Action) -> tuple[np.ndarray, np.ndarray]:
    """The blocks in which a participant's stores charge, and how far below zero an action lets them go."""
    participant, blocks = book.market.participants[position], book.charge_of(position)
    share = _share(participant, hour, action) if isinstance(participant, GenCo) else 1.0
    return blocks, share * book.minimum[hour, blocks]


def fill_in_order(amount: np.ndarray, price: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Spread each row's amount over its blocks from the lowest price up, and in proportion among equal prices."""
    before = np.einsum("rbj,rj->rb", price[:, None, :] < price[:, :, None], sizes)
    together = np.einsum("rbj,rj->rb", price[:, None, :] == price[:, :, None], sizes)
    share = np.divide(sizes, together, out=np.zeros_like(sizes), where=together > 0)
    return share * np.clip(amount[:, None] - before, 0, together)


def bounds_of(
    book: Book, hours: np.ndarray, price: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most of each block that follow from offers of energy, with a row for each of `hours`.

    A minimum holds for a unit's total, so it falls on the blocks that the ISO would take first. Reserve fits within
    the energy that was offered.
    """
    of_units = among(book.kind, (Kind.SUPPLY, Kind.RESERVE, Kind.HEADROOM))
    lower, upper = np.where(of_units, book.minimum[hours], lower), upper.copy()
    least, several = lower @ book.unit_blocks, np.bincount(book.unit[book.unit >= 0]) > 1
    for number in np.flatnonzero(several & (least > 0).any(axis=0)):
        own = np.flatnonzero(book.unit == number)
        rows = np.flatnonzero((least[:, number] > 0) & (np.diff(price[:, own]) <= 0).any(axis=1))
        cells = np.ix_(rows, own)
        lower[cells] = np.minimum(fill_in_order(least[rows, number], price[cells], upper[cells]), upper[cells])
    if (shared := among(book.kind, (Kind.RESERVE, Kind.HEADROOM))).any():
        offered = np.maximum(upper @ book.unit_blocks, 0)[:, book.provider[shared]]
        upper[:, shared] = np.minimum(book.ceiling[hours][:, shared], offered)
        lower[:, shared] = np.minimum(lower[:, shared], upper[:, shared])
    return lower, upper


def repriced(book: Book, offers: Offers, hours: range, price: np.ndarray) -> Offers:
    """The offers of some hours at other prices."""
    lower, _ = bounds_of(book, np.array(hours), price, offers.lower, offers.upper)
    return replace(offers, price=price, lower=np.where(book.unit >= 0, lower, offers.lower))


def held_offers(book: Book, offers: Offers) -> Offers:
    """A day's offers that were made with the commitment open, within the commitment that the book holds."""
    units = book.provider >= 0
    upper = np.where(units, np.clip(offers.upper, book.minimum, book.ceiling), offers.upper)
    lower, upper = bounds_of(book, np.arange(book.market.hours), offers.price, offers.lower, upper)
    return Offers(offers.price, offers.slope, lower, upper, offers.fixed_profit - book.fixed_costs)


def within_bands(book: Book, offers: Offers, bands: Mapping[int, np.ndarray]) -> Offers:
    """The offers, with some units' output between a least and a most (first axis) for each hour."""
    lower, upper = offers.lower.copy(), offers.upper.copy()
    for number, (least, most) in bands.items():
        own = book.unit == number
        upper[:, own] = fill_in_order(most, offers.price[:, own], upper[:, own])
        lower[:, own] = np.minimum(fill_in_order(least, offers.price[:, own], upper[:, own]), upper[:, own])
    return replace(offers, lower=lower, upper=upper)


def below_minimum(market: Market, genco: GenCo, hourly: Sequence[Action]) -> str | None:
    """A warning, if these actions offer less than the minimum of a unit that runs whatever is offered."""
    if market.rules.commitment is True and market.schedule is None:
        return None
    for hour, action in enumerate(hourly):
        share = _share(genco, hour, action)
        for unit in genco.units if share < 1 else ():
            least, capacity = unit.minimum[hour] if unit.minimum else 0.0, unit.capacity(hour)
            if share * capacity < min(least, capacity) - SLACK:
                return (
                    f"{unit.name} offers {share * capacity:g} MW in hour {hour + 1}, which is below its minimum of "
                    f"{least:g} MW. While it runs, the offer is raised to the minimum, though it keeps its label. "
                    "Offer at least the minimum, or set `market.commitment: true` so that the unit can stop."
                )
    return None


def hourly_actions(market: Market, name: str, actions: Actions) -> Sequence[Action]:
    given = actions.get(name, Action())
    hourly = [given] * market.hours if isinstance(given, Action) else given
    if len(hourly) != market.hours:
        raise InputError(f"{name} has {len(hourly)} values for {market.hours} hours. Give one, or one an hour.")
    return hourly


def make_offers(book: Book, actions: Actions) -> Offers:
    """The day's offers. A participant that is not named is truthful."""
    market = book.market
    names = [participant.name for participant in market.participants]
    for name in actions.keys() - set(names):
        raise InputError(f"There is no participant called '{name}'. Choose from: {', '.join(names[:30])}.")
    offers = Offers(
        price=book.price.copy(),
        slope=np.tile(book.slope, (market.hours, 1)),
        lower=book.minimum.copy(),
        upper=book.ceiling.copy(),
        fixed_profit=np.zeros((market.hours, len(names))),
    )
    for position, name in enumerate(names):
        blocks = book.blocks_of(position)
        for hour, action in enumerate(hourly_actions(market, name, actions)):
            price, upper, fixed = quote(book, position, hour, action)
            offers.price[hour, blocks], offers.upper[hour, blocks] = price, upper
            offers.fixed_profit[hour, position] = fixed
            if market.rules.reserve is not None or action.reserve_bid is not None:
                reserve, asked = quote_reserve(book, position, action)
                offers.price[hour, reserve] = asked
            if book.stores:
                charging, least = quote_charge(book, position, hour, action)
                offers.lower[hour, charging] = least
            offers.slope[hour, blocks] *= 1 + (action.markup or 0.0) if action.bid is None else 0.0
    if market.rules.price_cap is not None and offers.slope[:, book.kind == Kind.SUPPLY].any():
        raise InputError("A price cap needs costs in blocks, not polynomials. Clear the market in blocks.")
    if book.zones is not None and offers.slope.any():
        raise InputError("Zonal pricing needs costs in blocks, not polynomials. Clear the market in blocks.")
    lower, upper = bounds_of(book, np.arange(market.hours), offers.price, offers.lower, offers.upper)
    return replace(offers, lower=lower, upper=upper)
