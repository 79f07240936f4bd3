"""What each hour of a coupled day was last time. From one state to the next, most hours do not change."""

from typing import NamedTuple

import numpy as np

from market.compiling import inner


class Recent(NamedTuple):
    """Each array is by hour of the stage."""

    hour: np.ndarray  # of the table, whose offers are loaded; or -1
    actions: np.ndarray
    new: np.ndarray  # whether those offers are still to be cleared and settled
    accepted: np.ndarray  # this and the next: as they were when `outcome` was settled
    prices: np.ndarray
    outcome: np.ndarray


def new_recent(span: int, players: int, blocks: int, nodes: int, width: int) -> Recent:
    sizes = (np.zeros((span, size)) for size in (blocks, nodes, width))
    return Recent(np.full(span, -1), np.zeros((span, players), np.int16), np.ones(span, bool), *sizes)


@inner
def update(kept: np.ndarray, values: np.ndarray) -> bool:
    """Copy values. Returns whether any differed."""
    differing = 0
    for entry in range(len(kept)):
        differing += kept[entry] != values[entry]
    for entry in range(len(kept) if differing else 0):
        kept[entry] = values[entry]
    return differing > 0
