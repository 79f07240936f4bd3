from dataclasses import replace

import numpy as np
import pytest

from oracle.equilibrium.auction import open_auction
from oracle.equilibrium.regret import Judge
from oracle.equilibrium.search import search_equilibria, settle_for_sellers, walk
from tests.markets import disco, genco, market


def duopoly(capacity, costs):
    """For 100 MW of demand, worth $50/MWh."""
    firms = [replace(genco(name, 1, capacity, cost), strategic=True) for name, cost in zip("AB", costs, strict=True)]
    return Judge(open_auction(market(firms, discos=[disco("D", 1, 100, 50)])), 0.01)


@pytest.mark.slow
def test_a_price_war_ends_at_the_dearer_firm_s_cost():
    judge = duopoly(150, (10, 20))
    found = walk(judge, "high", np.array([50.0, 50, 50]))
    assert (found.ending, found.end.prices[0], *found.end.profits[:2]) == ("equilibrium", 20, 1000, 0)
    assert any(move.undercut for move in found.moves)
    # Pro rata, B would share the load at that price: the equilibrium needs the tie to go A's way.
    told = judge.verify(found.end)
    assert (told.nash, told.rests_on_ties, told.cleared.regret["A"]) == (True, True, 500)


def test_either_pivotal_firm_can_set_the_price():
    judge = duopoly(60, (10, 10))
    found = search_equilibria(judge, {}, lambda outcome: outcome.profits[0]).record(judge)
    profits = [one.profits for one in found.equilibria]
    assert [(one["A"], one["B"]) for one in profits] == [(2400, 1600), (1600, 2400)]
    assert not any(one.rests_on_ties for one in found.equilibria)


def edgeworth():
    """Paid as bid, two firms that are each too small for the demand have no pure equilibrium."""
    judge = duopoly(70, (10, 10))
    whole = judge.auction.market
    return Judge(open_auction(replace(whole, rules=whole.rules.model_copy(update={"pricing": "pay-as-bid"}))), 0.01)


@pytest.mark.slow
def test_a_cycle_is_reported_as_a_cycle():
    judge = edgeworth()
    found = search_equilibria(judge, {}, lambda _: 0)
    assert not found.equilibria
    for one in found.walks:
        assert (one.ending, one.cycle > 1) == ("cycle", True)
        assert one.moves[-1 - one.cycle].outcome.offers == pytest.approx(one.end.offers)
        assert max(move.outcome.offers[move.firm] for move in one.moves[-one.cycle :]) == 50


def test_a_walk_that_is_cut_short_says_so():
    judge = edgeworth()
    assert walk(judge, "cost", judge.auction.at_cost, most=1).ending == "move-limit"


def test_sellers_get_the_highest_valid_price():
    auction = duopoly(100, (10, 30)).auction
    assert (auction.clear(auction.at_cost).prices[0], settle_for_sellers(auction, auction.at_cost).prices[0]) == (
        10,
        30,
    )
