"""Which coalitions of a window are valued, and which of them forms."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from market.errors import InputError
from oracle.coalitions.responses import Course
from oracle.coalitions.values import Coalition, value_coalition
from oracle.coalitions.window import Window
from oracle.effort import TABLE_STATES
from oracle.prediction import ROUNDING
from oracle.progress import Progress

ALWAYS_ALL = 26  # the coalitions of five players
MOST_TABULATED = 6000  # coalitions valued unasked in a day, where all states are in a table
MOST_COALITIONS = 100_000
FEWEST_SEARCHED = 10
GLANCED = 12  # plans of each player in the first look at a pair

Members = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Contest:
    """The coalitions of one window, those with the highest gain per member first."""

    window: Window
    oligopoly: Course
    coalitions: tuple[Coalition, ...] = ()
    forms: Coalition | None = None
    searched: bool = False  # the coalitions were picked by a search, and not by their size
    leading_alone: tuple[Coalition, ...] = ()  # what each member of the winner gains by moving first with no partner

    @property
    def outcome(self) -> tuple[Window, Course]:
        return self.window, self.forms.course if self.forms else self.oligopoly

    @property
    def possible(self) -> int:
        players = len(self.window.choosers)
        return 2**players - players - 1


def _count(players: int, largest: int) -> int:
    return sum(math.comb(players, size) for size in range(2, min(largest, players) + 1))


def check_size(players: int, max_size: int | None) -> None:
    if max_size is not None and max_size < 2:
        raise InputError(f"a coalition has at least 2 members, and the cap is {max_size}. Raise the cap.")
    if max_size and _count(players, max_size) > MOST_COALITIONS:
        raise InputError(
            f"{players} players make more than {MOST_COALITIONS:,} coalitions of up to {max_size}. "
            "Lower --max-size, or leave it out to have them searched."
        )


def _pair_promise(window: Window, start: np.ndarray) -> np.ndarray:
    """Players by players: the most that each pair gains if nobody replies."""
    shape, before = window.space.shape, window.profits(start[None])[0]
    plans = [np.unique(np.r_[np.linspace(0, n - 1, GLANCED).round(), at]) for n, at in zip(shape, start, strict=True)]
    promise = np.zeros((len(shape), len(shape)))
    for pair in itertools.combinations(window.choosers, 2):
        joint = list(itertools.product(*(plans[player] for player in pair)))
        choices = np.tile(start, (len(joint), 1))
        choices[:, pair] = joint
        promise[pair] = (window.profits(choices) - before)[:, pair].sum(axis=1).max()
    return (promise + promise.T).round(4)


def _search(window: Window, start: np.ndarray, value: Callable[[Members], Coalition], most: int) -> None:
    """Value all players, all sellers and the most promising pairs; then grow the best, one member at a time."""
    players = window.choosers
    if len(sellers := tuple(one for one in players if window.game.players[one].sells)) > 1:
        value(sellers)
    # Where no pair can move the price alone, those who gain most when all collude come first.
    stakes = value(players).gains
    promise = _pair_promise(window, start) + 1e-3 * (stakes + stakes[:, None])
    level: Sequence[Members] = sorted(itertools.combinations(players, 2), key=lambda pair: -promise[pair])[: most // 2]
    left = most - 2
    while level:
        best = max(map(value, level), key=lambda one: round(one.gain, 4)).members
        left -= len(level)
        joiners = sorted(set(players) - set(best), key=lambda one: (-promise[one, best].sum(), one))
        level = [tuple(sorted((*best, one))) for one in joiners[: min(left, max(left // 3, 1))]]


def _affordable_coalitions(window: Window, windows: int, budget: int) -> int:
    if window.table is not None:
        return max(MOST_TABULATED // windows, 120)
    each = 200 * sum(window.space.shape)  # A search tries about 100 joint offers, and outsiders answer each twice.
    return max(2 * budget // (windows * each), FEWEST_SEARCHED)


def hold_contest(
    window: Window,
    oligopoly: Course,
    max_size: int | None,
    budget: int,
    tolerance: float,
    progress: Progress | None = None,
) -> Contest:
    """Value the coalitions up to `max_size`; without one, all of them, or a search among them if they are too many.

    The one with the highest gain per member forms; of equals, the smallest.
    """
    players = window.choosers
    if len(players) < 2:
        return Contest(window, oligopoly)
    table, windows = window.tabulated(budget), window.game.market.hours // len(window.hours)
    planned, most = _count(len(players), max_size or len(players)), _affordable_coalitions(table, windows, budget)
    searched = max_size is None and planned > max(most, ALWAYS_ALL)
    planned = most if searched else planned
    valued: dict[Members, Coalition] = {}

    def value(members: Members) -> Coalition:
        if members not in valued:
            valued[members] = value_coalition(table, oligopoly, members, budget // planned // windows, tolerance)
            if progress:
                progress(min(len(valued) / planned, 1))
        return valued[members]

    if searched:
        _search(table, oligopoly.choices[0], value, most)
    else:
        for size in range(2, min(max_size or len(players), len(players)) + 1):
            for members in itertools.combinations(players, size):
                value(members)
    ranked = sorted(valued.values(), key=lambda one: (-round(one.gain_per_member, 4), len(one.members), one.members))
    forms = ranked[0] if ranked[0].gain_per_member > tolerance + ROUNDING else None
    alone = tuple(value((one,)) for one in (forms.members if forms else ()))
    kept = table if window.space.size * windows <= TABLE_STATES else window
    return Contest(kept, oligopoly, tuple(ranked), forms, searched, alone)
