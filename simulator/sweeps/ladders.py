"""A sweep's settings side by side: what buyers pay, redispatch where there is any, and the ladder."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from simulator.analysis.ladder_text import span_text
from simulator.drawing import palette
from simulator.drawing.canvas import label, legend_below, number_axis, to_svg
from simulator.output.document import Figure, Format, Table
from simulator.output.wording import money, price_text
from simulator.sweeps.sentences import value_text
from simulator.sweeps.settings import Digest, Setting

SHOWN = 40  # settings


def _done(settings: Sequence[Setting]) -> list[tuple[list[str], Digest]]:
    return [([value_text(value) for value in one.point.values()], one.digest) for one in settings if one.digest]


def buyers_table(settings: Sequence[Setting]) -> Table | None:
    """Only where zones come in: designs differ in what buyers pay besides the price of energy."""
    done = _done(settings)
    if all(found.bill.redispatch_cost is None for _, found in done):
        return None
    columns: dict[str, Format] = dict.fromkeys(settings[0].point, str)
    columns |= dict.fromkeys(("Buyers pay", "For redispatch", "Bidding for it costs", "Congestion rent"), money)
    rows = [
        [*point, one.bill.paid, one.bill.redispatch_cost, one.bill.redispatch_bidding, one.bill.congestion_rent]
        for point, one in done
    ]
    note = "As learned, in a round. The congestion rent is part of what buyers pay, and goes to the grid's operator."
    return Table("What buyers pay", columns, rows, note, SHOWN)


def _table(settings: Sequence[Setting]) -> Table:
    columns: dict[str, Format] = dict.fromkeys(settings[0].point, str) | {"Learners": price_text, "At cost": price_text}
    columns |= {"Nash": str, "Correlated": str, "Cartel": price_text, "Basis": str}
    rows: list[list[Any]] = []
    for point, found in _done(settings):
        one, spans = found.reading, found.spans
        ranges = [span_text(spans[rung]) for rung in ("nash", "correlated")]
        rows.append([*point, one.price, one.truthful_price, *ranges, one.cartel_price, found.basis])
    if all(row[-1] == "exact" for row in rows):
        del columns["Basis"]
        rows = [row[:-1] for row in rows]
    return Table("Prices a MWh, on each setting's ladder", columns, rows, shown=SHOWN)


def _svg(settings: Sequence[Setting]) -> str:
    done = _done(settings)[:SHOWN]
    rows = np.arange(len(done))

    def draw(axes: Axes) -> None:
        handles: list[Any] = []
        for rung, thick in (("cartel", 0.7), ("correlated", 0.48), ("nash", 0.26)):  # The narrower stand in front.
            least, most = np.array([one.spans[rung] or (np.nan, np.nan) for _, one in done]).T
            colour = palette.CARTEL_RANGE if rung == "cartel" else palette.RUNG_COLOURS[rung]
            axes.barh(rows, most - least, thick, least, color=colour)
            axes.vlines(most, rows - thick / 2, rows + thick / 2, color=palette.RUNG_COLOURS[rung], linewidth=2)
            handles.insert(0, Patch(color=colour, label=rung.capitalize()))
        at_cost = [one.reading.truthful_price for _, one in done]
        handles[:0] = axes.plot(at_cost, rows, "|", color=palette.TRUTHFUL, ms=13, mew=2.5, label="Truthful")
        learned = np.array([one.reading.price for _, one in done], float)
        handles += axes.plot(learned, rows, "o", color=palette.LEARNED, mec="white", label="Learners")
        axes.set_yticks(rows, [label(", ".join(point), 40) for point, _ in done])
        axes.set_ylim(len(done) - 0.4, -0.6)
        axes.use_sticky_edges = False
        axes.grid(axis="x")
        number_axis(axes.xaxis, "Mean price that buyers pay ($/MWh)", ticks=8)
        legend_below(axes, handles, 5)

    return to_svg(draw, 1.0 + 0.3 * len(done))


def ladders(settings: Sequence[Setting]) -> tuple[Figure, Table]:
    caption = f"The first {SHOWN} settings are drawn." if len(_done(settings)) > SHOWN else ""
    return Figure("The learners on each setting's ladder", lambda: _svg(settings), caption), _table(settings)
