"""What can be known of a scenario before it is run."""

from dataclasses import asdict
from typing import Any

import numpy as np

from agents.choices import check_choices
from agents.start import check_size
from market.clearing.procedure import clear_offers
from market.data.participants import Market
from market.formulation.offers import make_offers
from market.game import Game
from scenarios.scenario import Scenario

MOST_HOURS_CLEARED = 48


def check(scenario: Scenario) -> dict[str, Any]:
    """The size of the market and of its game, and its truthful prices. Raises what `run` would raise at its start.

    >>> check(load("five-bus"))["states"]
    245
    """
    market, game = scenario.market, Game(scenario.market)
    check_size(game, [scenario.learners[name] for name in game.names])
    check_choices(game, [scenario.learners[name] for name in game.names])
    demand = hourly_demand(market)
    curved = (unit.blocks[0].slope for firm in scenario.exact_market.gencos for unit in firm.units)
    return {
        "valid": True,
        "name": scenario.name,
        "buses": len(market.grid.buses),
        "lines": len(market.grid.lines) + len(market.grid.links),
        "islands": len(market.grid.references),
        "gencos": len(market.gencos),
        "discos": len(market.discos),
        "hours": market.hours,
        "peak_demand": round(float(demand.max()), 6),
        "peak_hour": int(demand.argmax()) + 1,
        "energy": round(float(demand.sum()), 6),
        "times": list(scenario.times),
        "tables": [asdict(table) for table in scenario.tables],
        "capacity": round(max(sum(firm.capacity(hour) for firm in market.gencos) for hour in range(market.hours)), 6),
        "quadratic_costs": sum(map(bool, curved)),
        "cost_blocks": scenario.cost_blocks,
        "players": game.names,
        "states": game.size,
        "truthful": _truthful(game, demand),
        "warnings": list(scenario.warnings),
    }


def hourly_demand(market: Market) -> np.ndarray:
    parts = [*market.loads.values(), *(disco.demand for disco in market.discos)]
    return np.array(parts, float).reshape(-1, market.hours).sum(axis=0)


def _truthful(game: Game, demand: np.ndarray) -> dict[str, Any] | None:
    """Of a long run of hours, only those of least and most demand are cleared; or none, if they are coupled."""
    stages = game.stages
    if len(stages[0]) > MOST_HOURS_CLEARED:
        return None
    if len(stages) > MOST_HOURS_CLEARED:
        stages = tuple(stages[hour] for hour in sorted({int(demand.argmin()), int(demand.argmax())}))
    books = [(draw, make_offers(draw.book, {})) for draw in game.draws]
    parts = {clear_offers(draw.book, offers, (stage,)): draw.chance for draw, offers in books for stage in stages}
    return {
        "hours": [hour + 1 for stage in stages for hour in stage],
        "lowest_price": min(float(part.prices.min().min()) for part in parts),
        "highest_price": max(float(part.prices.max().max()) for part in parts),
        "shed": round(sum(chance * float(part.totals["shed"].sum()) for part, chance in parts.items()), 6),
    }
