"""The model behind the page: run 0 of `tacitgrid run`, with a picture of it after every step."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from market.clearing.result import Clearing
from market.game import Outcomes
from simulator.analysis.redispatch import Redispatch, redispatch_in
from simulator.page.forecast import Forecast, Scene
from simulator.study.figures import DayFigures, day_figures
from simulator.study.harm import Overcharge, split_overcharge
from simulator.study.model import MarketModel

HISTORY = 256  # days; of a longer stretch between two points of a curve, the last ones stand for its bids


@dataclass(eq=False)
class Seat:
    """What outlasts a reset."""

    scene: Scene  # a forecast, once the oracle is done
    rounds_per_step: Callable[[], int]
    patience: float = 0  # seconds for which a step waits until the last one is on show
    left: bool = False  # the tab has gone on to another model, or was closed


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the oracle makes of a moment."""

    forecast: Forecast
    kind: str  # of the last day; none before the first
    overcharge: Overcharge
    two_sided: bool
    visits: dict[tuple[float, float], float]
    place: np.ndarray | None  # of the state, in the state space
    ending: list[str]  # once the run is over: the kinds of the states in which greedy play settles


@dataclass(frozen=True, eq=False)
class Frame:
    """One moment of a run. The page draws only from this, since the model may be playing in another thread."""

    scene: Scene
    round: int
    state: np.ndarray | None  # the last day's; None before the first
    clearing: Clearing
    figures: DayFigures
    redispatch: Redispatch | None  # in a zonal market
    prices: np.ndarray  # by stage; NaN before the first day
    policies: list[list[np.ndarray]]  # by player and hour
    rounds: np.ndarray
    courses: dict[str, np.ndarray]  # by measure: `rounds` by players
    verdict: Verdict | None  # None until the oracle is done
    shown: threading.Event = field(default_factory=threading.Event)


class LiveModel(MarketModel):
    """One of its steps plays as many rounds as the page asks for."""

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat.scene.setup.fork(), history=HISTORY)
        self.seat = seat
        self._judged_game = self.game.fork()  # When the oracle is done must make no difference to the run.
        points = len(self.learner_state.trace)
        self._choices = {measure: np.zeros((points, len(self.game.players))) for measure in ("bid", "withheld")}
        self._visits = defaultdict[tuple[float, float], float](float)
        self._unplaced: list[tuple[np.ndarray, int]] = []  # recent states, and the days that they stand for
        self._turn = threading.Lock()  # After a quick Pause and Play, or Step, two of Mesa's threads step at once.
        self.frame = self._frame()

    def step(self) -> None:
        with self._turn:
            # Solara starts a drawing afresh at every change. If play ran ahead, the page would freeze until the end.
            self.frame.shown.wait(self.seat.patience)
            if self.seat.left:
                self.running = False
            else:
                self._play()

    def catch_up(self) -> None:
        """Take in a forecast that came after the last step. A step under way does that itself."""
        if self.frame.scene is not self.seat.scene and self._turn.acquire(blocking=False):
            try:
                self.frame = self._frame()
            finally:
                self._turn.release()

    def _play(self) -> None:
        until, stretch = min(self.round + self.seat.rounds_per_step(), self.rounds), self.learner_state.trace_step
        while (start := self.round) < until:
            end = min((start // stretch + 1) * stretch, until)
            self.fast_forward(end - start - (end == until), collect=False)
            if end == until:
                super().step()  # The day that is shown goes through the Mesa agents.
            self._record(start // stretch, end - start)
        self.frame = self._frame()

    def _record(self, point: int, days: int) -> None:
        states = self.recent_states[-days:]
        for measure, values in self.seat.scene.gauge.choices(states).items():
            self._choices[measure][point] += values.mean(axis=0) * days
        self._unplaced.append((states, days))

    def _verdict(self, forecast: Forecast, state: np.ndarray | None, outcome: np.ndarray) -> Verdict:
        game, space = self._judged_game, forecast.space
        for states, days in self._unplaced:
            placed = states if space.shows_all else states[-1:]
            for x, y in space.locate(game, placed).tolist():
                self._visits[x, y] += days / len(placed)
        self._unplaced.clear()
        profits = outcome[None, :, : len(game.players)]
        return Verdict(
            forecast=forecast,
            kind="" if state is None else forecast.kind(game, state),
            overcharge=split_overcharge(outcome, forecast.truthful, forecast.ladder),
            two_sided=bool(state is not None and forecast.baseline and forecast.baseline.flags(profits).any()),
            visits=dict(self._visits),
            place=None if state is None else space.locate(game, state[None])[0],
            ending=[forecast.kind(game, day) for day in self.ending().states] if self.round >= self.rounds else [],
        )

    def _frame(self) -> Frame:
        game, scene, state = self._judged_game, self.seat.scene, self.state if self.round else None
        clearing = game.truthful if state is None else game.clear(state)
        outcome, (rounds, means) = game.outcome_of(clearing), self.trace
        days = np.diff(rounds, prepend=0)[:, None]
        courses = {measure: sums[: len(rounds)] / days for measure, sums in self._choices.items()}
        courses["price"] = means.price[:, None]
        by_stage = Outcomes(outcome.reshape(len(game.stages), -1, game.width))
        traders = [self.traders[player.position] for player in game.players]
        return Frame(
            scene=scene,
            round=self.round,
            state=state,
            clearing=clearing,
            figures=day_figures(game, outcome),
            redispatch=redispatch_in(game, state, clearing) if game.book.zones else None,
            prices=np.full(len(game.stages), np.nan) if state is None else by_stage.summed.price,
            policies=[[trader.policy(hour) for hour in range(game.market.hours)] for trader in traders],
            rounds=rounds,
            courses=courses | {"profit": means.profits},
            verdict=self._verdict(scene, state, outcome) if isinstance(scene, Forecast) else None,
        )
