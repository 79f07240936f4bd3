import itertools
import pickle
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from market import Game, InputError
from market.engine import outcome_cache as memo
from tests.markets import genco, market, random_market


def ramped(offers, **unit):
    hours = len(offers)
    firm = replace(genco("A", 1, 100, 10, hours, {"ramp_up": 20, "ramp_down": 20} | unit), offers=offers)
    return market([firm, genco("B", 1, 200, 30, hours)], {1: 120}, hours=hours)


def test_plans_obey_the_ramp():
    quantities = (100, 80, 50, 40)
    game = Game(ramped((quantities,) * 3))
    expected = [
        plan
        for plan in itertools.product(range(4), repeat=3)
        if all(abs(quantities[a] - quantities[b]) <= 20 for a, b in itertools.pairwise(plan))
    ]
    assert list(map(tuple, game.players[0].plans(range(3)))) == expected
    assert game.size == len(expected)


def test_random_states_are_uniform_over_the_plans():
    game = Game(ramped(((100, 80, 60),) * 3))
    drawn = Counter(state.tobytes() for state in game.random_states(17_000, np.random.default_rng(0)))
    assert len(drawn) == game.size == 17
    assert 880 < min(drawn.values()) <= max(drawn.values()) < 1120


def test_an_action_that_leads_to_a_dead_end_is_not_available():
    assert list(Game(ramped(((100, 50), (40, 45)))).players[0].available(0, 0)) == [False, True]


@pytest.mark.parametrize(
    ("offers", "unit", "message"),
    [(((100, 90), (40, 50)), {}, "no action in hour 2"), (((100, 90),), {"initial_output": 10}, "its initial output")],
)
def test_a_ramp_that_leaves_no_action_is_refused(offers, unit, message):
    with pytest.raises(InputError, match=message):
        Game(ramped(offers, **unit))


def test_hours_are_coupled_only_by_a_ramp_that_can_bind():
    assert len(Game(ramped(((100, 90),) * 2)).stages) == 1
    assert len(Game(ramped(((100, 90),) * 2, ramp_up=100, ramp_down=100)).stages) == 2


def test_too_many_actions_are_refused():
    with pytest.raises(InputError, match="10,100 actions"):
        Game(market([genco("A", 1, 100, 10, bids=range(101), offers=range(100))], {1: 50}))


def test_a_state_out_of_range_is_refused():
    with pytest.raises(InputError, match="one action for each"):
        Game(ramped(((100, 90),))).play(np.array([[[2]]]))


def test_a_crowded_memo_never_answers_for_another_state(monkeypatch):
    monkeypatch.setattr(memo, "MOST_BYTES", 500)
    game = Game(random_market(5, hours=2, two_sided=True))
    states = game.random_states(60, np.random.default_rng(0))
    assert not game.memo.exact
    for state, expected in zip(states, game.play(states).values, strict=True):
        for hour in range(2):
            assert np.array_equal(game.memo.outcomes[game.recall(hour, state[hour : hour + 1])][0], expected[hour])


def test_a_used_game_can_be_pickled():
    game = Game(random_market(7))
    states = game.random_states(5, np.random.default_rng(0))
    expected = game.play(states).values
    assert np.array_equal(pickle.loads(pickle.dumps(game)).play(states).values, expected)
