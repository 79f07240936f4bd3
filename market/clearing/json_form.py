"""A `Clearing` as the JSON of `tacitgrid clear`."""

from dataclasses import asdict
from typing import Any

from market.formulation.kinds import Kind
from market.tolerances import tidy


def _flagged(table: Any) -> list[list[str]]:
    return [list(table.columns[row]) for row in table.to_numpy()]


def _further(clearing: Any) -> tuple[dict[str, Any], dict[str, list[Any]]]:
    """What the rules in force add to the day, and to each hour."""
    book, rules = clearing.book, clearing.book.market.rules
    day: dict[str, Any] = {}
    hourly: dict[str, list[Any]] = {}
    if rules.commitment:
        day["make_whole"], day["make_whole_paid"] = tidy(clearing.make_whole.sum()).to_dict(), rules.pay_make_whole
        day["commitment_gap"] = rules.commitment_gap
        hourly["on"] = [row.to_dict() for _, row in clearing.on.iterrows()]
        hourly["output"] = clearing.output.to_dict("records")
    if rules.reserve is not None:
        rows = zip(clearing.reserve_market.to_dict("records"), clearing.reserve.to_dict("records"), strict=True)
        hourly["reserve"] = [terms | {"held": held} for terms, held in rows]
    if rules.n_minus_1:
        day["splitting_outages"] = [book.market.grid.lines[line].name for line in book.outages.splitting]
        hourly["binding_outages"] = clearing.binding_outages
    if rules.ac_check:
        day["ac_check"] = {
            "passed": all(finding.resolved for finding in clearing.ac_findings),
            "findings": [asdict(finding) for finding in clearing.ac_findings],
        }
    if any(unit.support for unit in book.units):
        day["support"] = tidy(clearing.support.sum()).to_dict()
    if (book.kind == Kind.SOLD).any():
        day["contracts"] = tidy(clearing.contracts.sum()).to_dict()
    if rules.mitigation is not None:
        hourly["mitigated"] = _flagged(clearing.mitigated)
    if book.stores:
        hourly["levels"] = clearing.levels.to_dict("records")
        hourly["charging_and_discharging"] = _flagged(clearing.charging_and_discharging)
    if book.zones is not None:
        paid, volume = clearing.redispatch_payments.sum(), clearing.redispatch_volume
        day["redispatch"] = {"volume": volume, "cost": tidy(paid.sum())}
        day["redispatch_payments"] = tidy(paid).to_dict()
        hourly["schedule"] = clearing.spot_schedule.to_dict("records")
    return day, hourly


def clearing_json(clearing: Any) -> dict[str, Any]:
    totals, (further, hourly) = clearing.totals, _further(clearing)
    tables = {
        "prices": clearing.prices,
        "dispatch": clearing.dispatch,
        "purchases": clearing.purchases,
        "flows": clearing.flows,
    }
    hours = [
        {name: table.loc[hour].to_dict() for name, table in tables.items()}
        | {"shed": float(totals.loc[hour, "shed"]), "congested": congested}
        | {name: values[hour - 1] for name, values in hourly.items()}
        for hour, congested in zip(totals.index, clearing.congested, strict=True)
    ]
    day = tidy(totals.sum()).to_dict()
    del day["served"]
    return day | {"profits": tidy(clearing.profits.sum()).to_dict(), **further, "tied": clearing.tied, "hours": hours}
