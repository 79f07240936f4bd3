import pytest

from oracle.ladder import recheck


@pytest.fixture
def unchecked(monkeypatch):
    """Leaves out the reference clearing's check, which takes most of a small ladder's time."""
    monkeypatch.setattr(recheck.Referee, "check", lambda *_: recheck.Verdict(True, 0, 0))
