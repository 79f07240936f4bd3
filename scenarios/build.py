"""From a checked scenario to the market that it describes, with the checks that span several keys."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from market.data.grid import SINGLE_BUS, Grid, Line
from market.data.participants import Block, Choices, Disco, GenCo, Hourly, Market, Unit, with_demand_scaled
from market.formulation.memory import check_horizon
from scenarios import terms
from scenarios.costs import with_linear_blocks
from scenarios.divesting import with_divestitures
from scenarios.document import KeyPath, Problem
from scenarios.external import External
from scenarios.grids.unlimited import with_finite_limits
from scenarios.schema import DiscoSpec, GenCoSpec, GridSpec, ScenarioSpec, UnitKeys, UnitTerms
from scenarios.stores import storage_of
from scenarios.text import shown, suggest

_HOURLY_KEYS = ("capacity", "minimum", "demand", "quantity", "price", "charge", "inflow")
_ACTION_KEYS = ("bids", "markups", "offers", "shares", "interruptions", "reserve_bids")


@dataclass(frozen=True)
class _Frame:
    """What every participant is fitted to."""

    grid: Grid | None
    hours: int
    commitment: bool

    def hourly(self, value: Any) -> Hourly:
        return tuple(value) if isinstance(value, list) else (float(value),) * self.hours

    def choices(self, values: Any) -> Choices | None:
        if values is None:
            return None
        return tuple(map(tuple, values)) if isinstance(values[0], list) else (tuple(values),) * self.hours

    def bus(self, name: str | None, path: KeyPath) -> str:
        if self.grid is None:
            if name is not None:
                raise Problem(path, f"bus {shown(name)} is named, but there is no grid. Add `grid`, or name no bus.")
            return SINGLE_BUS
        if name is None:
            raise Problem(path, "this key is missing, and the market has a grid. Add `bus`.")
        if name not in self.grid.index:
            raise Problem(path, f"unknown bus {shown(name)}: it is not in the grid. {suggest(name, self.grid.buses)}")
        return name

    def during(self, hour: int) -> str:
        return f" in hour {hour + 1}" if self.hours > 1 else ""


def build_market(spec: ScenarioSpec, external: External) -> Market:
    """The market, with exact costs. `external` holds whatever the scenario takes from other files."""
    _check_names(spec)
    frame = _Frame(external.grid or _grid(spec.grid), _hours(spec, external), bool(spec.market.commitment))
    if spec.profiles:
        external.read_profiles(_market(spec, external, frame))
        frame = replace(frame, hours=_hours(spec, external))
    # By what is known so far, before anything is held for each hour.
    check_horizon(frame.hours, len(external.generators) + len(external.loads(1)), frame.grid or Grid())
    market = with_demand_scaled(external.with_profiles(_market(spec, external, frame)), spec.load_scale)
    market = with_finite_limits(market, external.warnings)
    _check_units(spec, market)
    _check_quantities(spec, market, frame)
    market = terms.without_idle_terms(terms.with_generator_changes(market, spec.grid, external.generators))
    terms.check_rules(market)
    return with_divestitures(market, spec, external.generators)


def _market(spec: ScenarioSpec, external: External, frame: _Frame) -> Market:
    buyers = [disco.name for disco in spec.discos]
    gencos = tuple(
        _genco(firm, ("gencos", position), frame, external.owned(firm.name, frame.hours), buyers)
        for position, firm in enumerate(spec.gencos or ())
    )
    market = Market(
        gencos=gencos + external.other_gencos(frame.hours),
        discos=tuple(_disco(disco, ("discos", position), frame) for position, disco in enumerate(spec.discos)),
        loads=external.loads(frame.hours) | _loads(spec.loads, frame),
        grid=frame.grid or Grid(),
        hours=frame.hours,
        rules=terms.with_areas(spec.market, external.areas),
        ac=external.ac if spec.market.ac_check else None,
        uncertainty=spec.uncertainty,
    )
    if not market.gencos:
        raise Problem(("gencos",), "the market has no seller. List at least one under `gencos`.")
    return market


def _check_units(spec: ScenarioSpec, market: Market) -> None:
    """Profiles and results name a unit without its firm."""
    owners: dict[str, str] = {}
    for position, firm in reversed(list(enumerate(market.gencos))):
        for unit in firm.units:
            if unit.name in owners:
                cause = f"the unit name {shown(unit.name)} is repeated, in {shown(owners[unit.name])}"
                path = ("gencos", position) if position < len(spec.gencos or ()) else ("grid", "file")
                raise Problem(path, f"{cause}. Give each unit its own `name`.")
            owners[unit.name] = firm.name


def _check_names(spec: ScenarioSpec) -> None:
    seen = set()
    for key in ("gencos", "discos"):
        for position, player in enumerate(getattr(spec, key) or ()):
            if player.name in seen:
                message = f"the name {shown(player.name)} is repeated. Give each GenCo and Disco its own."
                raise Problem((key, position, "name"), message)
            seen.add(player.name)


def _hourly_lists(node: Any, path: KeyPath) -> Iterator[tuple[KeyPath, int]]:
    """Every list with one entry an hour in a list of participants, units or blocks, and its length."""
    for position, item in enumerate(node or ()):
        yield from _own_lists(item, (*path, position))


def _own_lists(item: Any, path: KeyPath) -> Iterator[tuple[KeyPath, int]]:
    for key, value in item or ():
        if key in ("units", "blocks", "contracts"):
            yield from _hourly_lists(value, (*path, key))
        elif key == "storage":
            yield from _own_lists(value, (*path, key))
        elif isinstance(value, list) and (key in _HOURLY_KEYS or (key in _ACTION_KEYS and type(value[0]) is list)):
            yield (*path, key), len(value)


def _hours(spec: ScenarioSpec, external: External) -> int:
    loads = spec.loads if isinstance(spec.loads, dict) else {None: spec.loads}
    lengths = [
        *external.lengths,
        *((("loads", bus) if bus else ("loads",), len(load)) for bus, load in loads.items() if isinstance(load, list)),
        *_hourly_lists(spec.gencos, ("gencos",)),
        *_hourly_lists(spec.discos, ("discos",)),
    ]
    if spec.market.reserve and isinstance(spec.market.reserve.requirement, list):
        lengths.append((("market", "reserve", "requirement"), len(spec.market.reserve.requirement)))
    if not lengths:
        return 1
    hours = Counter(length for _, length in lengths).most_common(1)[0][0]
    other = next(path for path, length in lengths if length == hours)
    for path, length in lengths:
        if length != hours:
            message = f"hourly lists are of unequal length: this has {length}, but {_label(spec, other)} has {hours}."
            raise Problem(path, f"{message} Give each list one entry an hour, or a single value for all hours.")
    return hours


def _label(spec: ScenarioSpec, path: KeyPath) -> str:
    if path[0] in ("gencos", "discos"):
        path = (path[0], getattr(spec, str(path[0]))[path[1]].name, *path[2:])
    return ".".join(map(str, path))


def _natural_order(name: str) -> tuple[list[Any], str]:
    return [int(part) if odd % 2 else part for odd, part in enumerate(re.split(r"([0-9]+)", name))], name


def _grid(spec: GridSpec | None) -> Grid | None:
    if spec is None:
        return None
    if isinstance(spec.lines, dict):
        raise Problem(("grid", "lines"), "without `file`, the lines are a list. Put a dash before each line.")
    if not spec.lines and not spec.buses:
        raise Problem(("grid",), "the grid is empty. Give `lines` or `file`, or remove `grid`.")
    lines: dict[str, Line] = {}
    parallel: Counter[str] = Counter()
    for position, line in enumerate(spec.lines or ()):
        path = ("grid", "lines", position)
        name = line.name or f"{line.start}-{line.end}"
        parallel[name] += 1
        if line.name is None and parallel[name] > 1:
            name = f"{name}#{parallel[name]}"
        if name in lines:
            raise Problem((*path, "name"), f"the name {shown(name)} is repeated. Give each line its own.")
        if line.start == line.end:
            raise Problem(path, f"the line starts and ends at bus {shown(line.start)}. Correct `from` or `to`.")
        if abs(line.reactance) < 1e-9:
            raise Problem(
                (*path, "reactance"), "zero leaves the flow undefined. Give a small value, or merge the buses."
            )
        lines[name] = Line(name, line.start, line.end, line.reactance, math.inf if line.limit is None else line.limit)
    buses = {bus for line in lines.values() for bus in (line.start, line.end)} | set(spec.buses or ())
    return Grid(tuple(sorted(buses, key=_natural_order)), tuple(lines.values()))


def _loads(loads: Any, frame: _Frame) -> dict[str, Hourly]:
    if loads is None:
        return {}
    if isinstance(loads, dict):
        return {frame.bus(bus, ("loads", bus)): frame.hourly(load) for bus, load in loads.items()}
    if frame.grid is not None:
        raise Problem(("loads",), "on a grid, each load needs its bus. Write {BUS: MW, ...}.")
    return {SINGLE_BUS: frame.hourly(loads)}


def _unit(spec: UnitKeys, name: str, path: KeyPath, frame: _Frame) -> Unit:
    for key in ("capacity", "cost"):
        if spec.blocks and getattr(spec, key) is not None:
            raise Problem((*path, key), f"`blocks` already gives the {key}. Remove one of the two.")
        if not spec.blocks and getattr(spec, key) is None:
            raise Problem((*path, key), "this key is missing. Give `capacity` and `cost`, or `blocks`.")
    slices: list[Any] = spec.blocks or [spec]
    blocks = (Block(frame.hourly(block.capacity), block.cost) for block in slices)
    unit = Unit(
        name=name,
        bus=frame.bus(spec.bus, (*path, "bus")),
        blocks=tuple(sorted(blocks, key=lambda block: block.cost)),
        minimum=None if spec.minimum is None else frame.hourly(spec.minimum),
        no_load_cost=spec.no_load_cost or 0.0,
    )
    above = [(hour, least) for hour, least in enumerate(unit.minimum or ()) if _exceeds(least, unit.capacity(hour))]
    if len(above) >= (frame.hours if frame.commitment else 1):  # Under commitment the unit is off in such an hour.
        hour, least = above[0]
        cause = f"{least:g} MW is above the capacity of {unit.capacity(hour):g} MW{frame.during(hour)}"
        raise Problem((*path, "minimum"), f"{cause}. Lower it, or give one minimum an hour.")
    out = tuple(unit.capacity(hour) == 0 for hour in range(frame.hours))
    unit = replace(unit, out=out) if any(out) and not all(out) else unit
    if spec.storage is not None:
        unit = replace(unit, storage=storage_of(spec, spec.storage, unit, frame.hourly, path))
    return terms.with_terms(_curved(unit, spec, path), spec, path)


def _curved(unit: Unit, spec: UnitKeys, path: KeyPath) -> Unit:
    if spec.quadratic_cost is None and spec.cost_blocks is not None:
        raise Problem((*path, "cost_blocks"), "there is no curve to cut up. Add `quadratic_cost`, or remove this key.")
    if not spec.quadratic_cost:
        return unit
    if spec.blocks:
        raise Problem((*path, "quadratic_cost"), "`blocks` already gives the costs. Remove one of the two.")
    curved = replace(unit, blocks=(replace(unit.blocks[0], slope=2 * spec.quadratic_cost),))
    return with_linear_blocks(Market((GenCo(unit.name, (curved,)),)), spec.cost_blocks or 4).gencos[0].units[0]


def _units(spec: GenCoSpec, path: KeyPath, frame: _Frame, owned: tuple[Unit, ...]) -> tuple[Unit, ...]:
    if not spec.units and not owned:
        return (_unit(spec, spec.name, path, frame),)
    for key, field in UnitKeys.model_fields.items():
        if getattr(spec, key) != field.default:
            remedy = "Move it to each item of `units`." if spec.units else "The grid file gives it; remove it here."
            if not spec.units and key in UnitTerms.model_fields:
                remedy = "Move it under `grid.generators`, as in {1: {min_up: 3}}."
            raise Problem((*path, key), f"this key belongs to a unit, and the firm lists its units. {remedy}")
    units = list(owned)
    several = len(owned) + len(spec.units or ()) > 1
    for position, item in enumerate(spec.units or ()):
        name = item.name or (f"{spec.name}/{position + 1}" if several else spec.name)
        units.append(_unit(item, name, (*path, "units", position), frame))
    return tuple(units)


def _genco(spec: GenCoSpec, path: KeyPath, frame: _Frame, owned: tuple[Unit, ...], buyers: list[str]) -> GenCo:
    for one, other in (("bids", "markups"), ("offers", "shares")):
        if getattr(spec, one) and getattr(spec, other):
            raise Problem((*path, other), f"`{one}` and `{other}` set the same thing. Keep one of them.")
    units = _units(spec, path, frame, owned)
    if spec.offers and len(units) > 1:
        raise Problem((*path, "offers"), f"MW cannot be split over {len(units)} units. Use `shares` instead.")
    genco = GenCo(
        name=spec.name,
        units=units,
        bids=frame.choices(spec.bids),
        markups=frame.choices(spec.markups),
        offers=frame.choices(spec.offers),
        shares=frame.choices(spec.shares),
        strategic=spec.strategic,
        reserve_bids=frame.choices(spec.reserve_bids),
    )
    contracts = []
    for position, sale in enumerate(spec.contracts or ()):
        place = (*path, "contracts", position)
        bus = genco.bus if sale.bus is None else frame.bus(sale.bus, (*place, "bus"))
        contracts.append(
            terms.contract(sale, frame.hourly(sale.quantity), frame.hourly(sale.price), bus, buyers, place)
        )
    return replace(genco, contracts=tuple(contracts))


def _disco(spec: DiscoSpec, path: KeyPath, frame: _Frame) -> Disco:
    return Disco(
        name=spec.name,
        bus=frame.bus(spec.bus, (*path, "bus")),
        demand=frame.hourly(spec.demand),
        retail_price=spec.retail_price,
        external_price=spec.retail_price if spec.external_price is None else spec.external_price,
        interruption_cost=float(spec.interruption_cost),
        bids=frame.choices(spec.bids),
        interruptions=frame.choices(spec.interruptions),
    )


def _exceeds(value: float, bound: float) -> bool:
    return value > bound and not math.isclose(value, bound, rel_tol=1e-12)


def _check_quantities(spec: ScenarioSpec, market: Market, frame: _Frame) -> None:
    """Done last, since profiles and `load_scale` move the bounds."""
    for position, firm in enumerate(market.gencos):
        for hour, offers in enumerate(firm.offers or ()):
            if _exceeds(max(offers), firm.capacity(hour)):
                cause = f"an offer of {max(offers):g} MW is above the capacity of {firm.capacity(hour):g} MW"
                raise Problem(
                    ("gencos", position, "offers"), f"{cause}{frame.during(hour)}. Lower it, or use `shares` instead."
                )
    scaled = f" (after a `load_scale` of {spec.load_scale:g})" if spec.load_scale != 1 else ""
    for position, disco in enumerate(market.discos):
        for hour, cuts in enumerate(disco.interruptions or ()):
            if _exceeds(max(cuts), disco.demand[hour]):
                cause = f"an interruption of {max(cuts):g} MW is above the demand of {disco.demand[hour]:g} MW"
                raise Problem(
                    ("discos", position, "interruptions"),
                    f"{cause}{frame.during(hour)}{scaled}. Lower it, or give one list an hour.",
                )
