"""A MATPOWER case as a DC market, under MATPOWER's or PowerModels' convention."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from market.data.grid import Grid, Line, Link
from market.data.participants import Block, Unit
from market.errors import InputError
from scenarios.costs import piecewise
from scenarios.fields import LARGEST
from scenarios.grids.case import Case, Generator, Namer, Reading
from scenarios.grids.matpower_ac import ac_data
from scenarios.grids.matpower_file import Matrices
from scenarios.text import listed, shown

# The columns that a DC market reads, counted from 0.
_COLUMNS = {
    "bus": {"bus_i": 0, "type": 1, "Pd": 2, "Gs": 4},
    "gen": {"bus": 0, "status": 7, "Pmax": 8, "Pmin": 9},
    "branch": {"fbus": 0, "tbus": 1, "r": 2, "x": 3, "rateA": 5, "ratio": 8, "angle": 9, "status": 10},
    "dcline": {"fbus": 0, "tbus": 1, "status": 2, "Pmin": 9, "Pmax": 10, "loss0": 15, "loss1": 16},
}
_ANGLE_LIMITS = slice(11, 13)  # absent in version 1
_RAMPS = slice(16, 19)  # ramp_agc, ramp_10 and ramp_30; likewise
_AREA = 6
_ISOLATED = 4
_PIECEWISE, _POLYNOMIAL = 1, 2
# A piecewise cost may miss convexity by this share of its range: the rounding of its published points.
_ROUNDING = 1e-5
_UNPRICED = (
    "the generators have no costs, so this case holds a power flow and no market. Add `gencost`, or keep only its "
    "network and loads: set `grid.fringe: false`, and list units of your own under `gencos`."
)

Row = dict[str, float]


def to_case(matrices: Matrices, reading: Reading) -> Case:
    return _Converter(matrices, reading).case()


class _Converter:
    def __init__(self, matrices: Matrices, reading: Reading) -> None:
        self.file = matrices
        self.reading = reading
        self.dc_model = reading.dc_model
        self.warnings = list(matrices.warnings)
        self.in_service: dict[str, bool] = {}
        self.loads: dict[str, float] = {}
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

    def case(self) -> Case:
        self.read_buses()
        self.set_status()
        ramps, ramp_note = self.ramps()
        lines, links, generators = tuple(self.lines()), tuple(self.links()), tuple(self.generators(ramps))
        buses = tuple(bus for bus, on in self.in_service.items() if on)
        return Case(
            grid=Grid(buses, lines, links),
            ac=ac_data(self.file, buses, self.branch_rows, [one.name for one in generators]),
            areas=self.areas(),
            ramp_note=ramp_note,
            loads={bus: (load,) for bus, load in self.loads.items() if load},
            generators=generators,
            warnings=tuple(self.warnings),
            unpriced=None if self.priced else f"{self.file.place('gen')}: {_UNPRICED}",
        )

    def rows(self, name: str) -> Iterator[tuple[int, Row]]:
        matrix, columns = self.file.values.get(name, np.empty((0, 0))), _COLUMNS[name]
        if not matrix.size:
            return
        if matrix.shape[1] <= max(columns.values()):
            message = f"`{name}` has {matrix.shape[1]} columns and needs {max(columns.values()) + 1}. Add the rest."
            raise self.file.refuse(name, None, message)
        for position, values in enumerate(matrix[:, list(columns.values())].tolist()):
            row = dict(zip(columns, values, strict=True))
            for column, value in row.items():
                unlimited = column == "rateA" and value > 0
                if not abs(value) <= LARGEST and not unlimited and not row.get("status", 1) <= 0:
                    raise self.file.refuse(name, position, f"{column} is {value:g}. Give a number within ±{LARGEST:g}.")
            yield position, row

    def read_buses(self) -> None:
        for position, row in self.rows("bus"):
            if not row["bus_i"].is_integer() or row["type"] not in (1, 2, 3, _ISOLATED):
                raise self.file.refuse("bus", position, "a bus has a whole number and a type from 1 to 4. Correct it.")
            bus = str(int(row["bus_i"]))
            if bus in self.in_service:
                raise self.file.refuse("bus", position, f"bus {bus} is repeated. Give each bus its own number.")
            self.in_service[bus] = row["type"] != _ISOLATED
            if self.in_service[bus]:
                self.loads[bus] = row["Pd"] + row["Gs"]
        if not self.loads:
            raise self.file.refuse("bus", None, "no bus is in service. Check the buses' types.")
        if isolated := [bus for bus, on in self.in_service.items() if not on]:
            self.warnings.append(
                f"{self.file.place('bus')}: isolated buses (type 4) are left out with their loads, generators and "
                f"branches: {listed(isolated)}."
            )

    def areas(self) -> dict[str, str]:
        rows = self.file.values["bus"].tolist()
        return {
            bus: f"{row[_AREA]:.12g}"
            for (bus, on), row in zip(self.in_service.items(), rows, strict=True)
            if on and len(row) > _AREA and math.isfinite(row[_AREA])
        }

    def set_status(self) -> None:
        for position, on in self.reading.in_service:
            gen = self.file.values["gen"][position]
            gen[_COLUMNS["gen"]["status"]] = on
            if on and self.in_service.get(f"{gen[0]:.12g}") is False:
                raise self.file.refuse("gen", position, "its bus is isolated (type 4). Remove its `in_service`.")

    def ramps(self) -> tuple[list[float], str | None]:
        """Each generator's in MW an hour, and a note if `ramp_30` was found to hold MW a minute."""
        columns = self.file.values["gen"][:, _RAMPS]
        if columns.shape[1] < 3:
            return [math.inf] * len(columns), None
        minutes, note, given = self.reading.ramp_minutes, None, columns[columns[:, 2] > 0]
        if minutes is None and given.size and (given == given[:, :1]).all():
            minutes = 1
            note = (
                f"{self.file.place('gen')}: `ramp_10` and `ramp_30` repeat `ramp_agc`, so are read as MW a minute. "
                "Set `grid.ramp_minutes` to 1 to confirm, or to 30 for MW a half-hour."
            )
        return [mw * 60 / (minutes or 30) if mw > 0 else math.inf for mw in columns[:, 2].tolist()], note

    def own_names(self) -> list[str | None]:
        """The first column of `gen_name`, but for names that could not tell a generator from another."""
        cells, count = self.file.gen_name, len(self.file.values["gen"])
        names = cells[0] if len(cells) == 1 and count > 1 else [name for row in cells for name in row[:1]]
        if len(names) != count:
            if cells or self.reading.own_names:
                self.warnings.append(f"{self.file.source}: `gen_name` does not name each generator, so they go by row.")
            return [None] * count
        names = [name.strip() for name in names]
        uses = Counter(names)
        unfit = [name for name in uses if uses[name] > 1 or not name.isprintable() or not 0 < len(name) <= 200]
        if unfit:
            self.warnings.append(
                f"{self.file.source}: generators whose `gen_name` is repeated, blank or unprintable go by row: "
                f"{listed(map(shown, unfit))}."
            )
        return [None if name in unfit else name for name in names]

    def buses(self, name: str, position: int, row: Row, *columns: str) -> list[str]:
        """The buses of a row, or none if it is out of service."""
        if row["status"] <= 0:
            return []
        buses = [f"{row[column]:.12g}" for column in columns]
        for bus in buses:
            if bus not in self.in_service:
                raise self.file.refuse(name, position, f"unknown bus {bus}. Add it to `bus`, or correct the number.")
        if len(set(buses)) < len(buses):
            raise self.file.refuse(name, position, f"both ends are at bus {buses[0]}. Correct one, or set status 0.")
        return buses if all(self.in_service[bus] for bus in buses) else []

    def lines(self) -> Iterator[Line]:
        """Reactances stay in per unit, so an angle here is radians × baseMVA."""
        per_degree = math.radians(1) * self.base
        for position, row in self.rows("branch"):
            buses = self.buses("branch", position, row, "fbus", "tbus")
            if not buses or not (reactance := self.reactance(position, row)):
                continue
            if row["rateA"] < 0:
                raise self.file.refuse("branch", position, "rateA is negative. Give a rating in MVA, or 0 for none.")
            shift = row["angle"] if self.dc_model == "matpower" else 0.0
            low, high = sorted((angle - shift) * per_degree / reactance for angle in self.angle_limits(position))
            self.branch_rows.append(position)
            yield Line(
                name=self.line_name("-".join(buses)),
                start=buses[0],
                end=buses[1],
                reactance=reactance,
                limit=row["rateA"] or math.inf,
                offset=-shift * per_degree / reactance + 0.0,
                window=(low, high),
            )

    def reactance(self, position: int, row: Row) -> float | None:
        r, x = row["r"], row["x"]
        if abs(x) > 1e-12:
            return x * (row["ratio"] or 1.0) if self.dc_model == "matpower" else (r * r + x * x) / x
        if self.dc_model == "powermodels" and r:
            self.warnings.append(
                f"{self.file.place('branch', position)}: with x = 0 the branch carries nothing under `powermodels`, "
                "so it is left out, with its angle limits."
            )
            return None
        other = ", or use --set grid.dc_model=powermodels, under which it carries nothing" if r else ""
        message = f"the reactance is zero, which leaves the flow undefined. Give it a small one{other}."
        raise self.file.refuse("branch", position, message)

    def angle_limits(self, position: int) -> tuple[float, float]:
        low, high = [*self.file.values["branch"][position, _ANGLE_LIMITS].tolist(), 0.0, 0.0][:2]
        if not low <= high:
            raise self.file.refuse(
                "branch", position, f"the angle limits are {low:g} and {high:g}. Put the lower first."
            )
        if low == high == 0:
            low, high = -360, 360
        if self.dc_model == "powermodels":
            return (-60 if low <= -90 else low), (60 if high >= 90 else high)
        return (-math.inf if low <= -360 else low), (math.inf if high >= 360 else high)

    def links(self) -> Iterator[Link]:
        for position, row in self.rows("dcline"):
            if not (buses := self.buses("dcline", position, row, "fbus", "tbus")):
                continue
            self.check_range("dcline", position, row)
            if row["loss1"] >= 1:
                raise self.file.refuse("dcline", position, "loss1 is 1 or more. Give the share of power that is lost.")
            self.loads[buses[1]] += row["loss0"]
            name = self.line_name(f"dc-{buses[0]}-{buses[1]}")
            yield Link(name, buses[0], buses[1], row["Pmin"], row["Pmax"], 1 - row["loss1"], self.link_cost(position))

    def link_cost(self, position: int) -> float:
        if not self.file.values.get("dclinecost", np.empty(0)).size:
            return 0.0
        model, terms = self.cost_terms("dclinecost", position, "dcline")
        if model == _POLYNOMIAL:
            constant, price, curved = self.quadratic("dclinecost", position, terms)
        else:
            flows, costs = self.convex_points("dclinecost", position, terms)
            price = (costs[-1] - costs[0]) / (flows[-1] - flows[0])
            constant, curved = costs[0] - price * flows[0], len(flows) - 2
        if abs(constant) > 1e-9 or curved:
            raise self.file.refuse("dclinecost", position, "only a cost per MW is modelled. Remove the other terms.")
        return price

    def check_range(self, name: str, position: int, row: Row) -> None:
        if row["Pmin"] > row["Pmax"]:
            raise self.file.refuse(name, position, f"Pmin {row['Pmin']:g} is above Pmax {row['Pmax']:g}. Correct one.")

    def generators(self, ramps: list[float]) -> Iterator[Generator]:
        own_names, unique = self.own_names(), Namer()
        for position, row in self.rows("gen"):
            name, alias = f"gen{position + 1}", own_names[position]
            if alias and self.reading.own_names:
                name, alias = alias, name
            name, buses = unique(name), self.buses("gen", position, row, "bus")
            units = self.units(name, buses[0], position, row) if buses and self.priced else ()
            yield Generator(name, units, self.file.place("gen", position), ramps[position], alias)

    def units(self, name: str, bus: str, position: int, row: Row) -> tuple[Unit, ...]:
        self.check_range("gen", position, row)
        # What a unit must consume whatever the price is fixed load; its output is counted from there.
        origin = min(row["Pmax"], 0.0)
        if origin:
            self.loads[bus] -= origin
            place = self.file.place("gen", position)
            self.warnings.append(
                f"{place}: Pmax is negative, so {-origin:g} MW of it count as fixed load at bus {bus}."
            )
        capacity, least = (row["Pmax"] - origin,), row["Pmin"] - origin
        unit = Unit(name, bus, (Block(capacity, 0.0),), minimum=(least,) if least else None)
        model, terms = self.cost_terms("gencost", position, "gen")
        start, stop = self.file.values["gencost"][position, 1:3].tolist()
        if not (0 <= start <= LARGEST and 0 <= stop <= LARGEST):
            message = f"the start-up and shut-down costs are {start:g} and {stop:g}. Give numbers of 0 or more."
            raise self.file.refuse("gencost", position, message)
        unit = replace(unit, startup_cost=start, shutdown_cost=stop)
        if model == _PIECEWISE:
            outputs, costs = self.convex_points("gencost", position, terms)
            return piecewise(unit, [output - origin for output in outputs], costs)
        constant, linear, square = self.quadratic("gencost", position, terms)
        block = Block(capacity, linear + 2 * square * origin, 2 * square)
        return (replace(unit, blocks=(block,), no_load_cost=constant + linear * origin + square * origin**2),)

    def cost_terms(self, name: str, position: int, of: str) -> tuple[float, list[float]]:
        matrix, count = self.file.values[name], len(self.file.values[of])
        # A second set of rows prices reactive power.
        if len(matrix) not in (count, 2 * count) or matrix.shape[1] < 5:
            cause = f"`{name}` has {len(matrix)} rows of {matrix.shape[1]} columns, and `{of}` has {count} rows"
            raise self.file.refuse(name, None, f"{cause}. Give each a cost row of 5 or more columns.")
        model, _, _, size, *terms = matrix[position].tolist()
        if model not in (_PIECEWISE, _POLYNOMIAL):
            raise self.file.refuse(name, position, f"the model is {model:g}. Use 1 (piecewise) or 2 (polynomial).")
        needed = 2 * size if model == _PIECEWISE else size
        if not size.is_integer() or not (4 if model == _PIECEWISE else 0) <= needed <= len(terms):
            message = f"n is {size:g}, but {len(terms)} numbers follow. Give n coefficients, or n points (at least 2)."
            raise self.file.refuse(name, position, message)
        if not all(abs(term) <= LARGEST for term in terms[: int(needed)]):
            raise self.file.refuse(name, position, f"a cost is NaN or too large. Give numbers within ±{LARGEST:g}.")
        if any(terms[int(needed) :]):
            self.warnings.append(
                f"{self.file.place(name, position)}: n is {size:g}, so the numbers past it are unused."
            )
        return model, terms[: int(needed)]

    def quadratic(self, name: str, position: int, terms: list[float]) -> tuple[float, float, float]:
        constant, linear, square, *higher = [*reversed(terms), 0.0, 0.0, 0.0]
        if any(higher) or square < 0:
            cause = "the cost is of a degree above 2" if any(higher) else "the marginal cost falls with output"
            raise self.file.refuse(name, position, f"{cause}. Give a convex quadratic or piecewise linear cost.")
        return constant, linear, square

    def convex_points(self, name: str, position: int, terms: list[float]) -> tuple[list[float], list[float]]:
        """The corners of a piecewise cost; points on a straight stretch are dropped."""
        outputs, costs = terms[::2], terms[1::2]
        if min(np.diff(outputs)) <= 0:
            raise self.file.refuse(name, position, "the points' outputs do not rise. List them from low to high.")
        hull: list[tuple[float, float]] = []
        for x, y in zip(outputs, costs, strict=True):
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], (x, y)):
                hull.pop()
            hull.append((x, y))
        corners, values = [x for x, _ in hull], [y for _, y in hull]
        if max(costs - np.interp(outputs, corners, values)) > _ROUNDING * (max(costs) - min(costs)):
            message = "the marginal cost falls with output, which no auction of blocks can hold. Make the cost convex."
            raise self.file.refuse(name, position, message)
        return corners, values


def _slope(start: tuple[float, float], end: tuple[float, float]) -> float:
    return (end[1] - start[1]) / (end[0] - start[0])
