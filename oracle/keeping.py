"""Keeping the finished pieces of a long prediction, so that one that was cut short can go on."""

from collections.abc import Callable
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from market.game import Game, Outcomes

Piece = TypeVar("Piece")


class Keep(Protocol):
    """Gives the piece of one game that is stored under a key, or else does its work.

    A piece of a stated `size` in bytes is one of very many, and need be stored only if that is cheaper than its work.
    """

    def __call__(self, key: tuple[Any, ...], work: Callable[[], Piece], size: int = 0) -> Piece: ...


Keeper = Callable[[Game], Keep]


def _at_once(key: tuple[Any, ...], work: Callable[[], Piece], size: int = 0) -> Piece:
    return work()


def unkept(game: Game) -> Keep:
    return _at_once


class _Replaying(Game):
    """A search is deterministic, so given its clearings it soon comes to where it stopped."""

    __slots__ = ("_game", "_keep")

    def __init__(self, game: Game, keep: Keep) -> None:
        self.__dict__, self._game, self._keep = vars(game), game, keep  # All else is shared with the game.

    def __reduce_ex__(self, protocol: Any) -> Any:
        return Game.fork, (self._game,)  # Another thread or process gets the plain game.

    def play_stage(self, stage: int, states: np.ndarray) -> Outcomes:
        size = 8 * len(states) * len(self.stages[stage]) * self.width
        return self._keep(("outcomes", stage, states), partial(self._game.play_stage, stage, states), max(size, 1))


def replaying(game: Game, keep: Keep) -> Game:
    """The game, with its clearings kept where they are dear: in a coupled day, or by the reference."""
    return _Replaying(game, keep) if keep is not _at_once and (game.slow or len(game.stages[0]) > 1) else game
