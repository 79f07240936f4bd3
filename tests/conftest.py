import signal

import pytest

from oracle.ladder import recheck
from simulator.cli import main
from tests.clusters import Cluster


def pytest_collection_modifyitems(items):
    for item in items:
        if "dask_cluster" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c_works():
    """A shell starts background jobs with Ctrl-C ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def call(capsys, tmp_path, monkeypatch):
    """Runs a command in `tmp_path`, and gives its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(list(arguments))
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def unchecked(monkeypatch):
    """Leaves out the reference clearing's check, which takes most of a small ladder's time."""
    monkeypatch.setattr(recheck.Referee, "check", lambda *_: recheck.Verdict(True, 0, 0))


@pytest.fixture(scope="session")
def _cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    yield cluster
    cluster.close()


@pytest.fixture
def dask_cluster(_cluster):
    """A scheduler at `.address` with two workers. After `.kill_worker()`, the next test gets a new one."""
    _cluster.staff(2)
    return _cluster
