"""Joint gains of a seller and a buyer, measured against the game in which all Discos are passive."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from market.clearing.result import Clearing
from market.data.participants import Choices, Disco
from market.formulation.offers import Action, quote
from market.game import Game
from market.tolerances import tidy
from oracle.deviations import stage_profits
from oracle.predicting import KEPT, predict_stage
from oracle.prediction import ROUNDING, choosers
from oracle.settings import OracleSettings


@dataclass(frozen=True, eq=False)
class Baseline:
    """What the players can earn at Nash states while the Discos are passive."""

    game: Game
    tolerance: float
    best_profits: np.ndarray  # stages by players; NaN for a stage without such a Nash state
    reference: Clearing  # in each stage, the Nash state with the players' highest total profit
    starts: int  # of the search, if the Nash states are sampled

    def gains(self, hourly_profits: np.ndarray) -> np.ndarray:
        """From states by hours by players, to states by stages by players. Without a choice there is no gain."""
        count, _, players = hourly_profits.shape
        gains = hourly_profits.reshape(count, len(self.game.stages), -1, players).sum(axis=2) - self.best_profits
        return np.where([choosers(self.game, hours) for hours in self.game.stages], gains, -np.inf)

    def flags(self, hourly_profits: np.ndarray) -> np.ndarray:
        """States by stages: whether a GenCo and a Disco both gain."""
        gaining = self.gains(hourly_profits) > self.tolerance + ROUNDING
        sells = np.array([player.sells for player in self.game.players])
        return gaining[..., sells].max(axis=-1) & gaining[..., ~sells].max(axis=-1)

    def explain(self, state: np.ndarray) -> list[dict[str, Any]]:
        """For each stage with a joint gain: who gains, who departs from truthful bidding, who pays, which lines."""
        game, clearing = self.game, self.game.clear(state)
        profits = clearing.hourly_profits[None][..., game.action_table.position]
        stages = np.flatnonzero(self.flags(profits)[0])
        return [self._explain_stage(state, clearing, int(at), self.gains(profits)[0, at]) for at in stages]

    def _explain_stage(self, state: np.ndarray, clearing: Clearing, stage: int, gains: np.ndarray) -> dict[str, Any]:
        game, hours = self.game, self.game.stages[stage]
        winners = [player for player, gain in zip(game.players, gains, strict=True) if gain > self.tolerance + ROUNDING]
        changes = _surpluses(clearing, hours), _surpluses(self.reference, hours)
        losses = {name: float(tidy(changes[1][name] - now)) for name, now in changes[0].items()}
        now, before = _binding(clearing), _binding(self.reference)
        return {
            "hours": [hour + 1 for hour in hours],
            "pairs": [[one.name, other.name] for one in winners if one.sells for other in winners if not other.sells],
            "gains": {one.name: float(tidy(gains[game.players.index(one)])) for one in winners},
            "departs": [name for at, name in enumerate(game.names) if _departs(game, at, state, hours)],
            "pays": {
                name: loss for name, loss in sorted(losses.items(), key=lambda one: -one[1]) if loss > self.tolerance
            },
            "relieves": sorted({line for hour in hours for line in before[hour] if line not in now[hour]}),
            "causes": sorted({line for hour in hours for line in now[hour] if line not in before[hour]}),
        }


def _binding(clearing: Clearing) -> list[list[str]]:
    """For each hour, the lines that are at a limit and part the prices at their ends."""
    grid = clearing.book.market.grid
    ends = {line.name: [grid.index[line.start], grid.index[line.end]] for line in grid.lines}
    hours = zip(clearing.congested, clearing.bus_prices, strict=True)
    return [[line for line in full if np.ptp(prices[ends[line]]) > 1e-6] for full, prices in hours]


def _surpluses(clearing: Clearing, hours: range) -> dict[str, float]:
    profits, totals = (table.iloc[hours.start : hours.stop].sum() for table in (clearing.profits, clearing.totals))
    rent = totals["congestion_rent"]
    return profits.to_dict() | {"(congestion rent)": rent, "(fixed load)": totals["welfare"] - profits.sum() - rent}


def _departs(game: Game, number: int, state: np.ndarray, hours: range) -> bool:
    player = game.players[number]
    for hour in hours:
        chosen = quote(game.book, player.position, hour, player.actions[hour][state[hour, number]])
        truthful = quote(game.book, player.position, hour, Action())
        if not (np.allclose(chosen[0], truthful[0]) and np.allclose(chosen[1], truthful[1], rtol=1e-12)):
            return True
    return False


def _passive(disco: Disco) -> Disco:
    """Truthful wherever it has a choice. A list of one value is a fact of the market, and stays."""

    def settled(lists: Choices | None, truthful: float) -> Choices | None:
        return lists and tuple(hour[:1] if len(set(hour)) == 1 else (truthful,) for hour in lists)

    return replace(disco, bids=settled(disco.bids, disco.retail_price), interruptions=settled(disco.interruptions, 0))


def two_sided_baseline(game: Game, settings: OracleSettings) -> Baseline | None:
    """None unless both a GenCo and a Disco have a choice."""
    if len({player.sells for player in game.players}) < 2:
        return None
    passive = Game(replace(game.market, discos=tuple(map(_passive, game.market.discos))), watched=game.names)
    best, reference = np.full((len(game.stages), len(game.players)), np.nan), np.zeros(game.counts.shape, np.int16)
    starts = 0
    for stage, hours in enumerate(game.stages):
        prediction = predict_stage(passive, stage, settings, KEPT)
        starts = max(starts, prediction.starts)
        if prediction.best_nash_profits is not None:
            best[stage], nash = prediction.best_nash_profits, prediction.nash.states
            reference[hours.start : hours.stop] = nash[stage_profits(passive, stage, nash).sum(axis=1).argmax()]
    return Baseline(game, settings.tolerance, best, passive.clear(reference), starts)
