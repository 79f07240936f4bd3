import numpy as np
import pytest

from market import InputError
from scenarios import load
from simulator import MarketModel


class Greedy:
    """Q-learning without exploration, as a user would write it."""

    def __init__(self, seat):
        self.settings, self.q = seat.learning, np.zeros((seat.states, len(seat.actions[0])))
        self.seen = []

    def act(self, observation, explore):
        return self.q[observation.state].argmax()

    def learn(self, observation, action, profit, following):
        target = profit + self.settings.discount * self.q[following.state].max()
        self.q[observation.state, action] += self.settings.rate * (target - self.q[observation.state, action])
        self.seen.append(following)


def seated(scenario, start=None, **options):
    made = []

    def factory(seat):
        made.append(Greedy(seat))
        made[0].q += 0 if start is None else start
        return made[0]

    return MarketModel(scenario, agents={"G2": factory}, **options), made[0]


@pytest.mark.parametrize("memory", ["none", "price", "bids"])
def test_q_learning_written_as_a_plug_in_plays_as_the_built_in_one(memory):
    own = {"algorithm": "q-learning", "exploration": {"start": 0, "end": 0}}
    scenario = load("five-bus", {"learning.memory": memory, "learning.rounds": 150, "gencos.G2.learning": own})
    built_in = MarketModel(scenario, history=150)
    built_in.traders[1].q[:] += np.arange(7) / 7  # so that no tie is drawn for
    plugged, agent = seated(scenario, built_in.traders[1].q[0], history=150)
    built_in.fast_forward()
    plugged.fast_forward(100)
    plugged.run_model()
    assert np.array_equal(plugged.recent_states, built_in.recent_states)
    np.testing.assert_allclose(agent.q, built_in.traders[1].q[0])
    assert np.array_equal(plugged.ending().states, built_in.ending().states)


@pytest.mark.parametrize("memory", ["none", "price", "bids"])
def test_an_agent_sees_what_its_memory_allows_and_no_more(memory):
    model, agent = seated(load("five-bus", {"learning.memory": memory}))
    for _ in range(5):
        model.step()
        seen, price = agent.seen[-1], model.iso.clearing.bus_prices[0, model.game.action_table.bus[1]]
        assert seen.price == (pytest.approx(price, abs=1e-6) if memory == "price" else None)
        assert seen.actions == ({one.name: one.actions[0] for one in model.traders} if memory == "bids" else None)


def test_an_agent_that_keeps_changing_has_not_converged():
    class Restless:
        def __init__(self, seat):
            self.days = 0

        def act(self, observation, explore):
            return self.days % 2

        def learn(self, *experience):
            self.days += 1

    scenario = load("five-bus", {"learning": {"algorithm": "fixed", "rounds": 50}})
    for agent, converged in ((Restless, False), (Greedy, True)):
        model = MarketModel(scenario, agents={"G1": agent})
        model.fast_forward()
        assert model.ending().converged == converged


def answering(answer):
    return lambda seat: type("Agent", (), {"act": lambda self, observation, explore: answer(seat)})()


@pytest.mark.parametrize(
    ("agents", "message"),
    [
        ({"G9": Greedy}, "'G9', which is not a player.*G1, G2, G5"),
        ({"G1": lambda seat: object()}, "no method `act`"),
        ({"G1": answering(lambda seat: 22)}, r"answered 22 in hour 1.*\[0, 1, 2, 3, 4, 5, 6\]"),
        ({"G1": answering(lambda seat: -1)}, "answered -1"),
        ({"G1": answering(lambda seat: 1.0)}, "answered 1.0"),
        ({"G1": answering(lambda seat: np.array([1, 2]))}, "answered array"),
        ({"G1": answering(lambda seat: 1 / 0)}, r"G1's agent failed with ZeroDivisionError.*test_plug_in.py, line \d+"),
        ({"G1": answering(lambda seat: seat.rng.integers(7))}, "cannot be frozen"),
    ],
)
def test_a_faulty_agent_is_told_what_is_wrong(agents, message):
    with pytest.raises(InputError, match=message):
        model = MarketModel(load("five-bus"), agents=agents)
        model.fast_forward(3)
        model.ending()
