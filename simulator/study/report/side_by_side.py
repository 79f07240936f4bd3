"""The report that sets several stored runs side by side."""

import shlex
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from oracle.prediction import KINDS
from simulator.drawing import palette
from simulator.drawing.canvas import label, legend_below, number_axis, percent_axis, to_svg
from simulator.output.document import Bullets, Code, Figure, Format, Section, Table, Terms, fixed
from simulator.output.html import render_document
from simulator.output.wording import count, percent
from simulator.study.report.limits import LIMITS
from simulator.study.report.outcomes import MEANINGS
from simulator.study.report.phrases import Summary, brief


def _name(run: dict[str, Any]) -> str:
    return run["name"] + " (sampled)" * (not run["exhaustive"]) + " (no Nash state)" * (run["benchmark"] == "cycle")


def _figure(runs: list[dict[str, Any]]) -> Figure:
    rows = range(len(runs))

    def draw(shares: Axes, prices: Axes) -> None:
        left = [0.0] * len(runs)
        for kind in KINDS:
            widths = [run["shares"][kind] for run in runs]
            shares.barh(rows, widths, 0.6, left=left, color=palette.KIND_COLOURS[kind], edgecolor="white")
            left = [start + width for start, width in zip(left, widths, strict=True)]
        for row, run in enumerate(runs):
            shares.plot(run["intervals"]["collusive"], [row, row], color=palette.INK, linewidth=1.1, marker="|")
            if None not in (ends := [run["benchmark_price"], run["price"]]):
                prices.plot(ends, [row, row], color=palette.OTHER)
                prices.plot(ends[0], row, "D", color=palette.NASH, markersize=8)
                prices.plot(ends[1], row, "o", color=palette.LEARNED)
        shares.set_yticks(rows, [label(_name(run), 36) for run in runs])
        shares.set(xlim=(0, 1), ylim=(len(runs) - 0.5, -0.5))
        percent_axis(shares.xaxis, "Share of runs")
        number_axis(prices.xaxis, "Mean price ($/MWh)", ticks=4)
        prices.margins(x=0.12)
        handles: list[Any] = [Patch(color=palette.KIND_COLOURS[kind], label=palette.KIND_NAMES[kind]) for kind in KINDS]
        handles.append(Line2D([], [], marker="D", linestyle="", color=palette.NASH, label="Benchmark price"))
        handles.append(Line2D([], [], marker="o", linestyle="", color=palette.LEARNED, label="Learned price"))
        legend_below(shares, handles, 6)

    svg = to_svg(draw, 1.1 + 0.36 * len(runs), columns=2, sharey=True, width_ratios=[3, 2])
    caption = "The black line is the 95% interval of the collusive share. The benchmark is the dearest Nash state."
    return Figure("Where the runs ended, and at what price", svg, caption)


def _outcomes(runs: list[dict[str, Any]]) -> Section:
    columns: dict[str, Format] = {"Stored run": str, "Runs": count}
    columns |= dict.fromkeys(("Collusive", "95% from", "95% to", "By chance", "Weak", "Nash", "Other"), percent)
    extras = {"converged_share": "Policy stood", "two_sided_share": "Two-sided gain", "punished_share": "Punished"}
    extras = {key: title for key, title in extras.items() if any(run[key] is not None for run in runs)}
    rows = [
        [_name(run), run["runs"], run["shares"]["collusive"], *run["intervals"]["collusive"]]
        + [run["chance"]["collusive"], *(run["shares"][kind] for kind in KINDS[1:]), *(run[key] for key in extras)]
        for run in runs
    ]
    shares = Table("Shares of runs", columns | dict.fromkeys(extras.values(), percent), rows, shown=len(rows))
    titles = {"price": "Price ($/MWh)", "benchmark_price": "Benchmark ($/MWh)", "consumer_cost": "Buyers pay ($)"}
    titles |= {"over_benchmark": "Over the benchmark ($)", "over_truthful": "Over truthful ($)"}
    columns = {"Stored run": str} | {title: fixed(2 if "price" in key else 0) for key, title in titles.items()}
    rows = [[_name(run), *(run[key] for key in titles)] for run in runs]
    costs = Table("Prices and costs", columns, rows, "Money is for one day, as a mean over the runs.", len(rows))
    meanings = Terms({palette.KIND_NAMES[kind]: f"{MEANINGS[kind]}." for kind in KINDS})
    return Section("Side by side", [_figure(runs), meanings, shares, costs])


def sections(summary: Summary) -> list[Section]:
    runs, differences = summary["runs"], summary["differences"]
    columns: dict[str, Format] = {"Setting": str} | {f"In {run['name']}": lambda text: brief(text, 60) for run in runs}
    table = Table("Settings that differ", columns, [[key, *values] for key, values in differences.items()], shown=20)
    compared = "Grid and profile files that lie beside the scenarios are compared by name only."
    each = Terms({run["name"]: " ".join(run["findings"] + run["notes"]) for run in runs})
    commands = [f"{run['command']} --out {shlex.quote(run['folder'])}" for run in runs]
    commands.append(shlex.join(["tacitgrid", "compare", *(run["folder"] for run in runs)]))
    return [
        _outcomes(runs),
        Section("What differs", [table if differences else "The scenarios' settings are the same.", compared]),
        Section("Each on its own", [each]),
        Section("Limits", [Bullets(LIMITS)]),
        Section("Reproducing this report", [Code("\n".join(commands))]),
    ]


def render(summary: Summary) -> str:
    title = f"{len(summary['runs'])} stored runs side by side"
    return render_document(title, summary["findings"], sections(summary), kicker="Comparison", notes=summary["notes"])
