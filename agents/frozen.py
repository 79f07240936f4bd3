"""Play with learning frozen: where it settles, and what the players would do in other situations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from agents import rounds
from agents.memory import EXACT_PRICE_MEMORY, PRICE_MEMORY, REPLY_MEMORY
from agents.plug_in import Plug
from agents.state import DRAW, LearnerState
from agents.traders import keep_clearing
from market.formulation.draws import middle_draw
from market.game import Game, Outcomes

LONGEST_SEARCH = 500  # days of greedy play in which to find a repeat
REMEMBERED = 1000  # days of players without memory, of which what was found out is kept for other runs
STAND_IN = 50  # days that stand for a cycle that was not found


def _play_draws(
    game: Game, state: LearnerState, stages: np.ndarray, observations: np.ndarray, actions: np.ndarray
) -> tuple[np.ndarray, list[np.ndarray]]:
    """The expected outcomes, and by draw what is observed."""
    stages, actions = np.ascontiguousarray(stages, np.int64), np.ascontiguousarray(actions, np.int16)
    following = [observations.copy() for _ in game.draws]

    def outcomes(draw: int) -> np.ndarray:
        state.clock[DRAW], found = draw, np.empty((*actions.shape[:2], game.width))
        batch = stages, following[draw], actions, found
        keep_clearing(game, state, lambda: rounds.play_frozen(state, game.engine, game.memo, *batch))
        return found

    return game.expectation(map(outcomes, range(len(game.draws)))), following


def play_batch(
    game: Game, state: LearnerState, stages: np.ndarray, observations: np.ndarray, actions: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `Frozen.play`, but it leaves its last items in `state` as today's."""
    outcomes, following = _play_draws(game, state, stages, observations, actions)
    return outcomes, following[middle_draw(game.draws) if len(following) > 1 else 0]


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

    def only_day(self) -> bytes | None:
        """Built-in players without memory repeat one day, which is then all that there is to know of them."""
        if self._plugs or (self.state.traits["observations"] > 1).any() or self.state.traits["what_ifs"].any():
            return None
        return self.choose(self.stages, self.start).tobytes()

    def play(self, stages: np.ndarray, observations: np.ndarray, actions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outcomes of these actions, as in `Outcomes.values`, and what the players have observed by tomorrow.

        Under uncertain demand the outcomes are expectations, and the players observe a day of median demand.
        """
        return play_batch(self.game, self.state, stages, observations, actions)


@dataclass(frozen=True, eq=False)
class GreedyPlay:
    states: np.ndarray  # the state or cycle in which it settles, or else its last days: by day, hour and player
    settled: bool
    price: float  # that buyers pay over those days


def _greedy_play(days: list[np.ndarray], outcomes: list[np.ndarray], settled: bool) -> GreedyPlay:
    return GreedyPlay(np.array(days), settled, float(Outcomes(np.concatenate(outcomes).sum(axis=(0, 1))).price))


def _play_through_draws(frozen: Frozen) -> GreedyPlay:
    """What the players see depends on demand, so their play has settled only if it repeats whatever is drawn."""
    game, observations = frozen.game, frozen.start
    known: dict[bytes, tuple[np.ndarray, np.ndarray, list[np.ndarray]]] = {}
    days, outcomes = list[np.ndarray](), list[np.ndarray]()
    chances = [draw.chance for draw in game.draws]
    for draw in np.random.default_rng(0).choice(len(chances), 3 * STAND_IN, p=chances):
        if (seen := observations.tobytes()) not in known:
            actions = frozen.choose(frozen.stages, observations)
            known[seen] = actions, *_play_draws(game, frozen.state, frozen.stages, observations, actions)
        actions, outcome, following = known[seen]
        days.append(actions.reshape(game.counts.shape))
        outcomes.append(outcome)
        observations = following[draw]
    late = np.array(days[STAND_IN:])
    period = next((gap for gap in range(1, STAND_IN + 1) if (late[gap:] == late[:-gap]).all()), None)
    return _greedy_play(days[-(period or STAND_IN) :], outcomes[-(period or STAND_IN) :], period is not None)


def settle_down(frozen: Frozen, most_days: int = LONGEST_SEARCH) -> GreedyPlay:
    """Play until the players repeat themselves."""
    seeing = (PRICE_MEMORY, EXACT_PRICE_MEMORY, REPLY_MEMORY)
    if len(frozen.game.draws) > 1 and np.isin(frozen.state.traits["memory"], seeing).any():
        return _play_through_draws(frozen)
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
    return _greedy_play(days[start:], outcomes[start:], settled)
