"""A coupled day hour by hour: the price, and below it what the stores hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from market.clearing.result import Clearing
from market.data.participants import Market
from simulator.drawing import palette
from simulator.drawing.canvas import WIDTH, label, number_axis, to_svg

MOST_STORES = 3  # with a panel each
_STYLES = {palette.TRUTHFUL: (":", 2.0), palette.NASH: ("--", 2.6), palette.LEARNED: ("-", 1.3)}


@dataclass(frozen=True, eq=False)
class Day:
    title: str
    colour: str  # of truthful bidding, Nash play or the learners
    prices: np.ndarray  # by hour
    levels: np.ndarray  # as `levels_from_start` gives them


def levels_from_start(clearing: Clearing) -> np.ndarray:
    """MWh by store, before the first hour and at the end of each."""
    levels, stores = clearing.levels.to_numpy(), clearing.book.stores.values()
    start = [levels[-1, at] if store.cyclic else store.initial for at, store in enumerate(stores)]
    return np.vstack([start, levels])


def day_svg(market: Market, days: Sequence[Day], width: float = WIDTH) -> str:
    stores = [(unit.name, unit.storage.energy) for firm in market.gencos for unit in firm.units if unit.storage]
    groups = [(label(name, 40), [at]) for at, (name, _) in enumerate(stores)]
    if len(stores) > MOST_STORES:
        groups = [(f"All {len(stores):,} stores", list(range(len(stores))))]
    edges, height = np.arange(market.hours + 1) + 0.5, 2.3 + 0.95 * len(groups)

    def draw(prices: Axes, *levels: Axes) -> None:
        for day in days:
            style: dict[str, Any] = dict(zip(("ls", "lw"), _STYLES[day.colour], strict=True), color=day.colour)
            prices.stairs(day.prices, edges, baseline=None, label=day.title, **style)
            for axes, (_, own) in zip(levels, groups, strict=True):
                axes.plot(edges, day.levels[:, own].sum(axis=1), clip_on=False, **style)
        prices.margins(y=0.12)
        prices.set_xlim(edges[0], edges[-1])
        number_axis(prices.yaxis, "Mean price ($/MWh)", ticks=4)
        for axes, (title, own) in zip(levels, groups, strict=True):
            energy = sum(stores[at][1] for at in own)
            axes.set_title(f"{title}, of {energy:,.6g} MWh", y=1, pad=2, size=8.5)
            axes.set_ylim(0, energy if 0 < energy < np.inf else None)
            number_axis(axes.yaxis, "Level (MWh)", ticks=2)
        number_axis([prices, *levels][-1].xaxis, "Hour", whole=True, ticks=12)
        prices.figure.legend(loc="lower center", ncols=len(days), borderaxespad=0)

    margins: dict[str, Any] = {"left": 0.8 / width, "right": 0.99, "bottom": 0.68 / height, "top": 0.99}
    margins |= {"hspace": 0.3, "height_ratios": [2.2] + [1] * len(groups)}
    return to_svg(draw, height, width=width, rows=1 + len(groups), sharex=True, gridspec_kw=margins)
