import json
from functools import partial

import pytest

from simulator import run
from simulator.coalitions import find_coalitions
from simulator.study.report.coalitions import section


@pytest.fixture
def call(call):
    return partial(call, "coalitions")


def test_the_command_prints_and_stores_what_python_gives(call, tmp_path):
    result = find_coalitions("five-bus", target="G1")
    code, out, _ = call("five-bus", "--target", "G1", "--json", "--out", "a")
    assert code == 0
    assert json.loads(out) == result.summary == json.loads((tmp_path / "a" / "summary.json").read_text())
    assert result.summary["exhaustive"]
    assert list(result.table["forms"]) == [True, False, False, False]
    assert call("five-bus")[1].splitlines()[0] == result.summary["findings"][0]
    assert call("five-bus", "--out", "a")[0] == 2


def test_a_cap_and_a_search_are_labelled(call):
    assert "Only 3 of 4 coalitions were valued" in call("five-bus", "--max-size", "2")[1]
    searched = json.loads(call("five-bus", "--set", "oracle.max_states=10", "--json")[1])
    assert not searched["exhaustive"]
    assert "lower bounds" in searched["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--hour", "2"], "no hour 2"),
        (["--floor", "5"], "--target"),
        (["--target", "G9"], "G1, G2, G5"),
        (["--target", "G1", "--member", "G1"], "both the target and a member"),
        (["--target", "G1", "--floor", "nan"], "finite"),
        (["--target", "G1", "--floor", "1e9"], "Lower the floor"),
    ],
)
def test_bad_options_are_refused(call, arguments, cause):
    code, out, err = call("five-bus", *arguments)
    assert (code, out) == (2, "")
    assert cause in err


def test_names_stay_text_in_the_report_of_a_day(tmp_path):
    gencos = [{"name": name, "capacity": 100, "cost": 10, "bids": [10, 30]} for name in ("<b>$x$", "=B")]
    result = find_coalitions({"loads": [50, 80], "gencos": gencos})
    assert list(result.table["gain"]) == [50 * 20, 80 * 20]
    page = (result.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x$ + =B" in page
    assert "<b>$x$" not in page


@pytest.mark.slow
def test_a_run_matches_its_end_states_to_coalitions():
    result = run({"extends": "five-bus", "learning": {"runs": 6}}, jobs=1)
    summary = result.summary
    everyone = [one["share"] for one in summary["coalitions"]["matched"] if len(one["members"]) == 3]
    assert everyone == [summary["shares"]["collusive"]]
    assert section(result.assessment).blocks[1].rows[0][0] == "G1 + G2 + G5"
