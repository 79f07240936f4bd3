"""The commonest end state on the map, beside its benchmark."""

from typing import Any

import numpy as np

from simulator.drawing.canvas import WIDTH
from simulator.drawing.grid_map import GridMap, price_range
from simulator.output.document import Block, Figure, Format, Section, Table, fixed, yes_no
from simulator.output.wording import listing, lower_first, percent
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import outcome_name

SIDE_BY_SIDE = 8  # buses, up to which two maps fit


def section(study: Assessment) -> Section | None:
    game, exhibits = study.game, study.exhibits
    grid, key = game.market.grid, study.dearest_key
    if len(grid.buses) == 1:
        return None
    name, learned = outcome_name(study, key), exhibits.commonest
    benchmark = exhibits.dearest
    days = {"Truthful": exhibits.truthful, name: benchmark, "Commonest end state": learned}
    # The hour in which learning changes most, or else the dearest.
    change = np.abs(learned.bus_prices - exhibits.truthful.bus_prices).mean(axis=1).round(6)
    hour = int(np.lexsort((learned.bus_prices.mean(axis=1), change))[-1])
    reason = "in which the learned prices differ most from the truthful ones"
    if (gains := study.end_states[0].joint_gains) and len(gains[0].hours) == 1:
        hour, reason = gains[0].hours[0] - 1, "of the first two-sided gain"
    when = f" in hour {hour + 1}" if game.market.hours > 1 else ""

    if len(grid.buses) <= SIDE_BY_SIDE:
        # Where the runs end at the Nash state, the truthful day is what tells a reader something.
        same = np.allclose(benchmark.bus_prices[hour], learned.bus_prices[hour])
        titles = ["Truthful" if same else name, "Commonest end state"]
        drawn, picture = [days[title] for title in titles], GridMap(game, WIDTH / 2, 3.7)
    else:
        titles, drawn, picture = [], [learned], GridMap(game, WIDTH, 6.2)
    svg = picture.svg(drawn, hour, price_range(*(one.bus_prices[hour] for one in drawn)), titles)
    caption = "Darker buses are dearer, and arrows show the direction of flow. The layout is not geographic."
    if when:
        caption += f" This is the hour {reason}."

    def full(title: str) -> str:
        return listing(days[title].congested[hour]) or "none"

    zonal, rule = game.market.rules.pricing == "zonal", "Prices can differ between buses when a line is full."
    if zonal:
        rule = "The buses of a zone share its price, and flows are those after redispatch."
        caption += " Each shade behind the buses is a zone."
    if game.market.uncertainty:
        rule += " Prices and flows are means over the draws of demand, and a line counts as full if it is in any draw."
    opening = (
        f"{rule} The full lines{when} are: in the commonest end state "
        f"({percent(study.end_states[0].share)} of runs), {full('Commonest end state')}; in the "
        f"{lower_first(name)}, {full(name)}; under truthful bidding, {full('Truthful')}."
    )
    if not zonal and learned.congested[hour] and np.ptp(learned.bus_prices[hour]) < 0.005:
        opening += " In that end state all buses have one price: a line that is only just full is not congested."
    if equals := sum(np.isclose(end.share, study.end_states[0].share) for end in study.end_states[1:]):
        opening += f" That end state is one of {equals + 1:,} that are equally common."
    prices = np.column_stack([day.prices.iloc[hour] for day in days.values()]).tolist()
    by_bus: list[list[Any]] = [[bus, *row] for bus, row in zip(grid.buses, prices, strict=True)]
    by_bus.sort(key=lambda row: (round(row[2] - row[3], 6), row[1] - row[3]))
    bus_columns: dict[str, Format] = {"Bus": str} | {f"{title} ($/MWh)": fixed() for title in days}
    flows = np.column_stack([day.flows.iloc[hour] for day in days.values()]).tolist()
    congested = set(learned.congested[hour])
    by_line: list[list[Any]] = [
        [line.name, line.start, line.end, line.limit if np.isfinite(line.limit) else None, *row]
        + [line.name in congested]
        for line, row in zip(grid.lines, flows, strict=False)  # DC lines come last
    ]
    by_line.sort(key=lambda row: (not row[-1], -abs(row[-2]) / (row[3] or np.inf)))
    line_columns: dict[str, Format] = {"Line": str, "From": str, "To": str, "Limit (MW)": fixed(0)}
    line_columns |= {f"{title} (MW)": fixed(1) for title in days} | {"Full": yes_no}
    blocks: list[Block] = [
        Figure(f"Prices and flows{when}{'' if titles else ' in the commonest end state'}", svg, caption),
        Table(f"Prices by bus{when}", bus_columns, by_bus, "The largest rises over the benchmark come first.", 6),
        Table(f"Flows by line{when}", line_columns, by_line, "The fullest lines come first.", 6) if by_line else None,
    ]
    return Section("On the grid", [opening, *blocks])
