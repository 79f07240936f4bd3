"""The spot price against the cost of redispatch, and who is paid for backing down."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from simulator.analysis.redispatch import Redispatch
from simulator.drawing import palette
from simulator.drawing.canvas import WIDTH, label, number_axis, to_svg
from simulator.output.wording import money, price_text

MOST_FIRMS = 6
_BESIDE: dict[str, Any] = {"textcoords": "offset points", "va": "center", "annotation_clip": False}
_KEY: dict[str, Any] = {"ncols": 3, "loc": "upper left", "bbox_to_anchor": (0, -0.27), "borderaxespad": 0}
_KEY |= {"handlelength": 1, "columnspacing": 1, "handletextpad": 0.4}


def _draw_prices(axes: Axes, outcomes: Mapping[str, Redispatch]) -> None:
    spot, extra = np.array([(one.spot_price or 0, one.cost_a_mwh) for one in outcomes.values()]).T
    rows = np.arange(len(spot))
    axes.barh(rows, spot, 0.6, color=palette.OTHER, label="Spot price")
    # A thinner bar, so that one that runs back over the spot price still shows.
    axes.barh(rows, extra, np.where(extra * spot < 0, 0.3, 0.6), spot, color=palette.CONGESTED, label="Redispatch")
    for row, first, second in zip(rows, spot, extra, strict=True):
        text = f"{price_text(first)} {'−' if second <= -0.005 else '+'} {price_text(abs(second))}"
        axes.annotate(text, (max(first, first + second, 0), row), (4, 0), size=8.5, **_BESIDE)
    axes.set_title("What buyers pay for a MWh")
    axes.set_yticks(rows, list(outcomes))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    number_axis(axes.xaxis, "$/MWh", ticks=4)
    axes.legend(**_KEY)


def _draw_firms(axes: Axes, outcomes: Mapping[str, Redispatch]) -> None:
    first, *others = outcomes
    colours = {first: palette.TRUTHFUL} | dict.fromkeys(others[-1:], palette.LEARNED)
    paid = {
        title: {name: moves.paid_for_backing_down for name, moves in outcomes[title].firms.items() if moves.down}
        for title in colours
    }
    every = dict.fromkeys(name for own in reversed(paid.values()) for name in own)
    names = sorted(every, key=lambda name: -max(abs(own.get(name, 0)) for own in paid.values()))[:MOST_FIRMS]
    some = f": {MOST_FIRMS} of {len(every)} firms" if len(every) > MOST_FIRMS else ""
    axes.set_title(f"Paid for backing down{some}")
    if not names:
        axes.set_axis_off()
        axes.text(0, 0.5, "No unit is turned down.", transform=axes.transAxes, color=palette.MUTED)
        return
    for at, (title, colour) in enumerate(colours.items()):
        rows = np.arange(len(names)) + 0.4 * (at - (len(colours) - 1) / 2)
        sums = [paid[title].get(name, 0) for name in names]
        axes.barh(rows, sums, 0.36, color=colour, label=title)
        for row, amount in zip(rows, sums, strict=True):
            axes.annotate(money(amount), (max(amount, 0), row), (4, 0), size=7.5, **_BESIDE)
    axes.set_yticks(range(len(names)), [label(name, 14) for name in names])
    axes.set_ylim(max(len(names), 3) - 0.4, -0.6)
    number_axis(axes.xaxis, "$", ticks=3)
    axes.legend(**_KEY)


def redispatch_svg(outcomes: Mapping[str, Redispatch], width: float = WIDTH) -> str:
    """By their titles: truthful bidding first, and the learners last."""

    def draw(prices: Axes, firms: Axes) -> None:
        _draw_prices(prices, outcomes)
        _draw_firms(firms, outcomes)
        for axes in (prices, firms):
            axes.tick_params(axis="y", length=0)

    height, panel = 2.6, (width - 4.2) / 2
    margins = {"left": 1 / width, "right": 1 - 0.8 / width, "bottom": 0.72 / height, "top": 1 - 0.25 / height}
    return to_svg(draw, height, width=width, columns=2, gridspec_kw=margins | {"wspace": 2.4 / panel})
