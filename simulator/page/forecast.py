"""All that the page knows of a market before anyone bids. Tabs share it, and only read it."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from market.game import Game
from oracle.deviations import best_profits, skips_plans
from oracle.predicting import predict
from oracle.prediction import ROUNDING, Prediction
from oracle.rungs import Ladder
from oracle.two_sided import Baseline, two_sided_baseline
from scenarios import Scenario
from simulator.analysis.ladder_text import list_end_notes, list_end_warnings
from simulator.analysis.notes import game_notes
from simulator.drawing.grid_map import GridMap, price_range
from simulator.drawing.levels import Gauge, Level, levels_of
from simulator.drawing.state_space import StateSpace, state_space
from simulator.study.comparison import benchmark_days
from simulator.study.model import Setup, set_up
from simulator.study.studying import playable_game

PANEL = 5.6  # inches: half the page
FEW_BUSES = 10
KEPT = 6  # markets


@dataclass(frozen=True, eq=False)
class Forecast:
    setup: Setup
    prediction: Prediction
    ladder: Ladder
    notes: list[str]
    baseline: Baseline | None
    gauge: Gauge
    levels: list[Level]
    space: StateSpace
    map: GridMap
    price_scale: tuple[float, float]
    truthful: np.ndarray  # its outcome, as hours by entries

    def _rests(self, game: Game, state: np.ndarray, profits: np.ndarray) -> bool:
        nash, enumerated = self.prediction.nash, not self.prediction.starts
        if enumerated and skips_plans(game) and nash.count == len(nash.states):  # far quicker than trying every plan
            return bool((nash.states == state).all(axis=(1, 2)).any())
        for stage, hours in enumerate(game.stages):
            earned = profits[hours.start : hours.stop].sum(axis=0) + self.prediction.tolerance + ROUNDING
            for player in range(len(game.players)):
                if best_profits(game, stage, player, state[None, hours], enumerated)[0] > earned[player]:
                    return False
        return True

    def kind(self, game: Game, state: np.ndarray) -> str:
        """The oracle's verdict on a day, cleared on the caller's own fork of the game."""
        profits = game.play(state[None]).profits
        return str(self.prediction.kinds(profits.sum(axis=1), np.array([self._rests(game, state, profits[0])]))[0])


def _forecast(scenario: Scenario, progress: Callable[[float], None] | None) -> Forecast:
    setup = set_up(scenario, playable_game(scenario))
    game = setup.game
    prediction, gauge = predict(game, scenario.oracle, progress=progress, ladder=True), Gauge(game)
    assert prediction.ladder is not None
    dearest = game.clear(list(benchmark_days(prediction).values())[-1])
    collusive = [game.clear(state).bus_prices for state in prediction.collusive.states[-1:]]
    return Forecast(
        setup=setup,
        prediction=prediction,
        ladder=prediction.ladder,
        notes=[
            *list_end_warnings(prediction.ladder, game.market),
            *list_end_notes(prediction.ladder, game.market.rules.price_cap),
            *game_notes(game),
            *prediction.notes,
            *prediction.ladder.notes,
        ],
        baseline=two_sided_baseline(game, scenario.oracle),
        gauge=gauge,
        levels=levels_of(prediction, gauge),
        space=state_space(prediction),
        map=GridMap(game, PANEL, 3.3 if len(game.market.grid.buses) <= FEW_BUSES else 6.3),
        price_scale=price_range(game.truthful.bus_prices, dearest.bus_prices, *collusive),
        truthful=game.outcome_of(game.truthful),
    )


class Forecasts:
    """Remembers the last few markets, so that a change to the learners needs no new prediction."""

    def __init__(self) -> None:
        self._known: OrderedDict[Any, Forecast] = OrderedDict()
        self._lock = threading.Lock()

    def of(
        self, base: Scenario, changes: Mapping[str, Any], progress: Callable[[float], None] | None = None
    ) -> Forecast:
        """The forecast of a scenario with further overrides, holding a game of the caller's own."""
        scenario = base.changed(changes) if changes else base
        market = tuple(sorted(item for item in changes.items() if not item[0].startswith("learning.")))
        key = (base.source, base.overrides, market)
        with self._lock:
            known = self._known.get(key)
        known = known or _forecast(scenario, progress)
        with self._lock:
            self._known[key] = known
            self._known.move_to_end(key)
            while len(self._known) > KEPT:
                self._known.popitem(last=False)
        return replace(known, setup=replace(known.setup.fork(), scenario=scenario))
