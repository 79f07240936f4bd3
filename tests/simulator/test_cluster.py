import math
import socket
from contextlib import closing
from functools import partial

import pytest

from market.errors import InputError
from simulator.runtime import cluster, work
from tests.clusters import Cluster

pytestmark = pytest.mark.slow


def test_a_cluster_gives_every_result_and_passes_errors_on(dask_cluster):
    mapper = work.cluster(dask_cluster.address)
    assert work.gathered(mapper, partial(pow, 2), range(30)) == [2**power for power in range(30)]
    with pytest.raises(ValueError, match=r"domain|nonnegative"):
        work.gathered(mapper, math.sqrt, [4, -1, 9])


def test_a_worker_with_other_code_is_refused(dask_cluster, monkeypatch):
    monkeypatch.setattr(cluster, "code_digest", lambda: "another release")
    with pytest.raises(InputError, match="different tacitgrid"):
        work.gathered(work.cluster(dask_cluster.address), abs, [1])


def test_an_address_without_a_scheduler_is_bad_input(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{silent.getsockname()[1]}", " "):
            with pytest.raises(InputError, match="no Dask scheduler answers"):
                work.gathered(work.cluster(address), abs, [1])


def test_a_lost_scheduler_ends_the_work_with_a_clear_error(tmp_path):
    pytest.importorskip("distributed")
    with closing(Cluster(tmp_path)) as own, pytest.raises(ConnectionError, match=r"was lost.*same command"):
        own.staff(1)
        for _ in work.cluster(own.address)(abs, range(50)):  # Only a few are sent ahead.
            own.scheduler.kill()
            own.scheduler.wait()
