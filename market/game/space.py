"""Numbering the states of a game."""

import math
from dataclasses import dataclass

import numpy as np

from market.game.game import Game


@dataclass(frozen=True, eq=False)
class Space:
    """All states of some hours, numbered in lexical order of the players' plans."""

    plans: tuple[np.ndarray, ...]  # by player: plans by hours
    span: int

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(plans) for plans in self.plans)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def states(self, numbers: np.ndarray) -> np.ndarray:
        states = np.empty((len(numbers), self.span, len(self.plans)), np.int16)
        for player in reversed(range(len(self.plans))):
            numbers, own = np.divmod(numbers, len(self.plans[player]))
            states[:, :, player] = self.plans[player][own]
        return states


def space_of(game: Game, hours: range) -> Space:
    return Space(tuple(player.plans(hours) for player in game.players), len(hours))
