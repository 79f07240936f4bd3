"""Redispatch and storage as people see them: in a study, a sweep, the oracle's answer and the page."""

import json

import numpy as np
import pytest

from market.game import Game
from scenarios import load
from simulator import run, sweep
from simulator.analysis.redispatch import Moves, redispatch_in
from simulator.output.document import Figure, Table
from simulator.page import panels
from simulator.page.forecast import Forecasts
from simulator.page.live import LiveModel, Seat
from simulator.study import operation
from simulator.study.experiment import play_runs
from simulator.study.model import set_up
from simulator.study.report import storage, zones
from tests.market.test_zonal import gaming, hirth, north_south

QUICK = {"learning.runs": 10, "learning.rounds": 400, "oracle.reformulation": "none"}


def tables_of(blocks):
    return {block.title: block.rows for block in blocks if isinstance(block, Table)}


def test_the_pay_for_backing_down_in_hirth_and_schlecht():
    # The blocks at 31 to 40 keep the spot price of 50, and those at 51 to 60 are turned up.
    found = redispatch_in(Game(load(hirth()).market), None)
    assert (found.spot_price, found.volume, found.cost, found.bidding.firms) == (50, 10, 200, [])
    assert found.firms == {"North": Moves(0, 10, 0, 500 - 355), "South": Moves(10, 0, 555, 0)}


def test_one_firm_may_be_moved_both_ways_and_demand_may_be_uncertain():
    units = [{"bus": "n", "capacity": 100, "cost": 10}, {"bus": "s", "capacity": 100, "cost": 40}]
    document = north_south(50, [{"name": "F", "units": units}], 80) | {"uncertainty": {"load_factors": [0.5, 1, 1.5]}}
    found = redispatch_in(Game(load(document).market), None)
    # 0, 30 and 50 MW move; only at a load of 120 is the spot price 40, and the margin 30.
    assert list(vars(found.firms["F"]).values()) == pytest.approx([80 / 3, 80 / 3, 40 * 80 / 3, 30 * 50 / 3])
    assert found.cost == pytest.approx(30 * 80 / 3)


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "bid", "paid", "cost"), [("offer", 5, 5400, 1400), ("cost", 60, 4000, 0)])
def test_learners_bid_for_redispatch_only_at_offers_and_it_is_named(rule, bid, paid, cost):
    result = run(load(gaming(rule), QUICK), jobs=1)
    summary, found = result.summary, result.summary["redispatch"]
    assert [(end["state"], end["kind"]) for end in summary["end_states"]] == [({"N": {"bid": bid}}, "nash")]
    assert summary["benchmarks"]["learned"]["consumer_cost"] == paid
    assert found["bidding"] == {"cost": cost, "share": float(bool(cost)), "firms": ["N"] * bool(cost)}
    assert (found["cost"], found["spot_price"], summary["overcharge"]["beyond"]) == (cost, 40, 0)
    assert ("Bidding for redispatch costs buyers $1,400 an hour" in result.findings[0]) == bool(cost)
    assert ("N offers below cost, and gets $1,400 for backing down 40.0 MWh" in result.findings[1]) == bool(cost)
    firms = tables_of(zones.section(result.assessment).blocks).get("Who is redispatched, as learned")
    assert firms == ([["N", 40, 1400, 0, 0, True], ["S", 0, 0, 40, 1600, False]] if cost else None)


def test_an_offer_below_cost_that_is_not_turned_down_or_cannot_gain_is_no_bidding_for_redispatch():
    for document in (gaming("cost"), gaming("offer") | {"grid": north_south(100, [], 0)["grid"]}):
        game = Game(load(document).market)
        assert redispatch_in(game, game.state_of({"N": {"bid": 5}})).bidding.firms == []


@pytest.mark.slow
def test_many_end_states_are_sampled_by_their_weight_and_that_is_said(monkeypatch):
    monkeypatch.setattr(operation, "MOST_HOURS", 1)
    monkeypatch.setattr(operation, "FEWEST_STATES", 1)
    result = run(load(gaming("offer"), QUICK | {"learning.rounds": 1, "learning.initial_q": "zero"}), jobs=1)
    ends = result.assessment.ends
    ((weight, state, _),) = operation.cleared_ends(result.game, ends).days
    assert len(ends.states) == 2 and weight == 1 and (state == ends.states[0]).all()
    assert result.summary["redispatch"]["sampled"] and "a sample of the end states" in result.findings[1]


@pytest.mark.slow
def test_the_oracle_names_it_too(call, tmp_path):
    (tmp_path / "g.yaml").write_text(json.dumps(gaming("offer")))
    assert "not collusion" in call("oracle", "g.yaml")[1]
    assert json.loads(call("oracle", "g.yaml", "--json")[1])["redispatch"]["bidding"]["cost"] == 1400


@pytest.mark.slow
def test_a_sweep_compares_designs_by_name():
    designs = "{pricing: zonal} as one, {pricing: zonal, zones: {N: [n], S: [s]}} as two, {pricing: nodal} as nodal"
    found = sweep(load(gaming("cost"), QUICK | {"market.redispatch": "offer"}), [f"market={designs}"], jobs=1)
    assert "as two" in found.command and found.settings["market"].tolist() == ["one", "two", "nodal"]
    assert found.settings["redispatch_bidding"].tolist()[:2] == [1400, 0]
    paid = tables_of(found.document().overview)["What buyers pay"]
    assert [row[:4] for row in paid] == [["one", 5400, 1400, 1400], ["two", 4000, 0, 0], ["nodal", 4000, None, None]]


@pytest.mark.slow
def test_the_page_shows_zones_by_their_own_names_and_who_backs_down():
    changes = {
        "market.zones": {"<i>$N$": ["n"], "S": ["s"]},
        "market.transfers": [{"from": "<i>$N$", "to": "S", "limit": 99}],
    }
    model = LiveModel(Seat(Forecasts().scene(load(gaming("offer"), QUICK | changes), {}), lambda: 400))
    model.step()
    assert "&lt;i&gt;$N$" in (grid := panels.grid(model.frame, 0)) and "↓ 40 MW" in grid and "↑ 40 MW" in grid
    assert "Paid for backing down" in panels.redispatch(model.frame) and not panels.hours(model.frame)
    assert "Bidding for redispatch" in panels.banner(model.frame)


def lone_store(shares, **learning):
    """It earns most, 450, by shifting 15 MWh, at prices of 35 and 65."""
    rivals = {"name": "G", "blocks": [{"capacity": 1, "cost": cost} for cost in range(1, 101)]}
    store = {"name": "S", "capacity": 30, "cost": 0, "shares": shares, "storage": {"energy": 30}}
    return load({"loads": [20, 80], "gencos": [rivals, store], "learning": learning}, QUICK)


@pytest.mark.parametrize("algorithm", ["expected-sarsa", "sarsa", "q-learning", "regret-matching"])
def test_a_store_learns_that_charging_pays_later(algorithm):
    setup = set_up(lone_store([1, 0.5, 0], algorithm=algorithm))
    profits = [setup.game.play(one.ending.states).summed.profits.mean() for one in play_runs(setup, jobs=1)]
    assert np.median(profits) == pytest.approx(450, rel=0.05)


@pytest.mark.slow
def test_report_and_page_give_levels_and_prices_by_hour():
    scenario = lone_store([0.5, 0])
    result = run(scenario, jobs=1)
    blocks = storage.section(result.assessment).blocks
    assert tables_of(blocks)["Learned levels at the end of each hour"] == [[1, 35, 15], [2, 65, 0]]
    assert tables_of(blocks)["Stores"] == [["S", "S", 30, 30, 15, 15]]
    assert any(isinstance(block, Figure) and "S, of 30 MWh" in block.svg for block in blocks)
    frame = LiveModel(Seat(Forecasts().scene(scenario, {}), lambda: 1)).frame
    assert "S, of 30 MWh" in panels.hours(frame) and not panels.redispatch(frame)
