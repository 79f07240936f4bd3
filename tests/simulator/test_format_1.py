"""Users keep their files, so format 1 must always open. `format_1/` is frozen: a new format gets a folder of its own.

Its `run` is what `tacitgrid run scenario.yaml --controls` stored in version 0.1.0, less the report.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from ruamel.yaml import YAML

from scenarios import load

FROZEN = Path(__file__).parent / "format_1"
WORDING = {"findings", "notes"}


def leaves(data, path=()):
    if not isinstance(data, dict | list):
        return {path: data}
    items = data.items() if isinstance(data, dict) else enumerate(data)
    return {at: leaf for key, one in items if key not in WORDING for at, leaf in leaves(one, (*path, key)).items()}


def assert_keeps(new, old):
    """Keys may be added, and none may go or change."""
    new, old = leaves(new), leaves(old)
    assert {at: new.get(at, "missing") for at in old} == pytest.approx(old, abs=1e-5)


def test_a_scenario_keeps_every_setting_and_default(tmp_path):
    scenario = load(FROZEN / "scenario.yaml")
    scenario.save(tmp_path)
    assert_keeps(*(YAML(typ="safe").load(folder / "scenario.yaml") for folder in (tmp_path, FROZEN / "run")))
    assert scenario.market.loads == {"town": (95, 120)}
    assert not scenario.warnings


@pytest.mark.slow
def test_a_stored_run_opens_whole(call, tmp_path, monkeypatch):
    # The stored verdicts were complete, and on a busy machine their time limit could cut today's short.
    monkeypatch.setattr("time.monotonic", lambda: 0.0)
    old = shutil.copytree(FROZEN / "run", tmp_path / "old")
    code, out, _ = call("compare", "old", "--out", "new", "--json")
    assert code == 0
    assert_keeps(json.loads(out), json.loads((old / "summary.json").read_bytes()))
    tables = {path.name: pd.read_parquet(path) for path in old.glob("*.parquet")}
    assert len(tables) == 8
    for name, table in tables.items():
        again = pd.read_parquet(tmp_path / "new" / name)[table.columns]
        pd.testing.assert_frame_equal(again, table, check_dtype=False, check_column_type=False, atol=1e-5)
    assert call("compare", "old", "new")[0] == 0
