"""All that the page knows of a market before anyone bids. Tabs share it, and only read it.

It comes in three steps, so that nobody waits for the oracle: a sketch to look at, a scene to play in, and the forecast.
"""

import threading
from collections import OrderedDict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from agents.priors import find_priors
from market.game import Game
from oracle.deviations import best_profits, skips_plans
from oracle.predicting import predict
from oracle.prediction import ROUNDING, Prediction
from oracle.progress import Progress
from oracle.rungs import Ladder
from oracle.two_sided import Baseline, two_sided_baseline
from scenarios import Scenario
from simulator.analysis.ladder_text import list_end_warnings, prediction_notes
from simulator.analysis.notes import game_notes
from simulator.analysis.redispatch import Redispatch, redispatch_in
from simulator.drawing.grid_map import GridMap, price_range
from simulator.drawing.levels import Gauge, Level, levels_of, truthful_level
from simulator.drawing.state_space import StateSpace, state_space
from simulator.study.comparison import benchmark_days
from simulator.study.model import Setup, check_learners, set_up
from simulator.study.studying import playable_game

PANEL = 5.6  # inches: half the page
FEW_BUSES = 10
KEPT = 6  # markets
QUICK_STATES = 2000

Changes = Mapping[str, Any]
Seen = TypeVar("Seen", bound="Scene")


@dataclass(frozen=True, eq=False)
class Sketch:
    """The grid under truthful bidding."""

    game: Game
    map: GridMap

    @property
    def quick(self) -> bool:
        """Whether predicting takes no longer than drawing the page once more."""
        return self.game.size <= QUICK_STATES and not self.game.slow


@dataclass(frozen=True, eq=False)
class Scene:
    """What a run needs."""

    setup: Setup
    notes: list[str]
    gauge: Gauge
    levels: list[Level]
    map: GridMap
    price_scale: tuple[float, float]
    truthful: np.ndarray  # its outcome, as hours by entries
    redispatch: Redispatch | None  # under truthful bidding, in a zonal market


@dataclass(frozen=True, eq=False)
class Forecast(Scene):
    """With what the oracle says."""

    prediction: Prediction
    ladder: Ladder
    baseline: Baseline | None
    space: StateSpace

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


def _sketch(scenario: Scenario) -> Sketch:
    game = playable_game(scenario)
    check_learners(scenario, game)
    _ = game.truthful  # Forks share it, and a market that cannot be cleared is refused now.
    return Sketch(game, GridMap(game, PANEL, 3.3 if len(game.market.grid.buses) <= FEW_BUSES else 6.3))


def _scene(scenario: Scenario, sketch: Sketch, progress: Progress | None) -> Scene:
    game = sketch.game.fork()
    setup, gauge = set_up(scenario, game, priors=partial(find_priors, progress=progress)), Gauge(game)
    levels, scale = [truthful_level(game, gauge)], price_range(game.truthful.bus_prices)
    redispatch = redispatch_in(game, None) if game.book.zones else None
    return Scene(setup, game_notes(game), gauge, levels, sketch.map, scale, game.outcome_of(game.truthful), redispatch)


def _forecast(scene: Scene, progress: Progress | None) -> Forecast:
    game, settings = scene.setup.game, scene.setup.scenario.oracle
    prediction = predict(game, settings, progress=progress, ladder=True)
    ladder = prediction.ladder
    assert ladder is not None
    dearest = game.clear(list(benchmark_days(prediction).values())[-1])
    collusive = [game.clear(state).bus_prices for state in prediction.collusive.states[-1:]]
    fuller: dict[str, Any] = {
        "notes": [*list_end_warnings(ladder, game.market), *prediction_notes(prediction, ladder, scene.notes)],
        "levels": levels_of(prediction, scene.gauge),
        "price_scale": price_range(game.truthful.bus_prices, dearest.bus_prices, *collusive),
    }
    return Forecast(
        **(vars(scene) | fuller),
        prediction=prediction,
        ladder=ladder,
        baseline=two_sided_baseline(game, settings),
        space=state_space(prediction),
    )


def _changed(base: Scenario, changes: Changes) -> Scenario:
    return base.changed(changes) if changes else base


def _own(scene: Seen, scenario: Scenario) -> Seen:
    return replace(scene, setup=replace(scene.setup.fork(), scenario=scenario))


class Forecasts:
    """Remembers the last few markets, so that a change to the learners needs no new prediction.

    Each method takes a scenario with further overrides. A scene or a forecast holds a game of the caller's own.
    """

    def __init__(self) -> None:
        self._known: OrderedDict[Any, dict[type, Any]] = OrderedDict()
        self._lock = threading.Lock()

    def _steps(self, base: Scenario, changes: Changes) -> dict[type, Any]:
        market = tuple(sorted(item for item in changes.items() if not item[0].startswith("learning.")))
        key = (base.source, base.overrides, market)
        with self._lock:
            steps = self._known.setdefault(key, {})
            self._known.move_to_end(key)
            while len(self._known) > KEPT:
                self._known.popitem(last=False)
        return steps

    def knows(self, base: Scenario, changes: Changes) -> bool:
        return Forecast in self._steps(base, changes)

    def sketch(self, base: Scenario, changes: Changes) -> Sketch:
        if Sketch not in (steps := self._steps(base, changes)):
            steps[Sketch] = _sketch(_changed(base, changes))
        return steps[Sketch]

    def scene(self, base: Scenario, changes: Changes, progress: Progress | None = None) -> Scene:
        scenario, steps = _changed(base, changes), self._steps(base, changes)
        if Scene not in steps:
            steps[Scene] = _scene(scenario, self.sketch(base, changes), progress)
        return _own(steps[Scene], scenario)

    def of(self, base: Scenario, changes: Changes, progress: Progress | None = None) -> Forecast:
        if Forecast not in (steps := self._steps(base, changes)):
            steps[Forecast] = _forecast(self.scene(base, changes), progress)
        return _own(steps[Forecast], _changed(base, changes))
