"""The game of one hour, or of one coupled day, with the rest of the day held still."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from market.game import Game, Outcomes
from market.game.space import Space, space_of
from oracle.deviations import stage_profits
from oracle.effort import TABLE_STATES

CHUNK = 2**14  # states built at once


@dataclass(frozen=True, eq=False)
class Window:
    """Players change their offers for `hours`, and count their profit over the whole stage that those lie in.

    A choice is a row with one entry a player, which picks one of that player's plans in `space`.
    """

    game: Game
    stage: int
    hours: range
    space: Space
    start: np.ndarray  # the choice that leaves the day as it was
    table: np.ndarray | None = None  # every choice's profits, if they were worked out beforehand

    @property
    def choosers(self) -> tuple[int, ...]:
        return tuple(player for player, count in enumerate(self.space.shape) if count > 1)

    @property
    def is_stage(self) -> bool:
        """Whether nothing outside the window bears on it."""
        return self.hours == self.game.stages[self.stage]

    def states(self, choices: np.ndarray) -> np.ndarray:
        """Choices as states of the stage."""
        return np.stack([plans[choices[:, player]] for player, plans in enumerate(self.space.plans)], axis=2)

    def actions(self, choice: np.ndarray) -> np.ndarray:
        """The window's hours by players."""
        first = self.hours.start - self.game.stages[self.stage].start
        return self.states(choice[None])[0, first : first + len(self.hours)]

    def describe(self, choice: np.ndarray, players: tuple[int, ...]) -> dict[str, dict[str, Any]]:
        described = self.game.describe(self.actions(choice), self.hours)
        return {name: described[name] for name in (self.game.players[player].name for player in players)}

    def play(self, choices: np.ndarray) -> Outcomes:
        return self.game.play_stage(self.stage, self.states(choices))

    def profits(self, choices: np.ndarray) -> np.ndarray:
        """Choices by players."""
        if self.table is not None:
            return self.table[tuple(choices.T)]
        parts = np.split(choices, range(CHUNK, len(choices), CHUNK))
        return np.concatenate([stage_profits(self.game, self.stage, self.states(part)) for part in parts])

    def alternatives(self, player: int, choices: np.ndarray) -> np.ndarray:
        """Choices by the player's plans: its profit if it alone changed to each."""
        count = self.space.shape[player]
        if self.table is not None:
            others = tuple(np.delete(choices, player, axis=1).T)
            return np.moveaxis(self.table[..., player], player, -1)[others] + np.zeros((len(choices), 1))
        tried = np.repeat(choices, count, axis=0)
        tried[:, player] = np.tile(np.arange(count), len(choices))
        return self.profits(tried)[:, player].reshape(len(choices), count)

    def tabulated(self, most: int) -> "Window":
        """The same window with all its choices cleared, unless there are more than `most`."""
        shape, size = self.space.shape, self.space.size
        too_large = size > min(most, TABLE_STATES) or len(shape) > 30  # numpy limits the number of axes
        if self.table is not None or too_large:
            return self
        table = np.empty((size, len(shape)))
        for at in range(0, size, CHUNK):
            states = self.space.states(np.arange(at, min(at + CHUNK, size)))
            table[at : at + CHUNK] = stage_profits(self.game, self.stage, states)
        return replace(self, table=table.reshape(*shape, -1))


def _window(game: Game, stage: int, hours: range, space: Space, day: np.ndarray) -> Window:
    own = day[game.stages[stage].start : game.stages[stage].stop].T
    start = [(plans == plan).all(axis=1).argmax() for plans, plan in zip(space.plans, own, strict=True)]
    return Window(game, stage, hours, space, np.array(start, np.int64))


def day_window(game: Game, day: np.ndarray) -> Window:
    """A coupled day, with every plan for it."""
    return _window(game, 0, game.stages[0], space_of(game, game.stages[0]), day)


def hour_window(game: Game, day: np.ndarray, hour: int) -> Window:
    """One hour of a day. Ramp limits rule out the quantities that the hours on either side cannot reach."""
    stage = hour // len(game.stages[0])
    hours, options = game.stages[stage], []
    for player, own in zip(game.players, day.T, strict=True):
        allowed = player.available(hour, own[hour - 1])
        if player.follows is not None and hour + 1 < len(own):
            allowed = allowed & player.follows[hour + 1][:, own[hour + 1]]
        plans = np.tile(own[hours.start : hours.stop], (allowed.sum(), 1))
        plans[:, hour - hours.start] = np.flatnonzero(allowed)
        options.append(plans)
    return _window(game, stage, range(hour, hour + 1), Space(tuple(options), len(hours)), day)


def within_ramps(game: Game, day: np.ndarray) -> np.ndarray:
    """A day put together hour by hour, changed in as few hours as the ramp limits on offered quantities require."""
    plans = [
        player.cheapest_plan([np.arange(count) != action for count, action in zip(counts, own, strict=True)])
        for player, counts, own in zip(game.players, game.counts.T, day.T, strict=True)
    ]
    return np.column_stack(plans)
