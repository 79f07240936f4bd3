"""The reference clearing on long and large work, beside HiGHS and PyPSA.

python -m benchmarks.horizon [year] [grid] [commitment] [growth]
"""

import logging
import sys
import tempfile
import tracemalloc
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks import peers, systems
from benchmarks.commitment import pypsa_cost, pypsa_day
from benchmarks.grids import POWERMODELS, as_pypsa
from benchmarks.measuring import command, in_turns, show, timed
from market import Game, clear
from market.data.participants import Block, Market, Unit
from scenarios import check, load

PEER_HOURS = 2400  # HiGHS takes 1.6 GB for these, and more in proportion for a year
GAP = 0.001


def _with_units(market: Market, change: Callable[[Unit], Unit]) -> Market:
    return replace(market, gencos=tuple(replace(firm, units=tuple(map(change, firm.units))) for firm in market.gencos))


def _cost(clearing: Any) -> float:
    return float(clearing.totals["production_cost"].sum())


def year() -> bool:
    """The peer solves only the year's first hours, which can only flatter it."""
    with tempfile.TemporaryDirectory() as folder:
        path = systems.write(folder, 8760)
        whole = command("clear", str(path), "--json")
        ours = timed(partial(clear, load(path).market))()
    part = clear(systems.market(PEER_HOURS))
    solver, offered = peers.highspy_day(part.book, part.offers), part.book.sign * part.offers.price
    theirs = timed(solver.run)()
    gap = (offered * (part.accepted - np.reshape(solver.getSolution().col_value[: offered.size], offered.shape))).sum()
    return all(
        [
            show("8,760 hours with ramps: ties, prices and money", ours, "CPU s"),
            show(f"  against one cold HiGHS solve of the first {PEER_HOURS:,}", ours / theirs, "times", most=3),
            show("  difference in the cost of those", abs(gap), "$", most=0.01),
            show("  `clear --json`, reading and writing included", whole.cpu_seconds, "CPU s"),
            show("  its memory", whole.megabytes, "MB", most=1024),
        ]
    )


def grid(name: str = "case9241_pegase") -> bool:
    """PyPSA only builds and solves. Its `optimize` goes on to invert a dense matrix, for minutes and in 5 GB."""

    def at_one_dollar(unit: Unit) -> Unit:
        return replace(unit, blocks=tuple(replace(block, cost=1.0) for block in unit.blocks))

    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    market, results = _with_units(load(f"pglib:{name}", POWERMODELS).market, at_one_dollar), []
    network = as_pypsa(market)
    ours = timed(lambda: results.append(clear(market)))()
    theirs = timed(lambda: network.optimize.create_model().solve("highs", output_flag=False, progress=False))()
    cost = _cost(results[0]) + market.rules.lost_load_price * results[0].totals["shed"].sum()
    return all(
        [
            show(f"{name} with equal costs", ours, "CPU s"),
            show("  times as fast as PyPSA", theirs / ours, least=1),
            show("  difference in cost", abs(cost - network.model.objective.value), "$", most=0.01),
        ]
    )


def commitment(gap: float = GAP, seed: int = 0) -> bool:
    """Each unit has one block at its mean cost, as a generator of PyPSA's has."""

    def merged(unit: Unit) -> Unit:
        sizes = np.array([block.capacity for block in unit.blocks])
        cost = np.average([block.cost for block in unit.blocks], weights=sizes.max(axis=1))
        return replace(unit, blocks=(Block(tuple(sizes.sum(axis=0)), float(cost)),))

    market, costs = _with_units(systems.market(seed=seed, commitment=True), merged), []
    market, network = replace(market, rules=market.rules.model_copy(update={"commitment_gap": gap})), pypsa_day(market)
    works = (lambda: costs.append(_cost(clear(market))), lambda: costs.append(pypsa_cost(network, gap)))
    ours, theirs = in_turns(*map(timed, works), turns=1, warm_up=False)
    return all(
        [
            show(f"A day's commitment on 73 buses, within {gap:.1%}", ours, "CPU s"),
            show("  times as fast as PyPSA", theirs / ours, least=1),
            show("  difference in cost", 100 * abs(costs[0] / costs[1] - 1), "%", most=100 * gap),
        ]
    )


def _megabytes(work: Callable[[], Any]) -> float:
    """The peak of Python's and NumPy's memory. That of a process would be mostly its libraries'."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


def growth() -> bool:
    """Ten times the hours should take about ten times as much."""
    met = True
    for stores in (0, 2):
        figures: dict[str, list[tuple[float, float]]] = {"clear": [], "check": [], "Game": []}
        for hours in (24, 24, 240, 2400):  # The first warms up.
            with tempfile.TemporaryDirectory() as folder:
                scenario = load(systems.write(folder, hours, stores=stores))
            works = (partial(clear, scenario.market), partial(check, scenario), partial(Game, scenario.market))
            for own, work in zip(figures.values(), works, strict=True):
                own.append((timed(work)(), _megabytes(work)))
        for name, own in figures.items():
            for unit, values in zip(("CPU s", "MB"), np.array(own[1:]).T, strict=True):
                what = f"{name}, {stores} stores: {', '.join(f'{one:.3g}' for one in values)} {unit}; the larger step"
                met &= show(what, (values[1:] / values[:-1]).max(), "times", most=20)
    return met


PARTS: dict[str, Callable[[], bool]] = {"year": year, "grid": grid, "commitment": commitment, "growth": growth}


def main(parts: list[str] | None = None) -> bool:
    met = [PARTS[name]() for name in parts or PARTS]
    return all(met)


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
