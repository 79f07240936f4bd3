"""A measure over the rounds of a run, against the levels that the oracle predicts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simulator.drawing import palette
from simulator.drawing.canvas import number_axis
from simulator.drawing.levels import Level

LEVEL_COLOURS = {"truthful": palette.TRUTHFUL, "nash": palette.NASH, "collusive": palette.COLLUSIVE}
LEVEL_DASHES = {"truthful": "dotted", "nash": "dashed", "collusive": "solid"}


def draw_course(
    axes: Axes,
    rounds: np.ndarray,
    values: np.ndarray,
    levels: Sequence[Level],
    measure: str,
    player: int = 0,
    *,
    last_round: int,
    name: str = "Learners",
    ticks: int = 5,
) -> list[Any]:
    """Each level is a line, or a band where its states differ. Returns the handles for a legend."""
    handles = axes.plot(rounds, values, color=palette.LEARNED, linewidth=1.3, label=name, zorder=4)
    if 0 < len(rounds) < 3:  # too short a line to see
        handles[0].set(marker="o", markersize=3, clip_on=False)
    for level in levels:
        low, high = level.range(measure, player)
        colour = LEVEL_COLOURS[level.kind]
        if high > low:
            axes.fill([0, last_round, last_round, 0], [low, low, high, high], color=colour, alpha=0.14, linewidth=0)
        edges = [low, low, np.nan, high, high] if high > low else [low, low]
        handles += axes.plot(
            [0, last_round, np.nan, 0, last_round][: len(edges)],
            edges,
            color=colour,
            linestyle=LEVEL_DASHES[level.kind],
            linewidth=1.6 if level.kind == "truthful" else 1.1,
            label=level.title,
            zorder=3 if level.kind == "truthful" else 2,
        )
    axes.set_xlim(0, last_round)
    axes.margins(y=0.08)
    number_axis(axes.xaxis, "Round", whole=True, ticks=ticks)
    number_axis(axes.yaxis, ticks=ticks + 1)
    return handles
