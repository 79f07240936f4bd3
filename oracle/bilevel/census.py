"""Which of many states are suspicious, by clearing them all: far faster than a search, where they can be listed."""

import math
from dataclasses import replace

import numpy as np

from market.game import Game
from market.game.space import space_of
from oracle.bilevel.choice import options_of
from oracle.bilevel.recheck import best_tied_margin, play_hours
from oracle.prediction import ROUNDING, choosers

AUDITED_HOURS, AUDITED_SLOW_HOURS = 20_000, 200  # that are cleared to check a search


def suspicious_days(
    game: Game, states: np.ndarray, tolerance: float, most_ties: float = math.inf, hours: range | None = None
) -> np.ndarray:
    """By state: 1 if its λ is positive, or else 0. The game must be one that the thesis's program can express.

    Where another optimal dispatch could make λ positive, that takes an LP; after `most_ties` of them, NaN.
    The states are whole days, or cover the `hours` of one stage.
    """
    hours = hours or range(game.market.hours)
    table, choosing = game.action_table, np.flatnonzero(choosers(game, hours))
    # Paid its own offer, a GenCo earns the margin that λ is the least of.
    paid_as_bid = Game(replace(game.market, rules=game.market.rules.model_copy(update={"pricing": "pay-as-bid"})))
    played = play_hours(paid_as_bid, hours, states)
    margins = played.profits.sum(axis=1) - table.fixed_profit[hours, 0][:, table.position].sum(axis=0)
    found = (margins[:, choosing].min(axis=1) > tolerance + ROUNDING).astype(float)
    level, owns = options_of(game, hours).lower_level(), table.block_player == choosing[:, None]
    for at in np.flatnonzero(played.tied & (found == 0)):
        offers = game.offers(states[at], hours).during(hours)
        per_mw = offers.price - game.book.value
        if (owns @ np.maximum(per_mw * offers.lower, per_mw * offers.upper).sum(axis=0)).min() <= tolerance:
            continue
        most_ties -= 1
        if most_ties < 0:
            found[at] = np.nan
        else:
            found[at] = best_tied_margin(game, hours, level, offers.price)[0] > tolerance + ROUNDING
    return found


def states_to_audit(game: Game, hours: range) -> np.ndarray:
    """Every state of these hours, or a seeded sample where they are many."""
    most = max((AUDITED_SLOW_HOURS if game.slow else AUDITED_HOURS) // len(hours), 1)
    if math.prod(player.count_plans(hours) for player in game.players) <= most:
        space = space_of(game, hours)
        return space.states(np.arange(space.size))
    return game.random_states(most, np.random.default_rng(0))[:, hours.start : hours.stop]
