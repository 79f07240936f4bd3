"""A panel as one figure: a bar for each setting, from the price at cost up to the learners'."""

from collections.abc import Collection, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from simulator.drawing import palette
from simulator.drawing.canvas import WIDTH, number_axis, to_svg
from simulator.output.wording import upper_first
from simulator.study.robustness.cells import Cell, Reading, prices_of
from simulator.study.weighing import COMPETITIVE, PUNISHED, UNPUNISHED, verdict_words

HEIGHT = 2.5
GAP = 0.5  # between factors, in bars
OUTLYING = 4  # times the median price, above which a bar is cut off: shed load would flatten all others
PARTS = {"Cost": palette.FAINT, "Market power": palette.NASH, "Beyond it": palette.COLLUSIVE}
MARKERS = {COMPETITIVE: ("o", "white"), UNPUNISHED: ("o", palette.INK), PUNISHED: ("s", palette.INK)}
SHORT = {"expected-sarsa": "exp.\nSARSA", "sarsa": "SARSA", "q-learning": "Q", "roth-erev": "Roth-\nErev"}
SHORT |= {"regret-matching": "regret"}


def _draw_bar(axes: Axes, place: float, one: Reading, top: float) -> None:
    words: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "bottom", "size": 7.5}
    if one.price is None:
        axes.annotate("none\nbought", (place, 0), (0, 2), **words)
        return
    power = one.price - one.beyond / one.served
    cost = min(power - one.market_power / one.served, power)
    for start, end, colour in zip((0, cost, power), (cost, power, one.price), PARTS.values(), strict=True):
        axes.bar(place, min(end, top) - min(start, top), 0.72, min(start, top), color=colour, zorder=2)
    marker, fill = MARKERS[one.verdict]
    axes.plot(place, min(one.price, top), marker, color=palette.INK, mfc=fill, markersize=4.5, mew=0.9, zorder=4)
    text = f"{one.price:,.{0 if abs(one.price) >= 10 else 1}f}{'↑' if one.price > top else ''}"
    box = {"facecolor": "white", "linewidth": 0, "pad": 0.4}
    axes.annotate(text, (place, min(one.price, top)), (0, 4.5), bbox=box, zorder=3, **words)


def _draw(axes: Axes, cells: Sequence[Cell], causes: Collection[str]) -> None:
    prices = prices_of(cells) or [0.0]
    usual = OUTLYING * max(float(np.median(prices)), 1)
    top = max(1, min(max(prices), 1.25 * max(price for price in prices if price <= usual)))
    places: list[float] = []
    for number, (factor, group) in enumerate(groupby(cells, lambda cell: cell.factor)):
        first = len(places)
        for cell in group:
            places.append(len(places) + GAP * number)
            _draw_bar(axes, places[-1], cell.reading, top)
        style: dict[str, Any] = {"weight": "bold"} if factor in causes else {"color": palette.MUTED}
        middle = float(np.mean(places[first:]))
        axes.annotate(
            upper_first(factor),
            (middle, 0),
            (0, -33),
            axes.get_xaxis_transform(),
            "offset points",
            ha="center",
            **style,
        )
    if (given := cells[0].reading.price) is not None:
        axes.axhline(given, color=palette.INK, linewidth=0.7, linestyle="dashed", zorder=2.5)
    axes.set_xticks(places, [SHORT.get(cell.value, cell.value) for cell in cells], size=7.5)
    axes.tick_params(axis="x", length=0)
    axes.set(xlim=(-0.7, places[-1] + 0.6), ylim=(1.1 * min(0, *prices), 1.15 * top))
    number_axis(axes.yaxis, "$/MWh", ticks=4)
    handles: list[Any] = [Patch(color=colour, label=name) for name, colour in PARTS.items()]
    for verdict, (marker, fill) in MARKERS.items():
        if any(cell.reading.verdict == verdict for cell in cells):
            words = upper_first(verdict_words(verdict))
            handles.append(Line2D([], [], ls="", marker=marker, color=palette.INK, mfc=fill, ms=4.5, label=words))
    axes.figure.legend(
        handles=handles,
        loc="lower center",
        ncols=6,
        columnspacing=1,
        handlelength=1,
        handletextpad=0.4,
        borderaxespad=0,
        fontsize=8,
    )


def panel_svg(cells: Sequence[Cell], causes: Collection[str]) -> str:
    margins = {"left": 0.6 / WIDTH, "right": 0.995, "bottom": 0.78 / HEIGHT, "top": 0.99}
    return to_svg(lambda axes: _draw(axes, cells, causes), HEIGHT, gridspec_kw=margins)
