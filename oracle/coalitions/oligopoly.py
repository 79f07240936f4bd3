"""The tacit oligopoly: where firms end up if each answers the others' prices and quantities, with no agreement."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from market.game import Game
from oracle.coalitions.responses import Course, follow
from oracle.coalitions.window import Window, day_window, hour_window
from oracle.deviations import tries_everything
from oracle.effort import effort_for
from oracle.progress import Progress
from oracle.settings import OracleSettings

MOST_SWEEPS = 8  # over the hours of a long coupled day


@dataclass(frozen=True, eq=False)
class Oligopoly:
    """The course of best responses in each hour, and over the whole day if that is coupled and small."""

    hours: tuple[tuple[Window, Course], ...]
    whole_day: tuple[Window, Course] | None

    @property
    def parts(self) -> tuple[tuple[Window, Course], ...]:
        """The windows that make up the day."""
        return (self.whole_day,) if self.whole_day else self.hours

    @property
    def status(self) -> str:
        found = {course.status for _, course in self.parts}
        return next(status for status in ("unsettled", "cycle", "rest") if status in found)


def affordable(game: Game, settings: OracleSettings) -> int:
    """How many states of a stage one window may clear."""
    stage = game.stages[0]
    return settings.max_states or effort_for(game, stage).states // (1 if game.slow else len(stage) ** 2)


def most_truthful_day(game: Game) -> np.ndarray:
    """Each player's actions that are nearest to all of its capacity or demand, at its true cost or value."""
    book, table, plans = game.book, game.action_table, []
    for player, counts in zip(game.players, game.counts.T, strict=True):
        blocks = book.blocks_of(player.position)
        off_price = abs(table.price[:, :, blocks] - book.value[blocks]).sum(axis=2)
        withheld = (book.capacity[:, None, blocks] - table.upper[:, :, blocks]).sum(axis=2)
        plans.append(player.cheapest_plan([one[:n] for one, n in zip(off_price + withheld, counts, strict=True)]))
    return np.column_stack(plans)


def typical_day(parts: Sequence[tuple[Window, Course]]) -> np.ndarray:
    return np.concatenate([window.actions(course.typical) for window, course in parts])


def _settle(window: Window, tolerance: float) -> tuple[Window, Course]:
    return window, follow(window, window.start, window.choosers, tolerance)


def _sweep(game: Game, day: np.ndarray, tolerance: float, progress: Progress | None) -> list[tuple[Window, Course]]:
    """Settle the hours in their order, each against the day as the earlier ones left it."""
    hours = []
    for hour in range(len(day)):
        window, course = _settle(hour_window(game, day, hour), tolerance)
        day[hour] = window.actions(course.choices[0])[0]
        hours.append((window, course))
        if progress:
            progress((hour + 1) / len(day))
    return hours


def find_oligopoly(game: Game, settings: OracleSettings, progress: Progress | None = None) -> Oligopoly:
    """Let the players answer each other in the order of the file, starting from their most truthful actions."""
    day, tolerance, stage = most_truthful_day(game), settings.tolerance, game.stages[0]
    if len(stage) == 1:
        return Oligopoly(tuple(_sweep(game, day, tolerance, progress)), None)
    if all(tries_everything(game, one, stage) for one in game.players) and game.size <= affordable(game, settings):
        window, course = _settle(day_window(game, day), tolerance)
        day = window.actions(course.typical)
        return Oligopoly(tuple(_settle(hour_window(game, day, hour), tolerance) for hour in stage), (window, course))
    for _ in range(MOST_SWEEPS):
        before = day.copy()
        hours = _sweep(game, day, tolerance, progress)
        if (day == before).all():
            break
    restless = (day != before).any(axis=1)  # These hours were still moving in answer to the others.
    return Oligopoly(
        tuple(
            (window, Course(course.choices, course.profits, course.closed and not moving))
            for (window, course), moving in zip(hours, restless, strict=True)
        ),
        None,
    )
