"""The report of a support study: the profit table, dispatch and prices of the three cases."""

from typing import Any

import numpy as np

from simulator.coalitions.report import TERMS, coalitions_table, hours_section
from simulator.coalitions.sentences import Json
from simulator.coalitions.support_text import CLAIMS, PAPER, TITLES, change, producer_profits, titled_cases
from simulator.drawing import palette
from simulator.drawing.canvas import label, legend_below, number_axis, to_svg
from simulator.output.document import Figure, Format, Section, Table, Terms, Tile, fixed, yes_no
from simulator.output.html import render_document
from simulator.output.wording import choice_text, money

COLOURS = dict(zip(TITLES, (palette.NASH, palette.COLLUSIVE, palette.LOSS, palette.OTHER), strict=True))
DRAWN = 7  # firms; the smaller ones are drawn as one


def _edges(summary: Json) -> np.ndarray:
    return np.arange(summary["scenario"]["hours"] + 1) + 0.5


def _hour_axis(axes: Any, summary: Json, ticks: int) -> None:
    axes.set_xlim(*_edges(summary)[[0, -1]])
    number_axis(axes.xaxis, "Hour", whole=True, ticks=ticks)


def _dispatch_figure(summary: Json) -> Figure:
    producer, cases = summary["producer"], [summary["cases"][key]["dispatch"] for key in PAPER]
    others = [name for name in cases[0] if name != producer]
    largest = sorted(others, key=lambda name: -sum(sum(case[name]) for case in cases))[: DRAWN - 1]
    groups = {name: [name] for name in (producer, *others) if name in (producer, *largest)}
    rest = [name for name in others if name not in largest]

    def draw(*panels: Any) -> None:
        for axes, key, dispatch in zip(panels, PAPER, cases, strict=True):
            below = np.zeros(summary["scenario"]["hours"])
            for at, (name, firms) in enumerate([*groups.items(), *[("Others", rest)] * bool(rest)]):
                above = below + np.sum([dispatch[firm] for firm in firms], axis=0)
                colour = palette.series_colour(at)
                axes.stairs(above, _edges(summary), baseline=below, fill=True, color=colour, label=label(name))
                below = above
            axes.set_title(TITLES[key])
            _hour_axis(axes, summary, 5)
        number_axis(panels[0].yaxis, "MW")
        legend_below(panels[0], columns=min(len(groups) + bool(rest), 5))

    return Figure("Output by firm", to_svg(draw, 3.1, columns=3, sharey=True), "Each firm's output is stacked.")


def _hourly(summary: Json, key: str, title: str, unit: str) -> list[Figure | Table]:
    def draw(axes: Any) -> None:
        for case, name in TITLES.items():
            style = {"color": COLOURS[case], "linestyle": "-" if case in PAPER else "--", "linewidth": 1.6}
            axes.stairs(summary["cases"][case][key], _edges(summary), baseline=None, label=name, **style)
        axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
        axes.grid(axis="y")
        number_axis(axes.yaxis, unit)
        _hour_axis(axes, summary, 12)
        legend_below(axes)

    rows = zip(*(case[key] for case in titled_cases(summary).values()), strict=True)
    columns: dict[str, Format] = {"Hour": str, **dict.fromkeys(TITLES.values(), fixed(2))}
    table = Table(f"{title} ({unit})", columns, [[hour, *row] for hour, row in enumerate(rows, 1)], shown=3)
    return [Figure(title, to_svg(draw)), table]


def _schedule_table(summary: Json) -> Table:
    def offer(case: Json, name: str, hour: int) -> str:
        choice = case["state"].get(name, {})
        return choice_text({key: one[hour] if isinstance(one, list) else one for key, one in choice.items()})

    rows = [
        [title, hour + 1, name, offer(case, name, hour) or "truthful", output[hour]]
        for title, case in titled_cases(summary).items()
        for hour in range(summary["scenario"]["hours"])
        for name, output in case["dispatch"].items()
    ]
    columns: dict[str, Format] = {"Case": str, "Hour": str, "Firm": str, "Offer": str, "MW": fixed(1)}
    return Table("Offers and output", columns, rows, shown=5)


def _profits_section(summary: Json) -> Section:
    cases = titled_cases(summary).values()
    columns: dict[str, Format] = {"Participant": str, **dict.fromkeys(TITLES.values(), money)}
    rows = [[name, *(case["profits"][name] for case in cases)] for name in summary["cases"]["collusion"]["profits"]]
    rows.append(["The rivals together", *(case["rivals_profit"] for case in cases)])
    paid = "counted in profits" if summary["make_whole_paid"] else "not paid"
    payments = [
        ["Buyers pay, with support and reserve", *(case["consumer_cost"] for case in cases)],
        ["Support beyond the bus price", *(case["support"] for case in cases)],
        [f"Make-whole ({paid})", *(sum(case["make_whole"].values()) for case in cases)],
    ]
    note = "Before side payments. The last column tells the effect of the premium from that of collusion."
    return Section(
        "Profits",
        [
            Table("Profits for the day", columns, rows, note, len(rows)),
            Table("Payments", {"Payment": str, **dict.fromkeys(TITLES.values(), money)}, payments),
            *_hourly(summary, "producer_profits", f"Profit of {summary['producer']} by hour", "$"),
        ],
    )


def _paper_section(summary: Json) -> Section:
    own, cases = producer_profits(summary), summary["cases"]
    here = [(own[1], own[0]), (own[2], own[0])]
    here.append((cases["limit_pricing"]["rivals_profit"], cases["fixed_price"]["rivals_profit"]))
    first, second, third = PAPER.values()
    there = [(second[0], first[0]), (third[0], first[0]), (third[1], first[1])]
    rows = [
        [claim, change(*paper), change(*ours), summary["pattern"][key]]
        for (key, claim), paper, ours in zip(CLAIMS.items(), there, here, strict=True)
    ]
    note = "Unless another floor is given, the rivals' floor is their profit in case 1, so the last is by construction."
    text = (
        "The cases follow Shafie-khah et al., Regulatory Support of Wind Power Producers against Strategic and "
        "Collusive Behavior of Conventional Thermal Units. The data here is not theirs, so only directions compare."
    )
    columns: dict[str, Format] = {"Result": str, "In the paper": str, "Here": str, "Holds": yes_no}
    return Section("Beside the paper", [text, Table("The paper's pattern", columns, rows, note)])


def render(summary: Json) -> str:
    profits, coalitions, name = producer_profits(summary), summary["coalitions"], summary["producer"]
    tiles = [
        Tile(money(profit), TITLES[key], f"{name}: {change(profit, profits[0])}" if at else name, COLOURS[key])
        for at, (key, profit) in enumerate(zip(TITLES, profits, strict=True))
    ]
    sections = [
        _profits_section(summary),
        Section("Dispatch", [_dispatch_figure(summary), _schedule_table(summary)]),
        Section("Prices", _hourly(summary, "producer_prices", f"Price at the bus of {name}", "$/MWh")),
        Section("Coalitions in case 2", [*hours_section(coalitions).blocks, coalitions_table(coalitions)]),
        _paper_section(summary),
        Section("Terms", [Terms(TERMS)]),
    ]
    return render_document(
        summary["scenario"]["name"],
        summary["findings"],
        sections,
        subtitle=summary["scenario"]["description"],
        kicker="Support under collusion",
        tiles=tiles,
        notes=summary["notes"],
    )
