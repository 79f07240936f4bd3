"""The model behind the page: run 0 of `tacitgrid run`, with a picture of it after every step."""

import threading
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from market.clearing.result import Clearing
from market.game import Outcomes
from simulator.page.forecast import Forecast
from simulator.study.figures import DayFigures, day_figures
from simulator.study.harm import Overcharge, split_overcharge
from simulator.study.model import MarketModel

HISTORY = 256  # days; of a longer stretch between two points of a curve, the last ones stand for its bids


@dataclass(eq=False)
class Seat:
    """What outlasts a reset."""

    forecast: Forecast
    rounds_per_step: Callable[[], int]
    patience: float = 0  # seconds for which a step waits until the last one is on show
    left: bool = False  # the tab has gone on to another model, or was closed


@dataclass(frozen=True, eq=False)
class Frame:
    """One moment of a run. The page draws only from this, since the model may be playing in another thread."""

    round: int
    state: np.ndarray | None  # the last day's; None before the first
    kind: str
    clearing: Clearing
    figures: DayFigures
    overcharge: Overcharge
    prices: np.ndarray  # by stage; NaN before the first day
    two_sided: bool
    policies: list[list[np.ndarray]]  # by player and hour
    rounds: np.ndarray
    courses: dict[str, np.ndarray]  # by measure: `rounds` by players
    visits: dict[tuple[float, float], float]
    place: np.ndarray | None  # of the state, in the state space
    ending: list[str]  # once the run is over: the kinds of the states in which greedy play settles
    shown: threading.Event = field(default_factory=threading.Event)


class LiveModel(MarketModel):
    """One of its steps plays as many rounds as the page asks for."""

    def __init__(self, seat: Seat) -> None:
        super().__init__(seat.forecast.setup.fork(), history=HISTORY)
        self.seat, self.forecast = seat, seat.forecast
        points = len(self.learner_state.trace)
        self._choices = {measure: np.zeros((points, len(self.game.players))) for measure in ("bid", "withheld")}
        self._visits = defaultdict[tuple[float, float], float](float)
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
        states, space = self.recent_states[-days:], self.forecast.space
        for measure, values in self.forecast.gauge.choices(states).items():
            self._choices[measure][point] += values.mean(axis=0) * days
        states = states if space.shows_all else states[-1:]
        for x, y in space.locate(self.game, states).tolist():
            self._visits[x, y] += days / len(states)

    def _frame(self) -> Frame:
        game, forecast, state = self.game, self.forecast, self.state if self.round else None
        clearing = game.truthful if state is None else game.clear(state)
        outcome, (rounds, means) = game.outcome_of(clearing), self.trace
        days = np.diff(rounds, prepend=0)[:, None]
        courses = {measure: sums[: len(rounds)] / days for measure, sums in self._choices.items()}
        courses["price"] = means.price[:, None]
        profits = outcome[None, :, : len(game.players)]
        by_stage = Outcomes(outcome.reshape(len(game.stages), -1, game.width))
        traders = [self.traders[player.position] for player in game.players]
        return Frame(
            round=self.round,
            state=state,
            kind="" if state is None else forecast.kind(game, state),
            clearing=clearing,
            figures=day_figures(game, outcome),
            overcharge=split_overcharge(outcome, forecast.truthful, forecast.ladder),
            prices=np.full(len(game.stages), np.nan) if state is None else by_stage.summed.price,
            two_sided=bool(state is not None and forecast.baseline and forecast.baseline.flags(profits).any()),
            policies=[[trader.policy(hour) for hour in range(game.market.hours)] for trader in traders],
            rounds=rounds,
            courses=courses | {"profit": means.profits},
            visits=dict(self._visits),
            place=None if state is None else forecast.space.locate(game, state[None])[0],
            ending=[forecast.kind(game, day) for day in self.ending().states] if self.round >= self.rounds else [],
        )
