"""What each part of a market puts into the order book."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from market.data.participants import Market, Unit
from market.errors import InputError
from market.formulation.kinds import Kind
from market.formulation.zones import Zones


class Entry(NamedTuple):
    kind: Kind
    party: int
    unit: int
    bus: int
    value: float | np.ndarray
    slope: float
    minimum: np.ndarray
    capacity: np.ndarray


def fill(amount: float | np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Spread an amount over blocks (the first axis of `sizes`) in their order."""
    return np.clip(amount - (np.cumsum(sizes, axis=0) - sizes), 0, sizes)


def _unit_entries(unit: Unit, owner: int, number: int, bus: int, switched: bool) -> list[Entry]:
    sizes = np.array([block.capacity for block in unit.blocks], dtype=float)
    least = np.zeros(sizes.shape[1]) if unit.minimum is None or switched else np.array(unit.minimum, dtype=float)
    minimums = fill(least, np.maximum(sizes, 0))
    minimums[0] += np.minimum(least, 0)
    return [
        Entry(Kind.SUPPLY, owner, number, bus, block.cost, block.slope, minimum, size)
        for block, minimum, size in zip(unit.blocks, minimums, sizes, strict=True)
    ]


def _reserve_entries(market: Market, units: list[tuple[int, Unit]]) -> Iterator[Entry]:
    rule, node, zero = market.rules.reserve, len(market.grid.buses), np.zeros(market.hours)
    if rule is None:
        return
    if np.size(rule.requirement) not in (1, market.hours):
        raise InputError(f"The reserve requirement needs one value, or one for each of {market.hours} hours.")
    demand = sum((*market.loads.values(), *(disco.demand for disco in market.discos)), zero)
    need = rule.requirement + rule.load_share * np.maximum(demand, 0)
    yield Entry(
        Kind.NEED, -1, -1, node, rule.shortage_price or 0.0, 0, need if rule.shortage_price is None else zero, need
    )
    for number, (owner, unit) in enumerate(units):
        capacity = np.sum([block.capacity for block in unit.blocks], axis=0)
        willing = (np.inf if unit.holds_reserve else 0) if unit.reserve is None else unit.reserve
        most = np.minimum(capacity, min(willing, unit.ramp_up))
        if most.any():
            switched = market.rules.commitment and unit.switchable
            yield Entry(Kind.RESERVE, owner, number, node, unit.reserve_cost, 0, zero, most)
            yield Entry(Kind.HEADROOM, owner, number, node, 0.0, 0, zero if switched else capacity, capacity)


def _contract_entries(market: Market) -> Iterator[Entry]:
    buyers = {disco.name: position for position, disco in enumerate(market.discos, len(market.gencos))}
    for seller, genco in enumerate(market.gencos):
        for contract in genco.contracts:
            bus, price, sold = market.grid.index[contract.bus], np.array(contract.price), np.array(contract.quantity)
            yield Entry(Kind.SOLD, seller, -1, bus, price, 0, sold, sold)
            if contract.buyer is not None:
                yield Entry(Kind.BOUGHT, buyers[contract.buyer], -1, bus, price, 0, sold, sold)


def _store_entries(market: Market, units: list[tuple[int, Unit]]) -> Iterator[Entry]:
    zero = np.zeros(market.hours)
    for number, (owner, unit) in enumerate(units):
        if (store := unit.storage) is None:
            continue
        place = (owner, number, market.grid.index[unit.bus])
        least, most = zero + (store.least_level or 0), zero + (store.most_level or store.energy)
        yield Entry(Kind.CHARGE, *place, store.charge_value, 0, zero - store.charge, zero)
        yield Entry(Kind.LEVEL, *place, store.holding_cost, 0, least, most)
        if store.inflow and max(store.inflow) > 0:
            yield Entry(Kind.SPILL, *place, store.spill_cost, 0, zero, np.maximum(store.inflow, 0.0))


def _transfer_entries(zones: Zones, others: list[Entry]) -> Iterator[Entry]:
    beyond = 1.0 + sum(np.maximum(abs(one.minimum), abs(one.capacity)) for one in others)  # in place of no limit
    for least, most in zones.borders.values():
        yield Entry(Kind.TRANSFER, -1, -1, 0, 0.0, 0, np.maximum(least, -beyond), np.minimum(most, beyond))


def entries_of(market: Market, zones: Zones | None) -> list[Entry]:
    index, zero = market.grid.index, np.zeros(market.hours)
    entries: list[Entry] = []
    units = [(owner, unit) for owner, genco in enumerate(market.gencos) for unit in genco.units]
    for number, (owner, unit) in enumerate(units):
        switched = bool(market.rules.commitment) and unit.switchable
        entries += _unit_entries(unit, owner, number, index[unit.bus], switched)
    for owner, disco in enumerate(market.discos, len(market.gencos)):
        entries.append(Entry(Kind.BID, owner, -1, index[disco.bus], disco.external_price, 0, zero, zero + disco.demand))
    for bus, hourly in market.loads.items():
        load = zero + hourly
        if load.any():
            entries.append(
                Entry(Kind.LOAD, -1, -1, index[bus], market.rules.lost_load_price, 0, np.minimum(load, 0), load)
            )
    for link in market.grid.links:
        entries.append(
            Entry(Kind.LINK, -1, -1, index[link.start], link.cost, 0, zero + link.minimum, zero + link.maximum)
        )
    stores = list(_store_entries(market, units))
    trade = () if zones is None else _transfer_entries(zones, entries + stores)
    return [*entries, *_reserve_entries(market, units), *_contract_entries(market), *stores, *trade]
