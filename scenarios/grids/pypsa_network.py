"""A PyPSA network as a DC market. Whatever would change PyPSA's own dispatch is either modelled or refused."""

import logging
import math
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from market.data.grid import Grid, Line, Link
from market.data.participants import Block, Hourly, Unit
from market.errors import InputError
from scenarios.fields import LARGEST, MAX_HOURS
from scenarios.grids.case import Case, Generator, Namer, Reading
from scenarios.text import decode, listed, shown

_BASE = 100.0  # MVA; PyPSA's own base of 1 gives reactances too small for a solver

_BRANCH = "bus0 bus1 x r s_nom s_max_pu v_ang_max"
_MODELLED = {
    "Bus": "v_nom",
    "Load": "bus p_set sign",
    "Generator": "bus p_nom p_min_pu p_max_pu p_set p_init marginal_cost marginal_cost_quadratic "
    "ramp_limit_up ramp_limit_down committable",
    "Line": _BRANCH,
    "Transformer": f"{_BRANCH} tap_ratio tap_side tap_position phase_shift",
    "Link": "bus0 bus1 p_nom p_min_pu p_max_pu efficiency marginal_cost",
}
# Labels, AC data, and what counts only where a component is extendable (refused) or committable (read apart).
_WITHOUT_EFFECT = (
    "name type carrier active control x y unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max q_set g b length "
    "terrain_factor num_parallel weight efficiency build_year lifetime capital_cost overnight_cost discount_rate "
    "fom_cost p_nom_min p_nom_max p_nom_mod s_nom_min s_nom_max s_nom_mod v_ang_min start_up_cost shut_down_cost "
    "stand_by_cost min_up_time min_down_time up_time_before down_time_before cyclic_delay maintenance_duration "
    "maintenance_pu maintenance_events"
)
_DESCRIPTIVE = ("Carrier", "LineType", "TransformerType", "Shape", "SubNetwork")
_COMMITTABLE = "it is `committable`. Set `market.commitment` to true, or to held for a faster game."


def read_pypsa(content: bytes | dict[str, bytes], source: str, reading: Reading) -> Case:
    """From the bytes of a netCDF file, or of each file in a CSV folder."""
    try:
        import pypsa
    except ImportError:
        raise InputError(f"{source}: reading it needs PyPSA. Run: pip install 'tacitgrid[pypsa]'") from None
    logger = logging.getLogger("pypsa")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("ignore")
            network = _network(pypsa, content, Path(folder), source)
            for row, on in reading.in_service:
                network.generators.loc[network.generators.index[row], "active"] = on
            return _Converter(network, source).case(content)
    finally:
        logger.setLevel(level)


def _network(pypsa: Any, content: bytes | dict[str, bytes], folder: Path, source: str) -> Any:
    if isinstance(content, dict):
        for name, data in content.items():
            (folder / name).write_text(_comma_separated(data, f"{source}/{name}"), encoding="utf-8")
    else:
        (folder / "network.nc").write_bytes(content)
    try:
        # PyPSA would otherwise ask the internet for its latest version.
        with pypsa.option_context("general.allow_network_requests", False):
            network = pypsa.Network()
            if isinstance(content, dict):
                network.import_from_csv_folder(folder, encoding="utf-8")
            else:
                network.import_from_netcdf(folder / "network.nc")
        network.calculate_dependent_values()
    except Exception as error:  # a damaged file fails in many ways
        cause = shown(str(error).replace(str(folder), source), 200)
        raise InputError(f"{source}: PyPSA cannot read this network ({cause}). Export it again from PyPSA.") from None
    return network


def _comma_separated(data: bytes, source: str) -> str:
    text = decode(data, source)
    header = text.partition("\n")[0]
    if source.endswith(".csv") and "," not in header and (";" in header or "\t" in header):
        raise InputError(f"{source}, line 1: PyPSA reads only comma-separated files. Save it with commas and points.")
    return text


class _Converter:
    def __init__(self, network: Any, source: str) -> None:
        self.network = network
        self.source = source
        self.warnings: list[str] = []
        self.line_name = Namer()
        self.components = {component.name: component for component in network.components.values()}
        self.buses = self.components["Bus"].static

    def refuse(self, kind: str, name: str, message: str) -> InputError:
        return InputError(f"{self.source}: {kind} {shown(name)}: {message}")

    def case(self, content: bytes | dict[str, bytes]) -> Case:
        self.check_time()
        self.check_components()
        if isinstance(content, dict):
            self.check_files(content)
        loads: dict[str, np.ndarray] = {}
        for name, load in self.active("Load"):
            bus = self.bus("Load", name, load.bus)
            loads[bus] = loads.get(bus, 0.0) - self.fixed("Load", name, "sign") * self.series("Load", name, "p_set")
        units = {name: (self.unit(name, generator),) for name, generator in self.active("Generator")}
        switched = [name for name, generator in self.active("Generator") if generator.committable]
        if switched:
            units = {name: (self.committed(units[name][0], row),) for name, row in self.active("Generator")}
        lines = (self.line(kind, name, row) for kind in ("Line", "Transformer") for name, row in self.active(kind))
        links = (self.link(name, row) for name, row in self.active("Link"))
        return Case(
            grid=Grid(tuple(self.buses.index), tuple(lines), tuple(links)),
            loads={bus: _hourly(load) for bus, load in loads.items()},
            generators=tuple(
                Generator(name, units.get(name, ()), f"{self.source}: Generator {shown(name)}")
                for name in self.components["Generator"].static.index
            ),
            hours=len(self.network.snapshots),
            areas=self.areas(),
            warnings=tuple(self.warnings),
            committable=str(self.refuse("Generator", switched[0], _COMMITTABLE)) if switched else None,
        )

    def areas(self) -> dict[str, str]:
        """PyPSA has no attribute for them; its users add a column."""
        for column in ("area", "zone", "country"):
            values = self.buses[column].dropna().items() if column in self.buses else ()
            if areas := {bus: str(area).removesuffix(".0") for bus, area in values if area != ""}:
                return areas
        return {}

    def active(self, kind: str) -> Iterator[tuple[str, Any]]:
        for row in self.components[kind].static.itertuples():
            if getattr(row, "active", True):
                yield row.Index, row

    def check_time(self) -> None:
        network = self.network
        if network.has_periods or network.has_scenarios:
            raise InputError(f"{self.source}: investment periods and scenarios are not modelled. Export a single one.")
        if len(network.snapshots) > MAX_HOURS:
            raise InputError(f"{self.source}: it has more than {MAX_HOURS:,} snapshots. Export the day to be studied.")
        if (network.snapshot_weightings["objective"] != 1).any():
            raise InputError(
                f"{self.source}: a snapshot's weighting is not 1, but a period here is one hour. "
                "Resample the network to hours, or set the weightings to 1."
            )

    def check_components(self) -> None:
        if self.buses.empty:
            raise InputError(f"{self.source}: there are no buses. Check that this is a network exported from PyPSA.")
        for kind, component in self.components.items():
            names = [name for name, _ in self.active(kind)]
            if kind in _DESCRIPTIVE or not names:
                continue
            if kind == "ShuntImpedance":
                self.warnings.append(f"{self.source}: shunts are left out, as in PyPSA's dispatch: {listed(names)}.")
            elif kind in _MODELLED:
                self.check_attributes(kind, component, names)
            else:
                cause = f"tacitgrid does not model a {kind}, and the network has {len(names):,}"
                raise self.refuse(kind, names[0], f"{cause}. Remove them, or replace each by a load or a generator.")
        if odd := sorted(set(self.buses.carrier) - {"AC", "DC", ""}):
            self.warnings.append(f"{self.source}: buses that carry {listed(odd)} are cleared as electricity.")

    def check_attributes(self, kind: str, component: Any, names: list[str]) -> None:
        """Every input that is neither modelled nor without effect must be at its default, new ones included."""
        known = {*_MODELLED[kind].split(), *_WITHOUT_EFFECT.split()}
        inputs = component.defaults[component.defaults.status.str.startswith("Input")].default.to_dict()
        inputs |= {column: "" for column in component.static if column.startswith("bus") and column[3:].isdigit()}
        for attribute, default in inputs.items():
            if attribute in known or attribute not in component.static:
                continue
            values = component.static.loc[names, attribute]
            changed = list(values.index[values.notna() & (values != default)])
            changed += [name for name in component.dynamic.get(attribute, ()) if name in values.index]
            if changed:
                raise self.refuse(kind, changed[0], f"`{attribute}` is not modelled. Set it to {default!r}.")
        for attribute, curves in getattr(component, "piecewise", {}).items():
            if not curves.empty:
                name = curves.columns.get_level_values(0)[0]
                raise self.refuse(kind, name, f"a piecewise `{attribute}` is not modelled. Give a single value.")

    def check_files(self, files: dict[str, bytes]) -> None:
        lists = {component.list_name for component in self.components.values()} | {"network", "snapshots"}
        unread = [name for name in files if name.endswith(".csv") and name[:-4].partition("-")[0] not in lists]
        if unread:
            self.warnings.append(f"{self.source}: PyPSA does not read {listed(unread)}.")

    def bus(self, kind: str, name: str, bus: str) -> str:
        if bus not in self.buses.index:
            raise self.refuse(kind, name, f"unknown bus {shown(bus)}. Add the bus, or correct the name.")
        return bus

    def series(self, kind: str, name: str, attribute: str, optional: bool = False) -> np.ndarray:
        """One value an hour. An optional one may be NaN or infinite, for none."""
        component = self.components[kind]
        varying = component.dynamic.get(attribute, ())
        if name in varying:
            values = varying[name].to_numpy(dtype=float)
        else:
            value = component.static.at[name, attribute] if attribute in component.static else math.nan
            values = np.full(len(self.network.snapshots), value, dtype=float)
        if not optional and not (abs(values) <= LARGEST).all():
            raise self.refuse(kind, name, f"`{attribute}` is missing or infinite. Give a number for each snapshot.")
        return values

    def fixed(self, kind: str, name: str, attribute: str, default: float | None = None) -> float:
        values = self.series(kind, name, attribute, optional=default is not None)
        if default is not None:
            values = np.where(np.isfinite(values), values, default)
        if (values != values[0]).any():
            raise self.refuse(kind, name, f"`{attribute}` changes over time, which is not modelled. Give one value.")
        return float(values[0])

    def unit(self, name: str, generator: Any) -> Unit:
        def fixed(attribute: str, default: float | None = None) -> float:
            return self.fixed("Generator", name, attribute, default)

        size, square = fixed("p_nom"), fixed("marginal_cost_quadratic")
        least, most = (size * self.series("Generator", name, limit) for limit in ("p_min_pu", "p_max_pu"))
        setpoint = self.series("Generator", name, "p_set", optional=True)
        held = np.isfinite(setpoint)
        if held.any():
            self.warnings.append(f"{self.source}: Generator {shown(name)} is held at its `p_set`, as in PyPSA.")
            least, most = np.where(held, np.maximum(least, setpoint), least), np.fmin(most, setpoint)
        if (least > most).any() or (most < 0).any():
            raise self.refuse(
                "Generator", name, "its most output is below zero or below its least. Correct the limits."
            )
        if square < 0:
            raise self.refuse("Generator", name, "its marginal cost falls with output. Give a convex cost.")
        up, down, before = (fixed(key, math.inf) for key in ("ramp_limit_up", "ramp_limit_down", "p_init"))
        return Unit(
            name=name,
            bus=self.bus("Generator", name, generator.bus),
            blocks=(Block(_hourly(most), fixed("marginal_cost"), 2 * square),),
            minimum=_hourly(least) if least.any() else None,
            ramp_up=up * size if math.isfinite(up) else up,
            ramp_down=down * size if math.isfinite(down) else down,
            initial_output=before if math.isfinite(before) else None,
        )

    def committed(self, unit: Unit, row: Any) -> Unit:
        """In a network with committable generators, the others cannot be turned off."""
        if not row.committable:
            return replace(unit, initially_on=True, initial_hours=0, min_up=MAX_HOURS) if unit.switchable else unit
        name, on = unit.name, row.up_time_before > 0
        if np.isfinite(self.series("Generator", name, "p_set", optional=True)).any() or min(unit.minimum or (0,)) < 0:
            raise self.refuse("Generator", name, "it is `committable`, with `p_set` or a minimum below 0. Remove one.")
        if on and 0 < row.down_time_before < row.min_down_time:
            raise self.refuse("Generator", name, "it was both up and down before. Set `up_time_before` to 0.")
        start, stop, running = (
            self.fixed("Generator", name, key) for key in ("start_up_cost", "shut_down_cost", "stand_by_cost")
        )
        if min(start, stop) < 0:
            raise self.refuse("Generator", name, "a start or a stop has a cost below 0. Correct it.")
        if min(unit.ramp_up, unit.ramp_down) < math.inf:
            self.warnings.append(
                f"{self.source}: Generator {shown(name)} starts and stops in steps of at most its ramp limit plus its "
                "minimum, where PyPSA allows any step."
            )
        return replace(
            unit,
            startup_cost=start,
            shutdown_cost=stop,
            no_load_cost=running,
            min_up=max(int(row.min_up_time), 1),
            min_down=max(int(row.min_down_time), 1),
            initially_on=bool(on),
            initial_hours=int(row.up_time_before if on else row.down_time_before) or None,
        )

    def line(self, kind: str, name: str, row: Any) -> Line:
        start, end = self.bus(kind, name, row.bus0), self.bus(kind, name, row.bus1)
        # In a meshed DC network, resistance takes the place of reactance.
        alternating = self.buses.at[start, "carrier"] == "AC"
        reactance = _BASE * float(row.x_pu_eff if alternating else row.r_pu_eff)
        if not 1e-12 < abs(reactance) < math.inf or start == end:
            needs = f"two different buses and {'a reactance `x`' if alternating else 'a resistance `r`'} that is not 0"
            raise self.refuse(kind, name, f"its flow is undefined. Give it {needs}.")
        limit = self.fixed(kind, name, "s_nom", math.inf) * self.fixed(kind, name, "s_max_pu")
        if not limit >= 0:
            raise self.refuse(kind, name, "its rating is negative or missing. Correct `s_nom` and `s_max_pu`.")
        if limit == 0:
            self.warnings.append(f"{self.source}: {kind} {shown(name)} has a rating of 0, so nothing flows on it.")
        per_degree = math.radians(1) * _BASE / reactance
        offset = -self.fixed(kind, name, "phase_shift", 0.0) * per_degree + 0.0
        width = abs(self.fixed(kind, name, "v_ang_max", math.inf) * per_degree) if alternating else math.inf
        return Line(self.line_name(name), start, end, reactance, limit, offset, (offset - width, offset + width))

    def link(self, name: str, row: Any) -> Link:
        size, least, most, efficiency, cost = (
            self.fixed("Link", name, key) for key in ("p_nom", "p_min_pu", "p_max_pu", "efficiency", "marginal_cost")
        )
        if least * size > most * size:
            raise self.refuse("Link", name, "`p_min_pu` is above `p_max_pu`. Correct one.")
        start, end = self.bus("Link", name, row.bus0), self.bus("Link", name, row.bus1)
        return Link(self.line_name(name), start, end, least * size, most * size, efficiency, cost)


def _hourly(values: np.ndarray) -> Hourly:
    return tuple(values.tolist())
