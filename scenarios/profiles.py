"""Hourly loads and availability from tables, and what they do to a market."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from market.data.grid import SINGLE_BUS
from market.data.participants import GenCo, Hourly, Market, Unit
from market.errors import InputError
from scenarios import cells
from scenarios.costs import derated
from scenarios.fields import MAX_HOURS
from scenarios.file_schema import ProfilesSpec
from scenarios.files import DataFile
from scenarios.tables import Sheet, read_table
from scenarios.text import folded, listed, shown, suggest

Target = tuple[str, str]  # what a column is for: its kind, and its name
TOTAL, FACTOR = ("total", ""), ("factor", "")

_WHOLE_SYSTEM = {
    **dict.fromkeys(("total", "load", "demand", "totalload", "systemload", "system", "mw"), TOTAL),
    **dict.fromkeys(("factor", "scale", "multiplier", "loadfactor"), FACTOR),
}
_TIME = re.compile(
    r"(h|he|hr|t|hours?|hourending|time|timestamp|date|datetime|day|period|snapshots?|index)(utc|local)?"
)
_UNIT = re.compile(r"(.+?)(?:\s*[(\[]\s*(mwh?|%|p\.?u\.?)\s*[)\]]|[ _](mwh?|%|pu))", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    label: str
    unit: str  # "mw", "pu", or "" if the header gives none
    values: Hourly


@dataclass(frozen=True)
class Profile:
    sheet: Sheet
    columns: dict[Target, Column]

    @property
    def hours(self) -> int:
        return len(self.sheet.rows)

    def refuse(self, hour: int, message: str) -> InputError:
        return self.sheet.refuse(self.sheet.rows[hour][0], message)


def _key(label: str) -> str:
    return re.sub(r"[\s_]", "", folded(label))


class Names:
    """What a header may call each thing: as it is written, or else whatever the case, spaces and prefix."""

    def __init__(self, targets: Iterable[tuple[str, Target]], fallback: Mapping[str, Target]) -> None:
        self.exact: dict[str, set[Target]] = {}
        self.loose: dict[str, set[Target]] = {}
        self.fallback = fallback
        for name, target in targets:
            self.exact.setdefault(name, set()).add(target)
            self.loose.setdefault(_key(name), set()).add(target)

    def find(self, label: str) -> tuple[set[Target], str]:
        """What the label may mean, and the unit that it states."""
        if found := self._find(label):
            return found, ""
        match = _UNIT.fullmatch(label)
        return (self._find(match[1]), (match[2] or match[3]).lower()) if match else (set(), "")

    def _find(self, label: str) -> set[Target]:
        key = _key(label)
        found = self.exact.get(label) or self.loose.get(key)
        if not found and key.startswith(("bus", "node")):
            found = {target for target in self.loose.get(re.sub("^(bus|node)", "", key), ()) if target[0] == "bus"}
        return found or ({self.fallback[key]} if key in self.fallback else set())

    def known(self, label: str) -> bool:
        return bool(self.find(label)[0]) or _is_time(label)


def _is_time(label: str) -> bool:
    return bool(_TIME.fullmatch(re.sub(r"\(.*\)|\[.*\]|[-/#]", "", _key(label))))


def load_names(buses: Iterable[str], discos: Iterable[str]) -> Names:
    named = [(bus, ("bus", bus)) for bus in buses if bus != SINGLE_BUS] + [(name, ("disco", name)) for name in discos]
    return Names(named, _WHOLE_SYSTEM)


def unit_names(gencos: Iterable[GenCo], rows: Mapping[str, str], idle: Iterable[str]) -> Names:
    """Firms and units by name, and a grid file's generators by row as well. Those out of service stay out."""
    named: list[tuple[str, Target]] = [(name, ("unit", name)) for name in idle]
    for firm in gencos:
        alone = len(firm.units) == 1
        named.append((firm.name, ("unit", firm.units[0].name) if alone else ("firm", firm.name)))
        named.extend((unit.name, ("unit", unit.name)) for unit in firm.units)
    return Names(named, {row: ("unit", name) for row, name in rows.items()})


def read_profile(file: DataFile, names: Names, settings: ProfilesSpec, sheet_name: str | None) -> Profile:
    choices = [*names.exact, *(("total", "factor") if TOTAL in names.fallback.values() else ())]
    sheet = read_table(file, names.known, f"Head the columns with `hour` and any of: {listed(choices)}.", sheet_name)
    positions, times = _positions(sheet, names, choices)
    cells.check_hours(sheet, times)
    mark: str = settings.decimal
    if mark == "auto":
        mark = cells.decimal_mark(sheet, [column for column, _ in positions.values()])
    sheet = replace(sheet, rows=sheet.rows[settings.window(len(sheet.rows), file.name)])
    if len(sheet.rows) > MAX_HOURS:
        remedy = "Pick those to be studied with `profiles.start` and `profiles.hours`."
        raise sheet.refuse(sheet.rows[MAX_HOURS][0], f"the limit is {MAX_HOURS:,} hours. {remedy}")
    return Profile(sheet, {target: _column(sheet, *position, mark) for target, position in positions.items()})


def _positions(sheet: Sheet, names: Names, choices: list[str]) -> tuple[dict[Target, tuple[int, str]], list[int]]:
    """The column and unit of each target, and the columns that tell the time."""
    positions: dict[Target, tuple[int, str]] = {}
    times = []
    for column, label in enumerate(sheet.header):
        found, unit = names.find(label)
        if not found and (_is_time(label) or (column == 0 and (not label or label.startswith("Unnamed: ")))):
            times.append(column)
            continue
        if not found:
            remedy = f"{suggest(label, choices)} Values are in MW; a column of times is headed `hour`."
            raise sheet.refuse(sheet.header_line, f"unknown column {shown(label)}. {remedy}")
        if len(found) > 1:
            meanings = " or ".join(f"{kind} {shown(name)}" for kind, name in sorted(found))
            raise sheet.refuse(sheet.header_line, f"column {shown(label)} could be {meanings}. Rename one of them.")
        (target,) = found
        if target in positions:
            other = shown(sheet.header[positions[target][0]])
            raise sheet.refuse(sheet.header_line, f"column {shown(label)} repeats column {other}. Keep one of them.")
        positions[target] = column, unit
    if not positions:
        raise sheet.refuse(sheet.header_line, f"there is no column of values. Add any of: {listed(choices)}.")
    return positions, times


def _column(sheet: Sheet, column: int, unit: str, mark: str) -> Column:
    percent = [str(row[column]).endswith("%") for _, row in sheet.rows]
    values = (
        cells.number(sheet, line, row[column], column, mark) / (100 if unit == "%" and not marked else 1)
        for (line, row), marked in zip(sheet.rows, percent, strict=True)
    )
    return Column(sheet.header[column], "mw" if unit[:2] == "mw" else "pu" if unit or any(percent) else "", (*values,))


def with_loads(market: Market, profile: Profile) -> Market:
    columns = dict(profile.columns)
    for target, column in columns.items():
        if column.unit == ("mw" if target == FACTOR else "pu"):
            cause = f"column {shown(column.label)} mixes up MW and shares"
            raise profile.refuse(0, f"{cause}. Give loads in MW, or shares in a single column `factor`.")
        if target[0] != "bus" and min(column.values) < 0:
            hour = column.values.index(min(column.values))
            raise profile.refuse(hour, f"column {shown(column.label)} is negative. Give 0 or more.")
    if len(columns) == 1 and (TOTAL in columns or FACTOR in columns):
        return _scaled(market, profile)
    if FACTOR in columns:
        raise profile.sheet.refuse(profile.sheet.header_line, "`factor` scales all loads. Give it alone, or remove it.")
    if total := columns.pop(TOTAL, None):
        _check_total(profile, total, list(columns.values()))
    values = {target: column.values for target, column in columns.items()}
    return replace(
        market,
        loads={**market.loads, **{bus: load for (kind, bus), load in values.items() if kind == "bus"}},
        discos=tuple(replace(disco, demand=values.get(("disco", disco.name), disco.demand)) for disco in market.discos),
    )


def _check_total(profile: Profile, total: Column, parts: list[Column]) -> None:
    for hour, stated in enumerate(total.values):
        summed = sum(part.values[hour] for part in parts)
        if not math.isclose(stated, summed, rel_tol=1e-3, abs_tol=0.05):
            cause = f"{shown(total.label)} is {stated:g}, but the other columns add up to {summed:g}"
            raise profile.refuse(hour, f"{cause}. Give either the total or its parts.")


def _scaled(market: Market, profile: Profile) -> Market:
    """All demand moved in step, by a factor or to a total."""
    ((target, column),) = profile.columns.items()
    factors = list(column.values)
    if target == TOTAL:
        if market.grid.buses == (SINGLE_BUS,) and not market.discos:
            return replace(market, loads={SINGLE_BUS: column.values})
        for hour in range(market.hours):
            base = sum(load[hour] for load in (*market.loads.values(), *(disco.demand for disco in market.discos)))
            if base <= 0:
                raise profile.refuse(hour, "there are no loads to share the total among. Give a column for each bus.")
            factors[hour] /= base

    def moved(load: Hourly) -> Hourly:
        return tuple(mw * factor for mw, factor in zip(load, factors, strict=True))

    return replace(
        market,
        loads={bus: moved(load) for bus, load in market.loads.items()},
        discos=tuple(replace(disco, demand=moved(disco.demand)) for disco in market.discos),
    )


def with_availability(market: Market, profile: Profile) -> Market:
    return replace(market, gencos=tuple(_available(firm, profile) for firm in market.gencos))


def _available(firm: GenCo, profile: Profile) -> GenCo:
    whole = profile.columns.get(("firm", firm.name))
    units = []
    for unit in firm.units:
        own = profile.columns.get(("unit", unit.name))
        if whole and own:
            cause = f"columns {shown(whole.label)} and {shown(own.label)} both cover unit {shown(unit.name)}"
            raise profile.sheet.refuse(profile.sheet.header_line, f"{cause}. Keep one of them.")
        column = own or whole
        units.append(derated(unit, _shares(column, unit if own else firm, profile)) if column else unit)
    return replace(firm, units=tuple(units))


def _shares(column: Column, holder: Unit | GenCo, profile: Profile) -> list[float]:
    shares = []
    for hour, value in enumerate(column.values):
        full = holder.capacity(hour) if column.unit == "mw" else 1.0
        if not 0 <= value <= full * (1 + 1e-9):
            remedy = "Give a share of capacity, or end the column's name with (MW) or (%)."
            if column.unit:
                remedy = "Availability cannot pass the capacity."
            raise profile.refuse(hour, f"{value:g} in column {shown(column.label)} is not from 0 to {full:g}. {remedy}")
        shares.append(min(value / full, 1.0) if full else 0.0)
    return shares
