"""The undercuts and price rises that are open to a player."""

import numpy as np

from agents.competitiveness import SAME, competitiveness
from market.game import Game

MOST_PLANS = 200  # A player with more plans for a coupled day tries only some of them.
SINGLE_HOURS = 3  # changes in one hour that are then tried, in each direction
REMEMBERED = 10_000


class Moves:
    """The same for every run of a game."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self._positions = [competitiveness(game, number) for number in range(len(game.players))]
        self._plans: dict[tuple[int, int], np.ndarray] = {}
        self._around: dict[tuple[int, int, bytes], tuple[np.ndarray, np.ndarray]] = {}
        self.plan_counts = [[player.count_plans(hours) for player in game.players] for hours in game.stages]
        self.complete = len(game.stages[0]) == 1 or max(self.plan_counts[0]) <= MOST_PLANS

    def plans(self, stage: int, number: int) -> np.ndarray:
        """All of a player's plans for a stage."""
        if (stage, number) not in self._plans:
            self._plans[stage, number] = self.game.players[number].plans(self.game.stages[stage])
        return self._plans[stage, number]

    def _directions(self, stage: int, number: int, own: np.ndarray, plans: np.ndarray) -> np.ndarray:
        """Plans by hours: -1 for an undercut, 1 for a rise, 0 for neither, and 2 for some of both."""
        hours, position = np.array(self.game.stages[stage]), self._positions[number]
        change = position[hours, plans] - position[hours, own]
        lower, higher = (change < -SAME).any(axis=2), (change > SAME).any(axis=2)
        return np.where(lower & higher, 2, higher.astype(int) - lower)

    def _within_ramps(self, number: int, plans: np.ndarray) -> np.ndarray:
        allowed = np.ones(len(plans), bool)
        for hour, follows in enumerate(self.game.players[number].follows or ()):
            allowed &= follows[plans[:, hour - 1] if hour else 0, plans[:, hour]]
        return plans[allowed]

    def _some_plans(self, stage: int, number: int, own: np.ndarray) -> np.ndarray:
        """Each action in all the hours where it undercuts, likewise where it is a rise, and in a few single hours."""
        counts = self.game.counts[self.game.stages[stage], number]
        steady = np.minimum(np.arange(counts.max())[:, None], counts - 1)
        directions, plans = self._directions(stage, number, own, steady), []
        for wanted in (directions == -1, directions == 1):
            actions, hours = np.nonzero(wanted)
            single = np.tile(own, (len(hours), 1))
            single[np.arange(len(hours)), hours] = steady[actions, hours]
            single = np.random.default_rng(0).permutation(self._within_ramps(number, single))[:SINGLE_HOURS]
            plans += [self._within_ramps(number, np.where(wanted, steady, own)), single]
        return np.unique(np.concatenate(plans), axis=0).astype(np.int16)

    def around(self, stage: int, number: int, own: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The plans that only undercut a player's own or only rise above it, and which of them undercut."""
        key = (stage, number, own.tobytes())
        if key not in self._around:
            if len(self._around) > REMEMBERED:
                self._around.clear()
            every = len(own) == 1 or self.plan_counts[stage][number] <= MOST_PLANS
            plans = self.plans(stage, number) if every else self._some_plans(stage, number, own)
            directions = self._directions(stage, number, own, plans)
            lower, higher, both = ((directions == sign).any(axis=1) for sign in (-1, 1, 2))
            pure = (lower != higher) & ~both
            self._around[key] = plans[pure], lower[pure]
        return self._around[key]
