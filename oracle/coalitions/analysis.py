"""The coalitions of a whole game: each hour's contest, and the day that the winners make."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from market.clearing.result import Clearing
from market.errors import InputError
from market.game import Game
from oracle.coalitions.contest import Contest, check_size, hold_contest
from oracle.coalitions.oligopoly import Oligopoly, affordable, typical_day
from oracle.coalitions.responses import Course
from oracle.coalitions.window import Window, within_ramps
from oracle.progress import Progress, part_of
from oracle.settings import OracleSettings

Tasks = Callable[[str], Progress | None]  # starts a named task, and gives what to tell its progress to
Parts = Sequence[tuple[Window, Course]]  # what is played in each window of a day


def silent(task: str) -> None:
    return None


@dataclass(frozen=True, eq=False)
class Analysis:
    """Who gains by colluding with whom. If the game was screened, the windows are those of the screening game."""

    game: Game
    settings: OracleSettings
    oligopoly: Oligopoly
    hours: tuple[Contest, ...] = ()
    whole_day: Contest | None = None
    cleared: dict[bytes, Clearing] = field(default_factory=dict, repr=False)  # by day: each may have taken seconds

    @property
    def played(self) -> Game:
        """The game in which offers were tried."""
        return self.oligopoly.hours[0][0].game

    @property
    def screened(self) -> bool:
        return self.played is not self.game

    @property
    def additive(self) -> bool:
        """Whether the day's profits are simply the sum of its windows'."""
        return not self.screened and all(window.is_stage for window, _ in self.oligopoly.parts)

    @property
    def contests(self) -> tuple[Contest, ...]:
        """Those that make up the day."""
        return (self.whole_day,) if self.whole_day else self.hours

    @property
    def collusion(self) -> Parts:
        """The day on which each coalition that forms makes its joint offers."""
        return [contest.outcome for contest in self.contests]

    def day(self, parts: Parts) -> np.ndarray:
        """One state for the day, in which a cycle's most typical offers stand for the cycle."""
        return within_ramps(self.game, typical_day(parts))

    def clearing(self, parts: Parts) -> Clearing:
        """That state, cleared under all of the market's rules."""
        day = self.day(parts)
        if day.tobytes() not in self.cleared:
            self.cleared[day.tobytes()] = self.game.clear(day)
        return self.cleared[day.tobytes()]

    def values(self, parts: Parts) -> np.ndarray:
        """What comes of a day, as hours by the entries of `Outcomes.values`; a mean over cycles where that is exact."""
        if self.additive:
            return np.concatenate([window.play(course.choices).values.mean(axis=0) for window, course in parts])
        return self.game.outcome_of(self.clearing(parts))

    def profits(self, parts: Parts) -> np.ndarray:
        return self.values(parts)[:, : len(self.game.players)].sum(axis=0)


def check_game(game: Game, max_size: int | None) -> None:
    if not (game.counts > 1).any():
        raise InputError(
            "no participant has a choice, so there is nothing to agree on. Give a GenCo a list of bids, markups, "
            "offers or shares, or a Disco a list of bids or interruptions."
        )
    check_size(int((game.counts > 1).sum(axis=1).max()), max_size)


def hold_contests(analysis: Analysis, max_size: int | None, tasks: Tasks = silent) -> Analysis:
    """Value the coalitions in each of the oligopoly's windows."""
    oligopoly, settings = analysis.oligopoly, analysis.settings
    windows, progress = [*oligopoly.hours, *filter(None, [oligopoly.whole_day])], tasks("Valuing coalitions")
    budget = affordable(analysis.played, settings)
    contests = [
        hold_contest(window, course, max_size, budget, settings.tolerance, part_of(progress, at, len(windows)))
        for at, (window, course) in enumerate(windows)
    ]
    whole_day = contests.pop() if oligopoly.whole_day else None
    return replace(analysis, hours=tuple(contests), whole_day=whole_day)
