"""The order book: every participant as price-quantity blocks at buses, by hour."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from market.data.participants import Market, Schedule, Storage, Unit
from market.errors import InputError
from market.features import check_conflicts
from market.formulation.entries import entries_of, fill
from market.formulation.kinds import BUYS, MOVES_POWER, OUTPUT, SELLS, Kind, among
from market.formulation.memory import check_horizon
from market.formulation.security import Contingencies, Outages, no_contingencies, outages_of
from market.formulation.zones import Zones, zones_of


@dataclass(frozen=True, eq=False)
class Book:
    """The blocks of a market: GenCos' in their order, then Discos', loads, DC lines, and those of further rules.

    A fixed load is a bid at `lost_load_price`, so that shedding needs no rule of its own. Reserve is traded at a
    node after the last bus, so that the tie and price rules cover it too.
    """

    market: Market
    units: tuple[Unit, ...]
    kind: np.ndarray
    party: np.ndarray  # position in `market.participants`, or -1
    provider: np.ndarray  # position in `units`, or -1
    bus: np.ndarray
    value: np.ndarray  # a seller's true cost; what a buyer loses per MW that it does not get
    price: np.ndarray  # hours by blocks: the value, or a contract's price
    slope: np.ndarray
    minimum: np.ndarray  # hours by blocks
    capacity: np.ndarray  # hours by blocks
    ceiling: np.ndarray  # the capacity that a given commitment leaves
    injection: sparse.csr_array  # buses by blocks
    outages: Outages
    contingencies: Contingencies  # the limits after outages that are part of the program so far
    zones: Zones | None = None
    islands: np.ndarray | None = None  # by node, where more than lines joins them

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def owner(self) -> np.ndarray:
        """As `party`, for offers and bids of energy only."""
        return np.where(among(self.kind, (Kind.SUPPLY, Kind.BID)), self.party, -1)

    @cached_property
    def unit(self) -> np.ndarray:
        """As `provider`, for the blocks of energy only."""
        return np.where(self.kind == Kind.SUPPLY, self.provider, -1)

    @property
    def buys(self) -> np.ndarray:
        return among(self.kind, BUYS)

    @property
    def sells(self) -> np.ndarray:
        return among(self.kind, SELLS)

    @property
    def sign(self) -> np.ndarray:
        """The sign of a block's price in the cost that the ISO minimises."""
        return np.where(self.buys, -1.0, 1.0)

    @property
    def bidder(self) -> np.ndarray:
        """The participant that sets each block's offer, or -1."""
        return np.where(self.buys | self.sells | (self.kind == Kind.HEADROOM), self.party, -1)

    @property
    def areas(self) -> np.ndarray:
        """By node: its island, with reserve as one more."""
        island = self.market.grid.island if self.islands is None else self.islands
        return island if self.market.rules.reserve is None else np.r_[island, island.max() + 1]

    @property
    def fill_order(self) -> np.ndarray:
        """Each block's turn under the tie rules `first` and `last`, sellers before buyers; -1 for none."""
        market, bidder = self.market, self.bidder
        if market.rules.ties == "pro-rata":
            return np.full(len(self), -1)
        sellers, everyone = len(market.gencos), len(market.participants)
        turn = bidder
        if market.rules.ties == "last":
            turn = np.where(bidder < sellers, sellers - 1 - bidder, sellers + everyone - 1 - bidder)
        return np.where(bidder < 0, -1, turn + everyone * (self.kind == Kind.RESERVE))

    def blocks_of(self, participant: int) -> np.ndarray:
        return np.flatnonzero(self.owner == participant)

    def reserve_of(self, participant: int) -> np.ndarray:
        return np.flatnonzero((self.party == participant) & (self.kind == Kind.RESERVE))

    def charge_of(self, participant: int) -> np.ndarray:
        return np.flatnonzero((self.party == participant) & (self.kind == Kind.CHARGE))

    @cached_property
    def stores(self) -> dict[int, Storage]:
        """By position in `units`."""
        return {number: unit.storage for number, unit in enumerate(self.units) if unit.storage}

    @property
    def shares_ties(self) -> np.ndarray:
        """Which blocks count in the pro-rata rule. A store's level and zones' trade only follow from the others."""
        return ~among(self.kind, (Kind.LEVEL, Kind.TRANSFER))

    def of_units(self, *kinds: Kind) -> sparse.csr_array:
        """Blocks by units: each unit's blocks of these kinds."""
        return _membership(np.where(among(self.kind, kinds), self.provider, -1), len(self.units))

    @cached_property
    def unit_blocks(self) -> sparse.csr_array:
        """Blocks by units: what adds up to each unit's output, or a store's discharge."""
        return self.of_units(Kind.SUPPLY)

    @cached_property
    def unit_owners(self) -> sparse.csr_array:
        """Units by participants."""
        owners = [position for position, genco in enumerate(self.market.gencos) for _ in genco.units]
        return _membership(np.array(owners, int), len(self.market.participants))

    @cached_property
    def unit_minimums(self) -> np.ndarray:
        """Hours by units: the least output of a running unit."""
        return np.array([unit.minimum or (0.0,) * self.market.hours for unit in self.units]).T

    @cached_property
    def switched(self) -> np.ndarray:
        """By unit: whether the commitment turns it on and off."""
        return np.array([bool(self.market.rules.commitment) and unit.switchable for unit in self.units])

    @property
    def open(self) -> bool:
        """Whether it is still to be chosen which units run."""
        return bool(self.market.rules.commitment) and self.market.schedule is None

    @cached_property
    def banded(self) -> list[int]:
        """The units whose band of output is chosen for each set of offers, even where the commitment is given."""
        return [number for number, unit in enumerate(self.units) if unit.prohibited_zones and self.switched[number]]

    @cached_property
    def in_service(self) -> np.ndarray:
        """Hours by units."""
        return ~np.array([unit.out or (False,) * self.market.hours for unit in self.units]).T

    @property
    def initially_on(self) -> np.ndarray:
        return np.array([bool(unit.initially_on) for unit in self.units]) | ~self.switched

    @cached_property
    def initial_output(self) -> np.ndarray:
        """By unit: its output before the first hour. Under commitment one that was off made none; otherwise NaN."""
        said_off = np.array([unit.initially_on is False for unit in self.units]) & bool(self.market.rules.commitment)
        given = np.array([unit.initial_output for unit in self.units], float)
        return np.where(np.isnan(given) & (said_off | ~self.initially_on), 0.0, given)

    @property
    def switching(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Hours by units: which are on, which start, and which stop. Without a schedule all are on that can be."""
        schedule = self.market.schedule
        on = self.in_service if schedule is None else (schedule.on | ~self.switched) & self.in_service
        before = np.vstack([self.initially_on, on[:-1]])
        return on, on & ~before & self.switched, before & ~on & self.switched

    @property
    def allowances(self) -> tuple[np.ndarray, np.ndarray]:
        """Hours by units: how far past its ramp limit a unit may go when it starts, and when it stops."""
        least = self.unit_minimums
        steps = np.array([[unit.start_step, unit.stop_step] for unit in self.units], float)
        given = (steps - [[unit.ramp_up, unit.ramp_down] for unit in self.units]).T[:, None]
        starting, stopping = np.where(np.isfinite(given), given, [least, np.vstack([least[:1], least[:-1]])])
        return starting * self.switched, stopping * self.switched

    @cached_property
    def running_costs(self) -> np.ndarray:
        """Hours by units: no-load, start-up and shut-down costs, once it is known which units run."""
        costs = np.array([[unit.no_load_cost, unit.startup_cost, unit.shutdown_cost] for unit in self.units])
        return np.einsum("khu,uk->hu", np.array(self.switching) * (not self.open), costs)

    @cached_property
    def fixed_costs(self) -> np.ndarray:
        """Hours by participants: the running costs of their units."""
        return self.running_costs @ self.unit_owners

    def bands(self, number: int) -> np.ndarray:
        """The least and the most output (first axis) of each band between a unit's zones: hours by bands."""
        unit = self.units[number]
        edges = np.r_[0.0, np.ravel(unit.prohibited_zones), np.inf].reshape(-1, 2)
        capacity = self.capacity[:, self.unit == number].sum(axis=1, keepdims=True)
        return np.array([np.maximum(edges[:, 0], self.unit_minimums[:, [number]]), np.minimum(edges[:, 1], capacity)])

    def with_schedule(self, schedule: Schedule) -> "Book":
        """This book with a commitment fixed."""
        if schedule.on.shape != (self.market.hours, len(self.units)) or not self.market.rules.commitment:
            raise InputError("A schedule needs a market with unit commitment, and the same hours and units.")
        minimum, ceiling = self.minimum.copy(), self.capacity.copy()
        for number in np.flatnonzero(self.switched):
            own, on = self.unit == number, schedule.on[:, number]
            ceiling[:, self.provider == number] *= on[:, None]
            minimum[:, own] = fill(self.unit_minimums[:, number] * on, self.capacity[:, own].T).T
        minimum[:, self.kind == Kind.HEADROOM] = ceiling[:, self.kind == Kind.HEADROOM]
        return replace(self, market=replace(self.market, schedule=schedule), minimum=minimum, ceiling=ceiling)


def _membership(group: np.ndarray, count: int) -> sparse.csr_array:
    members = np.flatnonzero(group >= 0)
    return sparse.csr_array((np.ones(len(members)), (members, group[members])), shape=(len(group), count))


def open_book(market: Market) -> Book:
    """List the blocks of a market."""
    check_conflicts(market)
    supply = sum(len(unit.blocks) for genco in market.gencos for unit in genco.units)
    check_horizon(market.hours, supply + len(market.discos) + len(market.loads), market.grid)
    index, links, zero = market.grid.index, market.grid.links, np.zeros(market.hours)
    zones = zones_of(market)
    entries = [entry._replace(value=zero + entry.value) for entry in entries_of(market, zones)]
    kind, parties, numbers, buses, price, slope, minimum, capacity = map(np.array, zip(*entries, strict=True))
    physical = np.flatnonzero(among(kind, MOVES_POWER))
    weights = np.r_[np.where(among(kind[physical], OUTPUT), 1.0, -1.0), [link.efficiency for link in links]]
    rows = np.r_[buses[physical], [index[link.end] for link in links]].astype(int)
    columns = np.r_[physical, np.flatnonzero(kind == Kind.LINK)]
    capacity = np.ascontiguousarray(capacity.T, float)
    book = Book(
        market=market,
        units=tuple(unit for genco in market.gencos for unit in genco.units),
        kind=kind,
        party=parties,
        provider=numbers,
        bus=buses,
        value=price[:, 0].copy(),
        price=np.ascontiguousarray(price.T),
        slope=slope.astype(float),
        minimum=np.ascontiguousarray(minimum.T, float),
        capacity=capacity,
        ceiling=capacity,
        injection=sparse.csr_array((weights, (rows, columns)), shape=(len(index), len(entries))),
        outages=outages_of(market.grid, market.rules),
        contingencies=no_contingencies(market.grid),
        zones=zones,
    )
    return book if market.schedule is None else book.with_schedule(market.schedule)
