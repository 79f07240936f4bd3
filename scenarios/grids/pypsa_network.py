"""A PyPSA network as a DC market. Whatever would change PyPSA's own dispatch is either modelled or refused."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial

import numpy as np

from market.data.grid import Grid, Line, Link
from market.data.participants import Hourly, Unit
from scenarios.fields import LARGEST
from scenarios.grids import pypsa_stores, pypsa_units
from scenarios.grids.case import Case, Generator, Namer, Reading
from scenarios.grids.pypsa_assets import Asset, Source
from scenarios.grids.pypsa_file import opened
from scenarios.grids.pypsa_scope import AREAS, check_scope
from scenarios.text import listed

_BASE = 100.0  # MVA; PyPSA's own base of 1 gives reactances too small for a solver
_SELLERS = ("Generator", "StorageUnit", "Store")  # their rows are counted in this order
_COMMITTABLE = "it is `committable`. Set `market.commitment` to true, or to held for a faster game."


def read_pypsa(content: bytes | dict[str, bytes], name: str, reading: Reading) -> Case:
    """From the bytes of a netCDF file, or of each file in a CSV folder."""
    with opened(content, name) as (network, warnings):
        source = Source(network, name)
        _set_status(source, reading)
        warnings += check_scope(source)
        switched = [asset for asset in source.active("Generator") if asset.static["committable"]]
        grid, loads, generators = _grid(source), _loads(source), tuple(_generators(source, bool(switched)))
        warnings += [f"{name}: {note}: {listed(assets)}." for note, assets in source.notes.items()]
        start = _start(source, warnings)
        return Case(
            grid=grid,
            loads=loads,
            generators=generators,
            hours=source.hours,
            start=start,
            areas=_areas(source),
            warnings=tuple(warnings),
            committable=f"{switched[0].place}: {_COMMITTABLE}" if switched else None,
        )


def _set_status(source: Source, reading: Reading) -> None:
    tables = [source.components[kind].static for kind in _SELLERS]
    rows = [(table, name) for table in tables for name in table.index]
    for row, on in reading.in_service:
        table, name = rows[row]
        table.loc[name, "active"] = on


def _start(source: Source, warnings: list[str]) -> datetime | None:
    times = source.network.snapshots
    if times.dtype.kind != "M":
        return None
    if odd := np.flatnonzero(np.diff(times.to_numpy()) / np.timedelta64(1, "h") != source.spans[:-1]).tolist():
        warnings.append(
            f"{source.name}: snapshot {times[odd[0] + 1]} is not one hour after {times[odd[0]]}. As in PyPSA, each "
            "counts as the next hour, since its weighting is 1."
        )
        return None
    return times[0].to_pydatetime()


def _areas(source: Source) -> dict[str, str]:
    for column in AREAS:
        values = source.buses[column].dropna().items() if column in source.buses else ()
        if areas := {bus: str(area).removesuffix(".0") for bus, area in values if area != ""}:
            return areas
    return {}


def _loads(source: Source) -> dict[str, Hourly]:
    loads: dict[str, np.ndarray] = {}
    for load in source.active("Load"):
        loads[load.bus()] = loads.get(load.bus(), 0.0) - load.fixed("sign") * load.series("p_set")
    return {bus: pypsa_units.hourly(load) for bus, load in loads.items()}


def _generators(source: Source, commits: bool) -> Iterator[Generator]:
    generator = partial(pypsa_units.generator, commits=commits)
    readers: list[Callable[[Asset], Unit]] = [generator, pypsa_stores.storage_unit, pypsa_stores.store]
    unique = Namer()  # Components of different kinds may share a name.
    for kind, read in zip(_SELLERS, readers, strict=True):
        for asset in source.assets(kind):
            if (name := unique(asset.name)) != asset.name:
                source.note("a name that is taken gets a number, as in NAME#2", asset)
            yield Generator(name, (replace(read(asset), name=name),) if asset.active else (), asset.place)


def _grid(source: Source) -> Grid:
    buses, branches, unique = tuple(source.buses.index), list(source.active("Line", "Transformer")), Namer()
    joined = Grid(buses, tuple(Line("", branch.bus("bus0"), branch.bus("bus1"), 1.0) for branch in branches))
    # In an island whose first bus is not AC, resistance takes the place of reactance.
    alternating = (source.buses.carrier.to_numpy() == "AC")[joined.references][joined.island]
    made = [_branch(one, unique(one.name), alternating[joined.index[one.bus("bus0")]]) for one in branches]
    made += [_link(link, unique(link.name)) for link in source.active("Link")]
    lines = tuple(one for one in made if isinstance(one, Line))
    return Grid(buses, lines, tuple(one for one in made if isinstance(one, Link)))


def _branch(asset: Asset, name: str, alternating: bool) -> Line | Link | None:
    row, start, end = asset.static, asset.bus("bus0"), asset.bus("bus1")
    reactance, limit = _BASE * row["x_pu_eff" if alternating else "r_pu_eff"], asset.size * asset.fixed("s_max_pu")
    if limit < 0:
        raise asset.refuse("its rating is negative. Correct `s_max_pu`.")
    if math.isinf(reactance) and not limit:
        asset.source.note("left out, having no circuit and no rating", asset)
        return None
    if math.isinf(reactance):
        asset.source.note("with an infinite reactance (`num_parallel` 0) but a rating, flow freely, as in PyPSA", asset)
        return Link(name, start, end, -limit, limit)
    if not abs(reactance) > 1e-12 or start == end:
        needs = f"two different buses and {'a reactance `x`' if alternating else 'a resistance `r`'} that is not 0"
        raise asset.refuse(f"its flow is undefined. Give it {needs}.")
    if row.get("phase_shift_min", 0) < row.get("phase_shift_max", 0):
        raise asset.refuse("a phase shift that is optimised is not modelled. Set `phase_shift_min` and its max to 0.")
    if limit == 0:
        asset.source.note("a rating of 0 lets nothing flow", asset)
    shift = math.radians(asset.fixed("phase_shift", 0.0)) * _BASE
    limit = limit if limit <= LARGEST else math.inf
    return Line(name, start, end, reactance, limit, -shift / reactance + 0.0, _window(asset, shift))


def _window(asset: Asset, shift: float) -> tuple[float, float]:
    """The flows that `v_ang_max` allows. PyPSA applies it to transformers, and to lines whose own carrier is AC."""
    most, reactance = asset.fixed("v_ang_max", math.inf), _BASE * asset.static["x_pu_eff"]
    if math.isinf(most) or not reactance or (asset.kind == "Line" and asset.static["carrier"] != "AC"):
        return -math.inf, math.inf
    if most < 0:
        raise asset.refuse("`v_ang_max` is negative. Give the most difference either way, in degrees.")
    width = math.radians(most) * _BASE / abs(reactance)
    return -shift / reactance - width, -shift / reactance + width


def _link(asset: Asset, name: str) -> Link:
    least, most = (asset.size * asset.fixed(key) for key in ("p_min_pu", "p_max_pu"))
    if least > LARGEST or most < -LARGEST:
        raise asset.refuse("its least flow is infinite. Give a finite `p_nom`, or let the flow be 0.")
    if math.isfinite(asset.fixed("p_set", math.inf)):
        least = most = float(asset.within(np.array(least), np.array(most), "p_set")[0][0])
    if least > most:
        raise asset.refuse("`p_min_pu` is above `p_max_pu`. Correct one.")
    # With either of these, PyPSA ramps a link by at most its `p_nom`.
    for step in ("ramp_limit_start_up", "ramp_limit_shut_down"):
        before = asset.fixed("p_init", least)
        if math.isfinite(asset.fixed(step, math.inf)) and max(most, before) - min(least, before) > asset.size:
            raise asset.refuse(f"`{step}` limits its ramps, which is not modelled. Remove it.")
    efficiency = asset.fixed("efficiency")
    if least < 0 and efficiency < 1:
        asset.source.note("as in PyPSA, a flow backwards delivers more than it takes", asset)
    return Link(name, asset.bus("bus0"), asset.bus("bus1"), least, most, efficiency, asset.fixed("marginal_cost"))
