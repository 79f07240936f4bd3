import json
import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs" / "guides" / "learners.md"
QUICK = ["--runs", "2", "--rounds", "30", "--set", "oracle.reformulation=none"]


@pytest.fixture
def call(call, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path / "unused")  # so that sys.path is put back
    return call


@pytest.mark.slow
def test_the_agent_in_the_docs_runs_and_its_run_is_rebuilt_without_it(call):
    code = re.search(r"```python\n(# bandit.py.*?)```", DOCS.read_text(encoding="utf-8"), re.DOTALL)[1]
    Path("bandit.py").write_text(f"{code}\nprint('chatter')\n")
    status, out, _ = call("run", "five-bus", *QUICK, "--agent", "G2=bandit.py:Bandit", "--json", "--out", "a")
    summary = json.loads(out)
    assert (status, summary["agents"]) == (0, {"G2": "bandit.py:Bandit"})
    assert summary["command"].endswith("--agent G2=bandit.py:Bandit")
    Path("bandit.py").unlink()
    assert json.loads(call("compare", "a", "--json")[1]) == summary


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("G1", "write NAME=FILE.py:CLASS"),
        ("G1=mine.py", "write NAME=FILE.py:CLASS"),
        ("G1=absent.py:Mine", "there is no file absent.py"),
        ("G1=mine:Mine", "write mine.py"),
        ("G1=mine.py:Other", "no class Other. Those with `act`: Mine"),
        ("G1=broken.py:Mine", "NameError.*broken.py, line 2"),
        ("G7=mine.py:Mine", "'G7', which is not a player"),
        ("G1=mine.py:Mine", "G1's agent failed with TypeError.*takes no arguments"),
    ],
)
def test_a_wrong_agent_is_refused_with_the_cause(call, option, message):
    Path("mine.py").write_text("class Mine:\n    def act(self, observation, explore):\n        return 0\n")
    Path("broken.py").write_text("\nundefined\n")
    status, _, error = call("run", "five-bus", *QUICK, "--agent", option)
    assert status == 2
    assert re.search(message, error)
