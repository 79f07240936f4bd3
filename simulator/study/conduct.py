"""How each player chooses: by learning, by a fixed rule, or by the user's own code."""

from collections.abc import Collection, Mapping
from typing import Any

from agents.rules import RULES
from agents.settings import Learner
from simulator.output.wording import listing


def settings_text(settings: Mapping[str, Any], prefix: str = "") -> list[str]:
    parts = []
    for key, value in settings.items():
        name = prefix + key.replace("_", " ")
        if isinstance(value, dict):
            parts += settings_text(value, f"{name} ")
        elif value is not None:
            parts.append(f"{name} {value:,.12g}" if type(value) in (int, float) else f"{name} {value}")
    return parts


def conduct(learner: Learner) -> str:
    """How a player chooses, with the settings that bear on it."""
    return RULES[learner.algorithm].describe(learner)


def built_in(learners: Mapping[str, Learner], names: Collection[str], own: Collection[str] = ()) -> list[list[str]]:
    """Of the named players, those that learn and those that follow a fixed rule. `own` have the user's code."""
    return [
        [name for name in names if name not in own and RULES[learners[name].algorithm].learns == learns]
        for learns in (True, False)
    ]


def rule_caution(ruled: list[str], players: int) -> list[str]:
    """Imposed conduct must not pass for learned collusion."""
    if len(ruled) == players:
        return ["No player learns here: each follows a fixed rule that the scenario sets, so the outcome is imposed."]
    if not ruled:
        return []
    follow = "follows a fixed rule" if len(ruled) == 1 else "follow fixed rules"
    return [f"{listing(ruled)} {follow} that the scenario sets, so the outcome is only partly learned."]
