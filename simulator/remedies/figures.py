"""The figures of a remedy: the ladder under each change, and every candidate of a lever."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from oracle.remedies.goals import Counts, Priced, Trial
from simulator.drawing import palette
from simulator.drawing.canvas import label, legend_below, number_axis, to_svg
from simulator.remedies.phrases import change_text, outcome_text
from simulator.remedies.records import Attempt, Record
from simulator.remedies.sides import Side

AXES = {
    "lines": "Capacity added in all (MW)",
    "price-cap": "Price cap ($/MWh)",
    "contracts": "Truthful output sold forward (%)",
    "divestiture": "Capacity sold (MW)",
}
# The ranges overlap, so the narrower ones stand in front.
BARS = {"cartel": 0.62, "coarse": 0.46, "correlated": 0.32, "nash": 0.18}
FILLS = palette.RUNG_COLOURS | {"cartel": palette.CARTEL_RANGE}
CEILING: dict[str, Any] = {"color": palette.LOSS, "linestyle": "dashed", "linewidth": 1.1, "label": "Ceiling"}
LEARNERS: dict[str, Any] = {"color": palette.LEARNED, "marker": "o", "markersize": 5, "mec": "white", "mew": 0.6}
LOADS: dict[str, Any] = {"color": palette.COLLUSIVE, "marker": "v", "markersize": 4, "linestyle": ""}


def _draw_side(axes: Axes, side: Side, row: int) -> None:
    ladder = side.ladder
    for rung, height in BARS.items():
        if span := ladder.spans[rung]:
            axes.barh(row, span.most - span.least, height, span.least, color=FILLS[rung], zorder=2)
        if span or rung == "cartel":
            end = span.most if span else ladder.cartel.price
            axes.vlines(end, row - height / 2, row + height / 2, color=palette.RUNG_COLOURS[rung], lw=2.2, zorder=2)
    axes.vlines(ladder.truthful, row - 0.31, row + 0.31, color=palette.TRUTHFUL, linewidth=2.2, zorder=3)
    others = [one.cartel_price for one in side.loads or () if one.factor != 1]
    axes.plot(others, [row - 0.38] * len(others), **LOADS)
    if learned := side.learned_price:
        axes.plot(learned.interval or [learned.mean] * 2, [row] * 2, color=palette.LEARNED, linewidth=1.2, zorder=4)
        axes.plot(learned.mean, row, zorder=5, **LEARNERS)


def ladders_svg(record: Record) -> str:
    attempts = [one for one in record.attempts if one.status != "not-needed"]

    def draw(axes: Axes) -> None:
        axes.use_sticky_edges = False
        _draw_side(axes, record.before, 0)
        names = ["As it is"]
        for row, attempt in enumerate(attempts, 1):
            names.append(attempt.name.capitalize())
            if attempt.after:
                names[-1] += f": {label(change_text(attempt.change), 22)}"
                _draw_side(axes, attempt.after, row)
            else:
                where = axes.get_yaxis_transform()
                axes.text(0.01, row, outcome_text(attempt), transform=where, va="center", color=palette.MUTED)
        handles: list[Any] = [Patch(color=FILLS[rung], label=rung.capitalize()) for rung in ("truthful", *BARS)]
        handles[1:] = handles[:0:-1]
        if record.ceiling is not None and record.margin:
            handles.append(Line2D([], [], label="Cartel, other loads", **LOADS))
        if record.before.learned:
            handles.append(Line2D([], [], label="Learners", **LEARNERS))
        if record.ceiling is not None:
            handles.append(axes.axvline(record.ceiling, zorder=3, **CEILING))
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.6)
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        axes.grid(axis="x")
        number_axis(axes.xaxis, "Mean price that buyers pay ($/MWh)", ticks=8)
        legend_below(axes, handles, columns=8)

    return to_svg(draw, 1.4 + 0.5 * len(attempts))


def _places(attempt: Attempt) -> dict[Trial, float]:
    """Each candidate on its lever's axis, where a market without a cap has no place."""
    key = {"lines": "added_total", "price-cap": "price_cap", "contracts": "contract_cover"}.get(attempt.lever)
    scale, pairs = (
        100 if attempt.lever == "contracts" else 1,
        zip(attempt.search.trials, attempt.candidates, strict=True),
    )
    return {trial: scale * value for trial, row in pairs if (value := row[key or "divested"]) is not None}


def prices_svg(attempt: Attempt, ceiling: float) -> str:
    places = _places(attempt)

    def draw(axes: Axes) -> None:
        for works, title, marker, colour in (
            (True, "holds", "o", palette.GAIN),
            (False, "does not hold: at least this price", "^", palette.COLLUSIVE),
        ):
            if members := [one for one in places if one.works == works and isinstance(one.figures, Priced)]:
                at, prices = [places[one] for one in members], [one.price for one in members]
                axes.plot(at, prices, marker, color=colour, markersize=4, label=title)
        if (chosen := attempt.search.chosen) in places:
            axes.plot(places[chosen], chosen.price, "o", mfc="none", mec=palette.INK, markersize=10, label="the answer")
        axes.axhline(ceiling, **CEILING).set_label("ceiling")
        axes.grid(axis="y")
        number_axis(axes.yaxis, "The cartel's price ($/MWh)")
        number_axis(axes.xaxis, AXES[attempt.lever], ticks=8)
        legend_below(axes)

    return to_svg(draw, 2.8)


def counts_svg(attempt: Attempt, states: int) -> str:
    found = [(at, one.works, one.figures) for one, at in _places(attempt).items() if isinstance(one.figures, Counts)]
    kinds = {
        "works": ([(at, one) for at, works, one in found if works], "o", palette.GAIN),
        "leaves collusive states": (
            [(at, one) for at, works, one in found if one.nash and not works],
            "s",
            palette.COLLUSIVE,
        ),
        "no Nash state": ([(at, one) for at, _, one in found if not one.nash], "x", palette.MUTED),
    }

    def draw(counts: Axes, prices: Axes) -> None:
        for title, (members, marker, colour) in kinds.items():
            if members:
                at, shares = [at for at, _ in members], [100 * one.collusive / states for _, one in members]
                dearest: list[Any] = [one.dearest_nash_price for _, one in members]
                counts.plot(at, shares, marker, color=colour, markersize=4.5, label=title, clip_on=False)
                prices.plot(at, dearest, marker, color=colour, markersize=4.5)
        for axes, title in ((counts, "Collusive states (% of all)"), (prices, "Dearest Nash price ($/MWh)")):
            axes.set_title(title)
            axes.grid(axis="y")
            number_axis(axes.yaxis)
            number_axis(axes.xaxis, AXES[attempt.lever])
        counts.set_ylim(bottom=0)
        legend_below(counts)

    return to_svg(draw, 3.0, columns=2)
