"""The report of a support study: the profit table, dispatch and prices of the three cases."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simulator.coalitions.figures import TERMS, figures
from simulator.coalitions.records import SupportCase, SupportCases
from simulator.coalitions.support_text import CLAIMS, PAPER, TITLES, change, pattern, producer_profits, titled_cases
from simulator.coalitions.tables import coalitions_table, hours_table
from simulator.drawing import palette
from simulator.drawing.canvas import label, legend_below, number_axis, to_svg
from simulator.output.document import Figure, Format, Section, Table, Terms, Tile, fixed, yes_no
from simulator.output.wording import choice_text, money

COLOURS = dict(zip(TITLES, (palette.NASH, palette.COLLUSIVE, palette.LOSS, palette.OTHER), strict=True))
DRAWN = 7  # firms; the smaller ones are drawn as one


def _edges(study: SupportCases) -> np.ndarray:
    return np.arange(study.hours + 1) + 0.5


def _hour_axis(axes: Any, study: SupportCases, ticks: int) -> None:
    axes.set_xlim(*_edges(study)[[0, -1]])
    number_axis(axes.xaxis, "Hour", whole=True, ticks=ticks)


def _dispatch_figure(study: SupportCases) -> Figure:
    producer, cases = study.producer, [study.cases[key].dispatch for key in PAPER]
    others = [name for name in cases[0] if name != producer]
    largest = sorted(others, key=lambda name: -sum(sum(case[name]) for case in cases))[: DRAWN - 1]
    groups = [(name, [name]) for name in (producer, *others) if name in (producer, *largest)]
    if rest := [name for name in others if name not in largest]:
        groups.append(("Others", rest))

    def draw(*panels: Any) -> None:
        for axes, key, dispatch in zip(panels, PAPER, cases, strict=True):
            below = np.zeros(study.hours)
            for at, (name, firms) in enumerate(groups):
                above = below + np.sum([dispatch[firm] for firm in firms], axis=0)
                colour = palette.series_colour(at)
                axes.stairs(above, _edges(study), baseline=below, fill=True, color=colour, label=label(name))
                below = above
            axes.set_title(TITLES[key])
            _hour_axis(axes, study, 5)
        number_axis(panels[0].yaxis, "MW")
        legend_below(panels[0], columns=min(len(groups), 5))

    return Figure("Output by firm", to_svg(draw, 3.1, columns=3, sharey=True), "Each firm's output is stacked.")


def _hourly(
    study: SupportCases, series: Callable[[SupportCase], list[float]], title: str, unit: str
) -> list[Figure | Table]:
    def draw(axes: Any) -> None:
        for case, name in TITLES.items():
            style = {"color": COLOURS[case], "linestyle": "-" if case in PAPER else "--", "linewidth": 1.6}
            axes.stairs(series(study.cases[case]), _edges(study), baseline=None, label=name, **style)
        axes.set_ylim(bottom=min(axes.get_ylim()[0], 0))
        axes.grid(axis="y")
        number_axis(axes.yaxis, unit)
        _hour_axis(axes, study, 12)
        legend_below(axes)

    rows = zip(*(series(case) for case in titled_cases(study).values()), strict=True)
    columns: dict[str, Format] = {"Hour": str, **dict.fromkeys(TITLES.values(), fixed(2))}
    table = Table(f"{title} ({unit})", columns, [[hour, *row] for hour, row in enumerate(rows, 1)], shown=3)
    return [Figure(title, to_svg(draw)), table]


def _schedule_table(study: SupportCases) -> Table:
    def offer(case: SupportCase, name: str, hour: int) -> str:
        choice = (case.state or {}).get(name, {})
        return choice_text({key: one[hour] if isinstance(one, list) else one for key, one in choice.items()})

    rows = [
        [title, hour + 1, name, offer(case, name, hour) or "truthful", output[hour]]
        for title, case in titled_cases(study).items()
        for hour in range(study.hours)
        for name, output in case.dispatch.items()
    ]
    columns: dict[str, Format] = {"Case": str, "Hour": str, "Firm": str, "Offer": str, "MW": fixed(1)}
    return Table("Offers and output", columns, rows, shown=5)


def _payments_section(study: SupportCases) -> Section:
    cases, paid = titled_cases(study).values(), "counted in profits" if study.make_whole_paid else "not paid"
    rows: list[list[Any]] = [
        ["The rivals' profit together", *(case.rivals_profit for case in cases)],
        ["Buyers pay, with support and reserve", *(case.consumer_cost for case in cases)],
        ["Support beyond the bus price", *(case.support for case in cases)],
        [f"Make-whole ({paid})", *(sum(case.make_whole.values()) for case in cases)],
    ]
    table = Table("Payments", {"Payment": str, **dict.fromkeys(TITLES.values(), money)}, rows)
    hourly = _hourly(study, lambda case: case.producer_profits, f"Profit of {study.producer} by hour", "$")
    return Section("Payments and profits", [table, *hourly])


def _paper_section(study: SupportCases) -> Section:
    own, cases = producer_profits(study), study.cases
    here = [(own[1], own[0]), (own[2], own[0])]
    here.append((cases["limit_pricing"].rivals_profit, cases["fixed_price"].rivals_profit))
    first, second, third = PAPER.values()
    there = [(second[0], first[0]), (third[0], first[0]), (third[1], first[1])]
    rows = [
        [claim, change(*paper), change(*ours), pattern(study)[key]]
        for (key, claim), paper, ours in zip(CLAIMS.items(), there, here, strict=True)
    ]
    note = "Unless another floor is given, the rivals' floor is their profit in case 1, so the last is by construction."
    text = (
        "The cases follow Shafie-khah et al., Regulatory Support of Wind Power Producers against Strategic and "
        "Collusive Behavior of Conventional Thermal Units. The data here is not theirs, so only directions compare."
    )
    columns: dict[str, Format] = {"Result": str, "In the paper": str, "Here": str, "Holds": yes_no}
    return Section("Beside the paper", [text, Table("The paper's pattern", columns, rows, note)])


def tiles(study: SupportCases) -> list[Tile]:
    profits, name = producer_profits(study), study.producer
    return [
        Tile(money(profit), TITLES[key], f"{name}: {change(profit, profits[0])}" if at else name, COLOURS[key])
        for at, (key, profit) in enumerate(zip(TITLES, profits, strict=True))
    ]


def sections(study: SupportCases) -> list[Section]:
    coalitions = study.coalitions
    prices = _hourly(study, lambda case: case.producer_prices, f"Price at the bus of {study.producer}", "$/MWh")
    by_hour = [*figures(coalitions), hours_table(coalitions.hours), coalitions_table(coalitions)]
    return [
        _payments_section(study),
        Section("Dispatch", [_dispatch_figure(study), _schedule_table(study)]),
        Section("Prices", prices),
        Section("Coalitions in case 2", by_hour),
        _paper_section(study),
        Section("Terms", [Terms(TERMS)]),
    ]
