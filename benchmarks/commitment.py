"""A day of security-constrained unit commitment on IEEE 30: `python -m benchmarks.commitment`."""

import logging
import sys
import time
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.measuring import in_turns, show, timed
from market import Game, clear
from market.clearing.truthful_day import screening_market
from market.data.participants import Market
from scenarios import load

# The day and the units are ours: bus, capacity, minimum, cost, quadratic cost, start-up cost, minimum times, ramp.
SHAPE = np.array([60, 55, 50, 50, 50, 55, 65, 75, 85, 90, 90, 90, 85, 85, 85, 90, 95, 100, 100, 100, 95, 85, 75, 65])
WIND = [60, 60, 70, 70, 80, 80, 70, 60, 60, 50, 50, 40, 40, 30, 30, 20, 10, 5, 5, 5, 10, 20, 40, 50]
UNITS = [
    (1, 200, 50, 20, 0.04, 400, 5, 60),
    (2, 80, 20, 18, 0.18, 200, 3, 30),
    (5, 70, 15, 25, 0.2, 100, 2, 30),
    (13, 60, 10, 32, 0.08, 50, 1, 40),
]


def day(everything: bool) -> Market:
    """With every feature; or with those that PyPSA's unit commitment has too."""
    gencos = [
        {"name": f"G{bus}", "bus": bus, "capacity": most, "minimum": least, "cost": cost, "ramp": ramp}
        | {"startup_cost": start, "shutdown_cost": start / 10, "no_load_cost": 80, "min_up": stay, "min_down": stay}
        | {"initial_output": 100 * (bus == 1), "markups": [0, 0.25, 0.5, 1]}
        | ({"quadratic_cost": curve, "reserve": ramp, "reserve_cost": cost / 10} if everything else {})
        | ({"prohibited_zones": [[0.5 * most, 0.6 * most]]} if everything and bus < 5 else {})
        for bus, most, least, cost, curve, start, stay, ramp in UNITS
    ]
    gencos.append({"name": "Wind", "bus": 8, "capacity": WIND, "cost": 0, "support": {"premium": 0.2}})
    security = {"n_minus_1": True, "emergency_rating": 1.3, "reserve": {"load_share": 0.1}} if everything else {}
    grid = {"file": "pglib:case30_as", "fringe": False}
    market = load({"grid": grid, "gencos": gencos, "market": {"commitment": True} | security}).market
    return replace(market, loads={bus: tuple(SHAPE / 100 * mw) for bus, mw in market.loads.items()})


def pypsa_day(market: Market) -> Any:
    """A day of units with one block each, with generators that stand for shed load."""
    import pypsa

    for name in ("pypsa", "linopy"):
        logging.getLogger(name).setLevel(logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        network = pypsa.Network(snapshots=range(market.hours))
        network.add("Bus", list(market.grid.buses))
        for line in market.grid.lines:
            network.add("Line", line.name, bus0=line.start, bus1=line.end, x=line.reactance, s_nom=line.limit)
        for bus, hourly in market.loads.items():
            network.add("Load", bus, bus=bus, p_set=list(hourly))
            most, price = max(hourly), market.rules.lost_load_price
            network.add(
                "Generator", f"shed {bus}", bus=bus, p_nom=most, p_max_pu=np.divide(hourly, most), marginal_cost=price
            )
        for unit in (unit for firm in market.gencos for unit in firm.units):
            (block,) = unit.blocks
            most, least = max(block.capacity), max(unit.minimum or (0,))
            terms = {"bus": unit.bus, "p_nom": most, "p_max_pu": np.divide(block.capacity, most)}
            if unit.switchable:
                terms |= {
                    "committable": True,
                    "p_min_pu": least / most,
                    "stand_by_cost": unit.no_load_cost,
                    "start_up_cost": unit.startup_cost,
                    "shut_down_cost": unit.shutdown_cost,
                    "min_up_time": unit.min_up,
                    "min_down_time": unit.min_down,
                    "up_time_before": 100 * bool(unit.initially_on),
                    "down_time_before": 100 * (not unit.initially_on),
                    "p_init": unit.initial_output,
                    "ramp_limit_up": unit.ramp_up / most,
                    "ramp_limit_down": unit.ramp_down / most,
                    "ramp_limit_start_up": min((unit.ramp_up + least) / most, 1),
                    "ramp_limit_shut_down": min((unit.ramp_down + least) / most, 1),
                }
            network.add("Generator", unit.name, marginal_cost=block.cost, **terms)
    return network


def pypsa_cost(network: Any, gap: float = 0.0) -> float:
    with warnings.catch_warnings(action="ignore"):
        options = {"mip_rel_gap": gap, "output_flag": False, "threads": 1}
        network.optimize(solver_name="highs", solver_options=options, progress=False)
    return float(network.objective)


def main() -> bool:
    plain, full = day(everything=False), day(everything=True)
    ours, theirs = clear(plain).totals["production_cost"].sum(), pypsa_cost(pypsa_day(plain))
    met = show(f"Cost of the day less PyPSA's (${theirs:,.2f})", abs(ours - theirs), "$", most=0.01)
    works = (partial(pypsa_cost, pypsa_day(plain)), lambda: clear(plain), lambda: clear(full))
    peer, own, whole = in_turns(*map(timed, works), turns=3, warm_up=False)
    show("PyPSA's time for that day over ours, ours with prices", peer / own, "times")
    met &= show("The truthful day with zones, reserve and N-1", whole, "CPU s", most=5)
    game = Game(full)
    states = game.random_states(2000, np.random.default_rng(0))
    days = in_turns(*(timed(partial(game.clear, state)) for state in states[:5]), turns=3, warm_up=False)
    met &= show("The slowest of 5 days of random mark-ups", np.max(days, axis=0), "CPU s", most=5)
    quick = Game(screening_market(full, game.truthful))
    quick.play(states[:50])
    show("One day with the commitment fixed and no ramps", 1e3 * timed(lambda: quick.play(states), 2000)(), "ms")
    print(f"CPU time: {time.process_time():.0f} s")
    return met


if __name__ == "__main__":
    sys.exit(not main())
