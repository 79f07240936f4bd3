"""The states that lotteries are made of, each with all that a player could earn by departing from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oracle.enumeration.table import Table
from oracle.prediction import ROUNDING


@dataclass(frozen=True, eq=False)
class Candidates:
    """All of a game's states, or some. A player's line is the states that differ in its own plan alone."""

    prices: np.ndarray  # by state
    profits: np.ndarray  # this and the next two: players by states
    plans: np.ndarray  # the number of the player's own plan
    line: np.ndarray  # the row of `lines` in which the state lies
    lines: tuple[np.ndarray, ...]  # by player: its profits, lines by plans

    @cached_property
    def regrets(self) -> np.ndarray:
        """Players by states."""
        best = [profits.max(axis=1)[line] for profits, line in zip(self.lines, self.line, strict=True)]
        return np.maximum(np.reshape(best, self.profits.shape) - self.profits, 0)

    @cached_property
    def _joined_lines(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """All lines end to end; and by player, where its own start and how long each is."""
        sizes, widths = np.array([(profits.size, profits.shape[1]) for profits in self.lines]).T
        return np.concatenate([profits.ravel() for profits in self.lines]), np.cumsum(sizes) - sizes, widths

    def instead(self, players: np.ndarray, states: np.ndarray, plans: np.ndarray) -> np.ndarray:
        """What players would earn in states by other plans, all broadcast. Past its plans, a player takes its last."""
        profits, starts, widths = self._joined_lines
        width = widths[players]
        return profits[starts[players] + self.line[players, states] * width + np.minimum(plans, width - 1)]


def nash_among(regrets: np.ndarray, tolerance: float) -> np.ndarray:
    """The numbers of the Nash states, from regrets that are players by states."""
    return np.flatnonzero((regrets <= tolerance + ROUNDING).all(axis=0))


def whole_table(table: Table) -> Candidates:
    shape, size = table.space.shape, table.space.size
    plans, line = np.empty((2, len(shape), size), np.int32)
    lines = []
    for player in range(len(shape)):
        own = table.own_profits(player)
        before, plans[player], after = np.unravel_index(np.arange(size), own.shape)
        line[player] = before * own.shape[2] + after
        lines.append(own.transpose(0, 2, 1).reshape(-1, shape[player]))
    return Candidates(np.nan_to_num(table.prices), np.ascontiguousarray(table.profits.T), plans, line, tuple(lines))
