"""Reformulation 2 (equations 4.12): a feasible dispatch and feasible multipliers, with equal objectives."""

import cvxpy as cp

from oracle.bilevel.conditions import dual_of, no_duality_gap
from oracle.bilevel.parts import Optimality, Parts


def strong_duality(parts: Parts) -> Optimality:
    dual = dual_of(parts.level, parts.cost, explicit=False)
    no_gap = no_duality_gap(parts.level, cp.sum(parts.spent), dual.objective)
    return Optimality([*parts.primal.within_limits, *dual.feasible, no_gap])
