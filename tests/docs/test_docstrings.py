import doctest
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ["market", "agents", "oracle", "scenarios", "simulator"]
SOURCES = {path: path.read_text(encoding="utf-8") for name in PACKAGES for path in sorted((ROOT / name).rglob("*.py"))}
MODULES = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path, text in SOURCES.items() if ">>> " in text]


def test_no_example_is_skipped():
    assert [path for path, text in SOURCES.items() if "+SKIP" in text] == []


@pytest.mark.slow
@pytest.mark.parametrize("module", MODULES)
def test_the_examples_give_what_they_show(module, tmp_path, monkeypatch):
    """An example may use what the five packages export."""
    monkeypatch.chdir(tmp_path)
    packages = map(importlib.import_module, PACKAGES)
    exported = {name: getattr(package, name) for package in packages for name in package.__all__}
    failed, tried = doctest.testmod(importlib.import_module(module), extraglobs=exported, verbose=False)
    assert (failed, tried > 0) == (0, True)
