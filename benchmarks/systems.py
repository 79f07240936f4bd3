"""A seeded system of RTS-GMLC's size and kind, for any number of hours. None of its numbers are RTS-GMLC's.

It has 73 buses and 120 lines in three areas; 73 thermal units with ramps, in 3 or 4 blocks, of which those of one plant
are alike and so tie; 80 wind, solar and hydro units at no cost; and five firms with four mark-ups. A few lines and a
few ramps bind. Stores are four-hour batteries, which the firms own.
"""

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from market.data.grid import Grid, Line
from market.data.participants import Market
from scenarios import load

BUSES, AREA, PEAK, FIRMS, MARKUPS = 73, 24, 7600.0, 5, [0, 0.1, 0.25, 0.5]
# Plants, units in each, MW, blocks, $/MWh, MW an hour; and under commitment: least share, $ a start, least hours.
THERMAL = {
    "nuclear": (1, 1, 400, 3, 8, 40, 0.9, 60_000, 24),
    "coal": (2, 1, 350, 4, 20, 70, 0.4, 20_000, 12),
    "steam": (7, 2, 115, 4, 23, 40, 0.4, 6_000, 8),
    "combined": (10, 1, 355, 4, 28, 120, 0.45, 12_000, 6),
    "turbine": (9, 3, 55, 3, 42, 55, 0.4, 1_500, 2),
    "oil": (6, 2, 20, 3, 110, 20, 0.4, 60, 1),
    "diesel": (1, 7, 12, 3, 130, 12, 0.4, 400, 2),
}
RENEWABLE = {"wind": (4, 500), "solar": (25, 55), "roof": (31, 30), "hydro": (20, 45)}  # units, and the MW of each
BATTERY = {"capacity": 150, "cost": 2, "storage": {"energy": 600, "charge_efficiency": 0.85, "cyclic": True}}
DAY = np.array([62, 59, 57, 56, 57, 61, 68, 75, 81, 86, 90, 93, 95, 97, 99, 100, 100, 99, 98, 96, 91, 83, 74, 67]) / 100


def _lines(rng: np.random.Generator) -> list[tuple[int, int, float]]:
    """In each area a ring with 14 chords; then the lines between areas, two of them by way of the last bus."""
    ends = []
    for first in range(1, 3 * AREA, AREA):
        ends += [(first + bus, first + (bus + 1) % AREA) for bus in range(AREA)]
        ends += [(first + bus, first + (bus + rng.integers(3, 9)) % AREA) for bus in rng.permutation(AREA)[:14]]
    ends += [(7, 27), (13, 39), (23, 41), (47, 66), (21, 73), (73, 71)]
    return [(int(start), int(end), round(rng.uniform(0.02, 0.2), 3)) for start, end in ends]


def _thermal(rng: np.random.Generator, commitment: bool) -> list[list[dict[str, Any]]]:
    plants = []
    for kind, (count, alike, size, blocks, cost, ramp, least, start, stay) in THERMAL.items():
        for plant in range(count):
            costs = cost * rng.uniform(0.88, 1.12) * np.cumprod(rng.uniform(1.02, 1.1, blocks)) / 1.1
            sizes = size * np.r_[least, np.full(blocks - 1, (1 - least) / (blocks - 1))]
            unit: dict[str, Any] = {"bus": int(rng.integers(1, BUSES + 1)), "ramp": ramp}
            unit["blocks"] = [{"capacity": mw, "cost": one} for mw, one in np.c_[sizes, costs].round(2)]
            if commitment:
                unit |= {"minimum": round(sizes[0], 2), "startup_cost": start, "no_load_cost": 2 * size}
                unit |= {"min_up": stay, "min_down": stay} | (
                    {"initial_output": round(sizes[0], 2)} if cost < 25 else {}
                )
            plants.append([{"name": f"{kind}-{plant + 1}{'abcdefg'[one]}", **unit} for one in range(alike)])
    return plants


def _weather(seed: int, stream: int, hours: int, keeps: float) -> np.ndarray:
    """A series with variance 1 that keeps a share of itself each hour. A longer one starts as a shorter one does."""
    series = np.random.default_rng([seed, stream]).normal(size=hours)
    for hour in range(1, hours):
        series[hour] = keeps * series[hour - 1] + np.sqrt(1 - keeps**2) * series[hour]
    return series


def _profiles(seed: int, hours: int) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Shares of the peak load by area, and of capacity by renewable unit. The first day is in summer."""
    hour = np.arange(hours)
    season = 0.87 + 0.13 * np.cos(2 * np.pi * hour / 8760)
    loads = np.array([DAY[hour % 24] * season * (1 + 0.03 * _weather(seed, area, hours, 0.97)) for area in range(3)])
    sun = np.maximum(np.sin(np.pi * (hour % 24 - 5.5) / 13), 0)
    clear = [np.clip(0.8 + 0.2 * _weather(seed, 3 + area, hours, 0.9), 0.1, 1) for area in range(3)]
    shares = {}
    for kind, (count, _) in RENEWABLE.items():
        for one in range(count):
            if kind == "wind":
                share = np.clip(0.35 + 0.3 * _weather(seed, 6 + one, hours, 0.93), 0, 1)
            else:
                share = 0.3 + 0.5 * DAY[hour % 24] ** 2 if kind == "hydro" else sun * clear[one % 3]
            shares[f"{kind}-{one + 1}"] = share.round(3)
    return loads, shares


def _limits(lines: list[tuple[int, int, float]], units: list[dict], loads: np.ndarray, shares: dict) -> np.ndarray:
    """Room to spare over the flows of a day in merit order, but for three of the busiest lines."""
    grid = Grid(tuple(map(str, range(1, BUSES + 1))), tuple(Line("", str(a), str(b), x) for a, b, x in lines))
    blocks = [
        (block["cost"], unit["bus"], block["capacity"] * shares.get(unit["name"], np.ones(24)))
        for unit in units
        for block in unit.get("blocks", [unit])
    ]
    net, unserved = -loads, loads.sum(axis=0)
    for _, bus, most in sorted(blocks, key=lambda block: block[0]):
        net[bus - 1] += np.minimum(most, unserved)
        unserved = np.maximum(unserved - most, 0)
    peak = abs(grid.flows(net.T)).max(axis=0)
    limits = np.maximum(175, 1.6 * peak)
    tight = np.argsort(-peak)[[2, 7, 12]]
    limits[tight] = 0.85 * peak[tight]
    return limits.round()


def _parts(hours: int, seed: int, commitment: bool, stores: int) -> tuple[dict[str, Any], dict, dict]:
    """The scenario without its profiles; hourly loads by bus; and hourly shares by renewable unit."""
    rng = np.random.default_rng(seed)
    lines, plants = _lines(rng), _thermal(rng, commitment)
    free = [
        {"name": f"{kind}-{one + 1}", "bus": int(rng.integers(1, BUSES + 1)), "capacity": size, "cost": 0}
        for kind, (count, size) in RENEWABLE.items()
        for one in range(count)
    ]
    weights = rng.uniform(0.5, 2, BUSES) * (rng.permutation(BUSES) < 51)
    by_area, shares = _profiles(seed, max(hours, 24))
    loads = (PEAK * weights[:, None] / weights.sum() * by_area[np.minimum(np.arange(BUSES) // AREA, 2)]).round(1)
    first_day = {name: share[:24] for name, share in shares.items()}
    limits = _limits(lines, [unit for plant in plants for unit in plant] + free, loads[:, :24], first_day)
    firms = [
        {"name": "ABCDE"[firm], "units": [unit for plant in plants[firm::FIRMS] for unit in plant], "markups": MARKUPS}
        for firm in range(FIRMS)
    ]
    for number in range(stores):
        store = {"name": f"battery-{number + 1}", "bus": int(rng.integers(1, BUSES + 1)), **BATTERY}
        firms[number % FIRMS]["units"].append(store)  # type: ignore[attr-defined]
    document = {
        "name": "three-areas",
        "grid": {
            "lines": [
                {"from": start, "to": end, "reactance": reactance, "limit": float(limit)}
                for (start, end, reactance), limit in zip(lines, limits, strict=True)
            ]
        },
        "gencos": [*firms, {"name": "Renewables", "units": free}],
        "market": {"commitment": commitment},
    }
    hourly = {str(bus + 1): loads[bus, :hours] for bus in np.flatnonzero(weights)}
    return json.loads(json.dumps(document)), hourly, {name: share[:hours] for name, share in shares.items()}


def scenario(hours: int = 24, *, seed: int = 0, commitment: bool = False, stores: int = 0) -> dict[str, Any]:
    """A mapping for `scenarios.load`, with its profiles in it. For more than some weeks, use `write` or `market`."""
    document, loads, shares = _parts(hours, seed, commitment, stores)
    for unit in document["gencos"][FIRMS]["units"]:
        unit["capacity"] = (unit["capacity"] * shares[unit["name"]]).tolist()
    return document | {"loads": {bus: hourly.tolist() for bus, hourly in loads.items()}}


def write(folder: str | Path, hours: int = 24, *, seed: int = 0, commitment: bool = False, stores: int = 0) -> Path:
    """The scenario as a file, with its profiles in two tables beside it."""
    document, loads, shares = _parts(hours, seed, commitment, stores)
    pd.DataFrame({f"bus {bus}": hourly for bus, hourly in loads.items()}).to_csv(Path(folder, "loads.csv"), index=False)
    pd.DataFrame(shares).to_csv(Path(folder, "shares.csv"), index=False)
    document["profiles"] = {"loads": "loads.csv", "availability": "shares.csv", "decimal": "point"}
    path = Path(folder, "scenario.yaml")
    path.write_text(json.dumps(document, indent=1), encoding="utf-8")
    return path


def market(hours: int = 24, *, seed: int = 0, commitment: bool = False, stores: int = 0) -> Market:
    with tempfile.TemporaryDirectory() as folder:
        return load(write(folder, hours, seed=seed, commitment=commitment, stores=stores)).market
