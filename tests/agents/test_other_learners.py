"""Q-learning, Roth-Erev and the fixed rules, followed by hand."""

import itertools

import numpy as np
import pytest

from agents.settings import ALGORITHMS
from market import InputError
from scenarios import load
from simulator import MarketModel
from simulator.study.model import set_up

DUOPOLY = {
    "loads": 100,
    "gencos": [
        {"name": "A", "capacity": 70, "cost": 10, "bids": [12, 20, 31]},
        {"name": "B", "capacity": 70, "cost": 10, "bids": [30, 15]},
    ],
}
RAMPED = {
    "loads": [120, 90, 130],
    "gencos": [
        {"name": "A", "capacity": 100, "cost": 10, "ramp": 20, "initial_output": 100, "offers": [100, 80, 60, 40]},
        {"name": "B", "capacity": 200, "cost": 30, "bids": [30, 40]},
    ],
}


def days(model, count):
    model.fast_forward(count)
    return [model.game.describe(state) for state in model.recent_states]


def test_q_learning_looks_to_the_best_value_of_the_next_hour():
    model = MarketModel(
        load(DUOPOLY | {"loads": [100, 80]}, {"learning": {"algorithm": "q-learning", "memory": "bids"}})
    )
    firm = model.traders[0]
    for _ in range(40):
        before, seen = firm.q.copy(), model.state @ [2, 1]
        model.step()
        expected, profits = before.copy(), model.iso.clearing.profits["A"].to_numpy()
        following = [before[1, seen[1]].max(), before[0, model.state[0] @ [2, 1]].max()]
        for hour, action in enumerate(model.state[:, 0]):
            entry = (hour, seen[hour], action)
            expected[entry] += 0.15 * (profits[hour] + 0.9 * following[hour] - before[entry])
        np.testing.assert_allclose(firm.q, expected, rtol=1e-9)


def test_q_learning_plays_at_random_with_probability_epsilon():
    settings = {"algorithm": "q-learning", "rate": 1e-12, "exploration": {"start": 0.3, "end": 0.3}}
    model = MarketModel(load(DUOPOLY, {"learning": settings}), history=20_000)
    expected = 0.1 + 0.7 * (np.arange(3) == model.traders[0].q.argmax())
    np.testing.assert_allclose(model.traders[0].policy(), expected)
    model.fast_forward(20_000)
    np.testing.assert_allclose(np.bincount(model.recent_states[:, 0, 0]) / 20_000, expected, atol=0.01)


def test_roth_erev_follows_the_modified_rule():
    model = MarketModel(load(DUOPOLY, {"learning.algorithm": "roth-erev"}))
    firm = model.traders[0]
    # A earns 1400 or 350 with a bid of 12, 1400 or 300 with 20, and 630 with 31: at least 300, and 785 on average.
    np.testing.assert_allclose(firm.q[0, 0], 9 * (785 - 300) / 3)
    for _ in range(30):
        before = firm.q[0, 0].copy()
        np.testing.assert_allclose(firm.policy(), before / before.sum())
        model.step()
        gains = np.where(np.arange(3) == model.state[0, 0], 0.8 * (firm.profit - 300), before * 0.2 / 2)
        np.testing.assert_allclose(firm.q[0, 0], 0.9 * before + gains)


@pytest.mark.parametrize(("recency", "experimentation"), [(0, 0.99), (0.99, 0)])
def test_roth_erev_s_propensities_neither_overflow_nor_vanish(recency, experimentation):
    settings = {"algorithm": "roth-erev", "recency": recency, "experimentation": experimentation}
    model = MarketModel(load(DUOPOLY, {"learning": settings}))
    model.fast_forward(20_000)
    assert all(trader.policy().sum() == pytest.approx(1) for trader in model.traders)


def test_truthful_and_fixed_players_go_by_value_not_by_the_order_of_their_lists():
    def played(**changes):
        return days(MarketModel(load(DUOPOLY, changes)), 3)

    assert played(learning={"algorithm": "truthful"}) == [{"A": {"bid": 12}, "B": {"bid": 15}}]
    assert played(learning={"algorithm": "fixed"}) == [{"A": {"bid": 31}, "B": {"bid": 30}}]
    chosen = played(learning={"algorithm": "fixed"}, **{"gencos.A.learning.action.bid": 20})
    assert chosen == [{"A": {"bid": 20}, "B": {"bid": 30}}]


def test_a_truthful_disco_interrupts_nothing_and_a_fixed_one_most():
    for rule, offers, interrupted in (("truthful", [200, 200], [0, 0]), ("fixed", [199, 199], [0, 30])):
        (day,) = days(MarketModel(load("three-node", {"learning.algorithm": rule})), 1)
        assert day == {"A": {"offer": offers}, "D1": {"interrupt": interrupted}}


def test_a_fixed_rule_comes_as_near_as_its_ramp_allows():
    assert days(MarketModel(load(RAMPED, {"learning.algorithm": "fixed"})), 1)[0]["A"] == {"offer": [80, 60, 40]}


@pytest.mark.parametrize(("action", "message"), [({"bid": 21}, "one of 12, 20, 31"), ({"share": 1}, "chooses by bid")])
def test_an_action_that_is_not_listed_is_refused(action, message):
    with pytest.raises(InputError, match=message):
        MarketModel(load(DUOPOLY, {"gencos.A.learning": {"algorithm": "fixed", "action": action}}))


@pytest.mark.parametrize("engine", ["compiled", "cvxpy"])
def test_a_best_responder_answers_yesterday_s_bids(engine):
    model = MarketModel(
        load(DUOPOLY, {"gencos.A.learning.algorithm": "best-response", "market.engine": engine}), history=60
    )
    played = days(model, 60)
    assert {day["B"]["bid"] for day in played} == {15, 30}
    for yesterday, today in itertools.pairwise(played):
        # Against 15 it sells the remainder at 31. Against 30, bids of 12 and 20 tie, so it keeps the one it has.
        kept = 20 if yesterday["A"]["bid"] == 20 else 12
        assert today["A"]["bid"] == (31 if yesterday["B"]["bid"] == 15 else kept)


def test_a_grim_trigger_holds_until_the_first_undercut_and_never_forgives():
    changes = {"gencos.A.learning": {"algorithm": "grim-trigger", "punishment": {"bid": 20}}}
    waits = set()
    for run in range(6):
        played = days(MarketModel(load(DUOPOLY, changes), run, history=50), 50)
        first = [day["B"]["bid"] for day in played].index(15)
        assert [day["A"]["bid"] for day in played] == [31] * (first + 1) + [20] * (49 - first)
        waits.add(first)
    assert len(waits) > 1


@pytest.mark.parametrize("source", ["five-bus", "three-node", RAMPED], ids=["one hour", "two hours", "ramps"])
@pytest.mark.parametrize("first", range(len(ALGORITHMS)))
def test_mixed_rules_step_as_they_fast_forward(source, first):
    scenario = load(source, {"learning": {"rounds": 60, "memory": ["price", "bids", "none"][first % 3]}})
    for at, player in enumerate(set_up(scenario).game.players):
        side = "gencos" if player.sells else "discos"
        scenario = scenario.changed(
            {f"{side}.{player.name}.learning.algorithm": ALGORITHMS[(first + 3 * at) % len(ALGORITHMS)]}
        )
    setup = set_up(scenario)
    stepped, forwarded = (MarketModel(setup.fork(), 1, history=60) for _ in range(2))
    stepped.run_model()
    forwarded.fast_forward(17)
    forwarded.ending(), forwarded.traders[0].policy()
    forwarded.fast_forward()
    assert np.array_equal(forwarded.recent_states, stepped.recent_states)
    assert np.array_equal(forwarded.learner_state.values, stepped.learner_state.values)
    if source is RAMPED:
        assert abs(np.diff(stepped.recent_states[:, :, 0], prepend=0)).max() <= 1
