"""The ladder of prices, with the learners placed on it: on one axis, or hour by hour."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from oracle.rungs import HALF_CENT, Ladder
from simulator.drawing import palette
from simulator.drawing.canvas import WIDTH, number_axis, to_svg
from simulator.output.wording import price_text

COLOURS = palette.RUNG_COLOURS
POWER, BEYOND = "Market power", "Beyond it"
LEAST_WIDTH = 0.04  # of a price axis, as a share of the price, so that a few cents do not look large


def _limits(ladder: Ladder, prices: np.ndarray) -> tuple[float, float]:
    ends = [end for stage in ladder.stages for span in stage.spans.values() for end in span or ()]
    low, high = np.nanmin([*ends, *prices.flat]), np.nanmax([*ends, *prices.flat])
    width = max(high - low, LEAST_WIDTH * abs(high), 0.5)
    return low - 0.04 * width, low + 1.04 * width


def _dots(prices: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Prices that a reader could not tell apart make one dot, with their share of all."""
    known = prices[~np.isnan(prices)]
    _, group, counts = np.unique(np.round(known / step), return_inverse=True, return_counts=True)
    return np.bincount(group, known, len(counts)) / counts, counts / max(len(prices), 1)


def _draw_rungs(axes: Axes, ladder: Ladder, prices: np.ndarray, name: str, meanings: Mapping[str, str]) -> None:
    (low, high), spans = _limits(ladder, prices), ladder.spans
    beside: dict[str, Any] = {"textcoords": "offset points", "va": "center", "size": 8.5, "annotation_clip": False}
    edge = axes.get_yaxis_transform()
    for row, (rung, span) in enumerate(spans.items()):
        axes.axhline(row, color=palette.FAINT, linewidth=0.6, zorder=1)
        axes.annotate(rung.capitalize(), (0, row), (-6, 4), edge, ha="right", weight="bold", **beside)
        small: dict[str, Any] = beside | {"size": 7.5, "color": palette.MUTED}
        axes.annotate(meanings[rung], (0, row), (-6, -5), edge, ha="right", **small)
        text = "none"
        if span:
            axes.barh(row, span.most - span.least, 0.44, span.least, color=COLOURS[rung], zorder=2)
            axes.vlines(span, row - 0.22, row + 0.22, color=COLOURS[rung], linewidth=3, zorder=2)
            text = " to ".join(dict.fromkeys(map(price_text, span)))
            text = f"to {price_text(span.most)}" if rung == "cartel" else text
        axes.annotate(text, (1, row), (6, 0), edge, **beside)
    top = len(spans) + 0.1
    axes.annotate(name, (0, top), (-6, 0), edge, ha="right", weight="bold", **beside)
    if not np.isnan(prices).all():
        places, shares = _dots(prices, (high - low) / 150)
        style: dict[str, Any] = {"color": palette.LEARNED, "edgecolors": "white", "linewidths": 0.5, "zorder": 4}
        axes.scatter(places, np.full(len(places), top), s=10 + 170 * shares, **style)
        mean = float(np.nanmean(prices))
        axes.vlines(mean, -0.5, top, color=palette.LEARNED, linewidth=0.9, linestyle="dashed", zorder=3)
        axes.annotate(f"{'mean ' if len(prices) > 1 else ''}{price_text(mean)}", (1, top), (6, 0), edge, **beside)
        _draw_split(axes, ladder, mean, top + 0.6, high - low)
    axes.set(xlim=(low, high), ylim=(-0.5, top + 1.3), yticks=[])
    axes.spines["left"].set_visible(False)
    number_axis(axes.xaxis, "Mean price that buyers pay ($/MWh)", ticks=8)


def _draw_split(axes: Axes, ladder: Ladder, mean: float, row: float, width: float) -> None:
    """The two parts of the overcharge, above the learners."""
    parts = {POWER: (ladder.truthful, min(mean, ladder.power_price), palette.NASH)}
    parts[BEYOND] = (max(ladder.power_price, ladder.truthful), mean, palette.COLLUSIVE)
    for name, (start, end, colour) in parts.items():
        if end > start + HALF_CENT:
            axes.fill_between([start, end], -0.5, row + 0.7, color=colour, alpha=0.1, linewidth=0, zorder=0)
            if end - start > 0.012 * len(name) * width:
                axes.text((start + end) / 2, row + 0.3, name, color=colour, size=8, ha="center", va="center")


def _draw_hours(axes: Axes, ladder: Ladder, prices: np.ndarray, name: str) -> None:
    (low, high), hours = _limits(ladder, prices), np.arange(len(ladder.by_hour)) + 1
    spans, handles = [hour.spans for hour in ladder.by_hour], list[Any]()
    # The ranges overlap, so the narrower ones stand in front.
    for rung, width in (("cartel", 0.84), ("coarse", 0.66), ("correlated", 0.48), ("nash", 0.3)):
        least, most = np.array([one[rung] or (np.nan, np.nan) for one in spans]).T
        colour = palette.CARTEL_RANGE if rung == "cartel" else COLOURS[rung]
        axes.bar(hours, most - least, width, least, color=colour, zorder=2)
        axes.hlines(most, hours - width / 2, hours + width / 2, color=COLOURS[rung], linewidth=2, zorder=2)
        handles.insert(0, Patch(color=colour, label=rung.capitalize()))
    edges, truthful = np.append(hours, hours[-1] + 1) - 0.5, [hour.truthful for hour in ladder.by_hour]
    handles.insert(0, axes.stairs(truthful, edges, baseline=None, color=palette.TRUTHFUL, linewidth=1.6, zorder=3))
    handles[0].set_label("Truthful")
    monopoly = [hour.monopoly.price for hour in ladder.by_hour]
    handles += axes.plot(hours, monopoly, "x", color=COLOURS["monopoly"], markersize=4, label="Monopoly", zorder=3)
    dots = [(hour, *dot) for hour in hours for dot in zip(*_dots(prices[:, hour - 1], (high - low) / 60), strict=True)]
    if dots:
        across, up, shares = np.array(dots).T
        axes.scatter(across, up, s=3 + 30 * shares, color=palette.LEARNED, edgecolors="white", linewidths=0.3, zorder=4)
    handles.append(Line2D([], [], linestyle="", marker="o", markersize=4, color=palette.LEARNED, label=name))
    axes.set(xlim=(0.4, hours[-1] + 0.6), ylim=(low, high))
    number_axis(axes.xaxis, "Hour", whole=True, ticks=12)
    number_axis(axes.yaxis, "Mean price ($/MWh)")
    axes.figure.legend(handles=handles, loc="lower center", ncols=7, columnspacing=1.2, borderaxespad=0)


def ladder_svg(
    ladder: Ladder,
    prices: np.ndarray,
    name: str,
    meanings: Mapping[str, str],
    width: float = WIDTH,
    height: float = 2.8,
) -> str:
    """`prices` are the learners', as runs by the ladder's stages; `name` says what they are."""
    if ladder.by_hour:
        left, right, below = 0.65, 0.05, 0.72
    else:
        left, right, below = 2.05, 1.2, 0.45

    def draw(axes: Axes) -> None:
        if ladder.by_hour:
            _draw_hours(axes, ladder, prices, name)
        else:
            _draw_rungs(axes, ladder, prices[:, 0], name, meanings)

    margins = {"left": left / width, "right": 1 - right / width, "bottom": below / height, "top": 0.99}
    return to_svg(draw, height, width=width, gridspec_kw=margins)
