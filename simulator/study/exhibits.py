"""What a report's pictures and tables need beyond the summary, so that writing them clears no market."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from market.clearing.result import Clearing
from market.game import Game, Outcomes
from oracle.prediction import Prediction
from simulator.drawing.levels import Gauge, Level, levels_of
from simulator.study.comparison import EndStates, ListedStates, listed
from simulator.study.figures import DayFigures, day_figures
from simulator.study.operation import ClearedEnds, cleared_ends

if TYPE_CHECKING:
    from simulator.drawing.state_space import StateSpace, Visits

MOST_PLACED = 2000  # end states in the picture of the state space


@dataclass(frozen=True, eq=False)
class Exhibits:
    truthful: Clearing
    dearest: Clearing  # of the states at rest
    commonest: Clearing  # of the end states
    cleared: ClearedEnds | None  # where there are stores
    hourly_prices: tuple[np.ndarray, ...]  # truthful, in the dearest state at rest, and as learned
    levels: list[Level]
    space: "StateSpace"
    visits: "Visits"
    unreached: dict[str, list[DayFigures]]  # by kind: the listed states in which no run ended
    cycles: list[DayFigures]  # the listed states of the best-response cycles


def _figures(game: Game, states: ListedStates) -> list[DayFigures]:
    days = [game.state_of(state) for state in states.states]
    if not days:
        return []
    played = game.play(np.array(days)).values
    return [day_figures(game, values, day) for day, values in zip(days, played, strict=True)]


def gather_exhibits(
    prediction: Prediction, ends: EndStates, dearest: np.ndarray, not_found: dict[str, ListedStates]
) -> Exhibits:
    from simulator.drawing.state_space import state_space

    game, space = prediction.game, state_space(prediction)
    visits = defaultdict[tuple[float, float], float](float)
    for (x, y), share in zip(space.locate(game, ends.states[:MOST_PLACED]), ends.shares, strict=False):
        visits[x, y] += share
    days = (game.outcome_of(game.truthful), game.play(dearest[None]).values[0], ends.mean_day)
    return Exhibits(
        truthful=game.truthful,
        dearest=game.clear(dearest),
        commonest=game.clear(ends.states[0]),
        cleared=cleared_ends(game, ends) if game.book.stores else None,
        hourly_prices=tuple(Outcomes(day).price.round(6) for day in days),
        levels=levels_of(prediction, Gauge(game)),
        space=space,
        visits=visits,
        unreached={kind: _figures(game, states) for kind, states in not_found.items()},
        cycles=_figures(game, listed(prediction, prediction.cycles.members)) if prediction.cycles else [],
    )
