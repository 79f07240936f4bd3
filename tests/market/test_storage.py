"""Stores, against values worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from market import Action, Game, InputError, clear
from scenarios import load
from tests.markets import random_market, with_store


def two_prices(loads=(50, 150), rules=None, store=None, **storage):
    battery = {"name": "B", "capacity": 20, "cost": 0, "storage": {"energy": 100} | storage} | (store or {})
    gencos = [{"name": "Cheap", "capacity": 100, "cost": 10}, {"name": "Dear", "capacity": 100, "cost": 50}, battery]
    return load({"loads": list(loads), "gencos": gencos, "market": rules or {}}).market


def staircase(**lists):
    steps = {"name": "G", "blocks": [{"capacity": 1, "cost": cost} for cost in range(1, 101)]}
    battery = {"name": "B", "capacity": 30, "cost": 0, "storage": {"energy": 30}} | lists
    return load({"loads": [20, 80], "gencos": [steps, battery]}).market


def test_a_store_offered_in_full_levels_the_prices():
    day = clear(staircase())
    assert day.prices.to_numpy().ravel().tolist() == [50, 50]
    assert day.dispatch["B"].tolist() == [-30, 30]
    assert [hour["levels"] for hour in day.to_json()["hours"]] == [{"B": 30}, {"B": 0}]


def test_a_monopolist_offers_half():
    game = Game(staircase(offers=[0, 5, 10, 15, 20, 25, 30]))
    same = np.repeat(np.arange(7), 2).reshape(7, 2, 1)
    profits = game.play(same).summed.profits[:, 0]
    assert (profits.argmax(), profits.max()) == (3, pytest.approx(450))
    assert game.clear(same[3]).prices.to_numpy().ravel().tolist() == [35, 65]


def test_losses_both_ways():
    day = clear(two_prices(charge_efficiency=0.9, discharge_efficiency=0.9))
    assert_allclose(day.dispatch["B"], [-20, 16.2])
    assert_allclose(day.levels["B"], [18, 0])
    assert day.profits["B"].sum() == pytest.approx(610)
    assert day.totals["production_cost"].sum() == pytest.approx(3390)
    assert day.totals["served"].tolist() == [50, 150]
    assert day.totals["consumer_cost"].tolist() == [500, 7500]
    assert day.totals["congestion_rent"].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("loads", "storage", "dispatch", "levels"),
    [
        ((150, 150), {"initial": 30, "standing_loss": 0.5}, [20, 5], [10, 0]),  # no loss before the first hour
        ((150, 50), {"cyclic": True}, [20, -20], [0, 20]),
        ((150, 50), {"cyclic": True, "standing_loss": 0.5}, [10, -20], [0, 20]),
        ((50, 150), {"charge": 5}, [-5, 5], [5, 0]),
        ((50, 150), {"final": 15}, [-20, 5], [20, 15]),
        ((150, 150), {"inflow": [150, 0], "final": 80}, [20, 20], [100, 80]),  # 30 MWh are spilled
        ((50, 50, 150), {}, [-10, -10, 20], [10, 20, 0]),  # equal hours share the charge
    ],
)
def test_the_level_follows_its_equation(loads, storage, dispatch, levels):
    market = two_prices(loads, **storage)
    game = Game(market, watched=["B"])
    for day in (clear(market), game.clear(np.zeros(game.counts.shape, int))):
        assert_allclose(day.dispatch["B"], dispatch, atol=1e-5)
        assert_allclose(day.levels["B"], levels, atol=1e-5)
        assert not day.charging_and_discharging.any().any()


def test_a_share_scales_the_power_both_ways_and_a_bid_only_the_discharge():
    assert clear(two_prices(), {"B": [Action(share=0.5), Action()]}).dispatch["B"].tolist() == [-10, 10]
    assert clear(two_prices(), {"B": Action(bid=45)}).dispatch["B"].tolist() == [0, 0]
    assert clear(two_prices(store={"cost": 5}), {"B": Action(bid=35)}).profits["B"].tolist() == [-200, 900]


@pytest.mark.parametrize("ties", ["first", "last"])
def test_filling_a_firm_first_does_not_spin_its_store(ties):
    assert not clear(two_prices(rules={"ties": ties})).charging_and_discharging.any().any()


def test_wasting_energy_is_flagged():
    battery = {"name": "B", "capacity": 20, "cost": 0, "storage": {"energy": 0, "charge_efficiency": 0.5}}
    day = clear(load({"loads": [50, 50], "gencos": [{"name": "W", "capacity": 100, "cost": -10}, battery]}).market)
    assert day.to_json()["hours"][0]["charging_and_discharging"] == ["B"]
    assert day.dispatch["B"].tolist() == [-10, -10]


@pytest.mark.parametrize(
    ("storage", "said"),
    [
        ({"final": 55}, "hour 2.*store B cannot reach the level that it must have: it is 15 MWh short"),
        ({"initial": 100, "final": 0}, "hour 2.*store B cannot come down.*holds 60 MWh too much"),
        ({"initial": 101}, "more than the store's `energy`"),
        ({"initial": 1, "cyclic": True}, "Remove `initial`"),
        ({"charge": [1, 2, 3]}, "unequal length"),
        ({"store": {"ramp": 5}}, "`ramp` is for generators"),
        ({"store": {"minimum": 5}}, "`minimum` is for generators"),
    ],
)
def test_what_cannot_be_gets_a_clear_error(storage, said):
    with pytest.raises(InputError, match=said):
        clear(two_prices(**storage))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_compiled_engine_equals_the_reference(seed):
    ties = ("pro-rata", "pro-rata", "first", "last")[seed % 4]
    market = with_store(random_market(seed, hours=3, two_sided=seed % 3 == 0, ties=ties), seed)
    game = Game(market)
    reference = Game(replace(market, rules=market.rules.model_copy(update={"engine": "cvxpy"})))
    states = game.random_states(3, np.random.default_rng(seed))
    assert not game.slow
    assert_allclose(game.play(states).values, reference.play(states).values, atol=2e-3)
