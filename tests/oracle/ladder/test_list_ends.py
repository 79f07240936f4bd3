import numpy as np
import pytest

from market.game import Game
from oracle import predict
from oracle.ladder.list_ends import ListEndFinder
from oracle.rungs import ListEnds
from scenarios import load
from tests.markets import disco, genco, market


def ends(gencos, state, load=100, discos=(), **rules):
    game = Game(market(gencos, {1: load}, discos=discos, **rules))
    return ListEndFinder(game).in_stage(0, game.state_of(state)[None])


@pytest.mark.parametrize(
    ("cap", "expected"),
    [(None, ListEnds(("M",))), (150, ListEnds(("M",))), (100, ListEnds((), ("M",))), (70, ListEnds((), ("M",)))],
)
def test_a_monopolist_stops_at_its_list_or_at_a_real_cap(cap, expected):
    game = Game(market([genco("M", 1, 200, 10, bids=[10, 100, 50])], {1: 100}, price_cap=cap))
    ladder = predict(game, ladder=True).ladder
    assert ladder.nash_ends == ladder.cartel_ends == expected


def test_only_those_who_set_the_price_count():
    firms = [genco(name, 1, 60, 0, bids=[10, top]) for name, top in zip("ABC", (20, 50, 90), strict=True)]
    state = {"A": {"bid": 20}, "B": {"bid": 50}, "C": {"bid": 90}}
    assert ends(firms, state).at_list_top == ("B",)
    assert ends(firms, state, pricing="pay-as-bid").at_list_top == ("A", "B")
    assert ends(firms, state | {"B": {"bid": 10}, "C": {"bid": 10}}) == ListEnds()


def test_firms_that_tie_at_the_top_set_the_price_together():
    firms = [genco(name, 1, 60, 10, markups=[0, 0.5]) for name in "ABC"]
    assert ends(firms, {name: {"markup": 0.5} for name in "ABC"}).at_list_top == ("A", "B", "C")


def test_a_list_of_quantities_counts_where_withholding_more_would_pay():
    def firms(dearest):
        return [genco("A", 1, 100, 0, shares=[1, 0.8]), genco("B", 1, 30, 10), genco("C", 1, 100, dearest)]

    assert ends(firms(50), {"A": {"share": 0.8}}).at_list_top == ("A",)
    assert ends(firms(11), {"A": {"share": 0.8}}).at_list_top == ()


def test_a_disco_sets_the_price_from_its_lowest_bid():
    buyers = [disco("D", 1, 150, 40, bids=[30, 20])]
    found = [ends([genco("A", 1, 100, 10)], {"D": {"bid": bid}}, 0, buyers).at_list_top for bid in (20, 30)]
    assert found == [("D",), ()]


@pytest.mark.usefixtures("unchecked")
def test_five_bus_rests_on_a_list_only_with_a_longer_one():
    plain, longer = (
        Game(load("five-bus", changes).market) for changes in ([], ["gencos.G1.bids=[22,27,32,37,42,47,52,57]"])
    )
    assert predict(plain, ladder=True).to_json()["at_list_top"] == []
    assert "G1" in predict(longer, ladder=True).to_json()["at_list_top"]
    assert ListEndFinder(plain).in_stage(0, np.zeros((0, 1, 3), np.int16)) == ListEnds()
