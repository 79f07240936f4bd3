"""Trying one lever's candidates, within a limit, until an answer is confirmed."""

import math
from dataclasses import dataclass
from typing import Protocol

from market.errors import InputError
from oracle.progress import Progress, unwatched
from oracle.remedies.changes import NO_CHANGE, Change
from oracle.remedies.goals import Goal, Trial

CHECKS = 4  # answers that the whole oracle may refute before the search gives up


class LimitReached(Exception):
    pass


class Trials:
    """The candidates of one search, in the order in which they were tried. The first is the market as it is."""

    def __init__(self, goal: Goal, limit: int, progress: Progress = unwatched) -> None:
        self.goal, self._limit, self._progress = goal, limit, progress
        self.expected = limit  # for showing progress
        self.changes = [NO_CHANGE]
        self.in_order = True  # until a search passes over candidates, because there are too many
        self.skipped_by_sample: set[Change] = set()  # not widened on lines that a sample never congested

    def __call__(self, change: Change) -> Trial:
        if change in self.changes:
            return self.goal.trial(change)
        if len(self.changes) > self._limit:
            raise LimitReached
        trial = self.goal.trial(change)
        self.changes.append(change)
        self._progress(min(len(self.changes) / (min(self.expected, self._limit) + 1), 1))
        return trial

    @property
    def all(self) -> list[Trial]:
        return list(map(self.goal.trial, self.changes))

    @property
    def best(self) -> Trial | None:
        """The least change that works; of equals, the one with the lowest price."""
        working = [trial for trial in self.all if trial.works]
        return min(working, key=lambda trial: (trial.change.size(self.goal.market), trial.price), default=None)


class Grid(Protocol):
    def search(self, trials: Trials) -> None:
        """Try candidates, the least first."""


@dataclass(frozen=True, eq=False)
class Search:
    trials: list[Trial]
    chosen: Trial | None
    finished: bool  # within the limit
    complete: bool  # no lesser candidate of the grid was passed over
    proved: bool  # and each verdict on them is exact
    skipped_by_sample: set[Change]
    refuted: bool  # The search gave up, since no answer stood up to a closer look.


def search(grid: Grid, goal: Goal, limit: int, progress: Progress = unwatched) -> Search:
    refuted = False
    for _ in range(CHECKS):
        trials, finished = Trials(goal, limit, progress), True
        try:
            if not goal.trial(NO_CHANGE).works:
                grid.search(trials)
        except LimitReached:
            finished = False
        complete = trials.in_order and (finished or trials.best is not None)
        if (chosen := trials.best) is None or goal.confirms(chosen):
            break
    else:
        chosen, finished, complete, refuted = None, False, False, True
    tried = trials.all
    chosen = chosen and goal.trial(chosen.change)
    most = chosen.change.size(goal.market)[0] if chosen else math.inf
    bearing = [trial for trial in tried if trial.change.size(goal.market)[0] <= most]
    proved = complete and all(trial.exact and trial.change not in trials.skipped_by_sample for trial in bearing)
    return Search(tried, chosen, finished, complete, proved, trials.skipped_by_sample, refuted)


def round_step(about: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that is at most `about`."""
    if about <= 0:
        return 1.0
    power = math.floor(math.log10(about))
    return max(step for digit in (0.5, 1, 2, 5) if (step := float(f"{digit}e{power}")) <= about)


def check_range(step: float | None, up_to: float | None) -> None:
    if step is not None and not 1e-4 <= step <= 1e9:
        raise InputError(f"--step {step:g} is out of range. Give a number from 0.0001 to 1e9.")
    if up_to is not None and not abs(up_to) <= 1e9:
        raise InputError(f"--up-to {up_to:g} is out of range. Give a number up to 1e9.")
