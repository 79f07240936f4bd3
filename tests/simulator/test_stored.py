"""Edited and foreign folders, and a machine that runs short."""

import errno
import json
import os
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import highspy
import pytest

from market.errors import InputError
from scenarios import load
from simulator import compare, run, side_by_side
from simulator.output import digests
from simulator.output.shell import command_line
from simulator.runtime import cluster, work
from simulator.sweeps.axes import axes_of, replaced_overrides, scenarios_of

QUICK = {"learning.runs": 3, "learning.rounds": 200, "oracle.reformulation": "none"}
FLAGS = [word for key, value in QUICK.items() for word in ("--set", f"{key}={value}")]


@pytest.fixture(autouse=True)
def _no_report(monkeypatch):
    monkeypatch.setattr("simulator.output.html.to_html", lambda result: "")


@pytest.fixture(scope="module")
def result():
    return run(load("five-bus", QUICK), jobs=1)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


@pytest.mark.parametrize("digested", [True, False])
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("load_scale: 1", "load_scale: 1.001"),
        ("limit: 234", "limit: 237"),
        ("cost: 20", "cost: 19"),
        ("discount: 0.9", "discount: 0.5"),
        ("tolerance: 0.01", "tolerance: 5"),
        ("pricing: nodal", "pricing: pay-as-bid"),
    ],
)
def test_an_edited_run_is_refused_and_kept(call, result, tmp_path, digested, old, new):
    folder = result.save(tmp_path / "a")
    if not digested:
        (folder / digests.NAME).unlink()
    other = shutil.copytree(folder, tmp_path / "b")
    edit(folder / "scenario.yaml", old, new)
    before = contents(folder)
    code, out, error = call("compare", "a")
    assert (code, out, "edited" in error, contents(folder)) == (2, "", True, before)
    with pytest.raises(InputError, match="edited"):
        side_by_side([folder, other])


@pytest.mark.slow
def test_an_edited_summary_is_refused_but_other_line_ends_are_no_edit(result, tmp_path):
    folder = result.save(tmp_path)
    for name in ("scenario.yaml", "summary.json"):
        (folder / name).write_bytes((folder / name).read_bytes().replace(b"\n", b"\r\n"))
    assert compare(folder).summary == result.summary
    edit(folder / "summary.json", '"price": 20.0', '"price": 21.0')
    with pytest.raises(InputError, match=r"summary\.json has changed"):
        compare(folder)


@pytest.mark.slow
def test_figures_that_a_correction_moved_open_with_a_lasting_note(tmp_path):
    """Version 0.1 ran both of A's tied blocks at 25 MW, so A earned 750 where it earns 50 × (35 − 10)."""
    blocks = [{"capacity": 50, "cost": 10}, {"capacity": 50, "cost": 30}]
    firms = [{"name": "A", "blocks": blocks, "bids": [34, 35]}, {"name": "B", "capacity": 100, "cost": 60}]
    folder = run(load({"loads": 50, "gencos": firms}, QUICK), jobs=1).save(tmp_path / "old")
    (folder / digests.NAME).unlink()
    summary = json.loads((folder / "summary.json").read_text())
    assert "corrections" not in compare(folder).summary
    summary["end_states"][0]["profits"]["A"] = 749.0
    (folder / "summary.json").write_text(json.dumps(summary))
    rebuilt = compare(compare(folder).save(tmp_path / "new"))
    assert any("A's profit in an end state was 749" in note for note in rebuilt.summary["notes"])
    edit(folder / "scenario.yaml", "cost: 10", "cost: 11")
    with pytest.raises(InputError, match="edited"):
        compare(folder)


@pytest.mark.parametrize("own", ["{}", '{"format": 1, "kind": "sweep"}', '{"format": 1, "shares": 3}', "[1]", "words"])
@pytest.mark.parametrize(
    "command", [["run"], ["oracle"], ["sweep", "--vary", "load_scale=1"], ["remedy", "--lever", "lines"]]
)
def test_a_user_s_own_summary_is_never_replaced(call, tmp_path, command, own):
    (tmp_path / "summary.json").write_text(own)
    for more in ([], ["--overwrite"]):
        code, _, error = call(*command, "five-bus", "--out", ".", *more)
        assert (code, "would be lost" in error, "earlier" in error) == (2, True, False)
    assert "not a stored run" in call("compare", ".")[2]
    assert contents(tmp_path) == {"summary.json": own.encode()}


@pytest.mark.slow
def test_overwriting_replaces_only_what_the_earlier_run_stored(result, tmp_path):
    (tmp_path / "hours.csv").write_text("hour,total\n1,500\n")
    profiled = run(load("five-bus", QUICK | {"profiles.loads": str(tmp_path / "hours.csv")}), jobs=1)
    folder = profiled.save(tmp_path / "a")
    result.save(folder, overwrite=True)
    assert not (folder / "loads.csv").exists()
    (folder / "loads.csv").write_text("mine")
    with pytest.raises(InputError, match=r"loads\.csv is not part of a stored run"):
        profiled.save(folder, overwrite=True)
    assert (folder / "loads.csv").read_text() == "mine"


@pytest.mark.slow
def test_a_full_disk_names_the_table_and_leaves_nothing(result, tmp_path, monkeypatch):
    written = []

    def filling(path, data, write=Path.write_bytes):
        written.append(write(path, data[:5]))
        if len(written) == 2:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"Cannot write to .*tables.*\.csv: No space"):
        patch.setattr(Path, "write_bytes", filling)
        result.to_csv(tmp_path / "new" / "tables")
    assert not list(tmp_path.iterdir())
    assert result.to_csv(tmp_path / "new" / "tables")


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_a_lack_of_memory_gets_a_message(call, monkeypatch, error):
    def failing(*_):
        raise error

    monkeypatch.setattr("scenarios.load", failing)
    code, out, said = call("oracle", "five-bus")
    assert (code, out, "not enough memory" in said, "--jobs" in said) == (1, "", True, True)


def test_windows_gets_its_own_quotes_and_no_more_processes_than_it_can_wait_for(monkeypatch):
    sizes = []

    def pooled(pickled, tasks, positions, workers):
        sizes.append(workers)
        yield from ((position, None) for position in positions)

    monkeypatch.setattr(work, "_pooled", pooled)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        line = command_line(["run", "C:\\my grids\\", "--set", 'name="a&b"', "x=1"])
        work.gathered(work.processes(128), abs, range(200))
    assert (line, sizes) == ('run "C:\\my grids\\\\" --set "name=""a&b""" x=1', [61])


def test_a_worker_on_another_python_is_refused():
    def on(version):
        return {"packages": {"python": version}}

    versions = {"scheduler": on(".".join(map(str, sys.version_info))), "workers": {"one": on("3.99.1.final.0")}}
    with pytest.raises(InputError, match=r"worker at one runs Python 3\.99"):
        cluster._check_python(SimpleNamespace(get_versions=lambda check: versions))


def test_a_worker_s_solver_has_no_pool_of_its_own():
    """HiGHS refuses to solve with more threads than its pool has."""

    def takes_two_threads():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        return highs.run() == highspy.HighsStatus.kOk

    for prepare, expected in ((None, True), (work.one_solver_thread, False)):
        with ThreadPoolExecutor(1, initializer=prepare) as pool:
            assert pool.submit(takes_two_threads).result() is expected


def test_a_varied_section_keeps_the_overrides_within_it():
    base = load("five-bus", ["learning.runs=3", "market.mitigation.conduct=2", "gencos.G1.learning.rate=0.3"])
    axes = axes_of(["learning={discount: 0},null,{runs: 5}", "gencos.*.learning={memory: none}"])
    found = scenarios_of(base, axes)
    assert [(one.learning.runs, one.learning.discount) for one in found] == [(3, 0), (3, 0.9), (5, 0.9)]
    assert {(one.learners["G1"].rate, one.learners["G2"].rate == 0.3) for one in found} == {(0.3, False)}
    assert replaced_overrides(base, axes) == ["learning.runs=3 gives way where --vary learning sets that itself."]
    off, on = scenarios_of(base, axes_of(["market.mitigation=null,{impact: 1}"]))
    assert (off.market.rules.mitigation, on.market.rules.mitigation.conduct) == (None, 2)
