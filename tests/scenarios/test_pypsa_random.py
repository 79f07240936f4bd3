"""Seeded random networks cost what PyPSA's optimize() gives. Each has several islands, so one solve tries many."""

import math

import numpy as np
import pytest

from market import clear
from scenarios import load

pypsa = pytest.importorskip("pypsa")
pytestmark = [pytest.mark.filterwarnings("ignore"), pytest.mark.slow]

HOURS = 5


class Drawing:
    """Every bus can buy and sell any amount at a bad price, so that whatever else is drawn has a dispatch."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.rows = {}

    def number(self, low, high):
        return self.random.uniform(low, high)

    def hourly(self, low, high):
        return self.random.uniform(low, high, HOURS)

    def pick(self, *values):
        return values[self.random.integers(len(values))]

    def some(self, **attributes):
        return {key: value for key, value in attributes.items() if self.random.random() < 0.4}

    def add(self, kind, **attributes):
        rows = self.rows.setdefault(kind, {})
        rows[name := f"{kind} {len(rows)}"] = attributes
        return name

    def buses(self, count):
        carrier = self.pick("AC", "AC", "DC")
        buses = [self.add("Bus", carrier=carrier, v_nom=self.pick(220, 380)) for _ in range(count)]
        for bus in buses:
            self.add("Load", bus=bus, p_set=self.hourly(-10, 90), **self.some(sign=self.pick(-0.5, 1)))
            self.add("Generator", bus=bus, p_nom=math.inf, sign=0.001, marginal_cost=self.number(0.1, 0.3))
            self.add("Generator", bus=bus, p_nom=900, sign=-1, marginal_cost=self.number(1, 9))
        return buses

    def branches(self, buses):
        for start, end in zip(buses, [*buses[1:], buses[0]], strict=True):
            keys = {"bus0": start, "bus1": end, "s_nom": self.number(20, 90)}
            keys |= self.some(s_max_pu=0.7, v_ang_max=self.number(0.3, 2), active=self.pick(True, True, False))
            if self.random.random() < 0.3:
                keys |= self.some(tap_ratio=1.1, phase_shift=self.number(-0.2, 0.2), b=-0.3, model="pi")
                self.add("Transformer", x=self.number(0.05, 0.2), r=0.05, **keys)
            else:
                keys |= self.some(type="Al/St 240/40 4-bundle 380.0", num_parallel=2, carrier="cable")
                self.add("Line", x=self.number(10, 60), r=self.number(5, 20), length=90, **keys)
        keys = self.some(p_min_pu=-0.5, p_max_pu=0.8, efficiency=0.9, marginal_cost=2)
        self.add("Link", bus0=buses[0], bus1=buses[2], p_nom=30, **keys | self.pick({}, {}, {"p_set": 9}))

    def generator(self, bus, **more):
        keys = self.some(
            p_min_pu=self.pick(0.15, self.hourly(0, 0.2)),
            p_max_pu=self.hourly(0.3, 1),
            up_time_before=self.pick(0, 2),
            down_time_before=self.pick(1, 3),
            min_up_time=3,
            min_down_time=self.pick(2, 3),
            start_up_cost=self.number(0, 900),
            shut_down_cost=self.number(0, 300),
            stand_by_cost=self.number(0, 200),
            sign=self.pick(0.5, 2),
            efficiency=0.4,
            active=self.pick(True, True, False),
        )
        self.add("Generator", bus=bus, p_nom=self.number(30, 120), marginal_cost=self.number(5, 60), **keys | more)

    def storage_unit(self, bus):
        keys = self.some(
            p_min_pu=self.pick(0, -0.6, self.hourly(-1, 0)),
            p_max_pu=self.hourly(0.3, 1),
            max_hours=self.number(0.5, 4),
            efficiency_store=self.pick(0.9, 0.8, 0),
            efficiency_dispatch=0.85,
            inflow=self.hourly(-20, 70).clip(0),
            spill_cost=self.number(0, 9),
            state_of_charge_initial=self.number(0, 10),
            cyclic_state_of_charge=True,
            cyclic_state_of_charge_per_period=True,
            state_of_charge_set=np.array([*[math.nan] * (HOURS - 1), 0]),
        )
        self.add("StorageUnit", bus=bus, p_nom=self.number(20, 60), **keys, **self.storing())

    def store(self, bus):
        keys = self.some(
            e_min_pu=self.pick(-0.5, self.hourly(0, 0.3)),
            e_max_pu=self.hourly(0.6, 1),
            e_initial=self.number(0, 90),
            e_cyclic=True,
            e_set=np.array([math.nan, 20, *[math.nan] * (HOURS - 2)]),
        )
        self.add("Store", bus=bus, e_nom=self.number(40, 60), **keys, **self.storing())

    def storing(self):
        return self.some(
            sign=self.pick(0.5, 2),
            standing_loss=self.number(0, 0.1),
            marginal_cost=self.number(-3, 20),
            marginal_cost_storage=self.number(0, 2),
            active=self.pick(True, True, False),
        )

    def ramps(self):
        return self.some(ramp_limit_up=0.2, ramp_limit_down=0.7, ramp_limit_start_up=0.2, p_init=self.number(5, 20))

    def network(self):
        network = pypsa.Network(snapshots=range(HOURS))
        for kind, rows in self.rows.items():
            defaults, columns = network.components[kind].defaults.default, {}
            for key in {key: None for row in rows.values() for key in row}:
                values = [row.get(key, defaults[key]) for row in rows.values()]
                varies = any(isinstance(value, np.ndarray) for value in values)
                columns[key] = np.transpose([value + np.zeros(HOURS) for value in values]) if varies else values
            network.add(kind, list(rows), **columns)
        return network


def dispatched(seed):
    drawing = Drawing(seed)
    for _ in range(10):
        drawing.branches(buses := drawing.buses(4))
        for bus in buses:
            drawing.generator(bus, **drawing.ramps())
    return drawing.network()


def stored(seed):
    drawing = Drawing(seed)
    for _ in range(6):
        drawing.branches(buses := drawing.buses(3))
        for bus in buses:
            drawing.generator(bus)
            drawing.storage_unit(bus)
        for bus in buses[:2]:
            drawing.store(bus)
    return drawing.network()


def committed(seed):
    drawing = Drawing(seed)
    for _ in range(4):
        (bus,) = drawing.buses(1)
        drawing.generator(bus, **drawing.ramps())
        drawing.storage_unit(bus)
        drawing.generator(bus, committable=True, **drawing.some(p_max_pu=drawing.hourly(-0.5, 1).clip(0)))
    return drawing.network()


def costs(network, path):
    """Ours and PyPSA's."""
    network.export_to_netcdf(path)
    assert network.optimize(log_to_console=False, mip_rel_gap=0) == ("ok", "optimal")
    scenario = load(path, {"market.commitment": bool(network.generators.committable.any())})
    return clear(scenario.exact_market).totals.production_cost.sum(), network.objective


@pytest.mark.parametrize("drawn", [dispatched, stored, committed])
def test_a_random_network_costs_what_pypsa_gives(drawn, tmp_path):
    ours, theirs = costs(drawn(0), tmp_path / "grid.nc")
    assert ours == pytest.approx(theirs, rel=1e-7)
