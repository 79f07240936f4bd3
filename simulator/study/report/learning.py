"""How prices moved while the bidders learned."""

import warnings

import numpy as np
from matplotlib.axes import Axes

from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, to_svg
from simulator.drawing.courses import draw_course
from simulator.output.document import Figure, Section
from simulator.output.wording import listing, percent, plural
from simulator.study.assessment import Assessment
from simulator.study.conduct import built_in
from simulator.study.stored import trace_table


def section(study: Assessment) -> Section | None:
    by_run = trace_table(study.game, study.played).pivot(index="round", columns="run", values="price").ffill()
    if by_run.isna().all(axis=None):
        return None
    rounds, levels = by_run.index.to_numpy(), study.exhibits.levels
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # Nothing may be bought at first.
        low, middle, high = np.nanquantile(by_run.to_numpy(), [0.1, 0.5, 0.9], axis=1)

    def draw(axes: Axes) -> None:
        handles = draw_course(axes, rounds, middle, levels, "price", last_round=rounds[-1], name="Median of runs")
        band = axes.fill_between(rounds, low, high, color=palette.INK, alpha=0.16, linewidth=0)
        band.set_label("Middle 80% of runs")
        axes.set_ylabel("Mean price ($/MWh)")
        legend_below(axes, [handles[0], band, *handles[1:]], 5 if study.prediction.exhaustive else 3)

    names = study.game.names
    learning, ruled = built_in(study.scenario.learners, names, study.origin.agents)
    title, opening = "How play went", "Every player follows a fixed rule, so nothing is learned."
    if len(ruled) < len(names):
        title = "How the bidders learned"
        who = "The bidders" if learning == names else listing(learning)
        opening = f"{who} tried bids and came to prefer those that paid. " if learning else ""
        if study.steady_share is not None:
            price = "the average price so far" if study.averaged else "the price at every player's preferred bid"
            opening += (
                f"{percent(study.steady_share)} of runs were steady: {price} stayed within 2% over the last "
                "tenth of the rounds."
            )
    caption = (
        f"The price that buyers paid in {plural(by_run.shape[1], 'run')}, exploring included. A coloured band spans "
        "the states of that kind. A price within a band does not make a state of that kind: profits decide."
    )
    return Section(title, [opening, Figure("Price over the rounds", to_svg(draw, 3.1), caption)])
