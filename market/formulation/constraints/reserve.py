"""Spinning reserve."""

import numpy as np
from scipy import sparse

from market.formulation.constraints.rows import Rows, Stage, each_hour
from market.formulation.kinds import Kind


def reserve_headroom(stage: Stage) -> Rows | None:
    """output + reserve ≤ what the unit offered."""
    book = stage.book
    units = book.provider[book.kind == Kind.HEADROOM]
    if not units.size:
        return None
    shared = (units[:, None] == book.provider) * np.where(book.kind == Kind.HEADROOM, -1.0, 1.0)
    return each_hour(stage, sparse.csr_array(shared), -np.inf, 0, [book.units[unit].name for unit in units])


def reserve_requirement(stage: Stage) -> Rows | None:
    """Σ reserve = what the ISO buys. The multiplier is the price of reserve, at a node after the last bus."""
    book, nodes = stage.book, len(stage.book.areas)
    if book.market.rules.reserve is None:
        return None
    held = 1.0 * (book.kind == Kind.RESERVE) - (book.kind == Kind.NEED)
    return each_hour(stage, held[None], 0, 0, [""], np.eye(1, nodes, nodes - 1))
