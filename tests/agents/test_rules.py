"""What it takes to be a rule."""

import dataclasses
from pathlib import Path

import pytest

from agents import rules
from agents.rules import RULES, q_learning
from agents.settings import Learner


@pytest.mark.parametrize("part", ["learns", "describe", "start", "weigh", "choose", "learn"])
def test_a_rule_without_one_of_its_parts_cannot_be_made(part):
    with pytest.raises(TypeError, match=part):
        rules.Rule(**{name: value for name, value in vars(q_learning.RULE).items() if name != part})


@pytest.mark.parametrize("learn", [None, q_learning.weigh])
def test_nor_one_with_a_step_of_the_wrong_form(learn):
    with pytest.raises(TypeError, match="`learn` must be a function of 2 arguments"):
        dataclasses.replace(q_learning.RULE, learn=learn)


def test_a_name_without_a_rule_fails_at_import():
    for name in ("fictitious-play", "preferences"):
        with pytest.raises(ImportError, match=name.replace("-", "_")):
            rules._rule_of(name)


def test_every_file_that_defines_a_rule_has_its_entry():
    files = [path for path in Path(rules.__file__).parent.glob("*.py") if "\nRULE = " in path.read_text("utf-8")]
    assert {path.stem.replace("_", "-") for path in files} == set(RULES)


def test_a_rule_describes_itself_with_the_settings_that_bear_on_it():
    def described(**settings):
        return RULES[settings["algorithm"]].describe(Learner(**settings))

    assert described(algorithm="roth-erev", memory="price").endswith("recency 0.1, experimentation 0.2, price bins 10")
    assert "discount 0.9, exploration start 0.9, exploration end 0.01;" in described(algorithm="sarsa")
    assert described(algorithm="fixed", action={"bid": 45}).endswith("always bid 45")
