"""The players, their action tables, and the game that they make."""

from market.game.game import Game, Outcomes, mean_price

__all__ = ["Game", "Outcomes", "mean_price"]
