"""One hour's auction among firms that may ask any rising prices for their blocks, and what comes of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from market.clearing.procedure import clear_offers
from market.clearing.result import Clearing, settle_hours
from market.data.participants import Market
from market.errors import InfeasibleError, InputError
from market.features import Method, unsupported
from market.formulation.book import Book, open_book
from market.formulation.constraints.ramps import ramp_limits
from market.formulation.constraints.rows import Stage
from market.formulation.entries import fill
from market.formulation.offers import Offers, make_offers, repriced
from market.tolerances import tidy
from oracle.bilevel.scope import InexpressibleError
from oracle.equilibrium.points import Offer

MOST_PRICE = 1e6  # $/MWh, of an offer that a user gives


@dataclass(frozen=True, eq=False)
class Auction:
    """A market of one hour. Throughout, `offers` are prices, one for each block of the book."""

    book: Book
    truthful: Offers
    firms: tuple[int, ...]  # the strategic ones, by position among the participants

    @property
    def market(self) -> Market:
        return self.book.market

    @property
    def at_cost(self) -> np.ndarray:
        return self.truthful.price[0]

    @property
    def pay_as_bid(self) -> bool:
        return self.market.rules.pricing == "pay-as-bid"

    @cached_property
    def floor(self) -> float:
        """The lowest offer: zero, unless a strategic block costs less."""
        return float(self.at_cost[self.owned_by(self.firms)].min(initial=0.0))

    def name(self, firm: int) -> str:
        return self.market.gencos[firm].name

    def owned_by(self, firms: Iterable[int]) -> np.ndarray:
        return np.isin(self.book.owner, list(firms))

    def units_of(self, firms: Iterable[int]) -> list[np.ndarray]:
        """The blocks of each of these firms' units."""
        return [np.flatnonzero(self.book.unit == unit) for unit in np.unique(self.book.unit[self.owned_by(firms)])]

    def offers_from(self, asked: Mapping[str, float | Sequence[float]]) -> np.ndarray:
        """By strategic firm, one price for all its blocks or one for each. A firm that is not named offers at cost."""
        offers, firms = self.at_cost.copy(), {self.name(firm): firm for firm in self.firms}
        cap = np.inf if self.market.rules.price_cap is None else self.market.rules.price_cap
        for name, given in asked.items():
            if name not in firms:
                raise InputError(f"There is no strategic firm called '{name}'. Choose from: {', '.join(firms)}.")
            blocks, prices = self.book.blocks_of(firms[name]), np.atleast_1d(np.asarray(given, float))
            if len(prices) not in (1, len(blocks)):
                raise InputError(f"{name} has {len(prices)} prices for {len(blocks)} blocks. Give one, or one a block.")
            most = min(cap, MOST_PRICE)
            if not ((self.floor <= prices) & (prices <= most)).all():
                raise InputError(f"{name} has a price out of range. Give prices from {self.floor:g} to {most:,.10g}.")
            offers[blocks] = prices
            for own in self.units_of([firms[name]]):
                if (np.diff(offers[own]) < 0).any():
                    unit = self.book.units[self.book.unit[own[0]]].name
                    raise InputError(
                        f"The prices of {unit} fall from one block to the next. Give level or rising ones."
                    )
        return offers

    def clear(self, offers: np.ndarray) -> "Outcome":
        """Under the scenario's own rules for ties."""
        return Outcome(clear_offers(self.book, repriced(self.book, self.truthful, range(1), offers[None])))

    def settle(self, offers: np.ndarray, accepted: np.ndarray, prices: np.ndarray) -> "Outcome":
        """With a dispatch and prices that a program chose among the optimal ones."""
        told = replace(self.truthful, price=offers[None])
        return Outcome(settle_hours(self.book, told, range(1), accepted[None], prices[None], False))


def split_of(clearing: Clearing) -> dict[str, float]:
    """Welfare, and who gets it."""
    totals = clearing.totals.sum()
    welfare, rent = totals["welfare"], totals["congestion_rent"]
    sellers = clearing.hourly_profits[:, : len(clearing.book.market.gencos)].sum()
    parts = {"producer_profit": sellers, "consumer_surplus": welfare - sellers - rent, "congestion_rent": rent}
    return {key: float(tidy(value)) for key, value in {"welfare": welfare, **parts}.items()}


@dataclass(frozen=True, eq=False)
class Outcome:
    """Offers, with an optimal dispatch and valid prices for them."""

    clearing: Clearing

    @property
    def offers(self) -> np.ndarray:
        return self.clearing.offers.price[0]

    @property
    def accepted(self) -> np.ndarray:
        return self.clearing.accepted[0]

    @property
    def prices(self) -> np.ndarray:
        return self.clearing.bus_prices[0]

    @property
    def flows(self) -> np.ndarray:
        return self.clearing.line_flows[0]

    @property
    def profits(self) -> np.ndarray:
        return self.clearing.hourly_profits[0]

    @property
    def split(self) -> dict[str, float]:
        return split_of(self.clearing)

    def offers_of(self, firm: int) -> tuple[Offer, ...]:
        book = self.clearing.book
        return tuple(
            Offer(
                unit=book.units[book.unit[block]].name,
                bus=book.market.grid.buses[book.bus[block]],
                capacity=float(tidy(book.capacity[0, block])),
                cost=float(book.value[block]),
                price=float(tidy(self.offers[block])),
                accepted=float(tidy(self.accepted[block])),
            )
            for block in book.blocks_of(firm)
        )


def _within_ramps(market: Market) -> Market:
    """In a single hour, the ISO's ramp limits are only a narrower range of each unit's output."""
    book = open_book(market)
    if (rows := ramp_limits(Stage(book, 1))) is None:
        return market
    units = list(book.units)
    for number, low, high in zip(rows.subject, rows.lower, rows.upper, strict=True):
        unit = units[number]
        least, most = max(book.unit_minimums[0, number], low), min(unit.capacity(0), high)
        if least > most:
            raise InfeasibleError(
                f"{unit.name} cannot ramp from its initial output into its range. Change one of them."
            )
        sizes = fill(most, book.capacity[0, book.unit == number])
        blocks = tuple(replace(block, capacity=(float(size),)) for block, size in zip(unit.blocks, sizes, strict=True))
        units[number] = replace(unit, blocks=blocks, minimum=(float(least),), initial_output=None)
    narrowed = iter(units)
    gencos = (replace(genco, units=tuple(next(narrowed) for _ in genco.units)) for genco in market.gencos)
    return replace(market, gencos=tuple(gencos))


def check_scope(market: Market) -> None:
    """Raise InputError unless the programs are a true statement of the market."""
    features = unsupported(Method.EQUILIBRIUM, market)
    if any(block.slope for genco in market.gencos for unit in genco.units for block in unit.blocks):
        features.append("costs that are polynomials, not blocks")
    if features:
        raise InputError(f"{InexpressibleError('equilibrium', features)} Leave that out, or use `tacitgrid oracle`.")
    if market.hours > 1:
        raise InputError(
            f"An equilibrium in continuous offers is for one hour, and this market has {market.hours}. "
            "Give each load, demand and capacity a single value."
        )
    if not any(genco.strategic for genco in market.gencos):
        raise InputError(
            "No firm is strategic, so nobody chooses offers. Give the firms that do `strategic: true`, "
            "or add --set 'gencos.*.strategic=true'."
        )


def open_auction(market: Market) -> Auction:
    """Firms marked `strategic` choose their offers. All others, and all buyers, are truthful."""
    check_scope(market)
    book = open_book(_within_ramps(market))
    if not (book.capacity[0, book.buys] > 0).any():
        raise InputError("Nobody buys in this market. Give it a load or a Disco.")
    firms = tuple(position for position, genco in enumerate(market.gencos) if genco.strategic)
    must_run = np.isin(book.owner, firms) & (book.minimum[0] > 0)
    if market.rules.pricing == "pay-as-bid" and market.rules.price_cap is None and must_run.any():
        raise InputError(
            f"{book.units[book.unit[must_run][0]].name} must run and is paid as bid, so its profit has no limit. "
            "Set market.price_cap."
        )
    return Auction(book, make_offers(book, {}), firms)
