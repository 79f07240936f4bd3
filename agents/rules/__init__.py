"""The learning and fixed rules. Each name in `agents.settings.Algorithm` has a file here that defines its `RULE`."""

from importlib import import_module

from agents.rules.rule import Rule
from agents.settings import ALGORITHMS


def _rule_of(name: str) -> Rule:
    module = import_module(f"agents.rules.{name.replace('-', '_')}")
    if not isinstance(rule := getattr(module, "RULE", None), Rule):
        raise ImportError(f"{module.__name__} must define RULE = Rule(...).")
    return rule


RULES = {name: _rule_of(name) for name in ALGORITHMS}
OWN_AGENT = len(RULES)  # in place of a rule's number, for a player that a user's agent plays
