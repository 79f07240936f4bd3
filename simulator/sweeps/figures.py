"""Heat maps and interval plots of a sweep. Nothing is averaged over a setting: further keys make further panels."""

import itertools
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.ticker import FuncFormatter

from simulator.drawing import palette
from simulator.drawing.canvas import label, legend_below, number_axis, percent_axis, to_svg
from simulator.output.document import Figure
from simulator.sweeps.sentences import point_text, value_text
from simulator.sweeps.settings import Setting

MOST_PANELS, MOST_SERIES = 12, 8


@dataclass(frozen=True)
class Measure:
    column: str
    title: str
    meaning: str
    word: Callable[[float], str]
    colours: Sequence[str]  # from the lowest value to the highest
    share: bool = False
    by_oracle: bool = True  # whether a sampled prediction makes it uncertain


class Layout:
    """The first key that has several values runs across, the second down, and the rest make panels."""

    def __init__(self, settings: Sequence[Setting], vary: dict[str, list[Any]]) -> None:
        names = sorted(vary, key=lambda name: len(vary[name]) == 1)
        self.across, self.xs = names[0], vary[names[0]]
        self.down = names[1] if len(names) > 1 else None
        self.ys = vary[self.down] if self.down else [None]
        rest = [name for name in names[2:] if len(vary[name]) > 1]
        by_panel: dict[str, dict[Any, Setting]] = {}
        for row in settings:
            by_panel.setdefault(point_text(row, rest), {})[row.point[self.across], row.point.get(self.down or "")] = row
        self.panels = {
            title: [[rows[x, y] for x in self.xs] for y in self.ys]
            for title, rows in itertools.islice(by_panel.items(), MOST_PANELS)
        }
        cut = f" The first {MOST_PANELS} of {len(by_panel):,} panels are drawn."
        self.cut = cut if len(by_panel) > MOST_PANELS else ""
        self.sampled = any(one.sampled for one in settings)
        self.columns = 2 if len(self.panels) > 1 and len(self.xs) <= 5 else 1
        self.wordy = max(len(value_text(x)) for x in self.xs) * len(self.xs) * self.columns > 110  # so labels wrap

    def svg(self, draw: Callable[[Axes, list[list[Setting]]], None], finish: Callable[..., None], height: float) -> str:
        def draw_all(*panels: Axes) -> None:
            for axes, (title, cells) in zip(panels, self.panels.items(), strict=False):
                axes.set_title("\n".join(label(part, 52) for part in title.split(", ") if part))
                axes.set_xlabel(label(self.across, 90 // self.columns))
                draw(axes, cells)
            for spare in panels[len(self.panels) :]:
                spare.set_visible(False)
            finish(panels[: len(self.panels)])

        rows = math.ceil(len(self.panels) / self.columns)
        height += 0.25 * (len(self.panels) > 1) + 0.3 * self.wordy
        return to_svg(draw_all, rows * height, rows=rows, columns=self.columns)


def _wrapped(value: Any, room: int) -> str:
    """On up to three lines. Names of settings may break after an underscore."""
    if not isinstance(value, str) or len(value) <= room:
        return label(value_text(value), room)
    lines = textwrap.wrap(value.replace("_", "_\t"), room, expand_tabs=False, replace_whitespace=False)
    lines = [line.replace("\t", "") for line in lines]
    return "\n".join(label(line, room) for line in (*lines[:2], " ".join(lines[2:])) if line)


def _ticks(axis: Any, values: Sequence[Any], most: int) -> None:
    shown = range(0, len(values), math.ceil(len(values) / most))
    if axis.axis_name == "x":
        room = max(110 // len(shown) * most // 14, 8)
        axis.set_ticks(shown, [_wrapped(values[at], room) for at in shown])
    else:
        axis.set_ticks(shown, [label(value_text(values[at]), 24) for at in shown])


def with_ends(setting: Setting, measure: Measure) -> list[float | None]:
    """The mean, and the ends of its interval."""
    found = setting.estimate(measure.column)
    return [found.mean, *(found.interval or (None, None))] if found else [None, None, None]


def _value(setting: Setting, measure: Measure) -> float:
    found = setting.estimate(measure.column)
    return found.mean if found else np.nan


def cell_text(setting: Setting, measure: Measure) -> tuple[str, str]:
    """A setting's value and its interval, or why it has none."""
    if setting.digest is None:
        return "failed", ""
    if (found := setting.estimate(measure.column)) is None:
        return "undefined" if setting.digest.predicted.nash_states else "no Nash", ""
    mark = "~" if measure.by_oracle and setting.sampled else ""
    return mark + measure.word(found.mean), " to ".join(map(measure.word, found.interval or ()))


def heat_map(layout: Layout, measure: Measure) -> Figure:
    values = [_value(row, measure) for cells in layout.panels.values() for line in cells for row in line]
    known = [value for value in values if not np.isnan(value)] or [0.0]
    scale = Normalize(0, 1) if measure.share else Normalize(min(known), max(max(known), min(known) + 0.01))
    colours = LinearSegmentedColormap.from_list("", list(measure.colours)).with_extremes(bad=palette.FAINT)
    width, meshes = len(layout.xs) * layout.columns, []
    worded = width <= 14 and len(layout.ys) <= 20

    def draw(axes: Axes, cells: list[list[Setting]]) -> None:
        grid = np.array([[_value(row, measure) for row in line] for line in cells])
        edges = (np.arange(size + 1) - 0.5 for size in grid.shape[::-1])
        lines = {"edgecolors": "white", "linewidth": 1} if worded else {"rasterized": True}
        meshes.append(axes.pcolormesh(*edges, grid, cmap=colours, norm=scale, **lines))
        for (y, x), value in np.ndenumerate(grid if worded else grid[:0]):
            ink = "white" if np.dot(colours(scale(value))[:3], (0.3, 0.59, 0.11)) < 0.5 else palette.INK
            text, interval = cell_text(cells[y][x], measure)
            both = bool(interval) and width <= 8
            axes.text(x, y + 0.15 * both, text, color=ink, ha="center", va="center", size=9.5 if width <= 10 else 8)
            if both:
                axes.text(x, y - 0.21, interval, color=ink, ha="center", va="center", size=7)
        _ticks(axes.xaxis, layout.xs, 14 // layout.columns)
        _ticks(axes.yaxis, layout.ys if layout.down else [""], 20)
        axes.set_ylabel(label(layout.down or "", 12 + 7 * min(len(layout.ys), 8)))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)

    def finish(panels: Sequence[Axes]) -> None:
        wording = FuncFormatter(lambda value, _: measure.word(value))
        aspect = min(6 * len(layout.ys) * len(panels) // layout.columns, 30)
        bar = panels[0].figure.colorbar(meshes[0], ax=list(panels), format=wording, pad=0.02, aspect=aspect)
        bar.ax.spines[:].set_visible(False)

    reading = "Under each value is its 95% interval." if worded and width <= 8 else "The table has the intervals."
    mark = " Some predictions are sampled; the table marks them ~." if layout.sampled and measure.by_oracle else ""
    height = 0.7 + (max(0.5 * len(layout.ys), 0.7) if worded else min(0.3 + 0.25 * len(layout.ys), 5))
    return Figure(f"{measure.title} by setting", layout.svg(draw, finish, height), reading + mark + layout.cut)


def interval_plot(layout: Layout, measure: Measure) -> Figure:
    series = np.unique(np.linspace(0, len(layout.ys) - 1, MOST_SERIES).round().astype(int))
    ordered = not isinstance(layout.xs[0], str) and layout.xs in (sorted(layout.xs), sorted(layout.xs)[::-1])

    def draw(axes: Axes, cells: list[list[Setting]]) -> None:
        for number, y in enumerate(series):
            mean, low, high = np.array([with_ends(row, measure) for row in cells[y]], float).T
            at = np.arange(len(mean)) + (number - (len(series) - 1) / 2) * min(0.06, 0.4 / len(series))
            colour = palette.series_colour(number) if layout.down else measure.colours[-1]
            name = f"{label(layout.down, 32)}={label(value_text(layout.ys[y]), 14)}" if layout.down else None
            axes.plot(at, mean, "o-" if ordered else "o", color=colour, markersize=4, linewidth=1, label=name)
            axes.vlines(at, low, high, color=colour, linewidth=1.6)
        _ticks(axes.xaxis, layout.xs, 14 // layout.columns)
        axes.set_xlim(-0.5, len(layout.xs) - 0.5)
        axes.grid(axis="y")
        (percent_axis if measure.share else number_axis)(axes.yaxis)

    def finish(panels: Sequence[Axes]) -> None:
        limits = [end for axes in panels for end in axes.get_ylim()]
        for axes in panels:
            axes.set_ylim((-0.03, 1.03) if measure.share else (min(limits), max(limits)))
        legend_below(panels[0], columns=3)

    fewer = ""
    if len(series) < len(layout.ys):
        fewer = f" {len(series)} of the {len(layout.ys)} values of the second key are drawn."
    caption = f"Each point is a mean over runs, and its bar the 95% interval. Values are evenly spaced across.{fewer}"
    return Figure(f"{measure.title}, with intervals", layout.svg(draw, finish, 2.7), caption + layout.cut)
