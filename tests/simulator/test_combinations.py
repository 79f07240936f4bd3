"""Claims that hold for each feature alone, tested where features meet."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest

from market import Action, Game, InputError, clear
from oracle import predict
from scenarios import load
from simulator import run
from simulator.page.forecast import Forecasts
from simulator.remedies.phrases import makes_nash_dearer
from simulator.remedies.sides import side_of
from simulator.study.comparison import benchmark_days

QUICK = {"learning": {"runs": 1, "rounds": 3}, "oracle": {"reformulation": "none"}}


def ramped_week(**own):
    """Seven coupled hours, in which A has 3⁷ plans: more than a search tries, and few enough to enumerate."""
    gencos = [
        {"name": "A", "capacity": 100, "cost": 10, "ramp": 20, "bids": [12, 25, 45], **own},
        {"name": "B", "capacity": 40, "cost": 20, "ramp": 15},
        {"name": "C", "capacity": 100, "cost": 50},
    ]
    return {"loads": [40, 90, 60, 90, 90, 90, 40], "gencos": gencos} | QUICK


@pytest.mark.slow
def test_a_learned_day_of_an_enumerated_game_is_tested_against_every_plan():
    class Stuck:  # No change in one hour gains, nor any bid held all day.
        def __init__(self, seat):
            pass

        def act(self, observation, explore):
            return [1, 2, 2, 1, 1, 2, 2][observation.hour]

    scenario = load(ramped_week())
    summary = run(scenario, agents={"A": Stuck}).summary
    every_plan = np.array(list(itertools.product(range(3), repeat=7)))[..., None]
    best, end = Game(scenario.market).play(every_plan).profits.sum(axis=1).max(), summary["end_states"][0]
    assert end["regret"] == pytest.approx(best - end["profits"]["A"]) == 250
    assert (end["kind"], summary["shares"]["nash"], summary["exhaustive"]) == ("other", 0, True)


@pytest.mark.slow
@pytest.mark.parametrize("listed", [0, 100])
def test_so_is_the_page_s_day_however_few_nash_states_are_listed(listed):
    forecast = Forecasts().of(load(ramped_week()), {})
    game, nash = forecast.setup.game, forecast.prediction.nash.states[0]
    forecast = replace(forecast, prediction=predict(game, limit=listed))
    assert [forecast.kind(game, day) for day in (np.array([[1, 2, 2, 1, 1, 2, 2]]).T, nash)] == ["other", "nash"]


def test_a_search_that_skips_plans_does_not_claim_a_lower_bound_on_nash_states():
    scenario = load(ramped_week(), ["oracle.max_states=100", "oracle.starts=2"])
    found = predict(Game(scenario.market), scenario.oracle)
    assert found.nash.basis == "unproved"
    assert any("a state called Nash may not be" in note for note in found.notes)


def test_the_dearest_nash_state_may_lie_beyond_the_listed_ones():
    # A has sold its 60 MW forward, so either bid is Nash, and that bid is the price of B's 100 MW.
    gencos = [
        {"name": "A", "capacity": 100, "cost": 10, "bids": [15, 40], "contracts": [{"quantity": 60, "price": 30}]}
    ]
    gencos += [{"name": "B", "capacity": 100, "cost": 12, "bids": [13]}]
    game = Game(load({"loads": 160, "gencos": gencos}).market)
    prediction = predict(game, limit=1)
    assert (prediction.nash.count, len(prediction.nash.states)) == (2, 1)
    days = {name: game.describe(day)["A"]["bid"] for name, day in benchmark_days(prediction).items()}
    assert days == {"cheapest_nash": 15, "dearest_nash": 40}


def test_a_state_that_cannot_be_cleared_is_named():
    gencos = [{"name": "A", "capacity": 50, "cost": 10, "minimum": 10}]
    discos = [{"name": "D", "demand": 20, "retail_price": 30, "interruptions": [0, 15]}]
    with pytest.raises(InputError, match=r"5 MW that must run.*'D'.*'interrupt': 15"):
        predict(Game(load({"gencos": gencos, "discos": discos}).market))


@pytest.mark.slow
def test_a_long_day_is_judged_by_its_hours():
    loads = {bus: [mw] * 24 for bus, mw in {1: 3, 2: 10, 3: 276, 4: 34, 5: 201}.items()}
    findings = run(load({"extends": "five-bus", "loads": loads} | QUICK)).findings
    assert " a day" in findings[0] and "exist in 24 of the 24 hours" in findings[3]
    assert "chance would give 2.0%" in findings[3]


@pytest.mark.parametrize(("price", "energy", "dearer"), [(0.9, 2, False), (1.1, 0.5, True)])
def test_a_remedy_s_nash_state_is_dearer_by_its_price_and_not_by_the_bill(price, energy, dearer):
    before = side_of(predict(Game(load("three-node").market), ladder=True), None)
    old = before.benchmarks["dearest_nash"]
    new = replace(old, price=old.price * price, consumer_cost=old.consumer_cost * price * energy)
    assert makes_nash_dearer(before, replace(before, benchmarks={"dearest_nash": new})) == dearer


@pytest.mark.parametrize("command", ["oracle", "remedy --lever lines --no-learning", "iic --points 2"])
@pytest.mark.parametrize(("least", "sheds"), [(45, True), (55, False)])
def test_nash_profits_that_rest_on_shed_load_are_said_to(call, tmp_path, command, least, sheds):
    gencos = [{"name": name, "bus": 1, "capacity": 60, "cost": 10, "offers": [least, 60]} for name in "AB"]
    grid = {"lines": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 200}]}
    (tmp_path / "short.yaml").write_text(json.dumps({"grid": grid, "loads": {2: 100}, "gencos": gencos}))
    notes = json.loads(call(*command.split(), "short.yaml", "--json")[1])["notes"]
    assert any("Load is shed" in note for note in notes) == sheds


def test_capacity_that_is_withheld_from_the_energy_market_holds_no_reserve():
    gencos = [{"name": "A", "capacity": 100, "cost": 10}]
    market = load({"loads": 50, "gencos": gencos, "market": {"reserve": {"requirement": 30}}}).market
    day = clear(market, {"A": Action(offer=60)})
    assert (day.dispatch.loc[1, "A"], day.reserve.loc[1, "A"], day.totals.loc[1, "shed"]) == (30, 30, 20)


@pytest.mark.parametrize(("unit", "swallowed"), [(1, False), (1e-6, True)])
def test_a_tolerance_that_swallows_the_profits_is_said(unit, swallowed):
    gencos = [{"name": name, "capacity": 80, "cost": 10 * unit, "bids": [20 * unit, 30 * unit]} for name in "AB"]
    notes = predict(Game(load({"loads": 60, "gencos": gencos}).market)).notes
    assert any("oracle.tolerance" in note for note in notes) == swallowed
