"""The verdict and the measures, on players whose conduct is known."""

import numpy as np
import pytest
from scipy import stats

from scenarios import load
from simulator import compare, run

QUICK = {"learning.runs": 4, "learning.rounds": 20, "oracle.reformulation": "none"}
# At 30 each earns 1000, and one that cuts to 25 earns 1500. The Nash states are both at 25 (750) and both at 11 (50).
DUOPOLY = {
    "loads": 100,
    "gencos": [{"name": name, "capacity": 150, "cost": 10, "bids": [11, 25, 30]} for name in "AB"],
}


def summary_of(source, **learning):
    return run(load(source, QUICK | {f"learning.{key}": value for key, value in learning.items()})).summary


def five_bus(algorithm):
    """At the collusive state (27, 46, 50), with the Nash state (27, 21, 30) as the threat."""
    bids = {"G1": (27, 27), "G2": (46, 21), "G5": (50, 30)}
    own = {f"gencos.{name}.learning": {"action": {"bid": a}, "punishment": {"bid": b}} for name, (a, b) in bids.items()}
    return load("five-bus", QUICK | {"learning.algorithm": algorithm} | own)


def test_grim_triggers_are_judged_punished_with_the_gains_worked_by_hand():
    summary = summary_of(DUOPOLY, algorithm="grim-trigger")
    found, cuts = summary["evidence"], summary["evidence"]["deviations"]["tempting_cuts"]
    assert (found["verdict"], found["punished_share"]) == ("sustained by punishment", 1)
    assert summary["findings"][2].startswith("Verdict: sustained by punishment.")
    assert "no control" in summary["findings"][2]
    assert (cuts["count"], cuts["day_gain"], cuts["returned_share"]) == (8, 500, 0)
    assert cuts["gain"] == pytest.approx(500 - 950 * 0.9 / 0.1)
    assert cuts["response"]["price"][:3] == [-5, -19, -19]
    assert cuts["response"]["gain_so_far"][:2] == [500, 500 - 0.9 * 950]
    assert cuts["response"]["rivals_profit"][:2] == [-1000, -950]
    assert found["best_replies"]["equilibrium_share"] == 1
    assert found["profit_gain"] == {"mean": 1, "interval": [1, 1]}
    assert (found["overcharge"]["competitive"]["mean"], found["overcharge"]["truthful"]["mean"]) == (500, 2000)
    assert (found["regret"]["mean"], found["lost_welfare"]["competitive"]["mean"]) == (500, 0)


@pytest.mark.parametrize(("discount", "punished"), [(0.66, 0), (0.67, 1)])
def test_a_threat_deters_just_above_the_deterring_discount_factor(discount, punished):
    summary = summary_of(DUOPOLY, algorithm="grim-trigger", discount=discount, punishment={"bid": 25})
    assert summary["end_states"][0]["deterring_discount"] == pytest.approx(500 / (500 + 250), abs=1e-6)
    assert summary["evidence"]["deviations"]["tempting_cuts"]["answered_share"] == 1
    assert summary["evidence"]["punished_share"] == summary["evidence"]["best_replies"]["equilibrium_share"] == punished


@pytest.mark.slow
def test_grim_triggers_on_five_bus_answer_cuts_and_not_rises():
    summary = run(five_bus("grim-trigger")).summary
    found = summary["evidence"]
    assert found["punished_share"] == summary["shares"]["collusive"] == 1
    assert found["deviations"]["rises"]["answered_share"] == 0
    assert "100% of tempting undercuts and 0% of forced price rises." in summary["findings"][2]
    # G1 gains by a rise, which no trigger answers.
    assert found["best_replies"]["players"]["G1"]["gain"] == pytest.approx(summary["end_states"][0]["regret"])
    assert "a player could still gain" in summary["findings"][2]


@pytest.mark.slow
def test_players_fixed_at_a_high_price_are_not_judged_punished():
    summary = run(five_bus("fixed")).summary
    found = summary["evidence"]
    assert (found["verdict"], found["punished_share"], found["high_share"]) == ("high prices without punishment", 0, 1)
    assert found["deviations"]["tempting_cuts"]["paid_share"] == 1
    # Nobody reacts, so the best reply takes the regret every day.
    gains = [one["gain"] for one in found["best_replies"]["players"].values()]
    assert max(gains) == pytest.approx(summary["end_states"][0]["regret"])


def test_one_player_that_does_not_punish_is_enough_to_fail():
    scenario = load(DUOPOLY, QUICK | {"learning.algorithm": "grim-trigger", "gencos.B.learning.algorithm": "fixed"})
    found = run(scenario).summary["evidence"]
    # A's own trigger makes its cut a loss, but no rival has answered.
    assert found["deviations"]["tempting_cuts"]["paid_share"] == 0
    assert (found["punished_share"], found["partly_punished_share"]) == (0, 1)


@pytest.mark.parametrize(("bid", "profit_gain"), [(25, 0), (11, (100 - 1500) / (2000 - 1500))])
def test_nash_play_is_competitive(bid, profit_gain):
    summary = summary_of(DUOPOLY, algorithm="fixed", action={"bid": bid})
    assert (summary["evidence"]["verdict"], summary["evidence"]["profit_gain"]["mean"]) == ("competitive", profit_gain)
    assert summary["end_states"][0]["deterring_discount"] == 0


def test_a_threat_cannot_hold_a_player_that_earns_less_than_at_nash():
    scenario = load(DUOPOLY, QUICK | {"learning.algorithm": "fixed", "gencos.A.learning.action.bid": 25})
    assert run(scenario).summary["end_states"][0]["deterring_discount"] is None


def test_each_uncoupled_hour_is_tested_alone_and_a_day_is_discounted_by_its_hours():
    found = summary_of(DUOPOLY | {"loads": [100, 50]}, algorithm="grim-trigger")["evidence"]
    cuts = found["deviations"]["tempting_cuts"]
    assert cuts["count"] == 16
    assert cuts["gain"] == pytest.approx(0.75 * (500 - 950 * 0.81 / 0.19))


@pytest.mark.slow
def test_a_long_coupled_day_is_labelled_as_sampled():
    firms = [firm | {"ramp": 140} for firm in DUOPOLY["gencos"]]
    source = {"loads": [100] * 6, "gencos": firms, "oracle": {"max_states": 1, "starts": 1}}
    summary = summary_of(source, algorithm="grim-trigger", discount=0.99, runs=1)
    assert summary["findings"][2].startswith("Verdict (sampled): sustained by punishment")
    assert any("forced undercuts are a sample" in note for note in summary["notes"])
    assert summary["evidence"]["best_replies"] is None
    assert summary["evidence"]["regret"]["interval"] is None


@pytest.fixture(scope="module")
def learners():
    changes = {"learning.runs": 20, "learning.rounds": 2000, "learning.memory": "price"}
    return run(load("five-bus", QUICK | changes), controls=True)


@pytest.mark.slow
def test_memoryless_learners_reach_high_prices_and_are_not_judged_punished(learners):
    control = learners.summary["evidence"]["controls"]["no_memory"]
    assert (control["verdict"], control["punished_share"]) == ("high prices without punishment", 0)
    assert control["deviations"]["tempting_cuts"]["answered_share"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "change"), [("no_memory", "memory=none"), ("no_discount", "discount=0")])
def test_a_control_is_the_experiment_with_that_one_setting_changed(learners, name, change):
    alone = run(learners.scenario.changed([f"learning.{change}"])).summary
    control = learners.summary["evidence"]["controls"][name]
    assert control["shares"] == alone["shares"]
    assert all(control[key] == alone["evidence"][key] for key in ("profit_gain", "deviations", "best_replies"))


def test_the_profit_gain_and_its_interval_follow_from_the_runs(learners):
    game, summary = learners.game, learners.summary
    every = np.array(np.meshgrid(*map(range, game.counts[0]))).reshape(3, -1).T[:, None]
    nash, most = 1862 + 1806, game.play(every).profits.sum(axis=(1, 2)).max()
    days = [np.array([game.state_of(state) for state in one["states"]]) for one in summary["runs"]]
    gains = [(game.play(states).profits.sum() / len(states) - nash) / (most - nash) for states in days]
    assert [one["profit_gain"] for one in summary["runs"]] == pytest.approx(gains, abs=1e-6)
    expected = stats.ttest_1samp(gains, 0).confidence_interval()
    assert summary["evidence"]["profit_gain"]["interval"] == pytest.approx(expected, abs=1e-6)


@pytest.mark.slow
def test_the_evidence_and_the_controls_are_stored_and_reported(learners, tmp_path):
    learners.save(tmp_path)
    assert compare(tmp_path).summary == learners.summary
    assert learners.summary["command"].endswith("--controls")
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.index("Verdict: ") < report.index("What follows a forced move") < report.rindex("With discount 0")
