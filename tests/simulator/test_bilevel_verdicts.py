"""The bilevel program's part of a run."""

import html
from collections import Counter

import pytest

import scenarios
import simulator
from oracle import search_bilevel
from oracle.bilevel.solvers import Answer, HighsSolver
from simulator.output.document import Document
from simulator.output.html import to_html
from simulator.output.publishing import show
from simulator.study import bilevel_check, bilevel_table
from simulator.study.report.bilevel import section

# B and C undercut each other to 16. At 20 all three gain, and so does A when it bids its cost.
PAID_MORE = {
    "loads": 60,
    "gencos": [
        {"name": "A", "capacity": 20, "cost": 10, "bids": [10, 12]},
        *({"name": name, "capacity": 60, "cost": 10, "bids": [16, 20]} for name in "BC"),
    ],
}


def run(source, *changes):
    return simulator.run(scenarios.load(source, ["learning.runs=20", "learning.rounds=1000", *changes]), jobs=1)


def totals(result, *keys):
    counts = Counter()
    for cell in result.summary["bilevel"]["cross_table"]:
        counts[tuple(cell[key] for key in keys)] += cell["states"]
    return +counts


def shown(result, capsys):
    show(result, as_json=False)
    alone = Document("", [], sections=lambda: [section(result.assessment)])
    return capsys.readouterr().out, html.unescape(to_html(alone))


@pytest.fixture(scope="module")
def five_bus():
    return run("five-bus")


@pytest.mark.slow
def test_the_cross_table_adds_up_to_the_published_counts(five_bus):
    assert totals(five_bus, "suspicious", "collusive") == {(True, True): 5, (True, False): 61, (False, False): 179}
    assert totals(five_bus, "learned")[True,] == len(five_bus.end_states)
    cells = five_bus.summary["bilevel"]["cross_table"]
    assert sum(cell["share"] for cell in cells) == pytest.approx(1)
    assert sum(cell["share"] for cell in cells if cell["collusive"]) == pytest.approx(
        five_bus.summary["shares"]["collusive"]
    )


def test_each_end_state_has_the_lambda_that_a_search_gives_it(five_bus, capsys):
    found = search_bilevel(five_bus.prediction, "sos1").to_json()["suspicious"]
    lambdas = dict(zip(map(str, found["states"]), found["lambdas"], strict=True))
    for row in five_bus.summary["end_states"]:
        assert row["suspicious"] == (str(row["state"]) in lambdas)
        assert row["lambda"] == pytest.approx(lambdas.get(str(row["state"]), 0))
    text = shown(five_bus, capsys)[1]
    assert "States never learned" in text and "λ" in text and "bilevel program (strong-duality) flags" in text


@pytest.mark.slow
def test_a_collusive_state_that_lambda_misses_is_counted():
    assert totals(run(PAID_MORE), "suspicious", "collusive")[False, True] == 1
    exact = run(PAID_MORE, "oracle.reformulation=exact")
    assert totals(exact, "suspicious", "collusive") == {(True, True): 2, (False, False): 6}


@pytest.mark.slow
def test_states_too_many_to_list_are_not_called_innocent(monkeypatch, capsys):
    monkeypatch.setattr(bilevel_table, "MOST_CLEARED_HOURS", 100)
    result = run("five-bus")
    counts = totals(result, "learned", "suspicious")
    assert {key for key in counts if not key[0]} == {(False, None)}
    assert (sum(counts.values()), totals(result, "collusive")[True,]) == (245, 5)
    text = shown(result, capsys)[1]
    assert "unknown" in text and "not judged" in text


@pytest.mark.slow
def test_a_sampled_benchmark_is_labelled(capsys):
    result = run("five-bus", "oracle.max_states=10", "oracle.starts=20", "oracle.reformulation=exact")
    assert result.summary["bilevel"]["basis"] == "estimated"
    text = shown(result, capsys)[1]
    assert "r* is sampled from" in text and "about" in text


@pytest.mark.slow
def test_two_sided_end_states_get_the_exact_verdict():
    summary = run("three-node").summary
    assert summary["bilevel"]["method"] == "exact"
    assert summary["bilevel"]["two_sided_share"] == summary["two_sided"]["share"] > 0
    assert all(row["bilevel_two_sided"] == row["two_sided"] for row in summary["end_states"])


@pytest.mark.slow
def test_a_failure_leaves_no_verdict_and_the_rest_stands(five_bus, monkeypatch, capsys):
    monkeypatch.setattr(HighsSolver, "solve", lambda *_: Answer("failed", "numerical trouble"))
    result = run("five-bus")
    assert result.summary["shares"] == five_bus.summary["shares"]
    assert result.summary["bilevel"] == {
        "method": "strong-duality",
        "ending": "failed",
        "cannot_express": [],
        "judged": 0,
    }
    assert all(row["suspicious"] is None for row in result.summary["end_states"])
    assert "numerical trouble" in shown(result, capsys)[0] and section(result.assessment) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "ending", "said"),
    [
        ("market.contract_cover=0.5", "cannot-express", "cannot express forward contracts"),
        ("oracle.verdict_seconds=0.000001", "time-limit", "verdict_seconds"),
    ],
)
def test_a_run_goes_on_without_the_program(capsys, change, ending, said):
    result = run("five-bus", change)
    assert (result.summary["bilevel"]["ending"], result.summary["bilevel"]["judged"]) == (ending, 0)
    assert sum(result.summary["shares"].values()) == pytest.approx(1)
    terminal, report = shown(result, capsys)
    assert said in terminal and "strong-duality program" in terminal and "flags" not in terminal + report


@pytest.mark.slow
def test_a_program_too_large_to_finish_is_left_out_at_once_unless_it_gets_more_time(monkeypatch):
    monkeypatch.setattr(bilevel_check, "LARGEST_PROGRAM", 3)
    assert run(PAID_MORE, "oracle.verdict_seconds=31").summary["bilevel"]["ending"] == "complete"
    monkeypatch.delattr(HighsSolver, "solve")
    result = run(PAID_MORE)
    assert result.summary["bilevel"]["judged"] == 0 and "left out: its program is too large" in result.notes[-1]


@pytest.mark.slow
def test_the_program_can_be_turned_off():
    result = run("five-bus", "oracle.reformulation=none")
    assert "bilevel" not in result.summary and section(result.assessment) is None
