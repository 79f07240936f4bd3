import json
import shutil
import sys

import pandas as pd
import pytest
from scipy.stats import binomtest

from market import InputError
from scenarios import load
from simulator import compare, run, side_by_side
from simulator.study.figures import wilson_interval


@pytest.fixture(scope="module")
def five_bus():
    return run("five-bus")


@pytest.mark.slow
def test_far_sighted_learners_collude_on_five_bus_and_myopic_ones_do_not(five_bus):
    assert five_bus.shares.loc["collusive", "share"] > 0.6
    assert five_bus.shares.loc["collusive", "chance"] == 5 / 245
    assert run(load("five-bus", ["learning.discount=0"])).shares.loc["collusive", "share"] < 0.1


def test_the_shares_follow_from_the_runs(five_bus):
    collusive = five_bus.prediction.to_json()["collusive"]["states"]
    runs = five_bus.summary["runs"]
    by_hand = sum(sum(state in collusive for state in one["states"]) / len(one["states"]) for one in runs) / len(runs)
    assert five_bus.summary["shares"]["collusive"] == pytest.approx(by_hand)
    assert five_bus.shares["share"].sum() == pytest.approx(1)
    reached = [state for one in runs for state in one["states"]]
    assert five_bus.summary["not_found"]["collusive"]["states"] == [one for one in collusive if one not in reached]


def test_buyers_costs_are_those_of_the_published_prices(five_bus):
    row = five_bus.end_states.set_index("state").loc["G1 bid 27, G2 bid 46, G5 bid 50"]
    assert row["consumer_cost"] == 3 * 34 + 10 * 46 + 276 * 66 + 34 * 54 + 201 * 50
    assert [row["kind"], row["G1 profit"], row["G2 profit"], row["G5 profit"]] == ["collusive", 4480, 4628, 520]
    costs = five_bus.benchmarks["consumer_cost"]
    assert costs["truthful"] < costs["dearest_nash"] < costs["learned"]


@pytest.mark.slow
def test_a_cycle_s_states_share_their_run():
    result = run(load("five-bus", {"learning": {"memory": "bids", "runs": 1, "rounds": 3000, "seed": 1}}))
    length = len(result.summary["runs"][0]["states"])
    assert length > 1
    assert list(result.end_states["share"]) == pytest.approx([1 / length] * length)


@pytest.mark.parametrize(("successes", "runs"), [(0, 10), (7, 10), (83, 100), (400, 400)])
def test_intervals_are_wilson_s(successes, runs):
    expected = binomtest(successes, runs).proportion_ci(method="wilson")
    assert wilson_interval(successes / runs, runs) == pytest.approx([expected.low, expected.high], abs=1e-5)


@pytest.mark.slow
def test_three_node_learners_find_the_two_sided_gain():
    summary = run("three-node").summary
    ends = [one["states"] for one in summary["runs"]]
    found = [all(state["A"]["offer"][0] == 199 and state["D1"]["interrupt"][1] == 20 for state in end) for end in ends]
    assert sum(found) >= 0.8 * len(ends)
    assert summary["two_sided"]["share"] >= 0.8
    assert any("is also Nash" in sentence for sentence in summary["findings"])


def test_buying_less_is_not_counted_as_a_saving():
    # One seller sets $20 whatever happens. Truthfully the Disco buys 100 MWh, and here it must interrupt at least 50.
    firm = {"name": "A", "capacity": 200, "cost": 20}
    buyer = {"name": "D", "demand": 100, "retail_price": 25, "interruptions": [50, 60]}
    game = {"gencos": [firm], "discos": [buyer], "learning": {"runs": 2, "rounds": 200}}
    summary = run(game).summary
    assert summary["benchmarks"]["learned"]["consumer_cost"] == 1000
    assert summary["overcharge"] == {"market_power": 0, "beyond": 0}
    assert summary["findings"][0] == "Buyers pay nothing over cost."


@pytest.mark.slow
def test_a_sampled_oracle_is_named_in_the_finding_and_covers_what_was_learned():
    changes = {"oracle.max_states": 1, "oracle.starts": 1, "learning.discount": 0, "learning.runs": 30}
    result = run(load("small-3", changes))
    assert "sampled" in result.findings[0] and "sampled from" in result.findings[3]
    nash = result.end_states.query("kind == 'nash'")
    assert len(nash)
    assert (nash.filter(like=" profit").to_numpy() <= result.prediction.best_nash_profits).all()


@pytest.mark.slow
def test_shed_load_is_mentioned():
    assert any(
        "Load is shed" in note for note in run(load("five-bus", {"loads.3": 900, "learning.runs": 2})).summary["notes"]
    )


@pytest.mark.slow
def test_a_game_without_nash_states_still_gets_an_answer():
    firms = [
        {"name": name, "capacity": 70, "cost": 0, "bids": list(range(low, 100, 10))}
        for name, low in (("A", 10), ("B", 15))
    ]
    summary = run({"loads": 100, "gencos": firms, "market": {"pricing": "pay-as-bid"}, "learning": {"runs": 5}}).summary
    assert summary["findings"][3].startswith("This game has no pure Nash state")
    assert summary["shares"]["other"] == 1
    assert "dearest_cycle" in summary["benchmarks"]


@pytest.fixture(scope="module")
def stored(five_bus, tmp_path_factory):
    return five_bus.save(tmp_path_factory.mktemp("stored"))


@pytest.mark.slow
def test_a_stored_run_gives_the_same_comparison(five_bus, stored):
    again = compare(stored)
    assert again.summary == five_bus.summary == json.loads((stored / "summary.json").read_text())
    pd.testing.assert_frame_equal(again.trace, five_bus.trace)


def test_an_earlier_run_is_not_overwritten_unasked(five_bus, stored):
    with pytest.raises(InputError, match="earlier run"):
        five_bus.save(stored)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("summary.json", lambda old: old.replace(b'"format": 1', b'"format": 99'), "Upgrade"),
        ("runs.parquet", lambda old: old[:100], "damaged"),
        ("scenario.yaml", lambda old: old.replace(b"46", b"45.5"), "edited"),
    ],
)
def test_a_spoilt_stored_run_is_refused(stored, tmp_path, name, change, message):
    for path in stored.iterdir():
        if path.is_file():
            (tmp_path / path.name).write_bytes(change(path.read_bytes()) if path.name == name else path.read_bytes())
    with pytest.raises(InputError, match=message):
        compare(tmp_path)


@pytest.mark.slow
def test_a_stored_run_opens_however_many_digits_its_count_of_states_has(five_bus, stored, tmp_path):
    long_day = shutil.copytree(stored, tmp_path / "long-day")
    text = (stored / "summary.json").read_text()
    assert '"states": 245,' in text
    (long_day / "summary.json").write_text(text.replace('"states": 245,', f'"states": 1{"0" * 5000},'))
    sys.set_int_max_str_digits(sys.int_info.default_max_str_digits)  # as in a new process
    assert compare(long_day).shares.equals(five_bus.shares)
    sys.set_int_max_str_digits(sys.int_info.default_max_str_digits)
    assert len(side_by_side([stored, long_day]).summary["runs"]) == 2
