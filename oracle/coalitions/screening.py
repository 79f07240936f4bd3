"""Days that are too dear to clear for every offer: screen in a simpler game, then clear the winners in full."""

import math
from dataclasses import replace

from market.clearing.result import Clearing
from market.clearing.truthful_day import screening_market
from market.data.participants import Schedule
from market.errors import InfeasibleError
from market.game import Game
from oracle.coalitions.analysis import Analysis, Tasks, check_game, hold_contests, silent
from oracle.coalitions.contest import Contest
from oracle.coalitions.oligopoly import affordable, find_oligopoly
from oracle.prediction import ROUNDING
from oracle.progress import part_of
from oracle.settings import OracleSettings

MOST_CONFIRMED = 8  # days cleared in full for the coalitions of an hour; several may make the same offers
MOST_COMMITMENTS = 4  # that the oligopoly is screened with, each with more units on


def needs_screening(game: Game, settings: OracleSettings) -> bool:
    """Whether the hours are coupled, and their choices are too many to clear as whole days."""
    if game.book.stores and not game.slow:  # Stores couple the hours of the simpler game too, so it saves nothing.
        return False
    choices = sum(math.prod(map(int, counts)) for counts in game.counts)
    return len(game.stages[0]) > 1 and choices > affordable(game, settings)


def recommitted(analysis: Analysis) -> int:
    """In how many hours the ISO, given the oligopoly's offers, runs other units than were held in the screening."""
    if not analysis.screened or (held := analysis.played.market.schedule) is None:
        return 0
    chosen = analysis.clearing(analysis.oligopoly.parts).schedule
    assert chosen is not None
    return int((held.on != chosen.on).any(axis=1).sum())


def _widened(held: Schedule | None, chosen: Schedule | None) -> Schedule | None:
    """The held commitment with the units that the ISO started as well; None if it started no other."""
    if held is None or chosen is None or not (chosen.on & ~held.on).any():
        return None
    return Schedule(held.on | chosen.on)


def settle(game: Game, settings: OracleSettings, tasks: Tasks = silent) -> Analysis:
    """The tacit oligopoly alone.

    Screening starts from the truthful commitment, and adds each unit that the ISO starts against the offers found.
    None is dropped again: the others would then raise their prices as if it could not come back.
    """
    progress = tasks("Finding the oligopoly")
    if not needs_screening(game, settings):
        return Analysis(game, settings, find_oligopoly(game, settings, progress))

    def screen(near: Clearing, held: Schedule | None, turn: int) -> Analysis:
        simpler = Game(replace(screening_market(game.market, near), schedule=held), watched=game.names)
        return Analysis(game, settings, find_oligopoly(simpler, settings, part_of(progress, turn, MOST_COMMITMENTS)))

    found = screen(game.truthful, game.truthful.schedule, 0)
    for turn in range(1, MOST_COMMITMENTS):
        near = found.clearing(found.oligopoly.parts)
        if (held := _widened(found.played.market.schedule, near.schedule)) is None:
            break
        try:
            found = screen(near, held, turn)
        except InfeasibleError:  # Their minimum outputs are more than the load can take.
            break
    return found


def _confirm(analysis: Analysis, hour: int) -> Contest:
    """Clear the day in full for the hour's leaders, until none that is left promises more than one that was cleared."""
    contest, parts = analysis.hours[hour], list(analysis.oligopoly.parts)
    before, coalitions = analysis.profits(parts), list(contest.coalitions)
    forms, best = None, analysis.settings.tolerance + ROUNDING
    most = len(analysis.cleared) + MOST_CONFIRMED
    for rank, coalition in enumerate(contest.coalitions):
        if coalition.gain_per_member <= best or len(analysis.cleared) >= most:
            break
        parts[hour] = contest.window, coalition.course
        gains = analysis.profits(parts) - before
        coalitions[rank] = replace(coalition, full_gains=gains)
        if (each := gains[list(coalition.members)].mean()) > best:
            forms, best = coalitions[rank], each
    alone = contest.leading_alone if forms and forms is coalitions[0] else ()
    return replace(contest, coalitions=tuple(coalitions), forms=forms, leading_alone=alone)


def analyse(game: Game, settings: OracleSettings, max_size: int | None = None, tasks: Tasks = silent) -> Analysis:
    """Who gains by colluding with whom, in each hour."""
    check_game(game, max_size)
    analysis = hold_contests(settle(game, settings, tasks), max_size, tasks)
    if not analysis.screened:
        return analysis
    progress, hours = tasks("Clearing the winners in full"), []
    for hour in range(len(analysis.hours)):
        hours.append(_confirm(analysis, hour))
        if progress:
            progress(len(hours) / len(analysis.hours))
    return replace(analysis, hours=tuple(hours))
