"""What a scenario takes from other files: a grid with its loads and generators, owners, and hourly profiles."""

from collections.abc import Mapping
from dataclasses import replace

from market.data.grid import Grid
from market.data.participants import AcData, GenCo, Hourly, Market, Unit
from market.errors import InputError
from scenarios.document import KeyPath, Problem
from scenarios.file_schema import GridFileSpec, ProfilesSpec
from scenarios.files import DataFile
from scenarios.grids.adjusting import adjusted, read_case, stores_cut_short
from scenarios.grids.case import Case, Generator, Namer
from scenarios.grids.must_run import check_must_run
from scenarios.grids.names import GeneratorNames
from scenarios.ownership import Register, register
from scenarios.schema import ScenarioSpec
from scenarios.tables import profiles
from scenarios.tables.headers import Target, load_names, unit_names
from scenarios.tables.hourly import Profile, Understood
from scenarios.tables.joining import Window, join
from scenarios.tables.opening import Tables, open_tables
from scenarios.tables.timeline import regular
from scenarios.text import listed
from scenarios.yaml_file import flow

_FILE, _LOADS, _AVAILABILITY = ("grid", "file"), ("profiles", "loads"), ("profiles", "availability")


class External:
    """The builder's view of the data files. Without any, every part of it is empty."""

    def __init__(self, spec: ScenarioSpec, files: Mapping[KeyPath, DataFile]) -> None:
        _check_keys(spec)
        self._spec = spec
        self._files = files
        self._whole: Case | None = None
        self._case: Case | None = None  # for the hours studied
        self._tables = Tables()
        self._window: Window | None = None
        self._loads: Profile | None = None
        self._availability: list[Profile] = []
        self._register = Register(())
        self.grid: Grid | None = None
        self.warnings = [warning for file in files.values() for warning in file.warnings]
        if spec.grid and _FILE in files:
            case = self._whole = read_case(files[_FILE].case, spec.grid)
            if case.unpriced and (spec.grid.fringe or spec.grid.owners or _owning(spec)):
                raise InputError(case.unpriced)
            if case.committable and not spec.market.commitment:
                raise InputError(case.committable)
            # Until the tables have said which hours are studied, the first stands for all.
            self._case = adjusted(case, spec.grid, slice(0, 1 if spec.profiles else case.hours))
            self._register = register(spec, self._case.generators, files.get(("grid", "owners")))
            self.grid = self._case.grid
            self.warnings += [*case.warnings, *self._register.warnings]
        self._holdings = self._register.holdings()

    @property
    def lengths(self) -> list[tuple[KeyPath, int]]:
        """The number of hours in each file that has hours, as far as they are read."""
        if self._window:
            hourly = {_FILE: self._tables.snapshots, _LOADS: self._loads, _AVAILABILITY: self._availability}
            return [(path, len(self._window.hours)) for path, given in hourly.items() if given]
        return [(_FILE, self._case.hours)] if self._case and self._case.hours > 1 else []

    @property
    def understood(self) -> tuple[Understood, ...]:
        return tuple(table.understood for table in self._tables.all)

    @property
    def times(self) -> tuple[str, ...]:
        """When each hour starts, if a file says."""
        if not self._window or self._window.lead.kind not in ("date", "clock"):
            return ()
        return tuple(self._window.lead.between(hour, hour) for hour in self._window.hours)

    @property
    def unapplied_ramps(self) -> list[Generator]:
        """The generators with a ramp limit that could bind, and that the file's own program does not apply."""
        return [one for one in self.generators if one.units and one.optional_ramp < one.units[0].capacity(0)]

    @property
    def ramps_by_minute(self) -> bool:
        return bool(self._case and self._case.ramp_note)

    @property
    def generators(self) -> tuple[Generator, ...]:
        return self._register.generators

    @property
    def areas(self) -> dict[str, str]:
        """The grid file's area of each bus that has one."""
        return self._case.areas if self._case else {}

    @property
    def ac(self) -> AcData | None:
        return self._case.ac if self._case else None

    def open_tables(self, market: Market) -> Tables:
        """Their headers are known by the market's names."""
        files = [(file, load_names(market, self.areas)) for path, file in self._files.items() if path == _LOADS]
        units = unit_names(market, self.generators)
        files += [(file, units) for path, file in self._files.items() if path[:2] == _AVAILABILITY]
        case = self._whole
        snapshots = regular(self._files[_FILE].name, case.hours, case.start) if case and case.hours > 1 else None
        return open_tables(files, snapshots, self._spec.profiles or ProfilesSpec())

    def read_profiles(self, market: Market) -> None:
        """A market is built before them, for its names, and again after."""
        tables = self._tables = self.open_tables(market)
        if not tables.timelines:
            return
        window = self._window = join(tables.timelines, self._spec.profiles or ProfilesSpec())
        self.warnings += window.warnings
        if tables.snapshots and self._whole and self._spec.grid:
            first = window.within(tables.snapshots)[0].parts[0].row
            self._case = adjusted(self._whole, self._spec.grid, slice(first, first + len(window.hours)))
            self._register = replace(self._register, generators=self._case.generators)
            self._holdings = self._register.holdings()
            self.warnings += stores_cut_short(self._whole, len(window.hours))
        if tables.loads:
            loads = self._loads = tables.loads.read(window)
            self.warnings += loads.warnings
            if kept := profiles.unchanged_buses(market, loads, self.areas):
                self.warnings.append(f"{loads.sheet.source}: buses without a column keep their load: {listed(kept)}.")
                self.warnings += profiles.area_doubts(loads, self.areas)
        self._availability = [table.read(window) for table in tables.availability]
        for profile in self._availability:
            self.warnings += [*profile.warnings, *self._out_of_service(profile)]

    def _out_of_service(self, profile: Profile) -> list[str]:
        changes, names = (self._spec.grid and self._spec.grid.generators) or {}, GeneratorNames(self.generators)
        meant = {names.row(reference) for reference, change in changes.items() if change.in_service is False}
        idle = [
            one.alias if one.alias == column.label else one.name
            for row, one in enumerate(self.generators)
            if not one.units and row not in meant and (column := profile.columns.get(Target("unit", one.name)))
        ]
        if not idle:
            return []
        return [
            f"{profile.sheet.source}: these generators are out of service, so their availability is not used: "
            f"{listed(idle)}. To put one in service, set `grid.generators: {{{flow(idle[0])}: {{in_service: true}}}}`."
        ]

    def with_profiles(self, market: Market) -> Market:
        if self._loads:
            market = profiles.with_loads(market, self._loads, self.areas)
        return profiles.with_availability(market, self._availability) if self._availability else market

    def check(self, market: Market) -> None:
        """What can be judged only once the market is whole."""
        settings = self._spec.profiles or ProfilesSpec()
        for key in ("day", "hours", "start"):
            if getattr(settings, key) != getattr(ProfilesSpec(), key) and not self.lengths:
                remedy = "Give `profiles.loads` or `profiles.availability`, or remove this key."
                raise Problem(("profiles", key), f"no file has hours. {remedy}")
        if settings.load_columns and not settings.loads:
            raise Problem(("profiles", "load_columns"), "there is no table. Give `profiles.loads`, or remove this key.")
        if not (self._case and self._spec.grid):
            return
        check_must_run(market, self._case.generators, self._files[_FILE].name)
        slow = self.unapplied_ramps
        if slow and market.hours > 1 and self._spec.grid.ramps is None:
            self.warnings.append(
                f"{slow[0].place}: `ramp_30` is left out, as in MATPOWER, for {listed(one.name for one in slow)}. "
                "Set `grid.ramps` to true to apply it, or to false to confirm."
            )

    def loads(self, hours: int) -> dict[str, Hourly]:
        return {bus: _stretched(load, hours) for bus, load in self._case.loads.items()} if self._case else {}

    def owned(self, firm: str, hours: int) -> tuple[Unit, ...]:
        return _units(self._holdings.get(firm, []), hours)

    def other_gencos(self, hours: int) -> tuple[GenCo, ...]:
        """The firms that only the owners' table names, then the fringe: each unowned generator on its own."""
        listed_names = [player.name for player in (*(self._spec.gencos or ()), *self._spec.discos)]
        firms = [GenCo(name, self.owned(name, hours)) for name in self._holdings if name not in listed_names]
        unique = Namer()
        for name in (*listed_names, *(firm.name for firm in firms)):
            unique(name)
        fringe = (
            GenCo(unique(generator.name), _units([generator], hours))
            for row, generator in enumerate(self._register.generators)
            if row not in self._register.owners and self._spec.grid and self._spec.grid.fringe
        )
        return tuple(firm for firm in (*firms, *fringe) if firm.units)


def _owning(spec: ScenarioSpec) -> list[int]:
    return [position for position, firm in enumerate(spec.gencos or ()) if firm.owns]


def _check_keys(spec: ScenarioSpec) -> None:
    grid = spec.grid
    if grid and grid.file:
        if isinstance(grid.lines, list) or grid.buses:
            key = "buses" if grid.buses else "lines"
            remedy = "Remove one of the two; a line of the file is changed with `lines: {NAME: {limit: MW}}`."
            raise Problem(("grid", key), f"`file` already gives the {key}. {remedy}")
        return
    if grid and grid.owners:
        raise Problem(("grid", "owners"), "owners need the generators of a grid file. Add `file`, or remove this key.")
    for key, field in GridFileSpec.model_fields.items():
        if grid and getattr(grid, key) != field.default:
            raise Problem(("grid", key), "this key says how to read a grid file. Add `file`, or remove this key.")
    for position in _owning(spec):
        raise Problem(("gencos", position, "owns"), "there is no grid file. Add `grid.file`, or list `units`.")


def _stretched(values: Hourly, hours: int) -> Hourly:
    return values * hours if len(values) == 1 else values


def _units(generators: list[Generator], hours: int) -> tuple[Unit, ...]:
    return tuple(
        replace(
            unit,
            blocks=tuple(replace(block, capacity=_stretched(block.capacity, hours)) for block in unit.blocks),
            minimum=unit.minimum and _stretched(unit.minimum, hours),
            storage=unit.storage and unit.storage.retimed(lambda values: _stretched(values, hours)),
        )
        for generator in generators
        for unit in generator.units
    )
