"""The players' profits at numbered states of one stage, by the fastest means that the game allows."""

import numpy as np

from market.engine.ties import TIED, UNSETTLED
from market.game import Game
from market.game.space import space_of
from oracle.deviations import BATCH
from oracle.enumeration.critical_regions import CLEARINGS, new_regions, read_profits

PROBE = 2000  # states in a row


def has_regions(game: Game) -> bool:
    return game.affine and game.engine.enabled and bool(game.players)


class Payoffs:
    """It remembers the regions that it has seen, so each thread has its own."""

    def __init__(self, game: Game, stage: int) -> None:
        self.game, self.stage, self.space = game, stage, space_of(game, game.stages[stage])
        self.regions = new_regions(game, game.stages[stage].start) if has_regions(game) else None
        if self.regions:
            game.play_stage(stage, self.space.states(np.zeros(1, int)))  # This loads the engine's routines.

    @property
    def clearings(self) -> int:
        """How many states the critical regions have had to leave to the engine."""
        return int(self.regions.counters[CLEARINGS]) if self.regions else 0

    def at(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For rising state numbers: the profits (players by states), and which states are tied."""
        game, profits = self.game, np.empty((len(self.game.players), len(numbers)))
        results = np.full(len(numbers), UNSETTLED, np.int8)
        if self.regions:
            read_profits(self.regions, game.engine, numbers, profits, results)
        tied, left = results == TIED, np.flatnonzero(results == UNSETTLED)
        size = max(BATCH // (game.width * self.space.span), 1)
        for part in (left[at : at + size] for at in range(0, len(left), size)):
            played = game.play_stage(self.stage, self.space.states(numbers[part]))
            profits[:, part], tied[part] = played.profits.sum(axis=1).T, played.tied
        return profits, tied


def share_outside_regions(game: Game, stage: int) -> float:
    """About what share of a stage's states the engine must clear: the tied, the degenerate, and new regions."""
    payoffs = Payoffs(game.fork(), stage)
    firsts = np.random.default_rng(0).integers(payoffs.space.size - PROBE, size=20)
    for first in firsts:
        payoffs.at(np.arange(first, first + PROBE))
    return payoffs.clearings / (len(firsts) * PROBE)
