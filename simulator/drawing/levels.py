"""What figures measure of a state, and the levels that the oracle predicts for it."""

from dataclasses import dataclass

import numpy as np

from market.formulation.offers import Action, quote
from market.game import Game, Outcomes
from oracle.prediction import Prediction
from simulator.output.wording import sampled

MOST_HOURS = 30_000  # cleared to find the range of one set of states


def spread_over(states: np.ndarray, most: int) -> np.ndarray:
    """At most so many of the states, evenly spaced."""
    return states if len(states) <= most else states[np.linspace(0, len(states) - 1, most).astype(int)]


class Gauge:
    """Measures the states of a game: `price`, and by player `bid`, `withheld` and `profit`."""

    def __init__(self, game: Game) -> None:
        table, shape = game.action_table, (*game.action_table.price.shape[:2], len(game.players))
        self._bid, self._withheld = np.zeros(shape), np.zeros(shape)  # by hour, action and player
        self._cost = np.zeros(game.counts.shape)
        for number, player in enumerate(game.players):
            own = game.book.blocks_of(player.position)  # Energy alone, without its reserve.
            for hour in range(shape[0]):
                costs, most, _ = quote(game.book, player.position, hour, Action())
                weights = np.abs(most) + 1e-12
                self._bid[hour, :, number] = np.average(table.price[hour][:, own], axis=1, weights=weights)
                self._withheld[hour, :, number] = most.sum() - table.upper[hour][:, own].sum(axis=1)
                self._cost[hour, number] = np.average(costs, weights=weights)

    def choices(self, states: np.ndarray, first_hour: int = 0) -> dict[str, np.ndarray]:
        """States by players, as means over the hours: the price bid in $/MWh, and the MW withheld or interrupted."""
        at = (first_hour + np.arange(states.shape[1])[:, None], states, np.arange(states.shape[2]))
        return {"bid": self._bid[at].mean(axis=1), "withheld": self._withheld[at].mean(axis=1)}

    def measure(self, states: np.ndarray, played: Outcomes, first_hour: int = 0) -> dict[str, np.ndarray]:
        outcome = {"price": played.summed.price[:, None], "profit": played.profits.sum(axis=1)}
        return self.choices(states, first_hour) | outcome

    def truthful(self, game: Game) -> dict[str, np.ndarray]:
        played = Outcomes(game.outcome_of(game.truthful)[None])
        cost = self._cost.mean(axis=0)[None]
        return self.measure(np.zeros((1, *game.counts.shape), int), played) | {"bid": cost, "withheld": 0 * cost}


@dataclass(frozen=True, eq=False)
class Level:
    """The least and the most of each measure over a set of states."""

    kind: str  # "truthful", "nash" or "collusive"
    title: str
    values: dict[str, np.ndarray]  # states by players; the price has one column

    def range(self, measure: str, player: int = 0) -> tuple[float, float]:
        column = self.values[measure][:, player]
        return float(np.fmin.reduce(column)), float(np.fmax.reduce(column))


def _extreme_days(game: Game, gauge: Gauge, by_stage: list[np.ndarray]) -> np.ndarray:
    """Of the days made of these stages' states, those at which some measure is least or most."""
    parts = []
    for stage, states in enumerate(by_stage):
        measured = gauge.measure(states, game.play_stage(stage, states), game.stages[stage].start)
        columns = np.nan_to_num(np.hstack(list(measured.values())))
        parts.append(states[np.concatenate([columns.argmin(axis=0), columns.argmax(axis=0)])])
    return np.unique(np.concatenate(parts, axis=1), axis=0)


def truthful_level(game: Game, gauge: Gauge) -> Level:
    return Level("truthful", "Truthful bidding", gauge.truthful(game))


def levels_of(prediction: Prediction, gauge: Gauge) -> list[Level]:
    """Truthful bidding, the Nash states (or best-response cycles), and the collusive states if there are any."""
    game, most = prediction.game, max(MOST_HOURS // prediction.game.market.hours, 50)

    def level(kind: str, title: str, days: np.ndarray, partial: bool) -> Level:
        return Level(kind, sampled(title, partial), gauge.measure(days, game.play(days)))

    resting = [stage.cycles.members if stage.cycles else stage.nash for stage in prediction.stages]
    days = _extreme_days(game, gauge, [spread_over(one.states, most) for one in resting])
    partial = bool(prediction.starts) or any(one.count > min(len(one.states), most) for one in resting)
    levels = [
        truthful_level(game, gauge),
        level("nash", "Best-response cycles" if prediction.cycles else "Nash states", days, partial),
    ]
    if len(days := spread_over(prediction.collusive.states, most)):
        partial = not prediction.exhaustive or prediction.collusive.count > len(days)
        levels.append(level("collusive", "Collusive states", days, partial))
    return levels
