"""A grid file's case, with what the scenario changes or leaves out."""

import math
from collections.abc import Callable
from dataclasses import replace

from market.data.grid import Grid
from market.data.participants import Unit
from scenarios.document import Problem
from scenarios.grids.case import Case, Generator, Reading
from scenarios.grids.names import GeneratorNames
from scenarios.schema import GridSpec
from scenarios.text import listed, shown, suggest


def read_case(read: Callable[[Reading], Case], spec: GridSpec) -> Case:
    """The case with the generators in service that the scenario says. Their names are known only once it is read."""
    reading = Reading(spec.dc_model, spec.names == "file", spec.ramp_minutes)
    case, changes = read(reading), spec.generators or {}
    names, status = GeneratorNames(case.generators), {}
    for reference, change in changes.items():
        if (row := names.row(reference)) is None:
            raise Problem(("grid", "generators", reference), names.unknown(reference))
        if change.in_service is not None:
            status[row] = change.in_service
    if status:
        case = read(replace(reading, in_service=tuple(sorted(status.items()))))
    warnings = [*case.warnings, *filter(None, map(names.doubt, changes))]
    unused = (
        reference
        for reference, change in changes.items()
        if change.in_service is None and not case.generators[names.row(reference) or 0].units
    )
    if idle := listed(unused):
        warnings.append(
            f"`grid.generators` changes generators that are out of service: {idle}. Add `in_service: true`."
        )
    if spec.ramps and case.ramp_note:
        warnings.append(case.ramp_note)
    return replace(case, warnings=tuple(warnings))


def adjusted(case: Case, spec: GridSpec, hours: slice) -> Case:
    generators = (
        replace(one, units=tuple(_limited(_during(unit, hours), one, spec) for unit in one.units))
        for one in case.generators
    )
    return replace(
        case,
        grid=_grid(case.grid, spec),
        loads={bus: load[hours] for bus, load in case.loads.items()},
        generators=tuple(generators),
        hours=hours.stop - hours.start,
    )


def stores_cut_short(case: Case, hours: int) -> list[str]:
    """A warning, if stores are scheduled over fewer hours than their file has."""
    stores = [one.name for one in case.generators if any(unit.storage for unit in one.units)]
    if not stores or hours >= case.hours:
        return []
    return [
        f"stores are scheduled over {hours:,} of the grid file's {case.hours:,} hours: {listed(stores)}. Each starts "
        "from the file's initial level, or cycles within these hours, and keeps nothing for later ones. Give a "
        "reservoir the value of its water as `marginal_cost`."
    ]


def _during(unit: Unit, hours: slice) -> Unit:
    return replace(
        unit,
        blocks=tuple(replace(block, capacity=block.capacity[hours]) for block in unit.blocks),
        minimum=unit.minimum and unit.minimum[hours],
        storage=unit.storage and unit.storage.retimed(lambda values: values[hours]),
        initial_output=None if hours.start else unit.initial_output,
    )


def _limited(unit: Unit, generator: Generator, spec: GridSpec) -> Unit:
    if not spec.minimums and unit.minimum:
        # A minimum below zero is how much the unit can buy, which forces nothing.
        bought = tuple(min(least, 0.0) for least in unit.minimum)
        unit = replace(unit, minimum=bought if any(bought) else None)
    if spec.ramps is False:
        return replace(unit, ramp_up=math.inf, ramp_down=math.inf)
    if spec.ramps and generator.optional_ramp < math.inf:
        return replace(unit, ramp_up=generator.optional_ramp, ramp_down=generator.optional_ramp)
    return unit


def _grid(grid: Grid, spec: GridSpec) -> Grid:
    if spec.angle_limits and not spec.lines:
        return grid
    lines = {line.name: line for line in grid.lines}
    if not spec.angle_limits:
        lines = {name: replace(line, window=(-math.inf, math.inf)) for name, line in lines.items()}
    for name, change in (spec.lines or {}).items():
        if name not in lines:
            backwards = "-".join(reversed(name.split("-")))
            remedy = f"Did you mean {backwards!r}?" if backwards in lines else suggest(name, lines)
            raise Problem(("grid", "lines", name), f"the file has no line {shown(name)} in service. {remedy}")
        lines[name] = replace(lines[name], limit=change.limit)
    return Grid(grid.buses, tuple(lines.values()), grid.links)
