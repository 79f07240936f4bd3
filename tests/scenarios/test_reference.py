import re

import pytest

from agents.start import MOST_Q_BYTES
from market.game.players import MOST_ACTIONS, MOST_TABLE_BYTES
from scenarios import catalogue, check, document, fields, files, load, reference
from scenarios.tables import workbook

TEXT = reference.PAGE.with_name("scenario-files.md").read_text(encoding="utf-8")


def test_the_key_tables_give_the_defaults():
    assert "| `lost_load_price` | `10000` |" in reference.key_tables()
    assert "| `from` | required |" in reference.key_tables()


def test_every_key_has_a_description():
    assert not re.findall(r"^\| `\w+` \|[^|]*\| (?: One of[^|]*)? \|$", reference.key_tables(), re.MULTILINE)


@pytest.mark.parametrize(
    "row",
    [
        f"A scenario file | {catalogue.MAX_BYTES // 10**6} MB",
        f"Nesting | {document.MAX_DEPTH} levels",
        f"aliases expanded | {document.MAX_VALUES:,}",
        f"`extends` | {catalogue.MAX_EXTENDS} files",
        f"or table | {files.MAX_BYTES // 10**6} MB",
        f"in a table | {workbook.MAX_CELLS:,}",
        f"Hours | {fields.MAX_HOURS:,}",
        f"in an hour | {MOST_ACTIONS:,}",
        f"blocks | {MOST_TABLE_BYTES // 2**30} GB",
        f"one run | {MOST_Q_BYTES // 2**20} MB",
    ],
)
def test_the_stated_limits_are_those_in_force(row):
    assert f"{row} |" in TEXT


def test_the_examples_load(write):
    whole, extending = (load(write(text)) for text in re.findall(r"```yaml\n(.*?)```", TEXT, re.DOTALL))
    assert check(whole)["players"] == ["G1", "G2", "D1"]
    assert extending.market.gencos[0].capacity(0) == 250
    for override in re.findall(r"^\| `--set '?(.*?)'?`", TEXT, re.MULTILINE):
        changed, original = load("five-bus", [override]), load("five-bus")
        assert (changed.market, changed.learning) != (original.market, original.learning)
