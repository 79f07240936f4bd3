import mesa
import numpy as np
import pytest

import agents
from scenarios import load
from simulator import MarketModel
from simulator.study.experiment import play_runs
from simulator.study.model import set_up


@pytest.mark.parametrize("name", ["five-bus", "three-node"])
@pytest.mark.parametrize("algorithm", ["expected-sarsa", "sarsa"])
@pytest.mark.parametrize("memory", ["none", "price", "bids"])
def test_stepping_and_fast_forward_give_one_trajectory(name, algorithm, memory):
    setup = set_up(load(name, {"learning": {"algorithm": algorithm, "memory": memory, "rounds": 200}}))
    stepped, forwarded, mixed = (MarketModel(setup.fork(), 3, history=200) for _ in range(3))
    stepped.run_model()
    forwarded.fast_forward()
    mixed.fast_forward(77)
    mixed.traders[0].policy(), mixed.ending(), mixed.iso.clearing
    mixed.step()
    mixed.fast_forward()
    for other in (forwarded, mixed):
        assert other.round == other.steps == 200
        assert np.array_equal(other.recent_states, stepped.recent_states)
        assert np.array_equal(other.traders[0].q, stepped.traders[0].q)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["five-bus", "eighteen-bus"])
def test_a_run_depends_on_the_seed_and_its_number_alone(name):
    setup = set_up(load(name, {"learning.runs": 6, "learning.rounds": 300}))
    alone, together, last = play_runs(setup, jobs=1), play_runs(setup, jobs=3), play_runs(setup.fork(), [5])
    for one, other in [*zip(alone, together, strict=True), (alone[5], last[0])]:
        assert one.seed == other.seed
        assert np.array_equal(one.trace, other.trace)
        assert np.array_equal(one.ending.states, other.ending.states)
    assert len({run.trace.tobytes() for run in alone}) == 6


def test_neighbouring_seeds_share_no_run():
    seeds = [MarketModel(load("five-bus", {"learning.seed": seed}), run).run_seed for seed in (0, 1) for run in (0, 1)]
    assert len(set(seeds)) == 4


def test_the_cvxpy_engine_gives_the_same_run():
    models = [
        MarketModel(load("three-node", {"market.engine": engine}), history=300) for engine in ("compiled", "cvxpy")
    ]
    for model in models:
        model.fast_forward(300)
    assert np.array_equal(models[0].recent_states, models[1].recent_states)


def test_it_is_a_mesa_model_on_a_network():
    model = MarketModel(load("three-node", {"learning.rounds": 10}))
    model.run_model()
    assert isinstance(model, mesa.Model)
    kinds = {kind: len(members) for kind, members in model.agents_by_type.items()}
    assert kinds == {agents.GenCo: 3, agents.Disco: 2, agents.ISO: 1}
    assert [trader.name for trader in model.network.nodes["2"]["agents"]] == ["B", "D1"]
    assert model.network.number_of_edges() == 3
    assert list(model.datacollector.get_model_vars_dataframe()["round"]) == list(range(1, 11))


def test_what_is_recorded_does_not_grow_with_the_run():
    model = MarketModel(load("five-bus", {"learning.rounds": 2000}))
    model.run_model()
    assert len(model.datacollector.get_model_vars_dataframe()) == len(model.trace[0]) == 200


def test_every_fast_forward_leaves_a_record_and_a_step_is_still_one_day():
    model = MarketModel(load("five-bus", {"learning.rounds": 100}))
    for _ in range(3):
        model.fast_forward(10)
    model.step()
    records = model.datacollector.get_agenttype_vars_dataframe(agents.GenCo)
    assert list(records.index.unique(0)) == [10, 20, 30, 31]
    assert model.round == model.steps == getattr(model, "time", 31) == 31
