"""The settings under which a grid file and its tables make one day's market, each with a note that says why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from market.data.participants import Market
from market.errors import InfeasibleError, InputError
from market.game import Game
from scenarios.changes import override_texts
from scenarios.checking import MOST_HOURS_CLEARED, hourly_demand
from scenarios.document import Problem
from scenarios.external import External
from scenarios.file_schema import ProfilesSpec
from scenarios.grids.case import Generator
from scenarios.grids.names import GeneratorNames
from scenarios.scenario import Scenario, data_of, load
from scenarios.schema import GridSpec
from scenarios.tables.headers import Target
from scenarios.tables.joining import finder, join, leader
from scenarios.tables.opening import Tables
from scenarios.tables.stamps import DAY, HOUR, date_text
from scenarios.tables.timeline import Hour, Timeline
from scenarios.text import listed

_LOOSE = ("profiles=null", "grid.minimums=false")  # under which any grid loads, whatever its hours
_WITHOUT_MINIMUMS = "`grid.minimums` is false; `market.commitment` would keep them and let units stop, far more slowly."


@dataclass
class Data:
    """A grid's scenario, and what `init` has added to the user's own settings."""

    grid: str
    texts: tuple[str, ...]
    added: dict[str, Any] = field(default_factory=dict)  # by dotted key
    notes: list[str] = field(default_factory=list)
    generators: tuple[Generator, ...] = ()

    def load(self) -> Scenario:
        return load(self.grid, self.overrides)

    @property
    def overrides(self) -> tuple[str, ...]:
        return (*self.texts, *override_texts(self.added))


def fitted(grid: str, texts: tuple[str, ...]) -> tuple[Data, Scenario]:
    data = Data(grid, texts)
    spec, external = data_of(grid, texts)
    given = spec.grid or GridSpec()
    if "names" not in given.model_fields_set and any(one.alias for one in external.generators):
        data.added["grid.names"] = "file"
        spec, external = data_of(grid, data.overrides)
    data.generators = external.generators
    settings = spec.profiles or ProfilesSpec()
    market = load(grid, (*data.overrides, *_LOOSE)).market
    try:
        tables = external.open_tables(market)
    except Problem as problem:
        raise InputError(f"{'.'.join(map(str, problem.path))}: {problem.message}") from None
    _put_in_service(
        data, tables, {name: one.model_dump(exclude_none=True) for name, one in (given.generators or {}).items()}
    )
    if tables.availability and "availability_unit" not in settings.model_fields_set:
        _find_unit(data, tables, settings, load(grid, (*data.overrides, *_LOOSE)).market)
    if tables.timelines and not (settings.day or settings.hours):
        _keep_one_day(data, tables, settings, market)
    scenario = _feasible(data, tables) if "minimums" not in given.model_fields_set else data.load()
    if given.ramps is None and scenario.market.hours > 1 and _leave_ramps_out(data, external):
        scenario = data.load()
    return data, scenario


def _put_in_service(data: Data, tables: Tables, changes: Mapping[str, dict[str, Any]]) -> None:
    """A generator with a profile is meant to run, whatever its status in a file that holds one power flow."""
    names = GeneratorNames(data.generators)
    references = {names.row(reference): reference for reference in changes}
    profiled = {choice.target for table in tables.availability for choice in table.choices}
    started = {}
    for row, generator in enumerate(data.generators):
        reference = references.get(row, generator.name)
        own = changes.get(reference, {})
        if not generator.units and Target("unit", generator.name) in profiled and "in_service" not in own:
            started[reference] = own | {"in_service": True}
    if started:
        data.added["grid.generators"] = {**changes, **started}
        data.notes.append(
            f"These generators are out of service in the grid file but have a profile, so `grid.generators` puts them "
            f"in service: {listed(started, most=3)}."
        )


def _find_unit(data: Data, tables: Tables, settings: ProfilesSpec, market: Market) -> None:
    """MW or percent, if the values are no shares and fit only one of the two."""
    hours = range(market.hours)
    capacity = {Target("firm", firm.name): max(map(firm.capacity, hours)) for firm in market.gencos}
    capacity |= {
        Target("unit", one.name): max(map(one.capacity, hours)) for firm in market.gencos for one in firm.units
    }
    peaks = [
        (peak, capacity[choice.target])
        for table in tables.availability
        for choice, peak in table.peaks(settings)
        if not choice.unit and choice.target in capacity
    ]
    if all(peak <= 1 + 1e-9 for peak, _ in peaks):
        return
    as_mw = all(peak <= most * (1 + 1e-9) for peak, most in peaks)
    as_percent = all(peak <= 100 for peak, _ in peaks)
    reaches_capacity = any(peak >= 0.99 * most and abs(most - 100) > 1 for peak, most in peaks)
    if as_mw and (reaches_capacity or not as_percent):
        unit, why = "MW", "within each unit's capacity"
    elif as_percent and any(peak > 1.5 * most for peak, most in peaks):
        unit, why = "percent", "up to 100, and above some units' capacity"
    else:
        return
    data.added["profiles.availability_unit"] = unit
    data.notes.append(f"Availability is read in {unit}: its values pass 1, and are {why}.")


def _whole_days(lead: Timeline) -> Iterator[list[Hour]]:
    days: dict[int, list[Hour]] = {}
    origin = lead.first if lead.kind == "order" else 0
    for hour in lead.hours.values():
        days.setdefault((hour.wall - origin) // DAY, []).append(hour)
    return (day for day in days.values() if day[-1].wall - day[0].wall == DAY - HOUR)


def _keep_one_day(data: Data, tables: Tables, settings: ProfilesSpec, market: Market) -> None:
    """Of files that hold several days, the calendar day of peak demand, among those that all of them have."""
    lead = leader(tables.timelines, settings)
    days = list(_whole_days(lead))
    if lead.span - settings.start < 24 or [len(day) for day in days] == [lead.span]:
        return
    if "start" in settings.model_fields_set or not days:
        data.added["profiles.hours"] = 24
        data.notes.append(f"Of the {lead.span:,} hours, 24 are kept; `profiles.start` moves them.")
        return
    demand = _demand(tables, lead, settings, market)
    days.sort(key=lambda day: -max(demand.get(hour.at, 0.0) for hour in day))
    faults = []
    for day in days:
        window: dict[str, Any] = {"start": (day[0].at - lead.first) // HOUR + 1, "hours": 24}
        if lead.kind == "date":
            window = {"day": date_text(day[0].wall // DAY)}
        try:
            joined = join(tables.timelines, settings.model_copy(update=window))
            for table in tables.all:
                table.read(joined)
            if tables.snapshots:
                joined.within(tables.snapshots)
        except (InputError, Problem) as fault:
            faults.append(fault.message if isinstance(fault, Problem) else str(fault))
            continue
        data.added |= {f"profiles.{key}": value for key, value in window.items()}
        which = "the day of peak demand" if len(set(demand.values())) > 1 else "the first whole day"
        if faults or max(demand.values(), default=0) > max(demand.get(hour.at, 0.0) for hour in day):
            which = "the whole day with the highest peak demand"
        kept = window.get("day") or lead.between(day[0], day[-1])
        data.notes.append(f"Of the {lead.span:,} hours, {kept} is kept: {which}.")
        if faults:
            data.notes.append(f"A day with a higher peak was passed over. {faults[0]}")
        return
    raise InputError(faults[0])


def _demand(tables: Tables, lead: Timeline, settings: ProfilesSpec, market: Market) -> dict[int, float]:
    """By the leading table's hours, where it is known."""
    if tables.loads:
        own, demand = tables.loads.timeline, tables.loads.rough_sums(settings)
    elif tables.snapshots:
        own, demand = tables.snapshots, dict(zip(tables.snapshots.hours, hourly_demand(market).tolist(), strict=True))
    else:
        return {}
    find = finder(own, lead, settings)
    return {at: demand[found.at] for at, hour in lead.hours.items() if (found := find(hour)) and found.at in demand}


def _feasible(data: Data, tables: Tables) -> Scenario:
    """Without commitment every unit runs all day, and their minimum outputs may be more than a night needs."""
    try:
        scenario = data.load()
        if scenario.market.hours <= MOST_HOURS_CLEARED and tables.all and not scenario.market.rules.commitment:
            _ = Game(scenario.market).truthful
        cause = _crowding_out(scenario.market, tables)
    except InfeasibleError:
        if not tables.timelines:
            raise
        cause = "With every unit held to its minimum output, no dispatch meets the load of some hours"
    if cause is None:
        return scenario
    data.added["grid.minimums"] = False
    data.notes.append(f"{cause}. So {_WITHOUT_MINIMUMS}")
    return data.load()


def _crowding_out(market: Market, tables: Tables) -> str | None:
    profiled = {choice.target.name for table in tables.availability for choice in table.choices}
    units = [(unit, bool({firm.name, unit.name} & profiled)) for firm in market.gencos for unit in firm.units]
    free = [unit for unit, varies in units if varies and all(block.cost <= 0 for block in unit.blocks)]
    held = [unit.minimum for unit, _ in units if unit.minimum and unit not in free]
    if market.rules.commitment or not free:
        return None
    for hour, demand in enumerate(hourly_demand(market)):
        least, weather = sum(minimum[hour] for minimum in held), sum(unit.capacity(hour) for unit in free)
        if least > max(demand - weather, 0):
            return (
                f"In hour {hour + 1} the units' minimum outputs, {least:,.0f} MW, are above the load that free "
                f"output leaves, {max(demand - weather, 0):,.0f} MW"
            )
    return None


def _leave_ramps_out(data: Data, external: External) -> bool:
    if not external.unapplied_ramps:
        return False
    data.added["grid.ramps"] = False
    unit = " (in MW a minute in this file)" if external.ramps_by_minute else ""
    data.notes.append(
        f"Ramp limits{unit} are left out, as in MATPOWER, so that each hour is a game of its own; "
        "`grid.ramps: true` applies them."
    )
    return True
