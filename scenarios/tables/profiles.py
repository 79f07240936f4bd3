"""What hourly loads and availability do to a market."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from market.data.grid import SINGLE_BUS
from market.data.participants import GenCo, Hourly, Market, Unit
from scenarios.costs import derated
from scenarios.tables.headers import FACTOR, TOTAL, Target
from scenarios.tables.hourly import Column, Profile
from scenarios.text import shown
from scenarios.yaml_file import flow


def with_loads(market: Market, profile: Profile, areas: Mapping[str, str]) -> Market:
    columns = dict(profile.columns)
    for target, column in columns.items():
        if column.unit == ("mw" if target == FACTOR else "pu"):
            cause = f"column {shown(column.label)} mixes up MW and shares"
            raise profile.refuse(0, f"{cause}. Give loads in MW, or shares in a single column `factor`.")
        if target.kind != "bus" and min(column.values) < 0:
            hour = column.values.index(min(column.values))
            raise profile.refuse(hour, f"column {shown(column.label)} is negative. Give 0 or more.")
    if FACTOR in columns:
        if len(columns) > 1:
            message = "`factor` scales all loads. Give it alone, or remove it."
            raise profile.sheet.refuse(profile.sheet.header_line, message)
        return _moved(market, set(market.grid.buses), columns[FACTOR].values)
    if total := columns.pop(TOTAL, None):
        if not columns and market.grid.buses == (SINGLE_BUS,) and not market.discos:
            return replace(market, loads={SINGLE_BUS: total.values})
        if not columns:
            return _shared(market, set(market.grid.buses), total, profile)
        _check_total(profile, total, list(columns.values()))
    for target, column in columns.items():
        if target.kind == "area":
            buses = {bus for bus in market.grid.buses if areas.get(bus) == target.name}
            _check_apart(market, buses, column, profile)
            market = _shared(market, buses, column, profile)
    values = {target: column.values for target, column in columns.items()}
    discos = (replace(one, demand=values.get(Target("disco", one.name), one.demand)) for one in market.discos)
    loads = {bus: load for (kind, bus), load in values.items() if kind == "bus"}
    return replace(market, loads={**market.loads, **loads}, discos=tuple(discos))


def unchanged_buses(market: Market, profile: Profile, areas: Mapping[str, str]) -> list[str]:
    """Those with a load that a table by bus or by area does not reach."""
    if not any(target.kind in ("bus", "area") for target in profile.columns):
        return []
    return [
        bus
        for bus, load in market.loads.items()
        if any(load) and not profile.columns.keys() & {Target("bus", bus), Target("area", areas.get(bus, ""))}
    ]


def area_doubts(profile: Profile, areas: Mapping[str, str]) -> list[str]:
    """For columns 1, 2 and 3 beside a grid that has both buses and areas of just those names."""
    labels = {column.label for target, column in profile.columns.items() if target.kind == "bus"}
    if len(labels) < 2 or labels != set(areas.values()):
        return []
    meanings = ", ".join(f"{flow(label)}: area {label}" for label in sorted(labels))
    remedy = f"For areas, set `profiles.load_columns: {{{meanings}}}`."
    return [f"{profile.sheet.source}: the columns are read as buses. {remedy}"]


def _check_total(profile: Profile, total: Column, parts: list[Column]) -> None:
    for hour, stated in enumerate(total.values):
        summed = sum(part.values[hour] for part in parts)
        if not math.isclose(stated, summed, rel_tol=1e-3, abs_tol=0.05):
            cause = f"{shown(total.label)} is {stated:g}, but the other columns add up to {summed:g}"
            raise profile.refuse(hour, f"{cause}. Give either the total or its parts.")


def _check_apart(market: Market, buses: set[str], area: Column, profile: Profile) -> None:
    inside = {Target("bus", bus) for bus in buses} | {
        Target("disco", one.name) for one in market.discos if one.bus in buses
    }
    for target, column in profile.columns.items():
        if target in inside:
            cause = f"the area of column {shown(area.label)} already holds the load of column {shown(column.label)}"
            raise profile.sheet.refuse(profile.sheet.header_line, f"{cause}. Keep one of them.")


def _shared(market: Market, buses: set[str], column: Column, profile: Profile) -> Market:
    """The demand at these buses, moved in step so that it adds up to the column."""
    parts = [load for bus, load in market.loads.items() if bus in buses]
    parts += [disco.demand for disco in market.discos if disco.bus in buses]
    factors = []
    for hour, total in enumerate(column.values):
        base = sum(load[hour] for load in parts)
        if base <= 0 and (total or base):
            cause = f"there are no loads to share {shown(column.label)} among"
            raise profile.refuse(hour, f"{cause}. Give a column for each bus.")
        factors.append(total / base if base else 0.0)
    return _moved(market, buses, factors)


def _moved(market: Market, buses: set[str], factors: Sequence[float]) -> Market:
    def moved(bus: str, load: Hourly) -> Hourly:
        return tuple(mw * factor for mw, factor in zip(load, factors, strict=True)) if bus in buses else load

    return replace(
        market,
        loads={bus: moved(bus, load) for bus, load in market.loads.items()},
        discos=tuple(replace(disco, demand=moved(disco.bus, disco.demand)) for disco in market.discos),
    )


def with_availability(market: Market, profiles: Sequence[Profile]) -> Market:
    return replace(market, gencos=tuple(_available(firm, profiles) for firm in market.gencos))


def _available(firm: GenCo, profiles: Sequence[Profile]) -> GenCo:
    units = []
    for unit in firm.units:
        holders: dict[Target, Unit | GenCo] = {Target("firm", firm.name): firm, Target("unit", unit.name): unit}
        found = [
            (profile.columns[target], holder, profile)
            for profile in profiles
            for target, holder in holders.items()
            if target in profile.columns
        ]
        if len(found) > 1:
            (one, _, first), (other, _, second) = found[:2]
            where = "" if first is second else f" of {first.sheet.source}"
            cause = f"columns {shown(one.label)}{where} and {shown(other.label)} both cover unit {shown(unit.name)}"
            raise second.sheet.refuse(second.sheet.header_line, f"{cause}. Keep one of them.")
        units.append(derated(unit, _shares(*found[0])) if found else unit)
    return replace(firm, units=tuple(units))


def _shares(column: Column, holder: Unit | GenCo, profile: Profile) -> list[float]:
    shares = []
    for hour, value in enumerate(column.values):
        full = holder.capacity(hour) if column.unit == "mw" else 1.0
        if not 0 <= value <= full * (1 + 1e-9):
            remedy = "Give shares of capacity, or set `profiles.availability_unit` to MW or percent."
            if column.unit:
                remedy = "Availability cannot pass the capacity."
            raise profile.refuse(hour, f"{value:g} in column {shown(column.label)} is not from 0 to {full:g}. {remedy}")
        shares.append(min(value / full, 1.0) if full else 0.0)
    return shares
