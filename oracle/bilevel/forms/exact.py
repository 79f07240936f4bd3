"""Strong duality with true profits, for offers of any price and quantity.

At an optimum, bus price × MW is linear: a block's own cost × MW, plus each of its limits times that limit's
multiplier. A unit's ramp limits count as its own.
"""

import cvxpy as cp
import numpy as np
from scipy import sparse

from oracle.bilevel.bounds import multiplier_bounds
from oracle.bilevel.choice import indicator
from oracle.bilevel.conditions import Dual, dual_of, no_duality_gap
from oracle.bilevel.parts import Optimality, Parts

LARGEST_M = 1e4  # in the program's units; above it, SOS1 sets are safer


def _withheld_rent(parts: Parts, dual: Dual, deadline: float) -> tuple[cp.Expression | np.ndarray, Optimality]:
    """By limit: the MW that a block does not offer, times the multiplier of its quantity."""
    level, choice = parts.level, parts.choice
    varies = level.least_high < level.high
    variants = np.flatnonzero(varies[choice.column])
    if not variants.size:
        return np.zeros(len(varies)), Optimality([])
    columns, chosen = choice.column[variants], choice.chosen[variants]
    rent, adds_up = choice.split(dual.at_high, variants)
    withheld = indicator(columns, len(varies)) @ cp.multiply(level.high[columns] - choice.high[variants], rent)
    bounds = multiplier_bounds(level, deadline, varies)
    if bounds.high_proven[columns].all() and bounds.at_high[columns].max() <= LARGEST_M:
        return withheld, Optimality([adds_up, rent >= 0, rent <= cp.multiply(bounds.at_high[columns], chosen)])
    return withheld, Optimality([adds_up], [(rent, 1 - chosen)])


def _own_limits(parts: Parts) -> sparse.csr_array:
    """Blocks by limits: every limit but the lines', each with the first block that it restricts."""
    level = parts.level
    limits = sparse.csr_array(level.limits != 0)
    own = np.flatnonzero((abs(level.limit_pricing).sum(axis=1) == 0) & (np.diff(limits.indptr) > 0))
    entries = (np.ones(len(own)), (limits.indices[limits.indptr[own]], own))
    return sparse.csr_array(entries, shape=(level.size, len(level.low)))


def exact(parts: Parts, deadline: float) -> tuple[Optimality, cp.Expression]:
    """The ISO's optimum; and the players' profits by slot, where a coupled day's add up rightly only in total."""
    level, options, game = parts.level, parts.options, parts.options.game
    dual = dual_of(level, parts.cost, explicit=False)
    withheld, products = _withheld_rent(parts, dual, deadline)
    no_gap = no_duality_gap(level, cp.sum(parts.spent), dual.objective + cp.sum(withheld))

    earned = parts.margin
    if game.market.rules.pricing == "nodal":
        rents = cp.multiply(level.high, dual.at_high) - withheld - cp.multiply(level.low, dual.at_low)
        earned = earned + _own_limits(parts) @ rents
    (step, player), slots = parts.places, len(options.first) - 1
    by_slot = indicator(np.where(player < 0, 0, 1 + step * len(game.players) + player), slots + 1)[1:]
    hour, chooser = np.divmod(options.slot, len(game.players))
    fixed = game.action_table.fixed_profit[
        options.hours.start + hour, options.action, game.action_table.position[chooser]
    ]
    profits = by_slot @ earned + indicator(options.slot, slots) @ cp.multiply(
        fixed / parts.money_unit, parts.choice.picked
    )
    constraints = [*parts.primal.within_limits, *dual.feasible, *products.constraints, no_gap]
    return Optimality(constraints, products.exclusive), profits
