"""Each player's learned profit, against what it is judged by."""

from matplotlib.axes import Axes

from simulator.drawing import palette
from simulator.drawing.canvas import label, number_axis, to_svg
from simulator.output.document import Figure, Format, Section, Table, fixed
from simulator.output.wording import per_round, signed
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import best_profits

MOST_BARS = 30


def _figure(gains: dict[str, float], against: str, scale: float) -> Figure:
    largest = sorted(gains, key=lambda name: -abs(gains[name]))[:MOST_BARS]
    shown = {name: gain for name, gain in gains.items() if name in largest}

    def draw(axes: Axes) -> None:
        colours = [palette.GAIN if gain >= 0 else palette.LOSS for gain in shown.values()]
        bars = axes.barh(range(len(shown)), list(shown.values()), 0.62, color=colours)
        axes.bar_label(bars, [signed(gain) for gain in shown.values()], padding=4, size=8)
        axes.set_yticks(range(len(shown)), [label(name) for name in shown])
        axes.axvline(0, color=palette.NASH, linewidth=1.1, linestyle="dashed")
        low, high = min(0, *shown.values()), max(0, *shown.values())
        room = max(0.14 * (high - low), 0.03 * scale) or 1  # A few cents must not look large.
        axes.set(xlim=(low - room * (1 if low else 0.2), high + room), ylim=(len(shown) - 0.4, -0.6))
        number_axis(axes.xaxis, f"Mean learned profit less {against} ($)")

    caption = f"The {MOST_BARS} largest differences." if len(gains) > MOST_BARS else ""
    height = 0.7 + len(shown) * (0.3 if len(shown) <= 6 else 0.17)
    return Figure("Each player's gain or loss", to_svg(draw, height), caption)


def section(study: Assessment) -> Section:
    against, best = best_profits(study)
    learned, truthful = (study.benchmarks[key].profits for key in ("learned", "truthful"))
    gains = {name: round(learned[name] - best[name], 6) for name in learned}
    rows = [
        [one.name, "GenCo" if one.sells else "Disco", *(by[one.name] for by in (truthful, best, learned, gains))]
        for one in study.game.players
    ]
    columns: dict[str, Format] = {"Player": str, "Role": str}
    columns |= dict.fromkeys(("Truthful ($)", f"{against} ($)", "Learned ($)", "Difference ($)"), fixed(0))
    yardstick = (
        "Each player is judged against its r*: the most that it earns at any Nash state."
        if study.prediction.best_nash_profits is not None
        else "Without a Nash state there is no r*, so each player is set against its best profit in the cycles."
    )
    if study.some_hours_cycle:
        yardstick = (
            "Each player is set against the most that it earns at each hour's Nash states, or in an hour without "
            "any, in the best-response cycles."
        )
    above = sum(gain > study.prediction.tolerance for gain in gains.values())
    opening = f"{yardstick} On average over the runs, {above} of the {len(gains)} ended above it."
    return Section(
        "Who gains",
        [
            opening,
            _figure(gains, against, max(map(abs, best.values()))),
            Table("Profits", columns, rows, f"In $ {per_round(study.game.market.hours)}.", shown=24),
        ],
    )
