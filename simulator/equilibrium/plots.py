"""A line's test as a figure: what changes as its limit comes down towards its flow."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from oracle.equilibrium.limit_tests import Case, DiscreteLineTest, LineTest, ScannedPoint
from simulator.drawing import palette
from simulator.drawing.canvas import label, number_axis, to_svg
from simulator.equilibrium.limit_sentences import split_changes
from simulator.equilibrium.sentences import SPLIT

SERIES = 6  # the buses or lines that change most
Figures = Callable[[ScannedPoint], Mapping[str, float | None]]  # by series


def _panel(axes: Axes, line: LineTest, title: str, names: list[str], figures: Figures, colours: Sequence[str]) -> None:
    """Points are joined only on one side of a change, since the solution jumps there."""
    assert line.threshold is not None
    end = 2 * line.threshold - line.flow  # As far above the threshold as that is above the flow, and one more.
    scan = line.scan[: sum(one.limit < end for one in line.scan) + 1]
    for name, colour, marker in zip(names, colours, "osD^v<", strict=False):
        for at, (_, group) in enumerate(groupby(scan, lambda one: one.changed)):
            points = list(group)
            values = np.array([figures(one).get(name) for one in points], float)
            style: dict[str, Any] = {"color": colour, "marker": marker, "label": None if at else label(name, 14)}
            axes.plot([one.limit for one in points], values, markersize=3, linewidth=1.1, **style)
    axes.axvspan(line.flow, line.threshold, color=palette.WASH, zorder=0)
    axes.axvline(line.threshold, color=palette.CONGESTED, linewidth=0.9, linestyle="--")
    axes.set_title(title)
    number_axis(axes.xaxis, f"Limit on {label(line.line)} (MW)")
    number_axis(axes.yaxis)
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.24), ncols=2, columnspacing=1, handlelength=1.4)


def _most_changed(before: dict[str, float], later: list[dict[str, float]], always: str | None = None) -> list[str]:
    change = {name: max((abs(one[name] - old) for one in later if one), default=0) for name, old in before.items()}
    kept = sorted(change, key=lambda name: (name == always, change[name]), reverse=True)[:SERIES]
    return [name for name in before if name in kept]


def scan_figure(case: Case, line: LineTest) -> str:
    before, colours = case.before.point, [palette.series_colour(at) for at in range(SERIES)]
    lines = _most_changed(before.flows, [one.flows for one in line.scan], line.line)
    buses = _most_changed(before.prices, [one.prices for one in line.scan])

    def changes(point: ScannedPoint) -> dict[str, float | None]:
        return dict(zip(SPLIT.values(), split_changes(case, point), strict=True))

    def draw(flows: Axes, prices: Axes, split: Axes) -> None:
        _panel(flows, line, "Flows by line (MW)", lines, lambda one: one.flows, colours)
        _panel(prices, line, "Prices by bus ($/MWh)", buses, lambda one: one.prices, colours)
        _panel(split, line, "Change in surplus ($)", list(SPLIT.values()), changes, [*colours[:3], palette.INK])

    return to_svg(draw, 3.2, columns=3)


def counts_figure(line: DiscreteLineTest) -> str:
    def draw(*panels: Axes) -> None:
        for axes, kind, change in zip(panels, ("nash", "collusive"), (line.nash, line.collusive), strict=True):
            limits, counts = [one.limit for one in line.scan], [getattr(one, kind) for one in line.scan]
            axes.plot(limits, counts, "o", color=palette.KIND_COLOURS[kind], markersize=3.5, clip_on=False)
            if change:
                axes.axvline(change.threshold, color=palette.CONGESTED, linewidth=0.9, linestyle="--")
            axes.axvline(line.flow, color=palette.MUTED, linewidth=0.9, linestyle=":")
            axes.set_title(f"{kind.capitalize()} states")
            axes.set_ylim(0, 1.15 * max(*counts, 1))
            number_axis(axes.xaxis, f"Limit on {label(line.line)} (MW)")
            number_axis(axes.yaxis, whole=True)

    return to_svg(draw, 2.3, columns=2)
