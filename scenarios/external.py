"""What a scenario takes from other files: a grid with its loads and generators, owners, and hourly profiles."""

from collections.abc import Mapping
from dataclasses import replace

from market.data.grid import Grid
from market.data.participants import AcData, GenCo, Hourly, Market, Unit
from market.errors import InputError
from scenarios import profiles
from scenarios.document import KeyPath, Problem
from scenarios.file_schema import GridFileSpec
from scenarios.files import DataFile
from scenarios.grids.adjusting import adjusted, read_case
from scenarios.grids.case import Case, Generator, Namer
from scenarios.grids.must_run import check_must_run
from scenarios.ownership import Register, register
from scenarios.schema import ScenarioSpec
from scenarios.text import listed

_FILE, _LOADS, _AVAILABILITY = ("grid", "file"), ("profiles", "loads"), ("profiles", "availability")


class External:
    """The builder's view of the data files. Without any, every part of it is empty."""

    def __init__(self, spec: ScenarioSpec, files: Mapping[KeyPath, DataFile]) -> None:
        _check_keys(spec)
        self._spec = spec
        self._files = files
        self._case: Case | None = None
        self._profiles: dict[KeyPath, profiles.Profile] = {}
        self._register = Register(())
        self.grid: Grid | None = None
        self.warnings: list[str] = []
        if spec.grid and _FILE in files:
            self._case = adjusted(read_case(files[_FILE].case, spec.grid), spec.grid, spec.profiles)
            if self._case.unpriced and (spec.grid.fringe or spec.grid.owners or _owning(spec)):
                raise InputError(self._case.unpriced)
            if self._case.committable and not spec.market.commitment:
                raise InputError(self._case.committable)
            self._register = register(spec, self._case.generators, files.get(("grid", "owners")))
            self.grid = self._case.grid
            self.warnings += [*self._case.warnings, *self._register.warnings]
        self._holdings = self._register.holdings()

    @property
    def lengths(self) -> list[tuple[KeyPath, int]]:
        """The number of hours in each file that has hours, as far as they are read."""
        own = [(_FILE, self._case.hours)] if self._case and self._files[_FILE].is_hourly else []
        return [*own, *((path, profile.hours) for path, profile in self._profiles.items())]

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

    def read_profiles(self, market: Market) -> None:
        """Their headers are known by the market's names, so a market is built before them and again after."""
        settings = self._spec.profiles
        if settings and _LOADS in self._files:
            names = profiles.load_names(market.grid.buses, (disco.name for disco in market.discos))
            profile = profiles.read_profile(self._files[_LOADS], names, settings, settings.load_sheet)
            self._profiles[_LOADS] = profile
            kept = [bus for bus, load in market.loads.items() if any(load) and ("bus", bus) not in profile.columns]
            if kept and any(kind == "bus" for kind, _ in profile.columns):
                self.warnings.append(f"{profile.sheet.source}: buses without a column keep their load: {listed(kept)}.")
        if settings and _AVAILABILITY in self._files:
            rows = {str(row + 1): generator.name for row, generator in enumerate(self._register.generators)}
            running = {unit.name for firm in market.gencos for unit in firm.units}
            idle = [name for name in rows.values() if name not in running]
            self._profiles[_AVAILABILITY] = profiles.read_profile(
                self._files[_AVAILABILITY],
                profiles.unit_names(market.gencos, rows, idle),
                settings,
                settings.availability_sheet,
            )

    def with_profiles(self, market: Market) -> Market:
        if _LOADS in self._profiles:
            market = profiles.with_loads(market, self._profiles[_LOADS])
        if _AVAILABILITY in self._profiles:
            market = profiles.with_availability(market, self._profiles[_AVAILABILITY])
        return market

    def check(self, market: Market) -> None:
        """What can be judged only once the market is whole."""
        settings = self._spec.profiles
        if settings and (settings.start > 1 or settings.hours) and not self.lengths:
            remedy = "Give `profiles.loads` or `profiles.availability`, or remove this key."
            raise Problem(("profiles", "hours" if settings.hours else "start"), f"no file has hours. {remedy}")
        if not (self._case and self._spec.grid):
            return
        check_must_run(market, self._case.generators, self._files[_FILE].name)
        slow = [one for one in self._case.generators if one.units and one.optional_ramp < one.units[0].capacity(0)]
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
        )
        for generator in generators
        for unit in generator.units
    )
