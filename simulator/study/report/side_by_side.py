"""The report that sets several stored runs side by side."""

from functools import partial
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from oracle.prediction import KINDS
from simulator.drawing import palette
from simulator.drawing.canvas import label, legend_below, number_axis, percent_axis, to_svg
from simulator.output.document import Bullets, Code, Document, Figure, Format, Section, Table, Terms, fixed
from simulator.output.shell import command_line
from simulator.output.wording import brief, count, percent, sampled
from simulator.study.report.limits import LIMITS
from simulator.study.report.outcomes import MEANINGS
from simulator.study.stored_figures import StoredFigures


def _name(run: StoredFigures) -> str:
    return sampled(run.name, not run.exhaustive) + (" (no Nash state)" if run.benchmark == "cycle" else "")


def _figure(runs: list[StoredFigures]) -> Figure:
    rows = range(len(runs))

    def draw(shares: Axes, prices: Axes) -> None:
        left = [0.0] * len(runs)
        for kind in KINDS:
            widths = [run.shares[kind] for run in runs]
            shares.barh(rows, widths, 0.6, left=left, color=palette.KIND_COLOURS[kind], edgecolor="white")
            left = [start + width for start, width in zip(left, widths, strict=True)]
        for row, run in enumerate(runs):
            shares.plot(run.intervals["collusive"], [row, row], color=palette.INK, linewidth=1.1, marker="|")
            if run.benchmark_price is not None and run.price is not None:
                ends = [run.benchmark_price, run.price]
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

    svg = partial(to_svg, draw, 1.1 + 0.36 * len(runs), columns=2, sharey=True, width_ratios=[3, 2])
    caption = "The black line is the 95% interval of the collusive share. The benchmark is the dearest Nash state."
    return Figure("Where the runs ended, and at what price", svg, caption)


def _tables(runs: list[StoredFigures]) -> list[Table]:
    columns: dict[str, Format] = {"Stored run": str, "Runs": count}
    columns |= dict.fromkeys(("Collusive", "95% from", "95% to", "By chance", "Weak", "Nash", "Other"), percent)
    extras = {"steady_share": "Steady", "two_sided_share": "Two-sided gain", "punished_share": "Punished"}
    extras = {key: title for key, title in extras.items() if any(getattr(run, key) is not None for run in runs)}
    rows = [
        [_name(run), run.runs, run.shares["collusive"], *run.intervals["collusive"]]
        + [run.chance["collusive"], *(run.shares[kind] for kind in KINDS[1:]), *(getattr(run, key) for key in extras)]
        for run in runs
    ]
    shares = Table("Shares of runs", columns | dict.fromkeys(extras.values(), percent), rows, shown=len(rows))
    titles = {"price": "Price ($/MWh)", "benchmark_price": "Benchmark ($/MWh)", "consumer_cost": "Buyers pay ($)"}
    titles |= {"over_benchmark": "Over the benchmark ($)", "over_truthful": "Over cost ($)"}
    titles["beyond_market_power"] = "Beyond market power ($)"
    columns = {"Stored run": str} | {title: fixed(2 if "price" in key else 0) for key, title in titles.items()}
    rows = [[_name(run), *(getattr(run, key) for key in titles)] for run in runs]
    costs = Table("Prices and costs", columns, rows, "Money is for one round, as a mean over the runs.", len(rows))
    return [costs, shares]


def _differences(runs: list[StoredFigures], differences: dict[str, list[str | None]]) -> Table | str:
    if not differences:
        return "The scenarios' settings are the same."
    columns: dict[str, Format] = {"Setting": str} | {f"In {run.name}": partial(brief, most=60) for run in runs}
    note = "Grid and profile files that lie beside the scenarios are compared by name only."
    return Table("Settings that differ", columns, [[key, *values] for key, values in differences.items()], note)


def _sections(runs: list[StoredFigures]) -> list[Section]:
    commands = [f"{run.command} --out {command_line([run.folder])}" for run in runs]
    commands.append(command_line(["tacitgrid", "compare", *(run.folder for run in runs)]))
    return [
        Section("Each on its own", [Terms({run.name: " ".join(run.findings + run.notes) for run in runs})]),
        Section("Kinds of state", [Terms({palette.KIND_NAMES[kind]: f"{MEANINGS[kind]}." for kind in KINDS})]),
        Section("Limits", [Bullets(LIMITS)]),
        Section("Reproducing this report", [Code("\n".join(commands))]),
    ]


def document(
    runs: list[StoredFigures], differences: dict[str, list[str | None]], findings: list[str], notes: list[str]
) -> Document:
    overview = [_figure(runs), *_tables(runs), _differences(runs, differences)]
    title = f"{len(runs)} stored runs side by side"
    return Document(title, findings, overview, notes, sections=lambda: _sections(runs), kicker="Comparison")
