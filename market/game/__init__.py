"""The players, their action tables, and the game that they make."""

from market.game.game import Game, Outcomes

__all__ = ["Game", "Outcomes"]
