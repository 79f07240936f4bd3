"""The terms on which units and firms trade beyond blocks and ramps: commitment, reserve, support and contracts."""

from dataclasses import replace
from typing import Any

from market.data.participants import Contract, GenCo, Hourly, Market, Support, Unit
from market.data.rules import Rules
from market.formulation.zones import ZoneError, zones_of
from scenarios.document import KeyPath, Problem
from scenarios.grids.case import Generator
from scenarios.ownership import Register
from scenarios.schema import ContractSpec, GridSpec, SupportSpec, UnitTerms
from scenarios.stores import refuse_generator_keys
from scenarios.text import is_printable, shown, suggest

COMMITMENT_KEYS = (
    "startup_cost",
    "shutdown_cost",
    "min_up",
    "min_down",
    "initially_on",
    "initial_hours",
    "prohibited_zones",
)
RESERVE_KEYS = ("reserve", "reserve_cost")


def _support(spec: SupportSpec, path: KeyPath) -> Support:
    if (spec.price is None) == (spec.premium is None):
        raise Problem(path, "a support scheme is a fixed price or a premium. Give one of `price` and `premium`.")
    return Support(spec.price, spec.premium or 0.0)


def _zones(zones: list[list[float]], unit: Unit, path: KeyPath) -> tuple[tuple[float, float], ...]:
    ordered, reached = tuple(sorted((low, high) for low, high in zones)), 0.0
    least, most = min(unit.minimum or (0.0,)), max(map(unit.capacity, range(len(unit.blocks[0].capacity))))
    if least < 0:
        raise Problem(path, "a unit that can consume is always on, and has no prohibited zones. Remove them.")
    for low, high in ordered:
        if low >= high:
            raise Problem(path, f"the zone from {low:g} to {high:g} MW is empty. Put the lower output first.")
        if low < reached:
            raise Problem(path, f"the zone from {low:g} to {high:g} MW overlaps another. Merge the two.")
        if low < least and high > most:
            raise Problem(path, f"the zone from {low:g} to {high:g} MW covers all the unit's range. Narrow it.")
        reached = high
    return ordered


def with_terms(unit: Unit, spec: UnitTerms, path: KeyPath) -> Unit:
    """The unit with whichever of these keys are given."""
    if unit.storage:
        refuse_generator_keys(spec, path)
    given: dict[str, Any] = {key: value for key in UnitTerms.model_fields if (value := getattr(spec, key)) is not None}
    if (ramp := given.pop("ramp", None)) is not None:
        given = {"ramp_up": ramp, "ramp_down": ramp} | given
    if spec.support is not None:
        given["support"] = _support(spec.support, (*path, "support"))
    if spec.prohibited_zones is not None:
        given["prohibited_zones"] = _zones(spec.prohibited_zones, unit, (*path, "prohibited_zones"))
    if spec.initial_output:
        if spec.initially_on is False:
            cause = f"the unit is off, yet its `initial_output` is {spec.initial_output:g} MW"
            raise Problem((*path, "initially_on"), f"{cause}. Correct one of the two.")
        given["initially_on"] = True
    return replace(unit, **given)


def with_generator_changes(market: Market, grid: GridSpec | None, generators: tuple[Generator, ...]) -> Market:
    if grid is None or not grid.generators:
        return market
    if not grid.file:
        raise Problem(("grid", "generators"), "there is no grid file. Add `file`, or give these keys under `gencos`.")
    register = Register(generators)
    for reference in grid.generators:
        if fault := register.assign(reference, reference):
            raise Problem(("grid", "generators", reference), fault)
    changes = {generators[row].name: reference for row, reference in register.owners.items()}

    def changed(unit: Unit) -> Unit:
        key = changes.get(unit.name)
        return unit if key is None else with_terms(unit, (grid.generators or {})[key], ("grid", "generators", key))

    return replace(market, gencos=tuple(replace(one, units=tuple(map(changed, one.units))) for one in market.gencos))


def idle_keys(rules: Rules) -> tuple[str, ...]:
    """The keys of a unit that have no effect under these rules."""
    return (() if rules.commitment else COMMITMENT_KEYS) + (() if rules.reserve else RESERVE_KEYS)


def without_idle_terms(market: Market) -> Market:
    """The market without what its rules do not use, so that it is still seen to be a plain one."""
    defaults: dict[str, Any] = {key: Unit.__dataclass_fields__[key].default for key in idle_keys(market.rules)}

    def plain_unit(unit: Unit) -> Unit:
        if unit.minimum and not market.rules.commitment:  # It cannot stop, so if derated it makes what it can.
            unit = replace(unit, minimum=tuple(min(mw, unit.capacity(hour)) for hour, mw in enumerate(unit.minimum)))
        return replace(unit, **defaults)

    def plain(genco: GenCo) -> GenCo:
        units = tuple(map(plain_unit, genco.units))
        return replace(genco, units=units, reserve_bids=genco.reserve_bids if market.rules.reserve else None)

    return replace(market, gencos=tuple(map(plain, market.gencos)))


def contract(
    spec: ContractSpec, quantity: Hourly, price: Hourly, bus: str, buyers: list[str], path: KeyPath
) -> Contract:
    if spec.buyer is not None and spec.buyer not in buyers:
        remedy = suggest(spec.buyer, buyers) if buyers else "Leave `buyer` out to sell to the fixed load."
        raise Problem((*path, "buyer"), f"there is no Disco {shown(spec.buyer)}. {remedy}")
    return Contract(quantity, price, bus, spec.buyer)


def with_areas(rules: Rules, areas: dict[str, str]) -> Rules:
    """The rules with `zones: areas` spelled out, from a grid file's area of each bus."""
    if rules.zones != "areas" or not areas:
        return rules
    zones: dict[str, list[str]] = {}
    for bus, area in areas.items():
        zones.setdefault(area, []).append(bus)
    return rules.model_copy(update={"zones": zones})


def check_rules(market: Market) -> None:
    """What the rules ask of the rest of the market."""
    rules, lines = market.rules, [line.name for line in market.grid.lines]
    try:
        zones = zones_of(market)
    except ZoneError as error:
        raise Problem(("market", *error.path), str(error)) from None
    if zones and not all(is_printable(name) and len(name) <= 200 for name in zones.names):
        raise Problem(("market", "zones"), "a zone's name must be 1 to 200 printable characters. Rename it.")
    for position, name in enumerate(rules.outages or ()):
        if name not in lines:
            remedy = suggest(name, lines) if lines else "Add `grid`, or remove this key."
            raise Problem(("market", "outages", position), f"there is no line {shown(name)}. {remedy}")
    if rules.ac_check and market.ac is None:
        cause = "the AC check needs a MATPOWER case with all its voltage set-points, limits and reactive power"
        raise Problem(("market", "ac_check"), f"{cause}. Set `grid.file` to one, or turn the check off.")
    for position, genco in enumerate(market.gencos):
        if genco.reserve_bids and not any(unit.holds_reserve for unit in genco.units):
            cause = "none of the firm's units can hold reserve"
            raise Problem(("gencos", position, "reserve_bids"), f"{cause}. Give one a `reserve`, or remove this key.")
