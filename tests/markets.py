"""Small and random markets for tests."""

import math
from dataclasses import replace

import numpy as np

from market.data.grid import Grid, Line
from market.data.participants import Block, Disco, GenCo, Market, Storage, Unit
from market.data.rules import Rules


def hourly(value, hours):
    return tuple(map(float, np.broadcast_to(value, hours)))


def genco(name, bus, capacity, cost, hours=1, unit=None, **lists):
    """A firm with one unit and one block. Each list of choices holds for every hour."""
    only = Unit(name, str(bus), (Block(hourly(capacity, hours), cost),), **(unit or {}))
    return GenCo(name, (only,), **{key: (tuple(values),) * hours for key, values in lists.items()})


def disco(name, bus, demand, price, hours=1, **lists):
    choices = {key: (tuple(values),) * hours for key, values in lists.items()}
    return Disco(name, str(bus), hourly(demand, hours), price, price, **choices)


def market(gencos, loads=None, lines=(), discos=(), hours=1, **rules):
    """Lines are (from, to, reactance, limit)."""
    loads = {str(bus): hourly(load, hours) for bus, load in (loads or {}).items()}
    branches = tuple(Line(f"{a}-{b}", str(a), str(b), x, limit) for a, b, x, limit in lines)
    buses = [bus for line in branches for bus in (line.start, line.end)] + list(loads)
    buses += [unit.bus for firm in gencos for unit in firm.units] + [one.bus for one in discos]
    grid = Grid(tuple(dict.fromkeys(buses)), branches)
    return Market(tuple(gencos), tuple(discos), loads, grid, hours, Rules(**rules))


def random_market(seed, hours=1, two_sided=False, ramps=False, **rules):
    """Round numbers from short lists, so that ties, degenerate corners, islands and shedding are common."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    def some(*values):
        return (tuple(map(float, rng.choice(values, 2, replace=False))),) * hours

    def by_hour(*values):
        return tuple(float(pick(*values)) for _ in range(hours))

    buses = tuple(map(str, range(pick(1, 2, 3, 4, 5, 6))))
    pairs = [(rng.integers(bus), bus) for bus in range(1, len(buses)) if rng.random() < 0.9]
    pairs += [rng.choice(len(buses), 2, replace=False) for _ in range(pick(0, 1, 2, 3) if len(buses) > 1 else 0)]
    lines = tuple(
        Line(f"L{number}", str(a), str(b), pick(0.1, 0.1, 0.2), pick(10, 20, 20, 40, math.inf))
        for number, (a, b) in enumerate(pairs)
    )

    def unit(name):
        costs = sorted(pick(10, 10, 20, 30) for _ in range(pick(1, 1, 2)))
        blocks = tuple(Block(hourly(pick(20, 40, 60), hours), cost) for cost in costs)
        limits = {"ramp_up": pick(10, 20, math.inf), "ramp_down": pick(10, 20, math.inf)} if ramps else {}
        return Unit(name, pick(*buses), blocks, **limits)

    gencos = []
    for number in range(pick(2, 3, 4)):
        units = tuple(unit(f"U{number}{letter}") for letter in "ab"[: pick(1, 1, 2)])
        lists = {"bids": some(10, 20, 30, 40)} if rng.random() < 0.6 else {"markups": some(0, 0.5, 1)}
        if two_sided and rng.random() < 0.6:
            lists["shares"] = some(1, 0.75, 0.5, 0)
        gencos.append(GenCo(f"G{number}", units, **lists))
    discos = [
        Disco(f"D{number}", pick(*buses), by_hour(20, 40), 40, pick(40, 50), 2, some(20, 30, 40), some(0, 10, 20))
        for number in range(pick(1, 2) if two_sided else 0)
    ]
    loads = {bus: by_hour(0, 10, 20, 40) for bus in buses if rng.random() < 0.7}
    return Market(tuple(gencos), tuple(discos), loads, Grid(buses, lines), hours, Rules(**rules))


def with_store(market, seed):
    rng, hours = np.random.default_rng(seed), market.hours
    efficiency, loss, cyclic = rng.choice([1, 0.8]), rng.choice([0, 0.1]), rng.random() < 0.5
    inflow = (10.0,) * hours if rng.random() < 0.3 else None
    storage = Storage(rng.choice([10, 40]), (20.0,) * hours, efficiency, 1, loss, 10 * (not cyclic), cyclic, inflow)
    unit = Unit("S", rng.choice(market.grid.buses), (Block((10.0,) * hours, rng.choice([0, 10])),), storage=storage)
    return replace(market, gencos=(*market.gencos, GenCo("S", (unit,), shares=((1, 0.5),) * hours)))
