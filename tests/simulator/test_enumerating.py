import json

import pandas as pd
import pytest

from market import Game
from oracle import predict
from oracle.enumeration.scanning import Scanner
from scenarios import load
from simulator.runtime import enumerating
from simulator.runtime.resuming import Journal

KINDS = ("nash", "collusive", "weak")


@pytest.mark.slow
def test_whole_lists_go_to_parquet_whatever_the_limit(call, tmp_path):
    code, out, _ = call("oracle", "medium-plus-2", "--out", "lists", "--limit", "3", "--json")
    found, expected = json.loads(out), predict(Game(load("medium-plus-2").market))
    assert (code, found["collusive"]["count"], len(found["collusive"]["states"])) == (0, 1804, 3)
    assert json.loads((tmp_path / "lists/summary.json").read_text())["collusive"] == found["collusive"]
    for kind in KINDS:
        stored = pd.read_parquet(tmp_path / f"lists/{kind}.parquet")
        assert stored.to_numpy().tolist() == expected.frame(kind).filter(like=" bid").to_numpy().tolist()
    assert call("oracle", "five-bus", "--out", "lists")[0] == 2


@pytest.mark.slow
def test_hours_have_a_list_each_and_a_sampled_list_says_so(call, tmp_path):
    assert call("oracle", "three-node", "--out", "hours")[0] == 0
    assert pd.read_parquet(tmp_path / "hours/hour-2-nash.parquet").columns.tolist() == ["A offer", "D1 interrupt"]
    assert call("oracle", "five-bus", "--out", "sampled", "--set", "oracle.max_states=1")[0] == 0
    assert {path.name for path in tmp_path.glob("sampled/*.parquet")} == {f"{kind}-sampled.parquet" for kind in KINDS}


@pytest.mark.slow
def test_new_lists_replace_all_the_old_and_never_mix_with_a_run(call, tmp_path):
    assert call("oracle", "five-bus", "--out", "lists")[0] == 0
    (tmp_path / "lists/mine.parquet").write_text("mine")
    assert call("oracle", "five-bus", "--out", "lists", "--overwrite", "--set", "oracle.max_states=1")[0] == 0
    expected = {"mine.parquet", "summary.json", ".lock", *(f"{kind}-sampled.parquet" for kind in KINDS)}
    assert {path.name for path in (tmp_path / "lists").iterdir()} == expected
    assert "holds a prediction" in call("run", "five-bus", "--out", "lists", "--overwrite")[2]
    assert "holds a prediction, not a run" in call("compare", "lists")[2]


def small_boxes(stream):
    return type(stream)(stream.mapper, always=True, box=100)


@pytest.mark.slow
def test_an_interrupted_enumeration_goes_on_to_the_same_result(tmp_path, monkeypatch):
    game, done, scan = Game(load("medium-plus-2").market), [], Scanner.__call__
    expected = predict(game).to_json()
    monkeypatch.setattr(enumerating, "TABLE_STATES", 1)

    def counted(scanner, task, stop):
        if len(done) == stop:
            raise KeyboardInterrupt
        done.append((scanner.game.market.rules.ties, json.dumps(task)))
        return scan(scanner, task)

    monkeypatch.setattr(Scanner, "__call__", lambda *arguments: counted(*arguments, stop=20))
    with pytest.raises(KeyboardInterrupt):
        predict(game, stream=small_boxes(enumerating.stream_on(1, journal=Journal(tmp_path))))
    monkeypatch.setattr(Scanner, "__call__", lambda *arguments: counted(*arguments, stop=None))
    assert predict(game, stream=small_boxes(enumerating.stream_on(1, journal=Journal(tmp_path)))).to_json() == expected
    assert len(set(done)) == len(done) > 20


@pytest.mark.slow
def test_threads_give_the_same_result():
    game = Game(load("medium-plus-2").market)
    assert predict(game, stream=small_boxes(enumerating.stream_on(3))).to_json() == predict(game).to_json()


def test_a_cluster_gives_the_local_result_even_if_a_worker_is_killed(call, dask_cluster):
    assert (
        call("oracle", "five-bus", "--json", "--scheduler", dask_cluster.address)[:2]
        == call("oracle", "five-bus", "--json")[:2]
    )
    game, shares = Game(load("medium-plus-2").market), []

    def kill_midway(share):
        shares.append(share)
        if len(shares) == 3:
            dask_cluster.kill_worker()

    stream = small_boxes(enumerating.stream_on(scheduler=dask_cluster.address))
    found = predict(game, stream=stream, progress=kill_midway, try_tie_rules=False)
    assert len(shares) > 10
    assert found.to_json() == predict(game, try_tie_rules=False).to_json()
