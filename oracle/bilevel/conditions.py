"""The ISO's optimality conditions, in parts that the reformulations put together in their own ways."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from oracle.bilevel.lower_level import LowerLevel

Constraints = list[cp.Constraint]
GAP = 1e-12  # of the largest cost that a dispatch can have


@dataclass(frozen=True, eq=False)
class Primal:
    """A dispatch, and its slack at the two sides of each limit."""

    accepted: cp.Variable
    above_low: cp.Expression
    below_high: cp.Expression
    balanced: Constraints
    within_limits: Constraints


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers: of the balances, and of the two sides of each limit."""

    energy: cp.Variable
    at_low: cp.Expression
    at_high: cp.Variable
    prices: cp.Expression  # by bus, hour after hour
    objective: cp.Expression  # with every block offering its most
    feasible: Constraints


def primal_of(level: LowerLevel) -> Primal:
    accepted = cp.Variable(level.size)
    above, below = level.limits @ accepted - level.low, level.high - level.limits @ accepted
    return Primal(accepted, above, below, [level.balance @ accepted == level.demand], [above >= 0, below >= 0])


def dual_of(level: LowerLevel, cost: cp.Expression | np.ndarray, *, explicit: bool = True) -> Dual:
    """Dual feasibility for the blocks' costs, which may be variables of the upper level.

    Unless `explicit`, the multiplier of a block's minimum is no variable but the block's reduced cost.
    """
    count, size = len(level.low), level.size
    energy, at_high = cp.Variable(len(level.demand)), cp.Variable(count)
    reduced_cost = cost - level.balance.T @ energy + level.limits.T @ at_high
    at_low, stationary = reduced_cost, []
    if explicit:
        at_low = cp.Variable(count)
        stationary = [reduced_cost == level.limits.T @ at_low]
    elif count > size:
        of_rows = cp.Variable(count - size)
        at_low = cp.hstack([reduced_cost - level.limits[size:].T @ of_rows, of_rows])
    prices = level.balance_pricing.T @ energy + level.limit_pricing.T @ (at_low - at_high)
    objective = level.demand @ energy + level.low @ at_low - level.high @ at_high
    return Dual(energy, at_low, at_high, prices, objective, [*stationary, at_low >= 0, at_high >= 0])


def no_duality_gap(level: LowerLevel, cost: cp.Expression, dual_objective: cp.Expression) -> cp.Constraint:
    """Weak duality gives the other direction, so every solution lies on the edge, where rounding could cut it off.

    The slack can only let in too much, and each state is cleared again before it is reported.
    """
    sizes = np.maximum(abs(level.low), abs(level.high))[: level.size]
    return cost <= dual_objective + GAP * np.maximum(abs(level.cheapest), abs(level.dearest)) @ sizes


def complementary(
    slack: cp.Expression, multiplier: cp.Expression, most_slack: np.ndarray, most_multiplier: np.ndarray
) -> tuple[cp.Variable, Constraints]:
    """Slack × multiplier = 0 for two non-negative vectors, by a binary that is 1 where the limit is active.

    This is the linearisation of Fortuny-Amat and McCarl (1981).
    """
    active = cp.Variable(slack.size, boolean=True)
    return active, [slack <= cp.multiply(most_slack, 1 - active), multiplier <= cp.multiply(most_multiplier, active)]
