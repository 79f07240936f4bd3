import numpy as np
import pytest

from market import Game
from oracle.settings import OracleSettings
from oracle.two_sided import two_sided_baseline
from scenarios import load


def explained(offers, cuts):
    game = Game(load("three-node").market)
    return two_sided_baseline(game, OracleSettings()).explain(
        game.state_of({"A": {"offer": offers}, "D1": {"interrupt": cuts}})
    )


def test_case_c_is_a_joint_gain_that_the_congestion_rent_pays_for():
    # In case B's second hour, line 1-2 is full and the rent is 120 × 9 + 120 × 8 - 190 × 6 - 50 × 8.
    assert explained([199, 199], [0, 20]) == [
        {
            "hours": [2],
            "pairs": [["A", "D1"]],
            "gains": {"A": 796 - 398, "D1": 560 - 540},
            "departs": ["A", "D1"],
            "pays": {"(congestion rent)": 500},
            "relieves": ["1-2"],
            "causes": [],
        }
    ]


def test_case_b_is_not():
    assert explained([199, 199], [0, 0]) == []


def test_a_game_of_sellers_has_no_flag():
    assert two_sided_baseline(Game(load("five-bus").market), OracleSettings()) is None


def islands(*discos, hours=1):
    """G gains by asking more in the north, which no Disco in the south can feel."""
    firms = [
        {"name": "G", "bus": "n", "capacity": 100, "cost": 10, "bids": [20, 21]},
        {"name": "H", "bus": "s", "capacity": 100, "cost": 10},
        {"name": "K", "bus": "s", "capacity": 100, "cost": 30},
    ]
    chooser = {"name": "D1", "bus": "s", "demand": 60, "retail_price": 40, "bids": [35, 40]}
    buyers = [chooser, {"name": "D3", "bus": "n", "demand": 20, "retail_price": 15, "bids": [25]}, *discos]
    data = {"grid": {"buses": ["n", "s"]}, "loads": {"n": [50] * hours}, "gencos": firms, "discos": buyers}
    return Game(load(data).market)


@pytest.mark.parametrize(
    ("lists", "hours"),
    [
        ({"interruptions": [30]}, 1),
        ({"interruptions": [30], "bids": [35, 40]}, 1),
        ({"interruptions": [[30], [0, 30]]}, 2),
    ],
)
def test_the_baseline_keeps_what_a_disco_does_not_choose(lists, hours):
    game = islands({"name": "D2", "bus": "s", "demand": 60, "retail_price": 40, **lists}, hours=hours)
    baseline, states = two_sided_baseline(game, OracleSettings()), game.random_states(50, np.random.default_rng(0))
    # G sells 70 MW at 21. With 30 MW interrupted, H serves the south at 10.
    assert list(baseline.best_profits[0, :2]) == [70 * 11, 60 * 30]
    assert not baseline.flags(game.play(states).profits).any()
