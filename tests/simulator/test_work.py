import errno
import io
import math
import os
import pickle
from contextlib import closing
from functools import partial

import numpy as np
import pytest

from scenarios import load
from simulator.runtime import checkpoints, work
from simulator.runtime.checkpoints import fingerprint


class Squares:
    def __init__(self):
        self.asked = []

    def __call__(self, task):
        self.asked.append(task)
        return {"square": np.array([task**2], np.int16), "more": [{"half": task / 2, "none": None}, "é"]}


def squares_in(results):
    return [int(result["square"][0]) for result in results]


def resumed(folder, tasks, key="key"):
    function = Squares()
    return work.gathered(work.checkpointed(work.serial, folder, key), function, tasks), function.asked


@pytest.mark.slow
@pytest.mark.parametrize("mapper", [work.serial, work.threads(2), work.processes(2)], ids=["one", "threads", "pool"])
def test_mappers_give_every_result_and_pass_errors_on(mapper):
    assert work.gathered(mapper, partial(pow, 2), range(30)) == [2**power for power in range(30)]
    assert work.gathered(mapper, math.sqrt, []) == []
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        work.gathered(mapper, math.sqrt, [4, -1, 9])


def test_threads_do_not_share_a_function_object():
    function = Squares()
    assert squares_in(work.gathered(work.threads(2), function, range(4))) == [0, 1, 4, 9]
    assert function.asked == []


@pytest.mark.slow
def test_a_killed_process_costs_no_result(tmp_path):
    mark = str(tmp_path / "died")
    die_once = f"7 if __import__('os').path.exists({mark!r}) else (open({mark!r}, 'w'), __import__('os')._exit(9))"
    assert work.gathered(work.processes(2), eval, ["1", "2", die_once, "4"]) == [1, 2, 7, 4]


@pytest.mark.slow
def test_a_task_that_always_kills_its_process_is_given_up(monkeypatch):
    monkeypatch.setattr(work, "ATTEMPTS", 2)
    with pytest.raises(ChildProcessError, match="died 2 times"):
        work.gathered(work.processes(2), os._exit, [9, 9])


def test_only_unfinished_tasks_are_done_again(tmp_path):
    with closing(work.checkpointed(work.serial, tmp_path, "key")(Squares(), range(5))) as results:
        next(results), next(results)
    results, asked = resumed(tmp_path, range(5))
    assert asked == [2, 3, 4]
    assert squares_in(results) == [0, 1, 4, 9, 16]
    assert results[1]["square"].dtype == np.int16
    assert results[1]["more"] == [{"half": 0.5, "none": None}, "é"]


def test_other_keys_tasks_and_code_never_get_stale_results(tmp_path, monkeypatch):
    resumed(tmp_path, [1, 2])
    results, asked = resumed(tmp_path, [3, 1])
    assert (squares_in(results), asked) == ([9, 1], [3])
    assert resumed(tmp_path, [1, 2], "other")[1] == [1, 2]
    monkeypatch.setattr(checkpoints, "_software", lambda: ["newer"])
    assert resumed(tmp_path, [1, 2])[1] == [1, 2]


@pytest.mark.slow
def test_damage_to_any_byte_is_harmless(tmp_path):
    (expected,), _ = resumed(tmp_path, [3])
    (path,) = tmp_path.iterdir()
    whole = path.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                assert checkpoints.read(path) == expected
            except checkpoints.Unusable:
                continue
    path.write_bytes(b"")
    assert resumed(tmp_path, [3]) == ([expected], [3])


def test_a_pickle_is_never_loaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "loaded"),)

    resumed(tmp_path, [3])
    (path,) = tmp_path.iterdir()
    archive = io.BytesIO()
    np.savez(archive, json=np.array([Marker()]))
    for data in (pickle.dumps(Marker()), archive.getvalue()):
        path.write_bytes(data)
        assert resumed(tmp_path, [3])[1] == [3]
    assert not (tmp_path / "loaded").exists()


def test_a_full_disk_keeps_what_was_stored(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    resumed(tmp_path, [1, 2])
    with monkeypatch.context() as patch, pytest.raises(OSError, match=r"No space left.*same command"):
        patch.setattr(os, "fsync", full)
        resumed(tmp_path, [1, 2, 3])
    assert len(list(tmp_path.iterdir())) == 2
    assert resumed(tmp_path, [1, 2, 3])[1] == [3]


def test_a_fingerprint_sees_every_setting():
    changes = ["learning.seed=1", "gencos.G2.learning.rate=0.2", "grid.lines.1-2.limit=171", "market.ties=last"]
    scenarios = [load("five-bus", change) for change in [(), *changes]]
    assert len({fingerprint(one.market, one.learning, one.learners) for one in scenarios}) == 5
    assert fingerprint(load("five-bus")) == fingerprint(scenarios[0])
    with pytest.raises(TypeError):
        fingerprint(object())
