"""Estimates for a coupled day with too many plans to try.

A steady plan plays one action all day, so one clearing shows what that action earns in every hour. That would be exact
if no constraint between hours ever bound. Plans that are put together from such figures are cleared in their turn.
"""

import numpy as np

from market.game import Game
from market.game.players import Player
from market.game.space import Space
from oracle.enumeration.table import Table
from oracle.ladder.candidates import Candidates, whole_table

CHUNK = 256  # days


def steady_plans(player: Player, hours: range) -> np.ndarray:
    """For each action, the plan that keeps to it as far as the player's ramp limits allow."""
    counts = [len(player.actions[hour]) for hour in hours]
    return np.array(
        [player.cheapest_plan([abs(np.arange(count) - action) for count in counts]) for action in range(max(counts))]
    )


def composed_plan(player: Player, scores: np.ndarray) -> np.ndarray:
    """The plan with the highest sum of scores, which are by steady plan and hour."""
    if player.follows is None and len(player.actions[0]) == min(map(len, player.actions)) == len(scores):
        return scores.argmax(axis=0).astype(np.int16)
    return player.cheapest_plan([-scores[: len(actions), hour] for hour, actions in enumerate(player.actions)])


def hourly_candidates(states: np.ndarray, prices: np.ndarray, lines: list[np.ndarray]) -> tuple[Candidates, ...]:
    """Each hour of some days as a game of its own. A player's lines are by day, steady plan and hour."""
    parts = []
    for hour in range(states.shape[1]):
        days = np.unique(states[:, hour], axis=0, return_index=True)[1]
        plans, rows = states[days, hour].T.astype(int), np.arange(len(days))
        own = tuple(line[days, :, hour] for line in lines)
        profits = np.array([line[rows, plan] for line, plan in zip(own, plans, strict=True)])
        parts.append(Candidates(prices[days, hour], profits, plans, np.broadcast_to(rows, plans.shape), own))
    return tuple(parts)


def steady_tables(game: Game, space: Space) -> tuple[Candidates, ...]:
    """Each hour as a game of its own, from every combination of the players' steady plans."""
    profits, prices = [], []
    for start in range(0, space.size, CHUNK):
        played = game.play(space.states(np.arange(start, min(start + CHUNK, space.size))))
        profits.append(played.profits.copy())
        prices.append(played.price)
    hourly = zip(np.concatenate(profits).swapaxes(0, 1), np.concatenate(prices).T, strict=True)
    return tuple(whole_table(Table(space, own, np.zeros(space.size, bool), price)) for own, price in hourly)
