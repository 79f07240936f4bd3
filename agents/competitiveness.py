"""Which actions are more competitive than which, for sellers and buyers alike."""

import numpy as np

from market.formulation.offers import Action, quote
from market.game import Game

SAME = 1e-9


def _position(game: Game, number: int, prices: np.ndarray, quantities: np.ndarray) -> np.ndarray:
    sign = 1 if game.players[number].sells else -1
    return np.stack([sign * prices.mean(axis=-1), -quantities.sum(axis=-1)], axis=-1)


def competitiveness(game: Game, number: int) -> np.ndarray:
    """By hour and action: a player's price and quantity, signed so that lower is more competitive.

    A seller undercuts by asking less or offering more; a buyer, by bidding more or interrupting less.
    """
    blocks, most = game.book.blocks_of(game.players[number].position), game.counts[:, number].max()
    return _position(game, number, game.action_table.price[:, :most, blocks], game.action_table.upper[:, :most, blocks])


def truthful_competitiveness(game: Game, number: int) -> np.ndarray:
    """By hour: the competitiveness of the truthful action, which need not be among the player's own."""
    quotes = [quote(game.book, game.players[number].position, hour, Action()) for hour in range(game.market.hours)]
    return np.array([_position(game, number, one[0], one[1]) for one in quotes])


def distances(own: np.ndarray, target: np.ndarray) -> np.ndarray:
    """How far each of an hour's actions is from a target, with price and quantity each measured by its range."""
    spread = np.ptp(own, axis=0)
    return (abs(own - target) / np.where(spread > SAME, spread, np.inf)).sum(axis=-1)
