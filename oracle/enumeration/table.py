"""Exhaustive enumeration over a table of every state's profits."""

import math
from dataclasses import dataclass, field

import numpy as np

from market.game import Game
from market.game.space import Space, space_of
from oracle.cycles import closed_members
from oracle.prediction import ROUNDING, Cycles, Prediction, StateSet, choosers, compare_profits
from oracle.progress import Progress

CHUNK = 2**15


@dataclass(frozen=True, eq=False)
class Table:
    """Every state's profits."""

    space: Space
    profits: np.ndarray  # states by players
    tied: np.ndarray
    prices: np.ndarray = field(default_factory=lambda: np.zeros(0))  # the buyers' mean price, if it was worked out

    def subset(self, members: np.ndarray, limit: int) -> StateSet:
        numbers = np.flatnonzero(members)
        return StateSet(len(numbers), self.space.states(numbers[:limit]))

    def own_profits(self, player: int) -> np.ndarray:
        """A player's profits with its own plan on the middle axis, between those of earlier and later players."""
        shape = self.space.shape
        return self.profits[:, player].reshape(math.prod(shape[:player]), shape[player], -1)

    def content(self, player: int, tolerance: float) -> np.ndarray:
        """Where a player's regret is within the tolerance, shaped as `own_profits`."""
        own = self.own_profits(player)
        return own >= own.max(axis=1, keepdims=True) - tolerance - ROUNDING

    def nash(self, tolerance: float) -> np.ndarray:
        result = np.ones(len(self.profits), bool)
        for player in range(len(self.space.plans)):
            result &= self.content(player, tolerance).ravel()
        return result


def tabulate(game: Game, hours: range, progress: Progress | None = None) -> Table:
    """Clear every state of one stage, or of the whole day."""
    space = space_of(game, hours)
    profits, tied = np.empty((space.size, len(game.players))), np.empty(space.size, bool)
    prices = np.empty(space.size)
    for start in range(0, space.size, CHUNK):
        stop = min(start + CHUNK, space.size)
        states = space.states(np.arange(start, stop))
        played = game.play_stage(game.stages.index(hours), states) if hours in game.stages else game.play(states)
        profits[start:stop], tied[start:stop] = played.profits.sum(axis=1), played.tied
        prices[start:stop] = played.summed.price
        if progress:
            progress(stop / space.size)
    return Table(space, profits, tied, prices)


def _closed_cycles(table: Table, tolerance: float, limit: int) -> Cycles:
    # Each player's line of states is a node of its own, which keeps the edges few where best responses tie.
    nodes, sources, targets = len(table.profits), [], []
    for player in range(len(table.space.plans)):
        content = table.content(player, tolerance)
        states = np.arange(content.size).reshape(content.shape)
        lines = nodes + np.arange(content[:, :1].size).reshape(content[:, :1].shape) + np.zeros_like(states)
        sources += [states[~content], lines[content]]
        targets += [lines[~content], states[content]]
        nodes += content[:, :1].size
    members = closed_members(nodes, np.concatenate(sources), np.concatenate(targets))[: len(table.profits)]
    return Cycles(table.subset(members, limit), table.profits[members].max(axis=0), closed=True)


def read_table(game: Game, hours: range, table: Table, tolerance: float, limit: int) -> Prediction:
    """The Nash, collusive and weak states of a table."""
    nash, own = table.nash(tolerance), choosers(game, hours)
    best = table.profits[nash].max(axis=0) if nash.any() else None
    collusive, weak = (nash, nash) if best is None else compare_profits(table.profits[:, own], best[own], tolerance)
    totals = table.profits.sum(axis=1)
    return Prediction(
        game=game,
        hours=hours,
        tolerance=tolerance,
        size=table.space.size,
        tied_states=int(table.tied.sum()),
        nash=table.subset(nash, limit),
        collusive=table.subset(collusive, limit),
        weak=table.subset(weak, limit),
        best_nash_profits=best,
        best_nash_total=None if best is None else float(totals[nash].max()),
        best_total=float(totals.max()),
        cycles=_closed_cycles(table, tolerance, limit) if best is None and hours in game.stages else None,
    )
