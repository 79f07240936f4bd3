"""A compiled function in one folder, which reaches a callee, a constant and a named tuple in others."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FILES = {
    "far/constants.py": "GAIN = 2\n",
    "far/shapes.py": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    left: int\n    right: int\n",
    "near/callee.py": "from market.compiling import inner\nfrom far.constants import GAIN\n"
    "@inner\ndef scaled(x):\n    return GAIN * x\n",
    "top.py": "from market.compiling import compiled\nfrom near.callee import scaled\nfrom far.shapes import Pair\n"
    "@compiled\ndef top(pair):\n    return scaled(pair.left)\n"
    "print(top(Pair(5, 7)), sum(top.stats.cache_hits.values()))\n",
}


@pytest.fixture
def answer(tmp_path):
    """Runs the program, and gives its result and whether its code came from the cache."""
    for name, text in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(ROOT)}

    def answer():
        command = [sys.executable, "-B", "top.py"]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        return tuple(map(int, done.stdout.split()))

    assert answer() == (10, 0)
    return answer


@pytest.mark.slow
def test_a_change_in_anything_that_the_function_reaches_compiles_it_again(answer, tmp_path):
    assert answer() == (10, 1)
    for name, old, new, expected in (
        ("far/constants.py", "2", "3", 15),
        ("near/callee.py", "GAIN * x", "GAIN * x + 1", 16),
        ("far/shapes.py", "left: int\n    right: int", "right: int\n    left: int", 22),
    ):
        (tmp_path / name).write_text(FILES[name].replace(old, new))
        assert answer() == (expected, 0)


@pytest.mark.slow
def test_a_damaged_file_is_a_miss(answer, tmp_path):
    (file,) = (tmp_path / "cache").rglob("top-*")
    whole = file.read_bytes()
    for damaged in (b"", whole[: len(whole) // 2], whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]):
        file.write_bytes(damaged)
        assert answer() == (10, 0)
    assert answer() == (10, 1)
