"""Support schemes, contracts, mitigation, the price cap and pay-as-bid; and every rule in both engines and gaits."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from market import Action, Game, clear
from market.clearing.procedure import clear_offers
from market.data.participants import Contract, Support
from market.data.rules import Mitigation, Reserve
from oracle.bilevel.scope import InexpressibleError, check_scope
from scenarios import load
from simulator import MarketModel
from simulator.study.model import set_up
from tests.markets import random_market


def day_of(loads, first=None, second=None, discos=(), **rules):
    gencos = [
        {"name": "A", "capacity": 100, "cost": 10} | (first or {}),
        {"name": "B", "capacity": 100, "cost": 30} | (second or {}),
    ]
    return load({"loads": loads, "gencos": gencos, "discos": list(discos), "market": rules}).market


@pytest.mark.parametrize(
    ("support", "profits"),
    [
        (None, [0, 600]),
        ({"price": 40}, [2400, 800]),
        ({"price": "mean"}, [900, 300]),
        ({"premium": 0.2}, [0, 720]),
    ],
)
def test_wind_is_paid_by_its_scheme_and_buyers_pay_for_that(support, profits):
    wind = {"capacity": [80, 20], "cost": 0}
    plain, result = (clear(day_of([60, 60], wind | {"support": one})) for one in (None, support))
    assert result.prices["system"].tolist() == [0, 30]
    assert result.profits["A"].tolist() == profits
    change, paid = (result.totals - plain.totals).sum(), sum(profits) - 600
    assert (change["consumer_cost"], result.support["A"].sum(), change["welfare"]) == (paid, paid, 0)


def test_the_mean_price_weights_buses_by_load():
    result = clear(
        load("five-bus", {"gencos.G1.support.price": "mean"}).market, {"G2": Action(bid=46), "G5": Action(bid=50)}
    )
    loads = {bus: load[0] for bus, load in result.book.market.loads.items()}
    mean = sum(result.prices.loc[1, bus] * mw for bus, mw in loads.items()) / sum(loads.values())
    cost = result.book.units[0].blocks[0].cost
    assert result.prices.loc[1].nunique() > 1
    assert result.profits.loc[1, "G1"] == pytest.approx((mean - cost) * result.dispatch.loc[1, "G1"])


def test_a_forward_sale_takes_away_the_gain_from_a_high_price():
    def profits(quantity):
        sold = {"bids": [30, 60], "contracts": [{"quantity": quantity, "price": 35}]}
        return Game(day_of(150, second=sold)).play(np.arange(2).reshape(2, 1, 1)).profits.ravel().tolist()

    assert (profits(0), profits(50), profits(80)) == ([0, 1500], [250, 250], [400, -500])


def test_a_contract_moves_money_between_its_two_sides_only():
    disco = [{"name": "D", "demand": [60, 60], "retail_price": 50}]
    sale = {"contracts": [{"quantity": [40, 10], "price": [25, 20], "buyer": "D"}]}
    plain, result = clear(day_of([0, 90], discos=disco)), clear(day_of([0, 90], sale, discos=disco))
    assert (result.profits - plain.profits).to_dict("list") == {"A": [600, -100], "B": [0, 0], "D": [-600, 100]}
    assert result.contracts.equals(result.profits - plain.profits)
    assert (result.totals - plain.totals).sum()[["consumer_cost", "welfare"]].tolist() == [500, 0]


def test_contract_cover_sells_a_share_of_the_truthful_day_at_its_prices():
    covered = day_of(150, contract_cover=0.5)
    assert clear(covered).profits.loc[1].tolist() == [2000, 0]
    assert clear(covered, {"B": Action(bid=60)}).profits.loc[1].tolist() == [5000 - 50 * 30, 1500 - 25 * 30]


@pytest.mark.parametrize(
    ("thresholds", "bid", "price"),
    [
        ({}, 45, 45),  # exactly 50% above cost
        ({}, 46, 30),
        ({"impact": 1}, 60, 60),  # fails conduct, and exactly doubles the price
        ({"impact": 1}, 61, 30),
        ({"conduct_margin": 5}, 36, 30),
        ({"impact": 1, "impact_margin": 20}, 51, 30),
    ],
)
def test_an_offer_is_mitigated_if_it_fails_both_tests(thresholds, bid, price):
    result = clear(day_of(150, mitigation=thresholds), {"B": Action(bid=bid)})
    assert result.prices["system"].tolist() == [price]
    assert result.mitigated.loc[1].tolist() == [False, price != bid]


@pytest.mark.parametrize("first", [{}, {"ramp": 60}])
def test_mitigation_goes_by_the_hour(first):
    result = clear(day_of([50, 150], first, mitigation={}), {"B": Action(bid=90)})
    assert result.offers.price[:, 1].tolist() == [90, 30]
    assert [hour["mitigated"] for hour in result.to_json()["hours"]] == [[], ["B"]]


def test_the_cap_clips_offers_and_pay_as_bid_pays_them():
    bids = {"A": Action(bid=20), "B": Action(bid=90)}
    assert clear(day_of(150, price_cap=50), bids).profits.loc[1].tolist() == [4000, 1000]
    assert clear(day_of(150, price_cap=25), bids).profits.loc[1].tolist() == [1500, -250]
    assert clear(day_of(150, price_cap=25, mitigation={}), bids).profits.loc[1].tolist() == [1500, -250]
    both = clear(day_of(150, price_cap=50, pricing="pay-as-bid"), bids)
    assert both.profits.loc[1].tolist() == [1000, 1000]
    assert both.totals.loc[1, ["consumer_cost", "congestion_rent"]].tolist() == [4500, 0]


def with_everything(seed):
    """A random market with reserve, security, support and contracts; and in turn the other rules."""
    rules = {"n_minus_1": True, "reserve": Reserve(requirement=15, shortage_price=100)}
    rules |= [{}, {"mitigation": Mitigation()}, {"commitment": "held"}, {"pricing": "pay-as-bid"}][seed % 4]
    day = random_market(seed, 2, True, seed % 3 == 0, ties=["pro-rata", "first", "last"][seed // 4 % 3], **rules)
    first, second, *rest = day.gencos
    support = [Support(price=25.0), Support(premium=0.2), Support(price="mean")][seed % 5 % 3]
    sale = Contract((10.0, 20.0), (25.0, 15.0), first.bus, "D0" if seed % 2 else None)
    unit = {"minimum": (5.0, 5.0), "startup_cost": 20.0} if "commitment" in rules else {"reserve_cost": 2.0}
    first = replace(first, contracts=(sale,), reserve_bids=((0.0, 10.0),) * 2, shares=None)
    first = replace(first, units=tuple(replace(one, **unit) for one in first.units))
    second = replace(second, units=tuple(replace(one, support=support) for one in second.units))
    return replace(day, gencos=(first, second, *rest))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_both_engines_agree_under_every_rule_and_the_money_adds_up(seed):
    game = Game(with_everything(seed))
    states = game.random_states(6, np.random.default_rng(seed))
    for state, outcome in list(zip(states, game.play(states).values, strict=True))[-2:]:
        plain = clear_offers(game.book, game.offers(state))
        np.testing.assert_allclose(outcome, game.outcome_of(plain), atol=1e-3)
        np.testing.assert_allclose(game.clear(state).accepted, plain.accepted, atol=1e-6)
        totals, sellers = plain.totals.sum(), plain.profits.iloc[:, : len(game.market.gencos)].sum().sum()
        assert totals["consumer_cost"] == pytest.approx(sellers + totals["production_cost"] + totals["congestion_rent"])


FEATURES = {
    "commitment": {"market.commitment": True, "gencos.B.minimum": 30, "gencos.B.startup_cost": 100},
    "held": {"market.commitment": "held", "gencos.B.minimum": 30},
    "make-whole": {"market.commitment": "held", "market.pay_make_whole": True, "gencos.B.minimum": 30},
    "reserve": {"market.reserve.requirement": 20, "gencos.A.reserve_bids": [0, 5]},
    "n-1": {"market.n_minus_1": True},
    "fixed price": {"gencos.A.support.price": 25},
    "mean price": {"gencos.A.support.price": "mean"},
    "premium": {"gencos.A.support.premium": 0.2},
    "contract": {"gencos.A.contracts": [{"quantity": 50, "price": 20}]},
    "cover": {"market.contract_cover": 0.5},
    "mitigation": {"market.mitigation.conduct": 0.6},
}
DUOPOLY = {
    "grid": {"lines": [{"from": 1, "to": 2, "reactance": 0.1, "limit": 70}] * 2},
    "loads": {2: 120},
    "gencos": [
        {"name": "A", "bus": 1, "capacity": 100, "cost": 10, "bids": [10, 40]},
        {"name": "B", "bus": 2, "capacity": 100, "cost": 30, "bids": [35, 60]},
    ],
    "learning": {"rounds": 60, "memory": "price"},
}


@pytest.mark.slow
@pytest.mark.parametrize("feature", FEATURES)
def test_learners_play_each_rule_in_both_gaits_and_bilevel_programs_refuse_it(feature):
    setup = set_up(load(DUOPOLY, FEATURES[feature]))
    stepped, forwarded = (MarketModel(setup.fork(), 1, history=60) for _ in range(2))
    stepped.run_model()
    forwarded.fast_forward()
    assert np.array_equal(stepped.recent_states, forwarded.recent_states)
    assert np.array_equal(stepped.traders[0].q, forwarded.traders[0].q)
    game = setup.game
    chosen = {
        player.name: player.actions[0][action] for player, action in zip(game.players, stepped.state[0], strict=True)
    }
    np.testing.assert_allclose(stepped.learner_state.outcome, game.outcome_of(clear(game.market, chosen)), atol=1e-4)
    assert game.slow == (feature in ("commitment", "make-whole", "mean price", "mitigation"))
    assert not game.affine
    for method in ("exact", "strong-duality"):
        # The programs state N-1 limits, and their own tests hold that against enumeration.
        with nullcontext() if feature == "n-1" else pytest.raises(InexpressibleError):
            check_scope(game, method)


@pytest.mark.parametrize(
    ("changes", "affine"),
    [
        ({}, True),
        ({"market.price_cap": 50, "gencos.B.startup_cost": 5, "gencos.B.reserve": 5}, True),
        ({"market.pricing": "pay-as-bid"}, False),
        ({"gencos.A.shares": [1, 0.5]}, False),
        ({"loads.2": [120, 60], "gencos.A.ramp": 10}, False),
    ],
)
def test_a_game_is_affine_if_prices_are_the_only_choice_in_a_plain_auction(changes, affine):
    assert Game(load(DUOPOLY, changes).market).affine == affine
