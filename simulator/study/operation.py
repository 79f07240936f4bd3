"""The runs' end states cleared in full, for what their profits and prices do not show: redispatch and stores."""

from dataclasses import dataclass, field

import numpy as np

from market.clearing.result import Clearing
from market.game import Game
from simulator.analysis.redispatch import Redispatch, redispatch_in, redispatch_of
from simulator.output.json_format import INLINE
from simulator.study.comparison import EndStates

MOST_HOURS = 300  # to clear
FEWEST_STATES = 10


@dataclass(frozen=True, eq=False)
class ClearedEnds:
    days: list[tuple[float, np.ndarray, Clearing]]  # weights, which add up to 1, states and their clearings
    sampled: bool


def cleared_ends(game: Game, ends: EndStates) -> ClearedEnds:
    """All of them, or if they are many, some at even steps through the runs."""
    most = max(MOST_HOURS // (game.market.hours * len(game.draws)), FEWEST_STATES)
    weights = ends.shares
    if sampled := len(weights) > most:
        picked = np.searchsorted(np.cumsum(weights), (np.arange(most) + 0.5) / most)
        weights = np.bincount(picked, minlength=len(weights)) / most
    days = [(float(weights[at]), ends.states[at], game.clear(ends.states[at])) for at in np.flatnonzero(weights)]
    return ClearedEnds(days, sampled)


@dataclass(frozen=True)
class Zonal:
    """Redispatch as learned, and at the benchmarks."""

    learned: Redispatch = field(metadata=INLINE)
    sampled: bool  # from some of the end states
    truthful: Redispatch
    competitive: Redispatch  # in the dearest Nash state, or without one the dearest of the best-response cycles


def zonal(game: Game, ends: EndStates, dearest: np.ndarray) -> Zonal | None:
    if game.book.zones is None:
        return None
    cleared = cleared_ends(game, ends)
    learned = redispatch_of(game, cleared.days)
    return Zonal(learned, cleared.sampled, redispatch_in(game, None), redispatch_in(game, dearest))
