"""How prices moved while the bidders learned."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, to_svg
from simulator.drawing.courses import draw_course
from simulator.drawing.levels import Gauge, levels_of
from simulator.output.document import Figure, Section
from simulator.output.wording import listing, percent, plural
from simulator.study.report.conduct import built_in

if TYPE_CHECKING:
    from simulator.study.result import Result


def section(result: "Result") -> Section | None:
    by_run = result.trace.pivot(index="round", columns="run", values="price").ffill()
    if by_run.isna().all(axis=None):
        return None
    rounds, levels = by_run.index.to_numpy(), levels_of(result.prediction, Gauge(result.game))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Nothing may be bought at first.
        low, middle, high = np.nanquantile(by_run.to_numpy(), [0.1, 0.5, 0.9], axis=1)

    def draw(axes: Axes) -> None:
        handles = draw_course(axes, rounds, middle, levels, "price", last_round=rounds[-1], name="Median of runs")
        band = axes.fill_between(rounds, low, high, color=palette.INK, alpha=0.16, linewidth=0)
        band.set_label("Middle 80% of runs")
        axes.set_ylabel("Mean price ($/MWh)")
        legend_below(axes, [handles[0], band, *handles[1:]], 5 if result.prediction.exhaustive else 3)

    names = result.game.names
    learning, ruled = built_in(result.scenario.learners, names, result.summary.get("agents", {}))
    title, opening = "How play went", "Every player follows a fixed rule, so nothing is learned."
    if len(ruled) < len(names):
        title = "How the bidders learned"
        opening = (
            f"{'The bidders' if learning == names else listing(learning)} tried bids and came to prefer those that "
            "paid. "
        ) * bool(learning) + (
            f"In {percent(result.summary['converged_share'])} of runs every player's policy, the bid that it prefers "
            "in each situation, stood still for the last tenth of the rounds."
        )
    caption = (
        f"The price that buyers paid in {plural(by_run.shape[1], 'run')}, exploring included. A coloured band spans "
        "the states of that kind. A price within a band does not make a state of that kind: profits decide."
    )
    return Section(title, [opening, Figure("Price over the rounds", to_svg(draw, 3.1), caption)])
