"""What the stores hold and sell, hour by hour."""

from typing import Any

import numpy as np

from market.clearing.result import Clearing
from market.formulation.kinds import Kind
from market.tolerances import tidy
from simulator.drawing.storage import Day, day_svg, levels_from_start
from simulator.output.document import Figure, Format, Note, Section, Table, fixed
from simulator.output.wording import listing, lower_first, per_round
from simulator.study.assessment import Assessment
from simulator.study.report.phrases import outcome_colour, outcome_name

LISTED = 6  # stores in the table by hour


def _sold(clearing: Clearing) -> np.ndarray:
    """MWh discharged, by store."""
    return (clearing.accepted @ clearing.book.of_units(Kind.SUPPLY)).sum(axis=0)[list(clearing.book.stores)]


def section(study: Assessment) -> Section | None:
    game, exhibits = study.game, study.exhibits
    if not game.book.stores or not (ends := exhibits.cleared):
        return None
    cleared = {"truthful": [(1.0, exhibits.truthful)], study.dearest_key: [(1.0, exhibits.dearest)]}
    cleared["learned"] = [(weight, day) for weight, _, day in ends.days]

    def mean(key: str, measure: Any) -> np.ndarray:
        return tidy(np.sum([weight * measure(day) for weight, day in cleared[key]], axis=0))

    days = [
        Day(outcome_name(study, key), outcome_colour(key), prices, mean(key, levels_from_start))
        for key, prices in zip(cleared, exhibits.hourly_prices, strict=True)
    ]
    sold, names = np.column_stack([mean(key, _sold) for key in cleared]), list(exhibits.truthful.levels)
    owners = [firm.name for firm in game.market.gencos for unit in firm.units if unit.storage]
    opening = (
        "The operator schedules each store within its offer: it charges when power is cheap, and sells when dear. "
        f"The stores sell {sold[:, -1].sum():,.1f} MWh {per_round(game.market.hours)} as learned, against "
        f"{sold[:, 0].sum():,.1f} under truthful bidding. That changes with their own offers, and with the spread of "
        "prices that all offers leave. What they buy is no part of what buyers pay."
    )
    caption = "Learned levels are means over the runs' end states" + (", from a sample." if ends.sampled else ".")
    by_store: dict[str, Format] = {"Store": str, "Owner": str, "Holds (MWh)": fixed(1)}
    by_store |= {f"Sold: {lower_first(day.title)} (MWh)": fixed(1) for day in days}
    rows = [
        [name, owner, store.energy, *own]
        for name, owner, store, own in zip(names, owners, game.book.stores.values(), sold.tolist(), strict=True)
    ]
    by_hour: dict[str, Format] = {"Hour": str, "Price ($/MWh)": fixed()}
    by_hour |= {f"{name} (MWh)": fixed(1) for name in names[:LISTED]}
    learned = np.column_stack([days[-1].prices, days[-1].levels[1:, :LISTED]]).tolist()
    both = [name for name in names if any(day.charging_and_discharging[name].any() for _, day in cleared["learned"])]
    wasting = f"In some end states, {listing(both)} both charged and discharged in one hour, which a real store cannot."
    return Section(
        "Storage",
        [
            opening,
            Figure("Prices, and what the stores hold", day_svg(game.market, days), caption),
            Table("Stores", by_store, rows),
            Table(
                "Learned levels at the end of each hour",
                by_hour,
                [[at, *row] for at, row in enumerate(learned, 1)],
                shown=24,
            ),
            Note(wasting) if both else None,
        ],
    )
