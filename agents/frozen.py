"""Play with learning frozen: the outcome of a run, and what the players would do in other situations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents import rounds
from agents.plug_in import Plug
from agents.state import ROUND, STABLE_SHARE, LearnerState
from agents.traders import keep_clearing
from market.game import Game

LONGEST_SEARCH = 500  # days of greedy play in which to find a repeat
STAND_IN = 50  # days that stand for a cycle that was not found


@dataclass(frozen=True, eq=False)
class Ending:
    """Where a run ends."""

    states: np.ndarray  # the state or cycle of greedy play: by day, hour and player
    converged: bool  # no greedy policy changed in the last tenth of the run
    settled: bool  # greedy play repeated itself; if not, `states` are its last days


class Frozen:
    """Players that neither learn nor explore, so that what they have observed settles all that follows.

    It works on batches. Each item is one stage, with arrays by that stage's hours and by player.
    """

    def __init__(self, game: Game, state: LearnerState, plugs: Mapping[int, Plug]) -> None:
        changing = ("observations", "actions", "outcome", "clock")
        self.game, self._plugs = game, plugs
        self.state = state._replace(**{name: getattr(state, name).copy() for name in changing})
        self.start = state.observations.reshape(len(game.stages), len(game.stages[0]), len(game.players)).copy()

    def choose(self, stages: np.ndarray, observations: np.ndarray) -> np.ndarray:
        stages, actions = np.ascontiguousarray(stages, np.int64), np.zeros(observations.shape, np.int16)
        rounds.choose_frozen(self.state, stages, np.ascontiguousarray(observations), actions)
        for number, plug in self._plugs.items():
            for item, stage in enumerate(stages):
                actions[item, :, number] = plug.choose_frozen(self.game.stages[stage], observations[item, :, number])
        return actions

    def play(self, stages: np.ndarray, observations: np.ndarray, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outcomes of these actions, as in `Outcomes.values`, and what the players have observed by tomorrow."""
        game, following = self.game, observations.copy()
        outcomes = np.empty((*actions.shape[:2], game.width))
        batch = np.ascontiguousarray(stages, np.int64), following, np.ascontiguousarray(actions, np.int16), outcomes
        keep_clearing(game, self.state, lambda: rounds.play_frozen(self.state, game.engine, game.memo, *batch))
        return outcomes, following


def settle_down(frozen: Frozen) -> tuple[np.ndarray, bool]:
    """Play until the players repeat themselves. Returns the cycle, and whether one was found."""
    first_seen: dict[bytes, int] = {}
    days: list[np.ndarray] = []
    stages, observations = np.arange(len(frozen.start)), frozen.start
    while len(days) < LONGEST_SEARCH:
        start = first_seen.setdefault(observations.tobytes(), len(days))
        if start < len(days):
            return np.array(days[start:]), True
        actions = frozen.choose(stages, observations)
        observations = frozen.play(stages, observations, actions)[1]
        days.append(actions.reshape(frozen.game.counts.shape))
    return np.array(days[-STAND_IN:]), False


def ending_of(frozen: Frozen) -> Ending:
    states, settled = settle_down(frozen)
    last_change = frozen.state.traits["last_change"].max(initial=0)
    return Ending(states, bool(last_change <= (1 - STABLE_SHARE) * frozen.state.clock[ROUND]), settled)
