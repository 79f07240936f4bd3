"""Which of many states are suspicious, by clearing them all: far faster than a search, where they can be listed."""

import math
from dataclasses import replace

import numpy as np

from market.game import Game
from oracle.bilevel.choice import options_of
from oracle.bilevel.recheck import best_tied_margin
from oracle.prediction import ROUNDING


def suspicious_days(game: Game, states: np.ndarray, tolerance: float, most_ties: float = math.inf) -> np.ndarray:
    """By day: 1 if its λ is positive, or else 0. The game must be one that the thesis's program can express.

    Where another optimal dispatch could make λ positive, that takes an LP; after `most_ties` of them, NaN.
    """
    # Paid its own offer, a GenCo earns the margin that λ is the least of.
    rules = game.market.rules.model_copy(update={"pricing": "pay-as-bid"})
    played = Game(replace(game.market, rules=rules)).play(states)
    margins = played.profits.sum(axis=1) - game.action_table.fixed_profit[:, 0, game.action_table.position].sum(axis=0)
    found = (margins.min(axis=1) > tolerance + ROUNDING).astype(float)
    day = range(game.market.hours)
    level, owns = (
        options_of(game, day).lower_level(),
        game.action_table.block_player == np.arange(len(game.players))[:, None],
    )
    for at in np.flatnonzero(played.tied & (found == 0)):
        offers = game.offers(states[at])
        per_mw = offers.price - game.book.value
        if (owns @ np.maximum(per_mw * offers.lower, per_mw * offers.upper).sum(axis=0)).min() <= tolerance:
            continue
        most_ties -= 1
        if most_ties < 0:
            found[at] = np.nan
        else:
            found[at] = best_tied_margin(game, day, level, offers.price)[0] > tolerance + ROUNDING
    return found
