import itertools
import json
import math

import numpy as np
import pytest

from market.errors import InputError
from oracle.screens import screen
from scenarios import load
from tests.markets import disco, genco, market


def test_five_bus_by_hand(call):
    found = json.loads(call("screen", "five-bus", "--json")[1])
    assert found["hhi"] == pytest.approx(10_000 * (320**2 + 258**2 + 214**2) / 792**2)
    assert found["rsi"] == pytest.approx({"G1": 472 / 524, "G2": 534 / 524, "G5": 578 / 524}, abs=1e-6)
    assert (found["pivotal"], found["must_run"]) == (["G1"], {"G1": 524 - 472, "G2": 0, "G5": 0})
    assert "Pivotal alone: G1." in call("screen", "five-bus")[1]


@pytest.mark.parametrize(
    ("store", "gives"),
    [
        ({"energy": 100}, [0, 15, 30]),  # It starts empty, gains 20 MWh an hour, and gives three quarters of them.
        ({"energy": 10, "initial": 4}, [3, 7.5, 7.5]),
        ({"energy": 100, "cyclic": True}, [40, 40, 40]),
    ],
)
def test_a_store_counts_only_what_it_could_hold(store, gives):
    storage = store | {"charge": 25, "charge_efficiency": 0.8, "discharge_efficiency": 0.75}
    firms = [{"name": "A", "capacity": 100, "cost": 10}, {"name": "S", "capacity": 40, "cost": 0, "storage": storage}]
    found = [screen(load({"loads": [35] * 3, "gencos": firms}).market, hour) for hour in (1, 2, 3)]
    assert [one["capacity"]["S"] for one in found] == gives
    assert [one["must_run"]["A"] for one in found] == [max(35 - given, 0) for given in gives]


def test_under_uncertain_demand_those_pivotal_at_the_highest_draw_are_named(call):
    # 550.2 MW is more than the 534 that G2's rivals have, and less than G5's rivals' 578.
    out = call("screen", "five-bus", "--set", "uncertainty.load_factors=[0.9,1.05]")[1]
    assert "Pivotal alone: G1." in out and "1.05 times that, pivotal alone: G1 and G2." in out


def test_a_load_pocket_makes_a_small_firm_needed():
    firms = [genco("far", 1, 500, 10), genco("other", 1, 500, 10), genco("near", 2, 60, 30)]
    found = screen(market(firms, {2: 80}, [(1, 2, 0.1, 50)]))
    assert (found["pivotal"], found["must_run"]) == ([], {"far": 0, "other": 0, "near": 30})


def test_must_run_obeys_loop_flows():
    # Two thirds of what bus 1 sends takes the direct line, so it can send only 60 of the 90 MW.
    lines = [(1, 3, 0.1, 40), (1, 2, 0.1, math.inf), (2, 3, 0.1, math.inf)]
    found = screen(market([genco("A", 1, 200, 10), genco("B", 3, 200, 30)], {3: 90}, lines))
    assert found["must_run"] == pytest.approx({"A": 0, "B": 30})


def test_demand_that_cannot_be_served_is_said():
    found = screen(market([genco("far", 1, 500, 10), genco("near", 2, 20, 30)], {2: 80}, [(1, 2, 0.1, 50)]))
    assert (found["unserved"], found["must_run"]) == (10, {"far": 50, "near": 20})


@pytest.mark.parametrize("seed", range(5))
def test_trios_equal_brute_force(seed):
    rng = np.random.default_rng(seed)
    sizes = {f"G{number}": 10 * int(size) for number, size in enumerate(rng.integers(1, 8, 9))}
    demand = sum(sizes.values()) - 10 * int(rng.integers(6, 16))
    found = screen(market([genco(name, 1, size, 10) for name, size in sizes.items()], {1: demand}))
    left = {trio: sum(sizes.values()) - sum(map(sizes.get, trio)) for trio in itertools.combinations(sizes, 3)}
    pivotal = [list(trio) for trio, rest in left.items() if rest < demand]
    assert (found["pivotal_trios"]["count"], sorted(found["pivotal_trios"]["trios"])) == (len(pivotal), pivotal)
    least = {name: min(rest for trio, rest in left.items() if name in trio) / demand for name in sizes}
    assert found["rsi3"] == pytest.approx(least, abs=1e-6)


def test_the_peak_hour_counts_discos_and_another_hour_can_be_asked_for():
    firms = [genco("A", 1, 100, 10, hours=2), genco("B", 1, 60, 10, hours=2)]
    day = market(firms, {1: [50, 40]}, discos=[disco("D", 1, [10, 70], 50, hours=2)], hours=2)
    peak, first = screen(day), screen(day, hour=1)
    assert (peak["hour"], peak["demand"], peak["pivotal"]) == (2, 110, ["A", "B"])
    assert (first["pivotal"], first["pivotal_hours"]) == ([], {"A": [2], "B": [2]})


def test_undefined_indices_are_refused():
    with pytest.raises(InputError, match="from 1 to 1"):
        screen(load("five-bus").market, hour=2)
    with pytest.raises(InputError, match="no demand"):
        screen(load("five-bus", ["load_scale=0"]).market)


def test_must_run_survives_the_loss_of_a_line_if_the_rules_ask():
    firms, lines = [genco("far", 1, 500, 10), genco("near", 2, 60, 30)], [(1, 2, 0.1, 50), (2, 1, 0.1, 50)]
    assert screen(market(firms, {2: 80}, lines))["must_run"] == {"far": 20, "near": 0}
    assert screen(market(firms, {2: 80}, lines, n_minus_1=True))["must_run"] == {"far": 20, "near": 30}
