"""A user's own agent in a player's seat."""

import operator
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from agents.settings import Learner
from agents.state import ROUND, STABLE_SHARE, LearnerState
from market.errors import InputError
from market.formulation.offers import Action
from market.game import Game


@dataclass(frozen=True, eq=False)
class Seat:
    """What an agent is told at the start of a run. It is told nothing of costs, lines or the oracle."""

    name: str
    actions: tuple[tuple[Action, ...], ...]  # by hour; the agent answers with a position among an hour's
    states: int  # `Observation.state` is below this
    rounds: int
    learning: Learner  # the player's settings in the scenario
    rng: np.random.Generator  # seeded by the run


@dataclass(frozen=True)
class Observation:
    """What a player knows when it chooses for an hour. Of that hour yesterday it recalls what `memory` allows."""

    hour: int  # from 0
    available: tuple[int, ...]  # the actions that its ramp limit leaves
    state: int  # what it recalls as one number, as the built-in learners see it
    price: float | None = None  # at its bus, with `memory: price`
    actions: Mapping[str, Action] | None = None  # of every player, with `memory: bids`


class Agent(Protocol):
    """A class that is made from a `Seat`, once a run. It may leave out `learn`."""

    def act(self, observation: Observation, explore: bool) -> int:
        """One of `observation.available`. Without `explore`: always the same for an observation, changing nothing."""

    def learn(self, observation: Observation, action: int, profit: float, following: Observation) -> None:
        """Called for each hour in turn, once the day has cleared. After the last hour follows tomorrow's first."""


Factory = Callable[[Seat], Any]


def seats_of(game: Game, agents: Mapping[str, Factory]) -> dict[int, Factory]:
    """The agents by the number of their player."""
    for name in agents:
        if name not in game.names:
            raise InputError(
                f"An agent was given for '{name}', which is not a player with a choice. "
                f"Choose from: {', '.join(game.names[:30])}."
            )
    return {game.names.index(name): factory for name, factory in agents.items()}


def failure(error: BaseException) -> str:
    """An error in a user's code, with the last line that it reached in their file."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__)[1:] if "importlib" not in frame.filename]
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    return f"{type(error).__name__}: {error}" + (f" ({own[-1].filename}, line {own[-1].lineno})" if own else "")


class Plug:
    """Stands between a run's arrays and one agent, and checks its answers."""

    def __init__(self, factory: Factory, game: Game, state: LearnerState, number: int, learner: Learner) -> None:
        self._game, self._number, self._player, self._memory = game, number, game.players[number], learner.memory
        self._bins = state.lowest_price[:, number], state.bins_per_dollar[:, number], learner.price_bins
        self._today: list[Observation] = []
        self._greedy: dict[tuple[int, int, tuple[int, ...]], int] = {}
        traits = state.traits[number]
        rng = np.random.default_rng(int(traits["random"]))
        seat = Seat(self._player.name, self._player.actions, int(traits["observations"]), state.rounds, learner, rng)
        self.agent = self._call(factory, seat)
        if not callable(getattr(self.agent, "act", None)):
            raise InputError(f"{seat.name}'s agent has no method `act`. Give it act(self, observation, explore).")

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return function(*arguments)
        except Exception as error:
            raise InputError(f"{self._player.name}'s agent failed with {failure(error)}.") from error

    def _observation(self, hour: int, seen: int, previous: int) -> Observation:
        available = tuple(np.flatnonzero(self._player.available(hour, previous)).tolist())
        if self._memory == "price":
            price, (lowest, per_dollar, bins) = int(seen) / 1e6, self._bins
            state = int(min(max((price - lowest[hour]) * per_dollar[hour] + 1e-9, 0), bins - 1))
            return Observation(hour, available, state, price=price)
        if self._memory == "bids":
            actions, left = {}, int(seen)
            for player in reversed(self._game.players):
                left, own = divmod(left, len(player.actions[hour]))
                actions[player.name] = player.actions[hour][own]
            return Observation(hour, available, int(seen), actions=dict(reversed(actions.items())))
        return Observation(hour, available, 0)

    def _act(self, observation: Observation, explore: bool) -> int:
        answer = self._call(self.agent.act, observation, explore)
        if not hasattr(answer, "__index__") or np.ndim(answer) or answer not in observation.available:
            raise InputError(
                f"{self._player.name}'s agent answered {answer!r} in hour {observation.hour + 1}. `act` must return "
                f"the position of an action, one of observation.available: {list(observation.available[:30])}."
            )
        return operator.index(answer)

    def choose_day(self, state: LearnerState) -> None:
        self._today, action = [], 0
        for hour, seen in enumerate(state.observations[:, self._number]):
            self._today.append(self._observation(hour, seen, action))
            state.actions[hour, self._number] = action = self._act(self._today[-1], True)

    def learn_day(self, state: LearnerState) -> None:
        """Once `state.observations` are tomorrow's."""
        if not hasattr(self.agent, "learn"):
            return
        number = self._number
        following = [*self._today[1:], self._observation(0, state.observations[0, number], 0)]
        for hour, observation in enumerate(self._today):
            action, profit = int(state.actions[hour, number]), float(state.outcome[hour, number])
            self._call(self.agent.learn, observation, action, profit, following[hour])
            if state.clock[ROUND] >= (1 - 2 * STABLE_SHARE) * state.rounds:  # Only the end bears on convergence.
                situation = (
                    hour,
                    observation.state if observation.price is None else round(observation.price * 1e6),
                    observation.available,
                )
                greedy = self._act(observation, False)
                if self._greedy.get(situation, greedy) != greedy:
                    state.traits[number]["last_change"] = state.clock[ROUND] + 1
                self._greedy[situation] = greedy

    def choose_frozen(self, hours: range, observations: np.ndarray) -> list[int]:
        plan = [0]
        for hour, seen in zip(hours, observations, strict=True):
            observation = self._observation(hour, seen, plan[-1])
            plan.append(self._act(observation, False))
            if self._act(observation, False) != plan[-1]:
                raise InputError(
                    f"{self._player.name}'s agent gave two answers to one observation with explore=False, so its "
                    "play cannot be frozen. Let it draw at random, or change itself, only when `explore` is true."
                )
        return plan[1:]

    def policy(self, state: LearnerState, hour: int) -> np.ndarray:
        """All weight on what it would play without exploring; how it explores is its own affair."""
        seen, previous = state.observations[hour, self._number], state.actions[hour - 1, self._number]
        chosen = self._act(self._observation(hour, seen, previous), False)
        return (np.arange(len(self._player.actions[hour])) == chosen).astype(float)
