"""A day of several hours, hour by hour."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from oracle.prediction import KINDS
from simulator.drawing import palette
from simulator.drawing.canvas import legend_below, number_axis, to_svg
from simulator.output.document import Figure, Format, Section, Table, fixed
from simulator.output.wording import how_many, percent
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import outcome_colour, outcome_name


def _verdicts(study: Assessment) -> Table | None:
    if not study.hours:
        return None
    columns: dict[str, Format] = {"Hour": str} | {f"Runs {palette.KIND_NAMES[kind]}": percent for kind in KINDS}
    columns |= dict.fromkeys(("Collusive, 95% from", "Collusive, 95% to", "Collusive by chance"), percent)
    columns |= {"Nash states": str, "Collusive states": str}
    rows: list[list[Any]] = [
        [
            at,
            *(hour.kinds.shares[kind] for kind in KINDS),
            *hour.kinds.intervals["collusive"],
            hour.kinds.chance["collusive"],
        ]
        + [how_many(predicted.nash), how_many(predicted.collusive)]
        for at, (hour, predicted) in enumerate(zip(study.hours, study.prediction.by_hour, strict=True), 1)
    ]
    return Table("Each hour judged on its own", columns, rows, shown=24)


def section(study: Assessment) -> Section | None:
    hours = study.game.market.hours
    if hours == 1:
        return None
    prices = dict(zip(("truthful", study.dearest_key, "learned"), study.exhibits.hourly_prices, strict=True))

    def draw(axes: Axes) -> None:
        for (key, values), dashes, width in zip(prices.items(), (":", "--", "-"), (2, 3, 1.3), strict=True):
            style: dict[str, Any] = {"color": outcome_colour(key), "linestyle": dashes, "linewidth": width}
            axes.stairs(values, np.arange(hours + 1) + 0.5, baseline=None, label=outcome_name(study, key), **style)
        axes.set_xlim(0.5, hours + 0.5)
        axes.margins(y=0.12)
        number_axis(axes.xaxis, "Hour", whole=True, ticks=12)
        number_axis(axes.yaxis, "Mean price ($/MWh)")
        legend_below(axes)

    opening = (
        "Nothing couples the hours, so each is a game of its own, and the findings are added up over them."
        if study.hours
        else "The hours are coupled, so they are judged only together."
    )
    columns: dict[str, Format] = {"Hour": str} | {f"{outcome_name(study, key)} ($/MWh)": fixed() for key in prices}
    figures: list[Any] = [*prices.values(), study.hourly_overcharges]
    columns["Over cost ($)"] = fixed(0)
    if study.hours:
        columns |= dict.fromkeys(("Market power ($)", "Beyond it ($)"), fixed(0))
        figures += [
            [hour.overcharge.market_power for hour in study.hours],
            [hour.overcharge.beyond for hour in study.hours],
        ]
    rows = [[at, *row] for at, row in enumerate(np.column_stack(figures).tolist(), 1)]
    figure = Figure("What buyers pay in each hour", to_svg(draw, 2.6))
    return Section(
        "Hour by hour", [opening, figure, Table("Prices by hour", columns, rows, shown=24), _verdicts(study)]
    )
