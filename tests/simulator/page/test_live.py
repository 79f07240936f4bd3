"""The page's model and panels, without a browser."""

import socket
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

import numpy as np
import pytest

from scenarios import load
from simulator import MarketModel
from simulator.page import panels, server, words
from simulator.page.forecast import Forecasts
from simulator.page.live import LiveModel, Seat
from simulator.study.experiment import play_run
from simulator.study.model import set_up


@pytest.fixture(scope="module")
def forecasts():
    return Forecasts()


def played(forecast, pace):
    model = LiveModel(Seat(forecast, lambda: pace))
    while model.running:
        model.step()
    return model


@pytest.mark.slow
@pytest.mark.parametrize("pace", [333, 5000])
def test_the_page_plays_run_0_at_any_pace(forecasts, pace):
    forecast = forecasts.of(load("five-bus"), {"learning.seed": 4})
    model, first = played(forecast, pace), play_run(forecast.setup, 0)
    assert (model.ending().states == first.ending.states).all()
    assert model.frame.courses["price"][:, 0] == pytest.approx(first.trace[:, 1])
    assert sum(model.frame.verdict.visits.values()) == pytest.approx(model.round) == 5000


@pytest.mark.slow
def test_play_need_not_wait_for_the_oracle_and_is_judged_as_if_it_had(forecasts):
    base = load("five-bus", {"learning.rounds": 600})
    model = played(forecasts.scene(base, {}), 200)
    paid = model.frame.figures.consumer_cost
    assert model.frame.verdict is None and not forecasts.knows(base, {})
    assert f"${paid - 20 * 524:,.0f} an hour over cost" in panels.banner(model.frame)
    assert "Truthful" in panels.prices(model.frame) and "Nash" not in panels.prices(model.frame)
    model.seat.scene = forecasts.of(base, {})
    model.catch_up()
    waited = played(model.seat.scene, 200).frame
    assert panels.banner(model.frame) == panels.banner(waited) and "The run is over" in panels.banner(waited)
    assert model.frame.verdict.visits == waited.verdict.visits


def test_the_curve_of_bids_is_the_mean_of_the_days(forecasts):
    forecast = forecasts.of(load("five-bus"), {"learning.rounds": 600})
    plain, bids = MarketModel(forecast.setup.fork()), []
    for _ in range(600):
        plain.step()
        bids.append([trader.actions[0].bid for trader in plain.traders])
    assert played(forecast, 250).frame.courses["bid"] == pytest.approx(np.reshape(bids, (200, 3, 3)).mean(axis=1))


def test_the_banner_s_verdict_is_the_oracle_s_in_every_state(forecasts):
    forecast = forecasts.of(load("five-bus"), {})
    kinds = {state: forecast.kind(forecast.setup.game, np.array([state])) for state in np.ndindex(7, 7, 5)}
    for kind in ("nash", "collusive", "weak"):
        predicted = {tuple(state[0]) for state in getattr(forecast.prediction, kind).states.tolist()}
        assert {state for state in kinds if kinds[state] == kind} == predicted


def test_the_banner_gives_the_cost_to_buyers(forecasts):
    forecast = forecasts.of(load("five-bus"), {})
    frame = played(forecast, 5000).frame
    paid = frame.clearing.prices.iloc[0] @ [3, 10, 276, 34, 201]
    assert f"$3,668 is market power, and ${paid - 27 * 524:,.0f} lies beyond it" in words.headline(frame)
    assert "predicted collusive" in panels.banner(frame)


@pytest.mark.slow
def test_the_prediction_follows_the_market_and_not_the_learners(forecasts):
    base = load("five-bus")
    usual = forecasts.of(base, {})
    assert forecasts.of(base, {"learning.discount": 0}).prediction is usual.prediction
    assert forecasts.of(base, {"load_scale": 0.5}).ladder.demand == usual.ladder.demand / 2
    assert forecasts.of(base, {"grid.lines.1-3.limit": 400}).prediction.chance != usual.prediction.chance


def test_changed_learners_play_as_the_command_that_the_page_gives(forecasts):
    changes = {"learning.discount": 0.5, "learning.memory": "price", "learning.rate": 0.3}
    forecasts.of(load("five-bus"), {})
    model, first = played(forecasts.of(load("five-bus"), changes), 5000), play_run(set_up(load("five-bus", changes)), 0)
    assert model.frame.courses["price"][:, 0] == pytest.approx(first.trace[:, 1])


@pytest.mark.slow
def test_fixed_rules_are_named(forecasts):
    forecast = forecasts.of(load("five-bus", {"gencos.G1.learning.algorithm": "truthful"}), {})
    assert "G1 follows a fixed rule" in panels.notes(forecast)


@pytest.mark.slow
def test_play_does_not_run_ahead_of_the_page(forecasts):
    model = LiveModel(Seat(forecasts.of(load("five-bus"), {}), lambda: 10, patience=60))
    with ThreadPoolExecutor(2) as threads:
        steps = [threads.submit(model.step) for _ in range(2)]
        assert not wait(steps, 0.2).done and model.round == 0
        model.frame.shown.set()
        wait(steps, return_when=FIRST_COMPLETED)
        assert len(wait(steps, 0.2).done) == 1 and model.round == 10
        model.frame.shown.set()
    assert model.round == 20


def test_a_seat_that_was_left_stops_playing(forecasts):
    model = LiveModel(Seat(forecasts.of(load("five-bus"), {}), lambda: 10, left=True))
    model.step()
    assert (model.round, model.running) == (0, False)


@pytest.mark.slow
def test_a_sampled_benchmark_is_labelled(forecasts):
    forecast = forecasts.of(load("five-bus", {"oracle.max_states": 1, "oracle.starts": 3}), {"learning.rounds": 20})
    frame = played(forecast, 20).frame
    for html in (panels.banner(frame), panels.prices(frame), panels.notes(forecast)):
        assert "sampled" in html


def test_a_missing_extra_says_what_to_install(call, monkeypatch):
    monkeypatch.setattr(server, "find_spec", lambda name: None)
    code, _, error = call("viz", "five-bus")
    assert code == 2 and "[viz]" in error


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["no-such"], "tacitgrid scenarios"), (["five-bus", "--set", "gencos.*.bids=null"], "nothing to learn")],
)
def test_a_bad_scenario_is_refused_before_serving(call, monkeypatch, arguments, message):
    monkeypatch.setattr(server, "check_installed", lambda: None)
    code, _, error = call("viz", *arguments, "--port", "0")
    assert code == 2 and message in error


def test_a_taken_port_says_what_to_do(call, monkeypatch):
    monkeypatch.setattr(server, "check_installed", lambda: None)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, _, error = call("viz", "five-bus", "--port", str(taken.getsockname()[1]))
    assert code == 2 and "is taken" in error and "--port" in error
