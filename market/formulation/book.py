"""The order book: every participant as price-quantity blocks at buses, by hour."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from market.data.participants import Market, Schedule, Unit
from market.errors import InputError
from market.formulation.kinds import BUYS, MOVES_POWER, SELLS, Kind, among
from market.formulation.security import Contingencies, Outages, no_contingencies, outages_of


class _Entry(NamedTuple):
    kind: Kind
    party: int
    unit: int
    bus: int
    value: float | np.ndarray
    slope: float
    minimum: np.ndarray
    capacity: np.ndarray


@dataclass(frozen=True, eq=False)
class Book:
    """The blocks of a market: GenCos' in their order, then Discos', fixed loads, DC lines, reserve and contracts.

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

    def __len__(self) -> int:
        return len(self.kind)

    @cached_property
    def owner(self) -> np.ndarray:
        """As `party`, for the blocks of energy only."""
        return np.where(among(self.kind, MOVES_POWER), self.party, -1)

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
        grid = self.market.grid
        return grid.island if self.market.rules.reserve is None else np.r_[grid.island, len(grid.references)]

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

    @cached_property
    def unit_blocks(self) -> sparse.csr_array:
        """Blocks by units: what adds up to each unit's output."""
        return _membership(self.unit, len(self.units))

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


def fill(amount: float | np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Spread an amount over blocks (the first axis of `sizes`) in their order."""
    return np.clip(amount - (np.cumsum(sizes, axis=0) - sizes), 0, sizes)


def _unit_entries(unit: Unit, owner: int, number: int, bus: int, switched: bool) -> list[_Entry]:
    sizes = np.array([block.capacity for block in unit.blocks], dtype=float)
    least = np.zeros(sizes.shape[1]) if unit.minimum is None or switched else np.array(unit.minimum, dtype=float)
    minimums = fill(least, np.maximum(sizes, 0))
    minimums[0] += np.minimum(least, 0)
    return [
        _Entry(Kind.SUPPLY, owner, number, bus, block.cost, block.slope, minimum, size)
        for block, minimum, size in zip(unit.blocks, minimums, sizes, strict=True)
    ]


def _reserve_entries(market: Market, units: list[tuple[int, Unit]]) -> Iterator[_Entry]:
    rule, node, zero = market.rules.reserve, len(market.grid.buses), np.zeros(market.hours)
    if rule is None:
        return
    if np.size(rule.requirement) not in (1, market.hours):
        raise InputError(f"The reserve requirement needs one value, or one for each of {market.hours} hours.")
    demand = sum((*market.loads.values(), *(disco.demand for disco in market.discos)), zero)
    need = rule.requirement + rule.load_share * np.maximum(demand, 0)
    yield _Entry(
        Kind.NEED, -1, -1, node, rule.shortage_price or 0.0, 0, need if rule.shortage_price is None else zero, need
    )
    for number, (owner, unit) in enumerate(units):
        capacity = np.sum([block.capacity for block in unit.blocks], axis=0)
        willing = (0 if unit.support else np.inf) if unit.reserve is None else unit.reserve
        most = np.minimum(capacity, min(willing, unit.ramp_up))
        if most.any():
            switched = market.rules.commitment and unit.switchable
            yield _Entry(Kind.RESERVE, owner, number, node, unit.reserve_cost, 0, zero, most)
            yield _Entry(Kind.HEADROOM, owner, number, node, 0.0, 0, zero if switched else capacity, capacity)


def _contract_entries(market: Market) -> Iterator[_Entry]:
    buyers = {disco.name: position for position, disco in enumerate(market.discos, len(market.gencos))}
    for seller, genco in enumerate(market.gencos):
        for contract in genco.contracts:
            bus, price, sold = market.grid.index[contract.bus], np.array(contract.price), np.array(contract.quantity)
            yield _Entry(Kind.SOLD, seller, -1, bus, price, 0, sold, sold)
            if contract.buyer is not None:
                yield _Entry(Kind.BOUGHT, buyers[contract.buyer], -1, bus, price, 0, sold, sold)


def open_book(market: Market) -> Book:
    """List the blocks of a market."""
    index, zero = market.grid.index, np.zeros(market.hours)
    entries: list[_Entry] = []
    units = [(owner, unit) for owner, genco in enumerate(market.gencos) for unit in genco.units]
    for number, (owner, unit) in enumerate(units):
        switched = bool(market.rules.commitment) and unit.switchable
        entries += _unit_entries(unit, owner, number, index[unit.bus], switched)
    for owner, disco in enumerate(market.discos, len(market.gencos)):
        entries.append(
            _Entry(Kind.BID, owner, -1, index[disco.bus], disco.external_price, 0, zero, zero + disco.demand)
        )
    for bus, hourly in market.loads.items():
        load = zero + hourly
        if load.any():
            entries.append(
                _Entry(Kind.LOAD, -1, -1, index[bus], market.rules.lost_load_price, 0, np.minimum(load, 0), load)
            )
    links = market.grid.links
    for link in links:
        entries.append(
            _Entry(Kind.LINK, -1, -1, index[link.start], link.cost, 0, zero + link.minimum, zero + link.maximum)
        )
    physical = len(entries)
    entries += [*_reserve_entries(market, units), *_contract_entries(market)]

    entries = [entry._replace(value=zero + entry.value) for entry in entries]
    kind, parties, numbers, buses, price, slope, minimum, capacity = map(np.array, zip(*entries, strict=True))
    weights = np.r_[np.where(kind[:physical] == Kind.SUPPLY, 1.0, -1.0), [link.efficiency for link in links]]
    rows = np.r_[buses[:physical], [index[link.end] for link in links]].astype(int)
    columns = np.r_[np.arange(physical), np.flatnonzero(kind == Kind.LINK)]
    capacity = np.ascontiguousarray(capacity.T, float)
    book = Book(
        market=market,
        units=tuple(unit for _, unit in units),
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
    )
    return book if market.schedule is None else book.with_schedule(market.schedule)
