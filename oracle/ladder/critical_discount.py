"""The least discount at which a cartel earns more than it would without one, by bisection."""

from typing import NamedTuple

import numpy as np

from oracle.ladder.cartel import Cartels
from oracle.progress import Progress

STEPS = 1000  # between a discount of 0 and one of 1


class Critical(NamedTuple):
    discount: float | None  # rounded up, so that a cartel does pay at it
    proved: bool


def critical_discount(
    cartels: Cartels, totals: np.ndarray, level: float, branches: int, progress: Progress
) -> Critical:
    """`level` is the total profit to pass.

    What is sustainable at one discount is so at any higher one, so a box that is closed stays closed further down.
    """
    fails, pays, boxes, proved = 0, STEPS, None, True
    allowed = cartels.branches  # What one step leaves unused goes to the next, which is nearer and so harder.
    while pays - fails > 1:
        # Most games have a cartel at some discount. One search tells those that have none.
        step = STEPS - 1 if pays == STEPS and fails >= 0.9 * STEPS else (fails + pays) // 2
        allowed += branches // 4
        found = cartels.best(totals, step / STEPS, allowed - cartels.branches, floor=level, enough=level, within=boxes)
        if found.lottery is None:
            fails, proved = step, proved and found.proved
        else:
            pays, boxes = step, found.open_boxes
        progress(1 - np.log(pays - fails) / np.log(STEPS))
    return Critical(pays / STEPS if pays < STEPS else None, proved)
