"""Progress is never silent and never guesses, and a prediction that was cut short goes on."""

import numba
import numpy as np
import pytest

from market.game import Game
from oracle.predicting import predict
from scenarios import load
from simulator.output import progress, terminal
from simulator.runtime import resuming
from simulator.runtime.enumerating import stream_on
from tests.clusters import wait_until


def statuses(share_at, seconds, compiles=lambda now: False):
    task, said = progress.Task("Work", 0), []
    for now in range(1, seconds + 1):
        task(share_at(now))
        said.append(task.status(now, compiles(now)))
    return said


def test_an_estimate_leaves_compiling_out_and_waits_for_a_steady_pace():
    said = statuses(lambda now: 0.01 * max(now - 60, 1), 100, lambda now: 2 < now <= 60)
    assert said[30] == "compiling code for this first use, 31 s so far"
    assert not any("left" in one for one in said[:68])
    assert said[-1] == "40% done, about 60 s left"


def test_no_estimate_rests_on_workers_that_were_still_starting():
    said = statuses(lambda now: min(now // 30, 2) / 200 + max(now - 60, 0) / 100, 159)
    estimates = {now: int(one.split()[3]) for now, one in enumerate(said, 1) if "left" in one}
    assert estimates and all(left == pytest.approx(159 - now, rel=0.35, abs=1) for now, left in estimates.items())


def test_a_stall_withdraws_the_estimate():
    said = statuses(lambda now: min(now, 20) / 100, 60)
    assert (said[19], said[-1]) == ("20% done, about 80 s left", "20% done, 60 s so far")


def test_work_that_reports_nothing_is_not_silent_and_displays_nest(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "LOOK_SECONDS", 0.01)
    with terminal.progress_bars() as outer, terminal.progress_bars() as tasks:
        assert tasks is outer
        tasks("Reading [bold]:smile:", announced=False)
        wait_until(lambda: capsys.readouterr().err.startswith("Reading [bold]:smile:: "), 30)


def test_compiling_is_noticed():
    seen = [progress.compiling()]
    with numba.core.event.trigger_event("numba:compile"):
        seen.append(progress.compiling())
    assert [*seen, progress.compiling()] == [False, True, False]


def day(hours, **more):
    firms = [
        {"name": name, "capacity": 60, "cost": cost, "markups": [0, 1], **more} for name, cost in (("A", 10), ("B", 14))
    ]
    return load({"loads": np.linspace(30, 90, hours).tolist(), "gencos": firms})


@pytest.mark.slow
@pytest.mark.parametrize("scenario", [(3, {}), (12, {"ramp": 20})], ids=["by-hour", "coupled"])
def test_a_prediction_that_was_cut_short_goes_on_to_the_same_result(tmp_path, monkeypatch, capsys, scenario):
    scenario, cleared, play = day(scenario[0], **scenario[1]), [], Game.play_stage
    for name, value in {"SECONDS_AT_RISK": 1000, "LEAST_SECONDS": 0, "BYTES_A_SECOND": np.inf}.items():
        monkeypatch.setattr(resuming, name, value)

    def predicted(stop=None):
        def counted(game, stage, states):
            if len(cleared) == stop:
                raise KeyboardInterrupt
            cleared.append(len(states))
            return play(game, stage, states)

        cleared.clear()
        monkeypatch.setattr(Game, "play_stage", counted)
        with resuming.resumable(tmp_path / "out") as journal:
            stream = stream_on(1, journal=journal)
            found = predict(Game(scenario.market), stream=stream, ladder=True, try_tie_rules=False)
        return len(cleared), found.to_json()

    calls, whole = predicted()
    with pytest.raises(KeyboardInterrupt):
        predicted(stop=3 * calls // 4)
    again, resumed = predicted()
    assert resumed == whole and again <= 0.6 * calls
    assert "Resuming" in capsys.readouterr().err and not list(tmp_path.glob("*/*"))
