import errno
import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

from market.errors import InputError
from scenarios import load
from simulator import sweep
from simulator.output import folders
from simulator.runtime import checkpoints, resuming
from simulator.study import experiment, studying
from tests.clusters import ROOT, wait_until

pytestmark = pytest.mark.slow
QUICK = ["--runs", "6", "--rounds", "300", "--set", "oracle.reformulation=none", "--jobs", "1", "--json"]
RUN = ["run", "five-bus", *QUICK]
SWEEP = ["sweep", "five-bus", "--vary", "learning.discount=0,0.5,0.9", *QUICK]
# The command as it is, but that every run counts as long, and that it stalls after some.
STALLING = """
import itertools, pathlib, signal, sys, time
from simulator import cli
from simulator.study import experiment
from simulator.runtime import resuming

def stalling(*arguments, play=experiment.play_run, played=itertools.count()):
    if next(played) == int(sys.argv[1]):
        pathlib.Path("stalled").touch()
        time.sleep(600)
    return play(*arguments)

signal.signal(signal.SIGINT, signal.default_int_handler)
experiment.play_run, resuming.SECONDS_AT_RISK = stalling, float(sys.argv[2])
cli.main(sys.argv[3:])
"""


@pytest.fixture
def played(monkeypatch):
    """The numbers of the runs that this process plays."""
    numbers, play_run = [], experiment.play_run

    def counting(setup, number, *arguments):
        numbers.append(number)
        return play_run(setup, number, *arguments)

    monkeypatch.setattr(experiment, "play_run", counting)
    return numbers


@pytest.fixture
def undrawn(monkeypatch):
    """Drawing a report takes longer than all else here."""
    monkeypatch.setattr("simulator.output.html.to_html", lambda result: "")


def stop_midway(folder, arguments, after, at_risk, how):
    command = [sys.executable, "-c", STALLING, str(after), str(at_risk), *arguments]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    with subprocess.Popen(command, cwd=folder, env=environment, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_until(lambda: (folder / "stalled").exists() or process.poll() is not None)
            process.send_signal(how)
            return process.communicate(timeout=120)[1], process.returncode
        finally:
            process.kill()


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


def test_a_sweep_goes_on_after_kill_9_to_the_same_files(call, tmp_path, played):
    assert stop_midway(tmp_path, [*SWEEP, "--out", "cut"], 14, 3, signal.SIGKILL)[1] == -signal.SIGKILL
    code, _, error = call(*SWEEP, "--out", "cut")
    assert (code, len(played)) == (0, 6)
    assert "Resuming: 2 tasks" in error
    call(*SWEEP, "--out", "whole")
    assert files_in(tmp_path / "cut") == files_in(tmp_path / "whole")


@pytest.mark.parametrize(("how", "at_risk"), [(signal.SIGINT, 1000), (signal.SIGKILL, 0)], ids=["ctrl-c", "kill-9"])
def test_a_run_goes_on_to_the_same_result(call, tmp_path, played, undrawn, how, at_risk):
    error, code = stop_midway(tmp_path, RUN, 4, at_risk, how)
    if how == signal.SIGINT:
        assert (code, "same command goes on" in error, "Traceback" in error) == (130, True, False)
    resumed = json.loads(call(*RUN)[1])
    assert played == [4, 5]
    assert [path.name for path in (tmp_path / "runs").iterdir()] == ["five-bus"]
    assert resumed == studying.run(load("five-bus", resumed["command"].split()[4::2])).summary


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "full")], ids=["ctrl-c", "full-disk"])
def test_a_run_stopped_after_its_learning_keeps_that_of_the_controls_too(call, monkeypatch, played, undrawn, error):
    def failing(result):
        raise error

    arguments = [*RUN, "--controls", "--set", "learning.memory=price", "--out", "cut"]
    with monkeypatch.context() as patch:
        patch.setattr("simulator.output.html.to_html", failing)
        code, _, said = call(*arguments)
    assert (code, "Cannot write to cut: No space" in said) == ((1, True) if error.args else (130, False))
    resumed = call(*arguments)[1]
    assert len(played) == 3 * 6
    assert resumed == call(*arguments, "--overwrite")[1]


def test_a_short_run_stores_and_fingerprints_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoints, "fingerprint", None)
    monkeypatch.setattr(resuming, "SECONDS_AT_RISK", 1000)
    with resuming.resumable(tmp_path) as journal:
        studying.run_study(load("five-bus", {"learning.runs": 2, "oracle.reformulation": "none"}), journal=journal)
        assert not list(tmp_path.iterdir())


def test_runs_of_other_settings_and_damaged_ones_are_not_reused(tmp_path, monkeypatch, played):
    monkeypatch.setattr(resuming, "SECONDS_AT_RISK", 0)
    journal = resuming.Journal(tmp_path)
    for seed in (0, 1, 0):
        setup = studying.set_up(load("five-bus", {"learning.runs": 2, "learning.rounds": 50, "learning.seed": seed}))
        journal.runs(setup.scenario, partial(experiment.play_runs, setup, jobs=1))
    assert played == [0, 1, 0, 1]
    next((tmp_path / checkpoints.fingerprint(setup.scenario)).iterdir()).write_bytes(b"PK")
    assert [run.number for run in journal.runs(setup.scenario, partial(experiment.play_runs, setup, jobs=1))] == [0, 1]
    assert len(played) == 5


@pytest.mark.parametrize(("writes", "left"), [(2, 6), (4, 0)], ids=["while-running", "while-storing"])
def test_a_full_disk_loses_no_finished_work(call, tmp_path, monkeypatch, played, undrawn, writes, left):
    room = list(range(writes))

    def filling(descriptor):
        if not room:
            raise OSError(errno.ENOSPC, "No space left on device")
        room.pop()

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", filling)
        code, out, error = call(*SWEEP, "--out", "full")
    assert (code, out, "No space left" in error, "same command" in error) == (1, "", True, True)
    assert not (tmp_path / "full" / "summary.json").exists()
    played.clear()
    resumed = json.loads(call(*SWEEP, "--out", "full")[1])
    assert len(played) == left
    assert resumed == sweep(load("five-bus", resumed["command"].split()[6::2]), SWEEP[3], jobs=1).summary


def summary_of(mark):
    return json.dumps({"format": 1, "kind": "run", "notes": mark})


@pytest.mark.parametrize("overwrite", [False, True])
def test_two_writers_leave_one_s_files_whole(tmp_path, overwrite):
    together = threading.Barrier(2)

    def publish(mark):
        def write(staging):
            for name in ("summary.json", *map(str, range(20))):
                (staging / name).write_text(summary_of(mark))

        together.wait()
        try:
            folders.publish(tmp_path, write, overwrite)
        except InputError:
            return None
        return mark

    with ThreadPoolExecutor(2) as pool:
        winners = set(pool.map(publish, "ab")) - {None}
    (mark,) = set(files_in(tmp_path).values())
    assert (len(winners), json.loads(mark)["notes"] in winners, len(files_in(tmp_path))) == (1 + overwrite, True, 21)


def test_a_second_writer_says_that_it_waits_and_then_wastes_no_work(tmp_path, monkeypatch):
    said = []
    monkeypatch.setattr(folders, "PATIENCE", 0)
    monkeypatch.setattr("simulator.output.folders.say", lambda text, errors: said.append(text))
    with ThreadPoolExecutor(1) as pool:
        with folders.locked(tmp_path):
            second = pool.submit(folders.publish, tmp_path, said.append)
            wait_until(lambda: said, 30)
            (tmp_path / "summary.json").write_text(summary_of("first"))
        with pytest.raises(InputError, match="holds an earlier run"):
            second.result()
    assert said == [f"Another command is using {tmp_path}. Waiting for it; Ctrl-C stops."]


def test_a_sweep_overtaken_by_another_in_its_folder_spoils_neither(tmp_path, undrawn):
    scenario = load("five-bus", {"learning.runs": 2, "learning.rounds": 50, "oracle.reformulation": "none"})
    vary, first = {"learning.discount": [0, 0.9]}, []

    def overtake(share):
        if not first:
            first.append(sweep(scenario, vary, jobs=1, out=tmp_path))

    second = sweep(scenario, vary, jobs=1, out=tmp_path, overwrite=True, tasks=lambda name: overtake)
    assert first[0].summary == second.summary == json.loads((tmp_path / "summary.json").read_text())
    assert not (tmp_path / resuming.UNFINISHED).exists()


def test_a_publication_cut_short_is_finished_by_the_next_command(tmp_path, monkeypatch):
    def write(staging):
        for name in ("a", "b", "summary.json"):
            (staging / name).write_text(summary_of("new"))

    def dying(path, target, replace=Path.replace):
        if path.name == "summary.json":
            raise KeyboardInterrupt
        replace(path, target)

    for name in ("a", "c", "summary.json"):
        (tmp_path / name).write_text(summary_of("old"))
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", dying)
        folders.publish(tmp_path, write, overwrite=True, varying="[a-z]")
    assert not (tmp_path / "summary.json").exists()
    with pytest.raises(InputError, match="holds an earlier run"):
        folders.check_free(tmp_path, overwrite=False)
    assert files_in(tmp_path) == dict.fromkeys(("a", "b", "summary.json"), summary_of("new").encode())
