"""Trial clearings in which firms raise their offers by steps, to see what each can do to the price and gain by it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from market.data.participants import GenCo, Market
from market.formulation.kinds import OUTPUT
from market.game import Game, Outcomes
from scenarios.checking import hourly_demand

# Mark-ups that read well, each at most half as much again as the one before.
STEPS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 9, 14, 20, 30, 45, 65)
# In a zonal market a firm may gain by offering below cost, to be scheduled and then paid to turn down.
MARKDOWNS = (-0.1, -0.2, -0.3, -0.5, -0.75, -1)
_BUS_HOURS = 3000  # the most to clear for one trial


@dataclass(frozen=True)
class Seller:
    """A firm, and the mark-ups that mean something for it. One without costs marks up the market's price instead."""

    firm: GenCo
    cheapest: float  # of the costs that a mark-up multiplies
    dearest: float
    uses_bids: bool
    limit: float  # the mark-up at which its offers reach the price cap, or else the price of lost load

    @property
    def name(self) -> str:
        return self.firm.name

    @property
    def steps(self) -> list[float]:
        further = (100.0 * 2**doubling for doubling in range(14))
        return [*(step for step in (*STEPS, *further) if step < self.limit), self.limit]

    def actions(self, markups: Sequence[float]) -> tuple[str, list[float]]:
        """The key and the list of a scenario for these mark-ups."""
        if not self.uses_bids:
            return "markups", list(markups)
        return "bids", list(map(self._bid, markups))

    def _bid(self, markup: float) -> float:
        base = self.dearest if markup > 0 else dearest_cost(self.firm)
        return round(base + self.dearest * markup, 2) if markup else base


def dearest_cost(firm: GenCo) -> float:
    return max(block.cost for unit in firm.units for block in unit.blocks)


def seller(firm: GenCo, market: Market, price: float) -> Seller:
    costs = [block.cost for unit in firm.units for block in unit.blocks if block.cost > 0]
    cheapest, dearest = min(costs, default=price), max(costs, default=price)
    if (cap := market.rules.price_cap) is not None and cap <= market.rules.lost_load_price:
        limit = math.ceil(100 * (cap / cheapest - 1) - 1e-9) / 100
    else:
        limit = math.floor(10 * (market.rules.lost_load_price / dearest - 1) - 1) / 10
    return Seller(firm, cheapest, dearest, not costs, min(max(limit, STEPS[0]), 1e6))


def quick(market: Market) -> Market:
    """The market without the rules that make a trial slow: commitment, ramps, mitigation and the AC check."""
    free: dict = {"ramp_up": math.inf, "ramp_down": math.inf} | ({"minimum": None} if market.rules.commitment else {})
    gencos = (replace(firm, units=tuple(replace(unit, **free) for unit in firm.units)) for firm in market.gencos)
    plain = {"commitment": False, "mitigation": None, "ac_check": False, "engine": "compiled"}
    return replace(market, gencos=tuple(gencos), rules=market.rules.model_copy(update=plain), ac=None)


def stores_of(market: Market) -> list[str]:
    return [unit.name for firm in market.gencos for unit in firm.units if unit.storage]


def stores_held(market: Market) -> Market:
    """With each store's truthful schedule as a fixed load, so that a trial can take each hour by itself."""
    if not stores_of(market):
        return market
    truthful, loads = Game(market).truthful, dict(market.loads)
    outputs = truthful.accepted @ truthful.book.of_units(*OUTPUT)
    for number in truthful.book.stores:
        bus = truthful.book.units[number].bus
        loads[bus] = tuple((np.array(loads.get(bus, 0.0)) - outputs[:, number]).tolist())
    firms = (replace(firm, units=tuple(unit for unit in firm.units if not unit.storage)) for firm in market.gencos)
    return replace(market, gencos=tuple(firm for firm in firms if firm.units), loads=loads)


class Trials:
    """A game in which each of some sellers picks among its mark-ups. A state is stages by sellers."""

    def __init__(self, market: Market, sellers: Sequence[Seller], markups: Mapping[str, Sequence[float]]) -> None:
        chosen = {one.name: one.actions(markups[one.name]) for one in sellers}
        lists: dict = {name: {key: (tuple(values),) * market.hours} for name, (key, values) in chosen.items()}
        gencos = tuple(replace(firm, **lists.get(firm.name, {})) for firm in market.gencos)
        self._game = Game(replace(market, gencos=gencos), watched=lists)
        self._seats = [self._game.names.index(one.name) for one in sellers]
        self.markups = [np.array(markups[one.name]) for one in sellers]
        self._stages = _stages_to_try(self._game)

    def at(self, markups: Sequence[float] | float) -> np.ndarray:
        """The state in which each seller has the nearest of its mark-ups."""
        wanted = np.broadcast_to(markups, len(self._seats))
        picks = [abs(own - markup).argmin() for own, markup in zip(self.markups, wanted, strict=True)]
        return np.tile(picks, (len(self._stages), 1))

    def play(self, states: np.ndarray) -> Outcomes:
        """By state and stage."""
        parts = []
        for position, stage in enumerate(self._stages):
            full = np.zeros((len(states), len(self._game.stages[stage]), len(self._game.players)), int)
            full[:, :, self._seats] = states[:, position, None]
            parts.append(self._game.play_stage(stage, full).summed.values)
        return Outcomes(np.stack(parts, axis=1))

    def replies(self, state: np.ndarray, number: int, picks: Sequence[int]) -> tuple[np.ndarray, Outcomes]:
        """One seller's profits, by pick and stage, while the others stay as they are; and all else that results."""
        states = np.repeat(state[None], len(picks), axis=0)
        states[:, :, number] = np.array(picks)[:, None]
        outcomes = self.play(states)
        return outcomes.profits[..., self._seats[number]], outcomes


def _stages_to_try(game: Game) -> list[int]:
    """All the hours of a day; on a large grid, some from the highest demand to the lowest."""
    if len(game.stages) == 1:
        return [0]
    count = 1 if game.slow else min(max(_BUS_HOURS // len(game.market.grid.buses), 1), 25, len(game.stages))
    by_demand = np.argsort(-hourly_demand(game.market), kind="stable")
    return sorted(by_demand[np.linspace(0, len(by_demand) - 1, count).round().astype(int)].tolist())
