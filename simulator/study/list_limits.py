"""How far the learned price rests on where the players' lists end."""

from dataclasses import dataclass

import numpy as np

from market.game import Game, Outcomes
from oracle.ladder.list_ends import ListEndFinder
from oracle.rungs import Ladder, ListEnds
from scenarios.starting.pivotal import unbounded_firms
from simulator.study.comparison import EndStates
from simulator.study.figures import overcharge


@dataclass(frozen=True)
class ListLimits:
    learned: ListEnds  # in any run
    share: float  # of what buyers pay over cost, that arises where a list's end sets the price
    unbounded: tuple[str, ...]  # pivotal without a cap: no list of theirs would be long enough


def list_limits(game: Game, ends: EndStates, ladder: Ladder) -> ListLimits:
    """Of very many end states, the commonest stand for all."""
    finder, learned, limited, total = ListEndFinder(game), ListEnds(), 0.0, 0.0
    for stage, (span, rungs) in enumerate(zip(game.stages, ladder.stages, strict=True)):
        hours = slice(span.start, span.stop)
        states, first, back = np.unique(ends.states[:, hours], axis=0, return_index=True, return_inverse=True)
        shares = np.bincount(back.ravel(), ends.shares)
        order = np.argsort(-shares, kind="stable")
        found, at_top = finder.by_state(stage, states[order])
        tried = order[: len(at_top)]
        own = Outcomes(ends.played.values[first[tried], hours]).summed
        extra = overcharge(own.total("consumer_cost"), own.total("served"), rungs.truthful, 1).clip(0) * shares[tried]
        learned, limited, total = learned | found, limited + extra[at_top].sum(), total + extra.sum()
    unbounded = unbounded_firms(game.market, (ladder.nash_ends | learned).at_list_top)
    return ListLimits(learned, round(float(limited / total), 9) if total else 0.0, unbounded)
