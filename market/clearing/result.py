"""A cleared day, as tables."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from market.clearing.award import Finding
from market.clearing.json_form import clearing_json
from market.clearing.payments import Accounts
from market.clearing.settlement import TOTALS
from market.data.participants import Schedule
from market.formulation.book import Book
from market.formulation.kinds import OUTPUT, Kind, among
from market.formulation.offers import Offers
from market.tolerances import tidy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Clearing:
    """A cleared day. Each table has one row an hour, counted from 1."""

    book: Book
    offers: Offers
    hours: range  # of the day, counted from 0
    accepted: np.ndarray  # hours by blocks
    bus_prices: np.ndarray  # hours by buses
    hourly_profits: np.ndarray  # hours by participants
    hourly_totals: np.ndarray  # hours by TOTALS
    tied: bool  # the tie rule had to choose the dispatch
    reserve_prices: np.ndarray | None = None  # by hour
    mitigated_blocks: np.ndarray | None = None  # hours by blocks
    ac_findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()  # about the actions that were given
    scheduled: np.ndarray | None = None  # this and the next: under zonal pricing. As `accepted`, before redispatch
    redispatch_paid: np.ndarray | None = None  # hours by participants

    def _table(self, values: np.ndarray, columns: Any) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(tidy(values), index=pd.RangeIndex(1, len(values) + 1, name="hour"), columns=list(columns))

    def _by_participant(self, supply: bool, blocks: np.ndarray) -> "pd.DataFrame":
        market = self.book.market
        names = [one.name for one in (market.gencos if supply else market.discos)]
        own = among(self.book.kind, OUTPUT if supply else (Kind.BID,))
        owners = self.book.party[own] - (0 if supply else len(market.gencos))
        return self._table(np.array([np.bincount(owners, hour[own], len(names)) for hour in blocks]), names)

    @property
    def prices(self) -> "pd.DataFrame":
        """$/MWh by bus."""
        return self._table(self.bus_prices, self.book.market.grid.buses)

    @property
    def dispatch(self) -> "pd.DataFrame":
        """MW sold, by GenCo, less what its stores charge."""
        return self._by_participant(True, self.accepted)

    @property
    def purchases(self) -> "pd.DataFrame":
        """MW bought, by Disco."""
        return self._by_participant(False, self.accepted)

    @property
    def _traded(self) -> np.ndarray:
        return self.accepted if self.scheduled is None else self.scheduled

    @property
    def spot_schedule(self) -> "pd.DataFrame":
        """As `dispatch`, before redispatch."""
        return self._by_participant(True, self._traded)

    @property
    def redispatched(self) -> "pd.DataFrame":
        """MW by unit that redispatch turns up, or below zero, down."""
        moves = (self.accepted - self._traded) @ self.book.of_units(*OUTPUT)
        return self._table(moves, [unit.name for unit in self.book.units])

    @property
    def redispatch_volume(self) -> float:
        """The MWh by which units are turned up."""
        return float(tidy(self.redispatched.clip(lower=0).sum().sum()))

    @property
    def redispatch_payments(self) -> "pd.DataFrame":
        """$ by GenCo for its moves up, less what it pays back for moves down; part of `profits` and of buyers' cost."""
        paid = np.zeros_like(self.hourly_profits) if self.redispatch_paid is None else self.redispatch_paid
        return self._by_seller(paid)

    @property
    def line_flows(self) -> np.ndarray:
        return self.book.market.grid.flows(self.accepted @ self.book.injection.T)

    @property
    def flows(self) -> "pd.DataFrame":
        """MW by line, positive from its first bus to its second; DC lines last."""
        grid = self.book.market.grid
        values = np.hstack([self.line_flows, self.accepted[:, self.book.kind == Kind.LINK]])
        return self._table(values, [branch.name for branch in grid.lines + grid.links])

    @property
    def congested(self) -> list[list[str]]:
        """For each hour, the lines at a limit."""
        grid, flows = self.book.market.grid, self.line_flows
        full = (flows < grid.flow_bounds[0] + 1e-5) | (flows > grid.flow_bounds[1] - 1e-5)
        return [[grid.lines[line].name for line in np.flatnonzero(hour)] for hour in full]

    @property
    def profits(self) -> "pd.DataFrame":
        """$ by participant."""
        return self._table(self.hourly_profits, [one.name for one in self.book.market.participants])

    @property
    def totals(self) -> "pd.DataFrame":
        """What buyers pay, welfare, MW served and shed, congestion rent and true production cost."""
        return self._table(self.hourly_totals, TOTALS)

    @property
    def schedule(self) -> Schedule | None:
        """The commitment. A market with this as its `schedule` clears with it fixed."""
        return self.book.market.schedule

    @property
    def on(self) -> "pd.DataFrame":
        """Whether each unit runs, for the units that the commitment turns on and off."""
        names = [unit.name for unit, switched in zip(self.book.units, self.book.switched, strict=True) if switched]
        return self._table(self.book.switching[0][:, self.book.switched] * 1.0, names).astype(bool)

    @property
    def output(self) -> "pd.DataFrame":
        """MW by unit; a store's is below zero while it charges."""
        return self._table(self.accepted @ self.book.of_units(*OUTPUT), [unit.name for unit in self.book.units])

    def _by_store(self, values: np.ndarray) -> "pd.DataFrame":
        return self._table(values, [self.book.units[number].name for number in self.book.stores])

    @property
    def levels(self) -> "pd.DataFrame":
        """MWh in each store at the end of the hour. A cyclic one that could as well hold more holds the least."""
        own = self.book.kind == Kind.LEVEL
        loose = [one.cyclic and not (one.standing_loss or one.holding_cost) for one in self.book.stores.values()]
        return self._by_store(self.accepted[:, own] - loose * (self.accepted - self.offers.lower)[:, own].min(axis=0))

    @property
    def charging_and_discharging(self) -> "pd.DataFrame":
        """Whether each store does both in one hour, which a real one cannot."""
        ways = (abs(self.accepted @ self.book.of_units(kind))[:, list(self.book.stores)] for kind in OUTPUT)
        return self._by_store(np.minimum(*ways)) > 1e-4

    def _by_seller(self, values: np.ndarray) -> "pd.DataFrame":
        gencos = self.book.market.gencos
        return self._table(values[:, : len(gencos)], [genco.name for genco in gencos])

    def _summed(self, values: np.ndarray, kind: Kind) -> np.ndarray:
        own, count = self.book.kind == kind, len(self.book.market.participants)
        return np.array([np.bincount(self.book.party[own], hour[own], count) for hour in values])

    @property
    def reserve(self) -> "pd.DataFrame":
        """MW of spinning reserve, by GenCo."""
        return self._by_seller(self._summed(self.accepted, Kind.RESERVE))

    @property
    def reserve_market(self) -> "pd.DataFrame":
        """The price of reserve in $/MW, and the MW that are required and that are short."""
        need = self.book.kind == Kind.NEED
        required, bought = self.offers.upper[:, need].sum(axis=1), self.accepted[:, need].sum(axis=1)
        prices = np.zeros(len(required)) if self.reserve_prices is None else self.reserve_prices
        return self._table(np.column_stack([prices, required, required - bought]), ["price", "required", "short"])

    @property
    def _accounts(self) -> Accounts:
        reserve = () if self.reserve_prices is None else (self.reserve_prices,)
        return Accounts(self.book, self.offers, self.hours, self._traded, np.column_stack([self.bus_prices, *reserve]))

    @property
    def make_whole(self) -> "pd.DataFrame":
        """$ by GenCo that would cover its units' losses at their offers. In `profits` only under `pay_make_whole`."""
        return self._by_seller(self._accounts.make_whole())

    @property
    def support(self) -> "pd.DataFrame":
        """$ by GenCo that support schemes pay beyond the market's price; part of `profits`."""
        return self._by_seller(self._accounts.support())

    @property
    def contracts(self) -> "pd.DataFrame":
        """$ by participant from forward contracts; part of `profits`."""
        return self._table(self._accounts.contracts(), [one.name for one in self.book.market.participants])

    @property
    def mitigated(self) -> "pd.DataFrame":
        """Whether each GenCo had an offer set to its cost."""
        flags = np.zeros_like(self.accepted) if self.mitigated_blocks is None else self.mitigated_blocks
        return self._by_seller(self._summed(flags, Kind.SUPPLY)).astype(bool)

    @property
    def binding_outages(self) -> list[list[dict[str, str]]]:
        """For each hour, the lines that would be at their limit after an outage."""
        lines, outages = self.book.market.grid.lines, self.book.outages
        return [
            [
                {"line": lines[line].name, "outage": lines[lost].name}
                for line, lost in sorted(outages.reached(flows[None], 1e-5))
                if abs(outages.factors[line, np.searchsorted(outages.lost, lost)]) > 1e-9
            ]
            for flows in self.line_flows
        ]

    def to_json(self) -> dict[str, Any]:
        return clearing_json(self)


def settle_hours(
    book: Book,
    offers: Offers,
    hours: range,
    accepted: np.ndarray,
    prices: np.ndarray,
    tied: bool,
    scheduled: np.ndarray | None = None,
) -> Clearing:
    """The money that follows from a dispatch and its prices: those of the buses, then that of reserve."""
    accounts = Accounts(book, offers, hours, accepted if scheduled is None else scheduled, prices)
    profits, totals = accounts.settled()
    paid = None if scheduled is None else accounts.add_redispatch(accepted, profits, totals)
    buses = len(book.market.grid.buses)
    reserve_prices = prices[:, buses] if prices.shape[1] > buses else None
    return Clearing(
        book,
        offers,
        hours,
        accepted,
        prices[:, :buses],
        profits,
        totals,
        tied,
        reserve_prices,
        scheduled=scheduled,
        redispatch_paid=paid,
    )
