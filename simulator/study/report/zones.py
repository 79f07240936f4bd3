"""A zonal market: its zones, the spot price against the cost of redispatch, and who is paid for backing down."""

from functools import partial
from typing import Any

import numpy as np

from market.game import mean_price
from simulator.output.document import Block, Figure, Format, Section, Table, fixed, yes_no
from simulator.output.wording import listing, per_round
from simulator.study.assessment import Assessment
from simulator.study.operation import Zonal
from simulator.study.report.phrases import outcome_name

OPENING = (
    "The spot market clears as if each zone had no lines within it. Where the grid cannot carry that schedule, the "
    "operator turns some units down and others up, and buyers pay the balance. A unit that is turned down keeps its "
    "spot revenue, and pays back {}: the difference is its pay for backing down."
)
BASES = {
    "cost": "the cost that it saves",
    "offer": "its own offer",
}
RULES = {
    "cost": "Redispatch at cost leaves every profit as it was, so no bid can gain from it. That takes an operator that "
    "knows the true costs.",
    "offer": "So a unit that expects to be turned down gains by offering below cost. The cost of that bidding for "
    "redispatch is what buyers would save if those firms, in those hours, offered nothing below cost, and all else "
    "stayed. Units that expect to be turned up may raise their offers too: that counts in the cost of redispatch, and "
    "not as bidding for it.",
}


def _svg(study: Assessment, found: Zonal) -> str:
    from simulator.drawing.redispatch import redispatch_svg

    rest = "Cycles" if study.prediction.cycles else "Nash"
    return redispatch_svg({"Truthful": found.truthful, rest: found.competitive, "Learned": found.learned})


def _zones(study: Assessment) -> list[Block]:
    zones, buses, days = study.game.book.zones, study.game.market.grid.buses, study.exhibits
    assert zones is not None
    if len(zones.names) == 1:
        return []
    rows = []
    for number, name in enumerate(zones.names):
        own = np.flatnonzero(zones.of_bus == number)
        prices = [float(day.bus_prices[:, own[0]].mean()) for day in (days.truthful, days.commonest)]
        rows.append([name, listing([buses[bus] for bus in own], 8), *prices])
    columns: dict[str, Format] = {"Zone": str, "Buses": str}
    columns |= dict.fromkeys(("Truthful ($/MWh)", "Commonest end state ($/MWh)"), fixed())
    note = "Spot prices" + (", as plain means over the hours." if study.game.market.hours > 1 else ".")
    trade = [
        [zones.names[one], zones.names[other], most, -least] for (one, other), (least, most) in zones.borders.items()
    ]
    limits: dict[str, Format] = {"From": str, "To": str, "Limit (MW)": fixed(0), "The other way (MW)": fixed(0)}
    return [
        Table("Zones", columns, rows, f'{note} "On the grid" has the map.'),
        Table("Trade between zones", limits, trade) if trade else None,
    ]


def _hours(found: Zonal) -> Table:
    up, cost, paid, served = found.learned.hourly.T
    figures = np.column_stack([mean_price(paid - cost, served), mean_price(cost, served), up, cost]).tolist()
    columns: dict[str, Format] = {"Hour": str, "Spot ($/MWh)": fixed(), "Redispatch ($/MWh)": fixed()}
    columns |= {"Turned up (MWh)": fixed(1), "Redispatch ($)": fixed(0)}
    rows = [[hour, *row] for hour, row in enumerate(figures, 1)]
    return Table("Learned redispatch by hour", columns, rows, shown=24)


def section(study: Assessment) -> Section | None:
    if not (found := study.redispatch):
        return None
    market, learned = study.game.market, found.learned
    outcomes = {"truthful": found.truthful, study.dearest_key: found.competitive, "learned": learned}
    columns: dict[str, Format] = {"Outcome": str, "Spot price ($/MWh)": fixed(), "Turned up (MWh)": fixed(1)}
    columns |= dict.fromkeys(("Redispatch ($)", "Bidding for it costs ($)"), fixed(0))
    rows: list[list[Any]] = [
        [outcome_name(study, key), one.spot_price, one.volume, one.cost, one.bidding.cost]
        for key, one in outcomes.items()
    ]
    by_firm: dict[str, Format] = {"Firm": str, "Down (MWh)": fixed(1), "Paid for backing down ($)": fixed(0)}
    by_firm |= {"Up (MWh)": fixed(1), "Paid for that ($)": fixed(0), "Bids for redispatch": yes_no}
    firms = [
        [name, one.down, one.paid_for_backing_down, one.up, one.paid_up, name in learned.bidding.firms]
        for name, one in learned.firms.items()
    ]
    note = f"In $ {per_round(market.hours)}."
    if found.sampled:
        note += " Learned figures come from a sample of the end states."
    caption = f"The middle bar is the {outcome_name(study, study.dearest_key).replace('Dearest', 'dearest')}. {note}"
    return Section(
        "Zones and redispatch",
        [
            f"{OPENING.format(BASES[market.rules.redispatch])} {RULES[market.rules.redispatch]}",
            Figure("Spot price and redispatch", partial(_svg, study, found), caption),
            Table(
                "Redispatch",
                columns,
                rows,
                "Bidding for redispatch moves the spot price too, and its cost counts both.",
            ),
            Table("Who is redispatched, as learned", by_firm, firms, note) if firms else None,
            _hours(found) if market.hours > 1 else None,
            *_zones(study),
        ],
    )
