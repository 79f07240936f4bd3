"""A note that one command gives, every command gives."""

import json

import pytest

from simulator import run

MARKET = """\
loads: 90
gencos:
  - {name: A, capacity: 100, minimum: 10, cost: 10, bids: [10, 90]}
  - {name: B, capacity: 100, cost: 30}
learning: {runs: 1, rounds: 5}
oracle: {reformulation: none}
"""
CASES = [
    ("market.commitment=held", "market.commitment is held", "clear oracle run screen"),
    ("loads=250", "50.00 MWh of load is shed in hour 1", "clear oracle run"),
    ("market.reserve={requirement: 300, shortage_price: 500}", "Reserve is short in hour 1", "clear oracle run"),
]


@pytest.mark.parametrize(
    ("change", "note", "command"), [(change, note, one) for change, note, names in CASES for one in names.split()]
)
def test_each_command_carries_the_market_s_notes(call, tmp_path, monkeypatch, change, note, command):
    monkeypatch.setattr("simulator.output.html.to_html", lambda document: "")
    (tmp_path / "market.yaml").write_text(MARKET)
    assert note in "".join(call(command, "market.yaml", "--set", change)[1:])
    assert note in " ".join(json.loads(call(command, "market.yaml", "--set", change, "--json")[1])["notes"])


@pytest.mark.slow
@pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")
def test_a_hundred_players_raise_no_warning(tmp_path):
    firms = [{"name": f"F{at}", "capacity": 10, "cost": at, "bids": [at, at + 0.5]} for at in range(104)]
    settings = {"learning": {"runs": 1, "rounds": 5}, "oracle": {"starts": 1, "reformulation": "none"}}
    result = run({"loads": 55, "gencos": firms} | settings, jobs=1)
    result.save(tmp_path)
    assert list(result.trace)[:4] == ["run", "round", "price", "F0 profit"] and result.trace.shape == (5, 107)
