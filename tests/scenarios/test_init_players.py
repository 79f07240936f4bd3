"""`init` reads the market: who plays, and how far the lists reach."""

import random
from dataclasses import replace

import numpy as np
import pytest

from market import Game
from scenarios import load
from scenarios.starting.pivotal import unbounded_firms
from scenarios.starting.probing import stores_held
from scenarios.starting.starter import starter
from tests.markets import genco, market


@pytest.fixture
def started(write, case_text, tmp_path):
    """For units of (MW, $/MWh) at one bus."""

    def started(demand, units, *changes, firms=None):
        text = case_text([(1, demand), (2,)], [(1, mw) for mw, _ in units], [(1, 2)], [cost for _, cost in units])
        written = starter(write(text, "case.m"), changes, firms, tmp_path)
        market = load(write(written.text)).market
        return market, {firm.name: firm.markups[0] for firm in market.gencos if firm.markups}, " ".join(written.notes)

    return started


def test_the_small_firm_that_sets_the_price_plays_and_the_large_ones_do_not(started):
    # Without one of the large units the price is 40, as it is with; gen4 gains up to the 90 of gen5.
    units = [(100, 1), (100, 1), (100, 1), (60, 40), (500, 90)]
    _, lists, notes = started(310, units)
    assert next(iter(lists)) == "gen4" and lists["gen4"][-1] > 90 / 40 - 1
    assert "Pivotal" not in notes


def test_firms_that_move_the_price_only_together(started):
    _, lists, notes = started(150, [(100, 1), (100, 20), (100, 20), (100, 20), (500, 100)])
    assert set(lists) == {"gen2", "gen3", "gen4"} and "together" in notes


def test_a_market_whose_price_no_few_firms_can_move(started):
    assert "expect no overcharge" in started(100, [(100, 20)] * 8)[2]


def test_a_pivotal_firm_is_named_and_its_list_reaches_a_cap(started):
    units = [(200, 10), (50, 30)]
    _, lists, notes = started(150, units)
    assert list(lists) == ["gen1"] and "without it: gen1." in notes and "depend on a cap" in notes
    _, lists, notes = started(150, units, "market.price_cap=255")
    assert 10 * (1 + lists["gen1"][-1]) == pytest.approx(255) and "Pivotal" not in notes


def test_in_a_zonal_market_the_firm_that_can_be_paid_to_turn_down_plays_below_its_cost(write, case_text, call):
    # Hirth and Schlecht's game. At an offer of 0, gen2 is scheduled at the price of 40 and buys it back for nothing.
    text = case_text([(1,), (2, 100)], [(1, 50), (1, 40), (2, 100), (2, 100)], [(1, 2, 0.1, 50)], [5, 60, 40, 41])
    status, out, _ = call("init", str(write(text, "case.m")), "--zones", "one", "--redispatch", "offer")
    market = load("scenario.yaml").market
    lists = {firm.name: firm.markups[0] for firm in market.gencos if firm.markups}
    assert (status, market.rules.pricing, market.rules.redispatch) == (0, "zonal", "offer") and "below cost" in out
    assert {-0.75, 0} <= set(lists["gen2"]) and all(min(one) < 0 < max(one) for one in lists.values())


def test_a_firm_that_redispatch_needs_is_unbounded_only_if_it_is_paid_its_offer():
    firms = [genco("far", 1, 500, 10), genco("other", 1, 500, 11), genco("near", 2, 60, 30)]
    for rule, unbounded in (("offer", ("near",)), ("cost", ())):
        pocket = market(firms, {2: 80}, [(1, 2, 0.1, 50)], pricing="zonal", redispatch=rule)
        assert unbounded_firms(pocket, ["far", "near"]) == unbounded


def test_trials_hold_a_store_to_its_truthful_schedule():
    # The store of 20 MW buys in the cheap hour and sells in the dear one.
    firms = [{"name": "A", "capacity": 100, "cost": 10}, {"name": "B", "capacity": 100, "cost": 50}]
    firms.append({"name": "S", "capacity": 20, "cost": 0, "storage": {"energy": 100}})
    whole = load({"loads": [50, 150], "gencos": firms}).market
    held = stores_held(whole)
    assert [firm.name for firm in held.gencos] == ["A", "B"] and [*held.loads.values()] == [pytest.approx((70, 130))]
    assert unbounded_firms(replace(whole, loads=dict.fromkeys(whole.loads, (50, 115))), ["B"]) == ()


@pytest.mark.parametrize("seed", range(6))
def test_no_mark_up_past_a_list_is_a_better_reply(started, seed):
    draw = random.Random(seed)
    units = [(draw.randrange(20, 100), draw.randrange(5, 60)) for _ in range(5)] + [(1000, 150)]
    market, lists, _ = started(draw.randrange(60, 200), units)
    passive = [replace(firm, markups=None) for firm in market.gencos]
    for at, firm in enumerate(market.gencos[: len(lists)]):
        fine = np.arange(0, 31, 0.01)
        alone = [*passive[:at], replace(firm, markups=(tuple(fine),)), *passive[at + 1 :]]
        profits = Game(replace(market, gencos=tuple(alone))).play(np.arange(len(fine))[:, None, None]).profits.ravel()
        assert fine[profits.round(6).argmax()] < lists[firm.name][-1]
