"""Play with learning frozen: where it settles, and what the players would do in other situations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents import rounds
from agents.memory import REPLY_MEMORY
from agents.plug_in import Plug
from agents.state import LearnerState
from agents.traders import keep_clearing
from market.game import Game, Outcomes

LONGEST_SEARCH = 500  # days of greedy play in which to find a repeat
STAND_IN = 50  # days that stand for a cycle that was not found


def play_batch(
    game: Game, state: LearnerState, stages: np.ndarray, observations: np.ndarray, actions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `Frozen.play`, but it leaves its last items in `state` as today's."""
    following, outcomes = observations.copy(), np.empty((*actions.shape[:2], game.width))
    batch = np.ascontiguousarray(stages, np.int64), following, np.ascontiguousarray(actions, np.int16), outcomes
    keep_clearing(game, state, lambda: rounds.play_frozen(state, game.engine, game.memo, *batch))
    return outcomes, following


class Frozen:
    """Players that neither learn nor explore, so that what they have observed settles all that follows.

    It works on batches. Each item is one stage, with arrays by that stage's hours and by player.
    """

    def __init__(self, game: Game, state: LearnerState, plugs: Mapping[int, Plug]) -> None:
        changing = ("traits", "observations", "actions", "what_ifs", "outcome", "clock")
        self.game, self._plugs = game, plugs
        self.state = state._replace(**{name: getattr(state, name).copy() for name in changing})
        self.state.traits["what_ifs"] = state.traits["memory"] == REPLY_MEMORY  # Others would only learn from them.
        self.stages = np.arange(len(game.stages))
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
        return play_batch(self.game, self.state, stages, observations, actions)


@dataclass(frozen=True, eq=False)
class GreedyPlay:
    states: np.ndarray  # the state or cycle in which it settles, or else its last days: by day, hour and player
    settled: bool
    price: float  # that buyers pay over those days


def settle_down(frozen: Frozen, most_days: int = LONGEST_SEARCH) -> GreedyPlay:
    """Play until the players repeat themselves."""
    first_seen: dict[bytes, int] = {}
    days, outcomes = list[np.ndarray](), list[np.ndarray]()
    stages, observations = frozen.stages, frozen.start
    start, settled = -min(STAND_IN, most_days // 2), False
    while len(days) < most_days:
        if (first := first_seen.setdefault(observations.tobytes(), len(days))) < len(days):
            start, settled = first, True
            break
        actions = frozen.choose(stages, observations)
        outcome, observations = frozen.play(stages, observations, actions)
        days.append(actions.reshape(frozen.game.counts.shape))
        outcomes.append(outcome)
    total = Outcomes(np.concatenate(outcomes[start:]).sum(axis=(0, 1)))
    return GreedyPlay(np.array(days[start:]), settled, float(total.price))
