"""A MATPOWER case as a DC market, under MATPOWER's or PowerModels' convention."""

import math
from collections.abc import Iterator

import numpy as np

from market.data.grid import Grid, Line, Link
from market.data.participants import Block, Unit
from market.errors import InputError
from scenarios.fields import LARGEST
from scenarios.grids import matpower_labels
from scenarios.grids.case import UNLIMITED, Case, Generator, Namer, Reading
from scenarios.grids.matpower_ac import ac_data
from scenarios.grids.matpower_columns import Row, column, drop_unread, is_on, rows
from scenarios.grids.matpower_costs import link_cost, priced
from scenarios.grids.matpower_file import Matrices
from scenarios.text import listed

_REFERENCE, _ISOLATED = 3, 4
_UNPRICED = (
    "the generators have no costs, so this case holds a power flow and no market. Add `gencost`, or keep only its "
    "network and loads: set `grid.fringe: false`, and list units of your own under `gencos`."
)


def to_case(matrices: Matrices, reading: Reading) -> Case:
    return _Converter(matrices, reading).case()


class _Converter:
    def __init__(self, matrices: Matrices, reading: Reading) -> None:
        self.file = matrices
        self.reading = reading
        self.dc_model = reading.dc_model
        self.in_service: dict[str, bool] = {}
        self.loads: dict[str, float] = {}
        self.references: list[str] = []
        self.line_name = Namer()
        self.branch_rows: list[int] = []
        for name in ("bus", "gen", "branch", "baseMVA"):
            if name not in matrices.values:
                raise InputError(f"{matrices.source}: there is no `{name}`. Check that this is a whole MATPOWER case.")
        base = matrices.values["baseMVA"]
        if base.size != 1 or not 0 < base.item() < LARGEST:
            raise matrices.refuse("baseMVA", None, "baseMVA is not one positive number. It is usually 100.")
        self.base = base.item()
        self.priced = bool(matrices.values.get("gencost", np.empty(0)).size)

    def warn(self, name: str, position: int | None, message: str) -> None:
        self.file.warnings.append(f"{self.file.place(name, position)}: {message}")

    def case(self) -> Case:
        drop_unread(self.file)
        self.read_buses()
        self.set_status()
        buses = tuple(bus for bus, on in self.in_service.items() if on)
        grid = Grid(buses, tuple(self.lines()), tuple(self.links()))
        self.check_references(grid)
        ramps, ramp_note = matpower_labels.ramps(self.file, self.reading.ramp_minutes)
        generators = tuple(self.generators(ramps))
        return Case(
            grid=grid,
            loads={bus: (load,) for bus, load in self.loads.items() if load},
            generators=generators,
            areas=matpower_labels.areas(self.file, buses),
            warnings=tuple(self.file.warnings),
            ramp_note=ramp_note,
            unpriced=None if self.priced else f"{self.file.place('gen')}: {_UNPRICED}",
            ac=ac_data(self.file, buses, self.branch_rows, [one.name for one in generators]),
        )

    def read_buses(self) -> None:
        for position, row in rows(self.file, "bus"):
            if not row["bus_i"].is_integer() or row["type"] not in range(_ISOLATED + 1):
                raise self.file.refuse("bus", position, "a bus has a whole number and a type from 1 to 4. Correct it.")
            bus = str(int(row["bus_i"]))
            if bus in self.in_service:
                raise self.file.refuse("bus", position, f"bus {bus} is repeated. Give each bus its own number.")
            self.in_service[bus] = row["type"] != _ISOLATED
            if self.in_service[bus]:
                self.loads[bus] = row["Pd"] + row["Gs"]
            if row["type"] == _REFERENCE:
                self.references.append(bus)
        if not self.loads:
            raise self.file.refuse("bus", None, "no bus is in service. Check the buses' types.")
        if isolated := listed(bus for bus, on in self.in_service.items() if not on):
            cause = "isolated buses (type 4) are left out with their loads, generators and branches"
            self.warn("bus", None, f"{cause}: {isolated}.")

    def check_references(self, grid: Grid) -> None:
        islands = [grid.island[grid.index[bus]] for bus in self.references]
        if shared := [bus for bus, island in zip(self.references, islands, strict=True) if islands.count(island) > 1]:
            self.warn(
                "bus",
                None,
                f"an island has several reference buses (type 3): {listed(shared)}. MATPOWER fixes the angle of each, "
                "which constrains the flows; here all but one are free. Give the others type 2 to make the two agree.",
            )

    def set_status(self) -> None:
        for position, on in self.reading.in_service:
            column(self.file, "gen", "status")[position] = on
            if on and self.in_service.get(f"{column(self.file, 'gen', 'bus')[position]:.12g}") is False:
                raise self.file.refuse("gen", position, "its bus is isolated (type 4). Remove its `in_service`.")

    def buses(self, name: str, position: int, row: Row, *columns: str) -> list[str]:
        """The buses of a row, or none if it is out of service."""
        if not is_on(name, row):
            return []
        buses = [f"{row[heading]:.12g}" for heading in columns]
        for bus in buses:
            if bus not in self.in_service:
                raise self.file.refuse(name, position, f"unknown bus {bus}. Add it to `bus`, or correct the number.")
        if len(set(buses)) < len(buses):
            raise self.file.refuse(name, position, f"both ends are at bus {buses[0]}. Correct one, or set status 0.")
        return buses if all(self.in_service[bus] for bus in buses) else []

    def lines(self) -> Iterator[Line]:
        """Reactances stay in per unit, so an angle here is radians × baseMVA."""
        per_degree = math.radians(1) * self.base
        for position, row in rows(self.file, "branch"):
            buses = self.buses("branch", position, row, "fbus", "tbus")
            if not buses or not (reactance := self.reactance(position, row)):
                continue
            if row["rateA"] < 0:
                raise self.file.refuse("branch", position, "rateA is negative. Give a rating in MVA, or 0 for none.")
            shift = row["angle"] if self.dc_model == "matpower" else 0.0
            low, high = sorted((angle - shift) * per_degree / reactance for angle in self.angle_limits(position, row))
            self.branch_rows.append(position)
            yield Line(
                name=self.line_name("-".join(buses)),
                start=buses[0],
                end=buses[1],
                reactance=reactance,
                limit=row["rateA"] if 0 < row["rateA"] <= LARGEST else math.inf,
                offset=-shift * per_degree / reactance + 0.0,
                window=(low, high),
            )

    def reactance(self, position: int, row: Row) -> float | None:
        r, x, status = row["r"], row["x"], row["status"]
        if abs(x) > 1e-12 and self.dc_model == "powermodels":
            return (r * r + x * x) / x
        if abs(x) > 1e-12:
            if status != 1:
                self.warn("branch", position, f"as in MATPOWER, its status of {status:g} multiplies its susceptance.")
            return x * (row["ratio"] or 1.0) / status
        if self.dc_model == "powermodels" and r:
            cause = "with x = 0 the branch carries nothing under `powermodels`"
            self.warn("branch", position, f"{cause}, so it is left out, with its angle limits.")
            return None
        other = ", or use --set grid.dc_model=powermodels, under which it carries nothing" if r else ""
        message = f"the reactance is zero, which leaves the flow undefined. Give it a small one{other}."
        raise self.file.refuse("branch", position, message)

    def angle_limits(self, position: int, row: Row) -> tuple[float, float]:
        low, high = row["angmin"], row["angmax"]
        if low > high:
            message = f"the angle limits are {low:g} and {high:g}. Put the lower first."
            raise self.file.refuse("branch", position, message)
        if low == high == 0 or (low <= -360 and high >= 360):
            low, high = -math.inf, math.inf
        if self.dc_model == "powermodels":
            return (-60 if low <= -90 else low), (60 if high >= 90 else high)
        return (-math.inf if low < -360 else low), (math.inf if high > 360 else high)

    def links(self) -> Iterator[Link]:
        for position, row in rows(self.file, "dcline"):
            if not (buses := self.buses("dcline", position, row, "fbus", "tbus")):
                continue
            fixed, share = row["loss0"], row["loss1"]
            if share >= 1:
                raise self.file.refuse("dcline", position, "loss1 is 1 or more. Give the share of power that is lost.")
            # A limit below zero is on what enters at `tbus`, and a link's are on the flow at its start.
            least, most = (mw if mw >= 0 else (mw + fixed) / (1 - share) for mw in self.limits("dcline", position, row))
            if least > most:
                raise self.file.refuse("dcline", position, "its losses leave no flow within its limits. Widen them.")
            if min(fixed + share * least, fixed + share * most) < 0:
                self.warn(
                    "dcline",
                    position,
                    "as in MATPOWER, its loss is loss0 + loss1 × the flow, which can be negative here, so the line "
                    "can deliver more than it takes. Give a line for each direction, with Pmin 0.",
                )
            self.loads[buses[1]] += fixed
            name = self.line_name(f"dc-{buses[0]}-{buses[1]}")
            yield Link(name, buses[0], buses[1], least, most, 1 - share, link_cost(self.file, position))

    def limits(self, name: str, position: int, row: Row) -> tuple[float, float]:
        if row["Pmin"] > row["Pmax"]:
            raise self.file.refuse(name, position, f"Pmin {row['Pmin']:g} is above Pmax {row['Pmax']:g}. Correct one.")
        return max(row["Pmin"], -UNLIMITED), min(row["Pmax"], UNLIMITED)

    def generators(self, ramps: list[float]) -> Iterator[Generator]:
        own_names, unique = matpower_labels.own_names(self.file, self.reading.own_names), Namer()
        for position, row in rows(self.file, "gen"):
            name, alias = f"gen{position + 1}", own_names[position]
            if alias and self.reading.own_names:
                name, alias = alias, name
            name, buses = unique(name), self.buses("gen", position, row, "bus")
            units = self.units(name, buses[0], position, row) if buses and self.priced else ()
            yield Generator(name, units, self.file.place("gen", position), ramps[position], alias)

    def units(self, name: str, bus: str, position: int, row: Row) -> tuple[Unit, ...]:
        least, most = self.limits("gen", position, row)
        # What a unit must consume whatever the price is fixed load; its output is counted from there.
        origin = min(most, 0.0)
        if origin:
            self.loads[bus] -= origin
            self.warn("gen", position, f"Pmax is negative, so {-origin:g} MW of it count as fixed load at bus {bus}.")
        unit = Unit(name, bus, (Block((most - origin,), 0.0),), minimum=(least - origin,) if least != origin else None)
        return priced(self.file, position, unit, origin)
